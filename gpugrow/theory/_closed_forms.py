"""The means that have a closed form: of links and triangles, and a few others with loops."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._models.model import Copies, Model, link_totals, not_a_tree, traits
from .._observables.bins import Axis
from .._observables.layout import Layout
from ._branching.inversion import Bounded
from ._copied_links import (
    FullCopying,
    links_and_triangles,
    of_a_lucky_start,
    start_triangles,
    with_digits,
)

# From a size and the axes of the quantity. NaN stands in the bins that have no formula.
Form = Callable[..., Any]

_ROUNDING = 1e-14
_MOST_SUMMED_NODES = 10**8
_NODES_AT_ONCE = 2**12


def closed_forms(model: Model) -> dict[str, Form]:
    own = traits(model)
    if own.copies:
        return _of_copies(model, own.copies)
    forms: dict[str, Form] = {}
    if not own.may_end_early:
        forms["link_count"] = lambda nodes: model.start.links + link_totals(model, nodes).mean
    if not not_a_tree(model):
        forms["triangles"] = lambda nodes: 0
    if own.takes_both_ends:
        forms |= {"triangles": lambda n: n - 2, "degree": _newest_nodes, "clustering": _two_over_k}
    if own.price_shift is not None and 0 < own.price_shift < math.inf and _is_prices(model):
        price = _Price(model.links, own.price_shift)
        forms |= {"mean_root_degree": price.root_degree, "in_degree": price.uncited}
    return forms


def closed_means(model: Model, name: str, sizes: Sequence[int], layout: Layout) -> Bounded:
    form = closed_forms(model)[name]
    values = np.array([form(nodes, *layout.axes(name)) for nodes in sizes], float)
    rounding = (
        1e-11 if traits(model).price_shift is not None and name != "link_count" else _ROUNDING
    )
    return Bounded(values, rounding * values + (1e-20 if values.ndim > 1 else 0))


def early_luck(model: Model | None, name: str, nodes: int) -> float:
    """About how much a network may gain from one early link, of which all later nodes make copies.

    Where such a link is rare, those networks carry the mean, and a sample may hold none of them.
    """
    own = traits(model).copies if model else None
    if not (model and own and name in ("link_count", "triangles") and name in closed_forms(model)):
        return 0
    if own.p == own.q == 1 or (name == "triangles" and not own.p * own.q):
        return 0
    return of_a_lucky_start(own, model.start, nodes)[name == "triangles"]


def link_variance(model: Model, nodes: int) -> float:
    """From network to network. NaN if it is not known."""
    own = traits(model)
    if own.copies:
        return FullCopying(nodes).link_variance() if _is_full_copying(model) else math.nan
    counts = own.link_counts
    return (
        counts.variance_of_total(model.start.nodes, nodes, repeats=model.repeats) if counts else 0
    )


def _is_full_copying(model: Model) -> bool:
    return traits(model).copies == Copies(1, 1, 1, False) and model.start.nodes == 1


def _of_copies(model: Model, own: Copies) -> dict[str, Form]:
    forms: dict[str, Form] = {}
    if not own.retries or own.q == 1:
        forms["link_count"] = lambda nodes: links_and_triangles(own, model.start, nodes)[0]
        if own.ends == 2:
            forms["triangles"] = lambda nodes: links_and_triangles(own, model.start, nodes)[1]
    elif own.q == 0 and not start_triangles(model.start):  # a duplicate only copies triangles
        forms["triangles"] = lambda nodes: 0
    if _is_full_copying(model):
        forms |= {
            "triangles": lambda nodes: FullCopying(nodes).triangles(),
            "in_degree": lambda nodes, axis: FullCopying(nodes).in_degree(axis),
            "out_degree": lambda nodes, axis: FullCopying(nodes).out_degree(axis),
            "in_component": lambda nodes, axis: FullCopying(nodes).in_degree(axis, shift=1),
            "out_component": lambda nodes, axis: FullCopying(nodes).out_degree(axis, shift=1),
            "distance": lambda nodes, axis: FullCopying(nodes).distance(axis),
            "mean_root_degree": lambda nodes: nodes - 1,
        }
    return forms


def _newest_nodes(nodes: int, axis: Axis) -> Floats:
    """N_2, if each newcomer links to both ends of a uniform link."""
    values = np.where(axis.last < 2, 0, np.nan)
    values[(axis.first == 2) & (axis.last == 2)] = (2 * nodes - 3) / 4 + 9 / (4 * (2 * nodes - 5))
    return values


def _two_over_k(nodes: int, axis: Axis) -> Floats:
    can_occur = (axis.widths == 1) & (axis.first >= 2) & (axis.first < nodes)
    return np.where(can_occur, 2 / axis.first, np.nan)


def _is_prices(model: Model) -> bool:
    """With independent draws, from one node, so that the total weight is always the same."""
    is_independent = model.repeats or model.links == 1
    is_from_one_node = model.start.nodes == 1 and not model.start.links
    return is_independent and is_from_one_node and not traits(model).links_vary


class _Price:
    """Newcomer n draws m times, from the total weight S_n = m (n - 1) + a n."""

    def __init__(self, m: int, a: float) -> None:
        self.m, self.a = m, a

    def root_degree(self, nodes: int) -> float:
        """a times the product of 1 + m / S_n, less a. That product is one of rising factorials."""
        mp = with_digits(400)
        a = mp.mpf(self.a)
        return float(a * (mp.factorial(nodes - 1) / mp.rf(a / (self.m + a), nodes - 1) - 1))

    def uncited(self, nodes: int, axis: Axis) -> Floats:
        """Z' = Z (1 - a / S_n)^m + 1. The first newcomer cites the root, which leaves Z = 1."""
        values, count = np.full(len(axis.first), np.nan), 1.0
        if nodes > _MOST_SUMMED_NODES:
            return values
        for first in range(2, nodes, _NODES_AT_ONCE):
            n = np.arange(first, min(first + _NODES_AT_ONCE, nodes), dtype=float)
            logs = self.m * np.log1p(-self.a / (self.m * (n - 1) + self.a * n))
            spared = np.exp(np.cumsum(logs[::-1]))  # by all later newcomers of these
            count = count * spared[-1] + spared[:-1].sum() + 1
        values[0] = count
        return values

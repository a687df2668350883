"""The conservation laws that all true sums obey."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._models.model import least_link_count, link_count
from .._observables.registry import OBSERVABLES
from .plan import Plan
from .tally import Integers, Tally


def broken_law(plan: Plan, tally: Tally) -> str | None:
    """The first law that the sums break, in words."""
    return next(_broken_laws(plan, tally), None) if tally.spans else None


def _broken_laws(plan: Plan, tally: Tally) -> Iterator[str]:
    model, count = plan.model, tally.realizations
    if tally.block_sizes.sum() != count:
        yield f"the blocks hold {tally.block_sizes.sum()} realizations, not {count}"
    nodes = np.array(plan.sizes, dtype=object)
    totals: dict[str, Bounds] = {"nodes": (nodes, nodes), "one": (nodes**0, nodes**0)}
    if model:
        least, most = ([each(model, n) for n in nodes] for each in (least_link_count, link_count))
        totals["links"] = np.array(least, object), np.array(most, object)

    def outside(what: str, bounds: Bounds, allowed: Bounds) -> Iterator[str]:
        for i in np.flatnonzero((bounds[0] > allowed[1]) | (bounds[1] < allowed[0])):
            found, due = bounds[0][i] / count, allowed[0][i] / count
            yield f"at N = {nodes[i]}, {what} is {found:.12g} per network, not {due:.12g}"

    for name in plan.layout.observables:
        kind = OBSERVABLES[name]
        if kind.total in totals:
            (low, high), sums = totals[kind.total], tally[name]
            found, block_sizes = (
                _by_size(plan, tally, name, sums.blocks),
                tally.block_sizes[sums.rows],
            )
            summed = found.sum(axis=0)
            yield from outside(f"the sum of {name}", (summed, summed), (low * count, high * count))
            if np.any((found < np.outer(block_sizes, low)) | (found > np.outer(block_sizes, high))):
                yield f"a block of {name} does not hold the realizations that it should"
        if kind.one_per_network and kind.derived:
            mean = _by_size(plan, tally, kind.derived.name, tally[kind.derived.name].totals)
            yield from outside(kind.derived.name, (mean, mean), _moment(plan, tally, name))
    if not plan.sharp.holds_its_nodes(model, tally):
        yield "the sums for sharp means do not hold the realizations that they should"
    observed = set(plan.layout.observables)
    if "degree" in observed and model:
        low, high = (links * count for links in totals["links"])
        if "degree_pairs" in observed:  # which counts the links, even where their number varies
            low = high = _by_size(plan, tally, "degree_pairs", tally["degree_pairs"].totals)
        ends = _moment(plan, tally, "degree")
        yield from outside(
            "the sum of the degrees", ends, (2 * low.astype(object), 2 * high.astype(object))
        )
    if {"in_component", "out_component"} <= observed:  # both count the pairs of node and ancestor
        pairs = (_moment(plan, tally, name) for name in ("in_component", "out_component"))
        yield from outside("the summed size of the in-components", *pairs)


Bounds = tuple[Integers, Integers]


def _by_size(plan: Plan, tally: Tally, name: str, values: Integers) -> Integers:
    """Sums over the last axis, which has an entry for each cell that was hit."""
    per_size = math.prod(plan.shapes[name][1:])
    ends = np.searchsorted(tally[name].cells, per_size * np.arange(len(plan.sizes) + 1))
    return np.hstack([values[..., a:b].sum(axis=-1, keepdims=True) for a, b in pairwise(ends)])


def _moment(plan: Plan, tally: Tally, name: str) -> Bounds:
    """Of the sum of index times count, which wide bins leave open."""
    edges = plan.layout.fine.edges
    bins, counts = tally[name].cells % len(edges), tally[name].totals.astype(object)
    first, last = np.append(0, edges[:-1] + 1)[bins], edges[bins]
    return _by_size(plan, tally, name, counts * first), _by_size(plan, tally, name, counts * last)

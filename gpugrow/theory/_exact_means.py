"""Exact means with their errors, by whichever method suits the model."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter

from .._base.arrays import Floats
from .._base.errors import NoTheoryError
from .._models.model import Model, has_theory, traits
from .._networks.network import topology
from .._observables.bins import Axis, in_wide_bins
from .._observables.layout import Layout, largest_index
from .._observables.registry import OBSERVABLES, OWNERS
from ._branching.clock import Clock
from ._branching.inversion import Bounded
from ._branching.request import FULL_DIGITS, QUANTITIES, Obstacle, Request
from ._branching.solver import solve
from ._closed_forms import closed_forms, closed_means
from ._degree_multisets import enumerate_multisets
from ._linear_recursions import LinearRecursions
from ._memory import one_call
from ._prediction import has_fixed_weight, require_theory, require_tree
from ._recursive_means import (
    DEFAULT_SECONDS,
    affordable_index,
    cost_of,
    recursive_means,
    recursive_quantities,
)

_FROM_MULTISETS = ("degree", "degree_square_sum", "max_degree", "mean_max_degree", "covariance")
_QUICK_MULTISETS = 16  # added nodes. They keep the digits of the rarest bins, unlike the solver
_SUM_ROUNDING = 1e-13  # relative
_RECURSION_ROUNDING, _UNCHECKED = 5e-13, 1e-9
_RECURSION_FLOOR = 1e-18  # for each node


@dataclass(frozen=True)
class Effort:
    seconds: float = 60  # for the solver; about what an ordinary core takes
    up_to: int | None = None  # the largest index that is wanted
    # For bins of large degrees, which the others do not need. If None, all there is.
    seconds_for_far_bins: float | None = DEFAULT_SECONDS
    digits: float = FULL_DIGITS
    report: Callable[[float], None] | None = None  # hears which part of the time is spent
    clock: Clock | None = None  # if several solves share one limit
    obstacles: set[Obstacle] = field(default_factory=set)  # as in `Request`


def aim(name: str, values: Floats, sizes: Sequence[int] | np.ndarray) -> Floats:
    """The error that exact means aim at."""
    is_law = name in OBSERVABLES and OBSERVABLES[name].one_per_network
    nodes = np.reshape(sizes, (-1, *[1] * (values.ndim - 1)))
    rare = 1e-12 * (np.minimum(nodes, 10) if is_law or name.startswith("mean_") else nodes)
    return np.maximum(1e-11 * abs(values), rare)


def solved_quantities(model: Model) -> tuple[str, ...]:
    own = traits(model)
    has_weights = own.weighs_by_degree_alone or (own.fitness is not None and not own.link_counts)
    return tuple(QUANTITIES) if has_weights and model.links == 1 else ()


def has_exact_means(model: Model) -> bool:
    """Of anything, at some size."""
    return bool(solved_quantities(model)) or has_theory(model) or bool(closed_forms(model))


@one_call()
def exact_means(
    model: Model, name: str, sizes: Sequence[int], layout: Layout, effort: Effort
) -> Bounded:
    """[size, bins...]. NaN stands where the time did not do; an error may be large."""
    if name in closed_forms(model):
        effort.obstacles.add(Obstacle.NO_FORMULA)
        return closed_means(model, name, sizes, layout)
    _require_method(model, name)
    if name in recursive_quantities(model):
        return _from_recursions(model, name, sizes, layout, effort)
    return _by_other_methods(model, name, sizes, layout.axes(name), effort)


def _from_recursions(
    model: Model, name: str, sizes: Sequence[int], layout: Layout, effort: Effort
) -> Bounded:
    up_to = effort.up_to or layout.largest_value
    if effort.seconds_for_far_bins is not None:
        seconds = effort.seconds_for_far_bins
        up_to = min(up_to, affordable_index(model, name, sizes, layout, seconds))
    cost = cost_of(model, name, sizes, layout)
    started, expected = time.monotonic(), 2 * cost(min(up_to, layout.largest_value))

    def tick() -> None:
        if effort.report:
            effort.report(min((time.monotonic() - started) / max(expected, 1), 0.99))

    means = partial(recursive_means, model, name, sizes, layout, up_to, tick=tick)
    if effort.digits < FULL_DIGITS:
        values = means()
        return Bounded(values, _UNCHECKED * values)
    return _checked(means(), means(is_check=True), sizes)


@one_call()
def exact_covariances(model: Model, sizes: Sequence[int], effort: Effort) -> Bounded:
    """[size, k - 1, l - 1], for the degrees up to `effort.up_to`."""
    assert effort.up_to
    _require_method(model, "covariance")
    if has_fixed_weight(model):
        values, again = (
            LinearRecursions(model, sizes, is_check=is_check).covariance(effort.up_to)
            for is_check in (False, True)
        )
        found = _checked(values, again, sizes)
        spreads = np.sqrt(abs(np.einsum("nkk->nk", values)) + 1)
        lost = _SUM_ROUNDING * spreads[:, :, None] * spreads[:, None]  # in subtracting the means
        return Bounded(values, found.error + lost)
    axes = [Axis(index, np.arange(effort.up_to + 1)) for index in "kl"]
    return _by_other_methods(model, "covariance", sizes, axes, effort)


def _require_method(model: Model, name: str) -> None:
    if not (solved_quantities(model) or has_theory(model)):
        if not traits(model).is_link_model or not closed_forms(model):
            require_theory(model)
        raise NoTheoryError(
            f"there is no exact mean of {name} for [{model}]. There is one of "
            f"{', '.join(closed_forms(model))}"
        )
    owner = OWNERS.get(name, name)
    if owner in OBSERVABLES and OBSERVABLES[owner].is_for_trees:
        require_tree(model, name)
    known = dict.fromkeys(solved_quantities(model) + recursive_quantities(model) + _FROM_MULTISETS)
    if name not in known:
        names = ", ".join(each for each in (*known, *closed_forms(model)) if each != "covariance")
        raise NoTheoryError(
            f"there is no exact mean of {name} for [{model}]. There is one of {names}"
        )


def _checked(values: Floats, again: Floats, sizes: Sequence[int]) -> Bounded:
    change = np.nan_to_num(abs(values - again))
    nearby = maximum_filter(change, (1, *[3] * (change.ndim - 1)))
    floor = _RECURSION_FLOOR * np.reshape(sizes, (-1, *[1] * (values.ndim - 1)))
    return Bounded(values, 4 * nearby + _RECURSION_ROUNDING * abs(values) + floor)


def _by_other_methods(
    model: Model, name: str, sizes: Sequence[int], axes: Sequence[Axis], effort: Effort
) -> Bounded:
    is_tiny = sizes[-1] - model.start.nodes <= _QUICK_MULTISETS and model.start.nodes <= 10
    has_multisets = name in _FROM_MULTISETS and has_theory(model)
    if name not in solved_quantities(model) or (has_multisets and is_tiny):
        return _from_multisets(model, name, sizes, axes)
    return from_the_solver(model, name, sizes, axes, effort)


def _solved(
    model: Model, name: str, sizes: list[int], axes: Sequence[Axis], effort: Effort
) -> Bounded:
    """As `solve` gives them: for sizes above that of the start graph, and from the bin of 0."""
    far_bins = math.inf if effort.seconds_for_far_bins is None else effort.seconds_for_far_bins
    scale = 10 ** (FULL_DIGITS - effort.digits)

    def will_do(values: Floats, nodes: np.ndarray) -> Floats:
        return scale * aim(name, values, nodes)

    edges = axes[0].edges if axes else None
    if edges is not None and effort.up_to:
        edges = edges[: np.searchsorted(edges, effort.up_to) + 1]
    request = Request(model, name, edges, will_do, effort.digits, far_bins, effort.obstacles)
    clock = effort.clock or Clock(effort.seconds, effort.report)
    with clock.within(effort.seconds):
        return solve(request, sizes, clock)


def from_the_solver(
    model: Model, name: str, sizes: Sequence[int], axes: Sequence[Axis], effort: Effort
) -> Bounded:
    shape = [len(axis.edges) for axis in axes]
    value, error = np.full((2, len(sizes), *shape), np.nan)
    grown = [size for size in sizes if size > model.start.nodes]
    if grown:
        found = _solved(model, name, grown, axes, effort)
        inside = slice(len(sizes) - len(grown), None), *map(slice, found.value.shape[1:])
        value[inside], error[inside] = found
    if len(grown) < len(sizes):
        value[0], error[0] = _of_the_start(model, name, axes), 0
    for along, axis in enumerate(axes, 1):
        largest = np.array([largest_index(model, axis.name, nodes) for nodes in sizes])
        is_impossible = axis.edges[:-1] >= largest[:, None]
        for part in (value, error):
            np.moveaxis(part, along, 1)[:, 1:][is_impossible] = 0
    if name in ("height", "root_degree", "max_degree"):  # none of them can fall
        is_passed = axes[0].edges < _of_the_start(model, f"mean_{name}", ())
        value[:, is_passed] = error[:, is_passed] = 0
    shown = slice(None), *(slice(axis.least, None) for axis in axes)
    value = value if name == "covariance" else value.clip(0)
    return Bounded(value[shown], error[shown])


def _of_the_start(model: Model, name: str, axes: Sequence[Axis]) -> Floats:
    start, tree = model.start, topology(model.start)
    if name == "degree_square_sum":
        return (start.degrees.astype(float) ** 2).sum()
    counts = np.zeros([len(axis.edges) for axis in axes])
    if name == "covariance":
        return counts
    indices = {
        "degree": lambda: [start.degrees],
        "degree_pairs": lambda: [start.degrees[start.sources], start.degrees[start.targets]],
        "in_component": lambda: [tree.subtree_sizes],
        "out_component": lambda: [tree.depths + 1],
        "height": lambda: [tree.depths.max()],
        "root_degree": lambda: [start.degrees[0]],
        "max_degree": lambda: [start.degrees.max()],
    }[name.removeprefix("mean_")]()
    if not axes:
        return indices[0]
    places = (np.searchsorted(axis.edges, own) for axis, own in zip(axes, indices, strict=True))
    np.add.at(counts, tuple(places), 1)
    return counts


def _from_multisets(model: Model, name: str, sizes: Sequence[int], axes: Sequence[Axis]) -> Bounded:
    states = enumerate_multisets(model, tuple(sizes))
    if name == "covariance":
        count = len(axes[0].last)
        values = np.array(
            [np.pad(s.covariance(), (0, count))[1:, 1:][:count, :count] for s in states]
        )
        spreads = np.sqrt(np.einsum("nkk->nk", values))
        return Bounded(values, _SUM_ROUNDING * (spreads[:, :, None] * spreads[:, None] + 1e-12))
    is_extreme = name.endswith("max_degree")
    values = np.array([s.max_degree() if is_extreme else s.degree() for s in states])
    if axes:
        values = in_wide_bins(values, axes[0], 1, complete=True)
    else:
        values = values @ np.arange(values.shape[1]) ** (1 if is_extreme else 2)
    return Bounded(values, _SUM_ROUNDING * values)

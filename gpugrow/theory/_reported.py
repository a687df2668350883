"""Exact means for a person: with progress, no useless values, and word of what is missing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._base.arrays import Floats
from .._base.messages import tell
from .._base.numbers import read_seconds
from .._base.waiting import waiting_for
from .._models.attachment_kernels import FIRST_TABLE_SIZE, known_up_to, past_the_end
from .._models.model import Model, last_weighed_degree
from .._observables.bins import Axis
from ._branching.inversion import Bounded
from ._branching.refinement import MOST_CLASSES
from ._branching.request import Obstacle
from ._exact_means import Effort, aim

_LEAST_DIGITS = 1e-6  # the relative error of a value that is still given
_MOST_MISS = 100  # of the aim, for rare bins


def effort_for(up_to: int | None, seconds: float | str | None) -> Effort:
    """Whoever names a largest index, or a time, is ready to wait for it."""
    if seconds is not None:
        limit = read_seconds(seconds, "the time (seconds, --time)")
        return Effort(limit, up_to, seconds_for_far_bins=limit / (2 if up_to else 3))
    return Effort(up_to=up_to, seconds_for_far_bins=None) if up_to else Effort()


def reported(
    find: Callable[[Effort], Bounded],
    effort: Effort,
    model: Model,
    name: str,
    sizes: Sequence[int],
    axes: Sequence[Axis],
) -> Bounded:
    with waiting_for(f"exact {name}") as report:
        value, error = find(replace(effort, report=report))
    aimed = aim(name, value, sizes)
    rare = _MOST_MISS * aim(name, np.zeros_like(value), sizes)
    is_found = error <= np.maximum(_LEAST_DIGITS * abs(value), rare)
    is_wanted = np.ones(value.shape, bool)
    for along, axis in enumerate(axes, 1):
        if effort.up_to and axis.name != "birth":
            np.moveaxis(is_wanted, along, 0)[axis.first > effort.up_to] = False
    if (is_missing := is_wanted & ~is_found).any():
        where = _where(is_missing, sizes, axes)
        has_some = (is_found & (value > 0))[is_missing.reshape(len(sizes), -1).any(axis=1)].any()
        why = _why_missing(model, sizes[-1], effort, has_some=bool(has_some))
        tell(f"exact {name} is left out (NaN) {where}. {why}", warning=True)
    elif (is_rough := is_wanted & (error > 10 * aimed)).any():
        tell(
            f"exact {name} has fewer than ten digits {_where(is_rough, sizes, axes)}: see its "
            "`error`. A longer time (seconds=, --time) may give more"
        )
    return Bounded(np.where(is_found, value, np.nan), np.where(is_found, error, np.nan))


def _where(is_meant: np.ndarray, sizes: Sequence[int], axes: Sequence[Axis]) -> str:
    meant_sizes = np.flatnonzero(is_meant.reshape(len(sizes), -1).any(axis=1))
    at = f"at N = {sizes[meant_sizes[0]]}"
    if len(meant_sizes) > 1:
        at += f" (and at {len(meant_sizes) - 1} more of the sizes)"
    if not axes:
        return at
    places = np.nonzero(is_meant[meant_sizes[0]])
    by_axis = [
        axis.first[own] for axis, own in zip(axes, places, strict=True) if axis.name != "birth"
    ]
    first: Floats = np.max(by_axis, axis=0).min()
    names = " or ".join(axis.name for axis in axes if axis.name != "birth")
    return f"in {len(places[0])} bins from {names} = {first} on, {at}"


def _why_missing(model: Model, nodes: int, effort: Effort, *, has_some: bool) -> str:
    if Obstacle.NO_FORMULA in effort.obstacles:
        return "No formula is known for those bins. Simulate them"
    known = known_up_to(model.kernel)
    ends_early = known < min(last_weighed_degree(model, nodes), FIRST_TABLE_SIZE)
    if ends_early and model.kernel(np.arange(1, int(known) + 1)).all():
        return f"Nodes may outgrow the known weights: {past_the_end(model.kernel)}"
    if Obstacle.TOO_MANY_KINDS in effort.obstacles:
        return (
            "The model has too many different fitnesses, or too wide a range of degrees in its "
            "start graph. Round the fitnesses to a few hundred values, or simulate it"
        )
    if Obstacle.UNSETTLED in effort.obstacles:
        return "The solver does not converge there, and more time would not help. Simulate it"
    longer = f"allow more than {effort.seconds:g} s with seconds= or --time"
    if has_some and not effort.up_to:
        return (
            "Those bins take longer than the others. Name the largest index that you need with "
            f"up_to= or --up-to, or {longer}"
        )
    if has_some:
        return f"Those bins take longer than the others: {longer}"
    return (
        "Too many degrees occur there, or the means change too abruptly with N, for the time "
        f"allowed. Ask for fewer or smaller sizes, {longer}, or simulate it. No time will do if "
        f"degrees above {MOST_CLASSES} matter"
    )

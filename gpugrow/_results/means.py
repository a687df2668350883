"""Functions of the means of a result, and how they change from block to block."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import methodcaller
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.messages import tell
from .._models.model import Model
from .._observables.bins import Axis
from .._observables.registry import counts_per_node
from .._sums.jackknife import Spread, deviations, standard_error, too_few_blocks
from .._sums.plan import Plan
from .._sums.statistics import Statistics, read_bin_range
from .._sums.summed_run import SummedRun
from .._sums.tally import BLOCKS
from .averages import AS_MEASURED, Mean, Reading
from .rare_networks import are_dominated, doubt_from_theory, doubt_in_words


class Means:
    """The means of a result, as they are or as the jackknife varies them."""

    def __init__(self, run: SummedRun, reading: Reading = AS_MEASURED) -> None:
        self._run, self._reading = run, reading
        self.nodes = run.plan.sizes

    @property
    def model(self) -> Model | None:
        return self._run.model

    def __getitem__(self, name: str) -> Mean:
        return Mean(self._run.statistics(name), self._reading)


def values_of(means: Means, name: str) -> Floats:
    """Without labels, which is much quicker."""
    return means._reading(means._run.statistics(name))


def axes_of(means: Means, name: str) -> tuple[Axis, ...]:
    return means._run.statistics(name).axes


def with_spread(run: SummedRun, function: Callable[[Means], Any]) -> tuple[Any, Spread]:
    sizes = run.tally.block_sizes[run.tally.block_sizes > 0]
    if too_few_blocks(sizes):
        way_out = "Give each run a seed of its own, or consecutive indices"
        if len(run.tally.seeds) > 1 and run.tally.mixed_sizes is None:
            way_out = "This file was merged by gpugrow 0.1: merge its parts again"
        raise InputError(
            f"there is no honest jackknife: these {sizes.sum()} realizations lie in only "
            f"{len(sizes)} of the {BLOCKS} blocks, which go by index modulo {BLOCKS}. {way_out}. "
            "The mean and sem of each bin do hold"
        )
    value = function(Means(run))
    try:
        whole = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            "the function must return numbers, such as r['degree'].mean.sel(k=1), "
            f"not {type(value).__name__}"
        ) from None

    def varied(method: str, count: int) -> Floats:
        values = [function(Means(run, methodcaller(method, row))) for row in range(count)]
        return np.array([np.asarray(row, float) for row in values]).reshape(count, *whole.shape)

    left_out = varied("mean_without", len(sizes) if len(sizes) > 1 else 0)
    nudged = varied(
        "nudged_mean",
        max((run.statistics(name).nudge_count for name in run.plan.sharp.names), default=0),
    )
    return value, Spread(deviations(whole, left_out, sizes), nudged - whole)


def warn_about_rare_networks(
    run: SummedRun, function: Callable[[Means], Any], value: Any, spread: Spread
) -> None:
    """`value` and `spread` are those of the function."""
    used: list[Statistics] = []

    def noting(statistics: Statistics) -> Floats:
        used.append(statistics)
        return statistics.mean

    function(Means(run, noting))
    doubt = next(filter(None, map(doubt_from_theory, used)), "")
    doubted = are_dominated(np.asarray(value, float), spread.blocks)
    doubted &= standard_error(spread.blocks) > standard_error(spread.systematic)
    if not doubt and doubted.any():
        some = f"{doubted.sum()} of these {doubted.size} values"
        doubt = doubt_in_words(some if doubted.size > 1 else "this value")
    if doubt:
        tell(doubt, warning=True)


class ChosenBins:
    """The sum of some bins such as "degree:1-3", per node where they count nodes or links."""

    def __init__(self, plan: Plan, text: str) -> None:
        self.name, self.where = read_bin_range(plan, text)
        self.per_node = counts_per_node(plan.kind(self.name))

    def total(self, counts: Floats, sizes: Sequence[int]) -> Floats:
        """One value for each size."""
        summed = counts[self.where].reshape(len(sizes), -1).sum(axis=1)
        return summed / np.array(sizes) if self.per_node else summed

    def __call__(self, means: Means) -> Floats:
        return self.total(values_of(means, self.name), means.nodes)

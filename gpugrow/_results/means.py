"""Functions of the means of a result, and how they change from block to block."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from operator import methodcaller
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.messages import tell
from .._base.numbers import Count
from .._models.model import Model
from .._observables.bins import Axis
from .._observables.registry import counts_per_node
from .._observables.tables import labelled, labelled_sizes, size_index
from .._sums.bin_ranges import read_bin_range
from .._sums.jackknife import Spread, deviations, standard_error, too_few_blocks
from .._sums.plan import Plan
from .._sums.statistics import Statistics
from .._sums.summed_run import SummedRun
from .._sums.tally import BLOCKS
from .averages import AS_MEASURED, Mean, Reading
from .rare_networks import are_dominated, doubt_from_theory, doubt_in_words
from .samples import labelled_samples, read_order

if TYPE_CHECKING:
    import xarray as xr

_RESOLVED = 1e-14  # the least relative error that the jackknife can see


class Means:
    """The means and samples of a result, as they are or as the jackknife varies them."""

    def __init__(
        self, run: SummedRun, reading: Reading = AS_MEASURED, without: int | None = None
    ) -> None:
        """`without` is the block that `reading` leaves out."""
        self._run, self._reading, self._without = run, reading, without
        self.nodes = run.plan.sizes
        self._variances_read: set[str] = set()
        self._upset = ""  # a quantity whose variances are falsified, where nothing was kept

    @property
    def model(self) -> Model | None:
        return self._run.model

    @property
    def sizes(self) -> xr.DataArray:
        return labelled_sizes(self.nodes)

    def __getitem__(self, name: str) -> Mean:
        return Mean(self._run.statistics(name), self._reading, self._variance)

    def samples(self, value: str) -> xr.DataArray:
        self._reading(self._run.statistics(self._run.kept(value).quantity))  # so that it is noted
        return labelled_samples(self._run, value, self._without)

    def cumulant(self, value: str, order: Count, *, nodes: Count | None = None) -> Any:
        kept = self._run.kept(value)
        self._reading(self._run.statistics(kept.quantity))
        found = self._run.block_powers(kept).cumulant(read_order(order), self._without)
        if nodes is None:
            return labelled(found, kept.label, self.nodes, ())
        return float(found[size_index(self.nodes, nodes)])

    def _variance(self, statistics: Statistics) -> Floats:
        """The sums hold squares only for the whole ensemble, so a block's come from samples."""
        self._variances_read.add(statistics.name)
        variance = statistics.variance.copy()
        if statistics.name == self._upset:
            variance += (1 + variance) * np.random.default_rng(0).uniform(1, 2, variance.shape)
        for kept in self._run.plan.kept:
            is_one_bin = all(len(own) == 1 for own in kept.total.ranges)
            is_ratio_of_sums = kept.over and statistics.axes  # whose variance is no network's
            if kept.quantity == statistics.name and is_one_bin and not is_ratio_of_sums:
                bins = zip(kept.total.ranges, statistics.axes, strict=True)
                place = [own.start - axis.least for own, axis in bins]
                found = self._run.block_powers(kept).cumulant(2, self._without)
                np.moveaxis(variance, 0, -1)[tuple(place)] = found
        return variance


def _refuse_unkept_variances(
    run: SummedRun, function: Callable[[Means], Any], names: Iterable[str], value: Floats
) -> None:
    """If the value changes with them."""
    for name in sorted(names):
        upset = Means(run)
        upset._upset = name
        with np.errstate(all="ignore"):
            is_same = np.array_equal(np.asarray(function(upset), float), value, equal_nan=True)
        if not is_same:
            example = f"{name}:{','.join('1' for _ in run.plan.axes(name))}".rstrip(":")
            raise InputError(
                f"the error of a variance needs each network's value, and this function uses a "
                f"variance of {name} that was not kept. Run again with keep= (--keep) for each "
                f"such bin, as in keep={example!r}, and select only those"
            )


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
    as_measured = Means(run)
    value = function(as_measured)
    try:
        whole = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            "the function must return numbers, such as r['degree'].mean.sel(k=1), "
            f"not {type(value).__name__}"
        ) from None

    _refuse_unkept_variances(run, function, as_measured._variances_read, whole)

    def varied(variations: list[Means]) -> Floats:
        values = [np.array(function(means), float) for means in variations]
        if any(own.shape != whole.shape for own in values):
            raise InputError(
                "the function must give the same shape when some realizations are left out. "
                "Reduce samples over them, as in r.samples(...).mean('realization')"
            )
        return np.array(values).reshape(len(values), *whole.shape)

    blocks = np.flatnonzero(run.tally.block_sizes).tolist() if len(sizes) > 1 else []
    left_out = varied(
        [Means(run, methodcaller("mean_without", row), block) for row, block in enumerate(blocks)]
    )
    nudges = max((run.statistics(name).nudge_count for name in run.plan.sharp.names), default=0)
    nudged = varied([Means(run, methodcaller("nudged_mean", row)) for row in range(nudges)])
    return value, Spread(deviations(whole, left_out, sizes), nudged - whole)


def quantities_read(run: SummedRun, function: Callable[[Means], Any]) -> list[Statistics]:
    used: list[Statistics] = []

    def noting(statistics: Statistics) -> Floats:
        used.append(statistics)
        return statistics.mean

    function(Means(run, noting))
    return used


def _doubt_about_zeros(run: SummedRun, used: list[Statistics], value: Floats, error: Floats) -> str:
    """Where the jackknife sees no change, although the networks differ."""
    for own in used:
        is_huge = (own.mean > 1e10) & ~own.is_sharp
        if np.any(is_huge & (own.sem > 0) & (own.sem < _RESOLVED * own.mean)):
            return (
                f"a mean of {own.name} varies only in the last bits of a float, so an error that "
                "rests on it may be too small. Use at(), or sum the small bins instead"
            )
    if not np.any((error == 0) & (value != 0)):
        return ""
    if not used:
        return "this function reads nothing of its argument, and so has no error. Read from that"
    if any(kept.quantity == own.name for kept in run.plan.kept for own in used):
        return (
            "an error of zero only says that leaving out 1/64 of the networks changed nothing. "
            "For a quantile or a maximum of whole numbers, the true error is not zero"
        )
    return ""


def warn_about_rare_networks(
    run: SummedRun, function: Callable[[Means], Any], value: Any, spread: Spread
) -> None:
    """`value` and `spread` are those of the function."""
    used = quantities_read(run, function)
    doubt = next(filter(None, map(doubt_from_theory, used)), "")
    doubt = doubt or _doubt_about_zeros(run, used, np.asarray(value, float), spread.error)
    doubted = are_dominated(np.asarray(value, float), spread.blocks)
    doubted &= standard_error(spread.blocks) > standard_error(spread.systematic)
    if not doubt and doubted.any():
        some = f"{doubted.sum()} of these {doubted.size} values"
        doubt = doubt_in_words(some if doubted.size > 1 else "this value")
    if doubt:
        tell(doubt, warning=True)


class ChosenBins:
    """The sum of some bins such as "degree:1-3", per node where they count nodes or links."""

    def __init__(self, plan: Plan, text: str, *, per_node: bool = True) -> None:
        self.name, self.where = read_bin_range(plan, text)
        self.per_node = per_node and counts_per_node(plan.kind(self.name))

    def total(self, counts: Floats, sizes: Sequence[int]) -> Floats:
        """One value for each size."""
        summed = counts[self.where].reshape(len(sizes), -1).sum(axis=1)
        return summed / np.array(sizes) if self.per_node else summed

    def __call__(self, means: Means) -> Floats:
        return self.total(values_of(means, self.name), means.nodes)

"""Stopping a run once named bins have reached a relative error."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from .._base.errors import InputError
from .._base.messages import tell
from .._base.numbers import Count, positive_number, whole_number
from .._models.model import Model, traits
from .._sums.bin_ranges import read_bin_range
from .._sums.plan import Plan
from .._sums.statistics import Statistics
from .._sums.summed_run import SummedRun

_LEAST_HITS = 100


def _degree_of_a_newcomer(model: Model) -> int:
    counts = traits(model).link_counts
    return max(counts.least, 1) if counts else model.links or 1


class Precision:
    """Looks only at fixed counts of realizations, so every route stops at the same one."""

    def __init__(
        self, plan: Plan, rtol: float, bins: str | Iterable[str] | None, least_sample: Count
    ) -> None:
        self._plan, self._rtol = plan, positive_number(rtol, "rtol")
        self._least = whole_number(least_sample, "min_realizations", 2)
        if bins is None and "degree" not in plan.shapes:
            raise InputError(
                "rtol applies to degree unless you name other bins, and degree is not observed. "
                f"Give --rtol-bins (rtol_bins=) of one of {', '.join(plan.quantities)}"
            )
        if bins is None:
            bins = f"degree:{_degree_of_a_newcomer(plan.grown_model)}"
            tell(f"rtol applies to {bins}; name other bins with --rtol-bins")
        self._watched = [
            read_bin_range(plan, text) for text in ([bins] if isinstance(bins, str) else bins)
        ]
        if not self._watched:
            raise InputError("rtol_bins is empty: name bins such as 'degree:1-10'")
        self.forecast: float | None = None
        self._warned = False
        self.out_of_reach = ""  # why, if no number of realizations would do

    def next_check(self, after: int) -> int:
        count = self._least
        while count <= after:
            count = self._plan.sharp.next_check(count)
        return count

    def is_reached(self, run: SummedRun) -> bool:
        count = run.tally.realizations
        return self.next_check(count - 1) == count and (self.holds(run) or bool(self.out_of_reach))

    def holds(self, run: SummedRun) -> bool:
        needed = max(self._needed(run, *watched) for watched in self._watched)
        self.forecast = needed if math.isfinite(needed) else None
        return max(needed, self._least) <= run.tally.realizations

    def _needed(self, summed: SummedRun, name: str, where: tuple[slice, ...]) -> float:
        tally = summed.tally
        statistics = (
            summed.statistics(name) if name in summed.names else Statistics(self._plan, tally, name)
        )
        mean, variance = statistics.mean[where], statistics.variance[where]
        if not mean.all() or np.isnan(variance).any():
            if not self._warned and tally.realizations >= 100 * self._least:
                self._warned = True
                tell(f"a watched bin of {name} is still empty, and may stay so", warning=True)
            return math.inf
        if self._plan.is_count(name):
            # A count that has not varied in n networks may still do so once in n/3.
            variance = np.maximum(variance, 3 / tally.realizations)
        if (floor := (statistics.error_floor[where] / mean).max()) > self._rtol:
            self.out_of_reach = (
                f": the bound on bias and rounding in {name} is {floor:.1e}, and more realizations "
                "cannot lower it. Ask for a larger rtol"
            )
        sharp_variance = statistics.sem[where] ** 2 * tally.realizations
        spread = float(
            (np.where(statistics.is_sharp[where], sharp_variance, variance) / mean**2).max()
        )
        return max(spread / self._rtol**2, _LEAST_HITS * spread)

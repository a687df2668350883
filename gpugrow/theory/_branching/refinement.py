"""Chooses the settings, and measures the error by solving again with others.

A rough solve shows the cost. Then come two that differ in their arcs, steps, time span and cutoff,
and further ones with sharper arcs while those disagree and there is time.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter

from ..._base.arrays import Floats
from .attempt import MOST_POINTS, SWEEPS, Attempt
from .clock import SECONDS_PER_CELL, SECONDS_PER_POINT, Clock
from .cutoff import LEAST_REACH, Cutoff, Cutoffs
from .inversion import Accuracy, Bounded, point_count
from .newton import UnsettledError
from .periodicity import smooth_from
from .process import Population
from .request import QUANTITIES, ROUGH_DIGITS, Obstacle, Request

_MORE_DIGITS, _SHARPER = 0.6, 1.15  # of the second solve of a pair
_MUCH_SHARPER = 2.5  # of a further pair
_NEAR_BINS = 33
MOST_CLASSES = 60_000
_HOPELESS = 1e-5  # the part of the links that the cutoff may misplace


class Batch:
    """Some sizes, which are solved for together."""

    def __init__(self, request: Request, sizes: list[int], clock: Clock) -> None:
        self._request, self._quantity, self._clock = request, QUANTITIES[request.name], clock
        self._sizes, self._edges = np.array(sizes), request.edges
        self._added = self._sizes - request.model.start.nodes
        self._population = Population(request.model, sizes[-1])
        self._smooth_from = smooth_from(self._population, int(self._added[-1]))
        self._survey: Cutoffs | None = None
        self._last: Bounded | None = None
        self._wanted: float = 0
        self._rough_digits = min(request.digits, ROUGH_DIGITS)
        self.best = Bounded(*np.full((2, len(sizes), *request.shape), np.nan))
        # Then so is every larger size.
        self.is_hopeless = self._classes(self._accuracy(ROUGH_DIGITS), LEAST_REACH) > MOST_CLASSES
        if self.is_hopeless:
            request.obstacles.add(Obstacle.TOO_MANY_KINDS)
        if self._edges is not None:  # later bins cannot be filled at these sizes
            largest = max(sizes[-1], self._population.degrees.max() + self._added[-1])
            self._edges = self._edges[: np.searchsorted(self._edges, largest) + 1]

    @property
    def _cutoffs(self) -> Cutoffs:
        self._survey = self._survey or Cutoffs(self._population, self._added, self._clock)
        return self._survey

    @property
    def _steps(self) -> int:
        """About how many a solve takes."""
        return 2 * self._cutoffs.steps

    def is_hard(self) -> bool:
        """Whether its smaller sizes would be much better off by themselves."""
        is_periodic = 300 < self._added[-1] < self._smooth_from
        return is_periodic or (self._added[-1] > 64 and self._cutoffs.has_gel)

    def _accuracy(self, digits: float, sharpness: float = 1) -> Accuracy:
        return Accuracy(digits, sharpness, self._smooth_from)

    def _points(self, accuracy: Accuracy) -> float:
        return point_count((self._added - 1).tolist(), accuracy)

    def _classes(self, accuracy: Accuracy, reach: float) -> float:
        is_whole = accuracy.smooth_from > self._added[-1]
        visible = self._added[-1] * (1 if is_whole else 1 + 1 / accuracy.sharpness)
        per_fitness = self._population.span + len(self._population.groups) * min(reach, visible)
        return len(self._population.fitnesses(accuracy.digits)[0]) * per_fitness

    def _affordable_reach(self, accuracy: Accuracy, seconds: float) -> int:
        effort = self._quantity.effort
        if self._request.name == "covariance":
            effort *= self._request.shape[0] / 2
        per_class = effort * SWEEPS * self._steps * self._points(accuracy)
        classes = min(seconds / (per_class * SECONDS_PER_CELL), MOST_CLASSES)
        at_least = self._classes(accuracy, 0)
        return int(max((classes - at_least) / (self._classes(accuracy, 1) - at_least), LEAST_REACH))

    def _cutoff(self, accuracy: Accuracy, seconds: float) -> Cutoff:
        most = self._affordable_reach(accuracy, seconds)
        is_law = self._quantity.is_law and self._quantity.counts_degrees
        return self._cutoffs.choose(accuracy.tolerance, self._wanted, most, is_law=is_law)

    def refine(self) -> None:
        """Improves `best` until it is good enough, or the time would not do for more."""
        clock, request = self._clock, self._request
        if self._quantity.counts_degrees:
            final = self._accuracy(request.digits)
            seconds = min(request.seconds_for_far_bins, clock.left / 2) / 2
            needed = math.inf if self._edges is None else float(self._edges[-1]) + 1
            is_optional = not self._request.name.endswith("max_degree")
            affordable = self._affordable_reach(final, seconds) if is_optional else math.inf
            self._wanted = min(needed, affordable)
        rough = self._accuracy(self._rough_digits)
        cutoff = self._cutoff(rough, clock.left / 3)
        self.is_hopeless = self._lacks_degrees(cutoff)
        if self.is_hopeless or self._points(rough) * SECONDS_PER_POINT > clock.left:
            return
        before, before_on_points = clock.spent, clock.spent_on_points
        with clock.within(clock.left / 2.5):
            self._attempt(rough, cutoff, may_stop_early=True)
        on_points = clock.spent_on_points - before_on_points
        fixed, rough_reach = clock.spent - before - on_points, cutoff.reach

        def cost(accuracy: Accuracy, reach: int) -> float:
            points = self._points(accuracy) / self._points(rough)
            classes = self._classes(accuracy, reach) / self._classes(rough, rough_reach)
            chunks = max(self._points(accuracy) / MOST_POINTS, 1)
            chunks /= max(self._points(rough) / MOST_POINTS, 1)
            steps = accuracy.digits / rough.digits * accuracy.sharpness**0.3
            return (fixed * chunks + on_points * points * classes) * steps

        for accuracy, cutoff in self._further(cost):
            self._attempt(accuracy, cutoff)

    def _lacks_degrees(self, cutoff: Cutoff) -> bool:
        if self._request.name == "mean_max_degree":
            return bool(np.all(cutoff.beyond > _HOPELESS))
        return bool(np.all(cutoff.misplaced > _HOPELESS * self._added))

    def _further(self, cost: Callable[[Accuracy, int], float]) -> Iterator[tuple[Accuracy, Cutoff]]:
        """The settings after the rough solve. Each is chosen once those before it are done."""
        clock = self._clock

        def pair(first: Accuracy) -> tuple[list[tuple[Accuracy, Cutoff]], float]:
            digits, sharpness = first.digits + _MORE_DIGITS, first.sharpness * _SHARPER
            both = first, replace(first, digits=digits, sharpness=sharpness)
            chosen = [(each, self._cutoff(each, clock.left / 2)) for each in both]
            seconds = sum(cost(each, cutoff.reach) for each, cutoff in chosen)
            is_covered = np.all(chosen[0][1].misplaced <= 10 * first.tolerance * self._added)
            return chosen, seconds if is_covered else math.inf

        digits = self._request.digits
        if digits <= self._rough_digits + 1 or pair(self._accuracy(digits))[1] > clock.left / 3:
            cheap = self._accuracy(self._rough_digits + 1.2, _SHARPER)
            yield cheap, self._cutoff(cheap, clock.left / 1.5)
        while digits > self._rough_digits + 1:
            chosen, seconds = pair(self._accuracy(digits))
            if seconds <= clock.left:
                yield from chosen
                break
            digits -= 1
        # Bins far out may be worth less time than those that nearly everyone wants.
        only_far = clock.left - 3 * self._request.seconds_for_far_bins
        sharpness, missed_before = 1.0, math.inf
        while (missed := self._unsettled).any():
            near = missed[:, *[slice(_NEAR_BINS)] * (missed.ndim - 1)]
            left = clock.left if near.any() else clock.left - max(only_far, 0)
            sharpness *= _MUCH_SHARPER
            sharper, seconds = pair(self._accuracy(digits, sharpness))
            whole, whole_seconds = pair(Accuracy(digits, _MUCH_SHARPER, math.inf))
            if whole_seconds <= min(left, 6 * seconds):
                yield from whole
                return
            if seconds > left or missed.sum() >= missed_before:
                return
            missed_before = missed.sum()
            yield from sharper

    def _attempt(self, accuracy: Accuracy, cutoff: Cutoff, *, may_stop_early: bool = False) -> None:
        settings = self._edges, accuracy, cutoff, self._steps, self._clock, may_stop_early
        try:
            found = self._quantity.solve(Attempt(self._population, self._added, *settings))
        except UnsettledError:
            self._request.obstacles.add(Obstacle.UNSETTLED)
            return
        if may_stop_early and self._edges is not None and found.value.ndim == 2:
            reached = np.flatnonzero(np.isfinite(found.value + found.error).any(axis=0))
            self._edges = self._edges[: max(reached.max(initial=0) + 1, 2)]
        found = Bounded(*(self._in_all_bins(part) for part in found))
        if self._last is not None:
            self._keep_the_better(found, self._last)
        self._last = found

    def _in_all_bins(self, values: Floats) -> Floats:
        shape = zip(self.best.value.shape, values.shape, strict=True)
        return np.pad(values, [(0, full - own) for full, own in shape], constant_values=np.nan)

    def _keep_the_better(self, new: Bounded, old: Bounded) -> None:
        change = abs(new.value - old.value)
        # Two errors may agree by chance in one bin, but hardly in its neighbours too.
        nearby = maximum_filter(np.nan_to_num(change), (1, *[3] * (change.ndim - 1))) + 0 * change
        error = new.error + 2 * nearby + 6 * (nearby - new.error - old.error).clip(0)
        is_better = error < np.where(np.isnan(self.best.error), np.inf, self.best.error)
        self.best.value[is_better] = new.value[is_better]
        self.best.error[is_better] = error[is_better]

    @property
    def _unsettled(self) -> NDArray[np.bool_]:
        """The bins that miss the aim because the last two solves differ."""
        if self._last is None:
            return np.zeros(self.best.value.shape, bool)
        aim = self._request.aim(self.best.value, self._sizes)
        return self.best.error > np.maximum(aim, 10 * self._last.error)

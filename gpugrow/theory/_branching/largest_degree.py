"""The law of the largest degree, at one size.

The chance that it exceeds K takes a solve of its own, in which growth ends there. Where that
chance is smooth in K, some solves give all the others.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from ..._base.arrays import Complexes, Floats
from .attempt import Attempt, at_edges, in_bins
from .births import leaving_rates
from .degrees import links_to
from .inversion import Bounded
from .process import Integers
from .subtrees import History

_FIRST_SOLVES = 7
_CROWD = 30  # so many nodes above a degree, on average, make it almost sure that one is
_MOST_BENDING = 8  # of ln A against ln k, for a kernel to count as smooth


def max_degree(attempt: Attempt) -> Bounded:
    first = int(attempt.population.degrees[attempt.population.counts > 0].max())
    end = max(strand.top for strand in attempt.process.strands)
    degrees = np.arange(first, min(end, first + int(attempt.added[0])))
    for_means, for_killed = _settings(attempt)
    above, beyond = links_to(for_means, degrees), attempt.cutoff.beyond
    exceeded = _Exceeded(for_killed, degrees, above.value[0], above.error[0]).found()
    exceeded = Bounded(exceeded.value[None], exceeded.error[None])
    # A node in a tail is not seen to pass K.
    has_lower_tail = any(strand.top < end for strand in attempt.process.strands)
    unseen = beyond if has_lower_tail else np.zeros(1)
    if attempt.edges is None:
        further = attempt.cutoff.tail_links + attempt.cutoff.misplaced + unseen * len(degrees)
        return Bounded(first + exceeded.value.sum(axis=1), exceeded.error.sum(axis=1) + further)
    chances = at_edges(first, exceeded, beyond, attempt.edges)
    law = in_bins(1, Bounded(chances.value + (attempt.edges < first), chances.error))
    return attempt.widened(law, unseen)


def _settings(attempt: Attempt) -> tuple[Attempt, Attempt]:
    """If a hub may take nearly all links, its bins lie too close to N for an ordinary arc."""
    added, accuracy = attempt.added[0], attempt.accuracy
    if attempt.cutoff.reach <= added:
        return attempt, attempt
    sharper = replace(attempt, accuracy=replace(accuracy, sharpness=2 * accuracy.sharpness))
    whole = replace(attempt, accuracy=replace(accuracy, smooth_from=math.inf))
    return whole if whole.seconds_for_one_solve < attempt.clock.left / 3 else sharper, sharper


class _Exceeded:
    """P(largest degree > K) = 1 - exp(-R M), where M nodes on average exceed K. R varies slowly."""

    def __init__(self, attempt: Attempt, degrees: Integers, above: Floats, error: Floats) -> None:
        self._attempt, self._degrees = attempt, degrees
        self._above, self._above_error = above.clip(0), error
        self._solved: dict[int, tuple[float, float]] = {}  # by place among the degrees
        share = 0.8 if attempt.may_stop_early else 0.5
        self._deadline = attempt.clock.spent + share * attempt.clock.left

    def _solve(self, place: int) -> tuple[float, float]:
        process = self._attempt.process.killed_above(int(self._degrees[place]))

        def generating(history: History) -> Complexes:
            pairs = zip(process.strands, leaving_rates(history), strict=True)
            return np.sum([own[-2] for strand, own in pairs if strand.is_killed], axis=0)

        if place not in self._solved:
            value, error = self._attempt.summed(generating, process=process)
            self._solved[place] = float(value[0]), float(error[0])
        return self._solved[place]

    def found(self) -> Bounded:
        tolerance = self._attempt.accuracy.tolerance
        # The chance is at most M. It equals M once the links are too few for two such nodes.
        is_single = self._degrees >= self._least_for_one_node()
        high = int(np.flatnonzero((self._above > tolerance) & ~is_single).max(initial=0))
        low = int(np.flatnonzero(self._above[: high + 1] > _CROWD).max(initial=0))
        if not low and len(self._degrees) > _FIRST_SOLVES:  # a hub may be sure to pass low degrees
            low = high // 2
        while low and 1 - self._solve(low)[0] > tolerance + self._solve(low)[1]:
            low = int(0.75 * low)
        value, error = self._above.copy(), np.where(is_single, 0, self._above) + self._above_error
        value[:low], error[:low] = 1, abs(1 - self._solve(low)[0]) + self._solve(low)[1]
        smooth = max(low, self._smooth_from(high))
        if high - smooth > _FIRST_SOLVES:
            value[smooth : high + 1], error[smooth : high + 1] = self._interpolated(smooth, high)
        else:
            smooth = high + 1
        for place in range(low, smooth):
            self._solve(place)
        for place, solved in self._solved.items():
            value[place], error[place] = solved
        return Bounded(value, error)

    def _least_for_one_node(self) -> int:
        """Two nodes cannot both exceed this degree: each new link adds to only one of them."""
        degrees = np.append(self._attempt.population.model.start.degrees, [1, 1])
        first, second = np.sort(degrees)[-2:]
        return int(first + second + self._attempt.added[0]) // 2

    def _smooth_from(self, high: int) -> int:
        """The place from which the kernel has no kinks."""
        k = np.arange(self._degrees[0], self._degrees[high] + 2)
        with np.errstate(all="ignore"):
            logs = np.log(self._attempt.population.weights(int(k[0]), int(k[-1])))
            is_smooth = abs(np.diff(logs, 2)) * k[1:-1] ** 2 <= _MOST_BENDING
        return int(np.flatnonzero(~is_smooth).max(initial=-3)) + 3

    def _interpolated(self, low: int, high: int) -> Bounded:
        """Solves wherever two fits of R differ most, until they agree or the time is up."""
        x = np.log(np.arange(low, high + 1) + 4.0)
        x = 2 * (x - x[0]) / (x[-1] - x[0]) - 1
        for each in np.searchsorted(x, np.linspace(-1, 0.999, _FIRST_SOLVES)):
            self._solve(low + int(each))
        self._solve(high)
        above = np.maximum(self._above[low : high + 1], 1e-300)
        while True:
            places = np.array(sorted(place for place in self._solved if low <= place <= high))
            chances, errors = np.array([self._solved[place] for place in places]).T
            order = max(len(places) - 2 - len(places) // 6, 2)
            fit, other = (_fitted(x, above, places - low, chances, n) for n in (order, order - 2))
            # The chance falls with K, so its neighbours bound it.
            every = np.arange(low, high + 1)
            most = chances[np.searchsorted(places, every, "right") - 1]
            least = chances[np.searchsorted(places, every)]
            missed = np.interp(every, places, abs(fit[places - low] - chances))
            doubt = np.minimum(np.maximum(abs(fit - other), missed), abs(most - least))
            doubt[places - low] = 0
            noise = self._attempt.accuracy.tolerance + errors.max() / 2
            if doubt.max() <= noise or self._attempt.clock.spent > self._deadline:
                value = np.minimum(np.maximum(fit, least), most)
                return Bounded(value, doubt + np.interp(every, places, errors))
            self._solve(low + _next_place(doubt, places - low))


def _next_place(doubt: Floats, solved: Integers) -> int:
    """The middle of the gap with the most doubt, so that solves do not crowd."""
    after = int(np.searchsorted(solved, doubt.argmax()))
    return int(solved[after - 1] + solved[after]) // 2


def _fitted(x: Floats, above: Floats, places: Integers, chances: Floats, order: int) -> Floats:
    """Least squares for R, weighted by what it changes in the chance."""
    below = (1 - chances).clip(1e-17, 1)
    ratios = -np.log(below) / above[places]
    weights = np.minimum(above[places] * below, 1)
    design = chebyshev.chebvander(x[places], order) * weights[:, None]
    coefficients = np.linalg.lstsq(design, ratios * weights, rcond=1e-17)[0]
    return -np.expm1(-above * chebyshev.chebval(x, coefficients).clip(0))

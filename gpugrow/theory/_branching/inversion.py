"""Sums of a generating function's coefficients, from its values on an arc near z = 1.

A sum up to the order n is a Cauchy integral over a circle just inside |z| = 1. Where the sums are
smooth in n, all but a short arc of it cancels, and a smooth window drops that part. So the cost is
the same at every n (Abate and Whitt's lattice-Poisson inversion).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Complexes, Floats

_WIDEST_RATIO = 2.7  # of the orders that share an arc
_EXACT_PHASES = 2**40  # a period up to which 64 bits hold an order times a point
_SMALL = 128  # a whole circle of up to this order serves all lower ones
_ROUNDING = 24 * np.finfo(float).eps  # of a generating function, relative


@dataclass(frozen=True)
class Accuracy:
    """What one solve aims at."""

    digits: float
    sharpness: float = 1  # arcs tell apart orders that differ by n / sharpness; steps shorten too
    smooth_from: float = 0  # lower orders take the whole circle

    @property
    def tolerance(self) -> float:
        return 10**-self.digits

    @property
    def aliasing(self) -> float:
        """Orders that lie one period apart are mixed by e to the minus this."""
        return self.digits * math.log(10) + 3

    @property
    def gain(self) -> float:
        """Errors at single points are magnified by e to this."""
        return min(self.aliasing / 2, max(38 - self.aliasing, 5))


class Points(NamedTuple):
    """Some of those of the arcs, which are solved for together."""

    s: Complexes  # z = exp(-s)
    importance: Floats

    @property
    def z(self) -> Complexes:
        return np.exp(-self.s)


class Arc(NamedTuple):
    """Points z = exp(-s). The first is real, and no other has a larger generating function."""

    orders: NDArray[np.int64]
    s: Complexes
    period: int
    window: Floats
    is_whole: bool

    def weights(self, part: slice = slice(None)) -> Complexes:
        """[point, order]: the sum of the coefficients is the real part of Q(z) @ weights."""
        j = np.arange(len(self.s))[part, None]
        if self.period < _EXACT_PHASES:
            turns = j * self.orders % self.period / self.period
        else:  # only a short arc gets here, whose phases are small
            turns = j * (self.orders / float(self.period))
        scale = 2 / self.period * self.window[part] / -np.expm1(-self.s[part])
        return scale[:, None] * np.exp(self.s[0].real * self.orders + 2j * np.pi * turns)

    @property
    def importance(self) -> Floats:
        """How much a relative error at each point counts, beside one at the first."""
        return self.window * abs(self.s[0] / self.s)


def arcs(orders: Iterable[int], accuracy: Accuracy) -> list[Arc]:
    """For distinct orders, from the largest down."""
    groups: list[list[int]] = []
    for order in sorted(set(orders), reverse=True):
        is_near = bool(groups) and _WIDEST_RATIO * (order + 1) > groups[-1][0]
        if is_near or (groups and groups[-1][0] < min(accuracy.smooth_from, _SMALL)):
            groups[-1].append(order)
        else:
            groups.append([order])
    return [_arc(np.array(group), accuracy) for group in groups]


def _extent(largest: int, smallest: int, accuracy: Accuracy) -> tuple[int, float, float]:
    """The period; and the points, counted from z = 1, at which the window falls and ends."""
    period = math.ceil(accuracy.aliasing / accuracy.gain * (largest + 1)) | 1
    if smallest < accuracy.smooth_from:
        return period, math.inf, math.inf
    per_radian = period / (2 * np.pi) * accuracy.sharpness / (smallest + 1)
    flat = 0.6 * accuracy.aliasing
    return period, flat * per_radian, (flat + 2 * _steepness(accuracy)) * per_radian


def _steepness(accuracy: Accuracy) -> float:
    return accuracy.aliasing + 0.8 * accuracy.gain + 2


def point_count(orders: Iterable[int], accuracy: Accuracy) -> float:
    """About as many as `arcs` would make."""
    count, largest = 0.0, math.inf
    for order in sorted(set(orders), reverse=True):
        if _WIDEST_RATIO * (order + 1) <= largest:
            largest, before = order, count
        period, _, end = _extent(int(largest), order, accuracy)
        count = before + min(end, period / 2)
    return count


def _arc(orders: NDArray[np.int64], accuracy: Accuracy) -> Arc:
    period, flat, end = _extent(int(orders[0]), int(orders[-1]), accuracy)
    is_whole = end > period / 2
    j = np.arange(period // 2 + 1 if is_whole else int(end) + 1)
    window = np.ones(len(j))
    if not is_whole:  # the integral of Kaiser's bump, so that only nearby orders are mixed
        across = (2 * (j - flat) / (end - flat) - 1).clip(-1, 1)
        bump = np.exp(_steepness(accuracy) * (np.sqrt(1 - across**2) - 1))
        window = np.cumsum(bump[::-1])[::-1] / bump.sum()
    window[0] = 0.5
    s = (accuracy.aliasing + 2j * np.pi * j.astype(complex)) / float(period)
    return Arc(orders, s, period, window, is_whole)


class Bounded(NamedTuple):
    """Values, and a bound on the error of each."""

    value: Floats
    error: Floats

    def plus(self, other: Bounded) -> Bounded:
        return Bounded(self.value + other.value, self.error + other.error)


def inverted(generating: Complexes, weights: Complexes) -> Bounded:
    """From [..., point] to [order, ...], with the bound on rounding."""
    value = np.moveaxis((generating @ weights).real, -1, 0)
    return Bounded(value, rounding(np.moveaxis(abs(generating) @ abs(weights), -1, 0)))


def rounding(sum_of_sizes: Floats) -> Floats:
    return _ROUNDING * sum_of_sizes

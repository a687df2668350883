"""Many steps of a recursion x(t + 1) - x(t) = ... at a time, where t counts the added nodes.

Within a stride, x is a polynomial in ln t that obeys the recursion at Radau's points. That stays
stable at any rate, so the work grows only as ln t.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from .._base.arrays import Floats

_POINTS = 10
_RADAU = legendre.legroots([0] * (_POINTS - 1) + [-1, 1])
_SLOPES = np.pad(legendre.legder(np.eye(_POINTS + 1)), ((0, 1), (0, 0)))
_SINGLE_STEPS = 64  # before the means are smooth
_SHORTEST = 48


def log_time(added: np.ndarray | float) -> Floats:
    return np.log(np.asarray(added) + 2.0)


class Stride:
    """From `first` to `stop`. A single step has one point, and is taken as it stands."""

    def __init__(self, first: int, stop: int) -> None:
        self.first, self.stop = first, stop
        self.difference: Floats | None = None  # acts on the gains since `first`
        if stop == first + 1:
            self.points = np.array([float(first)])
            return
        self._half = math.log((stop + 1) / (first + 2)) / 2
        self.points = (first + 2) * np.exp(self._half * (_RADAU + 1)) - 2
        self._fit = np.linalg.inv(legendre.legvander(np.append(-1, _RADAU), _POINTS))[:, 1:]
        # By Taylor's series, since the difference of two values would cancel to nothing.
        step = np.log1p(1 / (self.points + 2))[:, None] / self._half
        term, change = legendre.legvander(_RADAU, _POINTS), 0.0
        for order in range(1, _POINTS + 1):
            term = term @ _SLOPES * step / order
            change = change + term
        self.difference = change @ self._fit

    def whole_gain(self, gains: Floats) -> Floats:
        """From the gains at the points, on the last axis. The last point is one step short."""
        assert self.difference is not None
        return gains[..., -1] + gains @ self.difference[-1]

    def value_at(self, added: float, start: Floats, values: Floats) -> Floats:
        """From the values at `first`, and those at the points on the last axis."""
        if added == self.first:
            return start
        place = math.log((added + 2) / (self.first + 2)) / self._half - 1
        return (
            start
            + (values - start[..., None]) @ (legendre.legvander(place, _POINTS) @ self._fit)[0]
        )


def strides(stops: Sequence[int], width: float, single_steps: int = 0) -> Iterator[Stride]:
    """From 0 through each of the stops, none wider than `width` in ln t."""
    for first, stop in pairwise([0, *stops]):
        smooth = min(max(first, single_steps, _SINGLE_STEPS), stop)
        smooth = stop if stop - smooth < _SHORTEST else smooth
        yield from (Stride(added, added + 1) for added in range(first, smooth))
        count = math.ceil(math.log((stop + 2) / (smooth + 2)) / width)
        inner = np.geomspace(smooth + 2, stop + 2, count + 1)[1:-1].round().astype(int) - 2
        yield from (Stride(*ends) for ends in pairwise([smooth, *inner.tolist(), stop]) if count)

"""Solves x(t + 1) - x(t) = inflow - outflow on a grid of cells, many steps at a time.

A cell's outflow is its rate times x, plus a source. A part of it goes one row down, and the rest
one column on. Within a stride, x is a polynomial in ln t that obeys the difference equation at
Radau's points. That stays stable at any rate, so the work grows only as ln t.

Time is the number of added nodes. Arrays are indexed [row, column, point, solution].
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from gpugrow_kernels import _native
from numpy.polynomial import legendre

from ..._base.arrays import Floats

_POINTS = 10
_RADAU = legendre.legroots([0] * (_POINTS - 1) + [-1, 1])
_SLOPES = np.pad(legendre.legder(np.eye(_POINTS + 1)), ((0, 1), (0, 0)))
_SINGLE_STEPS = 64  # before the means are smooth
_SHORTEST = 48


def log_time(added: np.ndarray | float) -> Floats:
    return np.log(np.asarray(added) + 2.0)


class Moved(NamedTuple):
    values: Floats  # at the points
    outflow: Floats
    end: Floats  # at the stride's stop, without the axis of points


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

    def value_at(self, added: float, start: Floats, values: Floats) -> Floats:
        """From the values at `first`, and those at the points on the last axis."""
        if added == self.first:
            return start
        place = math.log((added + 2) / (self.first + 2)) / self._half - 1
        return (
            start
            + (values - start[..., None]) @ (legendre.legvander(place, _POINTS) @ self._fit)[0]
        )


def strides(stops: Sequence[int], width: float) -> Iterator[Stride]:
    """From 0 through each of the stops, none wider than `width` in ln t."""
    for first, stop in pairwise([0, *stops]):
        smooth = min(max(first, _SINGLE_STEPS), stop)
        smooth = stop if stop - smooth < _SHORTEST else smooth
        yield from (Stride(added, added + 1) for added in range(first, smooth))
        count = math.ceil(math.log((stop + 2) / (smooth + 2)) / width)
        inner = np.geomspace(smooth + 2, stop + 2, count + 1)[1:-1].round().astype(int) - 2
        yield from (Stride(*ends) for ends in pairwise([smooth, *inner.tolist(), stop]) if count)


class Flow(NamedTuple):
    """The equations of one stride."""

    stride: Stride
    rates: Floats
    down: Floats  # the part of each cell's outflow that goes down

    def advance(self, start: Floats, source: Floats | float, feed: Floats | float) -> Moved:
        """`feed` enters from outside: into the only row, or else into row 1."""
        shape = (*self.rates.shape, start.shape[-1])
        moved = Moved(np.empty(shape), np.empty(shape), np.empty(start.shape))
        moved.outflow[:] = source
        inputs = self.rates, self.down, start, np.broadcast_to(feed, shape[1:])
        rates, down, start, feed = map(np.ascontiguousarray, inputs)
        difference, row = self.stride.difference, int(len(start) > 1)
        _native.advance_flow(
            difference, rates, down, start, feed, row, moved.outflow, moved.values, moved.end
        )
        return moved

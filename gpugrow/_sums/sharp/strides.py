"""Solves x(t + 1) - x(t) = inflow - outflow on a grid of cells, a stride at a time.

A cell's outflow is its rate times x, plus a source. A part of it goes one row down, and the rest
one column on.

Time is the number of added nodes. Arrays are indexed [row, column, point, solution].
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from gpugrow_kernels import _native

from ..._base.arrays import Floats
from ...theory._strides import Stride


class Moved(NamedTuple):
    values: Floats  # at the points
    outflow: Floats
    end: Floats  # at the stride's stop, without the axis of points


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

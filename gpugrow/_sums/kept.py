"""Which values a run keeps of each network."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats


class BinSum(NamedTuple):
    """Some cells of a summed quantity. Whatever measures that gives their sum in each network."""

    name: str
    shape: tuple[int, ...]  # at one size
    ranges: tuple[range, ...]  # along each axis of that shape

    @property
    def cells(self) -> NDArray[np.int64]:
        every = np.arange(math.prod(self.shape)).reshape(self.shape)
        return every[tuple(slice(own.start, own.stop) for own in self.ranges)].reshape(-1)


BinValues = dict[BinSum, Floats]  # each [network, size]


class KeptValue(NamedTuple):
    label: str  # in one spelling, such as "degree:1-3"
    quantity: str  # of the result, whose mean belongs to it
    total: BinSum
    over: BinSum | None = None  # for a ratio
    unit: float = 1.0  # of the total
    offset: int = 0  # as for a `Derived`

    @property
    def parts(self) -> tuple[BinSum, ...]:
        return (self.total, self.over) if self.over else (self.total,)

    def values(self, found: Mapping[BinSum, Floats]) -> Floats:
        """A ratio is NaN in a network that has nothing to average over."""
        values = found[self.total]
        if self.unit != 1:
            values = values * self.unit
        if self.over is None:
            return values
        is_defined = found[self.over] > 0
        return np.where(is_defined, values / found[self.over].clip(1) - self.offset, np.nan)

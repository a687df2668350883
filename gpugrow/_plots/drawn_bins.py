"""The bins in which a quantity with one index is drawn."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats
from .._observables.bins import Axis
from .._sums.jackknife import standard_error
from .._sums.statistics import Statistics

_PER_OCTAVE = 8


class DrawnBins:
    """With `joined`, wider bins: on a log axis a thousand unit bins drown the tail in noise."""

    def __init__(self, own: Statistics, *, joined: bool = True) -> None:
        self.axis = old = own.axes[0]
        self._starts = np.arange(len(old.first))
        if joined:
            steps = np.floor(np.log2(old.first.clip(0.5)) * _PER_OCTAVE)
            self._starts = np.flatnonzero(np.append(True, np.diff(steps) > 0))
            last = old.last[np.append(self._starts[1:] - 1, -1)]
            self.axis = Axis(old.name, np.append(old.edges[: old.least], last), old.least)
        self.mean, self.hit = self.join(own.mean), self.join(own.hit) > 0
        # Joined bins are correlated, so their error comes from the blocks.
        alone = np.diff(self._starts, append=len(old.first)) == 1
        by_blocks = standard_error(self.join(own.deviations()))
        self.sem = np.where(alone, own.sem[:, self._starts], by_blocks)

    def join(self, values: np.ndarray) -> Floats:
        return np.add.reduceat(values, self._starts, axis=-1)

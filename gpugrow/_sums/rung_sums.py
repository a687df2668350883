"""The exact sums that a sharp run takes at the rungs of its ladder."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats

# As in kernels/shares.h: what a share of 1 is summed as, for a degree and for a pair.
WHOLE_SHARE, WHOLE_PAIR_SHARE = 2**52, 2**47
# A machine sums each block in 63 bits, and so no more realizations than this at once.
MOST_AT_ONCE = 2**16
_LOW_BITS = 48
_COUNT, _LOW, _HIGH = range(3)


def whole_outflow(links: int) -> int:
    """What an outflow of 1 is summed as; for several links, in kernels/outflows.h."""
    return WHOLE_SHARE if links == 1 else WHOLE_SHARE >> (links * (links + 1) // 2).bit_length()


@dataclass(frozen=True, eq=False)
class RungSums:
    """For the cells that were ever hit. The sum of shares takes two words, of 48 bits and more."""

    cells: NDArray[np.int64]  # rising flat indices into [rung, cell]
    words: NDArray[np.int64]  # [count or low or high, cell, block]

    @classmethod
    def of(cls, cells: NDArray[np.int64], entries: NDArray[np.int64]) -> RungSums:
        """From entries[cell, block, count or share]."""
        hit = entries.any(axis=(1, 2))
        words = np.zeros((3, np.count_nonzero(hit), entries.shape[1]), np.int64)
        words[:_HIGH] = np.moveaxis(entries if hit.all() else entries[hit], -1, 0)
        return cls(cells[hit], _carried(words))

    def __add__(self, other: RungSums) -> RungSums:
        cells = np.union1d(self.cells, other.cells)
        return RungSums(cells, _carried(self._within(cells) + other._within(cells)))

    def _within(self, cells: NDArray[np.int64]) -> NDArray[np.int64]:
        if len(cells) == len(self.cells):
            return self.words
        words = np.zeros((3, len(cells), self.words.shape[-1]), np.int64)
        words[:, np.searchsorted(cells, self.cells)] = self.words
        return words

    def turned(self, blocks: int) -> RungSums:
        return RungSums(self.cells, np.roll(self.words, blocks, axis=-1))

    def same_as(self, other: RungSums) -> bool:
        return np.array_equal(self.cells, other.cells) and np.array_equal(self.words, other.words)

    @property
    def counts(self) -> NDArray[np.int64]:
        return self.words[_COUNT]

    @property
    def shares(self) -> Floats:
        return self.words[_HIGH] * 2.0**_LOW_BITS + self.words[_LOW]


def _carried(words: NDArray[np.int64]) -> NDArray[np.int64]:
    words[_HIGH] += words[_LOW] >> _LOW_BITS
    words[_LOW] &= 2**_LOW_BITS - 1
    return words

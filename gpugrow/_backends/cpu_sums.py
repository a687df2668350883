"""The arrays that the C++ engine adds to: Sums in kernels/cpu/job.h."""

from __future__ import annotations

import math
import mmap

import numpy as np
from numpy.typing import NDArray

from .._models.law import HEAD_CLASSES, Words
from .._sums.ladder import Ladder
from .._sums.plan import Plan
from .._sums.rung_sums import RungSums
from .._sums.tally import BLOCKS, Sums, join_digits, split_cells

_BLOCKS_IN_LINE = 4


class Accumulators:
    """For the observables."""

    def __init__(self, plan: Plan) -> None:
        self._layout = plan.layout
        counts = len(plan.sizes) * plan.layout.counts_per_size
        moments = len(plan.sizes) * plan.layout.moments_per_size
        shapes = (BLOCKS, counts), (counts, 2), (BLOCKS, moments, 2), (moments, 4)
        self.arrays = tuple(np.zeros(shape, np.uint64) for shape in shapes)

    @staticmethod
    def bytes_needed(plan: Plan) -> int:
        cells = plan.layout.counts_per_size + 2 * plan.layout.moments_per_size
        return 8 * (BLOCKS + 2) * len(plan.sizes) * cells

    def collect(self) -> dict[str, Sums]:
        """Take the sums out, and leave zeros."""
        layout, arrays = self._layout, self.arrays
        cells, blocks, squares = self._drain(*arrays[:2])
        counts = Sums(cells, blocks.view(np.int64), join_digits(squares, 64))
        cells, blocks, squares = self._drain(*arrays[2:])
        moments = Sums(cells, join_digits(blocks, 64), join_digits(squares, 64))
        return split_cells(counts, layout.counts_per_size, layout.count_cells) | split_cells(
            moments, layout.moments_per_size, layout.moment_cells
        )

    @staticmethod
    def _drain(blocks: Words, squares: Words) -> tuple[NDArray[np.int64], Words, Words]:
        cells = np.flatnonzero(squares.any(axis=1))
        taken = cells, blocks[:, cells], squares[cells]
        blocks[:, cells] = squares[cells] = 0
        return taken


class RungAccumulators:
    """For sharp means. Few of their cells are ever touched, and the others take no memory."""

    def __init__(self, ladder: Ladder) -> None:
        cells = len(ladder.rungs) * ladder.cells
        shape = BLOCKS // _BLOCKS_IN_LINE, cells, _BLOCKS_IN_LINE, 2
        # Not np.zeros, which asks for huge pages and so fills them all.
        pages = mmap.mmap(-1, 8 * math.prod(shape) + 8, flags=mmap.MAP_PRIVATE)
        entries = np.frombuffer(pages, np.uint64, math.prod(shape)).reshape(shape)
        self.arrays = entries, np.zeros(cells, bool)
        self._is_head = np.tile(np.arange(ladder.cells) <= HEAD_CLASSES, len(ladder.rungs))

    @staticmethod
    def bytes_needed(ladder: Ladder) -> int:
        return 16 * BLOCKS * len(ladder.rungs) * ladder.cells

    def collect(self) -> RungSums:
        """Take the sums out, and leave zeros."""
        entries, touched = self.arrays
        cells = np.flatnonzero(touched | self._is_head)
        taken = entries[:, cells].swapaxes(0, 1).reshape(len(cells), BLOCKS, 2)
        entries[:, cells], touched[cells] = 0, False
        return RungSums.of(cells, taken.view(np.int64))

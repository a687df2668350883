"""The arrays that the C++ engine and the fused kernels add to: Sums in kernels/cpu/job.h."""

from __future__ import annotations

import math
import mmap
from collections.abc import Sequence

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

    def __init__(self, plan: Plan, arrays: Sequence[Words] = ()) -> None:
        self._layout = plan.layout
        self.arrays = arrays or [np.zeros(shape, np.uint64) for shape in self.shapes(plan)]

    @staticmethod
    def shapes(plan: Plan) -> list[tuple[int, ...]]:
        counts = len(plan.sizes) * plan.layout.counts_per_size
        moments = len(plan.sizes) * plan.layout.moments_per_size
        return [(BLOCKS, counts), (counts, 2), (BLOCKS, moments, 2), (moments, 4)]

    @staticmethod
    def bytes_needed(plan: Plan) -> int:
        cells = plan.layout.counts_per_size + 2 * plan.layout.moments_per_size
        return 8 * (BLOCKS + 2) * len(plan.sizes) * cells

    def read(self, *, leave_zeros: bool = False) -> dict[str, Sums]:
        layout, arrays = self._layout, self.arrays
        cells, blocks, squares = self._hit(arrays[0], arrays[1], leave_zeros)
        counts = Sums(cells, blocks.view(np.int64), join_digits(squares, 64))
        cells, blocks, squares = self._hit(arrays[2], arrays[3], leave_zeros)
        moments = Sums(cells, join_digits(blocks, 64), join_digits(squares, 64))
        return split_cells(counts, layout.counts_per_size, layout.count_cells) | split_cells(
            moments, layout.moments_per_size, layout.moment_cells
        )

    @staticmethod
    def _hit(
        blocks: Words, squares: Words, leave_zeros: bool
    ) -> tuple[NDArray[np.int64], Words, Words]:
        cells = np.flatnonzero(squares.any(axis=1))
        taken = cells, blocks[:, cells], squares[cells]
        if leave_zeros:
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

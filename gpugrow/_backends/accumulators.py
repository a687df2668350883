"""The arrays that the C++ engine and the fused kernels add to: Sums in kernels/cpu/job.h."""

from __future__ import annotations

import math
import mmap
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from .._base.errors import TooLargeError
from .._models.law import HEAD_CLASSES, Words
from .._sums.plan import Plan
from .._sums.rung_sums import RungSums
from .._sums.sharp_plan import SharpPlan
from .._sums.tally import ALL_BLOCKS, BLOCKS, Sums, join_digits, split_cells

_BLOCKS_IN_LINE = 4


class Accumulators:
    """For the observables."""

    def __init__(self, plan: Plan, arrays: Sequence[Words] = ()) -> None:
        self._layout = plan.layout
        is_vast = self.bytes_needed(plan) > 2**28
        self.arrays = arrays or [
            _untouched_zeros(shape) if is_vast else np.zeros(shape, np.uint64)
            for shape in self.shapes(plan)
        ]

    @staticmethod
    def shapes(plan: Plan) -> list[tuple[int, ...]]:
        counts = len(plan.sizes) * plan.layout.counts_per_size
        moments = len(plan.sizes) * plan.layout.moments_per_size
        return [(BLOCKS, counts), (counts, 2), (BLOCKS, moments, 2), (moments, 4)]

    @staticmethod
    def bytes_needed(plan: Plan, blocks: int = BLOCKS) -> int:
        cells = plan.layout.counts_per_size + 2 * plan.layout.moments_per_size
        return 8 * (blocks + 2) * len(plan.sizes) * cells

    def read(
        self, rows: NDArray[np.int64] = ALL_BLOCKS, *, leave_zeros: bool = False
    ) -> dict[str, Sums]:
        """`rows` are the blocks that may have been added to."""
        layout, arrays = self._layout, self.arrays
        cells, blocks, squares = self._hit(arrays[0], arrays[1], rows, leave_zeros)
        counts = Sums(cells, blocks.view(np.int64), join_digits(squares, 64), rows)
        cells, blocks, squares = self._hit(arrays[2], arrays[3], rows, leave_zeros)
        moments = Sums(cells, join_digits(blocks, 64), join_digits(squares, 64), rows)
        return split_cells(counts, layout.counts_per_size, layout.count_cells) | split_cells(
            moments, layout.moments_per_size, layout.moment_cells
        )

    @staticmethod
    def _hit(
        blocks: Words, squares: Words, rows: NDArray[np.int64], leave_zeros: bool
    ) -> tuple[NDArray[np.int64], Words, Words]:
        cells = np.flatnonzero(reduce(np.logical_or, squares.T))
        places = (slice(None), cells) if len(rows) == BLOCKS else np.ix_(rows, cells)
        taken = cells, blocks[places], squares[cells]
        if leave_zeros:
            blocks[places] = squares[cells] = 0
        return taken


def _untouched_zeros(shape: tuple[int, ...]) -> Words:
    """Only the pages that are written take memory. np.zeros asks for huge ones, and fills all."""
    try:
        pages = mmap.mmap(-1, 8 * math.prod(shape) + 8, flags=mmap.MAP_PRIVATE)
    except OSError:
        raise TooLargeError(
            "there is no room for these bins. Use fewer sizes, or coarser bins"
        ) from None
    if hasattr(mmap, "MADV_NOHUGEPAGE"):
        with suppress(OSError):  # a kernel without huge pages
            pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, np.uint64, math.prod(shape)).reshape(shape)


class RungAccumulators:
    """For sharp means. Few of their cells are ever touched, and the others take no memory."""

    def __init__(self, sharp: SharpPlan) -> None:
        cells = len(sharp.rungs) * sharp.cells
        shape = BLOCKS // _BLOCKS_IN_LINE, cells, _BLOCKS_IN_LINE, 2
        self.arrays = _untouched_zeros(shape), np.zeros(cells, bool)
        self._is_head = np.tile(np.arange(sharp.cells) <= HEAD_CLASSES, len(sharp.rungs))

    @staticmethod
    def bytes_needed(sharp: SharpPlan) -> int:
        return 16 * BLOCKS * len(sharp.rungs) * sharp.cells

    def collect(self) -> RungSums | None:
        """Take the sums out, and leave zeros."""
        entries, touched = self.arrays
        if not touched.size:
            return None
        cells = np.flatnonzero(touched | self._is_head)
        taken = entries[:, cells].swapaxes(0, 1).reshape(len(cells), BLOCKS, 2)
        entries[:, cells], touched[cells] = 0, False
        return RungSums.of(cells, taken.view(np.int64))

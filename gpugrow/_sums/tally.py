"""Exact sums over realizations. Adding them in any order gives the same bits."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .rung_sums import RungSums
from .samples import Samples
from .spans import Span, join_spans

BLOCKS = 64
ALL_BLOCKS = np.arange(BLOCKS)
# A user's observable is summed in fixed point, with this many bits on each side of the point.
FRACTION_BITS = 100

Integers = NDArray[Any]  # int64, or Python ints where that could overflow


@dataclass(frozen=True, eq=False)
class Sums:
    """Of one quantity, for the cells that were ever hit, and the blocks that may hold anything."""

    cells: NDArray[np.int64]  # rising flat indices
    blocks: Integers  # [row, cell]: the sum over the realizations of a block
    squares: Integers  # [cell]
    rows: NDArray[np.int64] = field(default_factory=lambda: ALL_BLOCKS)  # the block of each, rising

    def __add__(self, other: Sums) -> Sums:
        rows = np.union1d(self.rows, other.rows)
        if np.array_equal(self.cells, other.cells):
            blocks = self.in_rows(rows) + other.in_rows(rows)
            return Sums(self.cells, blocks, self.squares + other.squares, rows)
        cells = np.union1d(self.cells, other.cells)
        blocks = np.zeros((len(cells), len(rows)), np.result_type(self.blocks, other.blocks)).T
        squares = np.zeros(len(cells), object)
        for part in (self, other):
            places = np.searchsorted(cells, part.cells)
            blocks[:, places] += part.in_rows(rows)
            squares[places] += part.squares
        return Sums(cells, blocks, squares, rows)

    def in_rows(self, wanted: NDArray[np.int64]) -> Integers:
        """The sums of these blocks, in rising order."""
        if np.array_equal(wanted, self.rows):
            return self.blocks
        blocks = np.zeros((len(wanted), len(self.cells)), self.blocks.dtype)
        blocks[np.isin(wanted, self.rows)] = self.blocks[np.isin(self.rows, wanted)]
        return blocks

    def turned(self, turn: int) -> Sums:
        rows = (self.rows + turn) % BLOCKS
        return replace(self, blocks=self.blocks[np.argsort(rows)], rows=np.sort(rows))

    @cached_property
    def totals(self) -> Integers:
        return self.blocks.sum(axis=0)

    def same_as(self, other: Sums, *, by_block: bool = True) -> bool:
        rows = np.union1d(self.rows, other.rows)
        mine, theirs = (
            (s.cells, s.in_rows(rows) if by_block else s.totals, s.squares) for s in (self, other)
        )
        return all(map(np.array_equal, mine, theirs))


def split_cells(sums: Sums, per_size: int, ranges: dict[str, range]) -> dict[str, Sums]:
    """Share out cells, numbered size by size as in a Layout, among the quantities."""
    size, cell = np.divmod(sums.cells, max(per_size, 1))
    parts = {}
    for name, own in ranges.items():
        inside = (cell >= own.start) & (cell < own.stop)
        cells = size[inside] * len(own) + cell[inside] - own.start
        parts[name] = Sums(cells, sums.blocks[:, inside], sums.squares[inside], sums.rows)
    return parts


def join_digits(digits: NDArray[Any], bits: int) -> Integers:
    """Python ints from little-endian digits on the last axis, which may be signed or too large."""
    total = digits[..., 0].astype(object)
    for place in range(1, digits.shape[-1]):
        if digits[..., place].any():
            total += digits[..., place].astype(object) << bits * place
    return total


def sizes_by_index(spans: Iterable[Span]) -> NDArray[np.int64]:
    """How many of these realizations have each index modulo BLOCKS."""
    ahead = BLOCKS - 1 - np.arange(BLOCKS)
    sizes = np.zeros(BLOCKS, np.int64)
    for span in spans:
        sizes += (span.stop + ahead) // BLOCKS - (span.first + ahead) // BLOCKS
    return sizes


def _turn_of(seed: int) -> int:
    """Each seed starts at a block of its own, or many short runs would all fill the first few.

    The modulus is a prime, so that round seeds such as 1000 and 2000 spread too.
    """
    return seed % 61 * 39


@dataclass(frozen=True, eq=False)
class Tally:
    """The sums of some realizations, and which backends and versions grew them."""

    spans: tuple[Span, ...] = ()
    sums: dict[str, Sums] | None = None
    origins: frozenset[tuple[tuple[str, str], ...]] = frozenset()
    # With one seed, a realization's block is its index modulo BLOCKS, and this is None.
    mixed_sizes: NDArray[np.int64] | None = None
    rungs: RungSums | None = None  # only if the plan has a ladder
    samples: Samples | None = None  # only if the plan keeps values

    @cached_property
    def block_sizes(self) -> NDArray[np.int64]:
        return sizes_by_index(self.spans) if self.mixed_sizes is None else self.mixed_sizes

    @property
    def seeds(self) -> set[int]:
        return {span.seed for span in self.spans}

    @property
    def realizations(self) -> int:
        return sum(span.size for span in self.spans)

    def __getitem__(self, name: str) -> Sums:
        assert self.sums is not None
        return self.sums[name]

    def __add__(self, other: Tally) -> Tally:
        if not self.spans or not other.spans:
            return self if self.spans else other
        mixed = len(self.seeds | other.seeds) > 1
        a, b = (self._turned(), other._turned()) if mixed else (self, other)
        sums = {name: own + b[name] for name, own in (a.sums or {}).items()}
        sizes = a.block_sizes + b.block_sizes if mixed else None
        rungs = a.rungs and b.rungs and a.rungs + b.rungs
        samples = a.samples and b.samples and a.samples.joined(a.spans, b.samples, b.spans)
        spans = join_spans(a.spans + b.spans)
        return Tally(spans, sums, a.origins | b.origins, sizes, rungs, samples)

    @cached_property
    def block_of_each(self) -> NDArray[np.uint8]:
        """For the realizations in their order."""
        parts = []
        for span in self.spans:
            first = span.first + (_turn_of(span.seed) if len(self.seeds) > 1 else 0)
            parts.append(np.resize(np.roll(ALL_BLOCKS, -first).astype(np.uint8), span.size))
        return np.concatenate(parts)

    def _turned(self) -> Tally:
        if len(self.seeds) > 1:
            return self
        turn = _turn_of(self.spans[0].seed)
        sums = {name: own.turned(turn) for name, own in (self.sums or {}).items()}
        rungs = self.rungs and self.rungs.turned(turn)
        return replace(self, sums=sums, mixed_sizes=np.roll(self.block_sizes, turn), rungs=rungs)

    def same_sums(self, other: Tally) -> bool:
        mine, theirs = self.sums or {}, other.sums or {}
        by_block = len(self.seeds) == 1  # format 1 did not turn the blocks of several seeds
        return (
            self.spans == other.spans
            and mine.keys() == theirs.keys()
            and all(mine[name].same_as(theirs[name], by_block=by_block) for name in mine)
            and (
                self.rungs is other.rungs
                or bool(self.rungs and other.rungs and self.rungs.same_as(other.rungs))
            )
            and (
                self.samples is other.samples
                or bool(self.samples and other.samples and self.samples.same_as(other.samples))
            )
        )

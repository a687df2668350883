"""The rows in which compiled code leaves each network's kept sums: kernels/kept_values.h."""

from __future__ import annotations

from collections.abc import Container
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._models.law import Words
from .._sums.kept import BinValues
from .._sums.plan import Plan
from .._sums.tally import join_digits

_END_OF_LIST = 2**32 - 1


class KeptRows:
    """For the built-in observables. A row holds the words of one size after another."""

    def __init__(self, plan: Plan) -> None:
        self._layout, self._sizes = plan.layout, len(plan.sizes)
        self._words, self._per_size = {}, 0
        for part in plan.kept_sums:
            if part.name not in plan.users:
                length = 1 if plan.is_count(part.name) else 2
                self._words[part] = slice(self._per_size, self._per_size + length)
                self._per_size += length
        self.words = self._sizes * self._per_size

    @cached_property
    def table(self) -> NDArray[np.uint32]:
        layout, size = self._layout, np.arange(self._sizes)[:, None]
        counts, moments = layout.counts_per_size, layout.moments_per_size
        cells, words = [], []
        for part, own in self._words.items():
            if part.name in layout.count_cells:
                first = size * counts + layout.count_cells[part.name].start
            else:
                first = self._sizes * counts + size * moments + layout.moment_cells[part.name].start
            cells.append((first + part.cells).ravel())
            words.append((size * self._per_size + own.start).repeat(len(part.cells)))
        order = np.argsort(np.concatenate(cells), kind="stable")
        listed, begins = np.unique(np.concatenate(cells)[order], return_index=True)
        lists = np.insert(np.concatenate(words)[order], [*begins[1:], len(order)], _END_OF_LIST)
        table = np.zeros(self._sizes * (counts + moments) + len(lists), np.uint32)
        table[-len(lists) :] = lists
        table[listed] = len(table) - len(lists) + begins + np.arange(len(listed))
        return table

    def for_engine(self, networks: int) -> tuple[NDArray[np.uint32], Words] | None:
        return (self.table, np.zeros((networks, self.words), np.uint64)) if self.words else None

    def read(self, rows: Words, names: Container[str]) -> BinValues:
        """Of those sums that belong to the named quantities."""
        rows, found = rows.reshape(len(rows), self._sizes, self._per_size), {}
        for part, own in self._words.items():
            words = rows[:, :, own]
            if part.name in names:
                fits = not words[..., 1:].any()
                found[part] = (words[..., 0] if fits else join_digits(words, 64)).astype(float)
        return found

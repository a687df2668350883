"""Where the counts of each observable lie among a network's cells."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from .._models.model import Model, largest_degree, shows_degree_zero
from .bins import Axis, Bins, read_bins, upper_edges
from .registry import MAY_SHOW_ZERO, MOMENTS, OBSERVABLES, OWNERS, QUANTITIES


@dataclass(frozen=True)
class Layout:
    """The cells of one size: the bins of each observable in turn, and then the moments."""

    observables: tuple[str, ...]
    bins: Bins
    largest_value: int
    shows_degree_zero: bool = False

    @cached_property
    def fine(self) -> Axis:
        return Axis("k", upper_edges(self.bins.unit, self.bins.per_octave, self.largest_value))

    @cached_property
    def coarse(self) -> Axis:
        edges = upper_edges(self.bins.pair_unit, self.bins.pair_per_octave, self.largest_value)
        return Axis("k", edges)

    def axes(self, name: str) -> tuple[Axis, ...]:
        kind = QUANTITIES.get(name) or MOMENTS[name]
        edges = (self.fine if len(kind.indices) == 1 else self.coarse).edges
        has_zero = self.shows_degree_zero and OWNERS.get(name, name) in MAY_SHOW_ZERO
        return tuple(
            Axis(index, edges, 0 if has_zero and index == "k" else kind.least)
            for index in kind.indices
        )

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(axis.edges) for axis in self.axes(name))

    @cached_property
    def count_cells(self) -> dict[str, range]:
        return self._in_turn(name for name in self.observables if OBSERVABLES[name].indices)

    @cached_property
    def moment_cells(self) -> dict[str, range]:
        cells = self._in_turn(MOMENTS)
        return {name: cells[name] for name in MOMENTS if OWNERS[name] in self.observables}

    @property
    def counts_per_size(self) -> int:
        return sum(map(len, self.count_cells.values()))

    @property
    def moments_per_size(self) -> int:
        return max((cells.stop for cells in self.moment_cells.values()), default=0)

    def _in_turn(self, names: Iterable[str]) -> dict[str, range]:
        cells, end = {}, 0
        for name in names:
            cells[name] = range(end, end := end + math.prod(self.shape(name)))
        return cells


def model_layout(
    model: Model, sizes: tuple[int, ...], observables: tuple[str, ...], bins: Bins | None
) -> Layout:
    largest = max(sizes[-1], largest_degree(model, sizes[-1]))
    return Layout(observables, read_bins(bins), largest, shows_degree_zero(model, sizes[0]))


def largest_index(model: Model | None, index: str, nodes: int) -> int | None:
    """That a built-in observable can have at this size; None for a degree without a model."""
    if index in ("k", "l"):
        return largest_degree(model, nodes) if model else None
    return nodes if index in ("s", "birth") else nodes - 1

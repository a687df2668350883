"""What can be measured, and where the counts of each observable lie among a network's cells."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ._bins import Axis, Bins, upper_edges
from ._errors import InputError, unknown_name


@dataclass(frozen=True)
class Observable:
    meaning: str
    indices: tuple[str, ...]
    moment: str | None = None  # an exact sum that is kept beside the bins
    needs_network: bool = True
    needs_tree: bool = False
    least: int = 1
    one_per_network: bool = False


# In the order of kernels/cpu/job.h.
OBSERVABLES = {
    "degree": Observable("nodes of degree k", ("k",), "degree_square_sum", needs_network=False),
    "degree_pairs": Observable("links from degree k to an ancestor of degree l", ("k", "l")),
    "in_component": Observable("in-components of s nodes", ("s",), needs_tree=True),
    "out_component": Observable("out-components of s nodes", ("s",), needs_tree=True),
    "age_degree": Observable("nodes by birth rank and degree", ("birth", "k"), "age_sum"),
    "max_degree": Observable(
        "chance that the largest degree is k",
        ("k",),
        "mean_max_degree",
        needs_network=False,
        one_per_network=True,
    ),
    "height": Observable(
        "chance that the height is g links",
        ("g",),
        "mean_height",
        needs_tree=True,
        least=0,
        one_per_network=True,
    ),
    "diameter": Observable(
        "chance that the diameter is d links",
        ("d",),
        "mean_diameter",
        needs_tree=True,
        least=0,
        one_per_network=True,
    ),
}
MAIN_OBSERVABLES = tuple(OBSERVABLES)[:4]
# Also in the order of job.h, with the observable that each comes with.
MOMENTS = {
    "degree_square_sum": "degree",
    "mean_max_degree": "max_degree",
    "mean_height": "height",
    "mean_diameter": "diameter",
    "age_sum": "age_degree",
}
# All that a result can be indexed with.
QUANTITIES = (*OBSERVABLES, *(name for name in MOMENTS if name != "age_sum"), "mean_age")


def choose_observables(names: Iterable[str] | None, not_a_tree: str | None) -> tuple[str, ...]:
    """The names in their fixed order. `not_a_tree` says why the network is no tree, if so."""
    if names is None:
        return MAIN_OBSERVABLES[:2] if not_a_tree else MAIN_OBSERVABLES
    chosen = set()
    for name in names:
        name = (MOMENTS | {"mean_age": "age_degree"}).get(name, name)
        if name not in OBSERVABLES:
            raise unknown_name("observable", name, OBSERVABLES)
        if not_a_tree and OBSERVABLES[name].needs_tree:
            others = [other for other, kind in OBSERVABLES.items() if not kind.needs_tree]
            raise InputError(
                f"{name} needs a tree, but {not_a_tree}. These work: {', '.join(others)}"
            )
        chosen.add(name)
    if "age_degree" in chosen:
        chosen.add("degree")  # the mean age of a degree divides by N_k
    return tuple(name for name in OBSERVABLES if name in chosen)


@dataclass(frozen=True)
class Layout:
    """The cells of one size: the bins of each observable in turn, and then the moments."""

    observables: tuple[str, ...]
    bins: Bins
    largest_value: int

    @cached_property
    def fine(self) -> Axis:
        return Axis("k", upper_edges(self.bins.unit, self.bins.per_octave, self.largest_value))

    @cached_property
    def coarse(self) -> Axis:
        edges = upper_edges(self.bins.pair_unit, self.bins.pair_per_octave, self.largest_value)
        return Axis("k", edges)

    def axes(self, name: str) -> tuple[Axis, ...]:
        if name not in OBSERVABLES:
            return (self.fine,) if name in ("age_sum", "mean_age") else ()
        kind = OBSERVABLES[name]
        edges = (self.fine if len(kind.indices) == 1 else self.coarse).edges
        return tuple(Axis(index, edges, kind.least) for index in kind.indices)

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(axis.edges) for axis in self.axes(name))

    @cached_property
    def count_cells(self) -> dict[str, range]:
        return self._in_turn(self.observables)

    @cached_property
    def moment_cells(self) -> dict[str, range]:
        cells = self._in_turn(MOMENTS)
        return {name: cells[name] for name, owner in MOMENTS.items() if owner in self.observables}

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

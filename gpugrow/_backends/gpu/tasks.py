"""What the fused kernels are told of a plan, and where they put its sums."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._models.law import Words
from ..._models.model import largest_degree
from ..._networks.network import Network, topology
from ..._observables.bins import Axis
from ..._observables.registry import OWNERS
from ..._sums.plan import Plan
from ..._sums.rung_sums import RungSums
from ..._sums.tally import BLOCKS
from ..accumulators import Accumulators
from ..kept_rows import KeptRows
from ..parts import BatchSums
from .cells import NOT_WANTED, SHARES, Cells, share_out

FUSED = (*SHARES, "max_degree")


class Task(NamedTuple):
    """As in kernels/cuda/task.h."""

    seed: int = 0
    first: int = 0
    networks: int = 0
    offset: int = 0
    batch: int = 0
    grows: int = 0
    start_nodes: int = 0
    start_links: int = 0
    links_per_node: int = 0
    nodes: int = 0
    links: int = 0
    start_at: int = 0
    fine: tuple[int, int, int] = (0, 0, 0)
    coarse: tuple[int, int, int] = (0, 0, 0)
    degree: Cells = Cells()
    degree_pairs: Cells = Cells()
    in_component: Cells = Cells()
    out_component: Cells = Cells()
    cells: int = 0
    common_cells: int = 0
    places_at: int = 0
    max_degree: int = NOT_WANTED
    counts: tuple[int, int, int] = (0, 0, 0)
    moments: tuple[int, int, int] = (0, 0, 0)
    square_sum_moment: int = 0
    max_degree_moment: int = 0
    kept: tuple[int, int, int, int, int] = (0, 0, 0, 0, 0)
    is_rung: int = 0
    rung_at: int = 0
    scales_at: int = 0
    width: int = 0
    slab_words: int = 0
    team_size: int = 0
    first_block: int = 0
    phase: int = 0

    @property
    def entries(self) -> int:
        """Start nodes and added links."""
        return self.start_nodes + self.links

    @property
    def follows_links(self) -> bool:
        of_links = self.degree_pairs, self.in_component, self.out_component
        return any(own.first != NOT_WANTED for own in of_links)

    @property
    def phases(self) -> int:
        """Of FusedKernel::run, for one network."""
        return 5 + self.follows_links + (self.in_component.first != NOT_WANTED)

    def words(self) -> tuple[int, ...]:
        return tuple(
            word for part in self for word in (part if isinstance(part, tuple) else [part])
        )


class Tasks:
    """One for each size and each rung, and the `tables` that they point into."""

    def __init__(self, plan: Plan, room_for_cells: Callable[[Task], int]) -> None:
        """`room_for_cells` says how many of a task's cells may be common ones."""
        self._room_for_cells = room_for_cells
        self._plan, self._parts, self._end = plan, list[Words](), 0
        model, layout, sharp = plan.grown_model, plan.layout, plan.sharp
        self._shapes = [*Accumulators.shapes(plan), (len(sharp.rungs) * sharp.cells, BLOCKS, 2)]
        # The first word counts the threads that gave up.
        self._at = np.cumsum([1, *map(math.prod, self._shapes)]).tolist()
        self._kept_rows = KeptRows(plan)
        self._kept_table = self._store_halves(self._kept_rows.table) if self._kept_rows.words else 0
        self._edges = {axis: self._store(axis.edges) for axis in (layout.fine, layout.coarse)}
        self._common = Task(
            grows=int(plan.sampler.draws_links_apart and model.links == 1),
            start_nodes=model.start.nodes,
            start_links=model.start.links,
            links_per_node=model.links,
            start_at=self._store_halves(_start_rows(model.start)) if plan.stores_network else 0,
            width=sharp.width,
            square_sum_moment=layout.moment_cells.get("degree_square_sum", range(0)).start,
            max_degree_moment=layout.moment_cells.get("mean_max_degree", range(0)).start,
        )
        self.sizes = [self._for_size(place, nodes) for place, nodes in enumerate(plan.sizes)]
        side = sharp.pair_width + 1
        capped = self._store(np.append(np.arange(side), 2**62)), side + 1, side - 1
        self.rungs = [
            self._with_cells(
                self._common._replace(
                    is_rung=1,
                    coarse=capped,
                    nodes=model.start.nodes + added,
                    links=added * model.links,
                    rung_at=self._at[4] + place * sharp.cells * BLOCKS * 2,
                ),
                {"degree_pairs": (side + 1) ** 2},
            )
            for place, added in enumerate(sharp.rungs)
        ]
        self.rungs_with_pairs = self.rungs if sharp.pair_width else []
        self.tables = np.concatenate(self._parts)

    def sum_words(self, networks: int) -> int:
        """The rows of kept values come last."""
        return int(self._at[-1]) + networks * self._kept_rows.words

    def _store(self, values: np.ndarray) -> int:
        self._parts.append(values.astype(np.uint64))
        self._end += len(values)
        return self._end - len(values)

    def _store_halves(self, values: np.ndarray) -> int:
        return self._store(
            np.append(values, [0] * (len(values) % 2)).astype(np.uint32).view(np.uint64)
        )

    def _bins(self, axis: Axis, largest: int) -> tuple[int, int, int]:
        """Only as many as this size can reach."""
        count = int(np.searchsorted(axis.edges, largest)) + 1
        unit = np.count_nonzero(axis.edges[:count] == np.arange(count)) - 1
        return self._edges[axis], count, int(unit)

    def _for_size(self, place: int, nodes: int) -> Task:
        plan = self._plan
        model, layout, sizes = plan.grown_model, plan.layout, len(plan.sizes)
        degree = largest_degree(model, nodes)
        fine, coarse = (
            self._bins(layout.fine, max(nodes, degree)),
            self._bins(layout.coarse, degree),
        )
        firsts = {name: own.start for name, own in layout.count_cells.items() if name in FUSED}
        counts, moments, at = layout.counts_per_size, layout.moments_per_size, self._at
        kept_cells = place * counts, sizes * counts + place * moments
        task = self._common._replace(
            nodes=nodes,
            links=(nodes - model.start.nodes) * model.links,
            fine=fine,
            coarse=coarse,
            max_degree=firsts.get("max_degree", NOT_WANTED),
            counts=(at[0] + place * counts, sizes * counts, at[1] + 2 * place * counts),
            moments=(at[2] + 2 * place * moments, sizes * moments, at[3] + 4 * place * moments),
            kept=(self._kept_table, *kept_cells, at[-1], self._kept_rows.words),
        )
        if not plan.stores_network:  # then the degrees go straight to their places in the sums
            return task._replace(degree=Cells(firsts.get("degree", NOT_WANTED)))
        places = {name: firsts[name] + np.arange(fine[1]) for name in SHARES if name in firsts}
        if "degree_pairs" in places:
            rows = firsts["degree_pairs"] + np.arange(coarse[1]) * len(layout.coarse.edges)
            places["degree_pairs"] = np.add.outer(rows, np.arange(coarse[1])).ravel()
        task = self._with_cells(task, {name: len(own) for name, own in places.items()})
        halves = [np.split(own, [getattr(task, name).common_bins]) for name, own in places.items()]
        in_order = [np.empty(0), *(common for common, _ in halves), *(rare for _, rare in halves)]
        return task._replace(places_at=self._store_halves(np.concatenate(in_order)))

    def _with_cells(self, task: Task, bins: dict[str, int]) -> Task:
        total = sum(bins.values())
        whole: dict[str, Any] = {name: Cells(0) for name in bins}
        room = self._room_for_cells(task._replace(cells=total, **whole))
        shared: dict[str, Any] = share_out(bins, room)
        common = sum(own.common_bins for own in shared.values())
        return task._replace(cells=total, common_cells=common, **shared)

    def read(self, words: Words, networks: int) -> BatchSums:
        _, *pieces, rows = np.split(words[: self.sum_words(networks)], self._at)
        *arrays, rungs = (
            piece.reshape(shape) for piece, shape in zip(pieces, self._shapes, strict=True)
        )
        every = Accumulators(self._plan, arrays).read()
        sums = {name: own for name, own in every.items() if OWNERS.get(name, name) in FUSED}
        kept = self._kept_rows.read(rows.reshape(networks, self._kept_rows.words), sums)
        if not len(rungs):
            return BatchSums(sums, kept=kept)
        return BatchSums(sums, RungSums.of(np.arange(len(rungs)), rungs.view(np.int64)), kept)


def _start_rows(start: Network) -> NDArray[np.int64]:
    """Ancestors matter only in a tree, whose root is node 0."""
    ancestors = topology(start).ancestors
    children = np.bincount(ancestors[ancestors >= 0], minlength=start.nodes)
    rows = start.degrees - children, children, ancestors.clip(0), start.to_edges().ravel()
    return np.concatenate(rows)

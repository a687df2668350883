"""The C++ engine as a grower and as a measurer. Threads call it with the GIL released."""

from __future__ import annotations

from typing import Any

import numpy as np
from gpugrow_kernels import _native

from ..._base.errors import OutgrownError
from ..._base.resources import chosen_vector_path, require_memory
from ..._models.law import GROWN, Law
from ..._models.model import links_each
from ..._networks.network import Network, topology
from ..._observables.registry import OBSERVABLES
from ..._sums.plan import Plan
from ..._sums.spans import Span
from ..._sums.tally import sizes_by_index
from ..accumulators import Accumulators, RungAccumulators
from ..kept_rows import KeptRows
from ..parts import BatchSums, Grower, Measurer, NetworkBatch, Networks, Watch

# About a quarter of a second of work, against a few milliseconds to collect its sums.
CHUNK_LINKS = 2**25
_MEASURING_COST = 2  # in links, when the network is stored
_COST_OF_A_SIZE = 32
_KEPT_BYTES = 2**21  # of a chunk, of which several are under way


def vector_path() -> str:
    return chosen_vector_path(_native.vector_paths())


def _make_job(
    plan: Plan, law: Law | None, start: Network, links_per_node: int, most_links: int
) -> _native.Job:
    """Without a law, it can only measure. `links_per_node` is 0 if that varies."""
    layout, sharp = plan.layout, plan.sharp
    is_forest_by_birth = topology(start).points_backwards and start.is_forest
    derived = (OBSERVABLES[name].derived for name in _native.OBSERVABLES)
    moments = [mean.summed_as if mean else "" for mean in derived]
    missing = range(-1, 0)
    return _native.Job(
        vector_path=vector_path(),
        law=law.words if law else None,
        by_redirection=bool(law and law.by_redirection),
        stores_network=law is None or plan.stores_network,
        links_per_node=links_per_node,
        most_links=most_links,
        start_sources=start.sources,
        start_targets=start.targets,
        start_degrees=start.degrees.astype(np.uint32),
        start_parents=topology(start).ancestors if is_forest_by_birth else None,
        sizes=np.array(plan.sizes, dtype=np.uint64),
        fine_last=layout.fine.edges.astype(np.uint64),
        coarse_last=layout.coarse.edges.astype(np.uint64),
        first_cells=[layout.count_cells.get(name, missing).start for name in _native.OBSERVABLES],
        first_moments=[layout.moment_cells.get(name, missing).start for name in moments],
        cells=layout.counts_per_size,
        moments=layout.moments_per_size,
        rungs=np.array(sharp.rungs, dtype=np.uint64) * np.uint64(links_per_node),
        width=sharp.width,
        pair_width=sharp.pair_width,
        rung_cells=sharp.cells,
    )


class SharedJob:
    """The job of all threads. Whichever outgrows the table of A_k, or its room, renews it."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.kept_rows = plan, KeptRows(plan)
        self.current = plan.law, self._job_of(plan.law)

    def _job_of(self, law: Law) -> _native.Job:
        return _make_job(self.plan, law, law.model.start, links_each(law.model), law.room)

    def recover(self, failed: Law, status: int) -> None:
        if status == GROWN or self.current[0] is not failed:
            return
        law = failed.after_failure(status)
        job = self._job_of(law)
        if law.room > failed.room:
            what = f"a network of [{law.model}] has outgrown its {failed.room:.2g} links. More room"
            way_out = "Grow fewer nodes, or use fewer threads"
            require_memory(job.workspace_bytes(), what, way_out, OutgrownError)
        self.current = law, job


class EngineGrower(Grower):
    """Grows one network at a time, and measures nothing."""

    def __init__(self, plan: Plan, at_once: int = 1) -> None:
        nodes, needed = plan.sizes[-1], 16 * plan.law.room + 8 * plan.sizes[-1]
        require_memory(needed, f"a network of {nodes:.3g} nodes", plan.way_to_less_memory)
        self._shared, self.chunk_size = SharedJob(plan), at_once

    def grow(self, span: Span, watch: Watch) -> NetworkBatch | None:
        (law, job), plan = self._shared.current, self._shared.plan
        span = span.beginning(self.chunk_size)
        first, varies = law.model.start.nodes, not links_each(law.model)
        links = plan.links_added if plan.jax_users else law.room  # JAX compiles once for each width
        parents = np.zeros((span.size, first + links + _native.PARENT_PADDING), np.int32)
        offsets = np.empty((span.size, plan.sizes[-1] - first + 1 if varies else 1), np.uint32)
        workspace = np.empty(job.workspace_bytes(), np.uint8)
        watch.steps_per_network = max(job.steps_per_network(), 1)
        for row, index in enumerate(range(span.first, span.stop)):
            own = parents[row], offsets[row]
            finished, status = job.grow(workspace, *own, watch.control, span.seed, index)
            self._shared.recover(law, status)
            if not finished:
                return None
        targets = parents[:, first : first + links].T
        return NetworkBatch(span, Networks(targets, offsets.T.view(np.int32) if varies else None))


class MarkingGrower(Grower):
    """Adds the nodes' fitnesses to another grower's batches. They follow from the seed alone."""

    def __init__(self, plan: Plan, grower: Grower) -> None:
        self._plan, self._grower, self.chunk_size = plan, grower, grower.chunk_size

    def grow(self, span: Span, watch: Watch) -> NetworkBatch | None:
        if (batch := self._grower.grow(span, watch)) is None:
            return None
        marks = np.empty((batch.span.size, self._plan.sizes[-1]))
        for index, row in enumerate(marks, span.first):
            _native.draw_fitness(self._plan.law.words, span.seed, index, row)
        return batch._replace(networks=batch.networks._replace(marks=marks))

    def free_memory(self) -> None:
        self._grower.free_memory()


class SummingGrower(Grower):
    """A shortcut: each network is measured while it is in the cache, or is never stored at all."""

    def __init__(self, shared: SharedJob, handed_on: int = 0) -> None:
        """With `handed_on`, a batch has so many networks too, for further measurers."""
        self._shared, self._hands_on, plan = shared, bool(handed_on), shared.plan
        self._memory: tuple[Any, Accumulators, RungAccumulators] | None = None
        self.chunk_size = handed_on or _chunk_size(plan)

    def grow(self, span: Span, watch: Watch) -> NetworkBatch | None:
        (law, job), plan = self._shared.current, self._shared.plan
        span = span.beginning(plan.sharp.most_at_once)
        rows = np.empty((0, 0), np.int32)
        if self._hands_on or plan.kept:
            span = span.beginning(self.chunk_size)
        if self._hands_on:
            rows = np.empty((span.size, plan.links_added), np.int32)
        if self._memory and len(self._memory[0]) != job.workspace_bytes():
            self._memory = None  # the job was renewed
        memory = workspace, bins, rungs = self._memory or (
            np.empty(job.workspace_bytes(), np.uint8),
            Accumulators(plan),
            RungAccumulators(plan.sharp),
        )
        self._memory = None  # after an error, half-filled sums must not reach the next batch
        watch.steps_per_network = max(job.steps_per_network(), 1)
        sums = *bins.arrays, *rungs.arrays
        kept = self._shared.kept_rows.for_engine(span.size)
        finished, status = job.run(
            workspace, *sums, watch.control, span.seed, span.first, span.size, rows, kept
        )
        if not finished or (finished < span.size and plan.sharp.rungs):
            del memory, workspace  # a renewed job may need their place
            self._shared.recover(law, status)
            return None  # the rungs also hold the networks that were not finished
        # One that failed will do so again, as the next batch's first.
        span = span.beginning(finished)
        by_name = bins.read(np.flatnonzero(sizes_by_index([span])), leave_zeros=True)
        self._memory = memory
        values = self._shared.kept_rows.read(kept[1], by_name) if kept else {}
        return NetworkBatch(span, Networks(rows.T), BatchSums(by_name, rungs.collect(), values))

    def free_memory(self) -> None:
        self._memory = None


def _chunk_size(plan: Plan) -> int:
    cost = plan.law.cost_in_links() + _COST_OF_A_SIZE * len(plan.sizes)
    cost *= _MEASURING_COST if plan.stores_network else 1
    cost += plan.search_cost
    count = max(int(CHUNK_LINKS / cost), 1) * plan.sharp.chunk_factor
    if plan.kept:
        count = min(count, max(_KEPT_BYTES // plan.kept_bytes, 256))
    # Four realizations by classes are grown in step, which is much faster than one by one.
    return count if plan.stores_network else count + -count % 4


class EngineMeasurer(Measurer):
    """The built-in observables of networks that anything grew from `start`."""

    def __init__(self, plan: Plan, start: Network) -> None:
        require_memory(Accumulators.bytes_needed(plan), "keeping these bins", "Use coarser bins")
        self._plan, self._start, self._kept_rows = plan, start, KeptRows(plan)

    def measure(self, batch: NetworkBatch, watch: Watch) -> BatchSums | None:
        plan, span, networks = self._plan, batch.span, batch.networks
        rows = np.ascontiguousarray(networks.targets.T[: span.size], np.int32)
        if networks.offsets is None:
            added = max(plan.sizes[-1] - self._start.nodes, 1)
            offsets, links_per_node = None, max(rows.shape[1] // added, 1)
        else:
            offsets = np.ascontiguousarray(networks.offsets.T[: span.size], np.uint32)
            links_per_node = 0
        job = _make_job(plan, None, self._start, links_per_node, rows.shape[1])
        bins, workspace = Accumulators(plan), np.empty(job.workspace_bytes(), np.uint8)
        kept = self._kept_rows.for_engine(span.size)
        job.measure(
            workspace, *bins.arrays, watch.control, rows, offsets, span.first, span.size, kept
        )
        if watch.stopped:
            return None
        by_name = bins.read(np.flatnonzero(sizes_by_index([span])))
        return BatchSums(by_name, kept=self._kept_rows.read(kept[1], by_name) if kept else {})

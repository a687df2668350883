"""The C++ engine as a grower and as a measurer. Threads call it with the GIL released."""

from __future__ import annotations

from typing import Any

import numpy as np
from gpugrow_kernels import _native

from ..._base.resources import chosen_vector_path, require_memory
from ..._models.law import GROWN, Law
from ..._networks.network import Network, topology
from ..._observables.registry import OBSERVABLES
from ..._sums.plan import DEGREE_ONLY_WAY_OUT, Plan
from ..._sums.spans import Span
from ..._sums.tally import sizes_by_index
from ..accumulators import Accumulators, RungAccumulators
from ..parts import BatchSums, Grower, NetworkBatch, Networks, Watch

# About a quarter of a second of work, against a few milliseconds to collect its sums.
CHUNK_LINKS = 2**25
_MEASURING_COST = 2  # in links, when the network is stored
_COST_OF_A_SIZE = 32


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
    """The job of all threads. Whichever outgrows the table of A_k renews it."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._use(plan.law)

    def _use(self, law: Law) -> None:
        start, links = law.model.start, law.model.links
        self.current = law, _make_job(self.plan, law, start, links, self.plan.links_added)

    def recover(self, failed: Law, status: int) -> None:
        if status != GROWN and self.current[0] is failed:
            self._use(failed.after_failure(status))


class EngineGrower(Grower):
    """Grows one network at a time, and measures nothing."""

    def __init__(self, plan: Plan) -> None:
        nodes, needed = plan.sizes[-1], 16 * plan.links_added + 8 * plan.sizes[-1]
        require_memory(needed, f"a network of {nodes:.3g} nodes", DEGREE_ONLY_WAY_OUT)
        self._shared = SharedJob(plan)

    def grow(self, span: Span, watch: Watch) -> NetworkBatch | None:
        law, job = self._shared.current
        first, links = law.model.start.nodes, self._shared.plan.links_added
        parents = np.empty(first + links + _native.PARENT_PADDING, np.int32)
        workspace = np.empty(job.workspace_bytes(), np.uint8)
        finished, status = job.grow(workspace, parents, watch.control, span.seed, span.first)
        self._shared.recover(law, status)
        networks = Networks(parents[first : first + links, None])
        return NetworkBatch(span.beginning(1), networks) if finished else None


class SummingGrower(Grower):
    """A shortcut: each network is measured while it is in the cache, or is never stored at all."""

    def __init__(self, shared: SharedJob, kept_at_once: int = 0) -> None:
        """With `kept_at_once`, a batch also has the networks, for further measurers."""
        self._shared, self._keeps, plan = shared, bool(kept_at_once), shared.plan
        self._memory: tuple[Any, Accumulators, RungAccumulators] | None = None
        self.chunk_size = kept_at_once or _chunk_size(plan)

    def grow(self, span: Span, watch: Watch) -> NetworkBatch | None:
        (law, job), plan = self._shared.current, self._shared.plan
        span = span.beginning(plan.sharp.most_at_once)
        rows = np.empty((0, 0), np.int32)
        if self._keeps:
            span = span.beginning(self.chunk_size)
            rows = np.empty((span.size, plan.links_added), np.int32)
        memory = workspace, bins, rungs = self._memory or (
            np.empty(job.workspace_bytes(), np.uint8),
            Accumulators(plan),
            RungAccumulators(plan.sharp),
        )
        self._memory = None  # after an error, half-filled sums must not reach the next batch
        watch.steps_per_network = max(job.steps_per_network(), 1)
        sums = *bins.arrays, *rungs.arrays
        finished, status = job.run(
            workspace, *sums, watch.control, span.seed, span.first, span.size, rows
        )
        self._shared.recover(law, status)
        if not finished or (finished < span.size and plan.sharp.rungs):
            return None  # the rungs also hold the networks that were not finished
        span = span.beginning(finished)
        by_name = bins.read(np.flatnonzero(sizes_by_index([span])), leave_zeros=True)
        self._memory = memory
        return NetworkBatch(span, Networks(rows.T), BatchSums(by_name, rungs.collect()))

    def free_memory(self) -> None:
        self._memory = None


def _chunk_size(plan: Plan) -> int:
    cost = plan.law.cost_in_links() + _COST_OF_A_SIZE * len(plan.sizes)
    cost *= _MEASURING_COST if plan.stores_network else 1
    count = max(int(CHUNK_LINKS / cost), 1) * plan.sharp.chunk_factor
    # Four realizations by classes are grown in step, which is much faster than one by one.
    return count if plan.stores_network else count + -count % 4


class EngineMeasurer:
    """The built-in observables of networks that anything grew from `start`."""

    def __init__(self, plan: Plan, start: Network) -> None:
        require_memory(Accumulators.bytes_needed(plan), "keeping these bins", "Use coarser bins")
        self._plan, self._start = plan, start

    def measure(self, batch: NetworkBatch, watch: Watch | None = None) -> BatchSums:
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
        job.measure(workspace, *bins.arrays, Watch().control, rows, offsets, span.first, span.size)
        return BatchSums(bins.read(np.flatnonzero(sizes_by_index([span]))))

"""The CPU backend: the C++ engine, called from threads with the GIL released."""

from __future__ import annotations

from typing import Any

import numpy as np
from gpugrow_kernels import _native
from numpy.typing import NDArray

from .._base.messages import tell
from .._base.resources import chosen_vector_path, require_memory, usable_cores, usable_memory
from .._models.law import GROWN, Law, Words
from .._models.leaps import LEAP, cost_of_leaps
from .._networks.network import Network, topology
from .._observables.registry import OBSERVABLES
from .._sums.plan import Plan
from .._sums.rung_sums import MOST_AT_ONCE
from .._sums.spans import Span
from .._sums.tally import BLOCKS, Sums, Tally, sizes_by_index
from .cpu_sums import Accumulators, RungAccumulators
from .runner import origin

# About a quarter of a second of work, against a few milliseconds to collect its sums.
CHUNK_LINKS = 2**25
_MEASURING_COST = 2  # in links, when the network is stored
_NOTHING_KEPT = np.empty(0, np.int32)
STOP, _NODES_GROWN = range(2)  # the words of Control in kernels/cpu/job.h


def vector_path() -> str:
    return chosen_vector_path(_native.vector_paths())


def _make_job(plan: Plan, law: Words | None, start: Network) -> _native.Job:
    """Without a law, it can only measure."""
    layout, links_per_node = plan.layout, plan.model.links if plan.model else 1
    return _native.Job(
        vector_path=vector_path(),
        law=law,
        by_redirection=law is not None and plan.sampler == "redirection",
        stores_network=law is None or plan.stores_network,
        links_per_node=links_per_node,
        start_sources=start.sources,
        start_targets=start.targets,
        start_degrees=start.degrees.astype(np.uint32),
        start_parents=topology(start).ancestors
        if topology(start).points_backwards and start.is_forest
        else None,
        sizes=np.array(plan.sizes, dtype=np.uint64),
        fine_last=layout.fine.edges.astype(np.uint64),
        coarse_last=layout.coarse.edges.astype(np.uint64),
        first_cells=[layout.count_cells.get(name, range(-1, 0)).start for name in OBSERVABLES],
        cells=layout.counts_per_size,
        moments=layout.moments_per_size,
        rungs=np.array(plan.ladder.rungs, dtype=np.uint64) * np.uint64(links_per_node),
        width=plan.ladder.width,
        pair_width=plan.ladder.pair_width,
        rung_cells=plan.ladder.cells,
    )


class SharedJob:
    """The job of all threads. Whichever outgrows the table of A_k renews it."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._use(plan.law)

    def _use(self, law: Law) -> None:
        self.current = law, _make_job(self.plan, law.words, law.model.start)

    def recover(self, failed: Law, status: int) -> None:
        if self.current[0] is failed:
            self._use(failed.after_failure(status))


class CpuRunner:
    backend = "cpu"

    def __init__(self, shared: SharedJob) -> None:
        self._shared, plan = shared, shared.plan
        self._memory: tuple[NDArray[np.uint8], Accumulators, RungAccumulators] | None = None
        self._control = np.zeros(2, np.uint64)
        cost = (plan.links_added + plan.grown_model.start.nodes + 32 * len(plan.sizes)) * (
            _MEASURING_COST if plan.stores_network else 1
        )
        # Four realizations by classes are grown in step, which is much faster than one by one.
        self.chunk_size = max(CHUNK_LINKS // cost, 1)
        if plan.ladder.pair_width:  # their sums take long to collect
            self.chunk_size *= 4
        if not plan.stores_network:
            self.chunk_size += -self.chunk_size % 4
        self._reported = max(plan.links_added // plan.grown_model.links, 1)  # for each network
        if plan.sampler == LEAP:
            leaping = cost_of_leaps(plan.grown_model, plan.sizes[-1]) + 32 * len(plan.sizes)
            self.chunk_size = max(int(4 * CHUNK_LINKS / leaping), 1)
            self._reported //= plan.links_added // _native.MOST_REPORTED + 1

    def run(self, span: Span) -> Tally:
        tally = Tally()
        while span.size:
            law, job = self._shared.current
            part, status = self._run_part(job, span)
            tally += part
            span = span._replace(first=span.first + part.realizations)
            if status != GROWN:
                self._shared.recover(law, status)
            elif self._control[STOP]:
                break
        return tally

    def _run_part(
        self, job: _native.Job, span: Span, kept: NDArray[np.int32] = _NOTHING_KEPT
    ) -> tuple[Tally, int]:
        """The sums of as much of the span's beginning as one call finishes, and its status.

        `kept` gets a row of targets for each network.
        """
        plan = self._shared.plan
        climbs = bool(plan.ladder.rungs)
        memory = workspace, bins, rungs = self._memory or (
            np.empty(job.workspace_bytes(), np.uint8),
            Accumulators(plan),
            RungAccumulators(plan.ladder),
        )
        self._memory = None  # after an error, half-filled sums must not reach the next chunk
        count = min(span.size, MOST_AT_ONCE) if climbs else span.size
        finished, status = job.run(
            workspace,
            *bins.arrays,
            *rungs.arrays,
            self._control,
            span.seed,
            span.first,
            count,
            kept,
        )
        if not finished or (climbs and finished < count):  # the rungs hold unfinished networks
            return Tally(), status
        spans = (span._replace(stop=span.first + finished),)
        grown_by = origin("cpu", vector_path=vector_path())
        sums = bins.read(np.flatnonzero(sizes_by_index(spans)), leave_zeros=True)
        tally = Tally(spans, sums, grown_by, rungs=rungs.collect() if climbs else None)
        self._memory = memory
        return tally, status

    def free_memory(self) -> None:
        self._memory = None

    def stop(self) -> None:
        self._control[STOP] = 1

    def realizations_grown(self) -> float:
        return int(self._control[_NODES_GROWN]) / self._reported


def cpu_runners(plan: Plan, threads: int | None, realizations: int) -> list[CpuRunner]:
    shared = SharedJob(plan)
    count = thread_count(plan, threads, realizations, shared.current[1].workspace_bytes())
    return [CpuRunner(shared) for _ in range(count)]


def thread_count(plan: Plan, threads: int | None, realizations: int, network_bytes: int) -> int:
    sums_bytes = Accumulators.bytes_needed(plan, min(realizations, BLOCKS))
    require_memory(sums_bytes, "keeping these bins", "Use fewer sizes or coarser bins")
    each = network_bytes + sums_bytes + RungAccumulators.bytes_needed(plan.ladder)
    count = min(threads or usable_cores(), realizations)
    if threads is None and count * each > 2**28:
        fitting = max(int(0.9 * usable_memory()) // each, 1)
        if fitting < count and each <= usable_memory():
            tell(f"using {fitting} of {count} cores, as memory allows no more", warning=True)
        count = min(count, fitting)
    require_memory(
        count * each,
        f"growing {plan.sizes[-1]:.3g} nodes on {count} thread(s)",
        f"Use fewer threads. {plan.way_to_less_memory}" if count > 1 else plan.way_to_less_memory,
    )
    return count


class Measurer:
    """Sums networks that any sampler grew from `start`."""

    def __init__(self, plan: Plan, start: Network) -> None:
        require_memory(Accumulators.bytes_needed(plan), "keeping these bins", "Use coarser bins")
        self._job, self._accumulators = _make_job(plan, None, start), Accumulators(plan)
        self._workspace = np.empty(self._job.workspace_bytes(), np.uint8)

    def add(self, targets: NDArray[Any], span: Span) -> None:
        """With a row of targets for each network."""
        rows, control = np.ascontiguousarray(targets, np.int32), np.zeros(2, np.uint64)
        sums = self._accumulators.arrays
        self._job.measure(self._workspace, *sums, control, rows, span.first, span.size)

    def take(self) -> dict[str, Sums]:
        return self._accumulators.read(leave_zeros=True)


def measure_targets(plan: Plan, start: Network, targets: NDArray[np.int32], span: Span) -> Tally:
    measurer = Measurer(plan, start)
    measurer.add(targets, span)
    return Tally((span,), measurer.take(), origin("cpu"))


def measure_network(plan: Plan, network: Network) -> Tally:
    """As a start graph to which nothing is added."""
    return measure_targets(plan, network, np.empty(0, np.int32), Span(0, 0, 1))


def measure_history(plan: Plan, tree: Network) -> Tally:
    """As if it had grown from its first two nodes, so that every change of the lead counts."""
    first = tree.sources < 2
    start = Network(tree.sources[first], tree.targets[first])
    return measure_targets(plan, start, topology(tree).ancestors[2:], Span(0, 0, 1))

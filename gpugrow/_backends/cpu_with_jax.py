"""The CPU backend for runs with a rule, or with the user's own observables.

Each thread calls JAX for those, and the C++ engine for all else.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import numpy as np
from gpugrow_kernels import _native
from numpy.typing import NDArray

from .._models.model import BY_RULE
from .._sums.plan import Plan
from .._sums.spans import Span
from .._sums.tally import Sums, Tally
from . import cpu
from .gpu.jax_sums import JaxSums
from .rules.grower import RuleGrower, grower_for, state_bytes
from .runner import Runner, Watch, origin

# The networks of one call to JAX should stay in the cache, and outweigh the call itself.
_NODES_PER_BATCH = 2**17
_OWN_NODES_PER_BATCH = 2**21
_CHUNK_NODES = 2**23
_OWN_BYTES_PER_NODE = 64  # a guess at what an observable of the user's takes


def _width(realizations: int, nodes: int, most_nodes: int) -> int:
    return max(min(realizations, most_nodes // (nodes + 32)), 1)


def _chunk_size(width: int, nodes: int) -> int:
    """In whole batches."""
    return width * max(_CHUNK_NODES // (width * (nodes + 32)), 1)


class OwnSums:
    """Of the user's observables. Threads may share it."""

    def __init__(self, plan: Plan, realizations: int) -> None:
        cells = sum(math.prod(plan.shapes[name][1:]) for name in plan.users)
        self.width = _width(
            realizations, plan.sizes[-1] * plan.grown_model.links + cells, _OWN_NODES_PER_BATCH
        )
        self._sums = JaxSums(plan, plan.layout.observables, in_turn=True)

    def of(
        self, grown: dict[str, NDArray[Any]], span: Span, is_stopped: Callable[[], bool]
    ) -> dict[str, Sums] | None:
        """`grown` has the "rows" of targets, and any "marks". None if it was stopped."""
        sums: dict[str, Sums] = {}
        for first in range(0, span.size, self.width):
            part = Span(
                span.seed, span.first + first, min(span.first + first + self.width, span.stop)
            )
            valid = np.arange(self.width) < part.size
            places = (
                slice(first, first + part.size)
                if valid.all()
                else first + np.arange(self.width) * valid
            )
            with jax.enable_x64(True):
                rows, valid = jax.device_put(
                    ({n: grown[n][places] for n in grown}, valid), jax.devices("cpu")[0]
                )
                if not self._sums.compile(rows, valid, is_stopped):
                    return None
                sums = _added(sums, self._sums.of(rows, valid, part))
        return sums


def _added(a: dict[str, Sums], b: dict[str, Sums]) -> dict[str, Sums]:
    return {name: a[name] + own for name, own in b.items()} if a else b


def _origin() -> frozenset[tuple[tuple[str, str], ...]]:
    return origin("cpu", vector_path=cpu.vector_path(), jax=jax.__version__)


class KeepingRunner(cpu.CpuRunner):
    """The engine grows and measures, and keeps the networks for the user's observables."""

    def __init__(self, shared: cpu.SharedJob, own: OwnSums) -> None:
        super().__init__(shared)
        self._own, self._links = own, shared.plan.links_added
        self.chunk_size = _chunk_size(own.width, self._links)

    def _run_part(self, job: _native.Job, span: Span, kept: Any = None) -> tuple[Tally, int]:
        span = span._replace(stop=min(span.stop, span.first + self.chunk_size))
        kept = np.empty((span.size, self._links), np.int32)
        tally, status = super()._run_part(job, span, kept)
        if tally.sums is None:
            return tally, status
        own = self._own.of({"rows": kept}, tally.spans[0], lambda: bool(self._control[cpu.STOP]))
        if own is None:
            return Tally(), status
        return replace(tally, sums=tally.sums | own, origins=_origin()), status


class RuleRunner:
    """JAX grows, and the engine measures."""

    backend = "cpu"

    def __init__(self, plan: Plan, grower: RuleGrower, own: OwnSums | None) -> None:
        self._plan, self._grower, self._own = plan, grower, own
        self._measurer: cpu.Measurer | None = None
        self._watch, self._finished = Watch(), 0
        self.chunk_size = _chunk_size(grower.width, plan.sizes[-1])

    def run(self, span: Span) -> Tally:
        plan, start = self._plan, self._plan.grown_model.start
        # After an error, half-filled sums must not reach the next chunk.
        measurer, self._measurer = self._measurer or cpu.Measurer(plan, start), None
        own: dict[str, Sums] = {}
        done = span._replace(stop=span.first)
        while done.stop < span.stop:
            batch = Span(span.seed, done.stop, min(done.stop + self._grower.width, span.stop))
            self._watch.span, self._watch.fraction_grown = batch, 0.0
            if not (grown := self._grower.grow(batch, self._watch)):
                break
            rows = {name: np.asarray(array)[: batch.size, :-1] for name, array in grown.items()}
            rows["rows"] = rows.pop("parents")[:, start.nodes :].astype(np.int32)
            more = self._own.of(rows, batch, lambda: self._watch.stopped) if self._own else {}
            if more is None:
                break
            own = _added(own, more)
            measurer.add(rows["rows"], batch)
            done, self._watch.span = done._replace(stop=batch.stop), None
            self._finished += batch.size
        sums, self._measurer = measurer.take(), measurer
        return Tally((done,), sums | own, _origin()) if done.size else Tally()

    def stop(self) -> None:
        self._watch.stopped = True

    def free_memory(self) -> None:
        self._measurer = None

    def realizations_grown(self) -> float:
        return self._finished + self._watch.realizations_grown()


def runners(plan: Plan, threads: int | None, realizations: int) -> list[Runner]:
    nodes = plan.sizes[-1]
    own_bytes = _OWN_BYTES_PER_NODE * (nodes + plan.links_added) * bool(plan.users)
    if plan.sampler != BY_RULE:
        shared, own = cpu.SharedJob(plan), OwnSums(plan, realizations)
        each = shared.current[1].workspace_bytes() + own_bytes
        count = cpu.thread_count(plan, threads, realizations, each)
        return [KeepingRunner(shared, own) for _ in range(count)]
    count = cpu.thread_count(
        plan, threads, realizations, state_bytes(plan.rule) + 16 * nodes + own_bytes
    )
    width = _width(-(-realizations // count), nodes, _NODES_PER_BATCH)
    grower = grower_for(plan.rule, jax.devices("cpu")[0], width, in_lanes=False)
    owns = OwnSums(plan, width) if plan.users else None
    return [RuleRunner(plan, grower, owns) for _ in range(count)]

"""What runs on an executor's workers."""

from __future__ import annotations

import queue
import threading

import cloudpickle

from .._backends.choice import make_runners
from .._backends.runner import Runner
from .._sums.plan import Plan
from .._sums.spans import Span
from .workers import Chunk, run_chunk

_REMOTE_CPU_CHUNKS = 10  # a task should outlast its trip through a scheduler


class _KeptRunners:
    """The runners of one run in this process, with its law and its compiled code."""

    def __init__(self, plan: Plan, backend: str) -> None:
        self._plan, self._backend = plan, backend
        self.all: list[Runner] = []
        self.idle: queue.SimpleQueue[Runner] = queue.SimpleQueue()

    def take(self) -> Runner:
        with _lock:
            if not any(runner.backend == "cuda" for runner in self.all):
                if not self.idle.empty():
                    return self.idle.get()
                first, *others = make_runners(self._plan, self._backend, threads=1)
                self.all += [first, *others]
                for runner in others:
                    self.idle.put(runner)
                return first
        return self.idle.get()  # threads share a GPU by taking turns


_lock = threading.Lock()
_kept: dict[str, _KeptRunners] = {}  # of the latest run only


def grow_chunk(run_id: str, pickled_plan: bytes, backend: str, span: Span) -> Chunk:
    with _lock:
        if run_id not in _kept:
            _kept.clear()
            _kept[run_id] = _KeptRunners(cloudpickle.loads(pickled_plan), backend)
        kept = _kept[run_id]
    runner = kept.take()
    try:
        chunk = run_chunk(runner, span)
    finally:
        runner.grower.free_memory()  # nobody tells a pool's worker that this was its last task
        kept.idle.put(runner)
    chunks = _REMOTE_CPU_CHUNKS if runner.backend == "cpu" else 1
    return chunk._replace(preferred_size=chunk.preferred_size * chunks)


def end_run(run_id: str) -> None:
    """Stop its tasks in this process, which an executor cannot do once they have begun."""
    if kept := _kept.pop(run_id, None):
        for runner in kept.all:
            runner.watch.stop()

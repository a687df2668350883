"""What runs on an executor's workers."""

from __future__ import annotations

import os
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import cloudpickle

from .._backends.choice import cuda_runners, make_runners, needs_the_cpu
from .._backends.gpu import cuda, sharing
from .._backends.gpu.presence import gpu_is_present
from .._backends.runner import Runner
from .._sums.plan import Plan
from .._sums.spans import Span
from .workers import Chunk, run_chunk

_REMOTE_CPU_CHUNKS = 10  # a task should outlast its trip through a scheduler


class RemoteRun(NamedTuple):
    """What each task brings."""

    run_id: str
    pickled_plan: bytes
    backend: str
    realizations: int  # of the whole run, at most
    seconds: float
    sender: tuple[str, int]  # as `this_process` gives it


def this_process() -> tuple[str, int]:
    return os.uname().nodename, os.getpid()


class _KeptRunners:
    """The runners of one run in this process, with its law and its compiled code."""

    def __init__(self, run: RemoteRun) -> None:
        if run.sender != this_process():  # the user's own process keeps its settings
            sharing.take_memory_only_while_needed()
        self._plan: Plan = cloudpickle.loads(run.pickled_plan)
        self._backend, self._realizations = _backend_of_this_node(self._plan, run), run.realizations
        self._all: list[Runner] = []
        self._idle: queue.SimpleQueue[Runner] = queue.SimpleQueue()
        self._on_gpu: dict[int, Runner] = {}
        self._is_stopped = False

    @contextmanager
    def runner(self) -> Iterator[Runner]:
        if self._backend == "cuda":
            places = [sharing.place_of(gpu) for gpu in cuda.visible_gpus()]
            with sharing.turn_on_one_of(places, lambda: self._is_stopped) as number:
                if number not in self._on_gpu:
                    (self._on_gpu[number],) = cuda_runners(self._plan, [number], self._realizations)
                    self._all.append(self._on_gpu[number])
                yield self._on_gpu[number]
            return
        with _lock:
            if self._idle.empty():
                self._all += make_runners(self._plan, self._backend, threads=1)
                self._idle.put(self._all[-1])
            runner = self._idle.get()
        try:
            yield runner
        finally:
            runner.grower.free_memory()  # nobody tells a pool's worker that this was its last task
            self._idle.put(runner)

    def stop(self) -> None:
        self._is_stopped = True
        for runner in self._all:
            runner.watch.stop()


def _backend_of_this_node(plan: Plan, run: RemoteRun) -> str:
    """All its processes take the same, since a GPU's chunk would hold up a core for long."""
    if needs_the_cpu(plan, run.backend):
        return "cpu"
    if run.backend != "auto":
        return run.backend
    if not gpu_is_present():
        return "cpu"

    def decide() -> str:
        return make_runners(plan, "auto", None, None, run.realizations, run.seconds)[0].backend

    return sharing.decided_once(run.run_id, decide)


_lock = threading.Lock()
_kept: dict[str, _KeptRunners] = {}  # of the latest run only


def grow_chunk(run: RemoteRun, span: Span) -> Chunk:
    with _lock:
        if run.run_id not in _kept:
            _kept.clear()
            _kept[run.run_id] = _KeptRunners(run)
        kept = _kept[run.run_id]
    with kept.runner() as runner:
        chunk = run_chunk(runner, span)
    chunks = _REMOTE_CPU_CHUNKS if runner.backend == "cpu" else 1
    return chunk._replace(preferred_size=chunk.preferred_size * chunks)


def end_run(run_id: str) -> None:
    """Stop its tasks in this process, which an executor cannot do once they have begun."""
    if kept := _kept.pop(run_id, None):
        kept.stop()

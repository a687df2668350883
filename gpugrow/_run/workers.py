"""Who grows the chunks of a run, and this machine's own threads and devices as such."""

from __future__ import annotations

import math
import queue
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, Protocol

from .._backends.choice import GPU_START_SECONDS
from .._backends.gpu.presence import gpu_is_present
from .._backends.runner import Runner
from .._sums.spans import Span
from .._sums.tally import Tally


class Chunk(NamedTuple):
    tally: Tally
    preferred_size: int  # of the next chunk, by the runner that grew this one
    seconds_each: float  # for a realization


def run_chunk(runner: Runner, span: Span) -> Chunk:
    started = time.monotonic()
    tally = runner.run(span)
    each = (time.monotonic() - started) / span.size
    return Chunk(tally, runner.chunk_size, each)


class Workers(Protocol):
    chunk_size: int
    seconds_each: float  # infinite until a chunk has been timed

    def slots(self) -> int: ...
    def least_chunk_size(self) -> int: ...
    def submit(self, span: Span) -> Future[Chunk]: ...
    def realizations_grown(self) -> float: ...
    def outcome(self, future: Future[Chunk]) -> Chunk: ...
    def close(self, unfinished: Sequence[Future[Chunk]]) -> None:
        """Cut the running chunks short, and cancel the rest."""


class LocalWorkers:
    def __init__(self, runners: list[Runner]) -> None:
        self._use(runners)

    def _use(self, runners: list[Runner]) -> None:
        self._runners = runners
        self._idle: queue.SimpleQueue[Runner] = queue.SimpleQueue()
        for runner in runners:
            self._idle.put(runner)
        self._pool = ThreadPoolExecutor(len(runners), "gpugrow")
        self.chunk_size = runners[0].chunk_size
        self.seconds_each = math.inf

    def slots(self) -> int:
        return len(self._runners)

    def least_chunk_size(self) -> int:
        """A device takes as long for a short batch, and a thread needs many to grow in step."""
        on_threads = len(self._runners) > 1 and self._runners[0].backend == "cpu"
        return max(self.chunk_size // 8, 64) if on_threads else self.chunk_size

    def submit(self, span: Span) -> Future[Chunk]:
        return self._pool.submit(self._run, span)

    def _run(self, span: Span) -> Chunk:
        runner = self._idle.get()
        try:
            return run_chunk(runner, span)
        finally:
            self._idle.put(runner)

    def realizations_grown(self) -> float:
        return sum(runner.watch.realizations_grown() for runner in self._runners)

    def outcome(self, future: Future[Chunk]) -> Chunk:
        return future.result()

    def close(self, unfinished: Sequence[Future[Chunk]]) -> None:
        for runner in self._runners:
            runner.watch.stop()
        self._pool.shutdown(cancel_futures=True)


class ChoosingLater(LocalWorkers):
    """For a job of unknown length. It stays on the CPU until a GPU would have started."""

    def __init__(self, on_cpu: list[Runner], choose: Callable[[], list[Runner]]) -> None:
        super().__init__(on_cpu)
        self._choose = choose
        self._due = time.monotonic() + GPU_START_SECONDS if gpu_is_present() else math.inf
        self._grown_before = 0.0

    def slots(self) -> int:
        if self.seconds_each < math.inf and time.monotonic() > self._due:
            self._pool.shutdown()  # its chunks are finished, and do not disturb the trial
            self._due, self._grown_before = math.inf, super().realizations_grown()
            for runner in self._runners:
                runner.grower.free_memory()
            self._use(self._choose())
        return super().slots()

    def realizations_grown(self) -> float:
        return self._grown_before + super().realizations_grown()

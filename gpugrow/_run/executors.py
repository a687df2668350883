"""A `concurrent.futures` executor or a Dask cluster as the workers of a run."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle

from .._base.errors import BackendError, GpugrowError, InputError
from .._base.messages import tell
from .._base.resources import usable_cores
from .._sums.plan import Plan
from .._sums.spans import Span
from .remote import RemoteRun, end_run, grow_chunk, this_process
from .workers import Chunk

_SCHEDULER_PATIENCE = 60.0  # seconds
_BETWEEN_HEAD_COUNTS = 1.0
_WAY_OUT = "With an output file, what was finished is saved, and the same command resumes"


def workers_of(
    executor: Any, plan: Plan, backend: str, realizations: int, seconds: float
) -> ExecutorWorkers:
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a Dask client or a concurrent.futures executor, not {executor!r}"
        )
    client = getattr(executor, "_client", executor)  # Client.get_executor() wraps its client
    if not hasattr(client, "get_executor"):
        return ExecutorWorkers(executor, plan, backend, realizations, seconds)
    own = client.get_executor(pure=False) if client is executor else executor
    return DaskWorkers(client, own, plan, backend, realizations, seconds)


class ExecutorWorkers:
    """Each task takes one thread or one device, so a worker's own task limit is the limit."""

    def __init__(
        self, executor: Any, plan: Plan, backend: str, realizations: int, seconds: float
    ) -> None:
        self._executor, self._run_id = executor, uuid.uuid4().hex
        pickled = cloudpickle.dumps(plan.for_workers())  # plain pickle cannot carry a lambda
        self._run = RemoteRun(self._run_id, pickled, backend, realizations, seconds, this_process())
        self.chunk_size = 1 if plan.python_users else max(1, 2**22 // plan.sizes[-1])
        self.seconds_each = math.inf

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (BrokenExecutor, CancelledError) as error:
            cause = "cancelled a task" if isinstance(error, CancelledError) else "lost a worker"
            raise BackendError(f"the executor has {cause}. {_WAY_OUT}") from error

    def slots(self) -> int:
        return getattr(self._executor, "_max_workers", None) or usable_cores()

    def least_chunk_size(self) -> int:
        return self.chunk_size

    def submit(self, span: Span) -> Future[Chunk]:
        with self._explained():
            return self._executor.submit(grow_chunk, self._run, span)

    def outcome(self, future: Future[Chunk]) -> Chunk:
        with self._explained():
            return future.result()

    def realizations_grown(self) -> float:
        return 0

    def close(self, unfinished: Sequence[Future[Chunk]]) -> None:
        for future in unfinished:
            future.cancel()
        end_run(self._run_id)  # for an executor of threads


class DaskWorkers(ExecutorWorkers):
    def __init__(self, client: Any, executor: Any, *job: Any) -> None:
        super().__init__(executor, *job)
        self._client, self._lost = client, False
        self._address = getattr(client.scheduler, "address", "its address")
        self._threads: int | None = None
        self._counted = -math.inf

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            if self._client.status != "running":
                raise CancelledError
            yield
        except KilledWorker as error:
            raise BackendError(
                "several Dask workers died on the same task, perhaps for lack of memory. "
                f"{_WAY_OUT}"
            ) from error
        except GpugrowError:
            raise
        except Exception as error:
            # Dask cancels every task when it loses the scheduler, or the cluster restarts.
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            self._lost = True
            raise BackendError(
                f"the Dask scheduler at {self._address} was lost, or has dropped the tasks. "
                f"{_WAY_OUT}"
            ) from error

    def slots(self) -> int:
        """Asked again and again, since a cluster grows and shrinks."""
        if time.monotonic() > self._counted + _BETWEEN_HEAD_COUNTS:
            with self._explained():
                # Not scheduler_info(), which in some versions lists only five workers.
                threads = sum(self._client.nthreads(callback_timeout=_SCHEDULER_PATIENCE).values())
            if threads == 0 != self._threads:
                tell(f"the Dask cluster at {self._address} has no workers; waiting", warning=True)
            self._threads, self._counted = threads, time.monotonic()
        return self._threads or 1  # waiting tasks are what makes an adaptive cluster grow

    def close(self, unfinished: Sequence[Future[Chunk]]) -> None:
        if self._lost or self._client.status != "running":
            return
        super().close(unfinished)
        with suppress(OSError, CancelledError):  # the sums are safe; this only tidies up
            self._client.sync(self._end_on_workers, callback_timeout=_SCHEDULER_PATIENCE / 6)

    async def _end_on_workers(self) -> None:
        await self._client.run(end_run, self._run_id, on_error="ignore")

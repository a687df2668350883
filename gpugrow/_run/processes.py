"""A process for each core, for Python functions, which threads would only take in turns."""

from __future__ import annotations

import math
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager

import cloudpickle
import loky  # unlike multiprocessing, it neither forks JAX nor runs the user's script again

from .._base.errors import BackendError
from .._base.messages import tell
from .._sums.plan import Plan
from .executors import ExecutorWorkers
from .workers import Chunk

_START_SECONDS = 1.5  # that the processes must be able to win back


def are_processes_worth_it(plan: Plan, realizations: int, seconds: float) -> bool:
    """In doubt they are: a function is taken to cost N^2."""
    growth = sum((nodes / plan.sizes[0]) ** 2 for nodes in plan.sizes)
    each = growth * sum(user.trial_seconds for user in plan.python_users)
    if min(each * realizations, seconds) < _START_SECONDS:
        return False
    if multiprocessing.current_process().daemon:
        tell("using one core, since a pool's worker cannot start processes", warning=True)
        return False
    try:
        cloudpickle.loads(cloudpickle.dumps(plan.for_workers()))
    except Exception as error:
        tell(
            f"using one core, since your function cannot be sent to other processes ({error}). "
            "Create what cannot be pickled inside the function",
            warning=True,
        )
        return False
    return True


class ProcessWorkers(ExecutorWorkers):
    def __init__(self, plan: Plan, count: int, realizations: int) -> None:
        self._pool = loky.ProcessPoolExecutor(count, initializer=_follow, initargs=(os.getpid(),))
        super().__init__(self._pool, plan, "cpu", realizations, math.inf)
        self._names = " and ".join(user.name for user in plan.python_users)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BrokenExecutor as error:
            raise BackendError(
                f"a process died while it measured {self._names}, by a crash or for lack of "
                "memory. The realizations before are in any output file, and in this error's "
                "`result`. Go on with threads=1 to watch the function, or to use less memory"
            ) from error

    def close(self, unfinished: Sequence[Future[Chunk]]) -> None:
        self._pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """The parent answers Ctrl-C. If it is killed, nobody else would end this process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=exit_with_parent, daemon=True).start()

"""How the processes of an executor share the GPUs of their node: by taking turns."""

from __future__ import annotations

import fcntl
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from ..._base.errors import BackendError

_LOOK_SECONDS = 0.02


def take_memory_only_while_needed() -> None:
    """JAX would keep three quarters of every GPU for good. This counts until JAX has started."""
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    os.environ.setdefault("XLA_PYTHON_CLIENT_ALLOCATOR", "platform")


def place_of(gpu: Any) -> str:
    """The same in every process, whichever GPUs it sees."""
    from cupy.cuda import runtime

    return str(runtime.deviceGetPCIBusId(gpu.local_hardware_id))


def _lock_file(name: str) -> TextIO:
    folder = Path(tempfile.gettempdir(), f"gpugrow-locks-{os.getuid()}")
    folder.mkdir(0o700, exist_ok=True)
    if folder.lstat().st_uid != os.getuid():
        raise BackendError(f"{folder} belongs to another user. Set TMPDIR to a folder of your own")
    return (folder / f"{os.uname().nodename}-{name}").open("a+")


@contextmanager
def turn_on_one_of(places: Sequence[str], is_stopped: Callable[[], bool]) -> Iterator[int]:
    """The number of the first GPU that is free. A process that dies lets go of its own."""
    while not is_stopped():
        for number, place in enumerate(places):
            with _lock_file(place) as lock:
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    continue
                yield number
                return
        time.sleep(_LOOK_SECONDS)
    raise BackendError("the run ended while this task waited for a GPU")


def decided_once(run_id: str, decide: Callable[[], str]) -> str:
    """By the first process of this node. The others wait, and so do not disturb its trial."""
    with _lock_file("choice") as record:
        fcntl.flock(record, fcntl.LOCK_EX)
        record.seek(0)
        decided_for, _, decision = record.read().partition(" ")
        if decided_for != run_id:
            decision = decide()
            record.truncate(0)
            record.write(f"{run_id} {decision}")
        return decision

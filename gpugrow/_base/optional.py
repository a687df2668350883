"""Packages that may be missing."""

from __future__ import annotations

import os
import sys
from importlib.util import find_spec

from .errors import BackendError, NoJaxError

_jax_lost_its_threads = False


def _after_fork() -> None:
    global _jax_lost_its_threads
    bridge = sys.modules.get("jax._src.xla_bridge")
    _jax_lost_its_threads = bool(getattr(bridge, "_backends", None))


os.register_at_fork(after_in_child=_after_fork)


def has_jax() -> bool:
    return find_spec("jax") is not None


def require_jax(what: str) -> None:
    if not has_jax():
        raise NoJaxError(
            f"{what} needs JAX, which is not installed. Run pip install jax; there is none for "
            "Macs with an Intel processor. "
            "Built-in observables on the backend 'cpu' work without it"
        )


def require_running_jax(what: str) -> None:
    require_jax(what)
    if _jax_lost_its_threads:
        raise BackendError(
            f"{what} needs JAX, which hangs in a process that was forked after JAX had started. "
            "Use ProcessPoolExecutor(mp_context=multiprocessing.get_context('spawn')), Dask, or no "
            "executor"
        )

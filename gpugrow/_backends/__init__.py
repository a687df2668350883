"""Backends turn a plan and a range of realizations into sums. All give the same bits."""

from __future__ import annotations

from collections.abc import Sequence

from .._errors import BackendError, InputError, SelfTestError, TooLargeError
from .._messages import tell
from .._plan import MOST_REALIZATIONS, Plan
from . import cpu, cuda
from .gpu_presence import gpu_is_present
from .runner import Runner

__all__ = ["BACKENDS", "Runner", "make_runners"]

BACKENDS = ("auto", "cpu", "cuda", "jax")


def make_runners(
    plan: Plan,
    backend: str,
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    realizations: int = MOST_REALIZATIONS,
) -> list[Runner]:
    """One runner for each thread or device."""
    if devices is not None and backend not in ("auto", "cuda"):
        raise InputError(f"devices names GPUs, which the backend {backend!r} does not use")
    if backend == "cuda" or devices is not None:
        return cuda.cuda_runners(plan, devices, realizations)
    if backend == "auto" and gpu_is_present():
        try:
            return cuda.cuda_runners(plan, None, realizations)
        except SelfTestError:
            raise
        except (BackendError, TooLargeError) as error:
            tell(f"using the CPU, because {error}", warning=True)
    if backend == "cpu" and plan.user_observables:
        raise InputError("your own observable runs in JAX: use the backend 'auto', 'jax' or 'cuda'")
    if backend == "jax" or plan.user_observables:
        from .jax_runner import host_runner

        return [host_runner(plan, realizations)]
    return list(cpu.make_runners(plan, threads, realizations))

"""Choosing the backend of a run."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .._base.errors import BackendError, InputError, SelfTestError, TooLargeError
from .._base.messages import tell
from .._base.optional import require_running_jax
from .._base.resources import usable_cores
from .._models.leaps import LEAP
from .._models.model import BY_RULE
from .._sums.plan import MOST_REALIZATIONS, Plan
from . import cpu
from .gpu import cuda
from .gpu.presence import gpu_is_present
from .runner import Runner

BACKENDS = ("auto", "cpu", "cuda", "jax")


# A rough guess at a core, and at the time that a GPU takes to start. Neither changes any bit.
_CPU_SECONDS_PER_LINK = {False: 6e-9, True: 25e-9}  # by whether the network is stored
_GPU_START_SECONDS = 10
# A GPU thread that grows a whole network is assumed to be this much slower than a core.
_THREADS_PER_CORE = {False: 128, True: 4096}  # by whether each step of a rule takes launches


def make_runners(
    plan: Plan,
    backend: str,
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    realizations: int = MOST_REALIZATIONS,
    seconds: float = math.inf,
) -> list[Runner]:
    """One runner for each thread or device. `realizations` and `seconds` are upper limits."""
    if devices is not None and backend not in ("auto", "cuda"):
        raise InputError(
            f"the backend {backend!r} uses no GPU: drop --devices (devices=), or take 'cuda'"
        )
    if plan.sampler == LEAP:
        if backend not in ("auto", "cpu") or devices is not None:
            raise BackendError("the sampler 'leap' runs only on the CPU. Use the backend 'cpu'")
        backend = "cpu"
    if backend == "cuda" or devices is not None:
        return cuda.cuda_runners(plan, devices, realizations)
    if backend == "auto" and gpu_is_present():
        if reason := _why_cpu_is_sooner(plan, threads or usable_cores(), realizations, seconds):
            tell(f"using the CPU, since {reason}; --backend cuda takes the GPU")
        else:
            try:
                runners = cuda.cuda_runners(plan, None, realizations)
            except SelfTestError:
                raise
            except (BackendError, TooLargeError) as error:
                tell(f"using the CPU, because {error}", warning=True)
            else:
                tell("using the GPU" if len(runners) == 1 else f"using {len(runners)} GPUs")
                return runners
    if backend == "jax":
        require_running_jax("the backend 'jax'")
        from .gpu.jax_runner import host_runner

        return [host_runner(plan, realizations)]
    if plan.sampler == BY_RULE or plan.user_observables:
        require_running_jax("a rule, or an observable of your own,")
        from . import cpu_with_jax

        return cpu_with_jax.runners(plan, threads, realizations)
    return list(cpu.cpu_runners(plan, threads, realizations))


def _why_cpu_is_sooner(plan: Plan, cores: int, realizations: int, seconds: float) -> str | None:
    cores, by_rule = min(cores, realizations), plan.sampler == BY_RULE
    per_link = _CPU_SECONDS_PER_LINK[plan.stores_network] * (3 if plan.users or by_rule else 1)
    each = (plan.links_added + 1) * per_link / cores
    count = min(realizations, seconds / each)
    if count * each < _GPU_START_SECONDS:
        return "this job would be done before a GPU has started"
    shares_networks = plan.sampler == "redirection" and plan.grown_model.links == 1
    if not shares_networks and count < _THREADS_PER_CORE[by_rule] * cores:
        return "so few realizations would leave a GPU idle"
    return None

"""Choosing the backend of a run."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .._base.errors import BackendError, InputError, SelfTestError, TooLargeError
from .._base.messages import tell
from .._base.optional import require_running_jax
from .._base.resources import usable_cores
from .._observables.registry import OBSERVABLES
from .._sums.plan import MOST_REALIZATIONS, Plan
from .cpu.runners import cpu_runners
from .gpu import cuda
from .gpu.presence import gpu_is_present
from .runner import Runner

BACKENDS = ("auto", "cpu", "cuda", "jax")

# A rough guess at a core, and at the time that a GPU takes to start. Neither changes any bit.
_CPU_SECONDS_PER_LINK = {False: 6e-9, True: 25e-9}  # by whether the network is stored
_GPU_START_SECONDS = 10
# A GPU thread that grows a whole network is assumed to be this much slower than a core.
_THREADS_PER_CORE = {True: 128, False: 4096}  # by whether it is compiled; else steps take launches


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
    if reason := _why_only_the_cpu(plan):
        if backend not in ("auto", "cpu") or devices is not None:
            raise BackendError(f"{reason}. Use the backend 'cpu'")
        backend = "cpu"
    if backend == "cuda" or devices is not None:
        return cuda_runners(plan, devices, realizations)
    if backend == "auto" and gpu_is_present():
        if reason := _why_cpu_is_sooner(plan, threads or usable_cores(), realizations, seconds):
            tell(f"using the CPU, since {reason}; --backend cuda takes the GPU")
        else:
            try:
                runners = cuda_runners(plan, None, realizations)
            except SelfTestError:
                raise
            except (BackendError, TooLargeError) as error:
                tell(f"using the CPU, because {error}", warning=True)
            else:
                tell("using the GPU" if len(runners) == 1 else f"using {len(runners)} GPUs")
                return runners
    if backend == "jax":
        require_running_jax("the backend 'jax'")
        from .gpu.batching import host_device
        from .gpu.growers import device_runner

        return [device_runner(plan, host_device(), realizations)]
    return cpu_runners(plan, threads, realizations)


def cuda_runners(plan: Plan, devices: Sequence[int] | None, realizations: int) -> list[Runner]:
    gpus = cuda.chosen_gpus(devices)[:realizations]
    from .gpu.batching import Device
    from .gpu.growers import device_runner
    from .self_test import require_self_test

    assert plan.prepared  # a bad model fails before the self-test takes its time
    cards, share = [require_self_test(gpu) for gpu in gpus], -(-realizations // len(gpus))
    return [
        device_runner(plan, Device("cuda", gpu, cuda.free_memory(gpu), card), share)
        for gpu, card in zip(gpus, cards, strict=True)
    ]


def _why_only_the_cpu(plan: Plan) -> str | None:
    if plan.sampler.only_on_cpu and plan.sampler.makes_networks:
        return f"[{plan.model}] grows only on the CPU, since the GPU has no sampler for its links"
    if plan.sampler.only_on_cpu:
        return f"the sampler {plan.sampler.name!r} runs only on the CPU"
    if plan.python_users:
        return f"only the CPU runs the Python function of {plan.python_users[0].name}"
    if plan.beyond_trees:
        return (
            f"only the CPU measures {' and '.join(plan.beyond_trees)} in networks that are no trees"
        )
    names = [name for name in plan.layout.observables if OBSERVABLES[name].only_on_cpu]
    return f"only the CPU measures {' and '.join(names)}" if names else None


def _why_cpu_is_sooner(plan: Plan, cores: int, realizations: int, seconds: float) -> str | None:
    cores, is_compiled = min(cores, realizations), plan.sampler.is_compiled
    per_link = _CPU_SECONDS_PER_LINK[plan.stores_network]
    if plan.users or not is_compiled:
        per_link *= 3
    each = (plan.links_added + 1) * per_link / cores
    count = min(realizations, seconds / each)
    if count * each < _GPU_START_SECONDS:
        return "this job would be done before a GPU has started"
    shares_networks = plan.sampler.draws_links_apart and plan.grown_model.links == 1
    if not shares_networks and count < _THREADS_PER_CORE[is_compiled] * cores:
        return "so few realizations would leave a GPU idle"
    return None

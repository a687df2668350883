"""Choosing the backend of a run."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .._base.errors import BackendError, InputError, SelfTestError, TooLargeError
from .._base.messages import tell
from .._base.optional import require_running_jax
from .._observables.registry import OBSERVABLES
from .._sums.plan import MOST_REALIZATIONS, Plan
from .cpu.runners import cpu_runners
from .gpu import cuda
from .gpu.presence import gpu_is_present
from .pace import networks_per_second
from .runner import Runner

BACKENDS = ("auto", "cpu", "cuda", "jax")

# None of these changes any bit.
GPU_START_SECONDS = 10
_TRIAL_SECONDS = 0.5
_MOST_CPU_SECONDS_PER_LINK = 1e-7  # even for presets in large networks
# A GPU thread that grows a whole network is taken to be at least this much slower than a core.
_THREADS_PER_CORE = 64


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
    if needs_the_cpu(plan, "cuda" if devices is not None else backend):
        return cpu_runners(plan, threads, realizations)
    if backend == "cuda" or devices is not None:
        return cuda_runners(plan, devices, realizations)
    if backend == "auto" and gpu_is_present():
        return _faster_runners(plan, threads, realizations, seconds)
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


def needs_the_cpu(plan: Plan, backend: str) -> bool:
    """If so, any other backend is refused."""
    reason = _why_only_the_cpu(plan)
    if reason and backend not in ("auto", "cpu"):
        raise BackendError(f"{reason}. Use the backend 'cpu'")
    if reason and backend == "auto" and gpu_is_present():
        tell(f"using the CPU, since {reason}")
    return bool(reason)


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


def _faster_runners(
    plan: Plan, threads: int | None, realizations: int, seconds: float
) -> list[Runner]:
    """It says which, and why."""
    try:
        on_cpu = cpu_runners(plan, threads, realizations)
    except TooLargeError as too_large:
        try:
            on_gpu = cuda_runners(plan, None, realizations)
        except (BackendError, TooLargeError):
            raise too_large from None
        tell("using the GPU, since this job does not fit the CPU's memory")
        return on_gpu
    try:
        chosen, reason = _compare(plan, on_cpu, realizations, seconds)
    except SelfTestError:
        raise
    except (BackendError, TooLargeError) as error:
        tell(f"using the CPU, because {error}", warning=True)
        return on_cpu
    except InputError:  # a network of the trial cannot grow. The run's own may, or will say why
        return on_cpu
    if chosen is on_cpu:
        tell(f"using the CPU, since {reason}; --backend cuda takes the GPU")
    else:
        tell(f"using {'the GPU' if len(chosen) == 1 else f'{len(chosen)} GPUs'}, since {reason}")
    return chosen


def _compare(
    plan: Plan, on_cpu: list[Runner], realizations: int, seconds: float
) -> tuple[list[Runner], str]:
    """The cheapest reasons come first."""
    if not plan.sampler.is_compiled:
        return on_cpu, "each step of a rule would take the GPU many launches"
    too_short = "this job would be done before a GPU has started"
    links = (plan.links_added + 1) * realizations / len(on_cpu)
    if min(links * _MOST_CPU_SECONDS_PER_LINK, seconds) < GPU_START_SECONDS:
        return on_cpu, too_short
    enough = _THREADS_PER_CORE * len(on_cpu)
    shares_networks = plan.sampler.draws_links_apart and plan.grown_model.links == 1
    if not shares_networks and realizations < enough:
        return on_cpu, "so few realizations would leave a GPU idle"
    cpu_pace = networks_per_second(on_cpu, realizations, _TRIAL_SECONDS)
    if realizations < GPU_START_SECONDS * cpu_pace:
        return on_cpu, too_short
    on_gpu = cuda_runners(plan, None, realizations)
    at_once = sum(runner.chunk_size for runner in on_gpu)
    if on_gpu[0].grower.has_thread_each and at_once < enough:
        return on_cpu, f"only {at_once} of these networks fit the GPU, which would leave it idle"
    gpu_pace = networks_per_second(on_gpu, realizations, _TRIAL_SECONDS)
    if on_gpu[0].grower.has_thread_each and at_once > gpu_pace * seconds / 2:
        return on_cpu, "the GPU would finish too few of its batches in this time"
    faster, slower = sorted((cpu_pace, gpu_pace), reverse=True)
    ratio = f"{faster / slower:.2g} times as fast" if slower else "faster"
    return on_gpu if gpu_pace > cpu_pace else on_cpu, f"that was {ratio} in a short trial of both"

"""Finding the GPUs, and saying why they cannot be used."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..._base.errors import BackendError, InputError, SelfTestError
from ..._base.messages import tell
from ..._base.numbers import whole_number
from ..._base.optional import require_jax
from ..._models.model import BY_RULE
from ..._sums.plan import Plan
from .placement import Card
from .presence import gpu_is_present

INSTALL = (
    "from gpugrow's folder, run pip install '.[cuda13]' (driver 580 or newer) or "
    "pip install '.[cuda12]'"
)

_tested: dict[Any, Card | None] = {}
_testing = threading.Lock()


def _one_line(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"


def _unusable(cause: str) -> BackendError:
    return BackendError(f"the GPU cannot be used: {cause}. To install GPU support, {INSTALL}")


def visible_gpus() -> list[Any]:
    """JAX's CUDA devices."""
    if not gpu_is_present():
        raise _unusable("there is no NVIDIA driver, or CUDA_VISIBLE_DEVICES hides every device")
    try:
        import cupy
    except ImportError as error:
        raise _unusable(f"CuPy cannot be imported ({_one_line(error)})") from None
    require_jax("the GPU")
    import jax

    try:
        cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        raise _unusable(f"CuPy cannot reach a device ({_one_line(error)})") from None
    try:
        return jax.local_devices(backend="cuda")
    except RuntimeError as error:
        raise _unusable(f"JAX has no CUDA device ({_one_line(error)})") from None


def require_self_test(gpu: Any, *, again: bool = False) -> Card | None:
    """The card for the fused kernels, or None if only the others work."""
    from . import passes
    from .cupy_launcher import card_of

    with _testing:
        if gpu not in _tested or again:
            with _explained(gpu):
                card, path = card_of(gpu.local_hardware_id), passes.pass_file(gpu)
            fault = None
            if again or not passes.is_recorded(path):
                passes.record(path, passed=False)
                fault = _fault_of_fused_kernels(gpu, card)
                passes.record(path, passed=not fault)
            if fault:
                tell(
                    f"using slower kernels, since the fused ones fail here ({fault})", warning=True
                )
            _tested[gpu] = None if fault else card
        return _tested[gpu]


def _fault_of_fused_kernels(gpu: Any, card: Card) -> str | None:
    """The others go first, and a fault of theirs is raised."""
    from .cupy_launcher import load_kernel
    from .jax_runner import Device
    from .self_test import check_device

    with _explained(gpu):
        # Here, because an error inside JAX's callback comes back as an opaque one.
        load_kernel("take_census", gpu.local_hardware_id)
        check_device(Device("cuda", gpu, 2**30, None))
    try:
        check_device(Device("cuda", gpu, 2**30, card))
    except SelfTestError:
        return "they do not give the CPU's bits"
    except Exception as error:
        with _explained(gpu):  # a bad address spoils the device for the whole process
            check_device(Device("cuda", gpu, 2**30, None))
        return _one_line(error)
    return None


@contextmanager
def _explained(gpu: Any) -> Iterator[None]:
    try:
        yield
    except BackendError:
        raise
    except Exception as error:
        raise _unusable(f"the kernels do not run on {gpu} ({_one_line(error)})") from error


def free_memory(device: Any) -> int:
    """Within JAX's pool; an allocator without one keeps no figures, and the driver is asked."""
    usage = device.memory_stats() or {}
    if usage.get("bytes_limit"):
        return usage["bytes_limit"] - usage["bytes_in_use"]
    import cupy

    return cupy.cuda.Device(device.local_hardware_id).mem_info[0]


def cuda_runners(plan: Plan, devices: Sequence[int] | None, realizations: int) -> list[Any]:
    gpus = visible_gpus()
    from .jax_runner import Device, JaxRunner

    if devices is not None:
        if isinstance(devices, str | int) or not len(devices):
            raise InputError(f"devices must list GPU numbers, such as [0, 1], not {devices!r}")
        numbers = {
            whole_number(number, "a device's number", 0, len(gpus) - 1) for number in devices
        }
        gpus = [gpus[number] for number in sorted(numbers)]
    gpus = gpus[:realizations]
    _ = (
        plan.rule if plan.sampler == BY_RULE else plan.law
    )  # a bad model fails before the self-test takes its time
    cards, share = [require_self_test(gpu) for gpu in gpus], -(-realizations // len(gpus))
    return [
        JaxRunner(plan, Device("cuda", gpu, free_memory(gpu), card), share)
        for gpu, card in zip(gpus, cards, strict=True)
    ]

"""Finding the GPUs, and saying why they cannot be used."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..._base.errors import BackendError, InputError
from ..._base.numbers import whole_number
from ..._base.optional import has_jax
from .presence import gpu_is_present


def one_line(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"


class NoGpuError(BackendError):
    cause = ""  # without the way out


def unusable(cause: str) -> NoGpuError:
    from .installation import diagnose_this_machine

    found, way_out = diagnose_this_machine(), "`gpugrow doctor` shows the set-up"
    if found.faults:
        way_out = f"Here {'; '.join(found.faults)}. Run: {found.command}"
    elif not found.installed:
        way_out = f"Where there is a driver, run: {found.command}"
    error = NoGpuError(f"the GPU cannot be used: {cause}. {way_out}")
    error.cause = cause
    return error


def visible_gpus() -> list[Any]:
    """JAX's CUDA devices."""
    if not gpu_is_present():
        raise unusable("there is no NVIDIA driver, or CUDA_VISIBLE_DEVICES hides every device")
    try:
        import cupy
    except ImportError as error:
        raise unusable(f"CuPy cannot be imported ({one_line(error)})") from None
    if not has_jax():
        raise unusable("JAX is not installed")
    import jax

    try:
        cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        raise unusable(f"CuPy cannot reach a device ({one_line(error)})") from None
    try:
        return jax.local_devices(backend="cuda")
    except RuntimeError as error:
        raise unusable(f"JAX has no CUDA device ({one_line(error)})") from None


def free_memory(device: Any) -> int:
    """Within JAX's pool; an allocator without one keeps no figures, and the driver is asked."""
    usage = device.memory_stats() or {}
    if usage.get("bytes_limit"):
        return usage["bytes_limit"] - usage["bytes_in_use"]
    import cupy

    return cupy.cuda.Device(device.local_hardware_id).mem_info[0]


def chosen_gpus(devices: Sequence[int] | None) -> list[Any]:
    gpus = visible_gpus()
    if devices is None:
        return gpus
    if isinstance(devices, str | int) or not len(devices):
        raise InputError(f"devices must list GPU numbers, such as [0, 1], not {devices!r}")
    numbers = {whole_number(number, "a device's number", 0, len(gpus) - 1) for number in devices}
    return [gpus[number] for number in sorted(numbers)]

"""The self-tests that have been passed, kept on disk so that later processes skip them."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..._base.version import __version__
from .cupy_launcher import joined_source


def record_file(gpu: Any) -> Path | None:
    """Its name changes with the device, the driver, any version and any source."""
    import cupy
    import jax
    import jaxlib

    runtime, number = cupy.cuda.runtime, gpu.local_hardware_id
    device = gpu.device_kind, runtime.deviceGetPCIBusId(number), os.uname().nodename
    versions = __version__, cupy.__version__, jax.__version__, jaxlib.__version__
    cuda = runtime.driverGetVersion(), cupy.cuda.nvrtc.getVersion(), _driver_release()
    python = sorted(Path(__file__).parents[1].rglob("*.py"))
    sources = joined_source(), *(path.read_text() for path in python)
    name = hashlib.sha256(repr((device, versions, cuda, sources)).encode()).hexdigest()
    with suppress(RuntimeError):
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        return cache / "gpugrow" / f"passed-{name}"
    return None


def _driver_release() -> str:
    """The runtime tells only which CUDA the driver supports."""
    with suppress(OSError):
        return Path("/proc/driver/nvidia/version").read_text()
    return ""


def is_recorded(path: Path | None) -> bool:
    return path is not None and os.path.exists(path)


def record(path: Path | None, *, passed: bool) -> None:
    """A cache that cannot be written only costs the next process its time."""
    with suppress(OSError):
        if path and passed:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        elif path:
            path.unlink(missing_ok=True)

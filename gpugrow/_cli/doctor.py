"""The command that says what this machine can do."""

from typing import Annotated

from typer import Exit

from .._base.errors import BackendError
from .._base.optional import has_jax
from .._base.streams import put
from .._base.version import __version__
from .options import flag

_PACKAGES = ("numpy", "scipy", "jax", "cupy", "xarray", "h5netcdf", "h5py", "dask")


def _line(label: str, text: object) -> None:
    put(f"{label:12}{text}")


def doctor(
    benchmark: Annotated[
        bool, flag("--benchmark", "Also time the GPU beside the CPU, for about a minute.")
    ] = False,
) -> None:
    """Print devices and versions, and run the self-test."""
    import platform

    from gpugrow_kernels import _native

    from .._backends.cpu.engine import vector_path
    from .._backends.gpu import cuda, installation
    from .._base.numbers import format_bytes
    from .._base.resources import usable_cores, usable_memory

    _line("gpugrow", f"{__version__} on Python {platform.python_version()}, {platform.machine()}")
    installed = installation.installed_packages()
    found = [
        f"{name} {installed[name]}" for name in sorted(installed) if name.startswith(_PACKAGES)
    ]
    _line("packages", ", ".join(found))
    _line("CPU", f"{usable_cores()} cores, {format_bytes(usable_memory())} of memory free")
    _line("vector path", f"{vector_path()} (of {', '.join(_native.vector_paths())})")
    driver = installation.find_driver()
    diagnosis = installation.diagnose(installed, driver)
    families = " and ".join(map(str, diagnosis.installed))
    of_driver = f"the driver runs up to CUDA {driver.family}" if driver else "no driver"
    _line("CUDA", f"{f'packages for CUDA {families}' if families else 'no packages'}; {of_driver}")
    for fault in diagnosis.faults:
        _line("fault", fault)
    if diagnosis.faults:
        _line("to mend", diagnosis.command)
    try:
        gpus = cuda.visible_gpus()
    except cuda.NoGpuError as error:
        gpus = []
        _line("GPU", f"none, since {error.cause}")
    try:
        for number, gpu in enumerate(gpus):
            from .._backends.self_test import require_self_test

            _line(f"GPU {number}", f"{gpu.device_kind}, {format_bytes(cuda.free_memory(gpu))} free")
            kernels = "all kernels" if require_self_test(gpu, again=True) else "unfused kernels"
            _line("self-test", f"passed: GPU {number} gives the CPU's bits, with {kernels}")
        if not gpus and not has_jax():
            _line("self-test", "not run: JAX is not installed, so only the backend 'cpu' works")
        elif not gpus:
            from .._backends.gpu.batching import host_device
            from .._backends.self_test import check_device

            for device in (host_device(), host_device()._replace(card=None)):
                check_device(device)
            _line("self-test", "passed: the GPU's code, run on the host, gives the CPU's bits")
    except BackendError as error:
        _line("self-test", f"FAILED: {error}")
        raise Exit(1) from None
    if benchmark:
        from .benchmark import report

        if not report(len(gpus)):
            raise Exit(1)

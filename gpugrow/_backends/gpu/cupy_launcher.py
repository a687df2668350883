"""All that only a GPU can run: compiling the raw kernels, and launching them on JAX's stream."""

from __future__ import annotations

import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from .launchers import Launch
from .placement import IN_SLABS, ON_CHIP, Card

# A fused multiply-add on one backend only would break their equal bits.
COMPILER_OPTIONS = ("--std=c++17", "--fmad=false")


def joined_source() -> str:
    """With the headers pasted in, since CuPy's cache does not notice a changed #include."""
    seen = set()

    def paste(path: Path) -> str:
        if path in seen:
            return ""
        seen.add(path)
        text = path.read_text().replace("#pragma once", "")
        return re.sub(r'#include "(.+)"', lambda m: paste((path.parent / m[1]).resolve()), text)

    return paste(Path(str(files("gpugrow_kernels")), "cuda", "entry_points.cu"))


@cache
def load_kernel(name: str, device: int) -> Any:
    import cupy

    with cupy.cuda.Device(device):
        kernel = _module(device).get_function(name)
        if name in (ON_CHIP, IN_SLABS):  # more than 48 kB must be asked for
            kernel.max_dynamic_shared_size_bytes = card_of(device).shared_bytes
        return kernel


def card_of(device: int) -> Card:
    from cupy.cuda import runtime

    wanted = runtime.cudaDevAttrMultiProcessorCount, runtime.cudaDevAttrMaxSharedMemoryPerBlockOptin
    return Card(*(runtime.deviceGetAttribute(attribute, device) for attribute in wanted))


@cache
def _module(device: int) -> Any:
    import cupy

    return cupy.RawModule(code=joined_source(), options=COMPILER_OPTIONS)


class CupyLauncher:
    def __init__(self, device: int, stream: int) -> None:
        import cupy

        self._number, self._handle = device, stream
        self._device = cupy.cuda.Device(device)
        with self._device:
            self._stream = cupy.cuda.Stream.from_external(self)

    def __cuda_stream__(self) -> tuple[int, int]:
        return 0, self._handle

    def address(self, buffer: Any) -> int:
        return buffer.__cuda_array_interface__["data"][0]

    def launch(self, launch: Launch) -> None:
        values: list[Any] = [np.uint64(argument) for argument in launch.arguments]
        if launch.task:  # CuPy passes a record by value
            words = np.array(launch.task, np.uint64)
            values.append(words.view([("words", np.uint64, len(words))])[0])
        with self._device, self._stream:
            kernel = load_kernel(launch.kernel, self._number)
            kernel(
                (launch.blocks,),
                (launch.block_size,),
                tuple(values),
                shared_mem=launch.shared_bytes,
            )

    def wait(self) -> None:
        with self._device:
            self._stream.synchronize()

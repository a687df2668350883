"""What starts a raw kernel, and the one that does so on the host."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

from gpugrow_kernels import _native

BLOCK_SIZE = 128

# Buffers are made of 32-bit words, which JAX never narrows. A last axis of 2 is one 64-bit word.
Shapes = dict[str, tuple[int, ...]]


class Launch(NamedTuple):
    kernel: str
    blocks: int
    arguments: list[int]
    task: tuple[int, ...] = ()  # a last argument of several words
    block_size: int = BLOCK_SIZE
    shared_bytes: int = 0


class Launcher(Protocol):
    def address(self, buffer: Any) -> int: ...
    def launch(self, launch: Launch) -> None: ...
    def wait(self) -> None: ...


class HostLauncher:
    def address(self, buffer: Any) -> int:
        return buffer.__array__().ctypes.data

    def launch(self, launch: Launch) -> None:
        kernel, blocks, arguments, task, block_size, shared_bytes = launch
        _native.launch_on_host(kernel, blocks, block_size, shared_bytes, [*arguments, *task])

    def wait(self) -> None:
        """Host launches are synchronous."""


def blocks_for(threads: int) -> int:
    return -(-threads // BLOCK_SIZE)

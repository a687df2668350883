"""Growing on one device, in batches that fit its memory."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import jax

from ..._base.errors import TooLargeError
from ..._base.messages import tell
from ..._base.numbers import format_bytes
from ..._base.resources import usable_memory
from ..._sums.plan import Plan
from ..._sums.spans import Span
from ..jax_measuring.digits import LARGEST_BATCH
from ..jax_measuring.measurer import JaxMeasurer
from ..parts import Grower, NetworkBatch, Watch
from .placement import Card

# On the host a batch is kept short, since nothing is gained by a wide one.
HOST_BATCH_BYTES = 2**27
HOST_BATCH_LINKS = 2**22
HOST_CARD: Card | None = Card(processors=2, shared_bytes=163 * 2**10)
_LINKS_PER_BATCH = 2**35  # a batch that is stopped is lost

Program = Callable[[Span], NetworkBatch | None]


class Device(NamedTuple):
    backend: str
    place: Any  # JAX's device
    free_bytes: int
    card: Card | None  # None to leave all measuring to JAX

    @property
    def room(self) -> int:
        return int(0.8 * self.free_bytes)


def host_device() -> Device:
    return Device("jax", jax.devices("cpu")[0], usable_memory(), HOST_CARD)


class DeviceGrower(Grower):
    """It compiles a program for each width of batch, and leaves room for its measurer."""

    def __init__(self, plan: Plan, device: Device, realizations: int) -> None:
        self._plan, self._device = plan, device
        self.measurer = JaxMeasurer(plan, device.place)
        self._programs: dict[int, Program] = {}
        self._width = 1
        fitting = min(LARGEST_BATCH, plan.sharp.most_at_once, realizations)
        if device.backend == "jax":
            each = self._bytes_for(2) - self._bytes_for(1)  # without what a whole batch shares
            each += 8 * sum(map(math.prod, plan.shapes.values()))
            short = min(HOST_BATCH_BYTES // each, HOST_BATCH_LINKS // (plan.links_added + 1))
            fitting = min(fitting, max(short, 1))
        if not self.has_thread_each:  # else a short batch would leave threads idle
            fitting = min(fitting, max(_LINKS_PER_BATCH // plan.sizes[-1], 1))
        while (needed := self._bytes_for(fitting)) > device.room:
            fitting = self._fewer(fitting, needed)
        # Equal batches: a short last one would cost as much as a full one.
        self.chunk_size = -(-realizations // -(-realizations // fitting))

    @abstractmethod
    def _bytes_for(self, width: int) -> int: ...

    @abstractmethod
    def _compile(self, width: int, watch: Watch) -> tuple[Program, NetworkBatch]:
        """The program, and the shapes of its batch."""

    def grow(self, span: Span, watch: Watch) -> NetworkBatch | None:
        with jax.enable_x64(True):  # for this thread and this block only
            program = self._program_for(span.size, watch)
            span = span.beginning(self._width)
            watch.begin(span)
            batch = program(span)
        if batch:
            watch.finish(span)
        return batch

    def _program_for(self, count: int, watch: Watch) -> Program:
        """At most twice as wide, so that a run compiles for few widths and pads little."""
        while True:
            count = min(count, self.chunk_size)
            widths = [w for w in self._programs if count <= w <= min(2 * count, self.chunk_size)]
            self._width = min(widths, default=min(1 << (count - 1).bit_length(), self.chunk_size))
            if widths:
                return self._programs[self._width]
            program, shapes = self._compile(self._width, watch)
            needed = self._bytes_for(self._width) + self.measurer.bytes_needed(shapes, watch)
            if needed <= self._device.room:
                self._programs[self._width] = program
            else:
                self.chunk_size = self._fewer(self._width, needed)

    def recover(self, error: Exception) -> None:
        is_from_jax = isinstance(error, jax.errors.JaxRuntimeError | ValueError)
        if not is_from_jax or "RESOURCE_EXHAUSTED" not in str(error):
            raise error
        if self._width == 1:
            raise self._too_large("did not fit, and the device ran out") from None
        self.chunk_size = self._width // 2
        tell(f"{self._device.place} ran out of memory; trying batches of {self.chunk_size}")

    def _fewer(self, batch: int, needed: int) -> int:
        if batch == 1:
            free = format_bytes(self._device.free_bytes)
            raise self._too_large(f"needs {format_bytes(needed)}, but {free} is free")
        return max(int(batch * min(self._device.room / needed, 0.9)), 1)

    def _too_large(self, why: str) -> TooLargeError:
        return TooLargeError(
            f"one realization is too large for the memory of {self._device.place}: it {why}. "
            f"The backend 'cpu' needs less. {self._plan.way_to_less_memory}"
        )

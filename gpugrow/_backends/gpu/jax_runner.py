"""The JAX pipeline on one device: sample into JAX's buffers, measure, and fetch only the sums."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from ..._base.errors import TooLargeError
from ..._base.messages import tell
from ..._base.numbers import format_bytes
from ..._base.resources import usable_memory
from ..._models.model import BY_RULE
from ..._sums.plan import Plan
from ..._sums.rung_sums import MOST_AT_ONCE
from ..._sums.spans import Span
from ..._sums.tally import Tally
from ..runner import Watch, origin
from .fusion import Fusion
from .jax_digits import LARGEST_BATCH
from .jax_rungs import read_rungs, sum_rungs
from .jax_sums import JaxSums
from .orders import FUSED
from .placement import Card
from .sources import KernelSource, RuleSource, Source, words_of

# On the host a batch is kept short, since nothing is gained by a wide one.
HOST_BATCH_BYTES = 2**27
HOST_BATCH_LINKS = 2**22
HOST_CARD: Card | None = Card(processors=2, shared_bytes=163 * 2**10)
_LINKS_PER_BATCH = 2**35  # a batch that is stopped is lost


class Device(NamedTuple):
    backend: str
    place: Any  # JAX's device
    free_bytes: int
    card: Card | None  # None to leave all measuring to JAX


class _Programs(NamedTuple):
    """Compiled for one width of batch."""

    sample: Callable[[], Any]
    measuring: JaxSums
    rungs: Callable[..., Any] | None
    needed_bytes: int


def host_device() -> Device:
    return Device("jax", jax.devices("cpu")[0], usable_memory(), HOST_CARD)


def host_runner(plan: Plan, realizations: int) -> JaxRunner:
    source = _source(plan, None, 0)
    each = source.bytes_for(2) - source.bytes_for(1)  # without what a whole batch shares
    each += 8 * sum(map(math.prod, plan.shapes.values()))
    most = max(min(HOST_BATCH_BYTES // each, HOST_BATCH_LINKS // (plan.links_added + 1)), 1)
    return JaxRunner(plan, host_device(), min(realizations, most))


def _source(plan: Plan, device: Device | None, room: int) -> Source:
    place = device.place if device else jax.devices("cpu")[0]
    if plan.sampler == BY_RULE:
        return RuleSource(plan, place, is_checked=bool(device and device.backend == "cuda"))
    card = device.card if device and set(FUSED) & set(plan.layout.observables) else None
    return KernelSource(plan, place, plan.law, Fusion(plan, card, room // 2) if card else None)


class JaxRunner:
    def __init__(self, plan: Plan, device: Device, realizations: int) -> None:
        self.backend, self._plan, self._device = device.backend, plan, device
        self._room = int(0.8 * device.free_bytes)
        self._watch, self._finished = Watch(), 0
        self._source = _source(plan, device, self._room)
        self._programs: dict[int, _Programs] = {}
        fitting = min(MOST_AT_ONCE if plan.ladder.rungs else LARGEST_BATCH, realizations)
        if not self._source.has_thread_each:  # else a short batch would leave threads idle
            fitting = min(fitting, max(_LINKS_PER_BATCH // plan.sizes[-1], 1))
        while (needed := self._source.bytes_for(fitting)) > self._room:
            fitting = self._fewer(fitting, needed)
        # Equal batches: a short last one would cost as much as a full one.
        self.chunk_size = -(-realizations // -(-realizations // fitting))

    def _fewer(self, batch: int, needed: int) -> int:
        if batch == 1:
            free = format_bytes(self._device.free_bytes)
            raise self._too_large(f"needs {format_bytes(needed)}, but {free} is free")
        return max(int(batch * min(self._room / needed, 0.9)), 1)

    def _too_large(self, why: str) -> TooLargeError:
        return TooLargeError(
            f"one realization is too large for the memory of {self._device.place}: it {why}. "
            f"The backend 'cpu' needs less. {self._plan.way_to_less_memory}"
        )

    def _compile(self, width: int) -> _Programs:
        plan, fusion, model = self._plan, self._source.fusion, self._plan.grown_model
        sample, shapes = self._source.compile(width, self._watch)
        there = jax.sharding.SingleDeviceSharding(self._device.place)
        grown, valid = jax.tree.map(
            lambda own: jax.ShapeDtypeStruct(own.shape, own.dtype, sharding=there),
            (_for_jax(shapes), np.empty(width, bool)),
        )
        measuring, rungs = JaxSums(plan, fusion.names if fusion else ()), None
        measuring.compile(grown, valid, lambda: self._watch.stopped)
        needed = self._source.bytes_for(width) + measuring.needed_bytes()
        if "rungs" in shapes:
            weights = plan.law.weights(plan.ladder.pair_width + 1)
            weigh = jax.jit(partial(sum_rungs, plan.ladder, model.start, weights))
            rungs = weigh.lower(grown, valid).compile()
            if use := rungs.memory_analysis():
                needed += use.temp_size_in_bytes + use.output_size_in_bytes
        return _Programs(sample, measuring, rungs, needed)

    def _width_for(self, count: int) -> int:
        """At most twice the count, so that a run compiles for few widths and pads little."""
        while True:
            count = min(count, self.chunk_size)
            widths = [
                width
                for width in self._programs
                if count <= width <= min(2 * count, self.chunk_size)
            ]
            width = min(widths, default=min(1 << (count - 1).bit_length(), self.chunk_size))
            if not widths:
                self._programs[width] = self._compile(width)
            if self._programs[width].needed_bytes <= self._room:
                return width
            self.chunk_size = self._fewer(width, self._programs.pop(width).needed_bytes)

    def run(self, span: Span) -> Tally:
        tally = Tally()
        while span.size and not self._watch.stopped:
            width = span.size
            try:
                with jax.enable_x64(True):  # for this thread and this block only
                    width = self._width_for(span.size)
                    batch = self._run_batch(
                        span._replace(stop=min(span.stop, span.first + width)), width
                    )
            except (jax.errors.JaxRuntimeError, ValueError) as error:
                if "RESOURCE_EXHAUSTED" not in str(error):
                    raise
                if min(width, self.chunk_size) == 1:
                    raise self._too_large("did not fit, and the device ran out") from None
                self.chunk_size = min(width, self.chunk_size) // 2
                tell(f"{self._device.place} ran out of memory; trying batches of {self.chunk_size}")
                continue
            tally += batch
            span = span._replace(first=span.first + batch.realizations)
            self._watch.span = None
            self._finished += batch.realizations
        return tally

    def _run_batch(self, span: Span, width: int) -> Tally:
        """Empty if it was stopped, or must be grown again in another way."""
        programs, fusion, self._watch.span = self._programs[width], self._source.fusion, span
        grown = jax.block_until_ready(programs.sample())
        if self._watch.stopped:
            return Tally()
        if other := self._source.instead(grown, span.size):
            self._source, self._programs = other, {}
            return Tally()
        sums, rungs = fusion.orders.read(words_of(grown)) if fusion else ({}, None)
        # Spare places hold some network, and are masked.
        valid = jax.device_put(np.arange(width) < span.size, self._device.place)
        sums |= programs.measuring.of(_for_jax(grown), valid, span)
        if programs.rungs:
            rungs = read_rungs(programs.rungs(_for_jax(grown), valid), span.first)
        elif "sums_of_rungs" in grown:  # the kernels have summed them, each in its own block
            rungs = read_rungs(words_of(grown, "sums_of_rungs").view(np.int64), 0)
        details = origin(self.backend, device=self._device.place.device_kind, jax=jax.__version__)
        return Tally((span,), sums, details, rungs=rungs)

    def stop(self) -> None:
        self._watch.stopped = True

    def free_memory(self) -> None:
        """A batch's buffers end with the batch."""

    def realizations_grown(self) -> float:
        return self._finished + self._watch.realizations_grown()


def _for_jax(grown: dict[str, Any]) -> dict[str, Any]:
    return {name: grown[name] for name in grown if name not in ("status", "sums", "sums_of_rungs")}

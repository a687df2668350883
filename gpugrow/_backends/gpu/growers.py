"""What grows the batches of a device: the raw kernels, or a rule."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ..._base.errors import SelfTestError
from ..._base.messages import tell
from ..._models.law import GROWN, Law, Words
from ..._models.rules.rule import trace
from ..._sums.plan import Plan
from ..._sums.spans import Span
from ..jax_measuring.rungs import read_rungs
from ..parts import BatchSums, NetworkBatch, Networks, Watch
from ..rules.compiled import Grown, compiled_rule, state_bytes
from ..runner import Runner
from .batching import Device, DeviceGrower, Program
from .fusion import Fusion
from .jax_sampling import law_words, networks_in, sample_span
from .launches import Growth
from .tasks import FUSED

_CHECKED_NODES = 300


def device_runner(plan: Plan, device: Device, realizations: int) -> Runner:
    kind = KernelGrower if plan.sampler.is_compiled else RuleGrower
    grower = kind(plan, device, realizations)
    details = {"device": device.place.device_kind, "jax": jax.__version__}
    return Runner(device.backend, grower, [grower.measurer], plan.kept, **details)


def _words(buffer: Any) -> Words:
    return np.asarray(buffer).reshape(-1).view(np.uint64)


class KernelGrower(DeviceGrower):
    """As a shortcut, the fused kernels sum the commonest observables."""

    def __init__(self, plan: Plan, device: Device, realizations: int) -> None:
        self._plan, self._device = plan, device
        card = device.card if set(FUSED) & set(plan.layout.observables) else None
        self._use(plan.law, Fusion(plan, card, device.room // 2) if card else None)
        super().__init__(plan, device, realizations)

    def _use(self, law: Law, fusion: Fusion | None) -> None:
        self._law, self._fusion, self._programs = law, fusion, {}
        self._growth = Growth.of(self._plan, law, fusion, self._device.card)
        self.has_thread_each = self._growth.samples and self._growth.kernel != "redirect_one_link"
        inputs = {"law": law_words(law)}
        if fusion:
            inputs["tables"] = fusion.tasks.tables.view(np.uint32)
        self._inputs = jax.device_put(inputs, self._device.place)

    def _bytes_for(self, width: int) -> int:
        return sum(4 * math.prod(shape) for shape in self._growth.buffers(width).values())

    def _compile(self, width: int, watch: Watch) -> tuple[Program, NetworkBatch]:
        sample = jax.jit(partial(sample_span, self._growth, watch, width))
        compiled = sample.lower(self._inputs).compile()

        def program(span: Span) -> NetworkBatch | None:
            buffers = jax.block_until_ready(compiled(self._inputs))
            if watch.stopped or self._must_grow_again(buffers, span.size):
                return None
            return NetworkBatch(span, networks_in(buffers), self._summed(buffers, span.size))

        fused: Any = dict.fromkeys(self._fusion.names if self._fusion else ())
        shapes = networks_in(compiled.out_info)
        return program, NetworkBatch(Span(0, 0, width), shapes, BatchSums(fused))

    def _must_grow_again(self, buffers: dict[str, Any], count: int) -> bool:
        status = np.asarray(buffers["status"])[:count].max() if self._growth.samples else GROWN
        if status != GROWN:
            self._use(self._law.after_failure(int(status)), self._fusion)
            return True
        if self._fusion and _words(buffers["sums"])[0]:
            tell("these trees are too deep for the fused kernel, so JAX measures them")
            self._use(self._law, None)
            return True
        return False

    def _summed(self, buffers: dict[str, Any], count: int) -> BatchSums:
        if self._fusion:
            return self._fusion.tasks.read(_words(buffers["sums"]), count)
        if "sums_of_rungs" in buffers:  # the kernels have summed them, each in its own block
            return BatchSums({}, read_rungs(_words(buffers["sums_of_rungs"]).view(np.int64), 0))
        return BatchSums({})


class RuleGrower(DeviceGrower):
    """The networks of a batch grow side by side."""

    def __init__(self, plan: Plan, device: Device, realizations: int) -> None:
        self._start = plan.grown_model.start.nodes
        self._rule = plan.prepared
        self._bytes = state_bytes(self._rule) + 4 * plan.sizes[-1]
        super().__init__(plan, device, realizations)
        if device.backend == "cuda":
            self._check()

    def _check(self) -> None:
        """The self-test cannot know the rule, so each run tries it on a small network."""
        model, place = self._plan.grown_model, self._device.place
        rule = trace(model, min(self._plan.sizes[-1], self._start + _CHECKED_NODES))
        here, on_cpu = (
            compiled_rule(rule, own, 2, in_lanes=in_lanes).grow(Span(0, 0, 2), Watch())
            for own, in_lanes in ((place, True), (jax.devices("cpu")[0], False))
        )
        assert here and on_cpu
        if np.any(np.asarray(here.parents)[:, :-1] != np.asarray(on_cpu.parents)[:, :-1]):
            raise SelfTestError(
                f"{place} grows another network from [{model}] than the CPU does. Use "
                "64-bit types in the rule, or the backend 'cpu'"
            )

    def _bytes_for(self, width: int) -> int:
        return width * self._bytes

    def _as_networks(self, grown: Grown) -> Networks:
        """A spare network, which has not grown, becomes a star."""
        targets = grown.parents[:, self._start : -1].T.clip(0).astype(jnp.int32)
        return Networks(targets, marks=grown.marks)

    def _compile(self, width: int, watch: Watch) -> tuple[Program, NetworkBatch]:
        compiled = compiled_rule(self._rule, self._device.place, width, in_lanes=True)
        convert = jax.jit(self._as_networks)

        def program(span: Span) -> NetworkBatch | None:
            grown = compiled.grow(span, watch)
            return NetworkBatch(span, jax.block_until_ready(convert(grown))) if grown else None

        return program, NetworkBatch(Span(0, 0, width), jax.eval_shape(convert, compiled.shapes))

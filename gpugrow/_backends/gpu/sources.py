"""What grows the batches of a device: the raw kernels, or a rule."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np

from ..._base.errors import SelfTestError
from ..._base.messages import tell
from ..._models.law import GROWN, Law, Words
from ..._models.rules.rule import trace
from ..._sums.plan import Plan
from ..._sums.spans import Span
from ..rules.grower import grow_targets, grower_for, state_bytes
from ..runner import Watch
from .fusion import Fusion
from .jax_sampling import law_words, sample_span
from .launches import Growth

Grown = dict[str, Any]
_CHECKED_NODES = 300


class Source(Protocol):
    fusion: Fusion | None
    has_thread_each: bool  # whether a batch needs many networks to fill a device

    def bytes_for(self, width: int) -> int: ...

    def compile(self, width: int, watch: Watch) -> tuple[Callable[[], Grown | None], Grown]:
        """What grows `watch.span`, and the shapes of what it returns."""

    def instead(self, grown: Grown, count: int) -> Source | None:
        """The source that must grow this batch again, if any."""


def words_of(grown: Grown, name: str = "sums") -> Words:
    return np.asarray(grown[name]).reshape(-1).view(np.uint64)


class KernelSource:
    def __init__(self, plan: Plan, place: Any, law: Law, fusion: Fusion | None) -> None:
        self._plan, self._place, self._law, self.fusion = plan, place, law, fusion
        self._growth = Growth.of(plan, law, fusion)
        self.has_thread_each = self._growth.samples
        inputs = {"law": law_words(law)}
        if fusion:
            inputs["tables"] = fusion.orders.tables.view(np.uint32)
        self._inputs = jax.device_put(inputs, place)

    def bytes_for(self, width: int) -> int:
        return sum(4 * math.prod(shape) for shape in self._growth.buffers(width).values())

    def compile(self, width: int, watch: Watch) -> tuple[Callable[[], Grown | None], Grown]:
        sample = jax.jit(partial(sample_span, self._growth, watch, width))
        compiled = sample.lower(self._inputs).compile()
        return partial(compiled, self._inputs), compiled.out_info

    def instead(self, grown: Grown, count: int) -> Source | None:
        status = np.asarray(grown["status"])[:count].max() if self._growth.samples else GROWN
        if status != GROWN:
            law = self._law.after_failure(int(status))
            return KernelSource(self._plan, self._place, law, self.fusion)
        if self.fusion and words_of(grown)[0]:
            tell("these trees are too deep for the fused kernel, so JAX measures them")
            return KernelSource(self._plan, self._place, self._law, None)
        return None


class RuleSource:
    fusion: Fusion | None = None
    has_thread_each = True

    def __init__(self, plan: Plan, place: Any, *, is_checked: bool) -> None:
        self._rule, self._place, self._start = plan.rule, place, plan.grown_model.start.nodes
        self._bytes = state_bytes(plan.rule) + 4 * plan.sizes[-1]
        if is_checked:
            self._check(plan)

    def _check(self, plan: Plan) -> None:
        """The self-test cannot know the rule, so each run tries it on a small network."""
        rule = trace(plan.grown_model, min(plan.sizes[-1], self._start + _CHECKED_NODES))
        grown = grower_for(rule, self._place, 2, in_lanes=True).grow(Span(0, 0, 2), Watch())
        assert grown
        if np.any(np.asarray(grown["parents"])[1, self._start : -1] != grow_targets(rule, 0, 1)):
            raise SelfTestError(
                f"{self._place} grows another network from [{plan.model}] than the CPU does. Use "
                "64-bit types in the rule, or the backend 'cpu'"
            )

    def bytes_for(self, width: int) -> int:
        return width * self._bytes

    def _as_targets(self, grown: Grown) -> Grown:
        """A spare network, which has not grown, becomes a star."""
        targets = grown["parents"][:, self._start : -1].T.clip(0).astype(jnp.int32)
        return {"targets": targets} | {name: grown[name] for name in grown if name == "marks"}

    def compile(self, width: int, watch: Watch) -> tuple[Callable[[], Grown | None], Grown]:
        grower = grower_for(self._rule, self._place, width, in_lanes=True)
        convert = jax.jit(self._as_targets)

        def sample() -> Grown | None:
            assert watch.span
            grown = grower.grow(watch.span, watch)
            return grown and convert(grown)

        return sample, jax.eval_shape(convert, grower.shapes)

    def instead(self, grown: Grown, count: int) -> Source | None:
        return None

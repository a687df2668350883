"""The sums of all that JAX measures of a batch.

Each size has a program of its own, so that a stop request does not wait for a whole ladder to be
compiled.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import numpy as np

from ..._base.messages import tell
from ..._sums.plan import Plan
from ..._sums.spans import Span
from ..._sums.tally import Sums
from . import user_observables
from .jax_digits import to_sums
from .jax_measurement import Survey, measure_and_sum

_SIZES_WORTH_A_WORD = 8


class JaxSums:
    """For one shape of batch. Threads may share it. It needs 64-bit types to be enabled."""

    def __init__(self, plan: Plan, elsewhere: Sequence[str], *, in_turn: bool = False) -> None:
        """`elsewhere` names the built-in observables that it leaves out."""
        self._plan, self._elsewhere, self._in_turn = plan, tuple(elsewhere), in_turn
        self._has_built_in = len(elsewhere) < len(plan.layout.observables)
        self._programs: list[dict[str, Any]] = []
        self._lock = threading.Lock()

    def _compiled(self, size: int, grown: dict[str, Any], valid: Any) -> dict[str, Any]:
        """The built-in observables stand apart, so that JAX keeps their program for later."""
        plan = replace(self._plan, sizes=self._plan.sizes[size : size + 1])
        model, lowered = plan.grown_model, {}
        if self._has_built_in:
            survey = Survey(plan.layout, plan.sizes, model.start, model.links, self._elsewhere)
            lowered["built in"] = measure_and_sum.lower(survey, _at_size(grown, size), valid)
        if plan.users:
            own = partial(user_observables.measure_and_sum, plan, in_turn=self._in_turn)
            lowered["own"] = jax.jit(own).lower(_at_size(grown, size), valid)
        return {name: each.compile() for name, each in lowered.items()}

    def compile(self, grown: dict[str, Any], valid: Any, is_stopped: Callable[[], bool]) -> bool:
        """False if it was stopped. The arrays may be mere shapes."""
        count = len(self._plan.sizes) if self._has_built_in or self._plan.users else 0
        with self._lock:
            if count >= _SIZES_WORTH_A_WORD and not self._programs:
                tell(f"JAX compiles the measuring for {count} sizes, one after another")
            while len(self._programs) < count and not is_stopped():
                self._programs.append(self._compiled(len(self._programs), grown, valid))
        return len(self._programs) == count

    def needed_bytes(self) -> int:
        uses = filter(
            None, (each.memory_analysis() for own in self._programs for each in own.values())
        )
        return max((use.temp_size_in_bytes + use.output_size_in_bytes for use in uses), default=0)

    def of(self, grown: dict[str, Any], valid: Any, span: Span) -> dict[str, Sums]:
        """`grown` has "targets" [link, network] or their "rows", or else the censuses."""
        plan, by_size = self._plan, []
        for size, programs in enumerate(self._programs):
            found = {name: each(_at_size(grown, size), valid) for name, each in programs.items()}
            built_in, own = found.get("built in", {}), found.get("own", ({}, {}))
            sums = {n: to_sums(built_in[n], span.first, narrow=plan.is_count(n)) for n in built_in}
            by_size.append(sums | user_observables.read_sums(plan, own, span))
        return {
            name: _joined([sums[name] for sums in by_size], math.prod(plan.shapes[name][1:]))
            for name in (by_size[0] if by_size else ())
        }


def _at_size(grown: dict[str, Any], size: int) -> dict[str, Any]:
    census = f"census{size}"
    return {"census0": grown[census]} if census in grown else grown


def _joined(by_size: list[Sums], cells: int) -> Sums:
    return Sums(
        np.concatenate([sums.cells + size * cells for size, sums in enumerate(by_size)]),
        np.hstack([sums.blocks for sums in by_size]),
        np.concatenate([sums.squares for sums in by_size]),
    )

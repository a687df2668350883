"""The sums of all that JAX measures of a batch.

Each size has a program of its own, so that a stop request does not wait for a whole ladder to be
compiled.
"""

from __future__ import annotations

import math
import threading
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import numpy as np

from ..._base.messages import tell
from ..._observables.registry import OWNERS
from ..._sums.kept import BinValues
from ..._sums.plan import Plan
from ..._sums.tally import Sums
from ..parts import BatchSums, Measurer, NetworkBatch, Networks, Watch
from . import built_in, user_observables
from .digits import to_floats, to_sums
from .rungs import read_rungs, sum_rungs

_SIZES_WORTH_A_WORD = 8

Programs = dict[str, Any]


class JaxMeasurer(Measurer):
    """Compiles once for each shape of batch. Threads may share it."""

    def __init__(self, plan: Plan, place: Any, *, in_turn: bool = False) -> None:
        """`in_turn` takes network after network, which suits a CPU."""
        self._plan, self._place, self._in_turn = plan, place, in_turn
        self._programs: dict[Any, list[Programs]] = {}
        self._lock = threading.Lock()

    def bytes_needed(self, batch: NetworkBatch, watch: Watch) -> int:
        """Its arrays may be mere shapes."""
        programs = (each for own in self._compiled(batch, watch) or () for each in own.values())
        uses = filter(None, (each.memory_analysis() for each in programs))
        return max((use.temp_size_in_bytes + use.output_size_in_bytes for use in uses), default=0)

    def measure(self, batch: NetworkBatch, watch: Watch) -> BatchSums | None:
        plan, span, by_size, rungs = self._plan, batch.span, [], None
        kept: list[BinValues] = []
        if not (compiled := self._compiled(batch, watch)):
            return None if compiled is None else BatchSums({})
        with jax.enable_x64(True):  # for this thread and this block only
            valid = np.arange(_width(batch.networks)) < span.size
            networks, valid = jax.device_put((self._as_given(batch.networks), valid), self._place)
            for size, programs in enumerate(compiled):
                found = {n: each(_at_size(networks, size), valid) for n, each in programs.items()}
                own = found.get("own", ({}, {}, []))
                reduced, digits = found.get("built in", ({}, []))
                sums = user_observables.read_sums(plan, own, span)
                for name in reduced:
                    sums[name] = to_sums(reduced[name], span.first, narrow=plan.is_count(name))
                by_size.append(sums)
                parts = [part for part in plan.kept_sums if part.name in reduced]
                kept.append(dict(zip(parts, map(to_floats, digits), strict=True)))
                kept[-1] |= user_observables.read_kept(plan, own)
                if "rungs" in found:
                    rungs = read_rungs(found["rungs"], span.first)
        values = {part: np.stack([own[part][: span.size] for own in kept], 1) for part in kept[0]}
        return BatchSums({name: _joined(plan, name, by_size) for name in by_size[0]}, rungs, values)

    def _as_given(self, networks: Networks) -> Networks:
        """On the host a network's targets lie together, and need not be copied."""
        return networks._replace(targets=networks.targets.T) if self._in_turn else networks

    def _compiled(self, batch: NetworkBatch, watch: Watch) -> list[Programs] | None:
        """For each size; None if it was stopped."""
        plan, there = self._plan, jax.sharding.SingleDeviceSharding(self._place)
        names = tuple(name for name in plan.layout.observables if name not in batch.summed.by_name)
        if not names and not plan.jax_users:
            return []
        with self._lock, jax.enable_x64(True):
            networks, valid = jax.tree.map(
                lambda own: jax.ShapeDtypeStruct(own.shape, own.dtype, sharding=there),
                (self._as_given(batch.networks), np.empty(_width(batch.networks), bool)),
            )
            programs = self._programs.setdefault((names, networks), [])
            if len(plan.sizes) >= _SIZES_WORTH_A_WORD and not programs:
                tell(f"JAX compiles the measuring for {len(plan.sizes)} sizes, one after another")
            while len(programs) < len(plan.sizes):
                if watch.stopped:
                    return None
                lowered = self._lowered(len(programs), names, networks, valid)
                programs.append({name: each.compile() for name, each in lowered.items()})
        return programs

    def _lowered(self, size: int, names: tuple[str, ...], networks: Networks, valid: Any) -> Any:
        """The built-in observables stand apart, so that JAX keeps their program for later."""
        plan, lowered = replace(self._plan, sizes=self._plan.sizes[size : size + 1]), {}
        model, given = plan.grown_model, (_at_size(networks, size), valid)
        if names:
            kept = tuple(
                part for part in plan.kept_sums if OWNERS.get(part.name, part.name) in names
            )
            setting = built_in.Setting(
                plan.layout, plan.sizes[0], model.start, model.links, names, kept
            )
            lowered["built in"] = built_in.measure_and_sum.lower(setting, *given)
        if plan.jax_users:
            own = partial(user_observables.measure_and_sum, plan, in_turn=self._in_turn)
            lowered["own"] = jax.jit(own).lower(*given)
        if size == 0 and networks.rung_weights is not None:
            lowered["rungs"] = jax.jit(partial(sum_rungs, self._plan)).lower(*given)
        return lowered


def _width(networks: Networks) -> int:
    return int(networks.censuses[0].shape[2] if networks.censuses else networks.targets.shape[1])


def _at_size(networks: Networks, size: int) -> Networks:
    return networks._replace(censuses=networks.censuses[size : size + 1])


def _joined(plan: Plan, name: str, by_size: list[dict[str, Sums]]) -> Sums:
    cells, parts = math.prod(plan.shapes[name][1:]), [sums[name] for sums in by_size]
    return Sums(
        np.concatenate([sums.cells + size * cells for size, sums in enumerate(parts)]),
        np.hstack([sums.blocks for sums in parts]),
        np.concatenate([sums.squares for sums in parts]),
    )

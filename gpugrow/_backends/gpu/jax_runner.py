"""The JAX pipeline on one device: sample into JAX's buffers, measure, and fetch only the sums."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import jax
import numpy as np

from ..._base.errors import InputError, TooLargeError
from ..._base.messages import tell
from ..._base.numbers import format_bytes
from ..._base.resources import usable_memory
from ..._models.law import GROWN, Law
from ..._sums.plan import DEGREE_ONLY_WAY_OUT, Plan
from ..._sums.rung_sums import MOST_AT_ONCE
from ..._sums.spans import Span
from ..._sums.tally import BLOCKS, FRACTION_BITS, Tally
from ..runner import origin
from . import user_observables
from .jax_digits import LARGEST_BATCH, to_sums
from .jax_measurement import Survey, measure_and_sum
from .jax_rungs import sum_rungs
from .jax_sampling import law_words, sample
from .launches import Growth, Watch

# On the host a batch is kept short, since nothing is gained by a wide one.
HOST_BATCH_BYTES = 2**27
HOST_BATCH_LINKS = 2**22
# Generous guesses at XLA's temporaries. If they fall short, the batch is halved.
_BYTES_PER_LINK_OR_NODE = 24
_BYTES_PER_CELL = 24


def host_runner(plan: Plan, realizations: int) -> JaxRunner:
    law = plan.law
    short = HOST_BATCH_BYTES // bytes_per_realization(plan, law)
    most = min(realizations, max(min(short, HOST_BATCH_LINKS // (plan.links_added + 1)), 1))
    return JaxRunner(plan, law, "jax", jax.devices("cpu")[0], usable_memory(), most)


def bytes_per_realization(plan: Plan, law: Law) -> int:
    growth = Growth.of(plan, law)
    buffers = sum(4 * math.prod(shape) for shape in growth.buffers(1).values())
    items = plan.links_added + plan.sizes[-1] if plan.stores_network else sum(growth.census_rows)
    cells = sum(map(math.prod, plan.shapes.values())) + plan.ladder.cells
    items += len(plan.ladder.rungs) * growth.rung_rows
    return buffers + _BYTES_PER_LINK_OR_NODE * items + _BYTES_PER_CELL * cells


class JaxRunner:
    def __init__(
        self, plan: Plan, law: Law, backend: str, device: Any, free_bytes: int, realizations: int
    ) -> None:
        self.backend, self._plan, self._device = backend, plan, device
        self._each = bytes_per_realization(plan, law)
        sums = 3 * 8 * BLOCKS * sum(map(math.prod, plan.shapes.values()))
        sums += 3 * 16 * BLOCKS * len(plan.ladder.rungs) * plan.ladder.cells
        largest = MOST_AT_ONCE if plan.ladder.rungs else LARGEST_BATCH
        fitting = min(int(0.8 * free_bytes - sums) // self._each, largest)
        if fitting < 1:
            raise self._too_large(f"{format_bytes(free_bytes)} is free")
        # Equal batches: a short last one would cost as much as a full one.
        self.chunk_size = -(-realizations // -(-realizations // fitting))
        self._watch, self._finished = Watch(), 0
        model = plan.grown_model
        self._survey = Survey(plan.layout, plan.sizes, model.start, model.links)
        self._measure_users = jax.jit(partial(user_observables.measure_and_sum, plan))
        self._use(law)

    def _use(self, law: Law) -> None:
        self._law = law
        self._words = jax.device_put(law_words(law), self._device)
        self._sample = jax.jit(partial(sample, Growth.of(self._plan, law), self._watch))

    def _too_large(self, why: str) -> TooLargeError:
        way_out = DEGREE_ONLY_WAY_OUT if self._plan.stores_network else "Use fewer sizes or bins"
        return TooLargeError(
            f"one realization needs about {format_bytes(self._each)} of memory on {self._device}, "
            f"but {why}. The backend 'cpu' needs less. {way_out}"
        )

    def run(self, span: Span) -> Tally:
        tally = Tally()
        while span.size and not self._watch.stopped:
            try:
                with jax.enable_x64(True):  # for this thread and this block only
                    batch = self._run_batch(span)
            except (jax.errors.JaxRuntimeError, ValueError) as error:
                if "RESOURCE_EXHAUSTED" not in str(error):
                    raise
                if self.chunk_size == 1:
                    raise self._too_large("the device ran out") from None
                self.chunk_size //= 2
                tell(f"{self._device} ran out of memory; trying batches of {self.chunk_size}")
                continue
            tally += batch
            span = span._replace(first=span.first + batch.realizations)
            self._watch.fraction_grown = 0
            self._finished += batch.realizations
        return tally

    def _run_batch(self, span: Span) -> Tally:
        """Empty if it was stopped, or must be grown again with a longer table."""
        count = min(span.size, self.chunk_size)
        places = np.arange(self.chunk_size, dtype=np.uint64)
        # Shapes stay the same, so spare places repeat the last realization and are masked.
        indices = np.uint64(span.first) + np.minimum(places, np.uint64(count - 1))
        streams = np.column_stack([np.full_like(indices, span.seed), indices]).view(np.uint32)
        streams, valid = jax.device_put((streams, places < count), self._device)
        grown = jax.block_until_ready(self._sample(self._words, streams))
        if self._watch.stopped:
            return Tally()
        if (status := int(grown.pop("status").max())) != GROWN:
            self._use(self._law.after_failure(status))
            return Tally()
        reduced = measure_and_sum(self._survey, grown, valid)
        if self._plan.user_observables:
            own, in_range = self._measure_users(grown["targets"], valid)
            reduced |= own
            for name in (name for name, good in in_range.items() if not good):
                raise InputError(
                    f"the observable {name} is NaN, infinite or beyond 2^{FRACTION_BITS} in one of "
                    f"the realizations {span._replace(stop=span.first + count)}. Guard or scale it"
                )
        counts = self._plan.layout.count_cells
        sums = {n: to_sums(parts, span.first, narrow=n in counts) for n, parts in reduced.items()}
        details = origin(self.backend, device=self._device.device_kind, jax=jax.__version__)
        rungs, ladder = None, self._plan.ladder
        if ladder.rungs:
            weights = self._law.weights(ladder.pair_width + 1)
            rungs = sum_rungs(ladder, self._survey.start, weights, grown, valid, span.first)
        return Tally((span._replace(stop=span.first + count),), sums, details, rungs=rungs)

    def stop(self) -> None:
        self._watch.stopped = True

    def free_memory(self) -> None:
        """A batch's buffers end with the batch."""

    def realizations_grown(self) -> float:
        return self._finished + self._watch.fraction_grown * self.chunk_size

"""The launches that make the sums for sharp means with several links per node."""

from __future__ import annotations

from collections.abc import Iterator

from gpugrow_kernels import _native

from ..._models.law import Law
from ..._models.model import largest_degree
from ..._sums.plan import Plan
from ..._sums.tally import BLOCKS
from .fusion import Addresses, Fusion
from .launchers import Launch, Shapes, blocks_for


class Outflows:
    """They go into the sums of the fused kernels, or else into a buffer of their own."""

    def __init__(self, plan: Plan, law: Law, fusion: Fusion | None) -> None:
        self._sharp, self._fusion, self._links = plan.sharp, fusion, law.model.links
        self._by_redirection = law.by_redirection
        self._nodes, self._scratch_words = plan.sizes[-1], _native.outflow_words(law.words)
        self._degree_rows = largest_degree(law.model, self._nodes) + 1
        self._rung_words = plan.sharp.cells * BLOCKS * 2

    def buffers(self, batch: int) -> Shapes:
        shapes: Shapes = {"scratch": (self._scratch_words, batch, 2)}
        if self._by_redirection:
            shapes |= {"degrees": (self._nodes, batch), "above": (self._degree_rows, batch)}
        if not self._fusion:
            shapes["sums_of_rungs"] = (len(self._sharp.rungs) * self._rung_words, 2)
        return shapes

    def clearing(self, at: Addresses, batch: int) -> Iterator[Launch]:
        if self._by_redirection:
            entries = self._degree_rows * batch
            yield Launch("clear_degrees", blocks_for(entries), [at["above"], entries])
        if not self._fusion:
            words = len(self._sharp.rungs) * self._rung_words
            yield Launch("clear_sums", blocks_for(words), [at["sums_of_rungs"], words])

    def following(self, at: Addresses, batch: int, first: int, last: int) -> Iterator[Launch]:
        """After the links from `first` to `last` have been drawn."""
        if self._by_redirection:
            pointers = [at[name] for name in ("law", "targets", "degrees", "above")]
            yield Launch("follow_degrees", blocks_for(batch), [*pointers, batch, first, last])

    def at_rung(self, rung: int, at: Addresses, batch: int, count: int) -> Launch:
        """For the first `count` realizations of the batch."""
        if self._fusion:
            sums = at["sums"] + 8 * self._fusion.tasks.rungs[rung].rung_at
        else:
            sums = at["sums_of_rungs"] + 8 * rung * self._rung_words
        kernel, network = "outflows_of_classes", ["state"]
        if self._by_redirection:
            kernel, network = "outflows_of_degrees", ["degrees", "above"]
        pointers = [at[name] for name in ("law", "streams", *network, "scratch")]
        numbers = [batch, count, self._sharp.rungs[rung] * self._links, self._sharp.width]
        return Launch(kernel, blocks_for(count), [*pointers, sums, *numbers])


def outflows_of(plan: Plan, law: Law, fusion: Fusion | None) -> Outflows | None:
    return Outflows(plan, law, fusion) if plan.sharp.rungs and law.model.links > 1 else None

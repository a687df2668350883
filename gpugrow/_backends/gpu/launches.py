"""The raw-kernel launches that grow a batch. The same sequence runs on a GPU and on the host."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from gpugrow_kernels import _native

from ..._models.law import HEAD_CLASSES, Law, tail_capacity
from ..._models.model import link_count
from ..._sums.plan import Plan
from ..._sums.sharp_plan import SharpPlan
from ..._sums.spans import Span
from ..parts import Watch
from .fusion import Addresses, Fusion
from .launchers import BLOCK_SIZE, Launch, Launcher, Shapes, blocks_for
from .outflows import Outflows, outflows_of
from .placement import Card

# The work in a launch is bounded, as in placement.py. A link costs more than a node there.
LINKS_PER_PROCESSOR = 2**20
LINKS_PER_THREAD = 2**15
_PROCESSORS_OF_A_SMALL_CARD = 32
_NARROW_SHARED_BYTES = BLOCK_SIZE * 8 * HEAD_CLASSES  # as in kernels/cuda/narrow_head.h
_WORK_BETWEEN_WAITS, _LAUNCHES_BETWEEN_WAITS = 0.02, 16


@dataclass(frozen=True)
class Growth:
    """All that the launches depend on, apart from the contents of the buffers."""

    by_redirection: bool
    by_steps: bool
    stores_network: bool
    links_per_node: int
    nodes: int
    link_counts: tuple[int, ...]  # added to the start graph, at each size
    census_rows: tuple[int, ...]
    state_words: int
    sharp: SharpPlan
    fusion: Fusion | None
    feeds_jax: bool  # whether JAX measures anything of the batch
    has_lift: bool = False  # of kernels/law.h, which only the kernel for many links follows
    outflows: Outflows | None = None  # for sharp means with several links per node
    processors: int = _PROCESSORS_OF_A_SMALL_CARD

    @classmethod
    def of(
        cls, plan: Plan, law: Law, fusion: Fusion | None = None, card: Card | None = None
    ) -> Growth:
        model = plan.grown_model
        return cls(
            law.by_redirection,
            law.by_steps,
            plan.stores_network,
            model.links,
            plan.sizes[-1],
            tuple(link_count(model, size) - model.start.links for size in plan.sizes),
            tuple(HEAD_CLASSES + tail_capacity(model, size) for size in plan.sizes),
            _native.state_words(law.words),
            plan.sharp,
            fusion,
            not fusion
            or bool(plan.user_observables)
            or len(fusion.names) < len(plan.layout.observables),
            law.has_lift,
            outflows_of(plan, law, fusion),
            card.processors if card else _PROCESSORS_OF_A_SMALL_CARD,
        )

    @property
    def kernel(self) -> str:
        if self.by_steps:
            return "grow_by_steps"
        kind = "network" if self.stores_network else "degrees"
        links = "one_link" if self.links_per_node == 1 and not self.has_lift else "many_links"
        return f"{'redirect' if self.by_redirection else kind}_{links}"

    @property
    def samples(self) -> bool:
        """False if the fused kernel grows the networks itself, and nothing else needs them."""
        return self.feeds_jax or not (self.fusion and self.fusion.grows)

    @property
    def rung_rows(self) -> int:
        return min(self.census_rows[-1], self.sharp.width)

    def _sampler_buffers(self, batch: int) -> Shapes:
        """In the order of the kernel's arguments."""
        targets: Shapes = {"targets": (max(self.link_counts[-1], 1), batch)}
        if self.by_redirection:
            return targets
        classes: Shapes = {"state": (self.state_words, batch, 2), "status": (batch,)}
        if self.by_steps:
            return classes | targets
        if self.stores_network:
            return classes | {"order": (self.nodes, batch)} | targets
        return classes

    def buffers(self, batch: int) -> Shapes:
        """Outputs and scratch space."""
        shapes: Shapes = {"targets": (1, 1), "status": (1,)}
        if self.samples:
            shapes = self._sampler_buffers(batch) | {"status": (batch,)}
        if self.outflows:
            shapes |= self.outflows.buffers(batch)
        if self.fusion:
            return shapes | self.fusion.buffers(batch)
        if self.sharp.rungs and not self.outflows:
            shapes["rungs"] = (len(self.sharp.rungs), 3 * self.rung_rows + 1, batch, 2)
        censuses = () if self.stores_network else enumerate(self.census_rows)
        return shapes | {f"census{i}": (2, rows, batch, 2) for i, rows in censuses}

    def run(self, launcher: Launcher, buffers: dict[str, Any], watch: Watch, width: int) -> None:
        """`width` is the batch that the buffers were made for."""
        at = {name: launcher.address(buffer) for name, buffer in buffers.items()}
        watch.fraction_grown = 0.0
        for number, (launch, done) in enumerate(self._launches(at, watch.span, width), 1):
            is_long_ahead = done > watch.fraction_grown + _WORK_BETWEEN_WAITS
            if is_long_ahead or number % _LAUNCHES_BETWEEN_WAITS == 0:
                launcher.wait()  # so that a stop request does not queue behind the whole batch
                watch.fraction_grown = max(done, watch.fraction_grown)
            if watch.stopped:
                return
            launcher.launch(launch)

    def _launches(
        self, at: Addresses, span: Span | None, width: int
    ) -> Iterator[tuple[Launch, float]]:
        """Each with the part of the work that is done before it."""
        # Only JAX needs the buffers full. Otherwise a short batch is packed into their beginning.
        batch = span.size if span and not self.feeds_jax else width
        if self.fusion:
            yield self.fusion.clearing(at, batch), 0
        if self.outflows:
            yield from ((launch, 0) for launch in self.outflows.clearing(at, batch))
        if span and self.samples:
            numbers = [at["streams"], at["status"], batch, span.seed, span.first, span.size]
            yield Launch("number_streams", blocks_for(batch), numbers), 0
        if self.samples:
            yield from self._sampling(at, span, batch)
        if self.fusion and span:
            for launch, done in self.fusion.of_networks(at, span, batch, width):
                yield launch, 1 if self.samples else done

    def _sampling(
        self, at: Addresses, span: Span | None, batch: int
    ) -> Iterator[tuple[Launch, float]]:
        pointers = [at[name] for name in ("law", "streams", *self._sampler_buffers(batch))]
        if self.by_steps:
            words = self.state_words * batch
            yield Launch("clear_state", blocks_for(words), [at["state"], words]), 0
        elif not self.by_redirection:
            yield Launch(self.kernel, blocks_for(batch), [*pointers, batch, 0]), 0
        step = self.processors * LINKS_PER_PROCESSOR // batch
        if self.kernel != "redirect_one_link":
            step = min(step, LINKS_PER_THREAD)
        step = max(step - step % self.links_per_node, self.links_per_node)
        sizes = {} if self.stores_network else {n: i for i, n in enumerate(self.link_counts)}
        rungs = {added * self.links_per_node: i for i, added in enumerate(self.sharp.rungs)}
        stops = sorted({*sizes, *rungs, self.link_counts[-1]})
        for done, stop in pairwise([0, *stops]):
            # With no link to add, one launch still loads the start graph.
            for first in range(done, max(stop, 1), step):
                last = min(first + step, stop)
                for launch in self._adding(pointers, batch, first, last):
                    yield launch, first / max(stops[-1], 1)
                if self.outflows:
                    for launch in self.outflows.following(at, batch, first, last):
                        yield launch, 0
            if stop in sizes:
                yield self._census(sizes[stop], at, span, batch), 0
            if stop in rungs:
                yield self._weighing(rungs[stop], at, span, batch), 0

    def _adding(self, pointers: list[int], batch: int, first: int, last: int) -> Iterator[Launch]:
        """The links from `first` to `last`."""
        blocks, arguments = blocks_for(batch), [*pointers, batch, first, last]
        if self.kernel == "redirect_one_link":
            blocks = blocks_for(batch * max(last - first, 1))
        if self.by_redirection or self.by_steps:
            yield Launch(self.kernel, blocks, arguments)
        elif last > first:
            if self.kernel.endswith("one_link"):
                narrow = self.kernel.replace("one_link", "narrow")
                yield Launch(narrow, blocks, arguments, shared_bytes=_NARROW_SHARED_BYTES)
            yield Launch(self.kernel, blocks, [*pointers, batch, last])

    def _census(self, size: int, at: Addresses, span: Span | None, batch: int) -> Launch:
        if self.fusion and span:
            return self.fusion.of_classes(self.fusion.tasks.sizes[size], at, span, batch)
        arguments = [at["law"], at["state"], at[f"census{size}"], batch, self.census_rows[size]]
        return Launch("take_census", blocks_for(batch), arguments)

    def _weighing(self, rung: int, at: Addresses, span: Span | None, batch: int) -> Launch:
        if self.outflows:
            return self.outflows.at_rung(rung, at, batch, span.size if span else batch)
        if self.fusion and span:
            return self.fusion.of_classes(self.fusion.tasks.rungs[rung], at, span, batch)
        written = at["rungs"] + 8 * rung * (3 * self.rung_rows + 1) * batch
        arguments = [at["law"], at["state"], written, batch, self.rung_rows, self.sharp.width]
        return Launch("weigh_rung", blocks_for(batch), arguments)

"""The launches that measure a batch in raw kernels, and leave only its sums."""

from __future__ import annotations

from collections.abc import Iterator

from ..._sums.plan import Plan
from ..._sums.spans import Span
from . import placement
from .launchers import Launch, Shapes, blocks_for
from .orders import FUSED, Order, Orders
from .placement import BY_STRETCHES, ON_CHIP, Card

# A display's watchdog ends a launch after about two seconds, so the work in one is bounded.
LINKS_PER_SURVEY = 2**29
_SURVEY_BUFFERS = ("law", "tables", "targets", "status", "scales", "slabs", "sums")
_CLASS_BUFFERS = ("law", "tables", "state", "scales", "sums")

Addresses = dict[str, int]


class Fusion:
    def __init__(self, plan: Plan, card: Card, slab_bytes: int) -> None:
        """`slab_bytes` is the device memory that networks under measurement may take."""
        self.orders, self._card, self._most_slab_words = Orders(plan), card, slab_bytes // 8
        self.names = [name for name in plan.layout.observables if name in FUSED]
        self.grows = bool(self.orders.sizes[0].grows)
        rungs = self.orders.rungs if plan.ladder.pair_width else []
        self._surveys = [*self.orders.sizes, *rungs] if plan.stores_network else []
        self._rung_places = {order.links: place for place, order in enumerate(self.orders.rungs)}

    def buffers(self, batch: int) -> Shapes:
        return {
            "scales": (max(len(self.orders.rungs) * batch, 1), 2),
            "slabs": (self._slab_words(batch), 2),
            "sums": (self.orders.sum_words, 2),
        }

    def _slab_words(self, batch: int) -> int:
        """For at least one network, placed in either way."""
        each = max(
            [1, *(placement.place(order, self._card, 1).slab_words for order in self._surveys)]
        )
        return each * max(
            min(batch, placement.most_slabs(self._card), self._most_slab_words // each), 1
        )

    def clearing(self, at: Addresses) -> Launch:
        words = self.orders.sum_words
        return Launch("clear_sums", blocks_for(words), [at["sums"], words])

    def of_classes(self, order: Order, at: Addresses, span: Span, batch: int) -> Launch:
        order = self._for_batch(order, span, batch)
        pointers = [at[name] for name in _CLASS_BUFFERS]
        return Launch("sum_classes", blocks_for(span.size), pointers, order.words())

    def _for_batch(self, order: Order, span: Span, batch: int) -> Order:
        scales_at = self._rung_places[order.links] * batch if order.is_rung else 0
        return order._replace(
            seed=span.seed, first=span.first, networks=span.size, batch=batch, scales_at=scales_at
        )

    def surveys(
        self, at: Addresses, span: Span, batch: int, width: int
    ) -> Iterator[tuple[Launch, float]]:
        """Each with the part of the work that is done before it. `width` sized the buffers."""
        if not self._surveys:
            return
        pointers, slab_words = [at[name] for name in _SURVEY_BUFFERS], self._slab_words(width)
        done, work = 0, span.size * sum(order.nodes for order in self._surveys)
        for order in self._surveys:
            kernel, block_size, shared_bytes, each = placement.place(order, self._card, span.size)
            order = self._for_batch(order, span, batch)._replace(slab_words=each)
            slabs = slab_words // max(each, 1)
            step = max(LINKS_PER_SURVEY // (order.start_nodes + order.links), 1)
            step = min(step, slabs) if kernel == BY_STRETCHES else step
            for offset in range(0, span.size, step):
                count = min(step, span.size - offset)
                own = order._replace(first=span.first + offset, networks=count, offset=offset)
                blocks, parts = min(count, slabs, placement.most_slabs(self._card)), [own]
                if kernel == ON_CHIP:
                    blocks = placement.blocks_on_chip(self._card, count)
                elif kernel == BY_STRETCHES:
                    team = placement.blocks_per_network(own, self._card, count)
                    own, blocks = own._replace(team_size=team * block_size), team * count
                    parts = [own._replace(stretch=stretch) for stretch in range(own.stretches)]
                for part in parts:
                    yield (
                        Launch(kernel, blocks, pointers, part.words(), block_size, shared_bytes),
                        done / work,
                    )
                done += count * order.nodes

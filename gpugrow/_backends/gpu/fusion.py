"""The launches that measure a batch in raw kernels, and leave only its sums."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product

from ..._sums.plan import Plan
from ..._sums.spans import Span
from ..._sums.tally import BLOCKS
from . import placement
from .launchers import Launch, Shapes, blocks_for
from .placement import BY_PHASES, ON_CHIP, Card
from .tasks import FUSED, Task, Tasks

_NETWORK_BUFFERS = ("law", "tables", "targets", "status", "scales", "slabs", "sums")
_CLASS_BUFFERS = ("law", "tables", "state", "scales", "sums")

Addresses = dict[str, int]


class Fusion:
    def __init__(self, plan: Plan, card: Card, slab_bytes: int) -> None:
        """`slab_bytes` is the device memory that networks under measurement may take."""
        self.tasks = Tasks(plan, partial(placement.room_for_cells, card=card))
        self._card, self._most_slab_words = card, slab_bytes // 8
        self.names = [name for name in plan.layout.observables if name in FUSED]
        self.grows = bool(self.tasks.sizes[0].grows)
        rungs = self.tasks.rungs_with_pairs
        self._network_tasks = [*self.tasks.sizes, *rungs] if plan.stores_network else []
        self._rung_places = {task.links: place for place, task in enumerate(self.tasks.rungs)}

    def buffers(self, batch: int) -> Shapes:
        return {
            "scales": (max(len(self.tasks.rungs) * batch, 1), 2),
            "slabs": (self._slab_words(batch), 2),
            "sums": (self.tasks.sum_words(batch), 2),
        }

    def _slab_words(self, batch: int) -> int:
        """For at least one network, placed in either way."""
        words = 1
        for task in self._network_tasks:
            networks = min(batch, placement.networks_per_launch(task, self._card))
            kernel, *_, each = placement.place(task, self._card, 1)
            slabs = min(networks, placement.most_slabs(self._card))
            if kernel == ON_CHIP:
                slabs = placement.blocks_on_chip(self._card, networks)
            words = max(words, each, min(each * slabs, self._most_slab_words))
        return words

    def clearing(self, at: Addresses, batch: int) -> Launch:
        words = self.tasks.sum_words(batch)
        return Launch("clear_sums", blocks_for(words), [at["sums"], words])

    def of_classes(self, task: Task, at: Addresses, span: Span, batch: int) -> Launch:
        task = self._for_batch(task, span, batch)
        pointers = [at[name] for name in _CLASS_BUFFERS]
        return Launch("sum_classes", blocks_for(span.size), pointers, task.words())

    def _for_batch(self, task: Task, span: Span, batch: int) -> Task:
        scales_at = self._rung_places[task.links] * batch if task.is_rung else 0
        return task._replace(
            seed=span.seed, first=span.first, networks=span.size, batch=batch, scales_at=scales_at
        )

    def of_networks(
        self, at: Addresses, span: Span, batch: int, width: int
    ) -> Iterator[tuple[Launch, float]]:
        """Each with the part of the work that is done before it. `width` sized the buffers."""
        if not self._network_tasks:
            return
        pointers, slab_words = [at[name] for name in _NETWORK_BUFFERS], self._slab_words(width)
        done, work = 0, span.size * sum(task.nodes for task in self._network_tasks)
        for task in self._network_tasks:
            task, offset = self._for_batch(task, span, batch), 0
            while offset < span.size:
                count = self._networks_in_a_launch(task, span.size - offset, slab_words)
                own = task._replace(first=span.first + offset, networks=count, offset=offset)
                for launch in self._launches(own, pointers, slab_words):
                    yield launch, done / work
                done, offset = done + count * task.nodes, offset + count

    def _networks_in_a_launch(self, task: Task, left: int, slab_words: int) -> int:
        count = min(left, placement.networks_per_launch(task, self._card))
        kernel, *_, each = placement.place(task, self._card, 1)
        slabs = slab_words // each if each else count
        if kernel == ON_CHIP:  # where a block with several networks needs all blocks of the sums
            return count if slabs >= BLOCKS else min(count, slabs)
        busy = min(count, slabs)
        if placement.place(task, self._card, busy).kernel == BY_PHASES:
            return busy
        return count - count % min(busy, placement.most_slabs(self._card))  # in whole rounds

    def _launches(self, task: Task, pointers: list[int], slab_words: int) -> Iterator[Launch]:
        count = task.networks
        kernel, block_size, shared_bytes, each = placement.place(task, self._card, count)
        task, slabs = task._replace(slab_words=each), slab_words // each if each else count
        if kernel == BY_PHASES:
            team, launches = placement.team_blocks(task, self._card, count)
            task, blocks = task._replace(team_size=team * block_size), team * count // launches
            for phase, first in product(range(task.phases), range(0, team * count, blocks)):
                words = task._replace(phase=phase, first_block=first).words()
                yield Launch(kernel, blocks, pointers, words, block_size)
            return
        blocks = min(count, slabs, placement.most_slabs(self._card))
        if kernel == ON_CHIP:
            blocks = placement.blocks_on_chip(self._card, count)
            blocks = blocks if blocks <= slabs else slabs - slabs % BLOCKS
        yield Launch(kernel, blocks, pointers, task.words(), block_size, shared_bytes)

"""The launches that measure a batch in raw kernels, and leave only its sums."""

from __future__ import annotations

from collections.abc import Iterator

from ..._sums.plan import Plan
from ..._sums.spans import Span
from . import placement
from .launchers import Launch, Shapes, blocks_for
from .placement import BY_PHASES, ON_CHIP, Card
from .tasks import FUSED, Task, Tasks

# A display's watchdog ends a launch after about two seconds, so the work in one is bounded.
LINKS_PER_TASK = 2**29
_NETWORK_BUFFERS = ("law", "tables", "targets", "status", "scales", "slabs", "sums")
_CLASS_BUFFERS = ("law", "tables", "state", "scales", "sums")

Addresses = dict[str, int]


class Fusion:
    def __init__(self, plan: Plan, card: Card, slab_bytes: int) -> None:
        """`slab_bytes` is the device memory that networks under measurement may take."""
        self.tasks, self._card, self._most_slab_words = Tasks(plan), card, slab_bytes // 8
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
        each = max(
            [1, *(placement.place(task, self._card, 1).slab_words for task in self._network_tasks)]
        )
        return each * max(
            min(batch, placement.most_slabs(self._card), self._most_slab_words // each), 1
        )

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
            kernel, block_size, shared_bytes, each = placement.place(task, self._card, span.size)
            task = self._for_batch(task, span, batch)._replace(slab_words=each)
            slabs = slab_words // max(each, 1)
            step = max(LINKS_PER_TASK // (task.start_nodes + task.links), 1)
            step = min(step, slabs) if kernel == BY_PHASES else step
            for offset in range(0, span.size, step):
                count = min(step, span.size - offset)
                own = task._replace(first=span.first + offset, networks=count, offset=offset)
                blocks, parts = min(count, slabs, placement.most_slabs(self._card)), [own]
                if kernel == ON_CHIP:
                    blocks = placement.blocks_on_chip(self._card, count)
                elif kernel == BY_PHASES:
                    team = placement.blocks_per_network(own, self._card, count)
                    own, blocks = own._replace(team_size=team * block_size), team * count
                    parts = [own._replace(phase=phase) for phase in range(own.phases)]
                for part in parts:
                    yield (
                        Launch(kernel, blocks, pointers, part.words(), block_size, shared_bytes),
                        done / work,
                    )
                done += count * task.nodes

"""The raw-kernel launches that grow a batch. The same sequence runs on a GPU and on the host."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Protocol

from gpugrow_kernels import _native

from ..._models.law import HEAD_CLASSES, Law, tail_capacity
from ..._models.model import link_count
from ..._sums.ladder import Ladder
from ..._sums.plan import Plan

BLOCK_SIZE = 128
# A display's watchdog ends a launch after about two seconds, so the work in one is bounded.
LINKS_PER_LAUNCH = 2**27
LINKS_PER_THREAD = 2**15

# Buffers are made of 32-bit words, which JAX never narrows. A last axis of 2 is one 64-bit word.
Shapes = dict[str, tuple[int, ...]]


class Launcher(Protocol):
    def address(self, buffer: Any) -> int: ...
    def launch(self, kernel: str, blocks: int, arguments: list[int]) -> None: ...
    def wait(self) -> None: ...


class HostLauncher:
    def address(self, buffer: Any) -> int:
        return buffer.__array__().ctypes.data

    def launch(self, kernel: str, blocks: int, arguments: list[int]) -> None:
        _native.launch_on_host(kernel, blocks, BLOCK_SIZE, arguments)

    def wait(self) -> None:
        """Host launches are synchronous."""


class Watch:
    """How a batch under way is followed and stopped."""

    stopped = False
    fraction_grown = 0.0


@dataclass(frozen=True)
class Growth:
    """All that the launches depend on, apart from the contents of the buffers."""

    by_redirection: bool
    stores_network: bool
    links_per_node: int
    nodes: int
    link_counts: tuple[int, ...]  # added to the start graph, at each size
    census_rows: tuple[int, ...]
    state_words: int
    ladder: Ladder

    @classmethod
    def of(cls, plan: Plan, law: Law) -> Growth:
        model = plan.grown_model
        return cls(
            plan.sampler == "redirection",
            plan.stores_network,
            model.links,
            plan.sizes[-1],
            tuple(link_count(model, size) - model.start.links for size in plan.sizes),
            tuple(HEAD_CLASSES + tail_capacity(model, size) for size in plan.sizes),
            _native.state_words(law.words),
            plan.ladder,
        )

    @property
    def kernel(self) -> str:
        kind = "network" if self.stores_network else "degrees"
        links = "one_link" if self.links_per_node == 1 else "many_links"
        return f"{'redirect' if self.by_redirection else kind}_{links}"

    @property
    def rung_rows(self) -> int:
        return min(self.census_rows[-1], self.ladder.width)

    def buffers(self, batch: int) -> Shapes:
        """Outputs and scratch space, in the order of the kernel's arguments."""
        targets: Shapes = {"targets": (max(self.link_counts[-1], 1), batch)}
        if self.by_redirection:
            return targets
        classes: Shapes = {"state": (self.state_words, batch, 2), "status": (batch,)}
        if self.ladder.rungs:
            classes["rungs"] = (len(self.ladder.rungs), 3 * self.rung_rows + 1, batch, 2)
        if self.stores_network:
            return classes | {"order": (self.nodes, batch)} | targets
        censuses = enumerate(self.census_rows)
        return classes | {f"census{i}": (2, rows, batch, 2) for i, rows in censuses}

    def run(self, launcher: Launcher, buffers: dict[str, Any], watch: Watch) -> None:
        batch = buffers["streams"].shape[0]
        at = {name: launcher.address(buffer) for name, buffer in buffers.items()}
        own = [at[name] for name in self.buffers(batch) if not name.startswith(("census", "rungs"))]
        thread_per_link = self.kernel == "redirect_one_link"
        step = LINKS_PER_LAUNCH // batch
        if not thread_per_link:
            step = min(step, LINKS_PER_THREAD)
        step = max(step - step % self.links_per_node, self.links_per_node)
        censuses = {} if self.stores_network else {n: i for i, n in enumerate(self.link_counts)}
        rungs = {links: i for i, links in enumerate(self.ladder.rungs)}
        stops = sorted({*censuses, *rungs, self.link_counts[-1]})
        for done, stop in pairwise([0, *stops]):
            # With no link to add, one launch still loads the start graph.
            for first in range(done, max(stop, 1), step):
                if first > done:
                    launcher.wait()  # so that a stop request does not queue behind the whole batch
                    watch.fraction_grown = first / stops[-1]
                if watch.stopped:
                    return
                last = min(first + step, stop)
                threads = batch * (max(last - first, 1) if thread_per_link else 1)
                arguments = [at["law"], at["streams"], *own, batch, first, last]
                launcher.launch(self.kernel, _blocks(threads), arguments)
            if stop in censuses:
                census, rows = at[f"census{censuses[stop]}"], self.census_rows[censuses[stop]]
                arguments = [at["law"], at["state"], census, batch, rows]
                launcher.launch("take_census", _blocks(batch), arguments)
            if stop in rungs:
                rung = at["rungs"] + 8 * rungs[stop] * (3 * self.rung_rows + 1) * batch
                arguments = [at["law"], at["state"], rung, batch, self.rung_rows, self.ladder.width]
                launcher.launch("weigh_rung", _blocks(batch), arguments)


def _blocks(threads: int) -> int:
    return -(-threads // BLOCK_SIZE)

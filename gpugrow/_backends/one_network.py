"""Growing one network, to be kept, and measuring one."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from .._networks.network import Network, topology
from .._sums.plan import Plan
from .._sums.spans import Span
from .._sums.tally import Tally
from .cpu.engine import EngineMeasurer
from .cpu.runners import network_grower
from .parts import NetworkBatch, Networks, Watch
from .runner import origin


def grow_one(plan: Plan, seed: int, index: int) -> Networks:
    grower, watch, batch = network_grower(plan), Watch(), None
    with ThreadPoolExecutor(1) as pool:  # on a thread, so that Ctrl-C reaches this one
        try:
            while batch is None:
                batch = pool.submit(grower.grow, Span(seed, index, index + 1), watch).result()
        finally:
            watch.stop()
    return batch.networks


def grow_network(plan: Plan, seed: int, index: int) -> Network:
    network = first_network(grow_one(plan, seed, index), plan.grown_model.start, plan.sizes[-1])
    network.seed = seed
    return network


def first_network(networks: Networks, start: Network, nodes: int) -> Network:
    newcomers = np.arange(start.nodes, nodes, dtype=np.int32)
    if networks.offsets is None:
        sources = newcomers.repeat(len(networks.targets) // max(len(newcomers), 1))
    else:
        sources = newcomers.repeat(np.diff(networks.offsets[:, 0]))
    targets = np.concatenate([start.targets, networks.targets[: len(sources), 0]])
    sources = np.concatenate([start.sources, sources])
    sources.flags.writeable = targets.flags.writeable = False
    names = None if start.names is None else _continued_names(start, nodes)
    return Network(sources, targets, nodes=nodes, names=names)


def _continued_names(start: Network, nodes: int) -> list[Any]:
    """New nodes are numbered on from the start graph, past any number that it uses as a name."""
    names = topology(start).name_list()
    numbers = [int(text) for text in map(str, names) if text.isdecimal()]
    first = max(start.nodes, max(numbers, default=0) + 1)
    return names + list(range(first, first + nodes - start.nodes))


def measure_network(plan: Plan, network: Network, *, with_history: bool) -> Tally:
    """As a start graph to which nothing is added; or a tree, as if grown from its first two nodes.

    With its history, every change of the lead counts.
    """
    start, targets = network, np.empty(0, np.int32)
    if with_history:
        is_first = network.sources < 2
        start = Network(network.sources[is_first], network.targets[is_first])
        targets = topology(network).ancestors[2:]
    batch = NetworkBatch(Span(0, 0, 1), Networks(targets[:, None]))
    return Tally((batch.span,), EngineMeasurer(plan, start).measure(batch).by_name, origin("cpu"))

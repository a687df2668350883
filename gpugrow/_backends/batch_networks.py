"""One network of a batch, as a `Network`."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._networks.network import Network, topology
from .parts import Networks


def network_in(
    networks: Networks, place: int, start: Network, nodes: int, grown: int = 0
) -> Network:
    """At a size of `nodes`, if it was `grown` further."""
    newcomers = np.arange(start.nodes, nodes, dtype=np.int32)
    if networks.offsets is None:
        sources = newcomers.repeat(len(networks.targets) // max((grown or nodes) - start.nodes, 1))
    else:
        sources = newcomers.repeat(np.diff(networks.offsets[: len(newcomers) + 1, place]))
    targets = np.concatenate([start.targets, networks.targets[: len(sources), place]])
    sources = np.concatenate([start.sources, sources])
    sources.flags.writeable = targets.flags.writeable = False
    names = None if start.names is None else _continued_names(start, nodes)
    network = Network(sources, targets, nodes=nodes, names=names)
    if networks.marks is not None:
        network.marks = np.array(networks.marks[place, :nodes])
    return network


def _continued_names(start: Network, nodes: int) -> list[Any]:
    """New nodes are numbered on from the start graph, past any number that it uses as a name."""
    names = topology(start).name_list()
    numbers = [int(text) for text in map(str, names) if text.isdecimal()]
    first = max(start.nodes, max(numbers, default=0) + 1)
    return names + list(range(first, first + nodes - start.nodes))

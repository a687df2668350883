"""The graph from which growth starts."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from .._base.errors import InputError, unknown_name
from .._base.numbers import whole_number
from .direction import oriented
from .foreign_graphs import as_network
from .network import Network, ancestors_first, topology

_ALIASES = {"dimer": "complete:2", "triangle": "complete:3"}
_MOST_NODES = {"complete": 10_000, "star": 10**8}


def default_start(links: int) -> str:
    return {1: "dimer", 2: "triangle"}.get(links, f"complete:{links + 1}")


def read_start(start: Any, *, keeps_isolated: bool = False) -> tuple[str, Network]:
    """The name and the network. Nodes are numbered by birth, and links point to older ones."""
    if isinstance(start, str):
        named = _named(start)
        if named and (keeps_isolated or named.links):
            return start, named
        if named:
            raise InputError("this model cannot start from a node without a link. Use 'self-loop'")
        if not os.path.exists(start):
            valid = [
                "node",
                "dimer",
                "triangle",
                "self-loop",
                "complete:M",
                "star:M",
                "a network file",
            ]
            raise unknown_name("start graph", start, valid)
    try:
        network = as_network(start)
    except InputError as error:
        if not isinstance(start, str | os.PathLike) or " --" not in str(error):
            raise
        raise InputError(
            f"{error}. --start takes no such flags, so convert the file first: "
            "gpugrow.read_edges(FILE, ...).save(NEW)"
        ) from None
    if not topology(network).points_backwards:
        network = network if network.is_forest else oriented(network)
        network = ancestors_first(network) if network.is_forest else network
    if not keeps_isolated and not network.degrees.all():
        raise isolated_node(
            network, "this model needs a tree. Remove it, or start from 'self-loop'"
        )
    return f"a graph of {network.nodes} nodes", network


def isolated_node(start: Network, fault: str) -> InputError:
    name = topology(start).name(start.degrees.argmin())
    return InputError(f"node {name} of the start graph has no link, and {fault}")


def require_enough_targets(start: Network, links: int, way_out: str = "") -> None:
    if start.nodes < links:
        raise InputError(
            f"a new node needs {links} different targets, but the start graph has "
            f"{start.nodes} nodes. Use a larger start graph{way_out}"
        )


def _named(name: str) -> Network | None:
    if name == "node" and not os.path.isfile(name):  # older programs may have such a file
        return Network([], [], nodes=1)
    if name == "self-loop":
        return Network([0], [0])
    shape, colon, size = _ALIASES.get(name, name).partition(":")
    if not colon or shape not in _MOST_NODES:
        return None
    nodes = whole_number(size, f"M in {shape}:M", 2, _MOST_NODES[shape])
    if shape == "star":
        return Network(np.arange(1, nodes), np.zeros(nodes - 1, dtype=np.int32))
    return Network(*np.tril_indices(nodes, -1))

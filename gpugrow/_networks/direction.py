"""Which way the links of a user's network point."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .network import Network, topology
from .numbering import own_numbers

SEEMS_REVERSED = ("links", "seem reversed")  # an entry among the origins of a result
REVERSE_HINT = (
    "the links seem to point from older to newer nodes, but must point to the ancestor. "
    "To turn them, use --reverse (reverse=True in read_edges), or drop it if it was given"
)


def _pair_keys(network: Network) -> NDArray[np.int64]:
    ends = network.sources.astype(np.int64), network.targets.astype(np.int64)
    return np.maximum(*ends) * network.nodes + np.minimum(*ends)


def is_listed_both_ways(network: Network) -> bool:
    back, forth = network.sources > network.targets, network.sources < network.targets
    if not 0 < np.count_nonzero(back) == np.count_nonzero(forth):
        return False
    keys = _pair_keys(network)
    return np.array_equal(np.sort(keys[back]), np.sort(keys[forth]))


def each_link_once(network: Network) -> NDArray[np.bool_]:
    """Which links to keep: of a pair of nodes, those in the direction that is listed most often."""
    _, first, pair = np.unique(_pair_keys(network), return_index=True, return_inverse=True)
    like_first = network.sources == network.sources[first][pair]
    balance = np.bincount(pair, 2.0 * like_first - 1)
    return like_first == (balance >= 0)[pair]


def oriented(network: Network) -> Network:
    """Point each link from its later node to its earlier one; in a forest, toward the root."""
    from scipy.sparse import csgraph

    ends = network.to_edges()
    ends.sort(axis=1)
    backwards = with_links(network, ends[:, 1], ends[:, 0])
    if backwards.is_forest or network.links >= network.nodes:
        return backwards
    adjacency = backwards.to_scipy()
    trees, tree_of = csgraph.connected_components(adjacency, directed=False)
    if network.links != network.nodes - trees:
        return backwards
    roots = np.unique(tree_of, return_index=True)[1]
    parents = csgraph.dijkstra(
        adjacency, directed=False, indices=roots, min_only=True, return_predecessors=True
    )[1]
    children = np.flatnonzero(parents >= 0)
    return with_links(network, children, parents[children])


def with_links(network: Network, sources: Any, targets: Any) -> Network:
    return Network(sources, targets, nodes=network.nodes, names=network.names)


def only_links(network: Network, kept: NDArray[Any]) -> Network:
    return with_links(network, network.sources[kept], network.targets[kept])


def oriented_in_place(network: Network) -> Network:
    """As `oriented`, with the links in the order that they have."""
    result, (sources, targets) = oriented(network), (network.sources, network.targets)
    if not result.is_forest:
        return result
    turned = result.parents[sources] != targets
    return with_links(
        result, np.where(turned, targets, sources), np.where(turned, sources, targets)
    )


def seems_reversed(network: Network) -> bool:
    """A growing network's hubs receive their links, and from nodes with larger numbers."""
    if topology(network).was_undirected:
        return False
    sources, targets = network.sources, network.targets
    turned = with_links(network, targets, sources)
    if network.is_forest != turned.is_forest:
        return turned.is_forest
    sent, received = (np.bincount(e, minlength=network.nodes).var() for e in (sources, targets))
    if network.links < 2 or sent < received:
        return False
    if (numbers := own_numbers(network)) is not None:
        forward = np.count_nonzero(numbers[sources] < numbers[targets])
        if not 0.1 < forward / max(network.links - network.self_loops, 1) < 0.9:
            return 2 * int(forward) > network.links - network.self_loops
    return network.links >= 20 and sent > 4 * received

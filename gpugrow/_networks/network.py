"""One directed network, and its conversions to other libraries."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.errors import InputError
from .._base.numbers import whole_number
from .saving import save_network
from .topology import Indices, Times, Topology

MOST_STORED = 2**31 - 2**10  # nodes or links: indices are 32 bits wide, less some padding


class Network:
    """A directed network on the nodes 0 to `nodes` - 1.

    In a grown network, nodes are numbered by birth, and each link points from its newer to its
    older end.

    Args:
        sources: For each link, the node at which it starts.
        targets: For each link, the node that it points to.
        nodes: The number of nodes. By default, just enough for the links or the names.
        names: What you call each node, in the order of their numbers.

    Attributes:
        seed: The seed from which `grow` made it; otherwise None.
        marks: For a grown network, an array of each node's fitness, or of the marks that its rule
            drew; otherwise None.

    Examples:
        >>> import gpugrow as gg
        >>> network = gg.Network([1, 2, 3], [0, 0, 1])
        >>> network.degrees
        array([2, 2, 1, 1])
    """

    seed: int | None = None
    marks: NDArray[Any] | None = None

    def __init__(
        self,
        sources: ArrayLike,
        targets: ArrayLike,
        *,
        nodes: int | None = None,
        names: Sequence[Any] | NDArray[Any] | None = None,
    ) -> None:
        self.sources, self.targets = _indices(sources, "sources"), _indices(targets, "targets")
        if len(self.sources) != len(self.targets):
            raise InputError(f"{len(self.sources)} sources, but {len(self.targets)} targets")
        linked = int(max(self.sources.max(initial=-1), self.targets.max(initial=-1))) + 1
        if nodes is None:
            nodes = linked if names is None else len(names)
        self.nodes = whole_number(nodes, "the network's nodes", max(linked, 1), MOST_STORED)
        if names is not None and len(names) != self.nodes:
            raise InputError(f"{len(names)} names for {self.nodes} nodes")
        self.names = names
        self._kept = Topology(self.nodes, self.sources, self.targets, names)

    @property
    def links(self) -> int:
        """The number of links."""
        return len(self.sources)

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        """The link ends at each node. A self-loop adds 2."""
        return topology(self).out_degrees + np.bincount(self.targets, minlength=self.nodes)

    @cached_property
    def self_loops(self) -> int:
        """The number of links from a node to itself."""
        return int(np.count_nonzero(self.sources == self.targets))

    @cached_property
    def repeated_links(self) -> int:
        """The number of links that repeat another one."""
        return topology(self).repeated_links

    @property
    def is_forest(self) -> bool:
        """Whether each node has one path to a root. A root may have a self-loop."""
        return topology(self).not_a_forest() is None

    @cached_property
    def parents(self) -> Indices:
        """The target of each node's link in a tree or forest, or -1 if it has none."""
        if reason := topology(self).not_a_forest():
            raise InputError(f"only a tree or forest has parents, but {reason}. Use .targets")
        return topology(self).targets_by_node()[:, 0]

    def to_networkx(self) -> Any:
        """Convert to networkx.

        Returns:
            A `DiGraph`, or a `MultiDiGraph` if a link is repeated.

        Examples:
            >>> import gpugrow as gg
            >>> network = gg.Network([1, 2, 3], [0, 0, 1])
            >>> list(network.to_networkx().edges)
            [(1, 0), (2, 0), (3, 1)]
        """
        try:
            import networkx
        except ImportError:
            raise ImportError("this conversion needs networkx: pip install networkx") from None
        graph = networkx.MultiDiGraph() if self.repeated_links else networkx.DiGraph()
        names = topology(self).name_list()
        graph.add_nodes_from(names)
        pairs = zip(self.sources.tolist(), self.targets.tolist(), strict=True)
        graph.add_edges_from((names[source], names[target]) for source, target in pairs)
        return graph

    def to_igraph(self) -> Any:
        """Convert to igraph.

        Returns:
            A directed `igraph.Graph`, with any names in the vertex attribute `name`.

        Examples:
            >>> import gpugrow as gg
            >>> network = gg.Network([1, 2, 3], [0, 0, 1])
            >>> network.to_igraph().get_edgelist()
            [(1, 0), (2, 0), (3, 1)]
        """
        from igraph import Graph

        graph = Graph(n=self.nodes, edges=self.to_edges().tolist(), directed=True)
        if self.names is not None:
            graph.vs["name"] = topology(self).name_list()
        return graph

    def to_scipy(self) -> Any:
        """Convert to a sparse adjacency matrix.

        Returns:
            A `csr_array` whose entry (i, j) counts the links from i to j.

        Examples:
            >>> import gpugrow as gg
            >>> network = gg.Network([1, 2, 3], [0, 0, 1])
            >>> network.to_scipy().sum(axis=0)
            array([2, 1, 0, 0])
        """
        from scipy.sparse import csr_array

        ones = np.ones(self.links, dtype=np.int64)
        return csr_array((ones, (self.sources, self.targets)), shape=(self.nodes, self.nodes))

    def to_edges(self) -> Indices:
        """List the links.

        Returns:
            An array with a row (source, target) for each link.

        Examples:
            >>> import gpugrow as gg
            >>> network = gg.Network([1, 2, 3], [0, 0, 1])
            >>> network.to_edges().tolist()
            [[1, 0], [2, 0], [3, 1]]
        """
        return np.column_stack([self.sources, self.targets])

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the network to a file.

        Args:
            path: The file. Its suffix picks GraphML (.graphml), GML (.gml) or Newick (.nwk), and
                otherwise it is a CSV edge list. A further .gz packs it.
            force: Whether to replace a file that exists.

        Examples:
            >>> import gpugrow as gg
            >>> network = gg.Network([1, 2, 3], [0, 0, 1])
            >>> network.save("edges.csv")
            >>> gg.read_edges("edges.csv") == network
            True
        """
        save_network(topology(self), path, force=force)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Network)
            and self.nodes == other.nodes
            and np.array_equal(self.sources, other.sources)
            and np.array_equal(self.targets, other.targets)
        )

    def __hash__(self) -> int:
        return hash((self.nodes, self.links))

    def __repr__(self) -> str:
        return f"<Network of {self.nodes} nodes and {self.links} links>"


def topology(network: Network) -> Topology:
    if network._kept.names is not network.names:  # a user may rename the nodes
        network._kept = replace(network._kept, names=network.names)
    return network._kept


def annotated(network: Network, *, undirected: bool, times: Times | None = None) -> Network:
    """Notes on a new network what its source said beside the links."""
    network._kept = replace(network._kept, times=times, was_undirected=undirected)
    return network


def ancestors_first(network: Network) -> Network:
    """A forest, numbered so that each node follows its ancestor."""
    if topology(network).points_backwards:
        return network
    return renumbered(network, np.argsort(topology(network).depths, kind="stable"))


def renumbered(network: Network, order: NDArray[Any]) -> Network:
    """Node i of the result is node order[i]."""
    place = np.empty(network.nodes, dtype=np.int32)
    place[order] = np.arange(network.nodes)
    names = order if network.names is None else np.fromiter(network.names, object)[order]
    return Network(place[network.sources], place[network.targets], nodes=network.nodes, names=names)


def _indices(values: ArrayLike, name: str) -> Indices:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{name} must be a flat array of node numbers")
    if array.size and not 0 <= array.min() <= array.max() < MOST_STORED:
        raise InputError(f"{name} must lie between 0 and {MOST_STORED - 1}")
    # A read-only array is shared; any other is copied, so that it cannot change under us.
    indices = np.array(array, dtype=np.int32, order="C", copy=array.flags.writeable or None)
    indices.flags.writeable = False
    return indices

"""One directed network, and its conversions to other libraries."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._numbers import whole_number

Indices = NDArray[np.int32]
MOST_STORED = 2**31 - 2**10  # nodes or links: indices are 32 bits wide, less some padding


class Network:
    """Nodes 0 to `nodes` - 1, with a link from each of `sources` to its entry in `targets`.

    In a grown network, nodes are numbered by birth and links point from newer to older.
    `names`, if given, are what the user calls the nodes. `seed` is set by `grow`.

    >>> Network([1, 2, 3], [0, 0, 1]).degrees
    array([2, 2, 1, 1])
    """

    seed: int | None = None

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

    @property
    def links(self) -> int:
        """The number of links."""
        return len(self.sources)

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        """The link ends at each node. A self-loop adds 2."""
        return self._out_degrees + np.bincount(self.targets, minlength=self.nodes)

    @cached_property
    def self_loops(self) -> int:
        """The number of links from a node to itself."""
        return int(np.count_nonzero(self.sources == self.targets))

    @cached_property
    def repeated_links(self) -> int:
        """The number of links that repeat another one."""
        keys = np.sort(self.sources.astype(np.int64) * self.nodes + self.targets)
        return int(np.count_nonzero(keys[1:] == keys[:-1]))

    @property
    def is_forest(self) -> bool:
        """Whether each node has one path to a root. A root may have a self-loop."""
        return self._not_a_forest() is None

    @cached_property
    def parents(self) -> Indices:
        """The target of each node's link in a tree or forest, or -1 if it has none."""
        if reason := self._not_a_forest():
            raise InputError(f"only a tree or forest has parents, but {reason}. Use .targets")
        return self._targets_by_node()[:, 0]

    def to_networkx(self) -> Any:
        """A `DiGraph`, or a `MultiDiGraph` if a link is repeated."""
        networkx = _optional("networkx")
        graph = networkx.MultiDiGraph() if self.repeated_links else networkx.DiGraph()
        names = self._name_list()
        graph.add_nodes_from(names)
        pairs = zip(self.sources.tolist(), self.targets.tolist(), strict=True)
        graph.add_edges_from((names[source], names[target]) for source, target in pairs)
        return graph

    def to_igraph(self) -> Any:
        """A directed `igraph.Graph`, with any names in the vertex attribute `name`."""
        edges = np.column_stack([self.sources, self.targets]).tolist()
        graph = _optional("igraph").Graph(n=self.nodes, edges=edges, directed=True)
        if self.names is not None:
            graph.vs["name"] = self._name_list()
        return graph

    def to_scipy(self) -> Any:
        """A `csr_array` whose entry (i, j) counts the links from i to j."""
        from scipy.sparse import csr_array

        ones = np.ones(self.links, dtype=np.int64)
        return csr_array((ones, (self.sources, self.targets)), shape=(self.nodes, self.nodes))

    def to_edges(self) -> Indices:
        """An array with a row (source, target) for each link."""
        return np.column_stack([self.sources, self.targets])

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write a CSV edge list, gzipped if `path` ends in .gz."""
        from ._text.edge_output import save_edges

        save_edges(self, path, force=force)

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

    def _name_list(self) -> list[Any]:
        if isinstance(self.names, np.ndarray):
            return self.names.tolist()
        return list(range(self.nodes) if self.names is None else self.names)

    def _name(self, node: int | np.integer[Any]) -> str:
        return str(node if self.names is None else self.names[int(node)])

    @cached_property
    def _out_degrees(self) -> NDArray[np.int64]:
        return np.bincount(self.sources, minlength=self.nodes)

    @cached_property
    def _points_backwards(self) -> bool:
        return bool(np.all(self.sources >= self.targets))

    def _targets_by_node(self, width: int = 1) -> Indices:
        """A row of targets for each node, padded with -1."""
        order = np.argsort(self.sources, kind="stable")
        sources = self.sources[order]
        first_link = np.cumsum(self._out_degrees) - self._out_degrees
        rows = np.full((self.nodes, max(width, self._out_degrees.max())), -1, dtype=np.int32)
        rows[sources, np.arange(self.links) - first_link[sources]] = self.targets[order]
        return rows

    @cached_property
    def _ancestors(self) -> Indices:
        """Like `parents`, but -1 for every root."""
        ancestors = np.full(self.nodes, -1, dtype=np.int32)
        ancestors[self.sources] = np.where(self.sources == self.targets, -1, self.targets)
        return ancestors

    @cached_property
    def _depths(self) -> NDArray[np.int64]:
        """Links to the root, by pointer doubling; -1 for a node whose path ends in a cycle."""
        is_root = self._ancestors < 0
        jump = np.where(is_root, np.arange(self.nodes), self._ancestors)
        depths = (~is_root).astype(np.int64)
        for _ in range(self.nodes.bit_length()):
            if is_root[jump].all():
                break
            depths, jump = depths + depths[jump], jump[jump]
        return np.where(is_root[jump], depths, -1)

    def _not_a_forest(self) -> str | None:
        busiest = self._out_degrees.argmax()
        if self._out_degrees[busiest] > 1:
            return f"node {self._name(busiest)} has {self._out_degrees[busiest]} outgoing links"
        if not self._points_backwards and self._depths.min() < 0:
            return f"the path from node {self._name(self._depths.argmin())} runs into a cycle"
        return None

    def _renumbered(self, order: NDArray[Any]) -> Network:
        """The same network, in which node order[i] has become node i."""
        place = np.empty(self.nodes, dtype=np.int32)
        place[order] = np.arange(self.nodes)
        names = order if self.names is None else np.fromiter(self.names, object)[order]
        return Network(place[self.sources], place[self.targets], nodes=self.nodes, names=names)

    def _ancestors_first(self) -> Network:
        """A forest, numbered so that each node follows its ancestor."""
        if self._points_backwards:
            return self
        return self._renumbered(np.argsort(self._depths, kind="stable"))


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


def _optional(package: str) -> ModuleType:
    try:
        return import_module(package)
    except ImportError:
        raise ImportError(f"this conversion needs {package}: pip install {package}") from None

"""What follows from the links of a network: ancestors, depths, and whether it is a tree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int32]


class Times(NamedTuple):
    """As a file gives them. NaN is unknown."""

    of_links: NDArray[np.float64] | None  # None if each came with its newer node
    of_nodes: NDArray[np.float64]

    def with_links(self, kept: NDArray[Any]) -> Times:
        return self if self.of_links is None else self._replace(of_links=self.of_links[kept])

    def with_nodes(self, order: NDArray[Any]) -> Times:
        return self._replace(of_nodes=self.of_nodes[order])


@dataclass(frozen=True, eq=False)
class Topology:
    """The side of a `Network` that only gpugrow uses."""

    nodes: int
    sources: Indices
    targets: Indices
    names: Sequence[Any] | NDArray[Any] | None
    times: Times | None = None
    was_undirected: bool = False

    def name_list(self) -> list[Any]:
        if isinstance(self.names, np.ndarray):
            return self.names.tolist()
        return list(range(self.nodes) if self.names is None else self.names)

    def name(self, node: int | np.integer[Any]) -> str:
        return str(node if self.names is None else self.names[int(node)])

    @cached_property
    def out_degrees(self) -> NDArray[np.int64]:
        return np.bincount(self.sources, minlength=self.nodes)

    @cached_property
    def points_backwards(self) -> bool:
        return bool(np.all(self.sources >= self.targets))

    def link_keys(self) -> NDArray[np.int64]:
        """A number for each link, which only its repeats share."""
        return self.sources.astype(np.int64) * self.nodes + self.targets

    @cached_property
    def repeated_links(self) -> int:
        keys = np.sort(self.link_keys())
        return int(np.count_nonzero(keys[1:] == keys[:-1]))

    def targets_by_node(self, width: int = 1) -> Indices:
        """A row of targets for each node, padded with -1."""
        order = np.argsort(self.sources, kind="stable")
        sources = self.sources[order]
        first_link = np.cumsum(self.out_degrees) - self.out_degrees
        rows = np.full((self.nodes, max(width, self.out_degrees.max())), -1, dtype=np.int32)
        rows[sources, np.arange(len(self.sources)) - first_link[sources]] = self.targets[order]
        return rows

    @cached_property
    def ancestors(self) -> Indices:
        """The target of each node's link in a forest, and -1 for every root."""
        ancestors = np.full(self.nodes, -1, dtype=np.int32)
        ancestors[self.sources] = np.where(self.sources == self.targets, -1, self.targets)
        return ancestors

    @cached_property
    def depths(self) -> NDArray[np.int64]:
        """Links to the root, by pointer doubling; -1 for a node whose path ends in a cycle."""
        is_root = self.ancestors < 0
        jump = np.where(is_root, np.arange(self.nodes), self.ancestors)
        depths = (~is_root).astype(np.int64)
        for _ in range(self.nodes.bit_length()):
            if is_root[jump].all():
                break
            depths, jump = depths + depths[jump], jump[jump]
        return np.where(is_root[jump], depths, -1)

    @cached_property
    def subtree_sizes(self) -> NDArray[np.int64]:
        """In a forest whose nodes are in order of birth."""
        sizes = np.ones(self.nodes, dtype=np.int64)
        for node in np.flatnonzero(self.ancestors >= 0)[::-1]:
            sizes[self.ancestors[node]] += sizes[node]
        return sizes

    def not_a_forest(self) -> str | None:
        busiest = self.out_degrees.argmax()
        if self.out_degrees[busiest] > 1:
            return f"node {self.name(busiest)} has {self.out_degrees[busiest]} outgoing links"
        if not self.points_backwards and self.depths.min() < 0:
            return f"the path from node {self.name(self.depths.argmin())} runs into a cycle"
        return None

    def not_a_tree(self) -> str | None:
        if reason := self.not_a_forest():
            return reason
        roots = np.count_nonzero(self.ancestors < 0)
        return f"it has {roots} separate parts" if roots > 1 else None

"""The network so far, as a rule with several links per node sees it."""

from __future__ import annotations

from typing import Any, NamedTuple

import jax.numpy as jnp

from ..._networks.network import topology
from ..model import Model, link_count
from .cells import get
from .children import Children
from .net import Net, one_integer


class LinkArrays(NamedTuple):
    """As `Arrays`, with room for one node and one link more than can come."""

    nodes: Any
    parents: Any  # a row of targets for each node, padded with -1
    degrees: Any
    marks: Any
    children: Children | None  # all the neighbours of each node
    weights: Any
    ends: Any  # of each link in turn
    end_count: Any
    chosen: Any  # by the newcomer, padded with -1
    chosen_count: Any
    memo: Any

    @classmethod
    def empty(cls, model: Model, nodes: int, marks: Any, weights: Any) -> LinkArrays:
        room, ends = nodes + 1, 2 * link_count(model, nodes) + 2
        width = max(model.links, int(topology(model.start).out_degrees.max()))
        neighbours = Children.none(room)._replace(pool=jnp.zeros(3 * ends + 1, jnp.uint32))
        return cls(
            jnp.int64(0),
            jnp.full((room, width), -1, jnp.int64),
            jnp.zeros(room, jnp.int64),
            marks,
            neighbours,
            weights,
            jnp.zeros(ends, jnp.int32),
            jnp.int64(0),
            jnp.full(model.links, -1, jnp.int64),
            jnp.int64(0),
            jnp.int64(-1),
        )


class LinkNet(Net):
    _offered = "nodes, parents, degrees, marks, neighbour, by_degree, by_weight"

    def __init__(self, arrays: Any) -> None:
        super().__init__(arrays, 0)
        self._links: LinkArrays = arrays
        self.chosen, self.chosen_count, self.memo = arrays.chosen, arrays.chosen_count, arrays.memo

    def child_count(self, node: Any) -> Any:
        return self.__getattr__("child_count")

    def child(self, node: Any, i: Any) -> Any:
        return self.__getattr__("child")

    def neighbour(self, node: Any, i: Any) -> Any:
        node, i = one_integer(node, "neighbour"), one_integer(i, "neighbour")
        exists = (node >= 0) & (node < self.nodes)
        return self._children().child(node * exists, jnp.where(exists, i, -1))

    def by_degree(self, random: Any) -> Any:
        """-1 if there is no link yet."""
        count = self._links.end_count
        node = get(self._links.ends, random.below(count)).astype(jnp.int64)
        return jnp.where(count > 0, node, -1)

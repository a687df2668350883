"""The children of each node, in a form that grows in constant time without moving anything.

A node's children lie in pieces of 1, 2, 4, ... entries of one pool. Before each piece stands the
place of the previous one. A uniform child is thus found after about one step back.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import lax

from .cells import get, put


def _log2(value: Any) -> Any:
    return 63 - lax.clz(value)


def _unpacked(head: Any) -> tuple[Any, Any]:
    return (head >> 32).astype(jnp.int64), (head & 0xFFFFFFFF).astype(jnp.int64)


class Children(NamedTuple):
    heads: Any  # for each node: the place of its last piece, times 2^32, plus its count
    pool: Any  # entry 0 takes the writes that are not wanted
    used: Any
    next_head: Any  # of the node that gets the next child; read early, or XLA would copy `heads`

    @classmethod
    def none(cls, nodes: int) -> Children:
        return cls(
            jnp.zeros(nodes, jnp.uint64),
            jnp.zeros(3 * nodes + 1, jnp.uint32),
            jnp.int64(1),
            jnp.uint64(0),
        )

    def before_adding_to(self, node: Any) -> Children:
        return self._replace(next_head=get(self.heads, node))

    def count(self, node: Any) -> Any:
        return _unpacked(get(self.heads, node))[1]

    def add(self, node: Any, child: Any, is_wanted: Any) -> Children:
        last, count = _unpacked(self.next_head)
        length = 1 << _log2(count + 1)
        is_new = is_wanted & (count + 1 == length)
        piece = jnp.where(is_new, self.used, last)
        pool = put(self.pool, self.used * is_new, last)
        pool = put(pool, (piece + count + 2 - length) * is_wanted, child)
        heads = put(
            self.heads, jnp.where(is_wanted, node, child), (piece << 32 | count + 1) * is_wanted
        )
        return Children(heads, pool, self.used + (length + 1) * is_new, self.next_head)

    def child(self, node: Any, number: Any) -> Any:
        last, count = _unpacked(get(self.heads, node))
        exists = (number >= 0) & (number < count)
        level = _log2(jnp.maximum(number + 1, 1))
        steps = jnp.where(exists, _log2(count) - level, 0)
        piece = lax.fori_loop(0, steps, lambda _, at: get(self.pool, at).astype(jnp.int64), last)
        found = get(self.pool, (piece + number + 2 - (1 << level)) * exists)
        return jnp.where(exists, found.astype(jnp.int64), -1)

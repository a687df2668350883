"""The degrees, depths and in-component sizes of one network, from its parent array."""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
from jax import lax

from ..._models.rules.cells import get, put
from .built_in import sum_over_ancestors, sum_over_descendants


def node_values(parents: Any, *, is_tree: bool, in_turn: bool) -> dict[str, Any]:
    """`in_turn` visits node after node, which suits a CPU. The values are the same."""
    nodes, rows = len(parents), parents.reshape(len(parents), -1)
    children = count_values(rows.ravel() + 1, nodes + 1, in_turn=in_turn)[1:]
    degrees = (rows >= 0).sum(axis=1, dtype=jnp.int32) + children
    if not is_tree:
        return {"parents": parents, "degrees": degrees}
    depths, sizes = (_in_turn if in_turn else _all_at_once)(parents)
    return {"parents": parents, "degrees": degrees, "depths": depths, "in_component_sizes": sizes}


def count_values(values: Any, length: int, *, in_turn: bool) -> Any:
    """How often each of 0 to `length` - 1 occurs."""

    def add(place: Any, counts: Any) -> Any:
        return put(counts, get(values, place), get(counts, get(values, place)) + 1)

    counts = jnp.zeros(length, jnp.int32)
    return lax.fori_loop(0, len(values), add, counts) if in_turn else counts.at[values].add(1)


def _in_turn(parents: Any) -> tuple[Any, Any]:
    def descend(node: Any, depths: Any) -> Any:
        return put(depths, node, get(depths, get(parents, node)) + 1)

    def ascend(step: Any, state: tuple[Any, Any]) -> tuple[Any, Any]:
        (sizes, own), node = state, len(parents) - step
        sizes = put(sizes, get(parents, node), get(sizes, get(parents, node)) + own)
        return sizes, get(sizes, node - 1)  # read after the write, so that XLA makes no copy

    sizes, _ = lax.fori_loop(1, len(parents), ascend, (jnp.ones_like(parents), jnp.int32(1)))
    return lax.fori_loop(1, len(parents), descend, jnp.zeros_like(parents)), sizes


def _all_at_once(parents: Any) -> tuple[Any, Any]:
    column = parents.at[0].set(len(parents))[:, None]
    ones = jnp.ones_like(column)
    return sum_over_ancestors(column, ones)[:, 0] - 1, sum_over_descendants(column, ones)[:, 0]

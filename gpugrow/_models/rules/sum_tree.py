"""The weights of all nodes in a binary tree of sums. Entry i has the children 2i and 2i + 1.

A sum is always made afresh from its two parts, so nothing drifts. Leaves without a node are zero,
so the tree's capacity changes no draw.
"""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
from jax import lax

from .cells import get, put


def levels_of(tree: Any) -> int:
    return len(tree).bit_length() - 2


def whole_levels(node: Any, nodes: Any) -> Any:
    """How many of the sums above a node are over born nodes only. Draws by age read no others."""
    return 63 - lax.clz(node ^ nodes)


def _checked(weights: Any) -> Any:
    """A negative weight must show in the total."""
    return jnp.where(weights >= 0, weights, jnp.nan)


def build(weights: Any, capacity: int) -> Any:
    row, levels = _checked(weights), capacity.bit_length()
    tree = jnp.zeros(2 << levels)
    for level in range(levels, -1, -1):
        tree = lax.dynamic_update_slice(tree, row, [1 << level])
        row = jnp.pad(row, (0, len(row) % 2))
        row = row[::2] + row[1::2]
    return tree


def set_weight(tree: Any, node: Any, weight: Any, levels: Any) -> Any:
    """Renews the sums of so many levels above the node."""

    def add_up(_: Any, state: tuple[Any, Any, Any]) -> tuple[Any, Any, Any]:
        tree, place, total = state
        tree = put(tree, place, total)
        return tree, place >> 1, total + get(tree, place ^ 1)

    begin = tree, node + len(tree) // 2, _checked(weight)
    return lax.fori_loop(0, levels + 1, add_up, begin)[0]


def _descend(tree: Any, top: Any, levels: Any, uniform: Any) -> Any:
    """A node below `top`, by weight. Rounding never leads to a part that has none."""

    def step(_: Any, state: tuple[Any, Any]) -> tuple[Any, Any]:
        place, rest = state
        left = get(tree, 2 * place)
        goes_right = (rest >= left) & (get(tree, 2 * place + 1) > 0)
        return 2 * place + goes_right, jnp.where(goes_right, rest - left, rest)

    begin = top, uniform * get(tree, top)
    place, _ = lax.fori_loop(0, levels, step, begin, unroll=isinstance(levels, int))
    return place - len(tree) // 2


def draw(tree: Any, random: Any) -> Any:
    node = _descend(tree, jnp.int64(1), levels_of(tree), random.uniform())
    return jnp.where((tree[1] > 0) & (tree[1] < jnp.inf), node, -1)


def draw_with_ages(tree: Any, nodes: Any, factors: Any, rises: bool, random: Any) -> Any:
    """By weight times `factors[age]`, which is monotonic; or -1.

    From the newest node back, the nodes are cut into blocks of the tree that are no longer than
    their age. A block is proposed by its weight times its largest factor, and rejection does the
    rest.
    """

    def bound_of(first: Any, level: Any) -> Any:
        return get(factors, nodes - first if rises else nodes + 1 - first - (1 << level))

    def add_block(state: Any) -> Any:
        stop, level, count, total, sums, tops = state
        first = stop - (1 << level)
        top = (len(tree) // 2 + first) >> level
        # The maximum keeps a compiler from fusing the product with the sum.
        total += jnp.maximum(get(tree, top) * bound_of(first, level), 0)
        level += 1 - (top & 1)
        return first, level, count + 1, total, put(sums, count, total), put(tops, count, top)

    most, zero = 2 * levels_of(tree), jnp.int64(0)
    begin = nodes, zero, zero, jnp.float64(0), jnp.full(most, jnp.inf), jnp.ones(most, jnp.int64)
    *_, total, sums, tops = lax.while_loop(lambda state: state[0] > 0, add_block, begin)
    top = get(tops, (sums <= random.uniform() * total).sum())
    level = levels_of(tree) - 63 + lax.clz(top)
    node = _descend(tree, top, level, random.uniform())
    bound = bound_of((top << level) - len(tree) // 2, level)
    is_kept = random.uniform() * bound < get(factors, nodes - node)
    return jnp.where(is_kept & (total > 0) & (total < jnp.inf), node, -1)

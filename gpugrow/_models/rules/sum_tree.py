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

    def turn(place: Any, rest: Any, left: Any, right: Any) -> tuple[Any, Any, Any]:
        goes_right = (rest >= left) & (right > 0)
        return 2 * place + goes_right, jnp.where(goes_right, rest - left, rest), goes_right

    def two_levels(_: Any, state: tuple[Any, Any]) -> tuple[Any, Any]:
        """From four sums that lie side by side, which halves the waits for memory."""
        a, b, c, d = (get(tree, 4 * state[0] + i) for i in range(4))
        place, rest, is_right = turn(*state, a + b, c + d)
        return turn(place, rest, jnp.where(is_right, c, a), jnp.where(is_right, d, b))[:2]

    def one_level(_: Any, state: tuple[Any, Any]) -> tuple[Any, Any]:
        return turn(*state, get(tree, 2 * state[0]), get(tree, 2 * state[0] + 1))[:2]

    state = lax.fori_loop(0, levels & 1, one_level, (top, uniform * get(tree, top)))
    return lax.fori_loop(0, levels >> 1, two_levels, state)[0] - len(tree) // 2


def draw(tree: Any, random: Any) -> Any:
    node = _descend(tree, jnp.int64(1), levels_of(tree), random.uniform())
    return jnp.where((tree[1] > 0) & (tree[1] < jnp.inf), node, -1)


def draw_with_ages(tree: Any, nodes: Any, factors: Any, rises: bool, random: Any) -> Any:
    """By weight times `factors[age]`, which is monotonic; or -1.

    From the newest node back, the nodes are cut into blocks of the tree that are no longer than
    their age: one or two of each length. A block is proposed by its weight times its largest
    factor, and rejection does the rest.
    """

    def bound_of(first: Any, level: Any) -> Any:
        return get(factors, nodes - first if rises else nodes + 1 - first - (1 << level))

    def add_blocks(level: Any, state: Any) -> Any:
        total, sums = state
        whole = (nodes + 1) >> level
        for second in (0, 1):
            place = whole - 2 - second
            weight = get(tree, (len(tree) // 2 >> level) + place) * bound_of(place << level, level)
            total += jnp.where(whole & 1 >= second, weight, 0)
            sums = put(sums, 2 * level + second, total)
        return total, sums

    begin = jnp.float64(0), jnp.full(2 * levels_of(tree) + 2, jnp.inf)
    total, sums = lax.fori_loop(0, 63 - lax.clz(nodes + 1), add_blocks, begin)
    block = (sums <= random.uniform() * total).sum()
    level = block >> 1
    place = ((nodes + 1) >> level) - 2 - (block & 1)
    node = _descend(tree, (len(tree) // 2 >> level) + place, level, random.uniform())
    is_kept = random.uniform() * bound_of(place << level, level) < get(factors, nodes - node)
    return jnp.where(is_kept & (total > 0) & (total < jnp.inf), node, -1)

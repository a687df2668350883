"""The weights of all nodes in a tree of sums, each of eight parts that lie side by side.

The total is entry 7, and the parts of entry i begin at 8 (i - 6). A sum is always made afresh from
its parts, so nothing drifts. Leaves without a node are zero, so the capacity changes no draw.
"""

from __future__ import annotations

from functools import reduce
from itertools import accumulate
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax

from .cells import get, put

TOTAL = 7
_MOST_BLOCKS = 14  # of one level, in a draw by age


def _first_part(place: Any) -> Any:
    return 8 * (place - 6)


def _level_starts(tree: Any) -> list[int]:
    """From the leaves up to the total."""
    starts = [TOTAL]
    while _first_part(starts[0]) + 16 < len(tree):
        starts.insert(0, _first_part(starts[0]))
    return starts


def leaves_of(tree: Any) -> Any:
    return tree[_level_starts(tree)[0] :]


def levels_of(tree: Any) -> int:
    return len(_level_starts(tree)) - 1


def whole_levels(node: Any, nodes: Any) -> Any:
    """How many of the sums above a node are over born nodes only. Draws by age read no others."""
    return lax.div(63 - lax.clz(node ^ nodes), 3)


def _checked(weights: Any) -> Any:
    """A negative weight must show in the total."""
    return jnp.where(weights >= 0, weights, jnp.nan)


def _entries(array: Any, first: Any, count: int) -> Any:
    return lax.dynamic_slice(array, [first.astype(jnp.uint32)], [count])


def _added(row: Any) -> Any:
    """In pairs, and in the same order on every device."""
    half = len(row) // 2
    return _added(row[:half]) + _added(row[half:]) if half else row[0]


def build(weights: Any, capacity: int) -> Any:
    first_leaf, room = _first_part(TOTAL), 8
    while room < capacity + 1:
        first_leaf, room = _first_part(first_leaf), 8 * room
    tree, row = jnp.zeros(first_leaf + capacity + 17), _checked(weights)
    for start in _level_starts(tree):
        tree = lax.dynamic_update_slice(tree, row, [start])
        row = _added(jnp.pad(row, (0, -len(row) % 8)).reshape(-1, 8).T)
    return tree


def set_weights(tree: Any, nodes: Any, weights: Any, levels: Any) -> Any:
    """Renews the sums of so many levels above the nodes, whose waits for memory overlap."""

    def add_up(_: Any, state: tuple[Any, Any, Any]) -> tuple[Any, Any, Any]:
        tree, places, totals = state
        for place, total in zip(places, totals, strict=True):
            tree = put(tree, place, total)
        totals = [_added(_entries(tree, place & -8, 8)) for place in places]
        return tree, [(place >> 3) + 6 for place in places], totals

    begin = tree, [node + _level_starts(tree)[0] for node in nodes], list(map(_checked, weights))
    return lax.fori_loop(0, levels + 1, add_up, begin)[0]


def _pick(row: Any, rest: Any) -> tuple[Any, Any]:
    """The entry in which `rest` ends, and how far into it. Rounding never leads to an empty one."""
    # As integers, which have the same order, and for which the compiler makes no branches.
    *sums, total = (own.view(int) for own in accumulate(row[i] for i in range(len(row))))
    limit = jnp.minimum(rest.view(int), total - 1)
    gap = reduce(jnp.minimum, ((limit - own).view(jnp.uint64) for own in (0, *sums))).view(int)
    return _added([(own <= limit).astype(int) for own in sums]), rest - (limit - gap).view(float)


def _descend(tree: Any, top: Any, levels: Any, uniform: Any) -> Any:
    """A node below `top`, by weight."""

    def one_level(_: Any, state: tuple[Any, Any]) -> tuple[Any, Any]:
        first = _first_part(state[0])
        part, rest = _pick(_entries(tree, first, 8), state[1])
        return first + part, rest

    place, _ = lax.fori_loop(0, levels, one_level, (top, uniform * get(tree, top)))
    return place - _level_starts(tree)[0]


def draw(tree: Any, random: Any) -> Any:
    node = _descend(tree, jnp.int64(TOTAL), levels_of(tree), random.uniform())
    return jnp.where((tree[TOTAL] > 0) & (tree[TOTAL] < jnp.inf), node, -1)


def draw_with_ages(tree: Any, nodes: Any, factors: Any, rises: bool, random: Any) -> Any:
    """By weight times `factors[age]`, which is monotonic; or -1.

    From the newest node back, the nodes are cut into blocks of the tree that are no longer than
    their age: 7 to 14 of each length. A block is proposed by its weight times its largest factor,
    and rejection does the rest.
    """
    starts: Any = np.array(_level_starts(tree))
    # By level, and by a block's place from the newest, which falls from 14 to below 1.
    lengths, places = 8 ** np.arange(len(starts))[:, None], _MOST_BLOCKS - np.arange(32)
    ages = ((places + 2) * lengths - 2 if rises else places * lengths).clip(1, len(factors) - 1)
    bounds = jnp.asarray(np.where(places > 0, factors[ages], 0).ravel())
    starts, factors = jnp.asarray(starts), jnp.asarray(factors)

    def blocks_of(level: Any) -> tuple[Any, Any, Any]:
        """The first block's entry, and each block's bound and bounded weight."""
        stop = (nodes + 1 >> 3 * level) - 1
        first = jnp.maximum(stop - 7 & -8, 0)
        own = _entries(bounds, 32 * level + _MOST_BLOCKS - (stop - first), _MOST_BLOCKS)
        own = jnp.minimum(own, get(factors, nodes)) if rises else own
        first += get(starts, level)
        # abs keeps a compiler from fusing the product with the next sum.
        return first, own, jnp.abs(_entries(tree, first, _MOST_BLOCKS) * own)

    def add_level(level: Any, state: Any) -> Any:
        total, sums = state
        return total + _added(blocks_of(level)[2]), put(sums, level, total)

    begin = jnp.float64(0), jnp.full(len(starts), jnp.inf)
    total, sums = lax.fori_loop(0, lax.div(65 - lax.clz(nodes + 1), 3), add_level, begin)
    rest = jnp.abs(random.uniform() * total)
    level = (sums[1:] <= rest).sum()
    first, own, weights = blocks_of(level)
    block, _ = _pick(weights, rest - get(sums, level))
    node = _descend(tree, first + block, level, random.uniform())
    is_kept = random.uniform() * get(own, block) < get(factors, nodes - node)
    return jnp.where(is_kept & (total > 0) & (total < jnp.inf), node, -1)

"""The sums for sharp means of a batch, in JAX. Needs 64-bit types to be enabled."""

from __future__ import annotations

from functools import partial
from itertools import groupby
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax

from ..._networks.network import Network
from ..._sums.plan import Plan
from ..._sums.rung_sums import WHOLE_PAIR_SHARE, WHOLE_SHARE, RungSums
from ..._sums.tally import BLOCKS
from ..parts import Networks


def read_rungs(summed: Any, first_index: int) -> RungSums:
    entries = np.asarray(summed).reshape(-1, BLOCKS, 2)
    return RungSums.of(np.arange(len(entries)), entries).turned(first_index % BLOCKS)


def sum_rungs(plan: Plan, networks: Networks, valid: Any) -> Any:
    """[rung, cell, place in the batch % BLOCKS, count or share]."""
    sharp, start = plan.sharp, plan.grown_model.start
    weights = plan.law.weights(sharp.pair_width + 1)
    blocks, pair_weights = jnp.arange(len(valid)) % BLOCKS, jnp.asarray(weights[:, None] + weights)
    written = lax.bitcast_convert_type(networks.rung_weights, jnp.int64)  # as by rung_thread
    degrees, nodes, shares = jnp.split(written[:, :-1], 3, axis=1)
    rung = jnp.arange(len(sharp.rungs))[:, None, None]
    sums = jnp.zeros((len(sharp.rungs), sharp.width + 1, BLOCKS, 2), jnp.int64)
    sums = sums.at[rung, degrees, blocks].add(jnp.stack([nodes, shares], -1) * valid[:, None])
    if not sharp.pair_width:
        return sums
    per_weight = lax.bitcast_convert_type(written[:, -1], jnp.float64)
    per_weight *= WHOLE_PAIR_SHARE / WHOLE_SHARE

    def at_rung(targets: Any, rung: tuple[Any, Any]) -> Any:
        links = _count_pairs(start, len(pair_weights), targets, rung[0]) * valid
        weighed = jnp.where(links > 0, pair_weights.reshape(-1, 1) * links, 0)
        entries = jnp.stack([links, (weighed * rung[1]).astype(jnp.int64)], -1)
        return jnp.zeros((len(links), BLOCKS, 2), jnp.int64).at[:, blocks].add(entries)

    # Rungs of about one size share their code, which keeps both compiling and running short.
    pairs = []
    for _, group in groupby(enumerate(sharp.rungs), lambda rung: (rung[1] | 63).bit_length() // 2):
        places, added = np.array(list(group)).T
        targets = networks.targets[: max(added[-1], 1)]
        pairs.append(lax.map(partial(at_rung, targets), (added, per_weight[places])))
    return jnp.concatenate([sums, jnp.concatenate(pairs)], axis=1)


def _count_pairs(start: Network, side: int, targets: Any, added: Any) -> Any:
    """[cell, realization], of the first `added` links. Self-loops are counted in row 0."""
    columns = jnp.arange(targets.shape[1])
    is_made = (jnp.arange(len(targets)) < added).astype(jnp.int32)[:, None]
    at_birth = jnp.concatenate([jnp.asarray(start.degrees, jnp.int32)[:, None], is_made])
    degrees = jnp.tile(at_birth, len(columns)).at[targets, columns].add(is_made)
    not_a_loop = (start.sources != start.targets)[:, None]
    k = jnp.concatenate([degrees[start.sources] * not_a_loop, degrees[start.nodes :]])
    l = jnp.concatenate([degrees[start.targets], degrees[targets, columns]])
    counted = jnp.concatenate([jnp.ones((start.links, 1), jnp.int64), is_made])
    counts = jnp.zeros((side, side, len(columns)), jnp.int64)
    return counts.at[k, l, columns].add(counted, mode="drop").reshape(side * side, -1)

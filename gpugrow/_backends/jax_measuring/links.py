"""Which node each link of a batch comes from."""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp

from ..._networks.network import Network, topology
from ..parts import Networks


def out_degrees(networks: Networks, most_each: int, added: int) -> Any:
    """[node, network] of the first `added` nodes after the start graph."""
    if networks.offsets is None:
        return jnp.full((added, networks.targets.shape[1]), most_each, jnp.int32)
    return jnp.diff(networks.offsets[: added + 1], axis=0).astype(jnp.int32)


def at_sources(networks: Networks, most_each: int, values: Any) -> tuple[Any, Any]:
    """From values[added node, network], those of each link's source; and which links there are."""
    if networks.offsets is None:
        return values.repeat(most_each, axis=0), 1
    links = jnp.arange(min(len(networks.targets), len(values) * most_each))
    ends = networks.offsets[1 : len(values) + 1]
    sources = jax.vmap(lambda own: jnp.searchsorted(own, links, "right"), 1, 1)(ends)
    is_made = (sources < len(values)).astype(jnp.int32)
    return jnp.take_along_axis(values, sources, axis=0, mode="clip"), is_made


def parent_arrays(start: Network, most_each: int, networks: Networks, added: int) -> Any:
    """[realization, node], with one more axis if a node can have several links; -1 is no link."""
    first_rows, targets = topology(start).targets_by_node(most_each), networks.targets.T
    batch, width = len(targets), first_rows.shape[1]
    if networks.offsets is None:
        rows = targets[:, : added * most_each].reshape(batch, added, most_each)
    else:
        offsets = networks.offsets.T[:, : added + 1, None]
        links = offsets[:, :-1] + jnp.arange(most_each)
        rows = jnp.where(links < offsets[:, 1:], jax.vmap(jnp.take)(targets, links), -1)
    rows = jnp.pad(rows, ((0, 0), (0, 0), (0, width - most_each)), constant_values=-1)
    parents = jnp.concatenate([jnp.broadcast_to(first_rows, (batch, *first_rows.shape)), rows], 1)
    return parents[..., 0] if width == 1 else parents

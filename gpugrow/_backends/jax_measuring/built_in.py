"""The observables of a batch, in JAX. Needs 64-bit types to be enabled.

The realization is the last axis of every array, so neighbouring threads of a histogram add to
different addresses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..._networks.network import Network, topology
from ..._observables.bins import Axis
from ..._observables.layout import Layout
from ..._observables.registry import OBSERVABLES, OF_THE_LEAD, OWNERS
from ..._sums.kept import BinSum
from ..parts import Networks
from . import digits
from .digits import Digits
from .links import at_sources, out_degrees

_WARP = 32


@dataclass(frozen=True)
class Setting:
    """All that measuring depends on. Models that agree in it share one compilation."""

    layout: Layout
    nodes: int
    start: Network
    most_links_each: int
    names: tuple[str, ...]  # the observables to measure
    kept: tuple[BinSum, ...] = ()  # of those

    @property
    def link_ends(self) -> int:
        """At most."""
        return 2 * (self.start.links + (self.nodes - self.start.nodes) * self.most_links_each)


@partial(jax.jit, static_argnums=0)
def measure_and_sum(setting: Setting, networks: Networks, valid: Any) -> tuple[Any, Any]:
    """The sums by name, and the digits [digit, network] of each kept sum."""
    if networks.censuses:
        found = _measure_classes(
            setting, *lax.bitcast_convert_type(networks.censuses[0], jnp.int64)
        )
    else:
        found = _measure_network(setting, networks)
    sums = {
        name: sum_batch(found[name], valid)
        for name in (*setting.layout.count_cells, *setting.layout.moment_cells)
        if OWNERS.get(name, name) in setting.names
    }
    return sums, [kept_digits(found[part.name], part, len(valid)) for part in setting.kept]


def kept_digits(values: Digits, part: BinSum, networks: int) -> Any:
    return jnp.stack([digit.reshape(-1, networks)[part.cells].sum(axis=0) for digit in values])


def sum_batch(values: Digits, valid: Any) -> tuple[Any, Any]:
    return digits.reduce_batch([digit.reshape(-1, len(valid)) for digit in values], valid)


def bins_of(axis: Axis, values: Any) -> Any:
    """The bin of each value. Unit bins are their own number, so only the wide ones are searched."""
    unit = np.count_nonzero(axis.edges == np.arange(len(axis.edges))) - 1
    bins = jnp.minimum(values, unit)
    if unit + 1 < len(axis.edges):
        # The barrier keeps XLA from folding constants of the size of the batch, which takes long.
        edges = lax.optimization_barrier(jnp.asarray(axis.edges[unit:]))
        bins += jnp.searchsorted(edges, values, method="scan_unrolled")
    return bins.astype(jnp.int32)


def _histogram(cells: int, bins: Any, weights: Any = 1) -> Any:
    """[cell, realization]. A narrow batch spreads its additions over several copies."""
    rows, batch = bins.shape
    copies = max(_WARP // batch, 1)
    copy = jnp.arange(rows, dtype=jnp.int32)[:, None] % copies
    counts = jnp.zeros((cells, copies, batch), jnp.int32 if isinstance(weights, int) else jnp.int64)
    return counts.at[bins, copy, _columns(bins)].add(weights).sum(axis=1)


def _columns(array: Any) -> Any:
    return jnp.arange(array.shape[1], dtype=jnp.int32)[None, :]


def _count(setting: Setting, name: str, *indices: Any, weights: Any = 1) -> Digits:
    cell = 0
    for axis, values in zip(setting.layout.axes(name), indices, strict=True):
        cell = cell * len(axis.edges) + bins_of(axis, values)
    counts = _histogram(math.prod(setting.layout.shape(name)), cell, weights)
    return digits.split(counts, setting.link_ends * (setting.nodes if name == "age_sum" else 1))


def _single_value(setting: Setting, name: str, value: Any) -> dict[str, Digits]:
    mean = digits.split(value, setting.link_ends)
    return {name: _count(setting, name, value[None]), f"mean_{name}": mean}


def _measure_classes(setting: Setting, degrees: Any, nodes: Any) -> dict[str, Digits]:
    ends = setting.link_ends
    terms = digits.multiply(digits.split(degrees * nodes, ends), digits.split(degrees, ends))
    square_sum = [digit.sum(axis=0) for digit in digits.carry(terms, ends**2)]
    return {
        "degree": _count(setting, "degree", degrees, weights=nodes),
        "degree_square_sum": digits.carry(square_sum, ends**2),
    } | _single_value(setting, "max_degree", jnp.where(nodes > 0, degrees, 0).max(axis=0))


def _measure_network(setting: Setting, networks: Networks) -> dict[str, Digits]:
    start, nodes, wanted, most = (
        setting.start,
        setting.nodes,
        setting.names,
        setting.most_links_each,
    )
    targets = networks.targets[: (nodes - start.nodes) * most]
    columns = _columns(targets)

    def each_realization(values: Any) -> Any:
        return jnp.broadcast_to(
            jnp.asarray(values, jnp.int32)[:, None], (len(values), columns.size)
        )

    sent = out_degrees(networks, most, nodes - start.nodes)
    is_made = at_sources(networks, most, sent)[1]
    degrees = jnp.concatenate([each_realization(start.degrees), sent])
    degrees = degrees.at[targets, columns].add(is_made)
    square_sum = (degrees.astype(jnp.int64) ** 2).sum(axis=0)
    found = {
        "degree": _count(setting, "degree", degrees),
        "degree_square_sum": digits.split(square_sum, setting.link_ends**2),
    } | _single_value(setting, "max_degree", degrees.max(axis=0))
    if "degree_pairs" in wanted:
        newer = at_sources(networks, most, degrees[start.nodes :])[0]
        k = jnp.concatenate([degrees[start.sources], newer])
        l = jnp.concatenate([degrees[start.targets], degrees[targets, columns]])
        if networks.offsets is not None:
            is_made = jnp.concatenate([each_realization(np.ones(start.links)), is_made])
        found["degree_pairs"] = _count(setting, "degree_pairs", k, l, weights=is_made)
    if "age_degree" in wanted:
        birth = each_realization(jnp.arange(1, nodes + 1))
        found["age_degree"] = _count(setting, "age_degree", birth, degrees)
        ages = (nodes - birth).astype(jnp.int64)
        found["age_sum"] = _count(setting, "age_sum", degrees, weights=ages)
    if any(OBSERVABLES[name].is_for_trees for name in wanted):
        above_root = np.where(topology(start).ancestors < 0, nodes, topology(start).ancestors)
        found |= _measure_tree(setting, jnp.concatenate([each_realization(above_root), targets]))
    if set(OF_THE_LEAD) & set(wanted):
        found |= _single_value(setting, "root_degree", degrees[0])
        at_birth = jnp.ones(nodes, int).at[: start.nodes].set(start.degrees)
        leader, changes = _follow_lead(at_birth, targets)
        found |= _single_value(setting, "leader", leader + 1)
        found |= _single_value(setting, "lead_changes", changes)
    return found


def _follow_lead(at_birth: Any, targets: Any) -> tuple[Any, Any]:
    """The leader is whoever last set a record for the degree."""
    columns = _columns(targets)
    steps = jnp.broadcast_to(jnp.arange(len(targets), dtype=jnp.int32)[:, None], targets.shape)
    grouped, when = lax.sort((targets, steps), dimension=0, num_keys=2)
    begins = lax.cummax(jnp.where(grouped != jnp.roll(grouped, 1, axis=0), steps, 0), axis=0)
    reached = (
        jnp.zeros_like(targets)
        .at[when, columns]
        .set(at_birth[grouped].astype(jnp.int32) + steps - begins + 1)
    )

    def after(first: Any, rest: Any) -> Any:
        return jnp.concatenate([jnp.full(columns.shape, first, rest.dtype), rest])

    records = lax.cummax(after(at_birth.max(), reached), axis=0)
    last_record = lax.cummax(after(0, jnp.where(reached > records[:-1], steps + 1, 0)), axis=0)
    leaders = after(at_birth.argmax(), targets)[last_record, columns]
    return leaders[-1], (leaders[1:] != leaders[:-1]).sum(axis=0)


def _measure_tree(setting: Setting, parents: Any) -> dict[str, Digits]:
    """The root's parent is one past the last node. XLA drops what is not wanted."""
    ones = jnp.ones_like(parents)
    paths = sum_over_ancestors(parents, ones)
    # The deepest node is an end of a longest path.
    deepest = jnp.arange(len(parents))[:, None] == paths.argmax(axis=0)
    on_its_path = sum_over_descendants(parents, deepest.astype(jnp.int32))
    shared = sum_over_ancestors(parents, on_its_path)
    diameter = paths.max(axis=0) + (paths - 2 * shared).max(axis=0)
    return (
        {
            "in_component": _count(setting, "in_component", sum_over_descendants(parents, ones)),
            "out_component": _count(setting, "out_component", paths),
        }
        | _single_value(setting, "height", paths.max(axis=0) - 1)
        | _single_value(setting, "diameter", diameter)
    )


def _by_doubling(parents: Any, values: Any, spread: Any) -> Any:
    """Each round doubles the reach of every pointer, so log2(height) rounds cover the tree."""
    nodes, columns = len(parents), _columns(parents)

    def round_(state: tuple[Any, Any]) -> tuple[Any, Any]:
        jumps, sums = state
        return jumps.at[jumps, columns].get(mode="fill", fill_value=nodes), spread(jumps, sums)

    return lax.while_loop(lambda state: state[0].min() < nodes, round_, (parents, values))[1]


def sum_over_ancestors(parents: Any, values: Any) -> Any:
    def pull(jumps: Any, sums: Any) -> Any:
        return sums + sums.at[jumps, _columns(jumps)].get(mode="fill", fill_value=0)

    return _by_doubling(parents, values, pull)


def sum_over_descendants(parents: Any, values: Any) -> Any:
    def push(jumps: Any, sums: Any) -> Any:
        return sums.at[jumps, _columns(jumps)].add(sums, mode="drop")

    return _by_doubling(parents, values, push)

"""The user's own observables: JAX functions of one network, and histograms."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._models.model import not_a_tree
from ..._observables.bins import Axis
from ..._observables.grown_net import GrownNet, indices_of
from ..._observables.user import UserObservable
from ..._observables.wrapping import wraps
from ..._sums.kept import BinSum
from ..._sums.plan import Plan
from ..._sums.spans import Span
from ..._sums.tally import FRACTION_BITS, Sums
from ..parts import Networks
from .built_in import bins_of, sum_batch
from .digits import fixed_point, split, to_sums
from .links import parent_arrays
from .node_values import count_values, node_values

_LONGEST_TABLE = 2**22

# By name, the sums and whether all was in range; and the entries [cell, network] of each kept sum.
Found = tuple[dict[str, Any], dict[str, Any], list[Any]]


def measure_and_sum(plan: Plan, networks: Networks, valid: Any, *, in_turn: bool) -> Found:
    """For a plan of one size. With `in_turn`, the targets come as a row for each network."""
    if in_turn:
        networks = networks._replace(targets=networks.targets.T)
    (nodes,), given = plan.sizes, _given(plan, networks)
    sums, in_range, each = {}, {}, {}
    for user in plan.jax_users:
        if user.indices:
            count = partial(_count, plan, user, in_turn)
            counts, fits = lax.map(count, given) if in_turn else jax.vmap(count)(given)
            digits, values = split(counts.T, nodes), counts.T
        else:
            values = jax.vmap(partial(_evaluate, user), out_axes=-1)(given["parents"])
            fits = jnp.abs(values.astype(jnp.float64)) < 2.0**FRACTION_BITS
            digits = fixed_point(values)
        sums[user.name], in_range[user.name] = sum_batch(digits, valid), (fits | ~valid).all()
        each[user.name] = values.reshape(-1, len(valid))
    return sums, in_range, [each[part.name][part.cells] for part in kept_sums(plan)]


def kept_sums(plan: Plan) -> list[BinSum]:
    names = [user.name for user in plan.jax_users]
    return [part for part in plan.kept_sums if part.name in names]


def read_kept(plan: Plan, found: Found) -> dict[BinSum, Floats]:
    """Summed on the host, in a fixed order."""
    entries = (np.asarray(own).astype(float) for own in found[2])
    return {
        part: own.cumsum(axis=0)[-1] for part, own in zip(kept_sums(plan), entries, strict=True)
    }


def _given(plan: Plan, networks: Networks) -> dict[str, Any]:
    model, nodes = plan.grown_model, plan.sizes[-1]
    given = {
        "parents": parent_arrays(model.start, model.links, networks, nodes - model.start.nodes)
    }
    if networks.marks is not None:
        given["marks"] = networks.marks[:, :nodes]
    return given


def wraps_in(plan: Plan, user: UserObservable, networks: Networks) -> bool:
    """In the first of these networks."""

    def values(own: dict[str, Any]) -> Any:
        return _indices(plan, user, True, own) if user.indices else _evaluate(user, own["parents"])

    with jax.enable_x64(True), jax.default_device(jax.devices("cpu")[0]):
        first = jax.tree.map(lambda own: np.asarray(own[0]), _given(plan, networks))
    return wraps(values, first)


def _evaluate(user: UserObservable, parents: Any) -> Any:
    assert user.function
    return jnp.asarray(user.function(parents.astype(jnp.int64)))


def _indices(plan: Plan, user: UserObservable, in_turn: bool, given: dict[str, Any]) -> list[Any]:
    assert user.function
    no_tree = not_a_tree(plan.grown_model)
    values = node_values(given["parents"], is_tree=not no_tree, in_turn=in_turn)
    values = given | {name: own.astype(jnp.int64) for name, own in values.items()}
    return indices_of(user.name, user.function, GrownNet(values, no_tree))


def _count(
    plan: Plan, user: UserObservable, in_turn: bool, given: dict[str, Any]
) -> tuple[Any, Any]:
    indices = _indices(plan, user, in_turn, given)
    cell, cells = jnp.int32(0), math.prod(user.shape)
    is_left_out = is_outside = False
    for axis, own in zip(plan.axes(user.name), indices, strict=True):
        cell = cell * len(axis.edges) + _bins(axis, own)
        is_left_out |= own == -1
        is_outside |= (own < 0) | (own > user.largest)
    # Two more cells take the nodes that are not counted.
    cell = jnp.where(is_left_out, cells, jnp.where(is_outside, cells + 1, cell))
    counts = count_values(cell.astype(jnp.int32), cells + 2, in_turn=in_turn)
    return counts[:cells], counts[-1] == 0


def _bins(axis: Axis, values: Any) -> Any:
    """From a table, which is far quicker than a search, if that is small enough."""
    if axis.edges[-1] > _LONGEST_TABLE:
        return bins_of(axis, values)
    table = np.arange(len(axis.edges), dtype=np.int32).repeat(np.diff(axis.edges, prepend=-1))
    return jnp.asarray(table).at[values].get(mode="clip", wrap_negative_indices=False)


def read_sums(plan: Plan, found: Found, span: Span) -> dict[str, Sums]:
    reduced, in_range, _ = found
    for user in (plan.users[name] for name, fits in in_range.items() if not fits):
        if user.indices:
            raise InputError(
                f"the histogram {user.name} has a value below -1 or above {user.largest} in one of "
                f"the realizations {span}. Shift it, or give Histogram(..., largest=...)"
            )
        raise InputError(
            f"the observable {user.name} is NaN, infinite or beyond 2^{FRACTION_BITS} in one of "
            f"the realizations {span}. Guard or scale it"
        )
    return {
        name: to_sums(own, span.first, narrow=plan.is_count(name)) for name, own in reduced.items()
    }

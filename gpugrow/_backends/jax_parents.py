"""Networks as JAX arrays."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._base.errors import InputError
from .._base.numbers import Count, whole_number
from .._models.law import Law
from .._models.model import Model, not_a_tree
from .._sums.plan import MOST_REALIZATIONS, Plan, network_plan
from .gpu import cuda
from .gpu.jax_sampling import law_words, sample
from .gpu.launches import Growth
from .jax_measuring.links import parent_arrays
from .parts import Networks, Watch
from .self_test import require_self_test


def grow_parents(
    model: Model, nodes: Count, *, seed: Any, index: Any = 0, sampler: str = "auto"
) -> jax.Array:
    """Grow networks on JAX's default device, also inside `jit` and `vmap`.

    The networks are those of `gpugrow.grow`.

    Args:
        model: An `Attachment`, a `Redirection` or a preset.
        nodes: The number of nodes.
        seed: An integer, or an array of them. It may be traced.
        index: Which realizations: an integer, or an array of them. It may be traced.
        sampler: "auto", "redirection" or "classes". They follow the same model, but turn a seed
            into different networks.

    Returns:
        An int32 array with the broadcast shape of `seed` and `index`, and then an axis of nodes.
        Each entry is the node's ancestor, or -1 if it has no link. Where a node can have several
        links, one more axis lists them.

    Examples:
        >>> import gpugrow as gg
        >>> gg.jax.grow_parents(gg.Redirection(0.5), 100, seed=1, index=[0, 1, 2]).shape
        (3, 100)
    """
    plan = network_plan(model, nodes, sampler)
    if not plan.sampler.is_compiled or plan.sampler.only_on_cpu:
        way_out = "grow" if not_a_tree(model) else "grow(...).parents"
        raise InputError(f"grow_parents cannot grow [{model}] inside JAX. Use {way_out}")
    values = hashlib.sha256(plan.law.whole().words.data).digest() if plan.law.must_be_sent else None
    grow, law = _grower(plan, values)
    words = jnp.broadcast_arrays(
        *_two_words(seed, "seed", 2**64), *_two_words(index, "index", MOST_REALIZATIONS)
    )
    if not words[0].size:
        raise InputError("index is empty: name at least one realization")
    parents, status = grow(jnp.stack(words, axis=-1).reshape(-1, 4))

    def check(worst: Any) -> None:
        if worst:
            law.after_failure(int(worst))

    if not isinstance(status, jax.core.Tracer):
        check(status.max())
    elif law.can_fail:
        jax.debug.callback(check, status.max())
    return parents.reshape(*words[0].shape, *parents.shape[1:])


def _two_words(values: Any, name: str, limit: int) -> tuple[Any, Any]:
    if not isinstance(values, jax.core.Tracer):
        array = np.asarray(values, dtype=None if hasattr(values, "dtype") else object)
        for value in (
            (array.min(), array.max()) if array.size and array.dtype.kind in "iu" else array.flat
        ):
            whole_number(value, name, 0, limit - 1)
        values = array.astype(np.uint64)
        return values.astype(np.uint32), (values >> np.uint64(32)).astype(np.uint32)
    if not jnp.issubdtype(values.dtype, jnp.integer):
        raise InputError(f"{name} must hold integers, not {values.dtype}")
    low = values.astype(jnp.uint32)
    if values.dtype.itemsize < 8:
        return low, jnp.zeros_like(low)
    return low, (values >> 32).astype(jnp.uint32) & np.uint32((limit - 1) >> 32)


@lru_cache(maxsize=16)
def _grower(plan: Plan, values: bytes | None) -> tuple[Callable[[Any], Any], Law]:
    """Cached, because a fresh closure would be compiled again.

    `values` tells apart the tables of a Python function that reads a variable.
    """
    if jax.default_backend() == "gpu":
        with ThreadPoolExecutor(1) as pool:  # a thread of its own is outside the user's trace
            list(pool.map(require_self_test, cuda.visible_gpus()))
    model = plan.grown_model
    law = plan.law.whole()  # inside a jit there is no second try
    growth = Growth.of(plan, law)

    @jax.custom_batching.custom_vmap
    def grow(streams: Any) -> tuple[Any, Any]:
        grown = sample(growth, Watch(), law_words(law), streams)
        networks, added = Networks(grown["targets"]), plan.sizes[-1] - model.start.nodes
        return parent_arrays(model.start, model.links, networks, added), grown["status"]

    @grow.def_vmap
    def as_one_batch(size: int, batched: Any, streams: Any) -> tuple[Any, Any]:
        flat = grow(streams.reshape(-1, 4))
        return tuple(a.reshape(*streams.shape[:2], *a.shape[1:]) for a in flat), (True, True)

    return jax.jit(grow), law

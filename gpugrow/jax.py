"""Networks as JAX arrays, for use inside your own `jit` and `vmap`."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ._backends import cuda
from ._backends.jax_sampling import law_words, parent_arrays, sample
from ._backends.launches import Growth, Watch
from ._errors import InputError
from ._law import Law
from ._models import Model
from ._network import MOST_STORED
from ._numbers import Count, whole_number
from ._plan import MOST_REALIZATIONS, Plan
from ._single import network_plan

__all__ = ["grow_parents"]


def grow_parents(
    model: Model, nodes: Count, *, seed: Any, index: Any = 0, sampler: str = "auto"
) -> jax.Array:
    """The parent array of each realization in `index`, grown on JAX's default device.

    `seed` and `index` are integers or arrays of them, and may be traced. The result is int32, with
    their broadcast shape and then an axis of nodes. A node without a link has -1. Where a node can
    have several links, one more axis lists them. The networks are those of `gpugrow.grow`.

    >>> from gpugrow import Redirection
    >>> grow_parents(Redirection(0.5), 100, seed=1, index=jnp.arange(8)).shape
    (8, 100)
    """
    grow, law = _grower(network_plan(model, nodes, sampler))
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
        for value in (array.min(), array.max()) if array.dtype.kind in "iu" else array.flat:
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
def _grower(plan: Plan) -> tuple[Callable[[Any], Any], Law]:
    """Cached, because a fresh closure would be compiled again."""
    if jax.default_backend() == "gpu":
        with ThreadPoolExecutor(1) as pool:  # a thread of its own is outside the user's trace
            list(pool.map(cuda.require_self_test, cuda.visible_gpus()))
    model = plan.grown_model
    # The whole table at once: inside a jit there is no second try.
    table_size = None if model.kernel._formula() else MOST_STORED
    law = Law(model, plan.sizes[0], plan.sampler, table_size)
    growth = Growth.of(plan, law)

    @jax.custom_batching.custom_vmap
    def grow(streams: Any) -> tuple[Any, Any]:
        grown = sample(growth, Watch(), law_words(law), streams)
        targets = grown["targets"][: plan.links_added]
        return parent_arrays(model.start, model.links, targets), grown["status"]

    @grow.def_vmap
    def as_one_batch(size: int, batched: Any, streams: Any) -> tuple[Any, Any]:
        flat = grow(streams.reshape(-1, 4))
        return tuple(a.reshape(*streams.shape[:2], *a.shape[1:]) for a in flat), (True, True)

    return jax.jit(grow), law

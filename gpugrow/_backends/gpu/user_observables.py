"""The user's own observables: JAX functions of one network's parent array."""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp

from ..._sums.plan import Plan
from ..._sums.tally import FRACTION_BITS
from .jax_digits import fixed_point
from .jax_measurement import sum_sizes
from .jax_sampling import parent_arrays


def measure_and_sum(
    plan: Plan, grown: dict[str, Any], valid: Any
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The sums by name, and whether each observable stayed in range."""
    model = plan.grown_model
    parents = parent_arrays(model.start, model.links, grown["targets"][: plan.links_added])
    sums, in_range = {}, {}
    for user in plan.user_observables:
        batched = jax.vmap(lambda array, user=user: jnp.asarray(user.function(array)), out_axes=-1)
        values = [batched(parents[:, :nodes].astype(jnp.int64)) for nodes in plan.sizes]
        small = [jnp.abs(value.astype(jnp.float64)) < 2.0**FRACTION_BITS for value in values]
        in_range[user.name] = (jnp.stack(small) | ~valid).all()
        sums[user.name] = sum_sizes([fixed_point(value) for value in values], valid)
    return sums, in_range

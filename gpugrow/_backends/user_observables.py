"""The user's own observables: JAX functions of one network's parent array."""

from __future__ import annotations

import hashlib
import re
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._errors import InputError
from .._models import Model
from .._plan import Plan, UserFunction, UserObservable
from .._sums import FRACTION_BITS
from .jax_digits import fixed_point
from .jax_measurement import sum_sizes
from .jax_sampling import parent_arrays


def describe(
    name: str, function: UserFunction, model: Model, sizes: tuple[int, ...]
) -> UserObservable:
    """Trace the function, to learn its shape and to tell it from any other."""
    width = max(model.links, int(model.start._out_degrees.max()))
    fingerprint, shapes = hashlib.sha256(), set()
    for nodes in sizes:
        with jax.enable_x64(True):
            parents = jax.ShapeDtypeStruct((nodes,) if width == 1 else (nodes, width), jnp.int64)
            try:
                traced = jax.make_jaxpr(lambda array: jnp.asarray(function(array)))(parents)
            except Exception as error:
                cause = (str(error).strip().splitlines() or [""])[0]
                raise InputError(
                    f"the observable {name} must be a JAX function of the parent array that "
                    f"jax.jit accepts, but it raised {type(error).__name__}: {cause}"
                ) from error
        result = traced.out_avals[0]
        if jnp.issubdtype(result.dtype, jnp.complexfloating) or not result.size:
            raise InputError(f"the observable {name} must return real numbers, not {result}")
        shapes.add(result.shape)
        fingerprint.update(re.sub(r"0x[0-9a-f]+", "", str(traced)).encode())
        for constant in traced.consts:
            fingerprint.update(np.asarray(constant).tobytes())
    if len(shapes) > 1:
        raise InputError(f"the observable {name} must have the same shape at every size")
    return UserObservable(name, shapes.pop(), fingerprint.hexdigest()[:16], function)


def measure_and_sum(plan: Plan, targets: Any, valid: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The sums by name, and whether each observable stayed in range."""
    model = plan.grown_model
    parents = parent_arrays(model.start, model.links, targets[: plan.links_added])
    sums, in_range = {}, {}
    for user in plan.user_observables:
        batched = jax.vmap(lambda array, user=user: jnp.asarray(user.function(array)), out_axes=-1)
        values = [batched(parents[:, :nodes].astype(jnp.int64)) for nodes in plan.sizes]
        small = [jnp.abs(value.astype(jnp.float64)) < 2.0**FRACTION_BITS for value in values]
        in_range[user.name] = (jnp.stack(small) | ~valid).all()
        sums[user.name] = sum_sizes([fixed_point(value) for value in values], valid)
    return sums, in_range

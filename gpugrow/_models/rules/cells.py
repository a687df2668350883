"""Reading and writing one entry of an array, in the forms that XLA does in place."""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
from jax import lax


def get(array: Any, place: Any) -> Any:
    return lax.dynamic_index_in_dim(array, place, keepdims=False, allow_negative_indices=False)


def put(array: Any, place: Any, value: Any) -> Any:
    value = jnp.asarray(value).astype(array.dtype)
    return lax.dynamic_update_index_in_dim(array, value, place, 0, allow_negative_indices=False)

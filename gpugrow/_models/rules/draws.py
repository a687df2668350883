"""The random numbers of a rule: the streams of kernels/philox.h, in JAX."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import jax
import jax.extend
import jax.numpy as jnp
import numpy as np

from ..._base.errors import InputError

CHOICE_DRAW, MARK_DRAW, FIRST_DRAW = 4, 5, 9  # of Purpose
MOST_DRAWS = 256
MOST_UNROLLED_DRAWS = 12  # code for each single draw runs faster, but is slow to compile

_LOW = np.uint64(2**32 - 1)


def stream_bits(seed: Any, index: Any, purpose: int, links: Any, attempt: Any) -> Any:
    """Stream::draw. Each link works out a whole block, which XLA can do in vector lanes."""
    low, high = links >> 1 | np.uint64(purpose << 56), index | np.uint64(attempt) << np.uint64(48)
    a, b, c, d = low & _LOW, low >> 32, high & _LOW, high >> 32
    for number in range(10):
        key0, key1 = seed + number * 0x9E3779B9, (seed >> 32) + number * 0xBB67AE85
        p, q = a * 0xD2511F53, c * 0xCD9E8D57
        a, b, c, d = (q >> 32 ^ b ^ key0) & _LOW, q, (p >> 32 ^ d ^ key1) & _LOW, p
    return jnp.where(links & 1, c | d << 32, a | b << 32)


class Random:
    """What a rule draws from. Each call takes the next of the bits that it was given."""

    def __init__(self, bits: Sequence[Any]) -> None:
        self._bits, self._level = bits, jax.extend.core.get_opaque_trace_state()
        self._drawn = 0

    def _next(self) -> Any:
        if jax.extend.core.get_opaque_trace_state() != self._level:
            raise InputError(
                "`random` was used inside a JAX loop, branch, vmap or jit, where every round would "
                "get the same number. Draw before it, use a Python loop, or return -1 to be "
                "called again"
            )
        if self._drawn == MOST_DRAWS:
            raise InputError(f"one call may draw {MOST_DRAWS} numbers. Return -1 to get more")
        self._drawn += 1
        return self._bits[self._drawn - 1]

    def uniform(self) -> Any:
        """A float64 in [0, 1)."""
        return (self._next() >> 11).astype(jnp.int64) * 2.0**-53

    def below(self, n: Any) -> Any:
        """An integer from 0 to n - 1; or 0, if n is less than 1."""
        bound = jnp.asarray(n)
        if bound.shape or not jnp.issubdtype(bound.dtype, jnp.integer):
            raise InputError(f"random.below takes one integer, not {jax.typeof(bound).str_short()}")
        return _scaled(self._next(), bound)


def draws_below(random: Random, bound: Any, count: int) -> Any:
    """What so many calls of `below` give, as one array."""
    return _scaled(jnp.stack([random._next() for _ in range(count)]), bound)


def _scaled(bits: Any, bound: Any) -> Any:
    """The high half of their product."""
    bound = jnp.maximum(bound, 0).astype(jnp.uint64)
    middle = (bits >> 32) * (bound & _LOW) + ((bits & _LOW) * (bound & _LOW) >> 32)
    other = (bits & _LOW) * (bound >> 32) + (middle & _LOW)
    return ((bits >> 32) * (bound >> 32) + (middle >> 32) + (other >> 32)).astype(jnp.int64)

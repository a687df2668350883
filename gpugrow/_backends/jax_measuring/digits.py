"""Exact sums on a device. Wide integers are lists of 20-bit digits, the lowest first."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import jax.numpy as jnp
import numpy as np

from ..._base.arrays import Floats
from ..._sums.tally import BLOCKS, FRACTION_BITS, Sums, join_digits

BITS = 20
# Ten products of two digits, summed over a batch, must fit in 63 bits.
LARGEST_BATCH = 2**19

Digits = list[Any]
_MASK = 2**BITS - 1


def _length(largest: int) -> int:
    return max(-(-largest.bit_length() // BITS), 1)


def split(values: Any, largest: int) -> Digits:
    return carry([values.astype(jnp.int64)], largest)


def carry(digits: Digits, largest: int) -> Digits:
    """Bring digits of any size back into range."""
    carried, rest = [], jnp.zeros_like(digits[0])
    for place in range(_length(largest)):
        rest += digits[place] if place < len(digits) else 0
        carried.append(rest & _MASK)
        rest >>= BITS
    return carried


def multiply(a: Digits, b: Digits) -> Digits:
    places = range(len(a) + len(b) - 1)
    return [sum(x * b[p - i] for i, x in enumerate(a) if 0 <= p - i < len(b)) for p in places]


def fixed_point(values: Any) -> Digits:
    """Signed digits of values * 2^FRACTION_BITS, cut toward zero."""
    if not jnp.issubdtype(values.dtype, jnp.floating):
        sign = jnp.where(values < 0, -1, 1)
        size = jnp.where(values < 0, -values.astype(jnp.int64), values.astype(jnp.int64))
        size = size.astype(jnp.uint64)
        whole = [sign * (size >> shift & _MASK).astype(jnp.int64) for shift in range(0, 64, BITS)]
        return [jnp.zeros_like(whole[0])] * (FRACTION_BITS // BITS) + whole
    size = jnp.abs(values.astype(jnp.float64))
    shifts = range(FRACTION_BITS, -FRACTION_BITS - 1, -BITS)
    floors = [jnp.floor(size * 2.0**shift) for shift in shifts]
    return [
        (jnp.sign(values) * (low - high * 2.0**BITS)).astype(jnp.int64)
        for low, high in pairwise(floors)
    ]


def reduce_batch(digits: Digits, valid: Any) -> tuple[Any, Any]:
    """From digits[cell, realization], the sums [place in the batch % BLOCKS, cell] and squares."""
    digits = [digit * valid for digit in digits]
    padding = ((0, 0), (0, -valid.shape[0] % BLOCKS))
    blocks = [jnp.pad(d, padding).reshape(len(d), -1, BLOCKS).sum(axis=1).T for d in digits]
    squares = [digit.sum(axis=1) for digit in multiply(digits, digits)]
    return jnp.stack(blocks, axis=-1), jnp.stack(squares, axis=-1)


def to_floats(digits: Any) -> Floats:
    """From [digit, network], each rounded once."""
    return join_digits(np.asarray(digits).T, BITS).astype(float)


def to_sums(reduced: tuple[Any, Any], first_index: int, *, narrow: bool) -> Sums:
    blocks, squares = map(np.asarray, reduced)
    cells = np.flatnonzero(squares.any(axis=1))
    blocks = np.roll(blocks[:, cells], first_index % BLOCKS, axis=0)
    if narrow:
        blocks = (blocks << BITS * np.arange(blocks.shape[-1])).sum(axis=-1)
    else:
        blocks = join_digits(blocks, BITS)
    return Sums(cells, blocks, join_digits(squares[cells], BITS))

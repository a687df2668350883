"""Solves x(t + 1) = x(t) + z x(t) / t, many steps at a time, for a linear map z.

The steps commute, and M of them multiply x by the hypergeometric series F(-M, -z; t; 1). A few
dozen of its terms give full precision as long as M |z| / t stays of order one, so the work grows
only as the logarithm of the number of steps.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from .._base.arrays import Floats

_TERMS = 28


def evolve(
    z: Callable[[Floats], Floats],
    x: Floats,
    t: float,
    steps: int,
    rate: float,
    tick: Callable[[], None],
) -> Floats:
    """`rate` bounds the size of z's eigenvalues. `tick` is called at each stride."""
    while steps:
        tick()
        stride = min(int(t * min(2 / rate, 1 / 8)), steps)
        if stride <= _TERMS:
            x, stride = x + z(x) / t, 1
        else:
            term = x
            for j in range(_TERMS):
                term = (z(term) - j * term) * ((stride - j) / ((t + j) * (j + 1)))
                x = x + term
        t, steps = t + stride, steps - stride
    return x


def applications(t: float, steps: int, rate: float) -> float:
    """About how often `evolve` applies z."""
    pace = max(rate / 2, 8)
    single = min(max(_TERMS * pace - t, 0), steps)
    return single + 2 * _TERMS * pace * math.log((t + steps) / (t + single))

"""One step of time, as a polynomial through Gauss's points. Arrays are [stage, point]."""

from __future__ import annotations

import numpy as np
from gpugrow_kernels import _chains
from numpy.polynomial import legendre

from ..._base.arrays import Complexes, Floats
from ..._base.resources import chosen_vector_path

STAGES = _chains.STAGES
_FASTEST = 1e100  # a rate times a step; anything above is as good as instant

_roots, _weights = legendre.leggauss(STAGES)
TIMES, WEIGHTS = (_roots + 1) / 2, _weights / 2
_TO_LEGENDRE = (
    (2 * np.arange(STAGES) + 1)[:, None] * legendre.legvander(_roots, STAGES - 1).T * WEIGHTS
)
_INTEGRATE = legendre.legval(_roots, legendre.legint(np.eye(STAGES), lbnd=-1)).T / 2 @ _TO_LEGENDRE
# Each has a further row, for the other end of the step.
FROM_START = np.vstack([_INTEGRATE, WEIGHTS])
FROM_END = np.vstack([WEIGHTS - _INTEGRATE, WEIGHTS])
# It acts on the gains since the start of the step.
DIFFERENTIATE = np.linalg.inv(_INTEGRATE)
_RULE = np.vstack([_INTEGRATE, WEIGHTS @ DIFFERENTIATE])


def loops() -> _chains.Loops:
    return _chains.Loops(chosen_vector_path(_chains.vector_paths()))


def applied(matrix: Floats, values: Complexes) -> Complexes:
    """A real matrix, along the stages."""
    return (matrix @ np.ascontiguousarray(values).view(float)).view(complex)


def roughness(values: Complexes) -> Floats:
    """What the polynomial misses at each point, judged by its last two coefficients."""
    last_two = abs(applied(_TO_LEGENDRE[-2:], values))
    return last_two[..., 1, :] + last_two[..., 0, :] / 8


def step_matrices(rates: Floats, width: float) -> Floats:
    """What `sweep` needs of each class."""
    steps = np.empty((len(rates), STAGES + 1, STAGES))
    loops().make_steps(_RULE, np.minimum(rates, _FASTEST / width) * width, steps)
    return steps

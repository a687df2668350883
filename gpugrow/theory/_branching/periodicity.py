"""From which size on the means are smooth, so that an arc may stand for the whole circle.

If a node that starts to grow soon takes every link, until its weight falls again, the network grows
in cycles, and its means oscillate with N. Two arcs would both miss that, and agree. The cycles blur
as exp(-N (1 - |phi|)), where phi is a side peak of the degree distribution's Fourier transform.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import brentq

from ..._base.arrays import Floats
from .process import Population

_ALWAYS = 64  # below this, the whole circle costs little more
_BLURRED = 45
_MOST_DEGREES = 2**14


def smooth_from(population: Population, added: int) -> float:
    weights = population.weights(1, min(added + 1, _MOST_DEGREES))
    stops = np.flatnonzero(~(weights > 0))
    if stops.size and stops[0] == 0:  # only the start nodes grow, and each may stop at a cap
        return _ALWAYS if population.capacity == math.inf else math.inf
    if stops.size:
        weights = weights[: stops[0] + int(weights[stops[0]] == 0)]
    falls = np.flatnonzero(weights[1:] < np.maximum.accumulate(weights[1:]) / 2)
    if not falls.size:
        return _ALWAYS
    densities = _densities(weights)
    densities = densities[: np.flatnonzero(densities > 1e-20)[-1] + 1]
    length = 32 * len(densities)
    blurring = 1 - abs(np.fft.rfft(densities, length))
    is_side_peak = blurring < 0.8 * np.maximum.accumulate(blurring) - 1e-15
    is_side_peak[: length // (2 * (falls[-1] + 2))] = False  # no cycle is that long
    return max(_ALWAYS, _BLURRED / max(blurring[is_side_peak].min(initial=1), 1e-16))


def _densities(weights: Floats) -> Floats:
    """n_k in the steady state, for the degrees of these weights."""
    logs = np.log(np.maximum(weights, 1e-300))

    def above(log_mu: float) -> Floats:
        return np.exp(-np.cumsum(np.logaddexp(0, log_mu - logs)))

    low, high = logs[weights > 0].min() - 40, logs.max() + 1
    is_steady = above(low).sum() > 1
    log_mu = brentq(lambda x: above(x).sum() - 1, low, high) if is_steady else low
    densities = -np.diff(above(log_mu), prepend=1)
    return densities / densities.sum()

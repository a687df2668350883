"""The tail of one network, or a few, whose errors come from counting.

Every linear kernel gives degrees and in-components the form Gamma(k + a) / Gamma(k + a + nu). Its
two numbers can be fitted where there are too few counts for a series in 1/k.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtrc, gammaln, xlogy

from .._base.arrays import Floats
from .._base.errors import InputError
from .._sums.estimate import Estimate

_LEAST_IN_A_BIN = 10
_LEAST_BINS = 6
_MOST_EXTRAPOLATION = 0.15  # of nu, from the local slope where the data end


class _Fit(NamedTuple):
    nu: float
    error: float
    last_slope: float
    chance: float  # of so poor a fit


def _bins(first: np.ndarray, above: Floats, low: int, high: int) -> np.ndarray:
    """Three for each doubling, or fewer where counts are few. The last one is open."""
    kept = [int(np.searchsorted(first, low))]
    for place in range(kept[0] + 1, int(np.searchsorted(first, high, "right"))):
        is_filled = min(above[kept[-1]] - above[place], above[place]) >= _LEAST_IN_A_BIN
        if is_filled and first[place] >= 1.25 * first[kept[-1]]:
            kept.append(place)
    return np.array(kept)


def _fit(k: Floats, above: Floats) -> _Fit:
    counts = -np.diff(above, append=0)

    def expected(parameters: Floats, bend: float = 0) -> Floats:
        nu, a = 1 + np.exp(parameters[0]), np.exp(parameters[1]) - k[0]
        log_above = gammaln(k + a) - gammaln(k + a + nu - 1) + bend * np.log(k) ** 2
        return (above[0] * -np.diff(np.exp(log_above - log_above[0]), append=0)).clip(1e-100)

    def deviance(parameters: Floats) -> float:
        return float(2 * np.sum(xlogy(counts, counts / expected(parameters))))

    best = minimize(
        deviance,
        np.log([2, k[0]]),
        method="Nelder-Mead",
        bounds=[(-4, 6), (-8, 14)],
        options={"xatol": 1e-6, "fatol": 1e-6, "maxiter": 2000},
    )
    due = expected(best.x)
    changes = [
        expected(best.x + h[:2], h[2]) - expected(best.x - h[:2], -h[2]) for h in 1e-5 * np.eye(3)
    ]
    design, residuals = (np.array(changes) / 2e-5 / due**0.5).T, (counts - due) / due**0.5
    nu, a = 1 + math.exp(best.x[0]), math.exp(best.x[1]) - k[0]
    last_slope = 1 + (nu - 1) * k[-1] / (k[-1] + a + nu / 2 - 1)
    error = (nu - 1) * float(np.linalg.norm(np.linalg.pinv(design[:, :2])[0]))
    # A steady drift of the slope is what a sum over all bins would miss.
    drift = np.sum((design @ np.linalg.lstsq(design, residuals)[0]) ** 2)
    chance = min(chdtrc(len(k) - 3, max(best.fun, 0)), chdtrc(1, drift))
    return _Fit(nu, error, last_slope, float(chance))


def counted_exponent(
    first: np.ndarray, above: Floats, low: int, high: int, is_fixed: bool
) -> Estimate:
    """Unless `low` is fixed, it rises until the form fits, or has tripled."""
    bins, fits = _bins(first, above, low, high), []
    if len(bins) < _LEAST_BINS:
        raise InputError(
            f"from {low} on there is too little tail to fit: {len(bins)} bins have "
            f"{_LEAST_IN_A_BIN} nodes, and {_LEAST_BINS} must. It needs a larger network"
        )
    for skipped in range(len(bins) - _LEAST_BINS + 1):
        fits = [
            _fit(first[b].astype(float), above[b]) for b in (bins[skipped:], bins[skipped + 1 :])
        ]
        if is_fixed or fits[0].chance > 0.01 or first[bins[skipped]] >= 3 * low:
            break
    fit, later = fits
    gap = abs(fit.nu - fit.last_slope)
    if fit.chance < 1e-3 or gap > _MOST_EXTRAPOLATION * fit.nu or not fit.error > 0:
        raise no_plateau(f"it is still changing at {first[bins[-1]]}, where the nodes run out")
    return Estimate(fit.nu, math.hypot(fit.error, gap, later.nu - fit.nu))


def no_plateau(why: str) -> InputError:
    return InputError(
        f"there is no plateau in the local slope, and so no power law to fit: {why}. "
        "Look at local_slope, and set smallest and largest if it does show one"
    )

"""Least squares for correlated points whose covariance is itself estimated from blocks."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import fdtrc

from .._base.arrays import Floats
from .._base.errors import InputError
from .._sums.jackknife import Spread


class CorrelatedPoints:
    def __init__(self, values: Floats, spread: Spread) -> None:
        blocks = len(spread.blocks)
        self.values, self._freedom = values, blocks - 1
        if blocks < 2 * len(values) + 2:
            raise InputError(
                f"the correlations of {len(values)} points need {2 * len(values) + 2} blocks of "
                f"realizations, but there are {blocks} (64 at most). Use more "
                "realizations or fewer points"
            )
        errors = spread.error
        if not np.all(np.isfinite(values) & np.isfinite(errors) & (errors > 1e-14 * abs(values))):
            raise InputError(
                "every point of a fit must be finite and vary from network to network, by more "
                "than 1e-14 of itself. Leave out the sizes at which it does not, or use more "
                "realizations"
            )
        _, spreads, directions = np.linalg.svd(spread.rows / errors, full_matrices=False)
        self._whitening = directions / spreads[:, None] / errors

    def whitened(self, values: Floats) -> Floats:
        return self._whitening @ values

    def solve(self, design: Floats) -> tuple[Floats, Floats]:
        """The best coefficients of the columns, and the whitened residuals."""
        matrix, target = self._whitening @ design, self._whitening @ self.values
        scales = np.linalg.norm(matrix, axis=0)
        coefficients = np.linalg.lstsq(matrix / scales, target, rcond=None)[0] / scales
        return coefficients, target - matrix @ coefficients

    def covariance(self, jacobian: Floats) -> Floats:
        """Of the parameters. Noisy weights both scatter a fit and flatter its errors."""
        matrix = self._whitening @ jacobian
        scales = np.linalg.norm(matrix, axis=0)
        inverse = np.linalg.pinv(matrix / scales, rcond=0) / scales[:, None]
        n, spare = self._freedom, len(jacobian) - jacobian.shape[1]
        return inverse @ inverse.T * n * (n - 1) / ((n - spare) * (n - spare - 1))

    def p_value(self, chi_square: float, spare: int) -> float:
        """By Hotelling's law, which replaces chi-square's when the covariance is estimated."""
        n = self._freedom
        if not spare:
            return math.nan
        return float(fdtrc(spare, n - spare + 1, chi_square * (n - spare + 1) / (n * spare)))

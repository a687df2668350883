"""Fitting a power of N, or its logarithm, with corrections, to correlated points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from .._base.arrays import Floats
from .._sums.jackknife import Spread
from .form_errors import NEXT_TERM
from .inverse_powers import Points
from .least_squares import CorrelatedPoints

_LEAST_FACTOR = 1e-6
_CLEAR = 2  # errors


class GrowthLaw(NamedTuple):
    """y = a ln N + b + sum c / N^e; or for a power, ln y = a ln N + b + ln(1 + sum c / N^e).

    Its parameters are a, b, the c, and last that of any drift.
    """

    is_power: bool
    corrections: tuple[float, ...]
    drifts: bool = False  # by a further term in ln ln N, the slowest of the usual corrections

    @property
    def parameters(self) -> int:
        return 2 + len(self.corrections) + self.drifts

    @property
    def next_correction(self) -> float:
        return max(self.corrections, default=0) + NEXT_TERM

    def curve(self, nodes: Floats, parameters: Floats) -> tuple[Floats, Floats]:
        """y or ln y, and its derivative by each parameter."""
        log, powers = np.log(nodes), nodes[:, None] ** -np.array(self.corrections)
        drift = np.log(log.clip(0.5))[:, None][:, : self.drifts]
        columns = np.column_stack([log, np.ones_like(log), powers, drift])
        if not self.is_power:
            return columns @ parameters, columns
        own = slice(2, 2 + len(self.corrections))
        correction = powers @ parameters[own]
        factor = (1 + correction).clip(_LEAST_FACTOR)
        values = columns @ parameters - correction + np.log(factor)
        columns[:, own] /= factor[:, None]
        return values, columns


class GrowthFit(NamedTuple):
    values: Floats
    errors: Floats
    chi_square: float
    spare: int
    p_value: float


def in_logarithms(points: Points) -> Points:
    spread = Spread(points.spread.blocks / points.values, points.spread.systematic / points.values)
    return Points(points.nodes, np.log(points.values), spread)


def fit_growth(points: Points, law: GrowthLaw) -> GrowthFit:
    """For a power, the points are logarithms."""
    correlated, nodes = CorrelatedPoints(points.values, points.spread), points.nodes
    found, residuals = correlated.solve(law.curve(nodes, np.zeros(law.parameters))[1])
    if law.is_power and law.corrections:
        # From a start at which the factor of the corrections is safely above zero.
        own = slice(2, 2 + len(law.corrections))
        lowest = (nodes[:, None] ** -np.array(law.corrections) @ found[own]).min()
        found[own] /= max(-2 * lowest, 1)
        best = least_squares(
            lambda x: correlated.whitened(law.curve(nodes, x)[0] - points.values),
            found,
            lambda x: correlated.whitened(law.curve(nodes, x)[1]),
            x_scale="jac",
        )
        found, residuals = best.x, best.fun
    errors = np.sqrt(np.diag(correlated.covariance(law.curve(nodes, found)[1])))
    chi_square, spare = float(residuals @ residuals), len(nodes) - law.parameters
    return GrowthFit(found, errors, chi_square, spare, correlated.p_value(chi_square, spare))


def errors_for_any_drift(points: Points, law: GrowthLaw, fit: GrowthFit) -> Floats:
    """Widened to cover the fits that the points allow just as well, as in form_errors.py.

    A slow drift may hide beside the corrections, or pass for the slowest of them. The first leaves
    few points almost any exponent, and the second stays far off however well many points fit. So
    the nearer of the two counts, unless the points call for the first.
    """
    later = fit_growth(points[1:], law)
    longer = fit_growth(points, law._replace(corrections=(*law.corrections, law.next_correction)))
    beside = fit_growth(points, law._replace(drifts=True))
    of_drift = _reach(fit, beside, law.parameters)
    if law.corrections and abs(beside.values[-1]) <= _CLEAR * beside.errors[-1]:
        fewer = tuple(sorted(law.corrections)[1:])
        instead = fit_growth(points, law._replace(corrections=fewer, drifts=True))
        of_drift[:2] = np.minimum(of_drift[:2], _reach(fit, instead, 2))
    reaches = (_reach(fit, own, law.parameters) for own in (later, longer))
    return np.max([fit.errors, of_drift, *reaches], axis=0)


def _reach(fit: GrowthFit, rival: GrowthFit, count: int) -> Floats:
    """For the first parameters."""
    return np.hypot(rival.values[:count] - fit.values[:count], rival.errors[:count])

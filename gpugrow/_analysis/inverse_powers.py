"""Fitting a sum of powers of 1/N to correlated points."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._sums.jackknife import Spread
from .least_squares import CorrelatedPoints

EXPONENT_RANGE = (0.02, 6.0)


@dataclass(frozen=True)
class Points:
    nodes: Floats
    values: Floats
    spread: Spread

    def __getitem__(self, kept: Any) -> Points:
        return Points(self.nodes[kept], self.values[kept], self.spread[kept])


@dataclass(frozen=True)
class Form:
    fixed: tuple[float, ...]  # the given exponents. A limit is the term with the exponent 0
    free: int  # how many further ones the fit chooses

    @property
    def terms(self) -> int:
        return len(self.fixed) + self.free

    @property
    def parameters(self) -> int:
        return self.terms + self.free


@dataclass(frozen=True)
class Fit:
    """`values` and `errors` hold the amplitude of each term, and then the free exponents."""

    form: Form
    values: Floats
    errors: Floats
    chi_square: float
    spare: int
    p_value: float

    @property
    def free_exponents(self) -> Floats:
        return self.values[self.form.terms :]

    @property
    def exponents(self) -> list[float]:
        return [*self.form.fixed, *self.free_exponents]


def fit_powers(points: Points, form: Form, guess: Floats | None = None) -> Fit:
    """With a `guess` of the free exponents, it takes the nearest optimum, and else the best."""
    correlated = CorrelatedPoints(points.values, points.spread)

    def design(free: Sequence[float]) -> Floats:
        return points.nodes[:, None] ** -np.array([*form.fixed, *free])

    found = _best_exponents(lambda free: correlated.solve(design(free))[1], form.free, guess)
    amplitudes, residuals = correlated.solve(design(found))
    slopes = -np.log(points.nodes)[:, None] * (design(found) * amplitudes)[:, len(form.fixed) :]
    errors = np.sqrt(np.diag(correlated.covariance(np.hstack([design(found), slopes]))))
    chi_square, spare = float(residuals @ residuals), len(points.nodes) - form.parameters
    p_value = correlated.p_value(chi_square, spare)
    return Fit(form, np.append(amplitudes, found), errors, chi_square, spare, p_value)


def _best_exponents(residuals: Callable[[Any], Floats], count: int, guess: Any) -> list[float]:
    if not count:
        return []
    from scipy.optimize import least_squares

    low, high = EXPONENT_RANGE
    if guess is None:
        grid = itertools.combinations(np.geomspace(low * 1.01, high / 1.01, 40), count)
        guess = min(grid, key=lambda powers: np.linalg.norm(residuals(powers)))
    return sorted(least_squares(residuals, guess, bounds=EXPONENT_RANGE).x.tolist())

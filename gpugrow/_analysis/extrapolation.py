"""From a ladder of sizes to infinite size."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from .._arrays import Floats
from .._errors import InputError
from .._jackknife import Estimate, standard_error
from .._messages import tell
from .._numbers import positive_number, whole_number
from .._observables import OBSERVABLES
from .._result import Means, Result, as_result
from .._statistics import read_bin_range
from .least_squares import CorrelatedPoints

_EXPONENT_RANGE = (0.02, 6.0)


@dataclass(frozen=True, repr=False)
class Extrapolation:
    """The fit limit + sum_i amplitudes[i] / N^exponents[i]. Call it with sizes for its curve.

    `points` are the values that were fitted, at `nodes`. A small `p_value` means that the form
    does not describe them, and then the errors do not hold: add a term, or drop the small sizes.
    """

    limit: Estimate
    amplitudes: tuple[Estimate, ...]
    exponents: tuple[Estimate, ...]
    chi_square: float
    degrees_of_freedom: int
    p_value: float
    nodes: tuple[int, ...]
    points: Estimate

    def __call__(self, nodes: ArrayLike) -> Floats:
        terms = zip(self.amplitudes, self.exponents, strict=True)
        return self.limit.value + sum(
            a.value / np.asarray(nodes, float) ** e.value for a, e in terms
        )

    def __repr__(self) -> str:
        terms = [
            f"{amplitude} / N^{exponent if exponent.error else format(exponent.value, 'g')}"
            for amplitude, exponent in zip(self.amplitudes, self.exponents, strict=True)
        ]
        return (
            f"{' + '.join([str(self.limit), *terms]).replace('+ -', '- ')}\n"
            f"chi^2 = {self.chi_square:.1f} for {self.degrees_of_freedom} degrees of freedom, "
            f"p = {self.p_value:.2g}, from N = {self.nodes[0]} to {self.nodes[-1]}"
        )


def extrapolate(
    result: Result,
    function: Callable[[Means], Any],
    exponents: Sequence[float | None] = (1,),
    *,
    smallest: int = 1,
) -> Extrapolation:
    """Fit a scalar over the sizes of a result, as a limit plus powers of 1/N.

    `function` is as for `Result.jackknife`, and gives one value for each size. Each of `exponents`
    adds a term; None lets the fit choose it. Sizes below `smallest` are left out. The sizes of a
    run are correlated, and the fit and its errors allow for that.
    """
    result = as_result(result)
    if not isinstance(exponents, Sequence | np.ndarray):
        raise InputError("exponents must be a list, such as [1, 1.5], or [None] for a free one")
    given = [None if e is None else positive_number(e, "an exponent") for e in exponents]
    fixed, free = [e for e in given if e is not None], given.count(None)
    if len(set(fixed)) < len(fixed) or free > 2:
        raise InputError("the exponents must differ, and at most two can be free")
    values, deviations = result._deviations(function)
    if np.shape(values) != (len(result.nodes),):
        raise InputError(
            f"the function must give one value for each of the {len(result.nodes)} sizes, as "
            f"r['degree'].density.sel(k=1) does, but its shape is {np.shape(values)}"
        )
    kept = np.array(result.nodes) >= whole_number(smallest, "smallest")
    nodes, spare = np.array(result.nodes)[kept], int(kept.sum()) - 1 - len(given) - free
    if spare < 0:
        raise InputError(
            f"this fit needs at least {len(nodes) - spare} sizes, but there are {len(nodes)}. "
            "Run a ladder such as nodes='1e2:1e5:3'"
        )
    points = CorrelatedPoints(np.asarray(values, float)[kept], deviations[:, kept])

    def design(powers: Sequence[float]) -> Floats:
        return nodes[:, None].astype(float) ** -np.array([0, *fixed, *powers])

    found = _best_exponents(lambda powers: points.solve(design(powers))[1], free)
    coefficients, residuals = points.solve(design(found))
    slopes = -np.log(nodes)[:, None] * (design(found) * coefficients)[:, 1 + len(fixed) :]
    errors = np.sqrt(np.diag(points.covariance(np.hstack([design(found), slopes]))))
    limit, *amplitudes = map(Estimate, coefficients.tolist(), errors.tolist())
    powers = [Estimate(e, 0.0) for e in fixed]
    powers += map(Estimate, found, errors[len(coefficients) :].tolist())
    order = np.argsort(np.argsort([e is None for e in given], kind="stable"))
    chi_square = float(residuals @ residuals)
    return Extrapolation(
        limit,
        tuple(amplitudes[i] for i in order),
        tuple(powers[i] for i in order),
        chi_square,
        spare,
        points.p_value(chi_square, spare),
        tuple(nodes.tolist()),
        Estimate(points.values, standard_error(deviations[:, kept])),
    )


def extrapolate_bins(
    path: Any, bins: str, exponents: list[float | None], smallest: Any
) -> Extrapolation:
    """For the command line: the sum of some bins, per node where they count nodes or links."""
    result = as_result(path)
    name, where = read_bin_range(result._plan, bins)
    per_node = name in OBSERVABLES and not OBSERVABLES[name].one_per_network

    def total(means: Means) -> Floats:
        values = (means[name].density if per_node else means[name].mean).values[where]
        return values.reshape(len(values), -1).sum(axis=1)

    return extrapolate(result, total, exponents, smallest=smallest)


def _best_exponents(residuals: Callable[[Any], Floats], count: int) -> list[float]:
    if not count:
        return []
    low, high = _EXPONENT_RANGE
    grid = itertools.combinations(np.geomspace(low * 1.01, high / 1.01, 40), count)
    guess = min(grid, key=lambda powers: np.linalg.norm(residuals(powers)))
    found = sorted(least_squares(residuals, guess, bounds=_EXPONENT_RANGE).x.tolist())
    if found[0] < low * 1.01 or found[-1] > high / 1.01:
        tell("the data do not fix the free exponent, so the fit's errors do not hold", warning=True)
    return found

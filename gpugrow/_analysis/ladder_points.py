"""A function of a result at each of its sizes, as points to fit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._results.means import Means, warn_about_rare_networks, with_spread
from .._results.result import Result, run_of
from .inverse_powers import Points

LEAST_P_VALUE = 1e-3  # of a form that fits


def points_of(
    result: Result, function: Callable[[Means], Any], smallest: int, fewest: int
) -> Points:
    if not callable(function):
        raise InputError(
            "give a function of the means, such as lambda r: r['degree'].mean.sel(k=1), not "
            f"{function!r}"
        )
    values, spread = with_spread(run_of(result), function)
    if np.shape(values) != (len(result.nodes),):
        raise InputError(
            f"the function must give one value for each of the {len(result.nodes)} sizes, as "
            f"r['degree'].density.sel(k=1) does, but its shape is {np.shape(values)}"
        )
    every = Points(np.array(result.nodes, float), np.asarray(values, float), spread)
    points = every[every.nodes >= smallest]
    if len(points.nodes) < fewest:
        raise InputError(
            f"this fit needs at least {fewest} sizes, but there are {len(points.nodes)}. "
            "Run a ladder such as nodes='1e2:1e5:3'"
        )
    warn_about_rare_networks(run_of(result), function, points.values, points.spread)
    return points


def refuse_vanishing_terms(points: Points, exponents: Sequence[float]) -> None:
    if any(exponent * np.log10(points.nodes[0]) > 150 for exponent in exponents):
        raise InputError(
            f"1 / N^{max(exponents):g} is zero at all these sizes. Use a smaller exponent"
        )

"""The exponent of a distribution's tail.

Both functions work on the count at or above each value. Unlike a histogram it has no empty bins,
and the bins of one that hold a single count are what flattens a naive log-log fit.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Floats
from .._averages import size_index
from .._errors import InputError
from .._jackknife import Estimate, standard_error
from .._numbers import whole_number
from .._result import Means, Result, as_result
from .._statistics import Statistics
from .least_squares import CorrelatedPoints

if TYPE_CHECKING:
    import xarray as xr

_LEAST_COUNT = 30  # in the whole ensemble, above a point
_NODES_ABOVE_THE_PLATEAU = 100  # in one network
_FIT_POINTS = 12


def _one_index(result: Result, name: str) -> Statistics:
    if name not in ("degree", "in_component"):
        raise InputError(f"a tail exponent is for degree or in_component, not {name!r}")
    return result._statistics(name)


def _at_or_above(counts: Floats) -> Floats:
    return np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1]


def _log_tail(name: str, bins: Any, sizes: Any) -> Callable[[Means], Floats]:
    def log_tail(means: Means) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(_at_or_above(means[name]._values[sizes])[..., bins])

    return log_tail


def local_slope(result: Result, observable: str = "degree", *, per_octave: int = 2) -> xr.Dataset:
    """The exponent that the distribution has near each value: `slope` and its `error`.

    A power law shows as a plateau at nu, between the bend at small values and the cutoff.
    """
    import xarray as xr

    result = as_result(result)
    own = _one_index(result, observable)
    first, counts = own.axes[0].first, _at_or_above(own.mean) * own.realizations
    steps = whole_number(per_octave, "per_octave", 1, 16)
    wanted = 2 ** (np.arange(steps * math.log2(first[-1]) + 1) / steps)
    bins = np.unique(np.searchsorted(first, wanted.round()).clip(max=len(first) - 1))
    bins = bins[counts.max(axis=0)[bins] >= _LEAST_COUNT]
    log_tail, log_values = _log_tail(observable, bins, slice(None)), np.log(first[bins])
    with np.errstate(invalid="ignore"):
        slope, rows = result._deviations(lambda r: 1 - np.diff(log_tail(r)) / np.diff(log_values))
    enough, dimensions = counts[:, bins[1:]] >= _LEAST_COUNT, ("nodes", own.axes[0].name)
    variables = {"slope": slope, "error": standard_error(rows)}
    return xr.Dataset(
        {key: (dimensions, np.where(enough, values, np.nan)) for key, values in variables.items()},
        {
            "nodes": list(result.nodes),
            dimensions[1]: np.exp((log_values[1:] + log_values[:-1]) / 2),
        },
    )


def tail_exponent(
    result: Result,
    observable: str = "degree",
    *,
    nodes: int | None = None,
    smallest: int | None = None,
    largest: int | None = None,
) -> Estimate:
    """The exponent nu of a power-law tail, at the largest size unless `nodes` names another.

    The fit allows for corrections in 1/k up to 1/k^3. By default it runs from four times the least
    value to where a network still has 100 nodes above, well short of the cutoff. The error joins
    the statistical one with the shifts from dropping the last correction or the highest points.
    """
    result = as_result(result)
    own, size = _one_index(result, observable), size_index(result.nodes, nodes)
    first, above = own.axes[0].first, _at_or_above(own.mean[size])
    least = first[np.argmax(own.mean[size] > 1e-3 * own.mean[size].max())]
    plateau_end = first[above >= _NODES_ABOVE_THE_PLATEAU].max(initial=1)
    low = whole_number(4 * least if smallest is None else smallest, "smallest", 1)
    high = whole_number(plateau_end if largest is None else largest, "largest", 1)
    bins = np.unique(np.searchsorted(first, np.geomspace(low, high, _FIT_POINTS).round()))
    bins = bins[bins < len(first)]
    if high < 3 * low or len(bins) < 8:
        raise InputError(
            f"from {low} to {high} there is too little tail to fit. Grow more nodes, or set "
            "smallest and largest after a look at local_slope"
        )
    values, deviations = result._deviations(_log_tail(observable, bins, size))
    k = first[bins].astype(float)
    design = np.column_stack([-np.log(k), k**0, 1 / k, 1 / k**2, 1 / k**3])

    def fit(part: slice, terms: int) -> tuple[float, float]:
        points, own_design = (
            CorrelatedPoints(values[part], deviations[:, part]),
            design[part, :terms],
        )
        return 1 + points.solve(own_design)[0][0], points.covariance(own_design)[0, 0] ** 0.5

    nu, error = fit(slice(None), 5)
    shifts = [fit(slice(None), 4)[0] - nu, fit(slice(None, -2), 5)[0] - nu]
    return Estimate(float(nu), math.hypot(error, *shifts))

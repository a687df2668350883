"""The exponent of a distribution's tail.

Both functions work on the count at or above each value. Unlike a histogram it has no empty bins,
and the bins of one that hold a single count are what flattens a naive log-log fit.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.numbers import Count, whole_number, with_error
from .._models.model import Model
from .._observables.tables import size_index
from .._results.means import Means, values_of, with_spread
from .._results.result import Result, as_result, run_of, statistics_of
from .._sums.estimate import Estimate
from .._sums.statistics import Statistics
from .least_squares import CorrelatedPoints
from .single_tail import counted_exponent, no_plateau
from .tail_doubts import (
    require_power_law,
    require_tested_model,
    shift_from_distinct_links,
    shift_from_fitness,
)

if TYPE_CHECKING:
    import xarray as xr

_LEAST_COUNT = 30  # in the whole ensemble, above a point
_NODES_ABOVE_THE_PLATEAU = 100  # in one network
_FIT_POINTS = 12
_FEW_NETWORKS = 2 * _FIT_POINTS + 2  # below which their spread cannot weigh the points
_MOST_DRIFT = 0.3  # of the slope, for each factor of e


def _one_index(result: Result, name: str) -> Statistics:
    if name not in ("degree", "in_degree", "in_component"):
        raise InputError(f"a tail is that of degree, in_degree or in_component, not {name!r}")
    return statistics_of(result, name)


def _at_or_above(counts: Floats) -> Floats:
    return np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1]


def _log_tail(name: str, bins: Any, sizes: Any) -> Callable[[Means], Floats]:
    def log_tail(means: Means) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(_at_or_above(values_of(means, name)[sizes])[..., bins])

    return log_tail


def local_slope(result: Result, observable: str = "degree", *, per_octave: int = 2) -> xr.Dataset:
    """The exponent that a distribution has near each value.

    A power law shows as a plateau, between the bend at small values and the cutoff.

    Args:
        result: A `Result`, or the path of its file.
        observable: "degree", "in_degree" or "in_component".
        per_octave: How many slopes there are for each doubling of the value.

    Returns:
        A dataset of `slope` and its `error`, by size and value. Both are NaN where counts are few.
        For one network, the error is that of counting its nodes.

    Examples:
        >>> import gpugrow as gg
        >>> result = gg.simulate(gg.Attachment(gg.Linear()), 1e5, 128, seed=1, observe="degree")
        >>> gg.local_slope(result)["slope"].sel(k=20, method="nearest").values.round(1)
        array([2.9])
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
        slope, spread = with_spread(
            run_of(result), lambda r: 1 - np.diff(log_tail(r)) / np.diff(log_values)
        )
    enough, dimensions = counts[:, bins[1:]] >= _LEAST_COUNT, ("nodes", own.axes[0].name)
    enough &= counts[:, bins[1:]] < counts[:, :1]  # below the smallest value there is no slope
    variables = {"slope": slope, "error": spread.error}
    if own.realizations == 1:  # each node that reaches one value may or may not reach the next
        variance = np.diff(1 / counts[:, bins].clip(1)).clip(counts[:, bins[1:]].clip(1) ** -2.0)
        variables["error"] = np.sqrt(variance) / np.diff(log_values)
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
    nodes: Count | None = None,
    smallest: Count | None = None,
    largest: Count | None = None,
) -> Estimate:
    r"""The exponent $\nu$ of a power-law tail.

    The fit allows for corrections in 1/k, up to its third power. It raises an `InputError` if the
    local slope has no plateau, or the attachment kernel is not linear over the range of the fit.

    One network, or up to 25, is fitted by maximum likelihood to $\Gamma(k + a) / \Gamma(k + a +
    \nu)$, from its commonest value, or from where that form holds, to where 10 nodes are left. The
    error then includes the gap between $\nu$ and the slope at that end.

    Args:
        result: A `Result`, or the path of its file.
        observable: "degree", "in_degree" or "in_component".
        nodes: One of the sizes of the result; by default, the largest.
        smallest: Where the fit begins. By default, at four times the smallest value that is common.
        largest: Where it ends. By default, where a network still has 100 nodes above, which is well
            short of the cutoff.

    Returns:
        The exponent. Its error joins the statistical one with the shifts that come from dropping
        the fit's last correction, or its highest points, and with any drift of the local slope.
        It also covers the slow shifts that several distinct links, or several fitnesses, bring.

    Examples:
        >>> import gpugrow as gg
        >>> result = gg.simulate(gg.Attachment(gg.Linear()), 1e5, 128, seed=1, observe="degree")
        >>> gg.tail_exponent(result)
        2.968(33)
    """
    result = as_result(result)
    own, size = _one_index(result, observable), size_index(result.nodes, nodes)
    if result.model:
        require_tested_model(result.model, observable)
    model = result.model if observable != "in_component" else None
    fit = _of_few_networks if own.realizations < _FEW_NETWORKS else _of_an_ensemble
    exponent, low, high = fit(result, own, size, smallest, largest, model)
    if model is None:
        return exponent
    # One network's fit leans on its many small degrees, and an ensemble's on its far end.
    k = math.sqrt(low * high) if fit is _of_few_networks else high
    nodes_above = own.mean[size, np.searchsorted(own.axes[0].last, k) :].sum()
    shifts = (
        shift_from_distinct_links(model, exponent.value, nodes_above),
        shift_from_fitness(model, exponent.value, k),
    )
    return Estimate(exponent.value, math.hypot(exponent.error, *shifts))


def _of_few_networks(
    result: Result, own: Statistics, size: int, smallest: Any, largest: Any, model: Model | None
) -> tuple[Estimate, int, int]:
    """The exponent, and the range of its fit."""
    first, above = own.axes[0].first, _at_or_above(own.mean[size])
    commonest, ten_left = first[own.mean[size].argmax()], first[above >= 10].max(initial=1)
    low = whole_number(max(commonest, 1) if smallest is None else smallest, "smallest", 1)
    high = whole_number(ten_left if largest is None else largest, "largest", 1)
    exponent = counted_exponent(first, above * own.realizations, low, high, smallest is not None)
    if model:
        require_power_law(model, max(low, high // 4), high)
    if own.name != "in_component":
        _refuse_gel(first, above, high, exponent.value)
    return exponent, low, high


def _of_an_ensemble(
    result: Result, own: Statistics, size: int, smallest: Any, largest: Any, model: Model | None
) -> tuple[Estimate, int, int]:
    first, above = own.axes[0].first, _at_or_above(own.mean[size])
    least = max(first[np.argmax(own.mean[size] > 1e-3 * own.mean[size].max())], 1)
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
    values, spread = with_spread(run_of(result), _log_tail(own.name, bins, size))
    k = first[bins].astype(float)
    design = np.column_stack([-np.log(k), k**0, 1 / k, 1 / k**2, 1 / k**3])
    if model:
        require_power_law(model, low, int(k[-1]))
    drift, chance = _slope_drift(CorrelatedPoints(values, spread), design, k)
    # Past the plateau the hump does bend the slope; within it, only what is beyond chance counts.
    bend = drift**2 + chance**2 if high > plateau_end else max(drift**2 - 4 * chance**2, 0)

    def fit(part: slice, terms: int) -> tuple[float, float]:
        points, columns = CorrelatedPoints(values[part], spread[part]), design[part, :terms]
        return 1 + points.solve(columns)[0][0], points.covariance(columns)[0, 0] ** 0.5

    nu, error = fit(slice(None), 5)
    shifts = [fit(slice(None), 4)[0] - nu, fit(slice(None, -2), 5)[0] - nu]
    return Estimate(float(nu), math.hypot(error, bend**0.5, *shifts)), low, high


def _refuse_gel(first: Any, above: Floats, high: int, nu: float) -> None:
    hub, last_fitted = first[above > 0].max(), np.searchsorted(first, high, "right") - 1
    due = above[last_fitted] * (first[last_fitted] / hub) ** (nu - 1)
    if due < 0.01 and hub > 0.05 * above[0]:
        raise no_plateau(f"a hub of degree about {hub} lies far beyond the tail, as in a gel")


def _slope_drift(points: CorrelatedPoints, design: Floats, k: Floats) -> tuple[float, float]:
    """How much the slope changes with ln k, and the error of that."""
    bent = np.column_stack([-(np.log(k) ** 2) / 2, design])
    drift, error = points.solve(bent)[0][0], points.covariance(bent)[0, 0] ** 0.5
    if abs(drift) > max(4 * error, _MOST_DRIFT):
        raise no_plateau(
            f"from {k[0]:.0f} to {k[-1]:.0f} it changes by {with_error(drift, error)} for each "
            "factor of e"
        )
    return drift, error

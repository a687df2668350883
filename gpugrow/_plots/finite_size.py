"""Plots for the study of finite-size corrections."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .. import theory
from .._analysis import tails
from .._analysis.extrapolation import Extrapolation
from .._base.errors import InputError, NoTheoryError
from .._results.result import Result, as_result, model_of, statistics_of
from ..theory._binned import density_in_bins
from . import style
from .drawn_bins import DrawnBins
from .growth import collapse_by_exponents
from .observables import references_for

_LEAST_COUNT = 20  # in the whole ensemble


def correction(fit: Extrapolation, *, ax: Axes | None = None) -> Axes:
    """Draw the distance of the points of a fit from their limit, against N.

    Args:
        fit: What `extrapolate` returned.
        ax: The axes to draw on; by default, matplotlib's current ones.

    Returns:
        The axes.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> result = gg.simulate(model, "30:300:4", 20_000, seed=1, observe="degree")
        >>> fit = gg.extrapolate(result, lambda r: r["degree"].density.sel(k=1), [1, 1.5])
        >>> gg.plot.correction(fit).figure.savefig("correction.png")
    """
    ax = style.axes_or_current(ax)
    nodes, distance = np.array(fit.nodes, dtype=float), fit.points.value - fit.limit.value
    for sign, label, face in ((1, "above the limit", "C0"), (-1, "below the limit", "white")):
        if (own := sign * distance > 0).any():
            points = nodes[own], abs(distance[own]), fit.points.error[own]
            style.draw_points(ax, points, label, "C0", markersize=4, mfc=face)
    smooth = np.geomspace(nodes[0], nodes[-1], 200)
    ax.plot(smooth, abs(fit(smooth) - fit.limit.value), label="fit", **style.THEORY)
    if fit.limit.error > 0 and fit.degrees_of_freedom:
        ax.axhline(fit.limit.error, label="error of the limit", **style.GUIDE)
    if not (fit.fits and fit.degrees_of_freedom):
        ax.set_title("the form is untested" if fit.fits else "the form does not fit", size="medium")
    limit = fit.limit if fit.limit.error else f"{fit.limit.value:.10g}"
    ax.set(xscale="log", yscale="log", xlabel="nodes $N$", ylabel=f"distance from {limit}")
    style.finish(ax)
    return ax


def collapse(
    result: Result,
    quantity: str = "degree",
    *,
    exponents: float | Sequence[float] | None = None,
    ax: Axes | None = None,
    exact: bool = True,
) -> Axes:
    r"""Draw a distribution on axes on which all sizes should fall on one curve.

    Without exponents, that is $N_k / (N n_k)$ against $k / N^{1/(\nu-1)}$, for a model with a power
    law.

    Args:
        result: A `Result`, or the path of its file.
        quantity: An observable with one index, or a kept value, whose law is then drawn.
        exponents: (a, b), if the quantity is $N^b f(x / N^a)$ for each unit of x. This works for
            any model. For a law, such as that of max_degree, a alone means b = -a.
        ax: The axes to draw on; by default, matplotlib's current ones.
        exact: Without exponents, whether to draw the exact finite-size means too, if known.

    Returns:
        The axes.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> result = gg.simulate(model, "30:300:4", 20_000, seed=1, observe="degree")
        >>> gg.plot.collapse(result).figure.savefig("collapse.png")
        >>> gg.plot.collapse(result, exponents=(0.5, -0.5)).figure.savefig("by_exponents.png")
    """
    result = as_result(result)
    if exponents is not None:
        return collapse_by_exponents(result, quantity, exponents, ax)
    if quantity != "degree":
        raise InputError(f"a collapse of {quantity} needs exponents, as `scaling` finds them")
    ax = style.axes_or_current(ax)
    model, own = model_of(result), statistics_of(result, "degree")
    try:
        power = 1 / (theory.nu(model) - 1)
    except NoTheoryError as error:
        raise NoTheoryError(
            f"a collapse needs a power law, so give exponents or use plot.draw: {error}"
        ) from None
    bins = DrawnBins(own)
    limit = bins.join(density_in_bins(model, "degree", own.axes))
    references = references_for(result, model, exact and own.realizations > 1)
    reference = references.of("degree") if references else None
    for size, colour in enumerate(style.colours(len(own.sizes), ax)):
        nodes, mean, errors = own.sizes[size], bins.mean[size], np.nan_to_num(bins.sem[size])
        shown = (mean * own.realizations >= min(_LEAST_COUNT, own.realizations)) & (limit > 0)
        centres = own.possible(bins.axis, size).centres
        x, scale = centres[shown] / nodes**power, nodes * limit[shown]
        points = x, mean[shown] / scale, errors[shown] / scale
        style.draw_points(ax, points, style.size_label(nodes), colour)
        if reference and reference.binding[size]:
            curve = bins.join(reference.mean[size])[shown] / scale
            ax.plot(x, curve, label=None if size else "exact", **style.THIN_THEORY)
    ax.axhline(1, **style.GUIDE)
    ax.set(xscale="log", xlabel=f"$k / N^{{{power:.3g}}}$", ylabel="$N_k / (N n_k)$")
    style.finish(ax)
    return ax


def local_slope(result: Result, observable: str = "degree", *, ax: Axes | None = None) -> Axes:
    """Draw the local exponent of a distribution at each size, beside theory's.

    Args:
        result: A `Result`, or the path of its file.
        observable: "degree" or "in_component".
        ax: The axes to draw on; by default, matplotlib's current ones.

    Returns:
        The axes.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> result = gg.simulate(model, "30:300:4", 20_000, seed=1, observe="degree")
        >>> gg.plot.local_slope(result).figure.savefig("slope.png")
    """
    result, ax = as_result(result), style.axes_or_current(ax)
    slopes = tails.local_slope(result, observable)
    index = str(slopes["slope"].dims[1])
    for nodes, colour in zip(result.nodes, style.colours(len(result.nodes), ax), strict=True):
        own, label = slopes.sel(nodes=nodes), style.size_label(nodes)
        points = own[index], own["slope"], own["error"].fillna(0)
        style.draw_points(ax, points, label, colour, fmt="o-", lw=0.6)
    try:
        if result.model and observable == "degree":
            nu = theory.nu(result.model)
            ax.axhline(nu, label=f"$\\nu = {nu:.4g}$", **style.GUIDE)
            ax.set_ylim(1, 2 * nu)
    except NoTheoryError:
        pass
    ax.set(xscale="log", xlabel=f"${index}$", ylabel="local exponent")
    style.finish(ax)
    return ax

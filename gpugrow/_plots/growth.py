"""Plots of how a quantity, or a whole distribution, scales with the size."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._analysis.scaling import Scaling
from .._base.errors import InputError
from .._base.numbers import real_number
from .._observables.registry import ObservableKind, is_one_per_network
from .._results.result import Result, run_of, statistics_of
from .._sums.estimate import Estimate
from . import style
from .drawn_bins import DrawnBins
from .laws import Curve, choose_scales, draw_curves, law_at, shown_sizes


def scaling(fit: Scaling, *, local: bool = False, ax: Axes | None = None) -> Axes:
    """Draw the points of a scaling fit beside its curve, against N.

    Args:
        fit: What `scaling` returned.
        local: Whether to draw the local exponents or slopes instead, which show any drift.
        ax: The axes to draw on; by default, matplotlib's current ones.

    Returns:
        The axes.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> result = gg.simulate(model, "1e2:1e4:2", 2000, seed=1, observe="max_degree")
        >>> fit = gg.scaling(result, lambda r: r["mean_max_degree"].mean, corrections=[0.5])
        >>> gg.plot.scaling(fit, local=True).figure.savefig("exponents.png")
    """
    if not isinstance(fit, Scaling):
        raise InputError(f"this plot takes what gpugrow.scaling returns, not {type(fit).__name__}")
    ax, is_power = style.axes_or_current(ax), fit.form == "power"
    what, found = ("exponent", fit.exponent) if is_power else ("slope", fit.slope)
    nodes = np.geomspace(fit.nodes[0], fit.nodes[-1], 200)
    look = style.THEORY if fit.fits else style.GUIDE
    if local:
        points = fit.local.value["nodes"], fit.local.value, fit.local.error
        style.draw_points(ax, points, "between two sizes", "C0", markersize=4)
        heights = np.log(abs(fit(nodes))) if is_power else fit(nodes)
        ax.plot(nodes, np.gradient(heights, np.log(nodes)), label="fit", **look)
        if fit.fits:
            band = found.value - found.error, found.value + found.error
            ax.axhspan(*band, facecolor="0.94", edgecolor="0.6", zorder=0, label=f"{what} {found}")
    else:
        style.draw_points(ax, (fit.nodes, *fit.points), "measured", "C0", markersize=4)
        ax.plot(nodes, fit(nodes), label=f"{what} {found}" if fit.fits else "fit", **look)
        if is_power and fit.points.value[-1] > 0:
            ax.set_yscale("log")
    if not fit.fits:
        ax.set_title("the form does not fit", size="medium")
    ax.set(xscale="log", xlabel="nodes $N$", ylabel=f"local {what}" if local else "value")
    style.finish(ax)
    return ax


def scaling_figure(fit: Scaling, name: str) -> Figure:
    figure = Figure((2 * style.PANEL_INCHES[0], style.PANEL_INCHES[1]), layout="constrained")
    left, right = figure.subplots(1, 2)
    scaling(fit, ax=left).set_ylabel(name)
    scaling(fit, local=True, ax=right)
    return figure


def collapse_by_exponents(result: Result, quantity: str, exponents: Any, ax: Axes | None) -> Axes:
    """Of y(x) = N^b f(x / N^a), where y is a count for each value of x, or a law's density."""
    is_kept = ":" in quantity or quantity in result.kept or not statistics_of(result, quantity).axes
    kind = None if is_kept else statistics_of(result, quantity).kind
    is_law = is_kept or is_one_per_network(kind)
    name = run_of(result).kept(quantity).label if is_kept else quantity
    a, b = _read_exponents(exponents, quantity, is_law=is_law)
    curves = {}
    for nodes in shown_sizes(result, None):
        x, y, error = law_at(result, name, nodes) if is_kept else _counts(result, name, nodes)
        curves[style.size_label(nodes)] = Curve(x / nodes**a, y / nodes**b, error / nodes**b)
    ax = style.axes_or_current(ax)
    draw_curves(ax, curves)
    if is_law:
        choose_scales(ax, list(curves.values()))
    else:
        ax.set(xscale="log", yscale="log")
    index = name if is_law else f"${statistics_of(result, name).axes[0].name}$"
    height = "probability density" if is_law else name
    ax.set(xlabel=f"{index} $/\\,N^{{{a:.3g}}}$", ylabel=f"{height} $\\times\\,N^{{{0 - b:.3g}}}$")
    style.finish(ax)
    return ax


def _read_exponents(given: Any, quantity: str, *, is_law: bool) -> tuple[float, float]:
    several = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    numbers = [
        real_number(own.value if isinstance(own, Estimate) else own, "an exponent")
        for own in several
    ]
    if len(numbers) == 1 and is_law:
        return numbers[0], -numbers[0]
    if len(numbers) != 2:
        raise InputError(
            f"a collapse of {quantity} takes the exponents (a, b) of N^b f(x / N^a). Only a law, "
            "whose area is 1, needs no b"
        )
    return numbers[0], numbers[1]


def _counts(result: Result, name: str, nodes: int) -> Curve:
    own, size = statistics_of(result, name), result.nodes.index(nodes)
    if len(own.axes) != 1:
        raise InputError(f"a collapse needs one index, but {name} has two. Take another observable")
    is_count = isinstance(own.kind, ObservableKind)
    bins = DrawnBins(own, joined=is_count)
    axis = own.possible(bins.axis, size)
    shown = (bins.mean[size] > 0) & (axis.centres > 0)
    widths = axis.widths[shown] if is_count else 1
    return Curve(
        axis.centres[shown], bins.mean[size][shown] / widths, bins.sem[size][shown] / widths
    )

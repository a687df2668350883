"""Points with error bars, against one index or against the size."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._analysis.references import Reference
from .._analysis.z_scores import z_scores
from .._base.arrays import Floats
from .._observables.registry import ObservableKind, PlotAxes, is_one_per_network
from .._sums.statistics import Statistics
from . import style
from .drawn_bins import DrawnBins

_MOST_POINTS = 60  # of a peak, before its bins are joined
_LOG_FROM = 3  # a narrower range has no round number to label
_SPREAD = "spread of single networks"


def _residuals(below: Axes, x: Floats, z: Floats, colour: Any) -> None:
    """The scores of `compare`, bin for bin."""
    x, z = x[~np.isnan(z)], z[~np.isnan(z)]
    below.plot(x, z, ".", ms=3, color=colour)
    below.axhline(0, **style.GUIDE)
    below.update_datalim([(1, -3), (1, 3)], updatex=False)
    if abs(z).max(initial=0) > 20:  # so that one far point does not flatten the rest
        below.set_yscale("symlog", linthresh=10)
    below.autoscale_view()
    below.set_ylabel("score $z$")


def _draw_theory(ax: Axes, x: Floats, line: Floats, reference: Reference, size: int) -> None:
    """Named and dashed for the kind of reference that this size has."""
    marker = "_" if np.isfinite(line).sum() == 1 else None
    dashes = "-" if reference.binding[size] else "--"
    ax.plot(x, line, marker=marker, label=reference.short_labels[size], ls=dashes, **style.THEORY)


def draw_curves(
    own: Statistics,
    plot_axes: PlotAxes,
    sizes: list[int],
    reference: Reference | None,
    ax: Axes,
    below: Axes | None,
    label: str | None,
) -> None:
    earlier, is_first = ax.get_ylim(), not ax.containers
    scores = z_scores(own, reference) if reference and below else None
    is_count = isinstance(own.kind, ObservableKind)
    hit = own.axes[0].last[own.hit[sizes].any(axis=0)]
    is_peak = own.name == "max_degree" and hit.size > 0 and hit.max() < 20 * hit.min()
    log_x = plot_axes.log_x and not is_peak
    if own.is_users or not own.axes[0].least:
        log_x = log_x and hit.max(initial=0) > style.LINEAR_UP_TO
    is_noisy = hit.size > max(_MOST_POINTS, own.realizations / 100) and hit.max() > 4 * hit.min()
    widths = own.axes[0].widths[own.hit[sizes].any(axis=0)]
    # Beside wide bins, the single hits of narrow ones would look like a plateau.
    is_noisy |= bool(widths.size and widths.min() == 1 < widths.max())
    bins = DrawnBins(own, joined=is_noisy if is_peak else log_x and is_count)
    if reference:  # its variances are added as if its bins were independent
        variance = None if reference.variance is None else bins.join(reference.variance)
        reference = replace(reference, mean=bins.join(reference.mean), variance=variance)
    drawn: list[list[float]] = []
    for size, colour in zip(sizes, style.colours(len(sizes), ax), strict=True):
        curve = _Curve(own, plot_axes, bins, size)
        drawn.append(curve.draw_points(ax, colour, label, with_line=reference is None))
        if is_peak:
            curve.draw_widths(ax, colour)
        if reference and curve.shown.any() and np.isfinite(reference.mean[size]).any():
            curve.draw_reference(ax, reference)
        if below and scores is not None:
            _residuals(below, own.possible(own.axes[0], size).centres, scores[size], colour)
    drawn = [[height for height in heights if height > 0] for heights in drawn]
    peaks = [max(heights) for heights in drawn if heights]
    # On a linear axis the wide peaks of large sizes would lie flat on zero.
    log_y = (plot_axes.log_y and (bool(peaks) or not is_first)) or (
        is_count and bool(peaks) and max(peaks) > 100 * min(peaks)
    )
    ax.set(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear")
    if not log_x:
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        ax.ticklabel_format(axis="x", scilimits=(0, 4), useOffset=False, useMathText=True)
    elif not hit.all():
        style.scale_from_zero(ax.xaxis, hit.max())
    if log_y and peaks:  # theory may run on far below the last count
        lowest = min(min(heights) for heights in drawn if heights)
        limits = [lowest / 5, max(peaks) * 3, *(() if is_first else earlier)]
        ax.set_ylim(min(limits), max(limits))


class _Curve:
    """One size of a quantity."""

    def __init__(self, own: Statistics, plot_axes: PlotAxes, bins: DrawnBins, size: int) -> None:
        self.own, self.plot_axes, self.bins, self.size = own, plot_axes, bins, size
        self.axis = own.possible(bins.axis, size)
        self.x, self.mean = self.axis.centres, bins.mean[size]
        widths = self.axis.widths if isinstance(own.kind, ObservableKind) else np.ones(len(self.x))
        self.scale = widths * float(own.sizes[size]) ** plot_axes.per_node
        self.shown = bins.hit[size] if own.kind else np.isfinite(self.mean)
        if own.kind and own.kind.fraction_bits and np.isfinite(bins.sem[size]).any():
            self.shown = self.shown & np.isfinite(bins.sem[size])  # or it would seem to be exact
        if own.kind and plot_axes.log_y and (self.mean > 0).any():
            self.shown = self.shown & (self.mean > 0)  # a ratio may be zero

    def draw_points(
        self, ax: Axes, colour: Any, label: str | None, *, with_line: bool
    ) -> list[float]:
        """Returns their heights."""
        heights = (self.mean / self.scale)[self.shown]
        errors = np.nan_to_num(self.bins.sem[self.size] / self.scale)[self.shown]
        label = label or style.size_label(self.own.sizes[self.size])
        style.draw_points(ax, (self.x[self.shown], heights, errors), label, colour)
        if with_line and heights.size:  # broken at empty bins, or it would look like a tail
            line = np.where(self.shown, self.mean / self.scale, np.nan)
            ax.plot(self.x, line, color=colour, lw=0.5)
        return heights.tolist()

    def draw_widths(self, ax: Axes, colour: Any) -> None:
        """Or the centre of a wide bin would pass for the value itself."""
        axis = self.axis
        wide = self.shown & (axis.widths > 1)
        ax.hlines((self.mean / self.scale)[wide], axis.first[wide], axis.last[wide], colour, lw=0.7)
        ax.update_datalim([(x, 0) for x in self.x[wide][:1]])

    def draw_reference(self, ax: Axes, reference: Reference) -> None:
        expected, kind = reference.mean[self.size], self.own.kind
        # One network has one height, but the others that it might have had belong in the picture.
        is_chance = is_one_per_network(kind)
        places = np.flatnonzero(self.shown | (is_chance & (expected > 1e-3)))
        span = slice(places[0], places[-1] + 1)
        line = np.where((expected > 0) | (not self.plot_axes.log_y), expected / self.scale, np.nan)
        _draw_theory(ax, self.x[span], line[span], reference, self.size)
        one_in_many = self.own.realizations == 1 < reference.realizations
        if one_in_many and not is_chance and reference.variance is not None:
            spread = np.sqrt(reference.variance[self.size]) / self.scale
            band = (line - spread)[span], (line + spread)[span]
            ax.fill_between(self.x[span], *band, color="0.85", lw=0, label=_SPREAD)


def draw_against_size(
    own: Statistics,
    plot_axes: PlotAxes,
    reference: Reference | None,
    ax: Axes,
    below: Axes | None,
    label: str | None,
) -> None:
    (colour,) = style.colours(1, ax)
    nodes = np.array(own.sizes, dtype=float)
    scale = nodes**plot_axes.per_node
    style.draw_points(ax, (nodes, own.mean / scale, np.nan_to_num(own.sem) / scale), label, colour)
    if reference and own.realizations == 1 and reference.variance is not None:
        band = reference.mean / scale, np.sqrt(reference.variance) / scale
        ax.errorbar(nodes, *band, fmt="none", color="0.85", lw=8, zorder=0, label=_SPREAD)
    if len(nodes) == 1 and ax.dataLim.width < 1e-6 * nodes[0]:
        ax.update_datalim([(nodes[0] / 10, 0), (nodes[0] * 10, 0)], updatey=False)
    low, high = ax.dataLim.minposy, ax.dataLim.ymax  # of all that these axes show
    ax.set(xscale="log", yscale="log" if plot_axes.log_y and high > _LOG_FROM * low else "linear")
    if reference:
        for is_exact in dict.fromkeys(reference.binding):
            part, size = np.equal(reference.binding, is_exact), reference.binding.index(is_exact)
            line = np.where(part, reference.mean / scale, np.nan)
            if np.isfinite(line).any():
                _draw_theory(ax, nodes, line, reference, size)
        if below:
            _residuals(below, nodes, z_scores(own, reference), colour)

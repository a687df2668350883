"""Points with error bars, against one index or against the size."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._analysis.references import Reference
from .._jackknife import Floats, standard_error
from .._observables import OBSERVABLES, QUANTITIES
from .._statistics import MeanAge, Statistics
from . import style
from .looks import Look, difference_errors, short_label


def _residuals(below: Axes, x: Floats, differences: Floats, errors: Floats, colour: Any) -> None:
    with np.errstate(divide="ignore", invalid="ignore"):
        below.plot(x, np.where(errors > 0, differences / errors, np.nan), ".", ms=3, color=colour)
    below.axhline(0, **style.GUIDE)
    below.update_datalim([(x[0], -3), (x[0], 3)] if len(x) else [], updatex=False)
    below.autoscale_view()
    below.set_ylabel("diff. / error")


def draw_curves(
    own: Statistics,
    look: Look,
    sizes: list[int],
    reference: Reference | None,
    ax: Axes,
    below: Axes | None,
) -> None:
    is_count = own.name in OBSERVABLES
    axis, starts = own.axes[0], np.arange(len(own.axes[0].first))
    hit = axis.last[own.hit[sizes].any(axis=0)]
    narrow = hit.size and hit.max() < 20 * hit.min() and own.name == "max_degree"
    log_x = look.log_x and not (narrow and hit.max() < 200)
    if log_x and is_count and not narrow:
        axis, starts = style.coarser(axis)

    def grouped(values: Floats) -> Floats:
        return np.add.reduceat(values, starts, axis=-1)

    drawn: list[float] = []
    x, errors = style.centres(axis), standard_error(grouped(own.deviations()))
    errors = np.where(np.diff(starts, append=own.mean.shape[1]) == 1, own.sem[:, starts], errors)
    for size, colour in zip(sizes, style.colours(len(sizes)), strict=True):
        scale = (axis.widths if is_count else np.ones(len(x))) * own.sizes[size] ** look.per_node
        mean, error = grouped(own.mean[size]), errors[size]
        shown = grouped(own.hit[size]) > 0 if own.name in QUANTITIES else np.isfinite(mean)
        label = style.size_label(own.sizes[size])
        drawn += (mean / scale)[shown].tolist()
        ax.errorbar(
            x[shown],
            (mean / scale)[shown],
            np.nan_to_num(error / scale)[shown],
            color=colour,
            label=label,
            **style.points(fmt="o" if reference else "o-", lw=0.5),
        )
        if reference is None or not shown.any():
            continue
        expected = grouped(reference.mean[size])
        span = slice(np.argmax(shown), len(shown) - np.argmax(shown[::-1]))
        line = np.where((expected > 0) | (not look.log_y), expected / scale, np.nan)
        ax.plot(
            x[span],
            line[span],
            label=short_label(reference) if size == sizes[-1] else None,
            **style.THEORY,
        )
        if reference.variance is not None:
            spread = np.sqrt(grouped(reference.variance[size]))  # as if bins were independent
            error = np.hypot(
                error if own.realizations > 1 else spread, spread / reference.realizations**0.5
            )
            if own.realizations == 1:
                band = [(line + sign * spread / scale)[span] for sign in (-1, 1)]
                ax.fill_between(
                    x[span], *band, color="0.85", lw=0, label="spread of single networks"
                )
        if below:  # an error from a handful of counts means little
            counted = shown & (np.fmax(mean, expected) * own.realizations >= 5 * is_count)
            if isinstance(own, MeanAge):
                counted &= own.nodes_counted[size] >= 30
            _residuals(below, x[counted], (mean - expected)[counted], error[counted], colour)
    ax.set(xscale="log" if log_x else "linear", yscale="log" if look.log_y else "linear")
    if not log_x:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if look.log_y:  # theory may run on far below the last count
        ax.set_ylim(min(drawn) / 5, max(drawn) * 3)


def draw_against_size(
    own: Statistics, look: Look, reference: Reference | None, ax: Axes, below: Axes | None
) -> None:
    nodes = np.array(own.sizes, dtype=float)
    scale = nodes**look.per_node
    ax.errorbar(nodes, own.mean / scale, np.nan_to_num(own.sem) / scale, **style.points())
    ax.set(xscale="log", yscale="log" if look.log_y else "linear")
    if reference:
        marker = "_" if len(nodes) == 1 else None
        ax.plot(
            nodes,
            reference.mean / scale,
            marker=marker,
            label=short_label(reference),
            **style.THEORY,
        )
        if below:
            _residuals(
                below, nodes, own.mean - reference.mean, difference_errors(own, reference), "C0"
            )

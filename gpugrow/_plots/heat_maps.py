"""Heat maps, for the quantities with two indices."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from .._analysis.references import Reference
from .._analysis.z_scores import z_scores
from .._base.arrays import Floats
from .._observables.bins import Axis
from .._observables.registry import Observable, PlotAxes
from .._sums.statistics import Statistics
from . import style


def draw_heat_map(
    own: Statistics,
    plot_axes: PlotAxes,
    size: int,
    reference: Reference | None,
    ax: Axes,
    below: Axes | None,
    label: str | None,
) -> None:
    mean, is_count = own.mean[size], isinstance(own.kind, Observable)
    axes = [own.possible(axis, size) for axis in own.axes]
    reach = [places.max(initial=0) + 1 for places in np.nonzero(own.hit[size] | (not is_count))]

    def paint(on: Axes, values: Floats, label: str, **options: Any) -> None:
        x, y = (_cell_edges(axis)[: n + 1] for axis, n in zip(axes, reach, strict=True))
        mesh = on.pcolormesh(x, y, values[: reach[0], : reach[1]].T, rasterized=True, **options)
        on.figure.colorbar(mesh, ax=on, label=label, pad=0.02).minorticks_off()
        if is_count and not own.is_users:
            on.set(xscale="log", yscale="log")
        elif is_count:
            for along, edges in ((on.xaxis, x), (on.yaxis, y)):
                style.scale_from_zero(along, edges[-1])

    if not is_count or not mean.any():
        paint(ax, mean, own.name)
    else:
        pairs = own.name != "age_degree"
        scale = own.values_in_bins[size] * (own.sizes[size] if pairs else 1.0)
        unit = "$N_{kl} / N$" if pairs else "probability"
        unit = f"{own.name} $/\\,N$" if own.is_users else unit
        paint(ax, np.where(mean > 0, mean / scale, np.nan), unit, norm=LogNorm())
    title = ", ".join(filter(None, [label, style.size_label(own.sizes[size])]))
    style.note(ax, title)
    if reference and below:
        paint(below, z_scores(own, reference)[size], "score $z$", cmap="RdBu_r", vmin=-5, vmax=5)
        below.set(ylabel=plot_axes.y.split(" of ")[0], facecolor="0.88")
        style.note(below, f"against {reference.short_labels[size]}")


def _cell_edges(axis: Axis) -> Floats:
    return np.append(axis.first[0] - 0.3 if axis.least else -0.5, axis.last + 0.5)

"""A plot for every observable, with theory on top and the residuals below."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from .._analysis.references import NO_FORMULA, Against, Reference, References
from .._analysis.z_scores import z_scores
from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.messages import tell
from .._observables.bins import Axis
from .._observables.registry import ObservableKind, PlotAxes
from .._observables.tables import size_index
from .._results.result import Result, as_result, run_of, statistics_of
from .._sums.statistics import Statistics
from ..theory._exact_means import solved_quantities
from . import style
from .curves import draw_against_size, draw_curves


def draw(
    result: Result,
    name: str,
    *,
    ax: Axes | None = None,
    residual_ax: Axes | None = None,
    nodes: int | None = None,
    against: Against = None,
    theory: bool = True,
    label: str | None = None,
) -> Axes:
    """Draw one quantity: points with error bars, or a heat map if it has two indices.

    Counts are divided by the width of their bin.

    Args:
        result: A `Result`, or the path of its file.
        name: A quantity of the result, such as "degree".
        ax: The axes to draw on; by default, matplotlib's current ones.
        residual_ax: Axes for the score z of each bin, as `compare` gives it.
        nodes: Show only this size. By default a plot shows up to five, and a heat map the largest.
        against: The reference, as for `compare`.
        theory: False leaves the reference out.
        label: A name for the legend, to draw several results on the same axes. Each then shows one
            size, in a colour of its own.

    Returns:
        The axes.

    Examples:
        >>> import gpugrow as gg
        >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
        >>> gg.plot.draw(result, "degree").figure.savefig("degree.png")
    """
    result = as_result(result)
    reference = reference_for(result, name, references_for(result, against, theory))
    return draw_beside(result, name, ax, residual_ax, nodes, reference, label)


def references_for(result: Result, against: Against, theory: bool) -> References | None:
    """Those of `compare`, with less patience for the exact means of the rarest bins."""
    has_any = against is not None or run_of(result).plan.model
    return References(result, against, seconds=(1, 0.25)) if theory and has_any else None


def reference_for(result: Result, name: str, references: References | None) -> Reference | None:
    own = statistics_of(result, name)
    if not references:
        return None
    reference = references.of(name)
    if references.is_own_theory and result.model and name in solved_quantities(result.model):
        missing = own.hit & np.isnan(reference.mean) if reference else own.hit
        if missing.any():
            tell(
                f"{np.count_nonzero(missing)} of the values of {name} are drawn without theory, "
                "which would take too long. gpugrow theory --nodes N may reach them"
            )
    return reference


def draw_beside(
    result: Result,
    name: str,
    ax: Axes | None,
    below: Axes | None,
    nodes: int | None,
    reference: Reference | None,
    label: str | None,
) -> Axes:
    own, ax = statistics_of(result, name), style.axes_or_current(ax)
    own = reference.tested(own) if reference else own
    if len(own.axes) > 2:
        raise InputError(f"{name} has {len(own.axes)} indices, and a plot can show two")
    if own.kind:
        plot_axes = own.kind.plot_axes
    else:
        labels = {0: ("nodes $N$", own.name), 1: ("index", own.name), 2: ("index 0", "index 1")}
        plot_axes = PlotAxes(
            *labels[len(own.axes)], log_x=not own.axes, log_y=False, per_node=False
        )
    if reference and reference.label == NO_FORMULA:
        earlier = ax.get_title("left")
        text = NO_FORMULA
        if label:
            text = f"{earlier}; {label}" if earlier else f"{NO_FORMULA}: {label}"
        style.note(ax, text, "left")
        reference = None
    shares_x, below = below, below if reference else None
    last = size_index(own.sizes, nodes)
    if len(own.axes) == 2:
        _draw_heat_map(own, plot_axes, last, reference, ax, below, label)
    elif own.axes:
        sizes = style.some_sizes(len(own.sizes)) if nodes is None and not label else [last]
        draw_curves(own, plot_axes, sizes, reference, ax, below, label)
    else:
        draw_against_size(own, plot_axes, reference, ax, below, label)
    (shares_x or ax).set_xlabel(plot_axes.x)
    ax.set_ylabel(plot_axes.y)
    style.finish(ax)
    if below:
        style.finish(below)
    return ax


def _draw_heat_map(
    own: Statistics,
    plot_axes: PlotAxes,
    size: int,
    reference: Reference | None,
    ax: Axes,
    below: Axes | None,
    label: str | None,
) -> None:
    mean, is_count = own.mean[size], isinstance(own.kind, ObservableKind)
    axes = [own.possible(axis, size) for axis in own.axes]
    reach = [places.max(initial=0) + 1 for places in np.nonzero(own.hit[size] | (not is_count))]

    def paint(on: Axes, values: Floats, label: str, **options: Any) -> None:
        x, y = (_cell_edges(axis)[: n + 1] for axis, n in zip(axes, reach, strict=True))
        mesh = on.pcolormesh(x, y, values[: reach[0], : reach[1]].T, rasterized=True, **options)
        on.figure.colorbar(mesh, ax=on, label=label, pad=0.02).minorticks_off()
        if is_count and all(axis.least for axis in axes):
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

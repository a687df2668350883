"""A plot for every observable, with theory on top and the residuals below."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._analysis.references import Against, Reference, find_reference, resolve
from .._averages import size_index
from .._bins import Axis
from .._errors import InputError
from .._jackknife import Floats, standard_error
from .._observables import OBSERVABLES
from .._result import Result, as_result
from .._statistics import MeanAge, Statistics
from . import style

_MOST_SIZES = 5


@dataclass(frozen=True)
class _Look:
    x: str
    y: str
    log_x: bool = True
    log_y: bool = True
    per_node: bool = True


_LOOKS = {
    "degree": _Look("degree $k$", "$N_k / N$"),
    "in_component": _Look("in-component size $s$", "$I_s / N$"),
    "out_component": _Look("out-component size $s$", "$O_s / N$", log_x=False),
    "max_degree": _Look("largest degree $k$", "probability", log_y=False, per_node=False),
    "height": _Look("height $g$", "probability", False, False, False),
    "diameter": _Look("diameter $d$", "probability", False, False, False),
    "mean_age": _Look("degree $k$", "mean age $/\\,N$", log_y=False),
    "degree_pairs": _Look("degree $k$ of the node", "degree $l$ of its ancestor"),
    "age_degree": _Look("birth rank", "degree $k$"),
    "degree_square_sum": _Look("nodes $N$", "$\\sum k^2 / N$", log_y=False),
    "mean_max_degree": _Look("nodes $N$", "mean largest degree", per_node=False),
    "mean_height": _Look("nodes $N$", "mean height", log_y=False, per_node=False),
    "mean_diameter": _Look("nodes $N$", "mean diameter", log_y=False, per_node=False),
}


def draw(
    result: Result,
    name: str,
    *,
    ax: Axes | None = None,
    residual_ax: Axes | None = None,
    nodes: int | None = None,
    against: Against = None,
    theory: bool = True,
) -> Axes:
    """Draw one quantity: points with error bars, or a heat map if it has two indices.

    Counts are divided by the width of their bin. The reference is that of `compare`, chosen by
    `against`; `theory=False` leaves it out. `residual_ax` gets the differences from it, over their
    errors. By default up to five sizes are shown, and the largest in a heat map.
    """
    result = as_result(result)
    return _draw(
        result,
        name,
        ax,
        residual_ax,
        nodes,
        _reference(result, name, _resolved(result, against, theory)),
    )


def figure(
    result: Result,
    names: str | Sequence[str] | None = None,
    *,
    nodes: int | None = None,
    against: Against = None,
    theory: bool = True,
) -> Figure:
    """A figure with a panel for each observable, as `draw` makes them."""
    result = as_result(result)
    names = [names] if isinstance(names, str) else list(names or result.observables)
    resolved = _resolved(result, against, theory)
    references = [_reference(result, name, resolved) for name in names]
    columns = min(len(names), 2 if len(names) <= 4 else 3)
    rows = -(-len(names) // columns)
    width, height = style.PANEL_INCHES
    whole = Figure((width * columns, (height + 0.6) * rows), layout="constrained")
    panels = whole.subfigures(rows, columns, squeeze=False).flat
    for panel, name, reference in zip(panels, names, references, strict=False):
        if reference is None:
            ax, below = panel.subplots(), None
        else:
            ratio = 1.25 if len(result._statistics(name).axes) == 2 else 3.5
            ax, below = panel.subplots(2, sharex=True, height_ratios=[ratio, 1])
        _draw(result, name, ax, below, nodes, reference)
    if result.model:
        whole.suptitle(
            f"{result.model}; {result.realizations} realizations", size="medium", wrap=True
        )
    return whole


def _resolved(result: Result, against: Against, theory: bool) -> Any:
    return resolve(result, against) if theory and (against is not None or result.model) else None


def _reference(result: Result, name: str, resolved: Any) -> Reference | None:
    result._statistics(name)
    return None if resolved is None else find_reference(result, name, resolved)


def _draw(
    result: Result,
    name: str,
    ax: Axes | None,
    below: Axes | None,
    nodes: int | None,
    reference: Reference | None,
) -> Axes:
    own, ax = result._statistics(name), style.axes_or_current(ax)
    if len(own.axes) > 2:
        raise InputError(f"{name} has {len(own.axes)} indices, and a plot can show two")
    look = _LOOKS.get(name) or _own_look(own)
    below = below if reference else None
    last = size_index(own.sizes, nodes)
    if len(own.axes) == 2:
        _heat_map(own, look, last, reference, ax, below)
    elif own.axes:
        some = np.unique(np.linspace(0, last, _MOST_SIZES).round().astype(int))
        _curves(own, look, some.tolist() if nodes is None else [last], reference, ax, below)
    else:
        _against_size(own, look, reference, ax, below)
    (below or ax).set_xlabel(look.x)
    ax.set_ylabel(look.y)
    style.finish(ax)
    if below:
        style.finish(below)
    return ax


def _own_look(own: Statistics) -> _Look:
    labels = {0: ("nodes $N$", own.name), 1: ("index", own.name), 2: ("index 0", "index 1")}
    return _Look(*labels[len(own.axes)], log_x=not own.axes, log_y=False, per_node=False)


def _short(reference: Reference) -> str:
    return "ensemble" if reference.realizations else reference.label.split(" up to")[0]


def _residuals(below: Axes, x: Floats, differences: Floats, errors: Floats, colour: Any) -> None:
    with np.errstate(divide="ignore", invalid="ignore"):
        below.plot(x, np.where(errors > 0, differences / errors, np.nan), ".", ms=3, color=colour)
    below.axhline(0, **style.GUIDE)
    below.update_datalim([(x[0], -3), (x[0], 3)] if len(x) else [], updatex=False)
    below.autoscale_view()
    below.set_ylabel("diff. / error")


def _curves(
    own: Statistics,
    look: _Look,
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
        shown = grouped(own.hit[size]) > 0 if own.name in _LOOKS else np.isfinite(mean)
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
            label=_short(reference) if size == sizes[-1] else None,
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


def _against_size(
    own: Statistics, look: _Look, reference: Reference | None, ax: Axes, below: Axes | None
) -> None:
    nodes = np.array(own.sizes, dtype=float)
    scale = nodes**look.per_node
    ax.errorbar(nodes, own.mean / scale, np.nan_to_num(own.sem) / scale, **style.points())
    ax.set(xscale="log", yscale="log" if look.log_y else "linear")
    if reference:
        marker = "_" if len(nodes) == 1 else None
        ax.plot(
            nodes, reference.mean / scale, marker=marker, label=_short(reference), **style.THEORY
        )
        if below:
            _residuals(below, nodes, own.mean - reference.mean, _errors(own, reference), "C0")


def _errors(own: Statistics, reference: Reference) -> Floats:
    if reference.variance is None:
        return own.sem
    mine = own.sem**2 if own.realizations > 1 else reference.variance
    return np.sqrt(mine + reference.variance / reference.realizations)


def _heat_map(
    own: Statistics,
    look: _Look,
    size: int,
    reference: Reference | None,
    ax: Axes,
    below: Axes | None,
) -> None:
    mean, is_count = own.mean[size], own.name in OBSERVABLES
    across, up = own.axes
    reach = [places.max(initial=0) + 1 for places in np.nonzero(own.hit[size] | (not is_count))]

    def paint(on: Axes, values: Floats, label: str, **options: Any) -> None:
        x, y = (_cell_edges(axis)[: n + 1] for axis, n in zip(own.axes, reach, strict=True))
        mesh = on.pcolormesh(x, y, values[: reach[0], : reach[1]].T, rasterized=True, **options)
        on.figure.colorbar(mesh, ax=on, label=label, pad=0.02)
        if is_count:
            on.set(xscale="log", yscale="log")

    if not is_count:
        paint(ax, mean, own.name)
    else:
        pairs = own.name == "degree_pairs"
        scale = np.outer(across.widths, up.widths) * (own.sizes[size] if pairs else 1.0)
        label = "$N_{kl} / N$" if pairs else "probability"
        paint(ax, np.where(mean > 0, mean / scale, np.nan), label, norm=LogNorm())
    ax.set_title(style.size_label(own.sizes[size]), size="small", loc="right")
    if reference and below:
        counted = np.fmax(mean, reference.mean[size]) * own.realizations >= 5 * is_count
        errors = _errors(own, reference)[size]
        with np.errstate(divide="ignore", invalid="ignore"):
            z = np.where(counted & (errors > 0), (mean - reference.mean[size]) / errors, np.nan)
        paint(below, z, "diff. / error", cmap="RdBu_r", vmin=-5, vmax=5)
        below.set(ylabel=look.y.split(" of ")[0], facecolor="0.88")
        below.set_title(f"against {_short(reference)}", size="small", loc="right")


def _cell_edges(axis: Axis) -> Floats:
    return np.append(axis.first[0] - 0.3 if axis.least else -0.5, axis.last + 0.5)

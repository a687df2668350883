"""What all plots share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import (
    LogFormatterSciNotation,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

from .._base.errors import InputError
from .._base.safe_files import claimed, replacing

_MOST_SIZES = 5
PANEL_INCHES = (4.2, 3.7)
FORMATS = ("png", "pdf", "svg")
LINEAR_UP_TO = 50  # the largest value of a user's histogram that gets a linear axis
THEORY: dict[str, Any] = {"color": "black", "linewidth": 0.9, "zorder": 3}
THIN_THEORY: dict[str, Any] = THEORY | {"linewidth": 0.6}
_POINTS: dict[str, Any] = {"fmt": "o", "markersize": 2.6, "elinewidth": 0.7, "zorder": 2}
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.7, "linestyle": "--", "zorder": 1}


def draw_points(
    ax: Axes, points: Iterable[Any], label: str | None, colour: Any = None, **changes: Any
) -> None:
    """`points` are x, y and the errors of y."""
    ax.errorbar(*points, label=label, color=colour, **(_POINTS | changes))


def axes_or_current(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.gca()


def finish(ax: Axes) -> None:
    ax.tick_params(which="both", direction="in", top=True, right=True)
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log":
            _thin_minor_ticks(axis)
    handles, labels = ax.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):  # overlaid results share their theory's
        look: dict[str, Any] = {"frameon": False, "fontsize": "small", "handlelength": 1.4}
        ax.legend(entries.values(), entries, ncols=1 + (len(entries) > 8), **look)


def _thin_minor_ticks(axis: Axis) -> None:
    """Matplotlib's own labels collide, and hundreds of ticks take seconds to draw."""
    low, high = axis.get_view_interval()
    if high > 10 * low:
        axis.set_minor_formatter(NullFormatter())
        axis.set_minor_locator(NullLocator() if high > 1e3 * low else LogLocator(subs="auto"))
    elif isinstance(axis, XAxis):
        axis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))
        axis.set_minor_locator(LogLocator(subs=(1, 2, 5)) if high > 5 * low else MaxNLocator(3))


def note(ax: Axes, text: str, side: Any = "right") -> None:
    """Above the axes. At a fixed height, which saves matplotlib from measuring every tick."""
    ax.set_title(text, size="small", loc=side, y=1)


def some_sizes(count: int) -> list[int]:
    """The places of those that a plot shows, spread over a ladder."""
    return np.linspace(0, count - 1, min(count, _MOST_SIZES)).round().astype(int).tolist()


def colours(count: int, ax: Axes) -> list[Any]:
    """For a ladder of sizes; or for one curve, the next that `ax` has not used."""
    if count == 1:
        return [f"C{len(ax.containers)}"]
    return list(colormaps["viridis"](np.linspace(0.85, 0.1, count)))


def size_label(nodes: int) -> str:
    exponent = math.log10(nodes)
    return f"$N = 10^{{{exponent:.0f}}}$" if exponent % 1 == 0 and nodes > 100 else f"$N = {nodes}$"


def one_panel(draw: Callable[[Axes], object]) -> Figure:
    figure = Figure(PANEL_INCHES, layout="constrained")
    draw(figure.subplots())
    return figure


def check_format(path: Path) -> str:
    kind = path.suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"the name of a figure must end in .png, .pdf or .svg, not {path.name!r}")
    return kind


def save(figure: Figure, path: Path) -> None:
    from matplotlib import rc_context

    kind = check_format(path)
    # Journals ask for TrueType fonts.
    with claimed(path), replacing(path) as stream, rc_context({"pdf.fonttype": 42}):
        figure.savefig(stream, format=kind, dpi=200)


def scale_from_zero(axis: Any, largest: float) -> None:
    """For an index that may be 0: logarithmic past 1, unless its values are few."""
    if largest > LINEAR_UP_TO:
        getattr(axis.axes, f"set_{axis.axis_name}scale")("symlog", linthresh=1, linscale=0.3)
    else:
        axis.set_major_locator(MaxNLocator(integer=True))

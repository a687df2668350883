"""The law of a kept value at several sizes, as it is or rescaled."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .._base.arrays import Floats
from .._base.errors import InputError
from .._observables.tables import size_index
from .._results.result import Result, as_result, run_of
from .._sums.cumulants import Counted, cumulant_of
from . import style

_WIDE = 30  # the ratio of the largest value to the commonest that needs a log axis


class NothingToDrawError(InputError):
    """A figure of many panels only makes a note of it."""


class Curve(NamedTuple):
    x: Floats
    y: Floats
    error: Floats


def law_at(result: Result, value: str, nodes: int) -> Curve:
    """The density is NaN in bins that hold no network, so that no line leads across them."""
    law = result.distribution(value, nodes=nodes)
    shown = law.where(law["networks"] > 0)
    return Curve(*(shown[name].values for name in ("value", "density", "density_sem")))


def shown_sizes(result: Result, nodes: int | None) -> list[int]:
    sizes = result.nodes
    if nodes is not None:
        return [sizes[size_index(sizes, nodes)]]
    return [sizes[place] for place in style.some_sizes(len(sizes))]


def draw_curves(ax: Axes, curves: dict[str, Curve], **look: Any) -> None:
    for (label, curve), colour in zip(curves.items(), style.colours(len(curves), ax), strict=True):
        points = curve.x, curve.y, np.nan_to_num(curve.error)
        style.draw_points(ax, points, label, colour, **look)


def choose_scales(ax: Axes, curves: Sequence[Curve]) -> None:
    """Log axes where the sizes, or a long tail, would leave the bulk of a law unseen."""
    x = np.concatenate([curve.x for curve in curves])
    peaks = np.array([curve.x[np.nanargmax(curve.y)] for curve in curves])
    heights = [np.nanmax(curve.y) for curve in curves]
    least = x[x > 0].min(initial=np.inf)
    if x.min() >= 0 and x.max() > _WIDE * max(peaks.min(), least):
        if x.min() > 0:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=least)
    if ax.get_xscale() != "linear" or max(heights) > _WIDE * min(heights):
        ax.set_yscale("log")


def distribution(
    result: Result,
    value: str,
    *,
    rescale: bool = False,
    nodes: int | None = None,
    ax: Axes | None = None,
    label: str | None = None,
) -> Axes:
    """Draw the law of a kept value over the ensemble, at several sizes.

    Args:
        result: A `Result`, or the path of its file.
        value: As it was given to `keep`, such as "degree:1" or "max_degree".
        rescale: Whether to subtract each size's mean and divide by its standard deviation, and
            draw the normal law beside them. `collapse` rescales by powers of N.
        nodes: Show only this size. By default, up to five.
        ax: The axes to draw on; by default, matplotlib's current ones.
        label: Its name in the legend. Then only one size is shown, by default the largest.

    Returns:
        The axes.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> result = gg.simulate(model, [100, 1000], 2000, seed=1, keep="degree:1")
        >>> gg.plot.distribution(result, "degree:1", rescale=True).figure.savefig("law.png")
    """
    result = as_result(result)
    run, curves = run_of(result), {}
    kept = run.kept(value)
    for size in shown_sizes(result, nodes or (result.nodes[-1] if label else None)):
        sample = Counted.of(run.sample(kept)[:, result.nodes.index(size)])
        if len(sample.values) < (2 if rescale else 1):
            continue
        curve = law_at(result, value, size)
        if rescale:
            mean, width = cumulant_of(sample, 1).value, cumulant_of(sample, 2).value ** 0.5
            curve = Curve((curve.x - mean) / width, curve.y * width, curve.error * width)
        curves[label or style.size_label(size)] = curve
    if not curves:
        fault = "does not vary" if rescale else "is undefined"
        way_out = "Plot it without rescaling" if rescale else "Grow larger ones"
        raise NothingToDrawError(f"{kept.label} {fault} in these networks. {way_out}")
    ax = style.axes_or_current(ax)
    draw_curves(ax, curves, fmt="o-", lw=0.6)
    if rescale:
        x = np.linspace(-4, 4, 161)
        ax.plot(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), label="normal law", **style.THEORY)
    else:
        choose_scales(ax, list(curves.values()))
    name = f"({kept.label} $-$ mean) / standard deviation" if rescale else kept.label
    ax.set(xlabel=name, ylabel="probability density")
    style.finish(ax)
    return ax

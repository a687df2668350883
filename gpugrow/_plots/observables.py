"""A plot for every observable, with theory on top and the residuals below."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from .._analysis.references import NO_FORMULA, Against, Reference, References
from .._base.errors import InputError
from .._base.messages import tell
from .._observables.tables import size_index
from .._results.result import Result, as_result, run_of, statistics_of
from ..theory._solved_means import solved_quantities
from . import style
from .curves import draw_against_size, draw_curves
from .heat_maps import draw_heat_map
from .labels import plot_axes_of, plot_references

_MOST_SIZES = 5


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
    has_any = against is not None or run_of(result).plan.model
    return plot_references(result, against) if theory and has_any else None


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
    plot_axes = plot_axes_of(own)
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
        draw_heat_map(own, plot_axes, last, reference, ax, below, label)
    elif own.axes:
        some = np.unique(np.linspace(0, last, _MOST_SIZES).round().astype(int))
        draw_curves(
            own,
            plot_axes,
            some.tolist() if nodes is None and not label else [last],
            reference,
            ax,
            below,
            label,
        )
    else:
        draw_against_size(own, plot_axes, reference, ax, below, label)
    (shares_x or ax).set_xlabel(plot_axes.x)
    ax.set_ylabel(plot_axes.y)
    style.finish(ax)
    if below:
        style.finish(below)
    return ax

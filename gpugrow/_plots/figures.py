"""Figures of several panels, for one result or an overlay of several."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._analysis.references import NO_FORMULA, Against, References
from .._base.errors import InputError
from .._observables.registry import DERIVED
from .._results.differences import differing_parameters
from .._results.result import Result, statistics_of
from . import finite_size, style
from .differences import as_results, caption, what_differs
from .laws import NothingToDrawError, distribution
from .observables import draw_beside, reference_for, references_for

# Fixed, since matplotlib takes seconds to fit a layout around the ticks of log axes.
_MARGINS = {"left": 0.18, "right": 0.97, "bottom": 0.13, "top": 0.94, "hspace": 0.08}
_CAPTION_INCHES = 0.4
_EVERY_LAW = "distribution"
_MOST_LAWS = 12  # unless they are asked for
_SPECIAL_PANELS: dict[str, Callable[..., Axes]] = {
    "local_slope": finite_size.local_slope,
    "collapse": finite_size.collapse,
}


@dataclass(frozen=True)
class _Layer:
    result: Result
    label: str | None
    references: References | None


def figure(
    result: Result | Sequence[Result],
    names: str | Sequence[str] | None = None,
    *,
    nodes: int | None = None,
    against: Against = None,
    theory: bool = True,
    rescale: bool = False,
) -> Figure:
    """Make a figure with a panel for each quantity, as `draw` makes them.

    Args:
        result: A `Result`, or the path of its file. A list of them is overlaid, and labelled by
            what differs.
        names: One quantity or several, among them "local_slope", "collapse", kept bins such as
            "degree:1", and "distribution" for the law of every kept value. By default all that
            were observed or kept, and for an overlay those with one index.
        nodes: Show only this size. By default a plot shows up to five, and a heat map the largest.
        against: The reference, as for `compare`.
        theory: False leaves the reference out.
        rescale: As for `distribution`, in the panels of kept values.

    Returns:
        The figure.

    Examples:
        >>> import gpugrow as gg
        >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
        >>> gg.plot.figure(result, ["degree", "in_component"]).savefig("run.png")
    """
    given = list(result) if isinstance(result, list | tuple) else [result]
    results = as_results(given)
    labels = what_differs(results, given, nodes) if len(results) > 1 else [None]
    layers = [
        _Layer(each, label, references_for(each, against, theory))
        for each, label in zip(results, labels, strict=True)
    ]
    if numbers := differing_parameters([each.model for each in results]):
        layers = [layers[i] for i in np.lexsort(list(numbers.values())[::-1])]
    kept = [label for label in results[0].kept if all(label in each.kept for each in results)]
    names = [names] if isinstance(names, str) else list(names or ())
    contents: list[Callable[[Any], None]] = []
    for name in names or _shared_observables(results):
        if name == _EVERY_LAW and name not in results[0]:
            contents += _laws(kept, layers, nodes, rescale=rescale)
        elif ":" in name:
            contents += _laws([name], layers, nodes, rescale=rescale)
        else:
            groups = [[layer] for layer in layers] if _stands_alone(results[0], name) else [layers]
            contents += [partial(_fill, name, group, nodes) for group in groups]
    if (kept or rescale) and not names:
        contents += _laws(kept[:_MOST_LAWS], layers, nodes, rescale=rescale)
    return _in_panels(contents, caption(results, nodes))


def collapse_figure(result: Result, names: Sequence[str], exponents: Sequence[float]) -> Figure:
    def fill(name: str, panel: Any) -> None:
        ax = panel.subplots(gridspec_kw=_MARGINS)
        finite_size.collapse(result, name, exponents=exponents, ax=ax)

    return _in_panels([partial(fill, name) for name in names], caption([result], None))


def _laws(
    values: list[str], layers: list[_Layer], nodes: int | None, *, rescale: bool
) -> list[Callable[[Any], None]]:
    if not values:
        raise InputError("no value was kept of each network. Run again with --keep (keep=)")

    def fill(value: str, panel: Any) -> None:
        ax = panel.subplots(gridspec_kw=_MARGINS)
        for layer in layers:
            try:
                distribution(
                    layer.result, value, rescale=rescale, nodes=nodes, ax=ax, label=layer.label
                )
            except NothingToDrawError as error:
                style.note(ax, str(error).partition(".")[0])

    return [partial(fill, value) for value in values]


def _in_panels(contents: Sequence[Callable[[Any], None]], title: str) -> Figure:
    columns = min(len(contents), 2 if len(contents) in (2, 4) else 3)
    rows = -(-len(contents) // columns)
    width, height = style.PANEL_INCHES[0] + 0.3, (style.PANEL_INCHES[1] + 0.7) * rows
    whole = Figure((width * columns, height + _CAPTION_INCHES))
    grid = whole.add_gridspec(
        rows + 1, columns, height_ratios=[_CAPTION_INCHES, *[height / rows] * rows]
    )
    panels = (
        whole.add_subfigure(grid[1 + i // columns, i % columns]) for i in range(len(contents))
    )
    for panel, fill in zip(panels, contents, strict=False):
        fill(panel)
    whole.suptitle(title, y=1 - 0.08 / height, size="medium", wrap=True)
    return whole


def _shared_observables(results: list[Result]) -> list[str]:
    names = [name for name in results[0].observables if all(name in each for each in results)]
    if not names:
        raise InputError("these results have no observable in common")
    denominators = [mean.ratio[1] for mean in DERIVED.values() if mean.ratio and mean.name in names]
    names = [name for name in names if name not in denominators]
    overlaid = [name for name in names if not _stands_alone(results[0], name)]
    return overlaid if overlaid and len(results) > 1 else names


def _stands_alone(result: Result, name: str) -> bool:
    return _is_special(result, name) or len(statistics_of(result, name).axes) == 2


def _is_special(result: Result, name: str) -> bool:
    return name in _SPECIAL_PANELS and name not in result


def _fill(name: str, layers: list[_Layer], nodes: int | None, panel: Any) -> None:
    first = layers[0]
    if _is_special(first.result, name):
        ax = _SPECIAL_PANELS[name](first.result, ax=panel.subplots(gridspec_kw=_MARGINS))
        style.note(ax, first.label or "")
        return
    references = [reference_for(layer.result, name, layer.references) for layer in layers]
    is_map = _stands_alone(first.result, name)
    margins = _MARGINS | ({"right": 0.92, "hspace": 0.2} if is_map else {})
    if any(reference and reference.label != NO_FORMULA for reference in references):
        ratio = 1.25 if is_map else 3.5
        ax, below = panel.subplots(2, sharex=True, height_ratios=[ratio, 1], gridspec_kw=margins)
    else:
        ax, below = panel.subplots(gridspec_kw=margins), None
    for layer, reference in zip(layers, references, strict=True):
        draw_beside(layer.result, name, ax, below, nodes, reference, layer.label)

"""The axes and labels of each quantity."""

from __future__ import annotations

from .._analysis.references import Against, References
from .._observables.registry import PlotAxes
from .._results.result import Result
from .._sums.statistics import Statistics


def plot_axes_of(own: Statistics) -> PlotAxes:
    if own.kind:
        return own.kind.plot_axes
    labels = {0: ("nodes $N$", own.name), 1: ("index", own.name), 2: ("index 0", "index 1")}
    return PlotAxes(*labels[len(own.axes)], log_x=not own.axes, log_y=False, per_node=False)


def plot_references(result: Result, against: Against) -> References:
    """Those of `compare`, with less patience for the exact means of the rarest bins."""
    return References(result, against, seconds=(1, 0.25))

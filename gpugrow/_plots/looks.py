"""The axes and labels of each quantity."""

from __future__ import annotations

from .._analysis.reference import Reference
from .._analysis.references import Against, References
from .._observables.registry import Look
from .._results.result import Result
from .._sums.statistics import Statistics


def look_of(own: Statistics) -> Look:
    if own.kind:
        return own.kind.look
    labels = {0: ("nodes $N$", own.name), 1: ("index", own.name), 2: ("index 0", "index 1")}
    return Look(*labels[len(own.axes)], log_x=not own.axes, log_y=False, per_node=False)


def short_label(reference: Reference, size: int) -> str:
    if reference.realizations:
        return "ensemble" if reference.realizations > 1 else "one network"
    labels = reference.label.split(", then ")
    return labels[0 if reference.binding[size] else -1].split(" up to")[0]


def plot_references(result: Result, against: Against) -> References:
    """Those of `compare`, with less patience for the exact means of the rarest bins."""
    return References(result, against, seconds=(1, 0.25))

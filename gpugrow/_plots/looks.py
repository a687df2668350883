"""The axes and labels of each quantity."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._analysis.references import Reference
from .._arrays import Floats
from .._observables import OBSERVABLES, QUANTITIES
from .._statistics import Statistics


@dataclass(frozen=True)
class Look:
    x: str
    y: str
    log_x: bool = True
    log_y: bool = True
    per_node: bool = True


_LOOKS = {
    "degree": Look("degree $k$", "$N_k / N$"),
    "in_component": Look("in-component size $s$", "$I_s / N$"),
    "out_component": Look("out-component size $s$", "$O_s / N$", log_x=False),
    "max_degree": Look("largest degree $k$", "probability", log_y=False, per_node=False),
    "height": Look("height $g$", "probability", False, False, False),
    "diameter": Look("diameter $d$", "probability", False, False, False),
    "mean_age": Look("degree $k$", "mean age $/\\,N$", log_y=False),
    "degree_pairs": Look("degree $k$ of the node", "degree $l$ of its ancestor"),
    "age_degree": Look("birth rank", "degree $k$"),
    "degree_square_sum": Look("nodes $N$", "$\\sum k^2 / N$", log_y=False),
    "mean_max_degree": Look("nodes $N$", "mean largest degree", per_node=False),
    "mean_height": Look("nodes $N$", "mean height", log_y=False, per_node=False),
    "mean_diameter": Look("nodes $N$", "mean diameter", log_y=False, per_node=False),
}


def look_of(own: Statistics) -> Look:
    if own.name in QUANTITIES:
        return _LOOKS[own.name]
    labels = {0: ("nodes $N$", own.name), 1: ("index", own.name), 2: ("index 0", "index 1")}
    return Look(*labels[len(own.axes)], log_x=not own.axes, log_y=False, per_node=False)


def short_label(reference: Reference) -> str:
    if reference.realizations:
        return "ensemble" if reference.realizations > 1 else "one network"
    return reference.label.split(" up to")[0]


def has_enough_counts(own: Statistics, mean: Floats, expected: Floats) -> np.ndarray:
    """For a residual: an error from a handful of counts means little."""
    if own.name not in OBSERVABLES:
        return np.ones(mean.shape, dtype=bool)
    return np.fmax(mean, expected) * own.realizations >= 5

"""Plots of results. Each function but `figure` draws on the axes that it is given."""

from ._plots.figures import figure
from ._plots.finite_size import collapse, correction, local_slope
from ._plots.growth import scaling
from ._plots.laws import distribution
from ._plots.observables import draw
from ._plots.sweeps import sweep

__all__ = [
    "collapse",
    "correction",
    "distribution",
    "draw",
    "figure",
    "local_slope",
    "scaling",
    "sweep",
]

"""Where an attachment kernel last changes course, read from its weights octave by octave.

A kernel that nears its tail smoothly bends less in each octave, and a ladder of sizes shows that
drift. Where it bends more than in the octave before, smaller networks give no sign of it.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats

_LEAST_BEND = 1e-3  # the change of the local exponent in an octave, from which a turn counts
_ROUNDING = 1e-9
_NOISE = 10  # times the scatter of an octave's mean, for a measured or rippled kernel
_LOWEST_DEGREE = 8  # the least ladder shows what happens below it


class Turn(NamedTuple):
    degree: float = 0  # or 0 if there is none
    is_under_way: bool = False  # at the last of the weights, however slightly


def last_turn(degrees: Floats, weights: Floats) -> Turn:
    ends = (degrees[-1] + 1) / 2.0 ** np.arange(int(np.log2(degrees[-1])) + 1)
    edges = np.unique(np.searchsorted(degrees, ends))
    octaves = [slice(*own) for own in pairwise(edges)]
    if len(octaves) < 4:
        return Turn()
    log_degrees, log_weights = np.log2(degrees), np.log2(weights)
    x, y = (np.array([logs[own].mean() for own in octaves]) for logs in (log_degrees, log_weights))
    bends = abs(np.diff(np.diff(y) / np.diff(x))) * 2 / (x[2:] - x[:-2])
    noise = np.array([_scatter_of_mean(log_weights[own]) for own in octaves[:-2]])
    bends[bends < np.maximum(_NOISE * noise, _ROUNDING)] = 0
    grows = np.append(False, bends[1:] > bends[:-1])
    starts = degrees[edges[1:-2]]
    turns = starts[grows & (bends > _LEAST_BEND) & (starts >= _LOWEST_DEGREE)]
    return Turn(float(turns.max(initial=0)), bool(grows[-1]))


def _scatter_of_mean(values: Floats) -> float:
    """High differences are blind to a smooth course, and their median to a single step."""
    differences = np.diff(values, 4) / 70**0.5  # as wide as the values' own noise
    return float(np.median(abs(differences)) / len(values) ** 0.5) if len(values) > 12 else 0

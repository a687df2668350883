"""Where an attachment kernel last changes course, read from its weights octave by octave.

A kernel that nears its tail smoothly bends less in each octave, and a ladder of sizes shows that
drift. Where it bends more than in the octave before, smaller networks give no sign of it.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats

_LEAST_BEND = 1e-3  # the change of the local exponent in an octave, from which a turn counts
_ROUNDING = 1e-9
_NOISE = 10  # times the scatter of an octave's mean, for a measured or rippled kernel
_LOWEST_DEGREE = 8  # the least ladder shows what happens below it
_LEAST_CREEP = 1e-5  # of a linear tail's slope, in an octave
_FADING = 2**-0.4  # a change that shrinks faster from octave to octave shows in a ladder
_PAST_THE_TOP = 0.9
_UNDERFLOW = 1e-290  # smaller weights have lost digits, and may rise by rounding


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


def last_octaves(degrees: Floats) -> NDArray[np.intp]:
    """The four places that bound the last three."""
    return np.searchsorted(degrees, degrees[-1] // 8 * np.array([1, 2, 4, 8]))


def creep_of_slope(degrees: Floats, weights: Floats) -> float:
    """In the last octave of a nearly linear kernel; or 0 unless it lasts, as a logarithm's does."""
    places = last_octaves(degrees)
    if degrees[-1] < 2 * _LOWEST_DEGREE or not np.all(np.diff(weights[places]) > 0):
        return 0
    before, last = np.diff(np.log(np.diff(weights[places]) / np.diff(degrees[places])))
    lasts = before * last > 0 and abs(last) > max(_LEAST_CREEP, _FADING * abs(before))
    return float(last) if lasts else 0


def end_of_superlinear_head(degrees: Floats, weights: Floats) -> float:
    """Until A_k / k has clearly passed its top, the hubs gain on the others as in a gel.

    It is 0 if there is no such head, and infinite if it outlasts the weights.
    """
    ratios = weights / degrees
    top = int(np.argmax(ratios))
    if degrees[top] < _LOWEST_DEGREE:
        return 0
    past = degrees[top:][ratios[top:] < _PAST_THE_TOP * ratios[top]]
    return float(past[0]) if past.size else np.inf


def top_of_last_fall(weights: Floats) -> int:
    """The place from which the weights only fall, to less than half; or else their last place."""
    live = np.trim_zeros(np.where(weights > _UNDERFLOW, weights, 0), "b")
    rises = np.flatnonzero(np.diff(live) >= 0)
    top = int(rises[-1]) + 1 if rises.size else 0
    return top if weights[-1] < weights[top] / 2 else len(weights) - 1


def _scatter_of_mean(values: Floats) -> float:
    """High differences are blind to a smooth course, and their median to a single step."""
    differences = np.diff(values, 4) / 70**0.5  # as wide as the values' own noise
    return float(np.median(abs(differences)) / len(values) ** 0.5) if len(values) > 12 else 0

"""Curves in ln t through the values at the rungs."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import Floats
from ...theory._strides import log_time

_STENCIL = 6  # rungs; more would amplify the noise at the end of the ladder


def interpolated(values: Floats, rungs: np.ndarray, points: Floats) -> Floats:
    """From [rung, ...] to [point, ...], each through the rungs nearest to it."""
    count = min(_STENCIL, len(rungs))
    firsts = (np.searchsorted(rungs, points) - count // 2).clip(0, len(rungs) - count)
    mix = np.zeros((len(points), firsts[-1] - firsts[0] + count))
    for row, first, point in zip(mix, firsts, points, strict=True):
        row[first - firsts[0] :][:count] = lagrange(rungs[first : first + count], point)
    used = np.flatnonzero(mix.any(axis=0))  # just one, at a rung
    near = values[firsts[0] :][used[0] : used[-1] + 1]
    return np.tensordot(mix[:, used[0] : used[-1] + 1], near, 1)


def lagrange(known: np.ndarray, added: float) -> Floats:
    """The weight of the value at each known time, for the value at `added`."""
    nodes, same = log_time(known), np.eye(len(known), dtype=bool)
    return np.where(same, 1, (log_time(added) - nodes) / (nodes[:, None] - nodes + same)).prod(
        axis=1
    )

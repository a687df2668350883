"""Restoring the conservation laws, where some bins are sharp and the others plain."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats

_TOLERANCE = 1e-11


class Laws(NamedTuple):
    """The counts add up to `total`; for degrees, they also hold `ends` ends of links."""

    total: float
    ends: float | None
    first: np.ndarray  # the least and the largest degree of each bin
    last: np.ndarray


def balanced(values: Floats, variances: Floats, laws: Laws) -> Floats | None:
    """Shares out what is missing by variance, as least squares would. None if that cannot be done.

    Row 0 of `values` holds the means, and each other row those without one block.
    """
    variances = variances.copy()
    while True:
        moved = _projected(values, variances, [np.ones(len(variances))], [laws.total])
        if moved is not None and laws.ends is not None:
            # Wide bins leave the sum of the degrees open, between two bounds.
            least, most = moved[0] @ laws.first, moved[0] @ laws.last
            if least == most or not least <= laws.ends <= most:
                rows = [np.ones(len(variances)), laws.first if least > laws.ends else laws.last]
                moved = _projected(values, variances, rows, [laws.total, laws.ends])
        if moved is None or not (moved[0] < 0).any():
            return moved
        if not variances[moved[0] < 0].any():
            return None
        variances[moved[0] < 0] = 0


def shortfall(means: Floats, laws: Laws) -> float:
    """What the counts lack of their total, beyond rounding."""
    missing = laws.total - float(means.sum())
    return missing if abs(missing) > _TOLERANCE * laws.total else 0.0


def without_net_change(changes: Floats, variances: Floats, laws: Laws) -> Floats:
    """Each row of changes to the counts, less its part that would break a law."""
    rows = [np.ones(len(variances))]
    if laws.ends is not None and not variances[laws.first < laws.last].any():
        rows.append(laws.first)
    for _ in range(2):  # the variances span many decades, so one pass leaves a rest
        changes = changes - changes @ np.transpose(rows) @ _remedy(np.array(rows), variances).T
    return changes


def _remedy(laws: Floats, variances: Floats) -> Floats:
    """[bin, law]: the least change that adds one to the sum of that law, and none to another."""
    spread = np.sqrt(variances)
    return spread[:, None] * np.linalg.pinv(laws * spread, rcond=1e-10)


def _projected(
    values: Floats, variances: Floats, rows: list[Floats], sums: list[float]
) -> Floats | None:
    laws = np.array(rows) / np.array(sums)[:, None]
    missing = 1 - values @ laws.T
    if abs(missing).max() < _TOLERANCE / 100:  # rounding, which would only disturb rare bins
        return values
    moved = values + missing @ _remedy(laws, variances).T
    return moved if abs(1 - laws @ moved[0]).max() < _TOLERANCE else None

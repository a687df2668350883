"""The table that is exported of one quantity."""

from __future__ import annotations

import numpy as np

from .._observables.tables import Columns, index_columns
from .._sums.statistics import Statistics


def columns(statistics: Statistics) -> Columns:
    shown = (
        statistics.hit | (statistics.mean > 0) if statistics.axes else np.ones_like(statistics.hit)
    )
    found = index_columns(statistics.sizes, statistics.axes, shown) | {
        "mean": statistics.mean[shown],
        "sem": statistics.sem[shown],
    }
    if statistics.plain is not statistics:
        found["is_sharp"] = statistics.is_sharp[shown].astype(int)
    return found

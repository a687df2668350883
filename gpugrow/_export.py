"""Tables of results, as columns, CSV and JSON."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._bins import Axis
from ._statistics import Statistics

Columns = dict[str, NDArray[Any]]


def index_columns(sizes: Sequence[int], axes: Sequence[Axis], shown: NDArray[np.bool_]) -> Columns:
    size, *places = np.nonzero(shown)
    table = {"nodes": np.array(sizes)[size]}
    for axis, place in zip(axes, places, strict=True):
        table |= {axis.name: axis.first[place], f"{axis.name}_last": axis.last[place]}
    return table


def columns(statistics: Statistics) -> Columns:
    shown = statistics.hit if statistics.axes else np.ones_like(statistics.hit)
    return index_columns(statistics.sizes, statistics.axes, shown) | {
        "mean": statistics.mean[shown],
        "sem": statistics.sem[shown],
    }


def as_csv(table: Columns) -> str:
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in (table, *rows))


def as_records(table: Columns) -> list[dict[str, Any]]:
    """For JSON, which has no NaN."""
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return [
        {name: None if math.isnan(value) else value for name, value in zip(table, row, strict=True)}
        for row in rows
    ]

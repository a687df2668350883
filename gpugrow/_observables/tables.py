"""Values by size and bin: as labelled arrays, columns, CSV and JSON."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.numbers import Count, whole_number
from .bins import Axis

if TYPE_CHECKING:
    import xarray as xr

Columns = dict[str, NDArray[Any]]


def labelled(values: Floats, name: str, sizes: Sequence[int], axes: Sequence[Axis]) -> xr.DataArray:
    import xarray as xr

    coordinates: dict[str, Any] = {"nodes": list(sizes)}
    for axis in axes:
        coordinates |= {axis.name: axis.first, f"{axis.name}_last": (axis.name, axis.last)}
    dimensions = ["nodes", *(axis.name for axis in axes)]
    return xr.DataArray(np.array(values), coordinates, dimensions, name)


def labelled_sizes(sizes: Sequence[int]) -> xr.DataArray:
    """In floats, since powers of integers would wrap."""
    return labelled(np.array(sizes, float), "sizes", sizes, ())


def size_index(sizes: Sequence[int], nodes: Count | None) -> int:
    """The place of a size among those of a result; by default, of the largest."""
    size = sizes[-1] if nodes is None else whole_number(nodes, "nodes")
    if size not in sizes:
        raise InputError(f"this result has no size {size}. It has {', '.join(map(str, sizes))}")
    return sizes.index(size)


def index_columns(sizes: Sequence[int], axes: Sequence[Axis], shown: NDArray[np.bool_]) -> Columns:
    size, *places = np.nonzero(shown)
    table = {"nodes": np.array(sizes)[size]}
    for axis, place in zip(axes, places, strict=True):
        table |= {axis.name: axis.first[place], f"{axis.name}_last": axis.last[place]}
    return table


def as_csv(table: Columns) -> str:
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([table, *rows])
    return text.getvalue()


def as_records(table: Columns) -> list[dict[str, Any]]:
    """For JSON, which has no NaN."""
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return [
        {name: None if value != value else value for name, value in zip(table, row, strict=True)}
        for row in rows
    ]

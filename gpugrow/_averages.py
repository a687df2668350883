"""Ensemble averages, labelled by size and bin."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Floats
from ._bins import Axis
from ._errors import InputError
from ._jackknife import Estimate
from ._numbers import whole_number
from ._statistics import Statistics

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def labelled(values: Floats, name: str, sizes: Sequence[int], axes: Sequence[Axis]) -> xr.DataArray:
    import xarray as xr

    coordinates: dict[str, Any] = {"nodes": list(sizes)}
    for axis in axes:
        coordinates |= {axis.name: axis.first, f"{axis.name}_last": (axis.name, axis.last)}
    dimensions = ["nodes", *(axis.name for axis in axes)]
    return xr.DataArray(np.array(values), coordinates, dimensions, name)


def size_index(sizes: Sequence[int], nodes: float | None) -> int:
    """The place of a size among those of a result; by default, of the largest."""
    size = sizes[-1] if nodes is None else whole_number(nodes, "nodes")
    if size not in sizes:
        raise InputError(f"this result has no size {size}. It has {', '.join(map(str, sizes))}")
    return sizes.index(size)


class Mean:
    """The mean of a quantity. Inside `Result.jackknife`, this is what indexing gives."""

    def __init__(self, statistics: Statistics, values: Floats) -> None:
        self._statistics, self._values = statistics, values

    def _labelled(self, values: Floats) -> xr.DataArray:
        own = self._statistics
        return labelled(values, own.name, own.sizes, own.axes)

    def _per_node(self, values: Floats) -> xr.DataArray:
        return self._labelled((values.T / self._statistics.sizes).T)

    @property
    def mean(self) -> xr.DataArray:
        """The mean per network. A bin is labelled by its first value; `k_last` is its last."""
        return self._labelled(self._values)

    @property
    def density(self) -> xr.DataArray:
        """The mean divided by the number of nodes."""
        return self._per_node(self._values)


class Average(Mean):
    """One quantity of a result. With one realization its errors are NaN: unknown."""

    def __init__(self, statistics: Statistics) -> None:
        super().__init__(statistics, statistics.mean)

    @property
    def sem(self) -> xr.DataArray:
        """The standard error of the mean."""
        return self._labelled(self._statistics.sem)

    @property
    def variance(self) -> xr.DataArray:
        """The variance from network to network."""
        return self._labelled(self._statistics.variance)

    @property
    def density_sem(self) -> xr.DataArray:
        """The standard error of the density."""
        return self._per_node(self._statistics.sem)

    def at(self, *, nodes: float | None = None, **indices: int) -> Estimate:
        """Mean and error in the bin that holds these indices, by default at the largest size."""
        own = self._statistics
        if set(indices) != {axis.name for axis in own.axes}:
            wanted = ", ".join(f"{axis.name}=..." for axis in own.axes)
            raise InputError(f"a bin of {own.name} is picked by at({wanted})")
        place = [size_index(own.sizes, nodes)]
        for axis in own.axes:
            value = whole_number(indices[axis.name], axis.name, axis.least, int(axis.last[-1]))
            place.append(int(np.searchsorted(axis.last, value)))
        return Estimate(float(own.mean[*place]), float(own.sem[*place]))

    def to_xarray(self) -> xr.Dataset:
        """The variables `mean`, `sem` and `variance`."""
        import xarray as xr

        return xr.Dataset({"mean": self.mean, "sem": self.sem, "variance": self.variance})

    def to_pandas(self) -> pd.DataFrame:
        """A row for each bin that was hit, with the columns of `gpugrow export`."""
        import pandas as pd

        from ._export import columns

        return pd.DataFrame(columns(self._statistics))

    def __repr__(self) -> str:
        from ._summary import quantity_text

        return quantity_text(self._statistics)

    def _repr_html_(self) -> str:
        from ._summary import quantity_html

        return quantity_html(self._statistics)

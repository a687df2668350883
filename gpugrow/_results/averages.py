"""Ensemble averages, labelled by size and bin."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING, Self

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.messages import tell
from .._base.numbers import whole_number
from .._observables.tables import labelled, size_index
from .._sums.estimate import Estimate
from .._sums.statistics import Statistics
from .export import columns
from .rare_networks import doubt_about_bins, warn_about_one_number
from .summary import bin_labels, quantity_html, quantity_text

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


Reading = Callable[[Statistics], Floats]  # gives the means, or a variation of them for an error
AS_MEASURED: Reading = attrgetter("mean")
_VARIANCE: Reading = attrgetter("variance")


class Mean:
    """The mean of a quantity. Inside `Result.jackknife`, this is what indexing gives."""

    def __init__(
        self,
        statistics: Statistics,
        reading: Reading = AS_MEASURED,
        variance: Reading = _VARIANCE,
    ) -> None:
        self._statistics, self._reading, self._variance = statistics, reading, variance
        self._values = reading(statistics)

    @property
    def plain(self) -> Self:
        """The plain average of the same networks. It differs only if the run was sharp."""
        return type(self)(self._statistics.plain, self._reading, self._variance)

    def _labelled(self, values: np.ndarray) -> xr.DataArray:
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

    @property
    def per_value(self) -> xr.DataArray:
        """The mean divided by the width of its bin, not counting values that cannot occur."""
        return self._labelled(self._values / self._statistics.values_in_bins)

    @property
    def variance(self) -> xr.DataArray:
        """The variance from network to network."""
        return self._labelled(self._variance(self._statistics))


class Average(Mean):
    """One quantity of a result, as `result[name]` gives it.

    Its arrays are `xarray.DataArray`s, with the dimension `nodes` and then one for each index. With
    one realization the errors are unknown, and NaN.

    Examples:
        >>> import gpugrow as gg
        >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
        >>> result["degree"].mean.sel(nodes=100, k=[1, 2]).values
        array([66.119, 16.783])
    """

    @property
    def sem(self) -> xr.DataArray:
        """The standard error of the mean."""
        warn_about_one_number(self._statistics)
        return self._labelled(self._statistics.sem)

    @property
    def variance(self) -> xr.DataArray:
        """The variance from network to network, with its `accuracy` in words as an attribute.

        From R realizations, its relative error is sqrt(2 / (R - 1)) in a bin whose count is spread
        like a normal law, and about 1 / sqrt(h) in a rare bin that was hit h times. It is larger
        where rare networks have far larger counts than the rest.
        """
        count = self._statistics.realizations
        accuracy = (
            f"relative error {(2 / (count - 1)) ** 0.5:.2g} for a normally spread count; larger "
            "for a rare or skewed one"
            if count > 1
            else "unknown from one realization"
        )
        return super().variance.assign_attrs(accuracy=accuracy)

    @property
    def density_sem(self) -> xr.DataArray:
        """The standard error of the density."""
        return self._per_node(self._statistics.sem)

    @property
    def per_value_sem(self) -> xr.DataArray:
        """The standard error of `per_value`."""
        return self._labelled(self._statistics.sem / self._statistics.values_in_bins)

    @property
    def is_sharp(self) -> xr.DataArray:
        """Which bins have sharp or exact means. The others have their plain averages."""
        return self._labelled(self._statistics.is_sharp)

    @property
    def bias_bound(self) -> xr.DataArray:
        """The bound on bias and rounding that is part of `sem`. A plain average has none."""
        return self._labelled(self._statistics.bias_bound)

    def at(self, *, nodes: float | None = None, **indices: int) -> Estimate:
        """The mean and its error in one bin.

        Args:
            nodes: One of the sizes of the result; by default, the largest.
            **indices: A value for each index, such as `k=1`, or `k=1, l=2`.

        Returns:
            The mean count per network in the bin that holds these values. If the bin holds further
            values, that is the count of them all, and a warning says so.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> result["degree_pairs"].at(k=1, l=2)
            13.354(88)
        """
        own = self._statistics
        if set(indices) != {axis.name for axis in own.axes}:
            wanted = ", ".join(f"{axis.name}=..." for axis in own.axes)
            raise InputError(f"a bin of {own.name} is picked by at({wanted})")
        place = [size_index(own.sizes, nodes)]
        for axis in own.axes:
            value = whole_number(indices[axis.name], axis.name, axis.least, int(axis.last[-1]))
            place.append(int(np.searchsorted(axis.last, value)))
        if (values := own.values_in_bins[*place]) > 1:
            labels = zip(own.axes, bin_labels(own, place[1:]), strict=True)
            where = ", ".join(f"{axis.name} = {label}" for axis, label in labels)
            tell(
                f"this is the count of the whole bin {where}, which holds {values:.0f} values. "
                "Use per_value for the mean of one, or Bins for narrower bins",
                warning=True,
            )
        if doubt := doubt_about_bins(own, [tuple(place)]):
            tell(doubt, warning=True)
        return Estimate(float(own.mean[*place]), float(own.sem[*place]))

    def to_xarray(self) -> xr.Dataset:
        """Convert to xarray.

        Returns:
            A dataset with the variables `mean`, `sem` and `variance`, and `is_sharp` if sharp.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> list(result["degree"].to_xarray())
            ['mean', 'sem', 'variance']
        """
        import xarray as xr

        parts = {"mean": self.mean, "sem": self.sem, "variance": self.variance}
        is_mixed = self._statistics.plain is not self._statistics
        return xr.Dataset(parts | ({"is_sharp": self.is_sharp} if is_mixed else {}))

    def to_pandas(self) -> pd.DataFrame:
        """Convert to pandas.

        Returns:
            A row for each bin that was hit, with the columns of `gpugrow export`.

        Examples:
            >>> import gpugrow as gg
            >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
            >>> list(result["degree"].to_pandas().columns)
            ['nodes', 'k', 'k_last', 'mean', 'sem']
        """
        import pandas as pd

        return pd.DataFrame(columns(self._statistics))

    def __repr__(self) -> str:
        return quantity_text(self._statistics)

    def _repr_html_(self) -> str:
        return quantity_html(self._statistics)

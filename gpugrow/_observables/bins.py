"""Histogram bins: unit bins up to a bound, and geometric bins with integer edges above it."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.numbers import whole_number


@dataclass(frozen=True, kw_only=True)
class Bins:
    """The bins of the histograms: one wide for small values, and geometric above.

    Args:
        unit: Each value up to this one has a bin of its own.
        per_octave: Above `unit`, the number of bins for each doubling of the value.
        pair_unit: As `unit`, for the observables with two indices.
        pair_per_octave: As `per_octave`, for the observables with two indices.

    Examples:
        >>> import gpugrow as gg
        >>> bins = gg.Bins(unit=4, per_octave=1)
        >>> gg.simulate(gg.Redirection(0.5), 30, 10, bins=bins)["degree"].mean.k_last.values
        array([ 1,  2,  3,  4,  8, 16, 32])
    """

    unit: int = 1024
    per_octave: int = 16
    pair_unit: int = 32
    pair_per_octave: int = 4

    def __post_init__(self) -> None:
        for field in fields(self):
            most = 256 if "octave" in field.name else 10**8
            value = whole_number(getattr(self, field.name), f"the bins' {field.name}", 1, most)
            object.__setattr__(self, field.name, value)


@lru_cache(maxsize=32)
def upper_edges(unit: int, per_octave: int, largest: int) -> NDArray[np.int64]:
    """The last value of each bin, from the bin of 0 to the bin of `largest`.

    Edge j above `unit` is floor(unit * 2^(j / per_octave)), found exactly.

    >>> upper_edges(4, 2, 12)
    array([ 0,  1,  2,  3,  4,  5,  8, 11, 16])
    """
    wide: list[int] = []
    last, j = unit, 0
    while last < largest:
        j += 1
        power = unit**per_octave << j
        edge = int(unit * 2 ** (j / per_octave) * (1 + 1e-14))
        while edge**per_octave > power:
            edge -= 1
        if edge > last:
            wide.append(last := edge)
    edges = np.append(np.arange(min(unit, largest) + 1), np.array(wide, dtype=np.int64))
    edges.flags.writeable = False
    return edges


@dataclass(frozen=True, eq=False)
class Axis:
    """One index of an observable. Bin 0 holds the value 0, and is hidden where `least` is 1."""

    name: str
    edges: NDArray[np.int64]
    least: int = 1

    @property
    def last(self) -> NDArray[np.int64]:
        return self.edges[self.least :]

    @property
    def first(self) -> NDArray[np.int64]:
        return np.append(0, self.edges[:-1] + 1)[self.least :]

    @property
    def widths(self) -> NDArray[np.int64]:
        return self.last - self.first + 1

    def up_to(self, largest: int) -> Axis:
        """The same bins, but the one that holds `largest` ends there."""
        edges = self.edges.copy()
        edges[np.searchsorted(edges, largest) :][:1] = largest
        return Axis(self.name, edges, self.least)

    @property
    def centres(self) -> Floats:
        """On a log axis."""
        return np.sqrt(self.first * self.last.astype(float))


def in_wide_bins(values: Floats, axis: Axis, along: int, *, complete: bool) -> Floats:
    """From values indexed from 0. Unless they are `complete`, a bin that they end in is NaN."""
    length = values.shape[along]
    sums = np.add.reduceat(values, axis.first[axis.first < length], axis=along)
    padding = [(0, 0)] * values.ndim
    padding[along] = (0, len(axis.first) - sums.shape[along])
    sums = np.pad(sums, padding)
    if not complete:
        np.moveaxis(sums, along, 0)[axis.last >= length] = np.nan
    return sums


def read_bins(bins: Bins | None) -> Bins:
    if bins is not None and not isinstance(bins, Bins):
        raise InputError(f"bins must be like Bins(unit=1024, per_octave=16), not {bins!r}")
    return bins or Bins()

"""Unbiased cumulants of a sample (Fisher's k-statistics), and their errors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .tally import BLOCKS

HIGHEST_ORDER = 4
_AT_ONCE = 2**18  # values; this bounds the memory
# An error rests on (sum d^2)^2 / sum d^4 networks, where d is what each one adds to the cumulant.
_LEAST_CARRIERS = 10
_MOST_SKEW = 0.12  # of the estimate itself; a skewed one misses on the side where its error is low
_LEAST_NETWORKS = {1: 30, 2: 100, 3: 500, 4: 1000}  # by order; fewer may look tame by chance
_TAIL_NETWORKS = 10


class Counted(NamedTuple):
    """The different values of a sample, rising, and how often each came. NaN is left out."""

    values: Floats
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, sample: Floats) -> Counted:
        parts = [np.unique(sample[some], return_counts=True) for some in _slices(len(sample))]
        values, counts = (np.concatenate(own) for own in zip(*parts, strict=True))
        if len(parts) > 1:
            values, places = np.unique(values, return_inverse=True)
            counts = np.bincount(places, counts).astype(np.int64)
        return cls(values[~np.isnan(values)], counts[~np.isnan(values)])

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    def quantiles(self, shares: Any) -> Floats:
        """The values at which these shares of the sample are reached."""
        return self.values[np.searchsorted(np.cumsum(self.counts), np.multiply(shares, self.size))]


class Cumulant(NamedTuple):
    value: float
    error: float
    is_doubted: bool = False  # whether a few networks make up the error


def _slices(length: int) -> Iterator[slice]:
    return (slice(first, first + _AT_ONCE) for first in range(0, length, _AT_ONCE))


def _powers(deviations: Floats) -> Floats:
    """[power, value], from the power 0."""
    square = deviations * deviations
    return np.array([np.ones_like(square), deviations, square, square * deviations, square**2])


def k_statistic(order: int, sums: Floats) -> Floats:
    """From the sums of the powers 0 to 4 of x - c, for any c. The mean comes less c."""
    n = np.where(sums[0] >= order, sums[0], np.nan)
    m, second, third, fourth = sums[1:] / n
    if order == 1:
        return m
    m2 = second - m**2
    if order == 2:
        return n / (n - 1) * m2
    if order == 3:
        return n**2 / ((n - 1) * (n - 2)) * (third - 3 * m * second + 2 * m**3)
    m4 = fourth - 4 * m * third + 6 * m**2 * second - 3 * m**4
    return n**2 * ((n + 1) * m4 - 3 * (n - 1) * m2**2) / ((n - 1) * (n - 2) * (n - 3))


def cumulant_of(sample: Counted, order: int) -> Cumulant:
    """The error is that of the jackknife over single networks, with room for one unseen."""
    (values, counts), n = sample, sample.size
    if n < order:
        return Cumulant(math.nan, math.nan)
    if len(values) == 1:  # whatever may vary has not done so yet
        return Cumulant(float(values[0]) if order == 1 else 0.0, math.nan)
    centre = float(values @ counts) / n
    scale = 2.0 ** math.frexp(values[-1] - values[0])[1]  # so that high powers stay in range
    pieces = [(some, (values[some] - centre) / scale) for some in _slices(len(values))]
    sums = np.sum([_powers(x) @ counts[some] for some, x in pieces], axis=0)
    whole = float(k_statistic(order, sums))
    value = whole * scale**order + (centre if order == 1 else 0)
    if n == order:
        return Cumulant(value, math.nan)
    shifts = np.zeros(HIGHEST_ORDER + 1)
    for some, x in pieces:
        shift = (n - 1) * (whole - k_statistic(order, sums[:, None] - _powers(x)))
        shifts += _powers(shift) @ counts[some]
    variance, of_unseen = shifts[2] / (n * (n - 1)), 0.0
    if order > 1:
        unseen = _powers((_unseen_values(sample) - centre) / scale)
        of_unseen = ((k_statistic(order, sums[:, None] + unseen) - whole) ** 2).max()
    has_few_carriers = shifts[2] ** 2 <= _LEAST_CARRIERS * shifts[4]
    is_skewed = abs(shifts[3]) > _MOST_SKEW * shifts[2] ** 1.5
    is_too_small = n < _LEAST_NETWORKS[order] or of_unseen > variance
    is_doubted = bool(has_few_carriers or is_skewed or is_too_small)
    return Cumulant(value, math.sqrt(variance + of_unseen) * scale**order, is_doubted)


def _unseen_values(sample: Counted) -> Floats:
    """As far beyond each end as that end lies from the tenth network, and at least one step.

    A sample that lacks its rarest networks has a low cumulant, and a low error too.
    """
    share = min(_TAIL_NETWORKS / sample.size, 0.25)
    low, high = sample.quantiles([share, 1 - share])
    values = sample.values
    below = max(low, values[1]) - values[0]
    above = values[-1] - min(high, values[-2])
    return np.array([values[0] - below, values[-1] + above])


class BlockPowers:
    """For the block jackknife of one kept value, whose sample is [realization, size]."""

    def __init__(self, sample: Floats, blocks: NDArray[np.uint8]) -> None:
        self._sums = np.zeros((HIGHEST_ORDER + 1, BLOCKS, sample.shape[1]))
        self._centres = np.zeros(sample.shape[1])
        for size, own in enumerate(sample.T):
            self._centres[size] = np.nansum(own) / max(np.count_nonzero(own == own), 1)
            for some in _slices(len(own)):
                is_defined = ~np.isnan(own[some])
                powers = _powers(own[some][is_defined] - self._centres[size])
                for power, terms in enumerate(powers):
                    self._sums[power, :, size] += np.bincount(
                        blocks[some][is_defined], terms, BLOCKS
                    )

    def cumulant(self, order: int, without: int | None) -> Floats:
        """At each size."""
        sums = self._sums[:, np.arange(BLOCKS) != without].sum(axis=1)
        return k_statistic(order, sums) + (self._centres if order == 1 else 0)

"""Means and errors from the exact sums, as plain arrays with the size as their first axis."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._observables.bins import Axis
from .._observables.layout import largest_index
from .._observables.registry import Derived, ObservableKind
from .jackknife import deviations, standard_error, too_few_blocks
from .plan import Plan
from .tally import BLOCKS, FRACTION_BITS, Tally

_LEAST_BLOCKS = 10  # that must hold a node, for the error of a ratio


class Statistics:
    """Of one summed quantity."""

    is_exact = False  # whether the means come from theory alone
    why_plain = ""  # if sharp means were asked for, and no bin has one
    nudge_count = 0

    @property
    def most_freedom(self) -> float:
        """A limit to the degrees of freedom of its errors, beside that of the realizations."""
        return math.inf

    def __init__(self, plan: Plan, tally: Tally, name: str) -> None:
        self.name, self.sizes, self.axes = name, plan.sizes, plan.axes(name)
        self.realizations, self.model = tally.realizations, plan.model
        self._sums, self._shape = tally[name], plan.shapes[name]
        self.kind, self.is_users = plan.kind(name), name in plan.users
        self._unit = 1 << (self.kind.fraction_bits if self.kind else FRACTION_BITS)
        sizes = tally.block_sizes
        self._filled = np.flatnonzero(sizes)
        self.block_sizes = sizes[self._filled]

    def possible(self, axis: Axis, size: int) -> Axis:
        """Without the values in its last bin that cannot occur at the size with this place."""
        if self.is_users:
            return axis
        largest = largest_index(self.model, axis.name, self.sizes[size])
        return axis if largest is None else axis.up_to(largest)

    @cached_property
    def values_in_bins(self) -> Floats:
        """How many values that can occur share each count. 1 where it is no count."""
        counts = np.ones(self.mean.shape)
        for size in range(len(self.sizes)) if isinstance(self.kind, ObservableKind) else ():
            for along, axis in enumerate(self.axes):
                np.moveaxis(counts[size], along, -1)[:] *= self.possible(axis, size).widths
        return counts

    def _spread(self, values: NDArray[Any], rest: float = 0) -> Floats:
        dense = np.full(math.prod(self._shape), float(rest))
        dense[self._sums.cells] = values
        shown = (slice(None), *(slice(axis.least, None) for axis in self.axes))
        return dense.reshape(self._shape)[shown]

    @cached_property
    def hit(self) -> NDArray[np.bool_]:
        """A single number counts even if it is zero."""
        return self._spread(np.ones(len(self._sums.cells)), rest=not self.axes) > 0

    @cached_property
    def mean(self) -> Floats:
        return self._spread(self._sums.totals.astype(object) / (self.realizations * self._unit))

    @cached_property
    def variance(self) -> Floats:
        n = self.realizations
        if n < 2:
            return np.full(self.hit.shape, np.nan)
        # In integers, since the two terms can agree to more digits than a float has.
        scatter = n * self._sums.squares - self._sums.totals.astype(object) ** 2
        return self._spread(scatter / (n * (n - 1) * self._unit**2))

    @property
    def plain(self) -> Statistics:
        return self

    @cached_property
    def is_sharp(self) -> NDArray[np.bool_]:
        return np.zeros_like(self.hit)

    @cached_property
    def bias_bound(self) -> Floats:
        return np.zeros(self.hit.shape)

    @property
    def error_floor(self) -> Floats:
        """The part of the error that more realizations would not lower."""
        return self.bias_bound

    @cached_property
    def sem(self) -> Floats:
        with np.errstate(invalid="ignore"):  # a stored file with wrong sums must still open
            return np.sqrt(self.variance / self.realizations)

    def mean_without(self, block: int) -> Floats:
        """`block` counts among the blocks that hold any realization."""
        sums, wanted = self._sums, self._filled[block]
        row = int(np.searchsorted(sums.rows, wanted))
        rest = sums.totals - (sums.blocks[row] if wanted in sums.rows[row : row + 1] else 0)
        others = self.realizations - int(self.block_sizes[block])
        return self._spread(rest / (others * self._unit))

    def nudged_mean(self, row: int) -> Floats:
        """The mean plus one row of its systematic errors, of which a plain average has none."""
        return self.mean

    def deviations(self) -> Floats:
        """The rows of a `Spread`."""
        blocks = range(len(self.block_sizes))
        if len(blocks) < 2 or too_few_blocks(self.block_sizes):
            return np.full((1, *self.mean.shape), np.nan)
        left_out = np.array([self.mean_without(block) for block in blocks])
        systematic = [self.nudged_mean(row) - self.mean for row in range(self.nudge_count)]
        return np.array([*deviations(self.mean, left_out, self.block_sizes), *systematic])

    def deviations_at(self, place: tuple[int, ...]) -> Floats:
        """Those of the blocks, for the plain average at one size and in one bin."""
        shown = np.add(place, [0, *(axis.least for axis in self.axes)])
        is_this = self._sums.cells == np.ravel_multi_index(tuple(shown), self._shape)
        by_block = np.zeros(BLOCKS, object)
        by_block[self._sums.rows] = self._sums.blocks[:, is_this].sum(axis=1).astype(object)
        count, sizes = self.realizations, self.block_sizes.astype(object)
        if len(sizes) < 2:
            return np.full(1, np.nan)
        # In integers, since a huge mean may vary only in its last bits.
        excess = by_block.sum() * sizes - by_block[self._filled] * count
        shifts = (excess / ((count - sizes) * count * self._unit)).astype(float)
        return deviations(np.zeros(()), shifts, self.block_sizes)


class Ratio(Statistics):
    """A sum over some nodes, such as their ages, over their number. NaN where there was none."""

    def __init__(self, plan: Plan, tally: Tally, kind: Derived) -> None:
        assert kind.ratio
        super().__init__(plan, tally, kind.ratio[1])
        self.name, self.kind, self._offset = kind.name, kind, kind.offset
        self._summed, self._nodes = (Statistics(plan, tally, name) for name in kind.ratio)
        self.nodes_counted = self._nodes.mean * self.realizations
        self._least_blocks = _LEAST_BLOCKS if kind.fraction_bits else 0

    @cached_property
    def mean(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return self._summed.mean / self._nodes.mean - self._offset

    @cached_property
    def variance(self) -> Floats:
        """Such that `sem` is the jackknife's. A handful of nodes cannot tell their own spread."""
        blocks_hit = self._spread(np.count_nonzero(self._sums.blocks, axis=0))
        is_known = blocks_hit >= min(self._least_blocks, len(self.block_sizes))
        return (
            np.where(is_known, standard_error(self.deviations()) ** 2, np.nan) * self.realizations
        )

    def mean_without(self, block: int) -> Floats:
        with np.errstate(invalid="ignore"):
            return self._summed.mean_without(block) / self._nodes.mean_without(block) - self._offset

    def deviations_at(self, place: tuple[int, ...]) -> Floats:
        return np.moveaxis(self._deviations, 0, -1)[place]

    @cached_property
    def _deviations(self) -> Floats:
        return self.deviations()


class WhereDefined(Ratio):
    """The mean of one number over the networks that have it. The others have added nothing."""

    @cached_property
    def variance(self) -> Floats:
        sums, unit = self._summed._sums, self._summed._unit
        n, total, squares = np.zeros((3, len(self.sizes)), object)
        n[self._sums.cells] = self._sums.totals
        total[sums.cells], squares[sums.cells] = sums.totals, sums.squares
        scatter = (n * squares - total**2) / np.maximum(n * (n - 1) * unit**2, 1)
        return np.where(n > 1, scatter, np.nan).astype(float)

    @cached_property
    def sem(self) -> Floats:
        return np.sqrt(self.variance / self.nodes_counted.clip(1))

"""What the equations give for the bins of a run, before any is chosen over its plain average."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter

from ..._base.arrays import Floats
from ..._models.model import Model, largest_degree
from ..._observables.bins import Axis
from ..jackknife import deviations, standard_error
from ..plan import Plan
from ..rung_sums import WHOLE_PAIR_SHARE, RungSums, whole_outflow
from ..tally import Tally
from .equations import Equations, Measured, Solved
from .mean_field import MeanField

_STRIDE = 0.5  # in ln t
_DENSE_RUNGS = 16  # that the half ladder keeps
_NEIGHBOURHOOD = 5  # bins
# What is measured is a square of fluctuations. A small sample of those underrates its own spread.
_SKEW = 10
_STEEPEST, _FEW = 5, 10  # the factor by which a count may change from rung to rung, beside a few
_CAPPED = 0.5  # the part of the links beyond the cap that may be misplaced
_SOLVER_ROUNDING = 1e-13  # relative


class Candidate(NamedTuple):
    """At one size, for the first bins along each index."""

    mean: Floats
    shifts: Floats  # [block, bins...]: how the mean moves if that block is left out
    bias: Floats  # with its sign
    bound: Floats  # on that and all else that the blocks do not show
    floor: Floats  # the part of the bound that more realizations would not lower


class Solution:
    """Solves twice. With half the rungs and half as many strides, the change bounds the bias."""

    def __init__(self, plan: Plan, model: Model, tally: Tally) -> None:
        assert tally.rungs
        self._plan, self._model, self._sums = plan, model, tally.rungs
        self._filled = np.flatnonzero(tally.block_sizes)
        self._block_sizes = tally.block_sizes[self._filled]
        sharp = plan.sharp
        self._rung, self._cell = np.divmod(self._sums.cells, sharp.cells)
        self._is_degree = self._cell <= sharp.width
        reached = int(self._cell[self._is_degree].max(initial=model.links))
        self._width = min(2 * reached + 32, sharp.width)
        self._pair_width = min(sharp.pair_width, self._width)
        self._rungs = np.array(sharp.rungs)
        self._halved = (np.arange(len(self._rungs))[::-1] % 2 == 0) | (self._rungs < _DENSE_RUNGS)
        self._halved |= len(self._rungs) > self._rungs[-1]  # with no gap, nothing is interpolated

    def candidates(self, name: str) -> list[Candidate]:
        whole, half = self._equations
        measured = self._measured(pairs=name == "degree_pairs")
        solved, whole_share = (whole.degrees, half.degrees), whole_outflow(self._model.links)
        if name == "degree_pairs":
            solved, whole_share = (
                (whole.pairs(measured), half.pairs(self._half(measured))),
                WHOLE_PAIR_SHARE,
            )
        found, axes = [], self._plan.layout.axes(name)
        for nodes, fine, coarse, astray, capped, degrees in zip(
            self._plan.sizes, *solved, whole.unseen, whole.capped, whole.degrees, strict=True
        ):
            largest = largest_degree(self._model, nodes)
            field, by_block = (_binned(part, axes, largest) for part in fine)
            coarse_field, coarse_by_block = (_binned(part, axes, largest) for part in coarse)
            correction, shifts = self._pooled(by_block)
            change, change_shifts = self._pooled(coarse_by_block - by_block)
            change += (coarse_field - field)[0]
            noise = standard_error(deviations(0 * change, change_shifts, self._block_sizes))
            bias, lasting = _bias_bound(change, noise)
            mean = field[0] + correction
            rounding = _SOLVER_ROUNDING * abs(mean) + 2 * nodes * self._model.links / whole_share
            unseen = astray * np.minimum(4 * abs(mean) / nodes, 1)
            lasting = lasting + (kinked := self._from_the_cap(capped, degrees, nodes))
            shifts *= 1 + _SKEW / self._block_sizes.sum()
            mean[self._is_too_swift(mean, measured, nodes, axes)] = np.nan
            bound = abs(bias) + rounding + unseen + kinked
            found.append(Candidate(mean, shifts, bias, bound, lasting + rounding))
        return found

    def _from_the_cap(self, capped: float, degrees: Solved, nodes: int) -> float:
        """So many links move the total weight by their part of all, and with it every outflow."""
        newborn = self._model.links
        untouched = degrees.field[0, newborn, 0] + degrees.corrections[0, newborn].mean()
        return _CAPPED * capped * max(1 - untouched / nodes, 1 / nodes)

    def _is_too_swift(
        self, mean: Floats, measured: Measured, nodes: int, axes: tuple[Axis, ...]
    ) -> NDArray[np.bool_]:
        """The bins that a hub enters or leaves between the two rungs around this size.

        Half the ladder misses such a hub just as the whole does, so their change bounds nothing.
        """
        after = int(np.searchsorted(self._rungs, nodes - self._model.start.nodes - 1))
        if after == self._rungs[after]:  # there is a rung at every size so far
            return np.zeros(mean.shape, bool)
        totals = measured.counts[after - 1 : after + 1] @ self._block_sizes
        around = _binned(np.moveaxis(totals, 0, -1), axes, largest_degree(self._model, nodes))
        most = np.maximum(around.max(axis=0), mean * self._block_sizes.sum())
        return most > _STEEPEST * around.min(axis=0) + _FEW

    def _pooled(self, by_block: Floats) -> tuple[Floats, Floats]:
        sizes = self._block_sizes
        mean = np.tensordot(sizes / sizes.sum(), by_block, 1)
        return mean, ((mean - by_block).T * (sizes / (sizes.sum() - sizes))).T

    @cached_property
    def _equations(self) -> tuple[Equations, Equations]:
        fine, coarse = (
            MeanField(self._model, self._plan.sizes, self._width, self._pair_width, stride)
            for stride in (_STRIDE, 2 * _STRIDE)
        )
        degrees, rungs = self._measured(pairs=False), self._rungs
        count = int(self._block_sizes.sum())
        whole = Equations(fine, rungs, degrees, count)
        return whole, Equations(coarse, rungs[self._halved], self._half(degrees), count)

    def _half(self, measured: Measured) -> Measured:
        return Measured(*(grid[self._halved] for grid in measured))

    def _measured(self, *, pairs: bool) -> Measured:
        sharp, chosen = self._plan.sharp, self._is_degree != pairs
        row, column, shape = 0 * self._cell, self._cell, (1, self._width + 1)
        if pairs:
            row, column = np.divmod(self._cell - sharp.width - 1, sharp.pair_width + 1)
            shape = (self._pair_width + 1,) * 2
        grids = np.zeros((2, len(sharp.rungs), *shape, len(self._filled)))
        own = RungSums(self._sums.cells[chosen], self._sums.words[:, chosen])
        shares = own.shares / (WHOLE_PAIR_SHARE if pairs else whole_outflow(self._model.links))
        for grid, sums in zip(grids, (own.counts, shares), strict=True):
            means = sums[:, self._filled] / self._block_sizes
            grid[self._rung[chosen], row[chosen], column[chosen]] = means
        return Measured(*grids)


def _bias_bound(change: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The bound, and its part that is surely no noise, from the change on half the ladder.

    Halving makes a small bias 4 to 100 times as large, and a gross one less. Noise moves the two
    solutions apart too, and the error has that already. So the bound is twice the change where that
    stands out from its noise, and a quarter of it where it does not.
    """
    size = abs(change)
    # It may pass through zero in one bin, though the ladder fails all around it.
    lasting = maximum_filter(np.where(size > 6 * noise, 2 * size, 0), _NEIGHBOURHOOD)
    nearby = np.maximum(lasting, maximum_filter(2 * (size - 4 * noise), _NEIGHBOURHOOD))
    own = np.minimum(size / 4 + 2 * (size - 3 * noise).clip(0), 2 * size)
    return np.copysign(np.maximum(own, nearby), change), lasting


def _binned(grid: Floats, axes: tuple[Axis, ...], largest: int) -> Floats:
    """[column, bins...], for the bins whose possible degrees all lie inside the grid."""
    values = np.moveaxis(grid, -1, 0)
    # The self-loops of the pairs go from their row to the diagonal.
    values = values[:, 0] if len(axes) == 1 else values + values[:, :1] * np.eye(len(grid))
    width = values.shape[-1] - 1
    for along, axis in enumerate(axes, 1):
        inside = (np.minimum(axis.last, largest) <= width) & (axis.first <= min(width, largest))
        end = min(int(axis.last[inside][-1]), width)
        values = np.add.reduceat(values.take(range(end + 1), along), axis.first[inside], along)
    return values

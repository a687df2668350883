"""The exact equations of the mean counts, solved for each block of realizations.

The mean outflow of a degree is <A_k N_k / S>. Its part that is linear in the counts follows from
their means. The networks supply only the rest, which is of second order in the fluctuations.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ...theory._strides import Stride
from .interpolation import interpolated
from .mean_field import MeanField, corrected, degree_flow
from .unseen import rare_per_step, unseen_per_step


class Measured(NamedTuple):
    """Means by block, as grids [rung, row, column, block]."""

    counts: Floats
    shares: Floats


class Solved(NamedTuple):
    """A grid of counts at one size is field + corrections[..., block]."""

    field: Floats
    corrections: Floats


class Equations:
    """Solved at once for the degrees, and on demand for the pairs, which depend on them."""

    def __init__(
        self, field: MeanField, rungs: NDArray[np.int64], measured: Measured, realizations: int
    ) -> None:
        self._field, self._rungs = field, rungs
        self._linear = field.weights.about(field.total_at(rungs), rungs)
        self._excess = self._linear.excess(measured.counts[:, 0].swapaxes(0, 1))
        self._for_pairs: list[tuple[Floats, Floats]] = []
        expected = field.degrees_at(rungs)
        seen = measured.counts[:, 0].sum(axis=-1).T > 0
        is_possible = np.arange(len(seen))[:, None] <= field.weights.reach(rungs)
        due = np.where(is_possible, abs(expected[0]), 0)
        rates, steps = self._linear.rates, np.diff(rungs, append=rungs[-1] + 1)
        rare = rare_per_step(rates, due, steps, realizations)
        astray = (unseen_per_step(rates, due, seen) + rare) * steps
        # By size, how many links may go astray in states that no network was seen in.
        self.unseen = [astray[rungs < stop].sum() for stop in field.stops]
        # A hub above the assumed total meets the cap on the rates. No curve follows that kink.
        over = field.weights.overweight(field.total_at(rungs)) * measured.counts[:, 0].mean(-1).T
        capped = over.sum(axis=0).clip(0, 1) * (np.diff(rungs, prepend=-1) - 1)
        before = np.append(-1, rungs[:-1])
        self.capped = [capped[before < stop - 1].sum() for stop in field.stops]
        self.degrees = self._solve_degrees(
            self._missed(measured, self._linear.rates[None], expected)
        )

    def _solve_degrees(self, missed: Floats) -> list[Solved]:
        field = self._field
        state = np.zeros(missed.shape[1:])
        found = [Solved(field.start_degrees, state)] if field.stops[0] == 0 else []
        for stride, total, own in field.legs:
            linear = field.weights.about(total, stride.points)
            source = self._source(missed, stride)
            moved, excess = corrected(degree_flow(stride, linear), linear, own, state, source)
            state = moved.end
            self._for_pairs.append((field.new_links(moved), excess))
            if stride.stop in field.stops:
                found.append(Solved(own.end, state))
        return found

    def pairs(self, measured: Measured) -> list[Solved]:
        field = self._field
        rates = field.weights.pair_rates(field.total_at(self._rungs))
        missed = self._missed(measured, rates, field.pairs_at(self._rungs))
        state = np.zeros(missed.shape[1:])
        found = [Solved(field.start_pairs, state)] if field.stops[0] == 0 else []
        for leg, own, (feed, excess) in zip(field.legs, field.pairs, self._for_pairs, strict=True):
            source = self._source(missed, leg.stride) - own.outflow * excess
            state = field.pair_flow(leg).advance(state, source, feed).end
            if leg.stride.stop in field.stops:
                found.append(Solved(own.end, state))
        return found

    def _missed(self, measured: Measured, rates: Floats, expected: Floats) -> Floats:
        """The measured outflow less its linear part, times the nodes, with the rung first."""
        missed = np.empty_like(measured.counts)
        for i, nodes in enumerate(self._field.start_nodes + self._rungs):
            counts = measured.counts[i] - expected[..., i, None] * self._excess[i]
            missed[i] = nodes * (measured.shares[i] - rates[..., i, None] * counts)
        return missed

    def _source(self, missed: Floats, stride: Stride) -> Floats:
        at_points = np.moveaxis(interpolated(missed, self._rungs, stride.points), 0, 2)
        return at_points / (self._field.start_nodes + stride.points[:, None])

"""The exact equations of the mean counts, solved for each block of realizations.

The mean outflow of a degree is <A_k N_k / S>. Its part that is linear in the counts follows from
their means. The networks supply only the rest, which is of second order in the fluctuations.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._models.model import Model
from .linearized import Weights
from .mean_field import Leg, corrected, degree_flow, mean_field, new_links, start_counts
from .strides import Flow, log_time
from .unseen import unseen_per_step

_STENCIL = 6  # rungs; more would amplify the noise at the end of the ladder


class Measured(NamedTuple):
    """Means by block, as grids [rung, row, column, block]."""

    counts: Floats
    shares: Floats


class Solved(NamedTuple):
    """A grid of counts at one size is field + corrections[..., block]."""

    field: Floats
    corrections: Floats


class Equations:
    def __init__(
        self, model: Model, sizes: Sequence[int], width: int, pair_width: int, stride: float
    ) -> None:
        self._weights = Weights(model, sizes[-1], width, pair_width)
        self._start = start_counts(model.start, width, pair_width)
        self._start_nodes = model.start.nodes
        self._stops = [size - model.start.nodes for size in sizes]
        self._legs = list(mean_field(self._weights, self._start, self._stops, stride))

    def solve(
        self, rungs: NDArray[np.int64], degrees: Measured, pairs: Measured | None
    ) -> list[list[Solved]]:
        """For each size, the degrees and then the pairs."""
        missed = self._missed(rungs, degrees, pairs)
        blocks, side = degrees.counts.shape[-1], len(self._start[1])
        state = [
            Solved(own, np.zeros((*own.shape[:2], blocks))) for own in self._start[: len(missed)]
        ]
        found = [state] * (self._stops[0] == 0)
        for stride, total, field, pair_field in self._legs:
            linear = self._weights.about(total, stride.points)
            near, mix = _interpolation(rungs, stride.points)
            mix /= self._start_nodes + stride.points[:, None]
            sources = [np.moveaxis(np.tensordot(mix, own[near], 1), 0, 2) for own in missed]
            flow = degree_flow(stride, linear)
            moved, excess = corrected(flow, linear, field, state[0].corrections, sources[0])
            previous, state = state, [Solved(field.end, moved.end)]
            if pair_field:
                source = sources[1] - pair_field.outflow * excess
                flow = Flow(stride, linear.pair_rates, self._weights.down)
                linked = flow.advance(previous[1].corrections, source, new_links(moved, side))
                state.append(Solved(pair_field.end, linked.end))
            if stride.stop in self._stops:
                found.append(state)
        return found

    def unseen_effect(self, rungs: NDArray[np.int64], degrees: Measured) -> Floats:
        """By size, how many links may go astray in states that no network was seen in."""
        total, field, _ = self._field_at(rungs)
        rates = self._weights.about(total, rungs).rates
        per_step = unseen_per_step(rates, abs(field[0]), degrees.counts[:, 0].sum(axis=-1).T > 0)
        effect = per_step * np.diff(rungs, append=rungs[-1] + 1)
        return np.array([effect[rungs < stop].sum() for stop in self._stops])

    def _missed(
        self, rungs: NDArray[np.int64], degrees: Measured, pairs: Measured | None
    ) -> list[Floats]:
        """The measured outflow less its linear part, times the nodes, with the rung first."""
        total, field, pair_field = self._field_at(rungs)
        linear = self._weights.about(total, rungs)
        excess = linear.excess(degrees.counts[:, 0].swapaxes(0, 1))
        grids = [(degrees, linear.rates[None], field)]
        if pairs:
            grids.append((pairs, linear.pair_rates, pair_field))
        found = []
        for own, rates, expected in grids:
            missed = np.empty((len(rungs), *rates.shape[:2], excess.shape[-1]))
            for i, nodes in enumerate(self._start_nodes + rungs):
                counts = own.counts[i] - expected[..., i, None] * excess[i]
                missed[i] = nodes * (own.shares[i] - rates[..., i, None] * counts)
            found.append(missed)
        return found

    def _field_at(self, rungs: NDArray[np.int64]) -> tuple[Floats, Floats, Floats]:
        """The total weight and the two grids, with the rung as their last axis."""
        places = np.searchsorted([leg.stride.stop for leg in self._legs], rungs, side="right")
        found = [self._within(place, added) for place, added in zip(places, rungs, strict=True)]
        total, degrees, pairs = (np.stack(part, axis=-1) for part in zip(*found, strict=True))
        return total, degrees, pairs

    def _within(self, place: int, added: int) -> tuple[Floats, Floats, Floats]:
        leg: Leg = self._legs[place]
        starts = list(self._start)
        for i, moved in enumerate(self._legs[place - 1][2:] if place else ()):
            starts[i] = moved.end if moved else starts[i]
        degrees, pairs = (
            leg.stride.value_at(added, start[..., 0], moved.values[..., 0])
            if moved
            else start[..., 0]
            for start, moved in zip(starts, leg[2:], strict=True)
        )
        log_total = _lagrange(log_time(leg.stride.points), log_time(added)) @ np.log(leg.total)
        return np.exp(log_total), degrees, pairs


def _lagrange(nodes: Floats, place: Floats) -> Floats:
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    return np.where(np.eye(len(nodes), dtype=bool), 1, (place - nodes) / gaps).prod(axis=1)


def _interpolation(rungs: NDArray[np.int64], points: Floats) -> tuple[slice, Floats]:
    """The rungs around some points, and the weight [point, rung] of each, for a curve in ln t."""
    nodes, count = log_time(rungs), min(_STENCIL, len(rungs))
    firsts = (np.searchsorted(rungs, points) - count // 2).clip(0, len(rungs) - count)
    mix = np.zeros((len(points), firsts[-1] - firsts[0] + count))
    for row, first, place in zip(mix, firsts, log_time(points), strict=True):
        row[first - firsts[0] :][:count] = _lagrange(nodes[first : first + count], place)
    return slice(firsts[0], firsts[-1] + count), mix

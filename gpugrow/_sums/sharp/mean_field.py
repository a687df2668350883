"""The course of the counts if the total weight never fluctuated.

Sharp means are found as corrections to it. Any smooth course would give the right means, and one
that is near the truth gives small errors. It depends on no random number.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._models.model import Model
from ...theory._strides import Stride, strides
from .interpolation import lagrange
from .linearized import Linearization, Weights
from .strides import Flow, Moved

_MOST_ITERATIONS = 8
_CONVERGED = 1e-8


class Leg(NamedTuple):
    """One stride. Its grid has one row."""

    stride: Stride
    total: Floats
    degrees: Moved


class MeanField:
    """For degrees up to `width`, and their pairs up to `pair_width`."""

    def __init__(
        self, model: Model, sizes: Sequence[int], width: int, pair_width: int, stride: float
    ) -> None:
        start = model.start
        self.weights = Weights(model, sizes[-1], width, pair_width)
        self._links = model.links
        self.start_nodes, self.stops = start.nodes, [size - start.nodes for size in sizes]
        counts = np.bincount(start.degrees.clip(0, width + 1), minlength=width + 2)[:-1]
        self.start_degrees = counts[None, :, None].astype(float)
        k, l = start.degrees[start.sources], start.degrees[start.targets]
        k = np.where(start.sources == start.targets, 0, k)
        pairs = np.zeros((pair_width + 2, pair_width + 2, 1))
        np.add.at(pairs, (k.clip(0, pair_width + 1), l.clip(0, pair_width + 1)), 1)
        self.start_pairs = pairs[:-1, :-1]
        self.legs: list[Leg] = []
        for each in strides(self.stops, stride):
            self.legs.append(self._next_leg(each))

    def _next_leg(self, stride: Stride) -> Leg:
        """Finds the total weight that agrees with the counts, by Newton's method."""
        counts, per_time = self.start_degrees, self.weights.start_total() / 2
        if self.legs:
            last = self.legs[-1]
            counts, per_time = last.degrees.end, last.total[-1] / (last.stride.points[-1] + 2)
        total = per_time * (stride.points + 2)
        newcomer = (np.arange(counts.shape[1]) == self._links)[:, None, None] * 1.0
        for left in reversed(range(_MOST_ITERATIONS)):
            linear = self.weights.about(total, stride.points)
            flow = degree_flow(stride, linear)
            moved = flow.advance(counts, 0, newcomer)
            excess = linear.excess(moved.values[0])
            if not left or abs(excess).max() < _CONVERGED:
                break
            if len(total) > 1:
                excess = corrected(flow, linear, moved, 0 * counts, 0)[1]
            total = total * (1 + excess[:, 0]).clip(0.1, 10 if len(total) > 1 else None)
        return Leg(stride, total, moved)

    @cached_property
    def pairs(self) -> list[Moved]:
        """One for each leg."""
        found, counts = [], self.start_pairs
        for leg in self.legs:
            found.append(self.pair_flow(leg).advance(counts, 0, self.new_links(leg.degrees)))
            counts = found[-1].end
        return found

    def pair_flow(self, leg: Leg) -> Flow:
        return Flow(leg.stride, self.weights.pair_rates(leg.total), self.weights.down)

    def new_links(self, degrees: Moved) -> Floats:
        """The feed of the pairs: each link starts at a new leaf, and raises its target's degree."""
        return np.pad(degrees.outflow[0, : len(self.start_pairs) - 1], ((1, 0), (0, 0), (0, 0)))

    def total_at(self, rungs: np.ndarray) -> Floats:
        legs = zip((self.legs[place] for place in self._places(rungs)), rungs, strict=True)
        return np.exp(
            [lagrange(leg.stride.points, added) @ np.log(leg.total) for leg, added in legs]
        )

    def degrees_at(self, rungs: np.ndarray) -> Floats:
        return self._counts_at(rungs, self.start_degrees, [leg.degrees for leg in self.legs])

    def pairs_at(self, rungs: np.ndarray) -> Floats:
        return self._counts_at(rungs, self.start_pairs, self.pairs)

    def _counts_at(self, rungs: np.ndarray, start: Floats, moves: list[Moved]) -> Floats:
        """[row, column, rung]"""
        found = []
        for place, added in zip(self._places(rungs), rungs, strict=True):
            grids = moves[place - 1].end if place else start, moves[place].values
            first, values = (grid[..., 0] for grid in grids)
            found.append(self.legs[place].stride.value_at(added, first, values))
        return np.stack(found, axis=-1)

    def _places(self, rungs: np.ndarray) -> np.ndarray:
        return np.searchsorted([leg.stride.stop for leg in self.legs], rungs, side="right")


def degree_flow(stride: Stride, linear: Linearization) -> Flow:
    return Flow(stride, linear.rates[None], np.zeros((1, len(linear.rates))))


def corrected(
    flow: Flow, linear: Linearization, field: Moved, start: Floats, missed: Floats | float
) -> tuple[Moved, Floats]:
    """The correction to the counts of degrees, and the excess of the total weight with it.

    The excess feeds back on every degree. So each point's effect is found apart, and then added.
    """
    points = len(linear.constant)
    free = flow.advance(start, missed, 0)
    effect = flow.advance(np.zeros((*start.shape[:2], points)), -field.outflow * np.eye(points), 0)
    excess: np.ndarray = np.linalg.solve(
        np.eye(points) - linear.change(effect.values[0]),
        linear.excess(field.values[0]) + linear.change(free.values[0]),
    )
    for own, each in zip(free, effect, strict=True):
        own += np.tensordot(each, excess, 1)
    return free, excess

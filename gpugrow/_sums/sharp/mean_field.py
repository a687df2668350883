"""The course of the counts if the total weight never fluctuated.

Sharp means are found as corrections to it. Any smooth course would give the right means, and one
that is near the truth gives small errors. It depends on no random number.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._networks.network import Network
from .linearized import Linearization, Weights
from .strides import Flow, Moved, Stride, strides

_MOST_ITERATIONS = 8
_CONVERGED = 1e-8


class Leg(NamedTuple):
    """The mean field over one stride. Its counts are grids; that of the degrees has one row."""

    stride: Stride
    total: Floats
    degrees: Moved
    pairs: Moved | None


def start_counts(start: Network, width: int, pair_width: int) -> tuple[Floats, Floats]:
    degrees = np.bincount(start.degrees.clip(0, width + 1), minlength=width + 2)[:-1]
    k, l = start.degrees[start.sources], start.degrees[start.targets]
    k = np.where(start.sources == start.targets, 0, k)
    pairs = np.zeros((pair_width + 2, pair_width + 2, 1))
    np.add.at(pairs, (k.clip(0, pair_width + 1), l.clip(0, pair_width + 1)), 1)
    return degrees[None, :, None].astype(float), pairs[:-1, :-1]


def degree_flow(stride: Stride, linear: Linearization) -> Flow:
    return Flow(stride, linear.rates[None], np.zeros((1, len(linear.rates))))


def new_links(degrees: Moved, side: int) -> Floats:
    """The feed of the pairs: each link starts at a new leaf, and raises its target's degree."""
    feed = np.zeros((side, *degrees.outflow.shape[2:]))
    feed[1:] = degrees.outflow[0, : side - 1]
    return feed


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


def mean_field(
    weights: Weights, start: tuple[Floats, Floats], stops: Sequence[int], width: float
) -> Iterator[Leg]:
    degrees, pairs = start
    side, leaves = len(pairs), np.zeros((degrees.shape[1], 1, 1))
    leaves[1] = 1
    last_total, last_point = weights.start_total(), 0.0
    for stride in strides(stops, width):
        total = last_total * (stride.points + 2) / (last_point + 2)
        for left in reversed(range(_MOST_ITERATIONS)):  # Newton's method
            linear = weights.about(total, stride.points)
            flow = degree_flow(stride, linear)
            moved = flow.advance(degrees, 0, leaves)
            excess = linear.excess(moved.values[0])
            if not left or abs(excess).max() < _CONVERGED:
                break
            if len(total) > 1:
                excess = corrected(flow, linear, moved, 0 * degrees, 0)[1]
            total = total * (1 + excess[:, 0]).clip(0.1, 10 if len(total) > 1 else None)
        linked = None
        if side > 1:
            flow = Flow(stride, linear.pair_rates, weights.down)
            linked = flow.advance(pairs, 0, new_links(moved, side))
            pairs = linked.end
        yield Leg(stride, total, moved, linked)
        degrees, last_total, last_point = moved.end, total[-1], stride.points[-1]

"""In-components. A subtree and the rest of the network grow independently.

So the rate at which subtrees pass a size s is an integral over time of a product: of the rate at
which one subtree passes s, and the chance that the rest has at most N - s nodes. Each factor is a
coefficient of a generating function, on arcs of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._networks.network import topology
from .attempt import Attempt, in_bins, padded, points_of
from .births import follow
from .clock import SECONDS_PER_POINT, OutOfTimeError
from .collocation import DIFFERENTIATE, STAGES, WEIGHTS, applied
from .inversion import Arc, Bounded, arcs, rounding
from .process import NEWBORN, Integers, Population
from .subtrees import History, grow

_MOST_TABULATED = 2 * 10**7  # numbers
_PART_OF_THE_TIME = 0.45


class _Subtree(NamedTuple):
    """Start nodes whose subtrees have the same kinds of node; or else all later nodes."""

    kinds: Floats  # how many of each
    copies: int  # 0 for the later nodes

    @property
    def size(self) -> int:
        return int(self.kinds.sum())

    def orders_of_rest(self, added: Integers, edges: Integers) -> Integers:
        """[size, edge]; negative where no such subtree can pass the edge."""
        own_gain = edges - self.size + (self.copies == 0)
        return np.where(edges >= self.size, added[:, None] - 1 - own_gain, -1)


def _subtrees(population: Population) -> list[_Subtree]:
    """Without the root's, which is the whole network."""
    tree = topology(population.model.start)
    one_each = np.eye(len(population.counts))
    kinds = one_each[population.kind_of]
    for depth in range(int(tree.depths.max()), 1, -1):
        nodes = np.flatnonzero(tree.depths == depth)
        np.add.at(kinds, tree.ancestors[nodes], kinds[nodes])
    distinct, copies = np.unique(kinds[tree.depths > 0], axis=0, return_counts=True)
    of_start = (_Subtree(own, int(count)) for own, count in zip(distinct, copies, strict=True))
    return [_Subtree(one_each[NEWBORN], 0), *of_start]


def in_component(attempt: Attempt) -> Bounded:
    assert attempt.edges is not None
    edges, added, subtrees = attempt.edges, attempt.added, _subtrees(attempt.population)
    nodes = added + attempt.population.counts.sum()
    most_for_a_circle = attempt.clock.left / SECONDS_PER_POINT
    if attempt.accuracy.smooth_from > most_for_a_circle:
        edges = edges[: max(int(np.searchsorted(edges, most_for_a_circle)), 2)]
    widths = attempt.widths_for_subtrees()
    at_once = max(_MOST_TABULATED // (2 * len(edges) * len(widths) * STAGES), 1)
    rounds = math.ceil(len(subtrees) / at_once)
    value, error = np.zeros((2, len(added), len(attempt.edges)))
    for first in range(0, len(subtrees), at_once):
        share = math.inf
        if attempt.may_stop_early and not first:
            share = _PART_OF_THE_TIME * attempt.clock.left / rounds
        some = subtrees[first : first + at_once]
        passing = _passing_rates(attempt, widths, some, edges, share)
        edges = edges[: passing.value.shape[1]]
        passed = attempt.with_aim(_integrated(attempt, widths, some, edges, passing))
        value[:, : len(edges)] += passed.value
        error[:, : len(edges)] += passed.error
    value[:, len(edges) :] = np.nan
    edges = attempt.edges
    value += np.outer(added, edges < 1) + (nodes[:, None] > edges)
    value += sum(subtree.copies * (subtree.size > edges) for subtree in subtrees)
    return attempt.widened(in_bins(nodes, Bounded(value, error)), attempt.count_error)


def _histories(
    attempt: Attempt, widths: list[float], arc: Arc, *, for_subtrees: bool
) -> Iterator[tuple[History, Complexes]]:
    """With the weights of their points."""
    process = attempt.process_for([arc])
    stored = 8 * len(attempt.population.counts) * len(widths) * STAGES + 3 * len(arc.orders)
    for part in attempt.parts(len(arc.s), process, stored):
        points = points_of(arc.s[part], arc.importance[part])
        settings = attempt.accuracy, attempt.clock
        history = grow(process, points, *settings, widths=widths, for_subtrees=for_subtrees)
        attempt.clock.charge(5 * len(arc.orders) * len(points.s))
        yield history, padded(arc.weights(part))


def _places(arc: Arc, orders: Integers) -> tuple[Integers, Integers]:
    """Which of the orders the arc serves, and their places in it."""
    served = np.flatnonzero((orders >= arc.orders[-1]) & (orders <= arc.orders[0]))
    places = np.searchsorted(-arc.orders, -orders[served])
    found = arc.orders[places] == orders[served]
    return served[found], places[found]


def _passing_rates(
    attempt: Attempt, widths: list[float], subtrees: list[_Subtree], edges: Integers, share: float
) -> Bounded:
    """[subtree, edge, time], with the weights of the times; for as many edges as `share` allows."""
    gains = [
        np.where(each.orders_of_rest(attempt.added, edges)[-1] >= 0, edges - each.size, -1)
        for each in subtrees
    ]
    value, size = np.zeros((2, len(subtrees), len(edges), len(widths) * STAGES))
    wanted = np.concatenate(gains)
    deadline = attempt.clock.spent + share
    for arc in reversed(arcs(wanted[wanted >= 0].tolist(), attempt.accuracy)):
        try:
            with attempt.clock.within(deadline - attempt.clock.spent):
                _add_rates(attempt, widths, arc, subtrees, gains, Bounded(value, size))
        except OutOfTimeError:
            if share == math.inf:
                raise
            smallest = min(subtree.size for subtree in subtrees)
            reached = np.count_nonzero(edges - smallest < arc.orders[-1])
            return Bounded(value[:, :reached], size[:, :reached])
    return Bounded(value, size)


def _add_rates(
    attempt: Attempt,
    widths: list[float],
    arc: Arc,
    subtrees: list[_Subtree],
    gains: list[Integers],
    table: Bounded,
) -> None:
    """For the gains that this arc serves. The table's `error` sums the sizes of the terms."""
    for history, weights in _histories(attempt, widths, arc, for_subtrees=True):
        log_f = np.concatenate([each.log_f for each in history.solved], axis=1)
        # The width of a step cancels between the slope of y and the weight of a time.
        slopes = [
            WEIGHTS[:, None] * applied(DIFFERENTIATE, each.y - each.y_start[:, None]) / each.f
            for each in history.solved
        ]
        falling = np.concatenate(slopes, axis=1)
        for place, subtree in enumerate(subtrees):
            served, places = _places(arc, gains[place])
            rates = np.exp(np.tensordot(subtree.kinds, log_f, 1))
            rates *= np.tensordot(subtree.kinds, falling, 1)
            table.value[place, served, : len(rates)] += (rates @ weights[:, places]).real.T
            table.error[place, served, : len(rates)] += (abs(rates) @ abs(weights[:, places])).T
            attempt.clock.charge(rates.size * (3 + len(served) / 50), 8)


def _integrated(
    attempt: Attempt,
    widths: list[float],
    subtrees: list[_Subtree],
    edges: Integers,
    passing: Bounded,
) -> Bounded:
    """[size, edge]: how many subtrees have passed each edge."""
    orders = [each.orders_of_rest(attempt.added, edges).ravel() for each in subtrees]
    wanted = np.concatenate(orders)
    value, size = np.zeros((2, len(attempt.added) * len(edges)))
    for arc in arcs(wanted[wanted >= 0].tolist(), attempt.accuracy):
        for history, weights in _histories(attempt, widths, arc, for_subtrees=False):
            log_f = np.concatenate([each.log_f for each in history.solved], axis=1)
            for place, subtree in enumerate(subtrees):
                served, places = _places(arc, orders[place])
                if not served.size:
                    continue
                if subtree.copies:
                    others = attempt.population.counts - subtree.kinds
                    rest = subtree.copies * np.exp(np.tensordot(others, log_f, 1))
                else:
                    rest = np.concatenate([each.births for each in follow(history)][::-1])
                own = place, served % len(edges), slice(len(rest))
                at_most = (rest @ weights[:, places]).real.T
                value[served] += (passing.value[own] * at_most).sum(axis=1)
                size[served] += (passing.error[own] * abs(at_most)).sum(axis=1)
                size[served] += np.einsum(
                    "et,te->e", abs(passing.value[own]), abs(rest) @ abs(weights[:, places])
                )
                attempt.clock.charge(rest.size * (3 + len(served) / 40), 8)
    return Bounded(value.reshape(-1, len(edges)), rounding(size).reshape(-1, len(edges)))

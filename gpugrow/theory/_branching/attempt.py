"""One solve of one quantity, with fixed settings."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from gpugrow_kernels._chains import POINTS_IN_VECTOR

from ..._base.arrays import Complexes, Floats
from .clock import SECONDS_PER_CELL, Clock
from .cutoff import Cutoff
from .inversion import Accuracy, Arc, Bounded, Points, arcs, inverted
from .process import Integers, Population, Process, make_process
from .subtrees import History, grow

_MOST_STORED = 16 * 10**6  # complex numbers of one chunk of points
SWEEPS = 7  # over all classes, in each step of a solve
_FEW_POINTS, MOST_POINTS = 24, 160
_FEW_LINKS = 4
_CACHED_CELLS = 40_000  # classes times points


class Chunk(NamedTuple):
    points: Points
    weights: Complexes  # [point, size]


@dataclass(frozen=True, eq=False)
class Attempt:
    population: Population
    added: Integers  # nodes, at each size
    edges: Integers | None  # the last value of each bin, from the bin of 0; None for a mean
    accuracy: Accuracy
    cutoff: Cutoff
    steps: int  # about how many a solve takes
    clock: Clock
    may_stop_early: bool = False  # whether it may leave the last bins NaN to keep its time

    @cached_property
    def arcs(self) -> list[Arc]:
        return arcs((self.added - 1).tolist(), self.accuracy)

    @cached_property
    def process(self) -> Process:
        return self.process_for(self.arcs)

    def process_for(self, used: Sequence[Arc]) -> Process:
        """With no more classes than these arcs can see."""
        ahead = 1 if all(arc.is_whole for arc in used) else 1 + 1 / self.accuracy.sharpness
        visible = math.ceil(ahead * (max(arc.orders[0] for arc in used) + 1)) + 1
        return make_process(self.population, min(self.cutoff.reach, visible), self.accuracy.digits)

    @property
    def seconds_for_one_solve(self) -> float:
        """A rough guess."""
        points = sum(len(arc.s) for arc in self.arcs)
        return SWEEPS * self.steps * points * self.process.classes * SECONDS_PER_CELL

    def parts(self, count: int, process: Process, more_stored: int = 0) -> Iterator[slice]:
        """Of so many points, each few enough for the memory."""
        per_point = 3 * process.classes * self.steps + more_stored
        longest = max(strand.classes for strand in process.strands)
        in_cache = min(max(_CACHED_CELLS // longest, _FEW_POINTS), MOST_POINTS)
        most = max(min(_MOST_STORED // per_point, in_cache) // POINTS_IN_VECTOR, 1)
        vectors = math.ceil(count / POINTS_IN_VECTOR)
        size = POINTS_IN_VECTOR * math.ceil(vectors / math.ceil(vectors / most))
        return (slice(first, min(first + size, count)) for first in range(0, count, size))

    def chunks(self, more_stored: int = 0) -> list[Chunk]:
        """The first point of all is real, and bounds the generating functions at the others."""
        s = np.concatenate([arc.s for arc in self.arcs])
        importance = np.concatenate([arc.importance for arc in self.arcs])
        weights, first = np.zeros((len(s), len(self.added)), complex), 0
        for arc in self.arcs:
            sizes = np.searchsorted(self.added, arc.orders + 1)
            weights[first : first + len(arc.s), sizes] = arc.weights()
            first += len(arc.s)
        return [
            Chunk(points_of(s[part], importance[part]), padded(weights[part]))
            for part in self.parts(len(s), self.process, more_stored)
        ]

    def grow(self, points: Points, process: Process | None = None) -> History:
        return grow(process or self.process, points, self.accuracy, self.clock)

    def summed(
        self,
        generating: Callable[[History], Complexes],
        *,
        process: Process | None = None,
        more_stored: int = 0,
    ) -> Bounded:
        """[size, ...]: the sums, over all steps so far, of what has these generating functions."""
        total = Bounded(np.zeros(()), np.zeros(()))
        for chunk in self.chunks(more_stored):
            values = generating(self.grow(chunk.points, process))
            total = total.plus(inverted(values, chunk.weights))
        return self.with_aim(total)

    def with_aim(self, found: Bounded) -> Bounded:
        """No value claims to be better than its settings, nor a rare one than a few links."""
        least = self.accuracy.tolerance * (abs(found.value) + _FEW_LINKS)
        return Bounded(found.value, found.error + least)

    def widths_for_subtrees(self) -> list[float]:
        """Steps that suit subtrees of every size at once."""
        largest = int(self.added[-1])
        sizes = np.geomspace(1, largest, 3 * largest.bit_length()).round().astype(int)
        rougher = replace(self.accuracy, smooth_from=0, sharpness=min(self.accuracy.sharpness, 4))
        used = arcs((sizes - 1).tolist(), rougher)
        picks = [(arc, np.unique(np.geomspace(1, len(arc.s), 6).astype(int) - 1)) for arc in used]
        s = np.concatenate([arc.s[picked] for arc, picked in picks])
        importance = np.concatenate([arc.importance[picked] for arc, picked in picks])
        settings = self.accuracy, self.clock
        history = grow(self.process, points_of(s, importance), *settings, for_subtrees=True)
        return [each.width for each in history.solved]

    def widened(self, found: Bounded, by: Floats) -> Bounded:
        """With a further error for each size."""
        return Bounded(found.value, found.error + by.reshape(-1, *[1] * (found.value.ndim - 1)))

    @property
    def count_error(self) -> Floats:
        """What the cutoff can change in a count of nodes."""
        return 2 * self.cutoff.misplaced

    @property
    def chance_error(self) -> Floats:
        """The same for a chance. A link moves that far less, unless it comes early."""
        is_unbounded = any(strand.tail.deviation == math.inf for strand in self.process.strands)
        if is_unbounded:
            return self.cutoff.beyond
        return np.minimum(self.cutoff.beyond, 30 * self.cutoff.misplaced / self.added)


def points_of(s: Complexes, importance: Floats) -> Points:
    """Filled up to whole vectors, with copies of the first."""
    missing = -len(s) % POINTS_IN_VECTOR
    return Points(np.append(s, [s[0]] * missing), np.append(importance, [importance[0]] * missing))


def padded(weights: Complexes) -> Complexes:
    """Those copies have no weight."""
    return np.pad(weights, ((0, -len(weights) % POINTS_IN_VECTOR), (0, 0)))


def in_bins(total: Floats | float, above: Bounded) -> Bounded:
    """From how many lie above each edge, [size, edge], to how many lie in each bin."""
    first = np.broadcast_to(total, len(above.value))[:, None]
    before = np.hstack([first, above.value[:, :-1]])
    error = above.error + np.hstack([0 * first, above.error[:, :-1]])
    return Bounded(before - above.value, error + np.finfo(float).eps * abs(before))


def at_edges(first: int, passed: Bounded, beyond: Floats, edges: Integers) -> Bounded:
    """`passed` is [size, value - first]. Below it is nothing, and above it at most `beyond`."""
    place = (edges - first + 1).clip(0, passed.value.shape[1] + 1)
    nothing = np.zeros((len(beyond), 1))
    value = np.hstack([nothing, passed.value, 0 * beyond[:, None]])
    return Bounded(value[:, place], np.hstack([nothing, passed.error, beyond[:, None]])[:, place])

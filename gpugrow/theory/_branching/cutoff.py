"""How many degrees a solve must follow one by one, and what the rest can change."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from .births import leaving_rates
from .clock import Clock
from .inversion import Accuracy, Points
from .process import Integers, Population, make_process
from .subtrees import grow

LEAST_REACH = 48
_FIRST_REACH, _FIRST_CLASSES = 256, 10_000
_FITNESS_DIGITS = 3
_CHEAP_REACH = 400  # up to here, even bins that hold a tiny part of one node are solved for
_RATIO = 1.08  # between the reaches that are tried
_ROUGH = Accuracy(8)
_MARGIN = 2  # for the errors of a rough solve


class Cutoff(NamedTuple):
    """Bounds are by size."""

    reach: int  # degrees from that of the largest start node on
    beyond: Floats  # on the nodes that get further
    tail_links: Floats  # on the links that those get there
    misplaced: Floats  # on the links that would have gone elsewhere with the true weights


class Cutoffs:
    """A rough solve at real z bounds the links to each degree, by Chernoff's inequality."""

    def __init__(self, population: Population, added: Integers, clock: Clock) -> None:
        self._population, self._added, self._clock = population, added, clock
        self._everything = 2 * int(added[-1]) + 8  # an arc looks ahead to twice the size
        strands = len(population.groups) * len(population.fitnesses(_FITNESS_DIGITS)[0])
        first = max(min(_FIRST_REACH, _FIRST_CLASSES // strands), LEAST_REACH)
        self._survey(min(first, self._everything))

    def _survey(self, reach: int) -> None:
        process = make_process(self._population, reach, _FITNESS_DIGITS)
        s = np.array([1, 2, 4, 8]) / self._added[-1]
        history = grow(process, Points(s.astype(complex), np.ones(4)), _ROUGH, self._clock)
        links = np.zeros((reach + 1, len(s)))  # by gain in degree; the last row has all further
        for strand, rates in zip(process.strands, leaving_rates(history), strict=True):
            own = abs(rates[strand.places[-1] :])
            links[: len(own)] += own
        factors = _MARGIN * np.exp(np.outer(self._added - 1, s))
        self._links = (links[:, None] * factors).min(axis=-1)
        self._further = (np.cumsum(links[::-1], axis=0)[::-1, None] * factors).min(axis=-1)
        self._reach, self.steps = reach, len(history.solved)

    def _at(self, reach: int) -> Cutoff:
        strands = [self._population.strand(kinds, reach) for kinds in self._population.groups]
        deviation = max(strand.tail.deviation for strand in strands)
        # A strand is shorter where the kernel ends. No node passes a weight of zero.
        reaches = [each.classes - int(each.places[-1]) for each in strands if each.rates[-1]]
        shortest = min(reaches, default=reach)
        is_reached = bool(reaches) & (shortest <= self._added)
        beyond = np.where(is_reached, self._links[shortest - 1], 0)
        tail_links = np.where(is_reached, self._further[shortest], 0)
        misplaced: Floats = beyond * self._added.astype(float)
        if deviation < math.inf:
            misplaced = deviation * tail_links
        return Cutoff(reach, beyond, tail_links, misplaced)

    def choose(self, tolerance: float, wanted: float, most: int, *, is_law: bool) -> Cutoff:
        """The least reach that does, up to `most`. `wanted` is how far the bins need it."""
        most = min(most, self._everything)
        reach = min(LEAST_REACH, most)
        while True:
            if reach > self._reach:
                self._survey(min(4 * self._reach, most))
            cutoff = self._at(reach)
            if reach == most or self._will_do(cutoff, tolerance, wanted, is_law):
                return cutoff
            if 2 * most < self._added[0] and self._has_runaway(cutoff):
                return cutoff
            reach = min(math.ceil(reach * _RATIO), most)
            if cutoff.reach < wanted < reach:
                reach = math.ceil(wanted)

    def _has_runaway(self, cutoff: Cutoff) -> bool:
        """Whether a node is likely to take most links, so that no reach short of N can help."""
        is_flat = self._links[cutoff.reach - 1, -1] > 0.9 * self._links[cutoff.reach // 2, -1]
        return bool(is_flat and cutoff.reach > 200 and np.all(cutoff.misplaced > self._added))

    def _will_do(self, cutoff: Cutoff, tolerance: float, wanted: float, is_law: bool) -> bool:
        if cutoff.reach >= self._added[0] and self._links[cutoff.reach - 1, -1] > tolerance:
            return False  # an arc would see the cutoff, though it lies past the size
        rare = np.full(len(self._added), tolerance / 10)
        if not is_law and cutoff.reach >= _CHEAP_REACH:
            rare = rare * self._added / cutoff.reach
        has_bins = cutoff.reach >= wanted or np.all(cutoff.beyond <= rare)
        return bool(has_bins and np.all(cutoff.misplaced <= tolerance * self._added / 50))

    @property
    def has_gel(self) -> bool:
        """Whether the links of some node seem to keep up with the size."""
        reach = min(self._reach, int(self._added[-1])) - 1
        return bool(self._links[reach, -1] > max(self._links[reach // 2, -1] / 3, 1e-9))

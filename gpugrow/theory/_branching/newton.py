"""Finds c in one step of the subtrees' equations, by Newton's method."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Complexes
from .collocation import STAGES, loops
from .inversion import Accuracy, Points
from .process import NEWBORN
from .step import State, Sweeper
from .tails import advance_tau

_MOST_ITERATIONS = 40
_DEEP, _NEAR = 24, 10  # exponents for `Sweeper.depth`: of the classes that iterate, and that guide
_MOST_GUIDING = 64  # classes


class UnsettledError(Exception):
    """An iteration does not converge in a step of this width, or a solve is plainly wrong."""


class Settled(NamedTuple):
    shortfall: Complexes  # 1 - c
    y: Complexes  # by kind
    end: State
    guide: Complexes  # the inverse of Newton's matrix: [stage, stage, point]
    watched: list[Complexes]  # y of each strand's watched classes, and of its top


def residual_tolerance(accuracy: Accuracy) -> float:
    return max(accuracy.tolerance * math.exp(-accuracy.gain) / 10, 2.5e-15)


class Newton:
    """Only the classes that a newborn node can reach within the step need to iterate."""

    def __init__(self, sweeper: Sweeper, points: Points, start: State, y_start: Complexes) -> None:
        self._sweeper, self._start, self._strands = sweeper, start, sweeper.process.strands
        self._z, self._gap = points.z, -np.expm1(-points.s)
        self._shortfall = np.tile(self._gap + self._z * y_start[NEWBORN], (STAGES, 1))
        self._largest_child = float(abs(1 - self._shortfall[0]).max())
        self._depths = [self._depth(place, _DEEP) for place in range(len(start))]
        self._ends = [np.empty_like(own) for own in start]
        self._kept = [
            np.empty((len(strand.watched) + 1, *self._shortfall.shape), complex)
            for strand in self._strands
        ]
        # The values of the first class that does not iterate. To begin with, it stands still.
        self._borders = [
            np.tile(
                own[depth] if depth < strand.classes else self._top(place, own[-1]), (STAGES, 1)
            )
            for place, (strand, own, depth) in enumerate(
                zip(self._strands, start, self._depths, strict=True)
            )
        ]

    def _depth(self, place: int, exponent: float) -> int:
        strand = self._strands[place]
        if not strand.has_newborn:
            return 0
        return self._sweeper.depth(strand, self._largest_child, exponent)

    def _top(self, place: int, tau: Complexes) -> Complexes:
        strand = self._strands[place]
        return np.ones_like(tau) if strand.is_killed else -np.expm1(-strand.rates[-1] * tau)

    def solve(self, accuracy: Accuracy) -> Settled:
        tolerance, guide, before = residual_tolerance(accuracy), None, math.inf
        is_deep_current = False
        for _ in range(_MOST_ITERATIONS):
            if is_deep_current:
                self._sweep_deep()
            residual = self._gap + self._z * self._sweep_shallow() - self._shortfall
            size = float((abs(residual).max(axis=0) / abs(self._shortfall).max(axis=0)).max())
            if not size < 1e100:
                raise UnsettledError
            if is_deep_current and (size <= tolerance or before / 2 < size <= 8 * tolerance):
                break
            if guide is None or (size > 1e-5 and size > before / 300) or before / 4 < size > 1e-11:
                guide = self._guide()
            self._shortfall = self._shortfall + guided(guide, residual)
            if not abs(self._shortfall).max() < 4:
                raise UnsettledError
            # The next iteration may be the last, and that one has to be complete.
            is_deep_current |= size**2 <= 10 * tolerance * min(before, 1)
            before = size
        else:
            raise UnsettledError
        y = np.zeros((len(self._sweeper.process.population.counts), *residual.shape), complex)
        for strand, kept in zip(self._strands, self._kept, strict=True):
            y[strand.kinds] += strand.share * kept[: len(strand.kinds)]
        assert guide is not None
        return Settled(self._shortfall, y, self._ends, guide, self._kept)

    def _sweep(self, place: int, part: slice, previous: Complexes, child: Complexes) -> None:
        self._sweeper.sweep(
            self._sweeper.matrices[place][part],
            child,
            previous,
            start=self._start[place][part],
            end=self._ends[place][part],
            kept=self._kept[place],
            kept_slots=self._strands[place].watched_slots[part],
            drive=self._shortfall,
        )

    def _sweep_deep(self) -> None:
        child = 1 - self._shortfall
        for place, strand in enumerate(self._strands):
            tau = advance_tau(strand, self._sweeper.width, self._shortfall, self._start[place][-1])
            self._sweeper.charge_tail(child.shape[1])
            self._ends[place][-1], self._borders[place] = tau[-1], self._top(place, tau[:-1])
            self._kept[place][-1] = self._borders[place]
            self._sweep(place, slice(self._depths[place], None), self._borders[place], child)

    def _sweep_shallow(self) -> Complexes:
        """Returns y of a newborn node."""
        child, newborn = 1 - self._shortfall, np.zeros_like(self._shortfall)
        for place, strand in enumerate(self._strands):
            if strand.has_newborn:
                self._sweep(place, slice(self._depths[place]), self._borders[place].copy(), child)
                newborn += strand.share * self._kept[place][strand.slots[strand.newborn_place]]
        self._sweeper.clock.charge(6 * child.shape[1], 4)
        return newborn

    def _guide(self) -> Complexes:
        """The inverse of 1 - dc/dc, roughly."""
        child, sweeper = 1 - self._shortfall, self._sweeper
        points = child.shape[1]
        # Each stage's change of c is a further set of points.
        wide_child = np.tile(child, STAGES)
        changes = np.repeat(np.eye(STAGES, dtype=complex), points, axis=1)
        matrix = np.zeros_like(wide_child)
        for place, strand in enumerate(self._strands):
            if not strand.has_newborn:
                continue
            part = slice(strand.newborn_place, min(self._depth(place, _NEAR), _MOST_GUIDING))
            matrices = sweeper.matrices[place][part]
            f = np.empty((len(matrices) + 1, *child.shape), complex)
            is_at_border = part.stop == self._depths[place]
            f[-1] = 1 - (self._borders[place] if is_at_border else self._start[place][part.stop])
            every, start = np.arange(len(matrices)), 1 - self._start[place][part]
            sweeper.sweep(matrices, child, f[-1].copy(), start=start, kept=f, kept_slots=every)
            changed = np.zeros_like(wide_child)
            sweeper.sweep(
                matrices, wide_child, changed, drive=changes, driven=np.tile(f[1:], STAGES)
            )
            matrix += strand.share * changed
        guide = np.eye(STAGES)[:, :, None] - self._z * matrix.reshape(STAGES, STAGES, points)
        loops().invert(guide)
        sweeper.clock.charge(120 * points, 4)
        return guide


def guided(guide: Complexes, residual: Complexes) -> Complexes:
    return np.einsum("ijp,jp->ip", guide, residual)

"""Sweeps through all the classes, in one step of time whose c is known.

A *state* is an array [class, point] for each strand. Its last rows belong to the strand's tail.
Values *by kind* are arrays [kind, stage, point], averaged over fitness.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Complexes, Floats
from .clock import Clock
from .collocation import STAGES, loops, step_matrices
from .process import Process, Strand
from .tails import TailStep, advance_tau

State = Sequence[Complexes]

_MATRICES_IN_A_CALL = 50  # by the time that they take
_CELLS_FOR_A_TAIL = 30
_TINY = 1e-120  # an f below this is raised to it, so that it can be divided by


class Sweeper:
    """The matrices of one width of step."""

    def __init__(self, process: Process, width: float, clock: Clock) -> None:
        self.process, self.width, self.clock, self._loops = process, width, clock, loops()
        self.matrices = [step_matrices(strand.rates[:-1], width) for strand in process.strands]
        clock.charge(0, len(self.matrices) + process.classes / _MATRICES_IN_A_CALL)

    def sweep(self, matrices: Floats, carry: Complexes, previous: Complexes, **more: Any) -> None:
        """See kernels/exact/chain.h."""
        self.clock.charge((len(matrices) + 2) * carry.shape[1])
        self._loops.sweep(matrices, carry, previous, **more)

    def charge_tail(self, points: int) -> None:
        self.clock.charge(_CELLS_FOR_A_TAIL * points, 3)

    def depth(self, strand: Strand, largest_child: float, exponent: float) -> int:
        """How many classes a newborn node passes in this step, but for a chance e^-exponent."""
        rates = np.maximum(strand.rates[strand.newborn_place : -1][:4096] * self.width, 1e-300)
        pace = exponent / 2
        decay = np.cumsum(np.log1p(pace / rates) - np.log(min(largest_child + 1e-300, 1)))
        passed = int(np.searchsorted(decay, exponent + pace))
        if passed == len(decay):
            return strand.classes
        return strand.newborn_place + passed + 1


class Changed(NamedTuple):
    by_kind: Complexes
    end: State
    probe: Complexes  # the sum over the classes of their arrivals times their change
    taus: list[Complexes]


class Tagged(NamedTuple):
    births: Complexes
    start: State
    arrivals: list[Complexes]  # [class or top, stage, point], if they were asked for
    tail_links: list[Complexes]


class Step:
    def __init__(self, sweeper: Sweeper, shortfall: Complexes, start: State) -> None:
        """`shortfall` is 1 - c, and `start` holds 1 - f_k: both keep their digits near z = 1."""
        self.sweeper, self.process, self.width = sweeper, sweeper.process, sweeper.width
        self.shortfall, self.child, self.start = shortfall, 1 - shortfall, start
        self.points = shortfall.shape[1]

    def _each(self, *others: Sequence[Any]) -> Any:
        return zip(self.process.strands, self.sweeper.matrices, *others, strict=True)

    def _field(self, rows: int) -> Complexes:
        return np.empty((rows, STAGES, self.points), complex)

    @cached_property
    def tails(self) -> list[TailStep]:
        found = []
        for strand, start in zip(self.process.strands, self.start, strict=True):
            tau = advance_tau(strand, self.width, self.shortfall, start[-1])
            found.append(TailStep(strand, self.width, self.child, tau))
            if strand.is_killed:
                found[-1].f[:] = 0
            self.sweeper.charge_tail(2 * self.points)
        return found

    @cached_property
    def f(self) -> list[Complexes]:
        """[class or top, stage, point] for each strand."""
        fields = []
        for strand, matrices, start, tail in self._each(self.start, self.tails):
            field = self._field(strand.classes + 1)
            field[-1] = tail.f
            every = np.arange(strand.classes)
            self.sweeper.sweep(
                matrices, self.child, tail.f.copy(), start=1 - start, kept=field, kept_slots=every
            )
            fields.append(field)
        return fields

    def advanced(self) -> tuple[Complexes, State]:
        """1 - f by kind, and the state at the end."""
        by_kind, ends = self.zeros_by_kind(), []
        for strand, matrices, start, tail in self._each(self.start, self.tails):
            end, kept = np.empty_like(start), self._field(len(strand.kinds))
            self.sweeper.sweep(
                matrices,
                self.child,
                -np.expm1(-tail.rate * tail.tau[:-1]),
                start=start,
                end=end,
                drive=self.shortfall,
                kept=kept,
                kept_slots=strand.slots,
            )
            by_kind[strand.kinds] += strand.share * kept
            end[-1] = tail.tau[-1]
            ends.append(end)
        return by_kind, ends

    def zeros_by_kind(self) -> Complexes:
        return np.zeros((len(self.process.population.counts), *self.child.shape), complex)

    def changed(
        self, start: State, child_change: Complexes, arrivals: Sequence[Complexes] | None = None
    ) -> Changed:
        """How f changes with its values at the start, and with c."""
        by_kind, ends, taus, probe = self.zeros_by_kind(), [], [], np.zeros_like(self.child)
        probed: Sequence[Complexes | None] = arrivals or [None] * len(start)
        for strand, matrices, begun, f, tail, field in self._each(
            start, self.f, self.tails, probed
        ):
            tau, end = tail.change(begun[-1], child_change), np.empty_like(begun)
            top, kept = -tail.rate * tail.f * tau[:-1], self._field(len(strand.kinds))
            if field is not None:
                probe += field[-1] * top
            self.sweeper.sweep(
                matrices,
                self.child,
                top,
                start=begun,
                end=end,
                drive=child_change,
                driven=f[1:],
                kept=kept,
                kept_slots=strand.slots,
                probed=field,
                probe=probe,
            )
            self.sweeper.clock.charge(8 * self.points, 2)
            by_kind[strand.kinds] += strand.share * kept
            end[-1] = tau[-1]
            ends.append(end)
            taus.append(tau[:-1])
        return Changed(by_kind, ends, probe, taus)

    def tagged(self, end: State, sources: Complexes, *, keeps_arrivals: bool = False) -> Tagged:
        """Follows tagged nodes through the degrees, backward in time, from their `sources` by kind.

        The state is the rate at which they leave each class. Two more rows hold `links` of the
        tail, and `links_by_degree` if the state has room for it.
        """
        births, starts, fields, tail_links = np.zeros_like(self.child), [], [], []
        for strand, matrices, ended, f, tail in self._each(end, self.f, self.tails):
            start, leaving = np.empty_like(ended), np.zeros_like(self.child)
            kept = None
            if keeps_arrivals:
                fields.append(self._field(strand.classes + 1))
                fields[-1][0], kept = 0, fields[-1][1:]
            self.sweeper.sweep(
                matrices,
                self.child,
                leaving,
                ascends=True,
                start=ended,
                end=start,
                probed=f[1:],
                probe=births,
                kept=kept,
                kept_slots=np.arange(strand.classes) if keeps_arrivals else None,
                sources=strand.share * sources[strand.kinds],
                source_slots=strand.slots,
            )
            links = tail.links(ended[strand.classes], self.child * leaving)
            self.sweeper.clock.charge(8 * self.points, 2)
            births += tail.g * links[:-1]
            start[strand.classes] = links[-1]
            if len(start) > strand.classes + 1:
                start[-1] = tail.links_by_degree(ended[-1], links)[-1]
            starts.append(start)
            tail_links.append(links[:-1])
        return Tagged(births, starts, fields, tail_links)

    def births_nearby(self, exponent: float) -> Callable[[Complexes], Complexes]:
        """The births that nodes born in this step have within it, as far as they are likely."""
        largest = float(abs(self.child).max())
        parts = []
        for strand, matrices, f in self._each(self.f):
            if strand.has_newborn:
                first, depth = strand.newborn_place, self.sweeper.depth(strand, largest, exponent)
                only_first = np.where(np.arange(depth - first) == 0, 0, -1)
                parts.append((strand, matrices[first:depth], f[first + 1 :], only_first))

        def births(born: Complexes) -> Complexes:
            total = np.zeros_like(born)
            for strand, matrices, f, slots in parts:
                self.sweeper.sweep(
                    matrices,
                    self.child,
                    np.zeros_like(born),
                    ascends=True,
                    sources=strand.share * born,
                    source_slots=slots,
                    probed=f,
                    probe=total,
                )
            return total

        return births


def divisible(f: Complexes) -> Complexes:
    return np.where(abs(f) < _TINY, _TINY, f)

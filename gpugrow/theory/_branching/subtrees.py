"""The generating functions of growing subtrees: f_k' = A_k (c f_{k+1} - f_k), forward in time.

Near z = 1 they differ from 1 by as little as 1/N, so the unknowns are y_k = 1 - f_k and 1 - c.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log1p

from ..._base.arrays import Complexes, Floats
from .clock import Clock
from .collocation import STAGES, roughness
from .inversion import Accuracy, Points
from .newton import Newton, Settled, UnsettledError
from .process import Integers, Process
from .step import State, Step, Sweeper, divisible
from .tails import LONGEST_STEP

_FIRST_WIDTH = 3  # over the largest rate
_SLACK = 6  # in what the polynomials may miss
_NOISE = 1e-14  # in an f that has died away


@dataclass(frozen=True, eq=False)
class Solved:
    """One step."""

    width: float
    start: State | None  # only if the classes will be swept again
    shortfall: Complexes
    y_start: Complexes  # [kind, point]
    y: Complexes  # by kind
    guide: Complexes  # the inverse of Newton's matrix: [stage, stage, point]
    counts: Integers  # of the start nodes, by kind

    @cached_property
    def f(self) -> Complexes:
        return divisible(1 - self.y)

    @cached_property
    def log_f(self) -> Complexes:
        return log_of_f(self.y)

    @cached_property
    def whole(self) -> Complexes:
        """G, the generating function of the whole network."""
        return np.exp(np.tensordot(self.counts, self.log_f, 1))


@dataclass(frozen=True, eq=False)
class History:
    process: Process
    points: Points
    accuracy: Accuracy
    clock: Clock
    solved: list[Solved]

    def steps(self, *, backward: bool = False) -> Iterator[tuple[Solved, Step]]:
        for each in reversed(self.solved) if backward else self.solved:
            assert each.start is not None
            sweeper = Sweeper(self.process, each.width, self.clock)
            yield each, Step(sweeper, each.shortfall, each.start)

    def zeros(self, tail_rows: int = 1) -> list[Complexes]:
        return zero_state(self.process, len(self.points.s), tail_rows)


def log_of_f(y: Complexes) -> Complexes:
    is_small = abs(y) < 0.5
    logs = np.empty_like(y)
    logs[is_small], logs[~is_small] = log1p(-y[is_small]), np.log(divisible(1 - y[~is_small]))
    return logs


def zero_state(process: Process, points: int, tail_rows: int = 1) -> list[Complexes]:
    return [np.zeros((each.classes + tail_rows, points), complex) for each in process.strands]


def grow(
    process: Process,
    points: Points,
    accuracy: Accuracy,
    clock: Clock,
    *,
    widths: Sequence[float] = (),
    for_subtrees: bool = False,
) -> History:
    """Until the network is surely larger than the points ask for.

    The steps choose their own widths, unless those are given. `for_subtrees`, each subtree counts
    by itself, and the classes are not kept.
    """
    state: State = zero_state(process, len(points.s))
    solved: list[Solved] = []
    population = process.population
    # The first steps follow no measure, so two solves must differ in them too.
    width = _FIRST_WIDTH / process.fastest_rate / accuracy.sharpness**2
    widening = 1.45 + 0.55 / accuracy.sharpness**3
    # The error of a step is about the square of what its polynomials miss.
    allowed = (
        _SLACK * np.sqrt(accuracy.tolerance / (points.importance + 1e-30)) / accuracy.sharpness**2
    )
    at_the_end = np.zeros_like(points.s)
    if population.capacity < math.inf:
        at_the_end = np.exp(-points.s * population.capacity)
    faded, rounding = accuracy.tolerance * math.exp(-accuracy.gain) / 10, _NOISE * abs(at_the_end)
    y_start = np.zeros((len(population.counts), len(points.s)), complex)
    while not widths or len(solved) < len(widths):
        width = widths[len(solved)] if widths else width
        sweeper = Sweeper(process, width, clock)
        try:
            settled = Newton(sweeper, points, state, y_start).solve(accuracy)
        except UnsettledError:
            if widths:
                raise
            width /= 2
            continue
        kept = None if for_subtrees else state
        step = Solved(
            width, kept, settled.shortfall, y_start, settled.y, settled.guide, population.counts
        )
        clock.charge(12 * step.y.size / STAGES, 12)
        if not widths:
            # Once the network is surely too large, it hardly matters how it grows.
            alive = np.sqrt(abs(step.whole).max(axis=0))
            alive = np.full_like(alive, alive.max()) if for_subtrees else alive
            excess = float((_missed(process, step, settled, alive) / allowed).max())
            excess = max(excess, _excess_in_tails(process, step, state, alive, allowed))
            width *= min(0.85 * max(excess, 1e-30) ** (-1 / (STAGES - 1)), widening)
            if excess > 1:
                width = max(min(width, 0.8 * step.width), step.width / 8)
                continue
        solved.append(step)
        state, y_start = settled.end, _by_kind(process, settled.end)
        # Rounding hides the last of the fading, so a whole step must lie within that noise.
        largest_f = abs(step.f).max(axis=1)
        if for_subtrees and widths:
            has_faded = (largest_f < max(faded, _NOISE)).all(axis=0)
        else:
            left = abs(step.whole - at_the_end)
            has_faded = (left[-1] < faded) | (left.max(axis=0) < rounding)
            has_faded |= (largest_f[population.counts > 0] < _NOISE).any(axis=0)
        if has_faded.all():
            break
    return History(process, points, accuracy, clock, solved)


def _by_kind(process: Process, state: State) -> Complexes:
    values = np.zeros((len(process.population.counts), state[0].shape[1]), complex)
    for strand, own in zip(process.strands, state, strict=True):
        values[strand.kinds] += strand.share * own[strand.places]
    return values


def _missed(process: Process, step: Solved, settled: Settled, alive: Floats) -> Floats:
    """What the polynomials miss at each point, by its effect on c and on the whole network."""
    size = abs(step.shortfall).max(axis=0)
    missed = roughness(step.shortfall) / size
    # Hubs feel the size of the network long before other nodes do. That counts if they are common.
    growth = abs(step.shortfall[-1] / step.shortfall[0])
    mu = max(math.log(growth.max()) / step.width, 1e-300)
    changes = np.minimum(abs(step.shortfall[-1] - step.shortfall[0]) / size, 1)
    for strand, y in zip(process.strands, settled.watched, strict=True):
        if strand.has_newborn:
            rates = np.maximum(strand.rates[strand.newborn_place : -1], 1e-300)
            passed = np.append(0, np.cumsum(np.logaddexp(0, math.log(mu) - np.log(rates))))
            places = np.append(strand.watched, strand.classes) - strand.newborn_place
            common = strand.share * np.exp(-passed[places.clip(0), None]) / size
            weights = np.sqrt(np.minimum(common * abs(y).max(axis=1), 1)) * changes**3
            hubs = weights * roughness(y) / (abs(y).max(axis=1) + 1e-300)
            missed = np.maximum(missed, hubs.max(axis=0))
    return np.maximum(alive * missed, roughness(step.whole))


def _excess_in_tails(
    process: Process, step: Solved, start: State, alive: Floats, allowed: Floats
) -> float:
    """Above 1 if the step is too long for a tail that still has weight."""
    child = alive * abs(1 - step.shortfall).max(axis=0)
    for strand, own in zip(process.strands, start, strict=True):
        slope = strand.tail.slope
        if slope * step.width > LONGEST_STEP:
            weight = strand.share * child * np.exp(-slope * own[-1].real)
            if (weight > allowed**2).any():
                return 10
    return 0

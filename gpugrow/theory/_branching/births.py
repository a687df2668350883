"""Tagged nodes, followed backward in time: the adjoint of the subtrees' equations.

The process stays in each state for a mean time 1/S, where S is the total weight. So the rate at
which tagged nodes leave a class at time zero generates the chance that the next link goes there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Complexes
from .collocation import STAGES, WEIGHTS, loops
from .newton import UnsettledError, guided, residual_tolerance
from .process import NEWBORN
from .step import State, Step
from .subtrees import History, Solved

_MOST_ITERATIONS = 30
_NEARBY = 24  # an exponent for `Sweeper.depth`


class Followed(NamedTuple):
    """One step."""

    end: State
    start: State
    births: Complexes  # H: the rate of all births, with the rest of the network as its weight
    sources: Complexes  # by kind


def start_sources(solved: Solved, counts: np.ndarray) -> Complexes:
    """For so many tagged start nodes of each kind: the rest of the network."""
    return counts[:, None, None] * solved.whole / solved.f


def follow(history: History, *, tail_rows: int = 1) -> Iterator[Followed]:
    """All nodes are tagged. The steps come last first."""
    end: State = history.zeros(tail_rows)
    for solved, step in history.steps(backward=True):
        followed = _follow_step(history, solved, step, end)
        end = followed.start
        yield followed


def leaving_rates(history: History, *, tail_rows: int = 1) -> State:
    """The generating functions of the chances that the next link goes to each class."""
    for followed in follow(history, tail_rows=tail_rows):
        rates = followed.start
    return rates


def _follow_step(history: History, solved: Solved, step: Step, end: State) -> Followed:
    z, tolerance = history.points.z, residual_tolerance(history.accuracy)
    guide = solved.guide.swapaxes(0, 1) * (WEIGHTS / WEIGHTS[:, None])[:, :, None]
    of_start, nearby = start_sources(solved, solved.counts), step.births_nearby(_NEARBY)
    births, before, is_own_guide = np.zeros_like(step.child), np.inf, False
    for _ in range(_MOST_ITERATIONS):
        sources = of_start.copy()
        sources[NEWBORN] += z * births
        tagged = step.tagged(end, sources)
        residual = tagged.births - births
        scale = abs(tagged.births).max(axis=0) + 1e-290
        size = (abs(residual) / scale).max()
        if size <= tolerance or before / 2 < size <= 64 * tolerance:
            return Followed(end, tagged.start, tagged.births, sources)
        before = size
        # Most of the feedback stays within a few classes, which are cheap to sweep.
        while size > tolerance / 4:
            change = guided(guide, residual)
            births, residual = births + change, residual + nearby(z * change) - change
            history.clock.charge(6 * len(z), 4)
            size, last = (abs(residual) / scale).max(), size
            if size < last / 2:
                continue
            if is_own_guide or size <= 64 * tolerance:
                break
            guide, is_own_guide = _own_guide(nearby, z), True
    raise UnsettledError


def _own_guide(nearby: Callable[[Complexes], Complexes], z: Complexes) -> Complexes:
    """For where that of the forward step, which needed only a rough one, is too poor."""
    units = np.eye(STAGES, dtype=complex)[:, :, None]
    guide: Complexes = units - np.stack([nearby(z * unit) for unit in units], axis=1)
    loops().invert(guide)
    return guide

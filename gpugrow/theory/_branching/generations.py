"""Out-components and the height. Each generation follows from the one before, with no iteration."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import count, islice

import numpy as np

from ..._base.arrays import Complexes, Floats
from ..._networks.network import topology
from .attempt import Attempt, at_edges, in_bins
from .births import start_sources
from .collocation import STAGES, WEIGHTS
from .degrees import all_links
from .inversion import Bounded, Points, inverted
from .process import NEWBORN, Population
from .step import State, Step, Sweeper
from .subtrees import log_of_f, zero_state

_AT_ONCE = 12  # generations that share a step's f
_PART_OF_THE_TIME = 0.7


def _start_counts(population: Population) -> Floats:
    """[depth, kind]"""
    depths = topology(population.model.start).depths
    counts = np.zeros((depths.max() + 1, len(population.counts)))
    np.add.at(counts, (depths, population.kind_of), 1)
    return counts


def _summed_series(
    attempt: Attempt, series: Callable[[Points], Iterator[Complexes]], wanted: float, stored: int
) -> tuple[Bounded, Floats]:
    """[size, generation], until the terms vanish; and a bound on any later one, or NaN."""
    chunks, clock = attempt.chunks(stored), attempt.clock
    share = _PART_OF_THE_TIME * clock.left / len(chunks) if attempt.may_stop_early else math.inf
    deadline, deepest = clock.spent + share, len(_start_counts(attempt.population))
    # Chernoff's bound, from the real point.
    factors = np.exp(chunks[0].points.s[0].real * attempt.added)
    terms, last = [], math.nan
    for term in series(chunks[0].points):
        terms.append(term)
        if len(terms) > deepest and abs(term[0]) * factors[-1] < attempt.accuracy.tolerance / 100:
            last = abs(term[0])
            break
        if len(terms) >= wanted or clock.spent > deadline:
            break
    total = inverted(np.array(terms), chunks[0].weights)
    for chunk in chunks[1:]:
        further = np.array(list(islice(series(chunk.points), len(terms))))
        total = total.plus(inverted(further, chunk.weights))
    return attempt.with_aim(total), last * factors


def out_component(attempt: Attempt) -> Bounded:
    """The nodes of one generation are tagged. Their births are the source of the next."""
    assert attempt.edges is not None
    process, counts = attempt.process, _start_counts(attempt.population)

    def series(points: Points) -> Iterator[Complexes]:
        history, z = attempt.grow(points), points.z
        born = np.zeros((len(history.solved), STAGES, len(z)), complex)
        for first in count(0, _AT_ONCE):
            states: list[State] = [history.zeros()] * _AT_ONCE
            for (solved, step), births in zip(history.steps(backward=True), born, strict=True):
                for place, depth in enumerate(range(first, first + _AT_ONCE)):
                    if depth < len(counts):
                        sources = start_sources(solved, counts[depth])
                    else:
                        sources = step.zeros_by_kind()
                    sources[NEWBORN] += z * births
                    tagged = step.tagged(states[place], sources)
                    births[:], states[place] = tagged.births, tagged.start
            yield from (all_links(process, state) for state in states)

    wanted = max(int(attempt.edges[-1]) - 1, 1)
    new, later = _summed_series(attempt, series, wanted, _AT_ONCE * process.classes)
    # Generation g has out-components of g + 1 nodes, and its children those of g + 2.
    length = max(new.value.shape[1] + 2, len(counts) + 1)
    padding = ((0, 0), (2, length - 2 - new.value.shape[1]))
    value, error = np.pad(new.value, padding), np.pad(new.error, padding)
    value[:, 1 : len(counts) + 1] += counts.sum(axis=1)
    firsts = np.append(0, attempt.edges[:-1] + 1)
    kept = slice(int(attempt.edges[-1]) + 1)
    value, error = (np.add.reduceat(x[:, kept], firsts[firsts < length], 1) for x in (value, error))
    padding = ((0, 0), (0, len(firsts) - value.shape[1]))
    is_later = attempt.edges >= new.value.shape[1] + 2
    unknown = np.where(is_later, (later * attempt.added)[:, None], 0)
    value = np.pad(value, padding) + 0 * unknown
    error = np.pad(error, padding) + unknown + np.finfo(float).eps * abs(value)
    return attempt.widened(Bounded(value, error), attempt.count_error)


def height(attempt: Attempt) -> Bounded:
    """Growth ends when a node is born past a given generation. The rate of that is summed."""
    counts, widths = _start_counts(attempt.population), attempt.widths_for_subtrees()

    def series(points: Points) -> Iterator[Complexes]:
        z, gap = points.z, -np.expm1(-points.s)
        shortfalls = np.ones((len(widths), STAGES, len(z)), complex)
        child_changes = np.zeros_like(shortfalls)
        weights = np.outer(widths, WEIGHTS)
        # By the generations that may still follow a node, most first: ln f, and its change.
        recent: deque[tuple[Complexes, Complexes]] = deque(maxlen=len(counts))
        for allowed in count():
            y, change = _one_generation(attempt, widths, shortfalls, child_changes, allowed == 0)
            shortfalls, child_changes = gap + z * y[NEWBORN], z * change[NEWBORN]
            log_f = log_of_f(y)
            recent.appendleft((log_f, change * np.exp(-log_f)))
            attempt.clock.charge((1 + len(counts) / 8) * y.size / 2, 4)
            if len(recent) < len(counts):
                yield np.zeros_like(z)  # the start graph is higher than that
                continue
            log_whole, relative = (
                sum(
                    np.tensordot(own, each[part], 1)
                    for own, each in zip(counts, recent, strict=True)
                )
                for part in range(2)
            )
            yield np.tensordot(weights, np.exp(log_whole) * relative, 2)

    wanted = math.inf if attempt.edges is None else int(attempt.edges[-1]) + 1
    stored = (2 * len(counts) + 8) * counts.shape[1] * len(widths) * STAGES
    higher, later = _summed_series(attempt, series, wanted, stored)
    higher.value[:, : len(counts) - 1] = 1
    if attempt.edges is None:
        mean = higher.value.sum(axis=1)
        error = higher.error.sum(axis=1) + (later + attempt.chance_error) * mean
        return Bounded(mean + 0 * later, error)
    law = in_bins(1, at_edges(0, higher, later, attempt.edges))
    return attempt.widened(law, attempt.chance_error)


def _one_generation(
    attempt: Attempt,
    widths: list[float],
    shortfalls: Complexes,
    child_changes: Complexes,
    is_last: bool,
) -> tuple[Complexes, Complexes]:
    """1 - f, and its change if the fatal births are tagged: [kind, step, stage, point]."""
    process, points = attempt.process, shortfalls.shape[-1]
    state: State = zero_state(process, points)
    changes: State = zero_state(process, points)
    for strand, own in zip(process.strands, changes, strict=True):
        if is_last:  # every birth is fatal
            own[:-1], own[-1] = strand.rates[:-1, None], -1
    ys, found = [], []
    for width, shortfall, child_change in zip(widths, shortfalls, child_changes, strict=True):
        step = Step(Sweeper(process, width, attempt.clock), shortfall, state)
        (y, state), changed = step.advanced(), step.changed(changes, child_change)
        changes = changed.end
        ys.append(y)
        found.append(changed.by_kind)
    return np.stack(ys, axis=1), np.stack(found, axis=1)

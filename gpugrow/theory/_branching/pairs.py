"""N_kl. From the birth of a link on, its two ends grow independently.

So each end needs only the chance that it ends in a given bin, or is leaving that bin just then.
"""

from __future__ import annotations

import numpy as np

from ..._base.arrays import Complexes, Floats
from .attempt import Attempt
from .births import follow
from .collocation import STAGES, WEIGHTS
from .degrees import all_links, checked, passing
from .inversion import Bounded
from .process import NEWBORN, Integers, Process, Strand
from .step import Step
from .subtrees import History, Solved

_INSIDE, _LEAVING = range(2)


class _Ends:
    """Follows those chances forward in time. Arrays are [inside or leaving, bin, ...]."""

    def __init__(self, process: Process, edges: Integers, points: int) -> None:
        self._bins = len(edges)
        self._chains = [
            (place, which, bin_, np.repeat(start[:, None], points, axis=1).astype(complex))
            for place, strand in enumerate(process.strands)
            for bin_ in range(1, len(edges))
            for which, start in enumerate(_at_time_zero(strand, edges[bin_ - 1] + 1, edges[bin_]))
            if start.any()
        ]

    def advance(self, step: Step, arrivals: list[Complexes]) -> tuple[Complexes, Complexes]:
        """For a node of each kind, and for the ancestor of a link that is being born."""
        kinds = len(step.process.population.counts)
        by_kind = np.zeros((2, self._bins, kinds, *step.child.shape), complex)
        ancestor = np.zeros((2, self._bins, *step.child.shape), complex)
        for place, which, bin_, state in self._chains:
            strand = step.process.strands[place]
            kept = np.zeros((len(strand.kinds), *step.child.shape), complex)
            step.sweeper.sweep(
                *(
                    step.sweeper.matrices[place][: len(state)],
                    step.child,
                    np.zeros_like(step.child),
                ),
                start=state,
                end=state,
                kept=kept,
                kept_slots=strand.slots,
                probed=arrivals[place],
                probe=ancestor[which, bin_],
            )
            by_kind[which, bin_, strand.kinds] += strand.share * kept
        step.sweeper.clock.charge(len(self._chains) * kinds * step.points, len(self._chains))
        return by_kind, ancestor


def _at_time_zero(strand: Strand, first: int, last: int) -> tuple[Floats, Floats]:
    k = np.arange(strand.first, min(last + 1, strand.top))
    return (k >= first).astype(float), np.where(k == last, strand.rates[: len(k)], 0)


def _leaving(source: Complexes, target: Complexes) -> Complexes:
    """[which end leaves, point, bin, bin], summed over the terms of arrays [2, bin, term, point]."""
    ours, theirs = source.transpose(0, 3, 1, 2), target.transpose(0, 3, 2, 1)
    return np.ascontiguousarray(ours[::-1]) @ np.ascontiguousarray(theirs)


def degree_pairs(attempt: Attempt) -> Bounded:
    assert attempt.edges is not None
    process, population, start = attempt.process, attempt.population, attempt.population.model.start
    tops = [strand.top for strand in process.strands]
    edges = attempt.edges[: int(np.searchsorted(attempt.edges, max(tops) - 1)) + 1]
    bins, is_loop = len(edges), start.sources == start.targets
    sources, targets = population.kind_of[start.sources], population.kind_of[start.targets]
    kinds = len(population.counts)
    start_links = np.zeros((kinds, kinds))
    np.add.at(start_links, (sources[~is_loop], targets[~is_loop]), 1)
    loops = np.bincount(sources[is_loop], minlength=kinds)
    degrees = np.concatenate([np.arange(each.first, each.top) for each in process.strands])
    degrees = np.unique(degrees[degrees < edges[-1]])
    raised_into = np.searchsorted(edges, degrees + 1)

    def in_step(solved: Solved, step: Step, z: Complexes, ends: tuple[Complexes, Complexes]):  # type: ignore[no-untyped-def]
        by_kind, ancestor = ends
        weight = step.width * WEIGHTS[:, None]
        relative = by_kind / solved.f
        weighted = relative * (weight * solved.whole)
        # For each kind of source, what its links lead to. New links are one more term.
        led_to = np.einsum("st,wbtip->wbsip", start_links, weighted, optimize=True)
        led_to[:, :, NEWBORN] += ancestor * (weight * z * solved.f[NEWBORN])
        flat = (2, bins, kinds * STAGES, step.points)
        step.sweeper.clock.charge(bins * kinds * step.points * (12 + bins / 5), 10)
        of_loops = np.einsum("s,bsip->bp", loops, weighted[_LEAVING])
        return _leaving(relative.reshape(flat), led_to.reshape(flat)), of_loops

    def generating(history: History) -> Complexes:
        followed, points = list(follow(history))[::-1], len(history.points.s)
        ends = _Ends(process, edges, points)
        leaving = np.zeros((2, points, bins, bins), complex)
        loops_leaving = np.zeros((bins, points), complex)
        for (solved, step), each in zip(history.steps(), followed, strict=True):
            arrivals = step.tagged(each.end, each.sources, keeps_arrivals=True).arrivals
            links, of_loops = in_step(solved, step, history.points.z, ends.advance(step, arrivals))
            leaving += links
            loops_leaving += of_loops
        born = np.zeros((bins, points), complex)
        np.add.at(born, raised_into, passing(process, followed[0].start, degrees))
        flat = np.moveaxis(leaving, 1, -1).reshape(-1, points)
        return np.vstack([flat, loops_leaving, born, all_links(process, followed[0].start)])

    swept = sum(2 * np.minimum(edges, each.top).sum() for each in process.strands)
    stored = int(swept) + 6 * bins**2 + 12 * STAGES * bins * kinds
    found = checked(attempt, attempt.summed(generating, more_stored=stored))
    value, error = _balance(found.value, bins, -1), _balance(found.error, bins, 1)
    more = ((0, 0), *[(0, len(attempt.edges) - bins)] * 2)
    value, error = np.pad(value, more), np.pad(error, more)
    k, l = (
        np.searchsorted(attempt.edges, start.degrees[e]) for e in (start.sources, start.targets)
    )
    inside = np.maximum(k, l) < len(attempt.edges)
    np.add.at(value, (slice(None), k[inside], l[inside]), 1)
    is_unfollowed = np.maximum.outer(attempt.edges, attempt.edges) >= min(tops)
    unfollowed = max(tops) * attempt.cutoff.beyond + attempt.cutoff.tail_links
    error += np.multiply.outer(2 * unfollowed, is_unfollowed) + np.finfo(float).eps * abs(value)
    return attempt.widened(Bounded(value, error), 4 * attempt.count_error)


def _balance(flows: Floats, bins: int, sign_of_leaving: int) -> Floats:
    """[size, bin, bin]: what has entered each cell, and what has left it."""
    by_ends = flows[:, : 2 * bins**2].reshape(-1, 2, bins, bins)
    loops, born = flows[:, 2 * bins**2 :].reshape(-1, 2, bins).swapaxes(0, 1)
    by_source, by_target = by_ends[:, 0], by_ends[:, 1]
    by_loop = loops[:, :, None] * np.eye(bins)
    counts = sign_of_leaving * (by_source + by_target + by_loop)
    counts[:, 1:] += by_source[:, :-1]
    counts[:, :, 1:] += by_target[:, :, :-1]
    counts[:, 1:, 1:] += by_loop[:, :-1, :-1]
    counts[:, 1] += born
    return counts

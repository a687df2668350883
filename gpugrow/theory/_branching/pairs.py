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
    """[which end leaves, point, bin, bin], from a sum over the terms of [2, bin, term, point]."""
    ours, theirs = source.transpose(0, 3, 1, 2), target.transpose(0, 3, 2, 1)
    return np.ascontiguousarray(ours[::-1]) @ np.ascontiguousarray(theirs)


class _Links:
    """The generating functions of all flows between the cells."""

    def __init__(self, process: Process, edges: Integers) -> None:
        self._process, self._edges = process, edges
        start, kind_of = process.population.model.start, process.population.kind_of
        kinds, is_loop = len(process.population.counts), start.sources == start.targets
        sources, targets = kind_of[start.sources], kind_of[start.targets]
        self._start_links = np.zeros((kinds, kinds))
        np.add.at(self._start_links, (sources[~is_loop], targets[~is_loop]), 1)
        self._loops = np.bincount(sources[is_loop], minlength=kinds)

    def flows(self, history: History) -> Complexes:
        """By rows, as `_balance` reads them; and last, all links."""
        process, bins, points = self._process, len(self._edges), len(history.points.s)
        followed, ends = list(follow(history))[::-1], _Ends(process, self._edges, points)
        leaving = np.zeros((2, points, bins, bins), complex)
        loops_leaving = np.zeros((bins, points), complex)
        for (solved, step), each in zip(history.steps(), followed, strict=True):
            arrivals = step.tagged(each.end, each.sources, keeps_arrivals=True).arrivals
            by_kind, ancestor = ends.advance(step, arrivals)
            links, loops = self._in_step(solved, step, by_kind, history.points.z * ancestor)
            leaving += links
            loops_leaving += loops
        degrees = np.unique(np.concatenate([np.arange(s.first, s.top) for s in process.strands]))
        degrees, rates = degrees[degrees < self._edges[-1]], followed[0].start
        born = np.zeros((bins, points), complex)
        np.add.at(born, np.searchsorted(self._edges, degrees + 1), passing(process, rates, degrees))
        flat = np.moveaxis(leaving, 1, -1).reshape(-1, points)
        return np.vstack([flat, loops_leaving, born, all_links(process, rates)])

    def _in_step(
        self, solved: Solved, step: Step, by_kind: Complexes, ancestor: Complexes
    ) -> tuple[Complexes, Complexes]:
        bins, kinds, weight = len(self._edges), len(self._loops), step.width * WEIGHTS[:, None]
        relative = by_kind / solved.f
        weighted = relative * (weight * solved.whole)
        # For each kind of source, what its links lead to. New links are one more term.
        led_to = np.einsum("st,wbtip->wbsip", self._start_links, weighted, optimize=True)
        led_to[:, :, NEWBORN] += ancestor * (weight * solved.f[NEWBORN])
        flat = (2, bins, kinds * STAGES, step.points)
        step.sweeper.clock.charge(bins * kinds * step.points * (25 + bins / 5), 10)
        loops = np.einsum("s,bsip->bp", self._loops, weighted[_LEAVING])
        return _leaving(relative.reshape(flat), led_to.reshape(flat)), loops


def degree_pairs(attempt: Attempt) -> Bounded:
    assert attempt.edges is not None
    process, start = attempt.process, attempt.population.model.start
    tops = [strand.top for strand in process.strands]
    edges = attempt.edges[: int(np.searchsorted(attempt.edges, max(tops) - 1)) + 1]
    bins, kinds = len(edges), len(attempt.population.counts)
    swept = sum(2 * (np.minimum(edges, s.top) - s.first).clip(0).sum() for s in process.strands)
    stored = int(swept) + 6 * bins**2 + 12 * STAGES * bins * kinds
    found = checked(attempt, attempt.summed(_Links(process, edges).flows, more_stored=stored))
    more = ((0, 0), *[(0, len(attempt.edges) - bins)] * 2)
    value = np.pad(_balance(found.value, bins, -1), more)
    error = np.pad(_balance(found.error, bins, 1), more)
    k = np.searchsorted(attempt.edges, start.degrees[start.sources])
    l = np.searchsorted(attempt.edges, start.degrees[start.targets])
    inside = np.maximum(k, l) < len(attempt.edges)
    at_start = np.zeros(value.shape[1:])
    np.add.at(at_start, (k[inside], l[inside]), 1)
    value += at_start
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

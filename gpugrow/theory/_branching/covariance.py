"""The covariances of N_k, at one size.

X_k = N_k - rho_k n has no drift if n counts the added nodes, so its square loses no digits. A link
to degree j changes it by xi_k(j). The product X_k X_l gains X_k xi_l + X_l xi_k + xi_k xi_l at each
step, and the mean of X_k xi_l is a second derivative of the generating function.
"""

from __future__ import annotations

import numpy as np

from ..._base.arrays import Complexes, Floats
from .attempt import Attempt
from .births import Followed, follow
from .collocation import STAGES, WEIGHTS
from .degrees import links_to
from .inversion import Bounded
from .newton import UnsettledError, guided, residual_tolerance
from .process import NEWBORN, Process
from .step import Changed, State, Step
from .subtrees import History, Solved

_MOST_ITERATIONS = 40
_STALLED = 1e-6  # a change of c may be far smaller than the terms that cancel in it


def covariance(attempt: Attempt) -> Bounded:
    assert attempt.edges is not None
    process, added = attempt.process, int(attempt.added[0])
    count = min(int(attempt.edges[-1]), min(strand.top for strand in process.strands) - 1)
    k = np.arange(1, count + 1)
    links = links_to(attempt, np.arange(count + 1))
    gone_on = links.value[0]
    everywhere = np.diff(gone_on) / added  # xi_k(j), but for j = k - 1 and k
    rho = (k == 1) - everywhere

    def generating(history: History) -> Complexes:
        followed = list(follow(history))[::-1]
        marks = _Marks(history, rho, everywhere)
        steps = zip(history.steps(), followed, strict=True)
        total = np.zeros((count, count, len(history.points.s)), complex)
        for (solved, step), each in steps:
            total += marks.advance(solved, step, each)
        return total

    stored = 2 * count * (process.classes + STAGES * (3 * len(process.strands) + 12)) + 4 * count**2
    mixed = attempt.summed(generating, more_stored=stored)
    # The node that takes the link is itself one of those that N_k counts.
    own_node = gone_on[1:, None] * (everywhere + np.eye(count, k=1) - np.eye(count))
    half = mixed.value[0] + own_node - np.diag(gone_on[1:-1], 1)
    value = half + half.T + np.diag(gone_on[:-1] + gone_on[1:])
    value -= added * np.outer(everywhere, everywhere)
    error = mixed.error[0] + 2 * (links.error[0, :-1] + links.error[0, 1:])[:, None]
    padding = (1, len(attempt.edges) - 1 - count)
    top = max(strand.top for strand in process.strands)
    unfollowed = np.sqrt(2 * attempt.cutoff.beyond[0]) * np.sqrt(abs(value).max() + 1)
    error = np.pad(error + error.T, padding, constant_values=(0, unfollowed))
    found = Bounded(np.pad(value, padding)[None], error[None])
    return attempt.widened(found, top * attempt.count_error)


def _at_time_zero(process: Process, k: int, everywhere: float, points: int) -> list[State]:
    """The changes of f that mark N_k, and that weigh each node by A_j xi_k(j)."""
    marks, weights = [], []
    for strand in process.strands:
        j = np.arange(strand.first, strand.top)
        marks.append(np.append(j == k, 0))
        weights.append(
            np.append(strand.rates[:-1] * (everywhere + (j == k - 1) - (j == k)), -everywhere)
        )
    return [[np.outer(x, np.ones(points, complex)) for x in each] for each in (marks, weights)]


class _Marks:
    """Follows those two changes for every k, forward in time."""

    def __init__(self, history: History, rho: Floats, everywhere: Floats) -> None:
        self._history, self._rho = history, rho
        points = len(history.points.s)
        self._states = [
            _at_time_zero(history.process, k, own, points) for k, own in enumerate(everywhere, 1)
        ]

    def advance(self, solved: Solved, step: Step, followed: Followed) -> Complexes:
        """[k, l, point]: this step's part of the generating function of X_k xi_l."""
        tagged = step.tagged(followed.end, followed.sources, keeps_arrivals=True)
        left, right = [], []
        for rho, states in zip(self._rho, self._states, strict=True):
            marked, c_marked = self._changed(solved, step, states[0], rho, tagged.arrivals)
            weighed, c_weighed = self._changed(solved, step, states[1], 0, tagged.arrivals)
            states[:] = marked.end, weighed.end
            # The second derivative is a sum of products, of a term for k and one for l.
            d, e = marked.by_kind / solved.f, weighed.by_kind / solved.f
            counts = solved.counts[:, None, None]
            for_k = [c_marked, marked.probe - rho * followed.births, *(counts * d)]
            for_l = [weighed.probe, c_weighed, *(solved.whole * ((counts * e).sum(axis=0) - e))]
            for place, tail in enumerate(step.tails):
                links, tau = tail.slope * tagged.tail_links[place], marked.taus[place]
                bend = tail.rate**2 * tail.f * step.child * tagged.arrivals[place][-1]
                for_k[1] = for_k[1] - links * tail.g * tau
                for_k.append(
                    (bend + tail.slope * links * tail.child_g) * tau - links * tail.g * c_marked
                )
                for_l.append(weighed.taus[place])
            left.append(for_k)
            right.append(for_l)
        shape = len(left), -1, step.points
        weighted = (np.array(left) * (step.width * WEIGHTS[:, None])).reshape(shape)
        step.sweeper.clock.charge(weighted.size * (1 + len(left) / 100), 10 * len(left))
        products = weighted.transpose(2, 0, 1).copy() @ np.reshape(right, shape).T.copy()
        return np.moveaxis(products, 0, -1)

    def _changed(
        self, solved: Solved, step: Step, start: State, rho: float, arrivals: list[Complexes]
    ) -> tuple[Changed, Complexes]:
        """With the change of c that agrees with it. Each birth is marked by -rho."""
        z, tolerance = self._history.points.z, residual_tolerance(self._history.accuracy)
        child_change, before = np.zeros_like(step.child), np.inf
        for _ in range(_MOST_ITERATIONS):
            changed = step.changed(start, child_change, arrivals)
            from_f, from_mark = z * changed.by_kind[NEWBORN], rho * step.child
            residual = from_f - from_mark - child_change
            scale = (abs(from_f) + abs(from_mark)).max(axis=0) + 1e-290
            size = (abs(residual) / scale).max()
            if size <= tolerance or before / 2 < size <= max(1e4 * tolerance, _STALLED):
                return changed, child_change
            child_change, before = child_change + guided(solved.guide, residual), size
        raise UnsettledError

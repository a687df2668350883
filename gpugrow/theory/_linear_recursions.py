"""Exact means at finite size, where the total weight is the same in every realization.

A node of degree k weighs 1 + r (k - 2), and the total weight t grows by one with each node.
Degrees only rise, so cutting a recursion off at some degree leaves all smaller ones exact.
Arrays are indexed by degree; place 0 holds t itself, which feeds the new nodes in.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from .._base.arrays import Floats
from .._models.model import Model, root_bonus
from .._networks.network import topology
from ._prediction import redirection_probability

_FULL_IN_COMPONENTS = 2**23
_TERMS = 28

Map = Callable[[Floats], Floats]  # a linear one


class LinearRecursions:
    def __init__(
        self,
        model: Model,
        sizes: Sequence[int],
        *,
        is_check: bool = False,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        """A check takes other strides, and changes the last bits of r, so that it rounds anew."""
        self.r = redirection_probability(model, "exact means beyond small sizes")
        self._haste, self._tick = 1.2 if is_check else 1.0, tick
        if is_check and self.r < 1:
            self.r *= 1 - 4e-16
        self.start, self.sizes, self.bonus = model.start, sizes, root_bonus(model)
        # The root of the redirection model is followed apart, at its degree plus the bonus.
        self.start_degrees = self.start.degrees.copy()
        self.start_degrees[0] += self.bonus
        self.is_apart = (np.arange(self.start.nodes) == 0) & (self.bonus > 0)
        self.t = self.start.nodes + self.r * float((self.start_degrees - 2).sum())
        self._root_keeps_links = bool(self.bonus or self.start.self_loops)

    def seconds(self, largest: int, entries: int, ends: int = 1) -> float:
        """A rough guess, used only to choose how far to go by default."""
        t, steps = self.t, self.sizes[-1] - self.start.nodes
        pace = max(ends * self._rate(largest) / 2, 8)
        single = min(max(_TERMS * pace - t, 0), steps)
        applications = single + 2 * _TERMS * pace * math.log((t + steps) / (t + single))
        return applications * (8e-6 + 6e-9 * entries)

    def _rate(self, largest: int) -> float:
        return 1 + self.r * (largest + self.bonus)

    def _weights(self, largest: int) -> Floats:
        return 1 + self.r * (np.arange(largest + self.bonus + 1) - 2)

    def _birth_chain(self, largest: int) -> Map:
        weights = np.append(1, self._weights(largest)[1:])

        def z(x: Floats) -> Floats:
            flow = weights * x
            change = -flow
            change[..., 1:] += flow[..., :-1]
            change[..., 0] = x[..., 0]
            return change

        return z

    def _start_counts(self, chosen: NDArray[np.bool_] | NDArray[np.int32], largest: int) -> Floats:
        size = largest + self.bonus + 1
        degrees = self.start_degrees[chosen]
        return np.bincount(degrees[degrees < size], minlength=size).astype(float)

    def _cohorts(self, largest: int) -> Floats:
        """The ordinary nodes, and the root if it is apart."""
        groups = [~self.is_apart, self.is_apart][: 2 if self.bonus else 1]
        x = np.array([self._start_counts(group, largest) for group in groups])
        x[0, 0] = self.t
        return x

    def _joined(self, ordinary: Floats, root: Floats) -> Floats:
        """Along the last axis, by true degree."""
        if self.bonus:
            ordinary = ordinary[..., : -self.bonus] + root[..., self.bonus :]
        return np.where(np.arange(ordinary.shape[-1]) > 0, ordinary, 0)

    def _evolved(self, z: Map, x: Floats, nodes: int, size: int, rate: float) -> Floats:
        """From `nodes` to `size`. `rate` bounds the size of z's eigenvalues.

        The steps x(t + 1) = x(t) + z x(t) / t commute, and M of them multiply x by the
        hypergeometric series F(-M, -z; t; 1). A few dozen of its terms give full precision as long
        as M |z| / t stays of order one, so the work grows only as the logarithm of the steps.
        """
        t, steps, rate = self.t + nodes - self.start.nodes, size - nodes, rate / self._haste
        while steps:
            self._tick()
            stride = min(int(t * min(2 / rate, 1 / 8)), steps)
            if stride <= _TERMS:
                x, stride = x + z(x) / t, 1
            else:
                term = x
                for j in range(_TERMS):
                    term = (z(term) - j * term) * ((stride - j) / ((t + j) * (j + 1)))
                    x = x + term
            t, steps = t + stride, steps - stride
        return x

    def _at_sizes(self, z: Map, x: Floats, rate: float) -> Iterator[Floats]:
        for nodes, size in pairwise([self.start.nodes, *self.sizes]):
            x = self._evolved(z, x, nodes, size, rate)
            yield x

    def degree(self, largest: int) -> Floats:
        states = self._at_sizes(
            self._birth_chain(largest), self._cohorts(largest), self._rate(largest)
        )
        return np.array([self._joined(x[0], x[-1]) for x in states])

    def degree_pairs(self, largest: int) -> Floats:
        """Row k of a cohort holds the links from degree k to its nodes; row 0, those nodes."""
        chain, weights = self._birth_chain(largest), self._weights(largest)[1 : largest + 1, None]
        cohorts = self._cohorts(largest)
        sources, targets = self.start.sources, self.start.targets
        x = np.zeros((len(cohorts) + bool(self.start.self_loops), largest + 1, cohorts.shape[1]))
        x[: len(cohorts), 0] = cohorts
        k, l = self.start_degrees[sources], self.start_degrees[targets]
        kept = (sources != targets) & (k <= largest) & (l < x.shape[2])
        np.add.at(x, (self.is_apart[targets[kept]].astype(int), k[kept], l[kept]), 1)
        if self.start.self_loops:  # both ends of one move at once, so it is followed as its node
            x[-1, 0] = self._start_counts(sources[sources == targets], largest)
        linked = slice(len(cohorts))
        gains = self._weights(largest)[1:-1]

        def z(x: Floats) -> Floats:
            change = chain(x)
            flow = weights * x[:, 1:]
            change[:, 1:] -= flow
            change[:, 2:] += flow[:, :-1]
            change[linked, 1, 2:] += gains * x[linked, 0, 1:-1]
            return change

        tables = []
        for state in self._at_sizes(z, x, 2 * self._rate(largest)):
            table = self._joined(state[0], state[len(cohorts) - 1])
            table[0] = 0
            tables.append(table + np.diag(state[-1, 0]) if self.start.self_loops else table)
        return np.array(tables)

    def age_degree(self, largest: int, birth_edges: NDArray[np.int64]) -> Floats:
        """A cohort for each bin of birth ranks, which is fed only while its nodes are born."""
        bin_of = np.searchsorted(birth_edges, np.arange(1, self.start.nodes + 1))
        groups = [(bin_of == i) & ~self.is_apart for i in range(len(birth_edges))] + [self.is_apart]
        x = np.array([self._start_counts(group, largest) for group in groups])
        chain, nodes, tables = self._birth_chain(largest), self.start.nodes, []
        for stop in np.union1d(birth_edges, self.sizes).tolist():
            if not nodes <= stop <= self.sizes[-1]:
                continue
            x[:, 0], t = 0, self.t + nodes - self.start.nodes
            x[np.searchsorted(birth_edges, stop), 0] = t
            x = self._evolved(chain, x, nodes, stop, self._rate(largest))
            nodes = stop
            if stop in self.sizes:
                root = np.outer(np.arange(len(birth_edges)) == 1, x[-1])
                tables.append(self._joined(x[:-1], root))
        return np.array(tables)

    def degree_square_sum(self) -> Floats:
        """The state is the sum of k^2, the root's degree, t and 1."""
        r, bonus, degrees = self.r, self.bonus, self.start.degrees.astype(float)
        ends_less_2t = degrees.sum() - 2 * self.t
        z = np.array(
            [
                [2 * r, 2 * r * bonus, 2 + 4 * (1 - 2 * r), 2 * (1 - 2 * r) * ends_less_2t],
                [0, r, 0, 1 + r * (bonus - 2)],
                [0, 0, 1, 0],
                [0, 0, 0, 0],
            ]
        )
        x = np.array([(degrees**2).sum(), degrees[0], self.t, 1])
        return np.array([state[0] for state in self._at_sizes(z.__matmul__, x, 2)])

    def out_component(self, largest: int) -> Floats:
        """A generation's weight counts its own nodes and those of the next."""
        r, root_weight = self.r, 1 if self._root_keeps_links else 1 - 2 * self.r

        def z(x: Floats) -> Floats:
            change = np.zeros_like(x)
            change[2:] = r * x[2:] + (1 - r) * x[1:-1]
            change[2:3] = r * x[2:3] + root_weight * x[1]
            return change

        counts = np.bincount(topology(self.start).depths + 1, minlength=largest + 1)
        x = counts[: largest + 1].astype(float)
        return np.array(list(self._at_sizes(z, x, 2)))

    def in_component(self, nodes: int, largest: int) -> Floats:
        """A subtree of s nodes weighs s - r, so it grows like a Polya urn."""
        r, t, steps = self.r, self.t, nodes - self.start.nodes
        whole = nodes <= _FULL_IN_COMPONENTS
        size = max(nodes, largest) + 1 if whole else largest + 1
        counts, s = np.zeros(size), np.arange(size)
        start_sizes = topology(self.start).subtree_sizes
        for first, number in zip(*np.unique(start_sizes[1:], return_counts=True), strict=True):
            counts[first:] += number * _urn(steps, first - r, t - first + r, max(size - first, 0))
        counts[nodes : nodes + 1] += 1
        if r == 1:
            counts[1] += steps
            return counts[: largest + 1]
        # The sum over the later nodes' birth times telescopes to one urn.
        moments = (s[1:] - r) * _urn(steps, 1 - r, t - 1 + r, size - 1)
        if whole:
            beyond = np.append(np.cumsum(moments[:0:-1], dtype=np.longdouble)[::-1], 0)
        else:
            beyond = (1 - r) * (t + steps) / t - np.cumsum(moments, dtype=np.longdouble)
        counts[1:] += t * beyond.astype(float) / ((s[1:] - r) * (s[1:] + 1 - r))
        return counts[: largest + 1]

    def covariance(self, largest: int) -> Floats:
        """Of N_1 to N_largest, from the moments of the counts less their steady growth t rho."""
        cohorts = self._cohorts(largest)[:, 1:]
        count, length = cohorts.shape
        weights = np.tile(self._weights(largest)[1:], count)
        jumps = np.kron(np.eye(count), np.eye(length, k=-1) - np.eye(length))
        drift, size = jumps * weights, count * length
        rho = np.linalg.solve(np.eye(size) - drift, np.eye(size)[0])
        steady = drift @ rho

        def z(state: Floats) -> Floats:
            second, mean, t = state[:size], state[size], state[size + 1, 0]
            half = drift @ second - np.outer(steady, drift @ mean + t * steady / 2)
            noise = (jumps * (weights * (t * rho + mean))) @ jumps.T
            return np.vstack([half + half.T + noise, drift @ mean, state[size + 1]])

        mean = cohorts.ravel() - self.t * rho
        x = np.vstack([np.outer(mean, mean), mean, np.full(size, self.t)])
        join = np.hstack([np.eye(largest, length, k=i * self.bonus) for i in range(count)])
        states = self._at_sizes(z, x, 2 * self._rate(largest))
        return np.array([join @ (s[:size] - np.outer(s[size], s[size])) @ join.T for s in states])


def _urn(draws: int, own: float, other: float, length: int) -> Floats:
    """The chances of winning 0, 1, ... of the draws: the beta-binomial law."""
    if own <= 0 or other <= 1e-300 or draws == 0:
        return (np.arange(length) == (draws if own > 0 else 0)).astype(float)
    j = np.arange(min(draws, length), dtype=float)
    # Each ratio of neighbours is close to 1, and millions of them are multiplied.
    log_ratios = np.log1p((own - 1) / (j + 1)) - np.log1p((other - 1) / (draws - j))
    logs = np.append(0, np.cumsum(log_ratios, dtype=np.longdouble)).astype(float)
    if len(logs) > draws:
        chances = np.exp(logs - logs.max())
        chances /= chances.sum()
    else:
        chances = np.exp(logs + _log_rising(other, own) - _log_rising(other + draws, own))
    return np.append(chances, np.zeros(length))[:length]


def _log_rising(x: float, count: float) -> float:
    """ln Gamma(x + count) - ln Gamma(x), by Stirling's series where the two would cancel."""
    if x < 100:
        return float(gammaln(x + count) - gammaln(x))

    def rest(y: float) -> float:
        return 1 / (12 * y) - 1 / (360 * y**3) + 1 / (1260 * y**5)

    leading = (x - 0.5) * math.log1p(count / x) + count * (math.log(x + count) - 1)
    return leading + rest(x + count) - rest(x)

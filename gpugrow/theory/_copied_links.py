"""Exact means for copying and duplication.

They are solved with many spare digits. A chance at which a formula is 0/0, such as p = 1/2 for
duplication, is moved by far less than a float can show.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._models.model import Copies
from .._networks.network import Network
from .._observables.bins import Axis, in_wide_bins

_DIGITS, _NUDGE = 120, "1e-40"
_MOST_OUT_DEGREE = 150  # above it, a mean is below 1e-20 at any size


def with_digits(digits: int) -> Any:
    """A context of our own, so that no setting of the user's or of another thread is touched."""
    from mpmath import MPContext

    context = MPContext()
    context.dps = digits
    return context


def start_triangles(start: Network) -> int:
    lower = start.to_scipy()
    return int((lower @ lower).multiply(lower).sum())


def links_and_triangles(own: Copies, start: Network, nodes: int) -> tuple[float, float]:
    return _grown_from(own, (start.nodes, start.links, start_triangles(start)), nodes)


def of_a_lucky_start(own: Copies, start: Network, nodes: int) -> tuple[float, float]:
    """What one more link and one more triangle among the first nodes add to those two means."""
    first = max(start.nodes, 2)
    if nodes < first:
        return 0, 0
    lucky, usual = (_grown_from(own, (first, more, more), nodes) for more in (1, 0))
    return lucky[0] - usual[0], lucky[1] - usual[1]


def _grown_from(own: Copies, start: tuple[int, int, int], nodes: int) -> tuple[float, float]:
    """L' = (1 + c / n) L + q; and for duplication, T' = (1 + 3 p^2 / n) T + 2 p q L / n."""
    mp, (first, first_links, first_triangles) = with_digits(_DIGITS), start
    p, q = mp.mpf(own.p) + mp.mpf(_NUDGE), mp.mpf(own.q)
    c, d = own.ends * p, 3 * p**2

    def growth(rate: Any) -> Any:
        return mp.rf(nodes, rate) / mp.rf(first, rate)

    steady = q / (1 - c)
    excess = first_links - steady * first
    links = steady * nodes + excess * growth(c)
    triangles = (
        first_triangles * growth(d)
        + 2 * p * q * steady * (nodes - first * growth(d)) / (1 - d)
        + 2 * p * q * excess * (growth(c) - growth(d)) / (c - d)
    )
    return _without_nudge(links), _without_nudge(triangles)


def _without_nudge(value: Any) -> float:
    return float(value) if value > 1e-20 else 0.0


class FullCopying:
    """p = q = 1, from one node: each node links to all its ancestors in a uniform tree."""

    def __init__(self, nodes: int) -> None:
        self.n, self._mp = nodes, with_digits(_DIGITS)
        self._h, self._h2 = self._mp.harmonic(nodes), self._mp.zeta(2) - self._mp.zeta(2, nodes + 1)

    def link_variance(self) -> float:
        return _without_nudge(self.n**2 * (2 - self._h2) - self.n * self._h)

    def triangles(self) -> float:
        return _without_nudge(self.n * (self._h**2 - self._h2) / 2 - self.n * (self._h - 1))

    def in_degree(self, axis: Axis, shift: int = 0) -> Floats:
        """N / ((i + 1)(i + 2)), which telescopes over a bin; and the root. Bins of i + `shift`."""
        first, last = axis.first - shift, axis.last - shift
        stop = np.minimum(last, self.n - 2)
        others = self.n * (stop - first + 1.0).clip(0) / ((first + 1.0) * (stop + 2.0))
        return others + ((first <= self.n - 1) & (self.n - 1 <= last))

    def out_degree(self, axis: Axis, shift: int = 0) -> Floats:
        values = np.array([0.0] * shift + list(self._out_degrees()))
        return in_wide_bins(values[: axis.last[-1] + 1], axis, 0, complete=True)

    def _out_degrees(self) -> Iterator[float]:
        """s(N, j + 1) / (N - 1)! is the elementary symmetric sum of 1, 1/2, ..., 1 / (N - 1)."""
        most = min(self.n - 1, _MOST_OUT_DEGREE)
        mp = with_digits(30 + 2 * most)  # Newton's identities cancel to about 1 / j!
        power_sums = [mp.harmonic(self.n - 1), *_power_sums(mp, self.n - 1, most)]
        sums = [mp.one]
        for j in range(1, most + 1):
            sums.append(mp.fsum((-1) ** r * sums[-1 - r] * power_sums[r] for r in range(j)) / j)
        return map(float, sums)

    def distance(self, axis: Axis) -> Floats:
        """All other pairs meet at the root."""
        links = self.n * (self._h - 1)
        values = [0, float(links), _without_nudge(self.n * (self.n - 1) // 2 - links)]
        return in_wide_bins(np.array(values[: self.n], float), axis, 0, complete=True)


def _power_sums(mp: Any, last: int, most: int) -> list[Any]:
    """Of 1 / i up to i = `last`, from the power 2 to `most`."""
    if last < 10 * _MOST_OUT_DEGREE:
        return [mp.fsum(mp.mpf(i) ** -r for i in range(1, last + 1)) for r in range(2, most + 1)]
    return [mp.zeta(r) - mp.zeta(r, last + 1) for r in range(2, most + 1)]

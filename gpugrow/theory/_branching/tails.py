"""The degrees from a strand's top on, whose weights lie on a line of slope a.

There f_k = exp(-A_k tau) for every k, with tau' = 1 - c g and g = exp(-a tau). So one number
stands for them all, and no degree is cut off. Results have a last row for the step's other end.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.special import log1p

from ..._base.arrays import Complexes
from .collocation import FROM_END, FROM_START, TIMES, applied
from .process import Strand

LONGEST_STEP = 6  # times the slope, while the tail still has weight
_ALL_TIMES = np.append(TIMES, 1)[:, None]


def advance_tau(strand: Strand, width: float, shortfall: Complexes, start: Complexes) -> Complexes:
    """`shortfall` is 1 - c. The equation is linear in exp(a tau)."""
    slope = strand.tail.slope
    if slope * width < 1e-18:
        return start + width * applied(FROM_START, shortfall)
    decay, child = np.exp(-slope * width * _ALL_TIMES), 1 - shortfall
    if slope * width <= LONGEST_STEP:
        pace = shortfall - child * np.expm1(-slope * start)
        return start + log1p(slope * width * applied(FROM_START, decay[:-1] * pace) / decay) / slope
    lost = slope * width * np.exp(-slope * start) * applied(FROM_START, decay[:-1] * child)
    return start + width * _ALL_TIMES + log1p(-lost) / slope


class TailStep:
    """The linear equations of a tail in one step, once c is known."""

    def __init__(self, strand: Strand, width: float, child: Complexes, tau: Complexes) -> None:
        self.rate, self.slope, self._width = strand.rates[-1], strand.tail.slope, width
        self.tau = tau
        self.f = np.exp(-self.rate * tau[:-1])
        self.g = np.exp(-self.slope * tau[:-1])
        self.child_g = child * self.g

    @cached_property
    def _growth(self) -> Complexes:
        return np.exp(self.slope * self._width * applied(FROM_START, self.child_g))

    @cached_property
    def _shrinking(self) -> Complexes:
        return 1 / self._growth[:-1]

    def change(self, start: Complexes, child_change: Complexes) -> Complexes:
        """The change of tau that follows from one at the start, and from one of c."""
        lost = applied(FROM_START, self.g * child_change * self._shrinking)
        return self._growth * (start - self._width * lost)

    def links(self, end: Complexes, arrivals: Complexes) -> Complexes:
        """The rate of links to all tagged nodes in the tail, backward in time."""
        return self._backward(end, self.rate * self.f * arrivals, 1)

    def links_by_degree(self, end: Complexes, links: Complexes) -> Complexes:
        """The same, with each link counted by how far its target is above the top."""
        return self._backward(end, (self.rate + self.slope) * self.child_g * links[:-1], 2)

    def _backward(self, end: Complexes, source: Complexes, power: int) -> Complexes:
        growth = self._growth if power == 1 else self._growth**2
        values = end * growth[-1] + self._width * applied(FROM_END, growth[:-1] * source)
        values[:-1] *= self._shrinking if power == 1 else self._shrinking**2
        return values

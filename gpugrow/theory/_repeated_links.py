"""Exact N_k for a linear kernel with several links per node, which may repeat.

The total weight S is then the same in every realization, and a node of degree k gains a binomial
number of the newcomer's p links, each with the chance A_k / S. So the means obey a recursion.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.special import comb, xlog1py, xlogy

from .._base.arrays import Floats
from .._models.attachment_kernels import FIRST_TABLE_SIZE
from .._models.model import Model, largest_degree, traits
from .._models.weights import check_first_node_can_attach, weight_table
from ._strides import Stride, strides

_WIDTH, _CHECK_WIDTH = 0.2, 0.25  # of a stride, in ln t


class RepeatedLinks:
    def __init__(
        self,
        model: Model,
        sizes: Sequence[int],
        *,
        is_check: bool = False,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        """A check takes other strides, and scales all weights, so that it rounds anew."""
        self._model, self._p, self._start = model, model.links, model.start
        self._tick = tick
        self._stops = [size - model.start.nodes for size in sizes]
        self._width, scale = (_CHECK_WIDTH, 0.7) if is_check else (_WIDTH, 1.0)
        shift = traits(model).linear_shift
        assert shift is not None
        self._slope, self._offset = (0.0, scale) if shift == math.inf else (scale, scale * shift)
        weight_table(model, sizes[-1], FIRST_TABLE_SIZE)  # as a run checks
        if self._stops[-1]:
            check_first_node_can_attach(model)

    def seconds(self, largest: int) -> float:
        """A rough guess, used only to choose how far to go by default."""
        single = min(self._smooth_from(largest), self._stops[-1])
        long = math.log((self._stops[-1] + 2) / (single + 2)) / _WIDTH + len(self._stops)
        return largest * (single * self._p * 3e-8 + long * (2e-5 + 6e-7 * self._p))

    def _smooth_from(self, largest: int) -> int:
        """By then, even a node that takes every link has passed that degree."""
        return 3 * largest // self._p + 64

    def _nodes_and_ends(self, added: Floats) -> tuple[Floats, Floats]:
        return self._start.nodes + added, 2 * (self._start.links + self._p * added)

    def _total(self, added: Floats) -> Floats:
        nodes, ends = self._nodes_and_ends(added)
        return self._slope * ends + self._offset * nodes

    def degree(self, largest: int) -> Floats:
        """[size, k], from k = 0."""
        return np.array(list(self._degrees(largest)))

    def _degrees(self, largest: int) -> Iterator[Floats]:
        p, degrees = self._p, self._start.degrees
        counts = np.bincount(degrees[degrees <= largest], minlength=largest + 1).astype(float)
        weights = self._slope * np.arange(largest + 1) + self._offset
        gained = np.arange(1, p + 1)[:, None]
        ways = comb(p, gained)
        if self._stops[0] == 0:
            yield counts.copy()
        for stride in strides(self._stops, self._width, self._smooth_from(largest)):
            self._tick()
            reach = min(largest_degree(self._model, self._start.nodes + stride.stop), largest) + 1
            q = (weights[:reach, None, None] / self._total(stride.points)).clip(0, 1)
            chances = ways * np.exp(xlogy(gained, q) + xlog1py(p - gained, -q))  # [k, gain, point]
            counts[:reach] = self._advanced(stride, counts[:reach], chances)
            if stride.stop in self._stops:
                yield counts.copy()

    def _advanced(self, stride: Stride, counts: Floats, chances: Floats) -> Floats:
        p, leaving = self._p, chances.sum(axis=1)
        arriving = np.zeros((len(counts) + p + 1, len(stride.points)))
        arriving[p] = 1
        if stride.difference is None:
            for gain in range(1, p + 1):
                arriving[gain : gain + len(counts)] += chances[:, gain - 1] * counts[:, None]
            return counts + (arriving[: len(counts)] - leaving * counts[:, None])[:, 0]
        inverses = np.linalg.inv(stride.difference + leaving[:, None] * np.eye(len(stride.points)))
        gains = np.empty_like(leaving)
        for k, count in enumerate(counts):
            gains[k] = inverses[k] @ (arriving[k] - leaving[k] * count)
            arriving[k + 1 : k + p + 1] += chances[k] * (count + gains[k])
        return counts + stride.whole_gain(gains)

    def degree_square_sum(self) -> Floats:
        p, slope, offset = self._p, self._slope, self._offset
        squares = float((self._start.degrees.astype(float) ** 2).sum())
        found = [squares] if self._stops[0] == 0 else []
        for stride in strides(self._stops, self._width):
            (nodes, ends), total = self._nodes_and_ends(stride.points), self._total(stride.points)
            # A node's k^2 gains 2 k p q + p q + p (p - 1) q^2 on average, with q = A_k / S.
            twice = p * (p - 1) / total**2
            rate = 2 * p * slope / total + twice * slope**2
            source = 2 * p * offset * ends / total + p + p**2
            source += twice * offset * (2 * slope * ends + offset * nodes) + rate * squares
            if stride.difference is None:
                squares += source[0]
            else:
                gains = np.linalg.solve(stride.difference - np.diag(rate), source)
                squares += float(stride.whole_gain(gains.astype(float)))
            if stride.stop in self._stops:
                found.append(squares)
        return np.array(found)

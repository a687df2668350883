"""A model as classes of nodes, each with its rate of birth."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._models.attachment_kernels import FIRST_TABLE_SIZE, formula_of, known_up_to, past_the_end
from ..._models.model import Model, last_weighed_degree, root_bonus, traits
from ..._models.weights import LARGEST_WEIGHT, invalid_weight, nothing_can_attach, weight_table

Integers = NDArray[np.int64]

NEWBORN = 0  # the first of the kinds
_WIDEST_GAP = 1024  # between the degrees of start nodes that share a strand
_PROBES_PER_OCTAVE = 16
_STRAIGHT = 2e-14  # how far rounding takes the weights off a line, relative
_STEEPEST = 3  # a tail's slope, over that of the line through the origin


class Tail(NamedTuple):
    """The straight line that stands for the weights from a strand's top on."""

    slope: float
    # The largest part by which a true weight lies below it; infinite if one may lie above.
    deviation: float


@dataclass(frozen=True, eq=False)
class Strand:
    """Consecutive degrees of one fitness. The last class, the top, holds all further ones."""

    first: int  # the degree of class 0
    rates: Floats
    tail: Tail
    share: float  # the chance of this fitness
    kinds: Integers  # that begin here, by rising degree
    places: Integers  # the class of each
    is_killed: bool = False  # whether growth ends once a node reaches the top

    @property
    def classes(self) -> int:
        """Without the top."""
        return len(self.rates) - 1

    @property
    def top(self) -> int:
        return self.first + self.classes

    @property
    def has_newborn(self) -> bool:
        return NEWBORN in self.kinds

    @cached_property
    def newborn_place(self) -> int:
        return 1 - self.first

    @cached_property
    def slots(self) -> Integers:
        """For each class, its place among the kinds, or -1."""
        slots = np.full(self.classes, -1)
        slots[self.places] = np.arange(len(self.places))
        return slots

    @cached_property
    def watched(self) -> Integers:
        """Classes whose values judge a step: those of the kinds, and then one for each doubling."""
        doublings = 2 ** np.arange(2, max(self.classes - 1, 1).bit_length())
        return np.append(self.places, np.setdiff1d(doublings, self.places))

    @cached_property
    def watched_slots(self) -> Integers:
        slots = np.full(self.classes, -1)
        slots[self.watched] = np.arange(len(self.watched))
        return slots

    def killed_above(self, degree: int) -> Strand:
        rates = self.rates[: degree + 2 - self.first]
        return replace(self, rates=rates, tail=Tail(0, 0), is_killed=True)


class Population:
    """The nodes that a model begins with or adds. Those of one *kind* grow alike."""

    def __init__(self, model: Model, nodes: int) -> None:
        self.model, self.bonus = model, root_bonus(model)
        self._last_weighed = last_weighed_degree(model, nodes)
        weight_table(model, nodes, min(self._last_weighed + 1, FIRST_TABLE_SIZE))  # as a run checks
        degrees = model.start.degrees.astype(np.int64)
        keys = degrees.copy()
        keys[keys == 1] = -1  # so that newborn nodes come first
        if self.bonus:
            keys[0] = keys.max() + 2
        _, first, self.kind_of = np.unique(np.append(-1, keys), True, True)
        self.degrees, self.kind_of = np.append(1, degrees)[first], self.kind_of[1:]
        self.counts = np.bincount(self.kind_of, minlength=len(self.degrees))
        self._dense, self._unit = np.zeros(0), 1.0
        # Only ratios of weights matter, and times near 1 neither overflow nor underflow.
        self._unit = float(np.nan_to_num(self._weights_at(self.degrees)).max()) or 1.0
        self._require_weights(nodes)
        self.capacity = self._capacity()
        if self.capacity < nodes - model.start.nodes:
            raise nothing_can_attach(model, f"after {model.start.nodes + self.capacity} nodes")

    def _require_weights(self, nodes: int) -> None:
        kernel = self.model.kernel
        if self.degrees.max() > known_up_to(kernel):
            raise past_the_end(kernel)
        present = self.degrees[self.counts > 0]
        for degree in present[np.isnan(self._weights_at(present))].tolist():
            raise invalid_weight(self.model, degree, kernel(degree), nodes)

    def weights(self, first: int, last: int) -> Floats:
        """A_first to A_last, in a unit of its own; NaN where the kernel has no valid weight."""
        if first <= FIRST_TABLE_SIZE and last >= len(self._dense):
            more = self._weights_at(np.arange(len(self._dense), last + 1))
            self._dense = np.append(self._dense, more)
        if last < len(self._dense):
            return self._dense[first : last + 1]
        return self._weights_at(np.arange(first, last + 1))

    def _weights_at(self, k: Integers) -> Floats:
        kernel, weights = self.model.kernel, np.full(len(k), np.nan)
        known = k <= known_up_to(kernel)
        weights[known] = kernel(k[known])
        is_valid = (weights >= 0) & (weights <= LARGEST_WEIGHT * min(self._unit, 1))
        return np.where(is_valid, weights, np.nan) / self._unit

    def _capacity(self) -> float:
        """How many links the network can take. It is finite only if new nodes have no weight."""
        if self.weights(1, 1)[0] != 0:
            return math.inf
        links = 0
        for kind in np.flatnonzero(self.counts):
            degree = int(self.degrees[kind]) + self._shift(kind)
            last = max(degree, min(self._last_weighed + 1, degree + FIRST_TABLE_SIZE))
            zeros = np.flatnonzero(self.weights(degree, last) == 0)
            if not zeros.size:
                return math.inf
            links += int(self.counts[kind] * zeros[0])
        return links

    def _shift(self, kind: int | np.integer) -> int:
        return self.bonus if kind == self.kind_of[0] else 0

    @cached_property
    def groups(self) -> list[Integers]:
        """The kinds that share a strand. A hub far above the others has its own."""
        kinds = np.argsort(self.degrees, kind="stable")
        apart = [kinds[kinds == self.kind_of[0]]] if self.bonus else []
        kinds = kinds[kinds != self.kind_of[0]] if self.bonus else kinds
        gaps = np.flatnonzero(np.diff(self.degrees[kinds]) > _WIDEST_GAP)
        return [*np.split(kinds, gaps + 1), *apart]

    @property
    def span(self) -> int:
        """How many classes lie between the kinds, in all strands."""
        return sum(int(np.ptp(self.degrees[kinds])) for kinds in self.groups)

    def strand(self, kinds: Integers, reach: int) -> Strand:
        """With `reach` classes from the last of the kinds on, or up to where the weights end."""
        degrees, shift = self.degrees[kinds], self._shift(kinds[0])
        first, last = int(degrees[0]), int(degrees[-1])
        rates = self.weights(first + shift, last + reach + shift).copy()
        past = rates[last - first :]
        ends = np.flatnonzero(~(past > 0))
        if not ends.size:
            tail = self._tail(last + reach + shift)
        elif past[ends[0]] == 0:  # a cap: no node passes it
            rates, tail = np.append(rates[: last - first + ends[0] + 1], 0), Tail(0, 0)
        else:
            rates = rates[: last - first + ends[0]]
            is_out_of_reach = last + shift + ends[0] > self._last_weighed
            rates, tail = np.append(rates, rates[-1:]), Tail(0, 0 if is_out_of_reach else math.inf)
        return Strand(first, np.nan_to_num(rates), tail, 1.0, kinds, degrees - first)

    def _tail(self, top: int) -> Tail:
        """The lowest line that no weight in reach lies above, unless that is too steep."""
        before, at_top = self.weights(top - 1, top)
        if top >= self._last_weighed:
            return Tail(max(at_top - before, 0), 0)
        k, weights = self._probes(top)
        slopes = (weights - at_top) / (k - top)
        chord = max(slopes[-1], 0)
        if np.all(abs(at_top + chord * (k - top) - weights) <= _STRAIGHT * weights):
            return Tail(float(chord), 0)
        slope = slopes.max(initial=0)
        if not slope <= _STEEPEST * at_top / top:
            return Tail(0, math.inf)
        return Tail(float(slope), float((1 - weights / (at_top + slope * (k - top))).max()))

    def _probes(self, top: int) -> tuple[Integers, Floats]:
        """Above `top`: every degree that may be irregular, and then some for each doubling."""
        formula = formula_of(self.model.kernel)
        regular = max(formula[0], top) + 2 if formula else top + FIRST_TABLE_SIZE
        regular = min(regular, self._last_weighed)
        count = math.ceil(_PROBES_PER_OCTAVE * math.log2(self._last_weighed / regular))
        far = np.geomspace(regular, self._last_weighed, count + 1)[1:].round().astype(np.int64)
        k = np.append(np.arange(top + 1, regular + 1), far)
        weights = np.append(self.weights(top + 1, regular), self._weights_at(far))
        capped = np.flatnonzero(weights == 0)
        end = capped[0] + 1 if capped.size else len(k)
        return k[:end], weights[:end]

    def fitnesses(self, digits: float) -> tuple[Floats, Floats]:
        """Their values, of which the largest is 1, and their chances."""
        listed = traits(self.model).fitness or (1.0,)
        if listed != "uniform":
            values, counts = np.unique(listed, return_counts=True)
            return values / values[-1], counts / counts.sum()
        # The first steps depend on ratios of fitnesses, so the points must crowd near zero.
        x, weights = legendre.leggauss(round(2.5 * digits))
        x = (x + 1) / 2
        warped = x**3 * (2.5 - 1.5 * x)
        return warped, weights / 2 * x**2 * (7.5 - 6 * x)


@dataclass(frozen=True, eq=False)
class Process:
    """All that one solve needs of a model."""

    strands: tuple[Strand, ...]
    population: Population

    @property
    def classes(self) -> int:
        return sum(len(strand.rates) for strand in self.strands)

    @property
    def fastest_rate(self) -> float:
        """Of one node, or of the whole start graph."""
        counts = self.population.counts
        total = sum(s.share * s.rates[s.places] @ counts[s.kinds] for s in self.strands)
        return float(max(total, *(strand.rates.max() for strand in self.strands)))

    def killed_above(self, degree: int) -> Process:
        """Growth ends once a node has more links. No start node may have more."""
        strands = (
            strand.killed_above(degree) if strand.top > degree else strand
            for strand in self.strands
        )
        return replace(self, strands=tuple(strands))


def make_process(population: Population, reach: int, digits: float) -> Process:
    plain = [population.strand(kinds, reach) for kinds in population.groups]
    strands = (
        replace(
            strand,
            rates=fitness * strand.rates,
            tail=Tail(fitness * strand.tail.slope, strand.tail.deviation),
            share=share,
        )
        for strand in plain
        for fitness, share in zip(*population.fitnesses(digits), strict=True)
    )
    return Process(tuple(strands), population)

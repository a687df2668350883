"""A model as the samplers see it: the array of words that kernels/law.h reads."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.resources import require_memory
from .._networks.network import MOST_STORED
from .attachment_kernels import FIRST_TABLE_SIZE, has_function
from .leaps import cost_of_leaps, rising_from
from .model import (
    Model,
    has_isolated_nodes,
    largest_degree,
    last_weighed_degree,
    link_count,
    root_bonus,
    traits,
)
from .power_kernels import Constant, Power
from .weights import (
    check_first_node_can_attach,
    check_formula_past,
    nothing_can_attach,
    weight_table,
)

Words = NDArray[np.uint64]

STREAM_VERSION = 1
HEAD_CLASSES = 16
# A node weighs about 2^10: few draws fall among the remainders, and small networks sum in 32 bits.
FINE_BITS = 10
GROWN, NOTHING_CAN_ATTACH, TABLE_TOO_SHORT, NEVER_ACCEPTS, OUT_OF_ROOM = range(
    5
)  # as in kernels/law.h

_ANCHOR_BITS = 10
_SERIES_TERMS = 5
_MOST_LEAPING_CLASSES = 2**16  # far more than a gel has
_ROOT_MARK = 2**60
_HEADER = (
    *("start_nodes", "links", "repeats"),
    *("redirect_below", "start_cells", "start_bounds"),
    *("fine_bits", "tail_capacity", "start_class_count", "start_classes", "start_order"),
    *("table_size", "table", "anchor_count", "anchors", "series", "lift", "rising_from"),
    *("start_degrees", "largest_degree"),
    *("step_model", "step_draws", "step_nodes", "step_numbers", "start_parents"),
    *("link_model", "start_links", "start_first_links", "start_sources", "start_targets"),
    *("link_choices", "link_counts", "link_chances", "by_in_degree", "has_fitness"),
    *("line_slope", "line_base", "line_is_weight", "target_chance", "neighbour_chance", "retries"),
)


class Law:
    """The words for one model, sampler and largest size."""

    by_redirection = by_steps = has_lift = can_fail = False
    fingerprint = ""  # it holds its values itself
    words: Words

    def __init__(self, model: Model, nodes: int) -> None:
        self.model, self.nodes = model, nodes

    @property
    def must_be_sent(self) -> bool:
        """To workers, where a Python function may read a variable that differs."""
        return has_function(self.model.kernel)

    @property
    def room(self) -> int:
        """For the links that are added to the start graph."""
        return link_count(self.model, self.nodes) - self.model.start.links

    def cost_in_links(self) -> float:
        """Of one network, roughly."""
        return self.room + self.model.start.nodes

    def weights(self, count: int) -> Floats:
        """The first A_k from k = 0, as the degree-class sampler has them."""
        first = int(self.words[_HEADER.index("table")])
        return self.words[first : first + count].view(np.float64)

    def whole(self) -> Law:
        """With all of its table at once, for where there is no second try."""
        return self

    def after_failure(self, status: int) -> Law:
        """The law with which to try again, or else the error."""
        if status == NOTHING_CAN_ATTACH:
            raise nothing_can_attach(self.model, "any more in one of the realizations")
        return self._with_longer_table()

    def _with_longer_table(self) -> Law:
        raise InputError(f"the weights A_k = {self.model.kernel} overflow. Grow fewer nodes")


class RedirectionLaw(Law):
    by_redirection = True

    def __init__(self, model: Model, nodes: int) -> None:
        super().__init__(model, nodes)
        self.words = pack(model, **_redirection_fields(model, nodes))


class ClassLaw(Law):
    """A function's table grows on demand."""

    def __init__(self, model: Model, nodes: int, table_size: int | None = None) -> None:
        super().__init__(model, nodes)
        self._table_size, self.has_lift = table_size or FIRST_TABLE_SIZE, has_isolated_nodes(model)
        fields = self._fields()
        weights = fields["table"][1 : last_weighed_degree(model, nodes) + self.has_lift + 1]
        self.can_fail = not np.all((weights > 1e-280) & (weights < np.inf))
        self.words = pack(model, **fields)

    def _fields(self) -> dict[str, Any]:
        return _class_fields(self.model, self.nodes, self._table_size)

    def whole(self) -> Law:
        has_formula = self.model.kernel._formula()
        return self if has_formula else ClassLaw(self.model, self.nodes, MOST_STORED)

    def _with_longer_table(self) -> Law:
        needed = last_weighed_degree(self.model, self.nodes)
        if self.model.kernel._known_up_to() < min(self._table_size - 1, needed):
            raise self.model.kernel._past_the_end()
        if self._table_size > needed:
            return super()._with_longer_table()
        return ClassLaw(self.model, self.nodes, 4 * self._table_size)


class LeapLaw(ClassLaw):
    def _fields(self) -> dict[str, Any]:
        fields = super()._fields()
        capacity = min(fields["tail_capacity"], _MOST_LEAPING_CLASSES + fields["start_class_count"])
        return fields | {"tail_capacity": capacity, "rising_from": rising_from(self.model)}

    def cost_in_links(self) -> float:
        return cost_of_leaps(self.model, self.nodes) / 4

    def _with_longer_table(self) -> Law:
        raise InputError(f"[{self.model}] has too many degrees for leaps. Use 'classes'")


def pack(model: Model, **fields: Any) -> Words:
    """The header, followed by the arrays among the fields."""
    fields |= {
        "start_nodes": model.start.nodes,
        "links": model.links or 0,
        "repeats": model.repeats,
    }
    header, tables, end = [], [], len(_HEADER)
    for name in _HEADER:
        value = fields.get(name, 0)
        if isinstance(value, np.ndarray):
            tables.append(value.ravel().view(np.uint64))
            value, end = end, end + len(tables[-1])
        header.append(int(value))
    return np.concatenate([np.array(header, dtype=np.uint64), *tables])


def tail_capacity(model: Model, nodes: int) -> int:
    """Distinct degrees sum to at most twice the links. The result is a power of two."""
    distinct = min(nodes, 2 * math.isqrt(link_count(model, nodes)) + 2) + 2
    return max(16, 1 << (distinct - 1).bit_length())


def _redirection_fields(model: Model, nodes: int) -> dict[str, Any]:
    own, p = traits(model), model.links
    shift = own.linear_shift
    if own.redirection is not None:
        r = Fraction(own.redirection)
    else:
        assert shift is not None
        r = Fraction(0) if shift == math.inf else p / (2 * p + Fraction(shift))
    # A node of degree k weighs p + r (k - 2p) cells.
    excess = np.cumsum(model.start.degrees - 2 * p).astype(object) + root_bonus(model)
    count = p * np.arange(1, model.start.nodes + 1).astype(object)
    weight = count * r.denominator + excess * r.numerator
    cells = -(-weight[-1] // r.denominator)
    bounds = (weight << (64 - cells.bit_length())) // r.denominator
    fields = {
        "redirect_below": round(r * 2**63),
        "start_cells": cells,
        "start_bounds": bounds.astype(np.uint64),
    }
    if p > 1:  # sharp means count the degrees
        fields["start_degrees"] = model.start.degrees.astype(np.uint64)
        fields["largest_degree"] = largest_degree(model, nodes)
        fields["tail_capacity"] = tail_capacity(model, nodes)
    return fields


def _class_fields(model: Model, nodes: int, table_size: int) -> dict[str, Any]:
    lift = int(has_isolated_nodes(model))
    degrees = model.start.degrees + lift
    degrees[0] += _ROOT_MARK if root_bonus(model) else 0
    distinct, counts = np.unique(degrees, return_counts=True)
    fields = {
        "lift": lift,
        "fine_bits": FINE_BITS,
        "tail_capacity": tail_capacity(model, nodes),
        "start_class_count": len(distinct),
        "start_classes": np.column_stack([distinct, counts]),
        "start_order": np.argsort(-degrees, kind="stable"),
    }
    formula = model.kernel._formula()
    if formula:  # the series needs k + w to be about as large as k
        table_size = max(table_size, 1 << int(max(formula[0], -4 * formula[1].shift)).bit_length())
    largest = largest_degree(model, nodes) + root_bonus(model)
    size = max(min(table_size, largest + 1), HEAD_CLASSES + 1)
    require_memory(40 * size, f"the table of A_k up to k = {size}", "Use Power, which needs none")
    table = weight_table(model, nodes, size)
    if nodes > model.start.nodes:
        check_first_node_can_attach(model)
    if formula and largest >= size:
        check_formula_past(model, table, nodes)
        fields |= series_fields(formula[1], size + lift, largest + lift, lift)
    return fields | {"table_size": size + lift, "table": np.append(np.zeros(lift), table)}


def series_fields(formula: Power, table_size: int, largest: int, lift: int) -> dict[str, Any]:
    octaves = np.arange(table_size.bit_length() - 1, largest.bit_length())
    middles = 1 + (np.arange(2**_ANCHOR_BITS) + 0.5) / 2**_ANCHOR_BITS
    base = np.ldexp(middles, octaves[:, None]).ravel() - lift + formula.shift
    with np.errstate(all="ignore"):
        powers: Floats = np.float_power(base, formula.gamma)
    offset = formula.offset
    if isinstance(formula, Constant):
        powers, offset = np.zeros_like(base), formula.value
    binomials = np.cumprod([(formula.gamma - j) / (j + 1) for j in range(_SERIES_TERMS)])
    return {
        "anchor_count": len(base),
        "anchors": np.column_stack([powers, 1 / base]),
        "series": np.append(binomials, offset),
    }

"""Bins as people name them, such as "degree:1-10"."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from .._base.errors import InputError, unknown_name
from .._base.numbers import whole_number
from .._observables.bins import Axis
from .._observables.registry import Derived, ObservableKind, is_one_per_network
from .kept import BinSum, KeptValue
from .plan import Plan

_RANGE = re.compile(r"\s*(\d+(?:e\d+)?)\s*(-\s*(\d+(?:e\d+)?)?)?\s*")


def _read_values(plan: Plan, name: str, text: str) -> list[tuple[Axis, int, int]]:
    """The first and the last value along each axis."""
    axes, indices = plan.axes(name), text.partition(":")[2]
    parts = [_RANGE.fullmatch(part) for part in indices.split(",") if part]
    if len(parts) != len(axes) or not all(parts):
        example = f"{name}:{','.join(['2-4'] * len(axes))}".rstrip(":")
        is_array = name in plan.users and not plan.users[name].indices and axes
        hint = (
            f". It is an array: give it to observe, and keep entries such as {name}:0"
            if is_array
            else ""
        )
        raise InputError(f"write the bins of {name} like {example}, not {text}{hint}")
    found = []
    for axis, part in zip(axes, parts, strict=True):
        assert part
        label, most = f"{axis.name} in {text}", int(axis.last[-1])
        low = whole_number(part[1], label, axis.least, most)
        high = whole_number(part[3] or (most if part[2] else low), label, low, most)
        found.append((axis, low, high))
    return found


def _name_in(plan: Plan, text: str, known: Iterable[str]) -> str:
    """Without bins, a number that each network has once stands for itself."""
    name, _, indices = (part.strip() for part in text.partition(":"))
    if name not in known:
        raise unknown_name("observable", name, plan.quantities)
    kind = plan.kind(name)
    if isinstance(kind, ObservableKind) and kind.one_per_network and kind.derived and not indices:
        return kind.derived.name
    return name


def read_bin_range(plan: Plan, text: str) -> tuple[str, tuple[slice, ...]]:
    """From "degree:1-10" to the name, and those bins at every size."""
    name, where = _name_in(plan, str(text), (*plan.shapes, *plan.quantities)), [slice(None)]
    for axis, low, high in _read_values(plan, name, str(text)):
        first, last = np.searchsorted(axis.last, [low, high])
        where.append(slice(first, last + 1))
    return name, tuple(where)


def read_kept_value(plan: Plan, text: str) -> KeptValue:
    if not isinstance(text, str):
        raise InputError(f"name a kept value like 'degree:1' or 'max_degree', not {text!r}")
    name, ranges, labels = _name_in(plan, text, plan.quantities), [], []
    for axis, low, high in _read_values(plan, name, text):
        first, last = np.searchsorted(axis.last, [low, high]).tolist()
        is_open = last == len(axis.last) - 1 and high >= _largest_value(plan, name, axis)
        if axis.first[first] < low or (high < axis.last[last] and not is_open):
            raise InputError(
                f"{text} would cut through a wide bin of {axis.name}. Take whole bins, here "
                f"{axis.first[first]}-{axis.last[last]}, or narrower ones: Bins(unit=) or "
                "Bins(pair_unit=), --bins or --pair-bins"
            )
        ranges.append(range(first + axis.least, last + 1 + axis.least))
        labels.append(_range_label(low, high, is_open=is_open))

    def cells_of(summed: str) -> BinSum:
        return BinSum(summed, plan.shapes[summed][1:], tuple(ranges))

    kind = plan.kind(name)
    label = f"{_plain_name(plan, name)}:{','.join(labels)}".rstrip(":")
    if not isinstance(kind, Derived):
        return KeptValue(label, name, cells_of(name))
    over = cells_of(kind.ratio[1]) if kind.ratio else None
    unit = 2.0**-kind.fraction_bits
    return KeptValue(label, name, cells_of(kind.summed_as), over, unit, kind.offset)


def _largest_value(plan: Plan, name: str, axis: Axis) -> int:
    if name not in plan.users:
        return plan.layout.largest_value
    return plan.users[name].largest or int(axis.last[-1])


def _range_label(low: int, high: int, *, is_open: bool) -> str:
    if low == high:
        return str(low)
    return f"{low}-" if is_open else f"{low}-{high}"


def _plain_name(plan: Plan, name: str) -> str:
    """One network has a height, and no mean height."""
    for observed in plan.layout.observables:
        if is_one_per_network(plan.kind(observed)) and name == _name_in(plan, observed, [observed]):
            return observed
    return name


def read_kept_values(plan: Plan, texts: Iterable[str]) -> tuple[KeptValue, ...]:
    """In a fixed order, and each once, so that two runs that keep the same are the same."""
    found = {kept.label: kept for kept in (read_kept_value(plan, text) for text in texts)}
    return tuple(
        sorted(
            found.values(),
            key=lambda kept: (
                plan.quantities.index(kept.quantity),
                [(own.start, own.stop) for own in kept.total.ranges],
            ),
        )
    )

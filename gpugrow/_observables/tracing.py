"""Tracing a user's JAX function, to learn its shape and to tell it from any other."""

from __future__ import annotations

import hashlib
import re
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp

from .._base.errors import InputError
from .._base.jax_programs import (
    callback_fingerprint,
    constant_bytes,
    fingerprint,
    hides_constants,
    traced,
    traced_without_chance,
)
from .._models.model import Model, mark_shape, not_a_tree
from .._networks.network import topology
from .grown_net import GrownNet, indices_of
from .histogram import Histogram
from .layout import Layout
from .user import UserFunction, UserObservable
from .wrapping import may_wrap


def trace_observable(
    name: str, own: UserFunction | Histogram, model: Model, sizes: tuple[int, ...], layout: Layout
) -> UserObservable:
    if model.links is None:
        raise InputError(
            f"the observable {name} cannot be measured for [{model}]: JAX needs a bound on the "
            "links of one node. Use a Python function instead: Observable(function, name)"
        )
    width = max(model.links, int(topology(model.start).out_degrees.max()))
    shapes = [jax.ShapeDtypeStruct((n,) if width == 1 else (n, width), jnp.int64) for n in sizes]
    if isinstance(own, Histogram):
        return _trace_histogram(name, own, model, shapes, layout)
    try:
        return _trace_function(name, own, shapes)
    except InputError as error:
        error.args = (
            f"{error}. If it is no JAX function of the parents, use Observable(function)",
        )
        raise


def _trace_function(name: str, function: UserFunction, parents: list[Any]) -> UserObservable:
    digest, shapes = hashlib.sha256(), set()  # as in 0.1.0, whose stored runs must resume
    programs = []
    for shape in parents:
        program = traced(f"the observable {name}", lambda own: jnp.asarray(function(own)), shape)
        result = program.out_avals[0]
        if jnp.issubdtype(result.dtype, jnp.complexfloating) or not result.size:
            raise InputError(
                f"the observable {name} must return one or more real numbers, not {result}"
            )
        programs.append(program)
        shapes.add(result.shape)
        digest.update(re.sub(r"0x[0-9a-f]+", "", str(program)).encode())
        for constant in program.consts:
            digest.update(constant_bytes(constant))
    if len(shapes) > 1:
        raise InputError(f"the observable {name} must have the same shape at every size")
    is_complete = not any(map(hides_constants, programs)) and not callback_fingerprint(programs)
    return UserObservable(
        name,
        shapes.pop(),
        digest.hexdigest()[:16],
        function,
        contents="" if is_complete else fingerprint(programs) + callback_fingerprint(programs),
        may_wrap=may_wrap(programs[-1]),
    )


def _trace_histogram(
    name: str, histogram: Histogram, model: Model, parents: list[Any], layout: Layout
) -> UserObservable:
    no_tree = not_a_tree(model)
    mark = mark_shape(model)
    names = ["degrees", *([] if no_tree else ["depths", "in_component_sizes"])]

    def indices(values: dict[str, Any]) -> list[Any]:
        return indices_of(name, histogram.function, GrownNet(values, no_tree))

    programs = []
    for shape in parents:
        values = dict.fromkeys(names, jax.ShapeDtypeStruct(shape.shape[:1], jnp.int64))
        if mark is not None:
            values["marks"] = jax.ShapeDtypeStruct((shape.shape[0], *mark.shape), mark.dtype)
        values["parents"], what = shape, f"the histogram {name}"
        programs.append(traced_without_chance(what, indices, histogram.function, values))
    counts = {len(program.out_avals) for program in programs}
    labels = histogram.indices or (("value",) if counts == {1} else ("first", "second"))
    if counts != {len(labels)}:
        raise InputError(f"the histogram {name} must return one array for each of {labels}")
    largest = histogram.largest or layout.largest_value
    user = UserObservable(name, (), fingerprint(programs), histogram.function, labels, largest)
    bins = tuple(len(axis.edges) for axis in user.axes(layout.bins))
    return replace(
        user, shape=bins, contents=callback_fingerprint(programs), may_wrap=may_wrap(programs[-1])
    )

"""A rule as JAX programs. Once it is traced, no change to a variable that it reads can reach it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import ClosedJaxpr

from ..._base.errors import InputError
from ..._base.jax_programs import (
    callback_fingerprint,
    constant_bytes,
    fingerprint,
    nested,
    traced,
    traced_without_chance,
)
from . import sum_tree
from .children import Children
from .draws import MOST_DRAWS, Random
from .link_net import LinkArrays, LinkNet
from .net import Arrays, Net

_INTEGER = jax.ShapeDtypeStruct((), jnp.int64)
_BITS = [jax.ShapeDtypeStruct((), jnp.uint64)] * MOST_DRAWS


class TracedRule:
    """`programs` has "choose", and "marks" and "weight" if the rule has them."""

    must_be_sent = False  # a worker traces it again, and must find the same fingerprint

    def __init__(self, model: Any, nodes: int) -> None:
        self.model, self.nodes = model, nodes
        self.grows_trees = model._grows_trees
        self.draws: dict[str, int] = {}
        self.mark: jax.ShapeDtypeStruct | None = None
        self.uses_children = self.uses_total = self._uses_weights = False
        rule = model._rule(nodes)
        self.programs = self._trace(rule)
        self.fingerprint = fingerprint(self.programs.values())
        self.contents = self.fingerprint + callback_fingerprint(self.programs.values())
        if rule.weight and not self._uses_weights:
            raise InputError(
                "`weight` counts only in net.by_weight(random), which this rule never calls"
            )

    def _trace(self, rule: Any) -> dict[str, ClosedJaxpr]:
        programs, room = {}, self.nodes + 1

        def trace(what: str, function: Any, users: Any, *shapes: Any) -> ClosedJaxpr:
            if rule is not self.model:  # a preset, whose tables may be long
                return traced(what, function, *shapes)
            return traced_without_chance(what, function, users, *shapes)

        def drawing(part: str, bits: Any, function: Callable[[Random], Any]) -> Any:
            random = Random(bits)
            value = function(random)
            self.draws[part] = random._drawn
            return value

        def choose(arrays: Any, bits: Any) -> Any:
            net = Net(arrays, self.model.start.self_loops) if self.grows_trees else LinkNet(arrays)
            found = drawing("choose", bits, lambda random: rule.choose(net, random))
            self.uses_children, self.uses_total = net._uses_children, net._uses_total
            self._uses_weights = net._uses_weights
            has_memo = isinstance(found, tuple) and len(found) == 2
            target, memo = found if has_memo else (found, net.memo)
            wanted = "one integer: a node, or -1 to be called again. Round with .astype(int)"
            target = _checked(target, "choose", "iu", wanted).astype(jnp.int64)
            if self.grows_trees:
                return target
            memo = _checked(memo, "choose", "iu", "one integer as its memo")
            return jnp.stack([target, memo.astype(jnp.int64)])

        def marks(bits: Any) -> Any:
            assert rule.marks
            value = drawing("marks", bits, rule.marks)
            return _checked(value, "marks", "iufb", "a number or one array", is_single=False)

        def weight(degree: Any, mark: Any) -> Any:
            assert rule.weight
            value = rule.weight(degree.astype(jnp.float64), mark)  # 4**k would wrap in integers
            return _checked(value, "weight", "iufb", "one number").astype(jnp.float64)

        if rule.marks:
            programs["marks"] = trace("`marks`", marks, rule.marks, _BITS)
            (mark,) = programs["marks"].out_avals
            self.mark = jax.ShapeDtypeStruct(mark.shape, mark.dtype)
        if rule.weight:
            programs["weight"] = trace("`weight`", weight, rule.weight, _INTEGER, self.mark)
        with jax.enable_x64(True):
            shapes = jax.eval_shape(lambda: self._empty(room, weighs=bool(rule.weight)))
        return programs | {
            "choose": trace(f"the rule {rule.name}", choose, rule.choose, shapes, _BITS)
        }

    def _empty(self, room: int, *, weighs: bool) -> Arrays | LinkArrays:
        integers, mark = jnp.zeros(room, jnp.int64), self.mark
        marks = None if mark is None else jnp.zeros((room, *mark.shape), mark.dtype)
        weights = sum_tree.build(jnp.zeros(1), self.nodes) if weighs else None
        if not self.grows_trees:
            return LinkArrays.empty(self.model, self.nodes, marks, weights)
        return Arrays(jnp.int64(0), integers, integers, marks, Children.none(room), weights)

    @property
    def table_bytes(self) -> int:
        parts = (part for program in self.programs.values() for part in nested(program))
        tables = (table for part in parts for table in getattr(part, "consts", ()))
        return sum(len(constant_bytes(table)) for table in tables)

    @property
    def bytes_per_node(self) -> float:
        """Of a run: its tables and one network, each with a copy, and the counts."""
        arrays = 25 if "weight" in self.programs else 16
        return 2 * (self.table_bytes / self.nodes + arrays) + 16

    def _identity(self) -> tuple[object, ...]:
        return self.contents, self.nodes, self.model.start, self.model._counts, str(self.model)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TracedRule) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def bad_weights(self, total: float) -> InputError:
        return self.model._bad_weights(total)

    def never_accepts(self, refusals: int, where: str) -> InputError:
        return self.model._never_accepts(refusals, where)


def _checked(value: Any, part: str, kinds: str, wanted: str, *, is_single: bool = True) -> Any:
    array = (
        jnp.asarray(value) if hasattr(value, "dtype") or isinstance(value, int | float) else None
    )
    if array is None or array.dtype.kind not in kinds or (is_single and array.shape):
        found = type(value).__name__ if array is None else jax.typeof(array).str_short()
        raise InputError(f"`{part}` returned {found}, but must return {wanted}")
    return array

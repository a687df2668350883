"""The network so far, as a rule sees it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..._base.errors import InputError
from . import sum_tree
from .cells import get
from .children import Children


class Arrays(NamedTuple):
    """Each has room for all nodes to come, and one more. What a rule does not use is None."""

    nodes: Any
    parents: Any
    degrees: Any
    marks: Any
    children: Children | None
    weights: Any


class Net:
    def __init__(self, arrays: Arrays, self_loops: int) -> None:
        self._arrays, self._self_loops = arrays, self_loops
        self._uses_children = self._uses_total = self._uses_weights = False
        self.nodes, self.parents, self.degrees = arrays.nodes, arrays.parents, arrays.degrees

    def __getattr__(self, name: str) -> Any:
        offered = "nodes, parents, degrees, marks, child_count, child, by_degree and by_weight"
        raise AttributeError(f"in a rule, net has {offered}, but no {name}")

    @property
    def marks(self) -> Any:
        if self._arrays.marks is None:
            raise InputError("net.marks needs marks: write Rule(choose, marks=function)")
        return self._arrays.marks

    def _children(self) -> Children:
        assert self._arrays.children
        self._uses_children = True
        return self._arrays.children

    def child_count(self, node: Any) -> Any:
        return self._children().count(_one_integer(node, "child_count"))

    def child(self, node: Any, i: Any) -> Any:
        """Counted from 0, in order of birth; -1 if it has no such child."""
        return self._children().child(_one_integer(node, "child"), _one_integer(i, "child"))

    def by_degree(self, random: Any) -> Any:
        """A node, with a chance proportional to its degree: a uniform end of a link."""
        first = 1 - self._self_loops
        end = random.below(2 * (self.nodes - first))
        node = first + (end >> 1)
        return jnp.where(end & 1, get(self.parents, node), node)

    def by_weight(self, random: Any, ageing: Callable[[Any], Any] | None = None) -> Any:
        """A node, with a chance proportional to its weight times `ageing(age)`; or -1."""
        tree, self._uses_weights = self._arrays.weights, True
        if tree is None:
            raise InputError("net.by_weight needs weights: write Rule(choose, weight=function)")
        if ageing is None:
            self._uses_total = True
            return sum_tree.draw(tree, random)
        ages = np.arange(len(self.parents)).clip(1).astype(float)
        with jax.ensure_compile_time_eval(), np.errstate(all="ignore"):
            factors = np.broadcast_to(np.asarray(ageing(ages), float), ages.shape)
            steps = np.diff(factors)
        if not (np.all(factors >= 0) and factors.max() < 1e290 and steps.min() * steps.max() >= 0):
            raise InputError(
                "`ageing` must be finite and zero or more, and must only fall or only rise with "
                "the age. For any other, give a falling bound, and return -1 to reject"
            )
        rises = bool(steps.max() > 0)
        return sum_tree.draw_with_ages(tree, self.nodes, factors, rises, random)


def _one_integer(value: Any, method: str) -> Any:
    value = jnp.asarray(value)
    if value.shape or not jnp.issubdtype(value.dtype, jnp.integer):
        raise InputError(f"net.{method} takes single integers, not {jax.typeof(value).str_short()}")
    return value.astype(jnp.int64)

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

DONE = -2


class Arrays(NamedTuple):
    """Each has room for all nodes to come, and one more. What a rule does not use is None."""

    nodes: Any
    parents: Any
    degrees: Any
    marks: Any
    children: Children | None
    weights: Any


class Net:
    DONE = DONE
    _offered = "nodes, parents, degrees, marks, child_count, child, neighbour, by_degree, by_weight"

    def __init__(self, arrays: Arrays, self_loops: int) -> None:
        self._arrays, self._self_loops = arrays, self_loops
        self._uses_children = self._uses_total = self._uses_weights = False
        self.nodes, self.parents, self.degrees = arrays.nodes, arrays.parents, arrays.degrees
        self.chosen, self.chosen_count, self.memo = np.array([-1]), np.int64(0), np.int64(-1)

    def __getattr__(self, name: str) -> Any:
        offered = f"{self._offered}, chosen, chosen_count, has_chosen, memo and DONE"
        raise AttributeError(f"in this rule, net has {offered}, but no {name}")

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
        return self._children().count(one_integer(node, "child_count"))

    def child(self, node: Any, i: Any) -> Any:
        """Counted from 0, in order of birth; -1 if it has no such child."""
        return self._children().child(one_integer(node, "child"), one_integer(i, "child"))

    def neighbour(self, node: Any, i: Any) -> Any:
        """Counted from 0, in the order in which the links were made; -1 if there is no such one."""
        node, i = one_integer(node, "neighbour"), one_integer(i, "neighbour")
        exists = (node >= 0) & (node < self.nodes) & (i >= 0)
        node *= exists
        older = jnp.where(node == 0, 2 * self._self_loops, 1)
        found = jnp.where(i < older, get(self.parents, node), self.child(node, i - older))
        return jnp.where(exists, found, -1)

    def has_chosen(self, node: Any) -> Any:
        """Whether the newcomer has this target already. `node` may be an array."""
        node = jnp.asarray(node)
        return (node[..., None] == self.chosen).any(axis=-1) & (node >= 0)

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


def one_integer(value: Any, method: str) -> Any:
    value = jnp.asarray(value)
    if value.shape or not jnp.issubdtype(value.dtype, jnp.integer):
        raise InputError(f"net.{method} takes single integers, not {jax.typeof(value).str_short()}")
    return value.astype(jnp.int64)

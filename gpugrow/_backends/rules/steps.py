"""The growth of one network by a rule, as pure JAX functions of its state."""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..._models.rules import sum_tree
from ..._models.rules.cells import get, put
from ..._models.rules.children import Children
from ..._models.rules.draws import (
    CHOICE_DRAW,
    MARK_DRAW,
    MOST_DRAWS,
    MOST_UNROLLED_DRAWS,
    stream_bits,
)
from ..._models.rules.net import Arrays
from ..._models.rules.tracing import TracedRule
from ..._networks.network import topology

SOUND, BAD_TARGET, BAD_WEIGHTS, NEVER_ACCEPTS = range(4)
_CALLS_AT_ONCE = 256  # whose random numbers are made together, in vector lanes


def most_refusals(nodes: Any) -> Any:
    """A rule that accepts one call in N fails by chance once in e^100 nodes."""
    return 10**6 + 100 * nodes


class State(NamedTuple):
    arrays: Arrays
    births: Any  # the marks of all nodes, born or not
    goal: Any  # the size to reach
    calls: Any
    refusals: Any  # since the last node
    target: Any  # chosen by the last call, and not yet linked to; or -1
    fault: Any
    stray: Any  # the target that was out of range

    @property
    def is_growing(self) -> Any:
        return (self.arrays.nodes + (self.target >= 0) < self.goal) & (self.fault == SOUND)


class Steps:
    def __init__(
        self, rule: TracedRule, constants: dict[str, Any], seed: Any, *, in_lanes: bool
    ) -> None:
        """`in_lanes` is for vmap, under which a loop that writes must have a fixed length."""
        self._rule, self._constants, self._seed, self._in_lanes = rule, constants, seed, in_lanes
        added = rule.nodes - rule.model.start.nodes
        self._calls_at_once = min(_CALLS_AT_ONCE, added + 1)

    @staticmethod
    def constants_of(rule: TracedRule) -> dict[str, Any]:
        """They are arguments, since XLA compiles large constants slowly."""
        start = rule.model.start
        parents = topology(start).targets_by_node()[:, 0].astype(np.int64)
        own = {name: list(map(np.asarray, each.consts)) for name, each in rule.programs.items()}
        return own | {"parents": parents, "degrees": start.degrees.astype(np.int64)}

    def _call(self, part: str, *given: Any, bits: Any = None) -> Any:
        if bits is not None:
            given += ([*bits, *[np.uint64(0)] * (MOST_DRAWS - len(bits))],)
        program = self._rule.programs[part].jaxpr
        return jax.core.eval_jaxpr(program, self._constants[part], *jax.tree.leaves(given))[0]

    def _bits(self, part: str, index: Any, first: Any, count: int) -> Any:
        """For so many calls: an array for each draw, or one array by [call, draw]."""
        purpose = CHOICE_DRAW if part == "choose" else MARK_DRAW
        links = first + jnp.arange(count, dtype=jnp.uint64)
        draws = range(self._rule.draws[part])
        if len(draws) > MOST_UNROLLED_DRAWS:
            return stream_bits(self._seed, index, purpose, links[:, None], np.array(draws))
        return [stream_bits(self._seed, index, purpose, links, draw) for draw in draws]

    def _padded(self, values: Any, fill: int = 0) -> Any:
        rest = jnp.full((self._rule.nodes + 1 - len(values), *values.shape[1:]), fill, values.dtype)
        return jnp.concatenate([values, rest])

    def _marks_and_weights(self, index: Any, goal: Any) -> tuple[Any, Any, Any, Any]:
        """The marks of all nodes and of those in sight, the tree of sums, and its fault."""
        rule, degrees = self._rule, self._constants["degrees"]
        room, start, fault = rule.nodes + 1, len(degrees), jnp.int64(SOUND)
        births = marks = weights = None
        if rule.mark is not None:
            draw = jax.vmap(lambda bits: self._call("marks", bits=bits), axis_size=room)
            births = draw(self._bits("marks", index, np.uint64(0), room))
            marks = self._padded(births[: start + 1])  # with that of the node to come
        if "weight" in rule.programs:
            weigh = jax.vmap(lambda *given: self._call("weight", *given))
            first = weigh(degrees, None if marks is None else marks[:start])
            weights = sum_tree.build(first, rule.nodes)
            fault = jnp.where(
                (weights[sum_tree.TOTAL] < jnp.inf) | (goal == start), fault, BAD_WEIGHTS
            )
        return births, marks, weights, fault

    def begin(self, index: Any, goal: Any) -> State:
        rule, parents, degrees = self._rule, self._constants["parents"], self._constants["degrees"]
        room, start, padded, children = rule.nodes + 1, len(parents), self._padded, None
        births, marks, weights, fault = self._marks_and_weights(index, goal)
        if rule.uses_children:
            children = lax.fori_loop(
                1,
                start,
                lambda node, own: own.before_adding_to(get(parents, node)).add(
                    get(parents, node), node, True
                ),
                Children.none(room),
            )
        arrays = Arrays(
            jnp.int64(start), padded(parents, -1), padded(degrees), marks, children, weights
        )
        zero = jnp.int64(0)
        return State(arrays, births, goal, jnp.uint64(0), zero, zero - 1, fault, zero)

    def link(self, state: State) -> State:
        """Add the node whose target has been chosen. If there is none, write what is there."""
        new, parents, degrees, marks, children, weights = state.arrays
        is_born, target = state.target >= 0, jnp.maximum(state.target, 0)
        degrees, fault = put(degrees, new, is_born), state.fault
        degrees = put(degrees, target, get(degrees, target) + is_born)
        if marks is not None:
            marks = put(marks, new + is_born, get(state.births, new + is_born))
        if children is not None:
            children = children.add(target, new, is_born)
        if weights is not None:
            changed, levels = (new * is_born, target), sum_tree.levels_of(weights)
            if not (self._in_lanes or self._rule.uses_total):
                levels = sum_tree.whole_levels(target, new + 1) * is_born
            values = [
                self._call("weight", get(degrees, i), None if marks is None else get(marks, i))
                for i in changed
            ]
            weights = sum_tree.set_weights(weights, changed, values, levels)
            is_sound = (jnp.minimum(*values) >= 0) & (jnp.maximum(*values) < jnp.inf)
            fault = jnp.where(~is_sound & (new + is_born < state.goal), BAD_WEIGHTS, fault)
        arrays = Arrays(
            new + is_born, put(parents, new, state.target), degrees, marks, children, weights
        )
        return state._replace(arrays=arrays, target=jnp.int64(-1), fault=fault)

    def _one_call(self, state: State, bits: list[Any]) -> tuple[State, None]:
        state = self.link(state)  # first: XLA would copy an array that is read before it is written
        arrays, fault = state.arrays, state.fault
        is_asked = (arrays.nodes < state.goal) & (fault == SOUND)
        seen = arrays._replace(children=arrays.children or Children.none(len(arrays.parents)))
        target = self._call("choose", seen, bits=bits)
        is_stray = is_asked & ((target < -1) | (target >= arrays.nodes))
        if arrays.children:
            arrays = arrays._replace(children=arrays.children.before_adding_to(target.clip(0)))
        return state._replace(
            arrays=arrays,
            target=jnp.where(is_asked & ~is_stray, target, -1),
            refusals=jnp.where(is_asked & (target == -1), state.refusals + 1, 0),
            fault=jnp.where(is_stray, BAD_TARGET, fault),
            stray=jnp.where(is_stray, target, state.stray),
        ), None

    def call_again(self, state: State, index: Any) -> State:
        """A fixed number of calls. Those after the last node, or after a fault, change nothing."""
        count = self._calls_at_once
        bits = self._bits("choose", index, state.calls, count)
        state, _ = lax.scan(self._one_call, state, bits, length=count)
        gives_up = state.refusals > most_refusals(state.arrays.nodes)
        fault = jnp.where(gives_up, NEVER_ACCEPTS, state.fault)
        return state._replace(calls=state.calls + np.uint64(count), fault=fault)

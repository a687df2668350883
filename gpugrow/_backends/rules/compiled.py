"""Batches of networks by a rule, grown in calls that are short enough to be stopped."""

from __future__ import annotations

import math
import time
from functools import lru_cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..._base.errors import InputError
from ..._models.rules.net import DONE
from ..._models.rules.sum_tree import leaves_of
from ..._models.rules.tracing import TracedRule
from ..._sums.spans import Span
from ..parts import Watch
from .link_steps import LinkSteps
from .one_loop import as_one_loop, fits_one_loop
from .steps import BAD_TARGET, State, Steps, most_refusals

_SECONDS_PER_CALL = 0.5
_SECONDS_PER_NODE = 5e-8  # more, since a call also copies the arrays


def _steps_of(rule: TracedRule) -> type[Steps]:
    return Steps if rule.grows_trees else LinkSteps


def state_bytes(rule: TracedRule) -> int:
    """Of one network, with the copy that a call may make."""
    with jax.enable_x64(True):
        state = jax.eval_shape(
            lambda own, word: _steps_of(rule)(rule, own, word, in_lanes=False).begin(word, 0),
            _steps_of(rule).constants_of(rule),
            np.uint64(0),
        )
    return 2 * sum(math.prod(leaf.shape) * leaf.dtype.itemsize for leaf in jax.tree.leaves(state))


@lru_cache(maxsize=4)
def compiled_rule(rule: TracedRule, place: Any, width: int, *, in_lanes: bool) -> CompiledRule:
    """Kept, so that growing network after network compiles once."""
    return CompiledRule(rule, place, width, in_lanes=in_lanes)


class Grown(NamedTuple):
    """By [network, node], with a spare node. With several links, a node has a row of parents."""

    parents: Any
    marks: Any


class CompiledRule:
    """Compiled for one device and one width of batch. Threads may share it."""

    def __init__(self, rule: TracedRule, place: Any, width: int, *, in_lanes: bool) -> None:
        """The networks of a batch grow side by side if `in_lanes`, and else one after another."""
        self._rule, self.width, self._in_lanes, self._rounds = rule, width, in_lanes, 1
        with jax.enable_x64(True):
            self._constants = jax.device_put(_steps_of(rule).constants_of(rule), place)
            given = self._constants, np.zeros(3, np.uint64)
            self._begin = jax.jit(self._beginning).lower(*given).compile()
            there = jax.sharding.SingleDeviceSharding(place)
            states = jax.tree.map(
                lambda own: jax.ShapeDtypeStruct(own.shape, own.dtype, sharding=there),
                self._begin.out_info,
            )
            advance: Any = self._advancing
            if not in_lanes and fits_one_loop(rule.programs.values()):
                advance = as_one_loop(advance)
            self.advance = jax.jit(advance, donate_argnums=2).lower(*given, states, 1).compile()
        self.shapes = jax.eval_shape(self._grown, states)

    def _steps(self, constants: Any, numbers: Any) -> tuple[Steps, Any]:
        seed, first, _ = numbers
        steps = _steps_of(self._rule)(self._rule, constants, seed, in_lanes=self._in_lanes)
        return steps, first + jnp.arange(self.width, dtype=jnp.uint64)

    def _beginning(self, constants: Any, numbers: Any) -> State:
        steps, indices = self._steps(constants, numbers)
        is_spare = jnp.arange(self.width, dtype=jnp.uint64) >= numbers[2]
        goals = jnp.where(is_spare, self._rule.model.start.nodes, self._rule.nodes)
        return jax.vmap(steps.begin)(indices, goals.astype(jnp.int64))

    def _advancing(
        self, constants: Any, numbers: Any, states: State, rounds: Any
    ) -> tuple[State, Any]:
        """With whether any network is still growing, the worst fault, and the nodes so far."""
        steps, indices = self._steps(constants, numbers)
        each = jax.vmap if self._in_lanes else lambda function: function

        def advance(state: State, index: Any) -> State:
            state, _ = lax.while_loop(
                lambda own: own[0].is_growing.any() & (own[1] < rounds),
                lambda own: (each(steps.call_again)(own[0], index), own[1] + 1),
                (state, 0),
            )
            return each(steps.link)(state)

        if self._in_lanes:
            states = advance(states, indices)
        elif self.width == 1:  # which spares a copy of a large network
            state = advance(*jax.tree.map(lambda own: own[0], (states, indices)))
            states = jax.tree.map(lambda own: own[None], state)
        else:
            states = lax.map(lambda own: advance(*own), (states, indices))
        return states, jnp.stack(
            [states.is_growing.any(), states.fault.max(), states.arrays.nodes.sum()]
        )

    def _grown(self, states: State) -> Grown:
        return Grown(states.arrays.parents, states.arrays.marks)

    def grow(self, span: Span, watch: Watch) -> Grown | None:
        """None if it was stopped."""
        numbers = np.array([span.seed, span.first, span.size], np.uint64)
        with jax.enable_x64(True):
            states = self._begin(self._constants, numbers)
            while not watch.stopped:
                started, rounds = time.monotonic(), self._rounds
                states, news = self.advance(self._constants, numbers, states, rounds)
                is_growing, fault, nodes = np.asarray(news).tolist()
                if fault:
                    raise self._explained(states, span)
                if not is_growing:
                    return self._grown(states)
                watch.fraction_grown = min(nodes / (span.size * self._rule.nodes), 1)
                pace = (_SECONDS_PER_CALL + _SECONDS_PER_NODE * self._rule.nodes) / (
                    time.monotonic() - started + 1e-9
                )
                self._rounds = min(max(int(rounds * min(pace, 4)), 1), 2**20)
        return None

    def _explained(self, states: State, span: Span) -> InputError:
        place = int(np.flatnonzero(np.asarray(states.fault))[0])
        state = jax.tree.map(lambda own: np.asarray(own[place]), states)
        nodes, weights, model = int(state.arrays.nodes), state.arrays.weights, self._rule.model
        where = f"at {nodes} nodes, in realization {span.first + place} of seed {span.seed}"
        if state.fault == BAD_TARGET and state.stray == DONE:
            return InputError(
                f"[{model}] chose the target {DONE} {where}. That is net.DONE, but in a tree it "
                "must return a node, or -1. To end nodes early, give the Rule links=2 or more"
            )
        if state.fault == BAD_TARGET:
            return InputError(
                f"[{model}] chose the target {state.stray} {where}. It must return a node from 0 "
                "to net.nodes - 1, or -1 to be called again"
            )
        total = 1.0 if weights is None else sum(leaves_of(weights)[:nodes].tolist())
        if not 0 < total < math.inf:
            return self._rule.bad_weights(total)
        return self._rule.never_accepts(most_refusals(nodes), where)

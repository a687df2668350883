"""The growth of one network by a rule that is called for each link of a newcomer.

The network changes only when a newcomer has all its targets, so the weights stay frozen until then.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from ..._models.model import traits
from ..._models.rules import sum_tree
from ..._models.rules.cells import get, put
from ..._models.rules.draws import FIRST_DRAW, stream_bits
from ..._models.rules.link_net import LinkArrays
from ..._models.rules.net import DONE
from ..._models.rules.tracing import TracedRule
from ..._networks.network import topology
from .steps import BAD_TARGET, BAD_WEIGHTS, SOUND, Steps


class LinkState(NamedTuple):
    """As `State`."""

    arrays: LinkArrays
    births: Any
    counts: Any  # of the links that each node may make
    goal: Any
    calls: Any
    refusals: Any
    is_complete: Any  # whether the newcomer has its targets, and is not yet linked to them
    fault: Any
    stray: Any

    @property
    def is_growing(self) -> Any:
        return (self.arrays.nodes + self.is_complete < self.goal) & (self.fault == SOUND)


class LinkSteps(Steps):
    @staticmethod
    def constants_of(rule: TracedRule) -> dict[str, Any]:
        start, counts = rule.model.start, traits(rule.model).link_counts
        assert counts
        own = Steps.constants_of(rule) | {
            "parents": topology(start).targets_by_node(counts.most).astype(np.int64),
            "ends": start.to_edges().ravel(),
        }
        if counts.chances is not None:
            return own | {"counts": counts.counts, "chances": counts.cumulative_chances()}
        return own | {"counts": np.pad(counts.counts[: rule.nodes - start.nodes], (start.nodes, 1))}

    def _link_counts(self, index: Any) -> Any:
        counts, nodes = self._constants["counts"], jnp.arange(self._rule.nodes + 1)
        if "chances" in self._constants:
            bits = stream_bits(self._seed, index, FIRST_DRAW, nodes.astype(jnp.uint64), 0)
            counts = counts[jnp.searchsorted(self._constants["chances"], bits >> 1, "right")]
        return jnp.minimum(counts, nodes)

    def begin(self, index: Any, goal: Any) -> Any:
        rule, own = self._rule, self._constants
        births, marks, weights, fault = self._marks_and_weights(index, goal)
        start, ends = len(own["degrees"]), len(own["ends"])
        arrays = LinkArrays.empty(rule.model, rule.nodes, marks, weights)
        arrays = arrays._replace(
            nodes=jnp.int64(start),
            parents=arrays.parents.at[:start].set(own["parents"]),
            ends=arrays.ends.at[:ends].set(own["ends"]),
            children=arrays.children if rule.uses_children else None,
        )
        zero, no = jnp.int64(0), jnp.bool_(False)
        arrays = _with_ends_up_to(arrays, jnp.int64(ends))
        counts = self._link_counts(index)
        return LinkState(arrays, births, counts, goal, jnp.uint64(0), zero, no, fault, zero)

    def link(self, state: Any) -> Any:
        """Add the newcomer if it is complete. Otherwise write what is there."""
        arrays, is_born = state.arrays, state.is_complete
        new, first, count = arrays.nodes, arrays.end_count, arrays.chosen_count * is_born

        def add_ends(i: Any, ends: Any) -> Any:
            return put(put(ends, first + 2 * i, new), first + 2 * i + 1, get(arrays.chosen, i))

        row = jnp.where(is_born, arrays.chosen, -1)
        arrays = arrays._replace(
            ends=lax.fori_loop(0, count, add_ends, arrays.ends),
            parents=lax.dynamic_update_slice(arrays.parents, row[None], (new, 0)),
            nodes=new + is_born,
        )
        arrays, fault = _with_ends_up_to(arrays, first + 2 * count), state.fault
        if arrays.marks is not None:
            mark = get(state.births, arrays.nodes)
            arrays = arrays._replace(marks=put(arrays.marks, arrays.nodes, mark))
        if arrays.weights is not None:
            weights = self._weighed(arrays, jnp.append(new, arrays.chosen), count + is_born)
            is_sound = (weights[sum_tree.TOTAL] < jnp.inf) | (arrays.nodes == state.goal)
            arrays, fault = (
                arrays._replace(weights=weights),
                jnp.where(is_sound, fault, BAD_WEIGHTS),
            )
        arrays = arrays._replace(
            chosen=jnp.where(is_born, -1, arrays.chosen),
            chosen_count=arrays.chosen_count - count,
            memo=jnp.where(is_born, -1, arrays.memo),
        )
        return state._replace(arrays=arrays, is_complete=jnp.bool_(False), fault=fault)

    def _weighed(self, arrays: LinkArrays, nodes: Any, count: Any) -> Any:
        """The tree of sums, with new weights for the first so many of these nodes."""

        def weigh(i: Any, tree: Any) -> Any:
            node = get(nodes, i)
            mark = None if arrays.marks is None else get(arrays.marks, node)
            weight = self._call("weight", get(arrays.degrees, node), mark)
            return sum_tree.set_weights(tree, [node], [weight], sum_tree.levels_of(tree))

        return lax.fori_loop(0, count, weigh, arrays.weights)

    def _one_call(self, state: Any, bits: list[Any]) -> tuple[Any, None]:
        state = self.link(state)  # first: XLA would copy an array that is read before it is written
        arrays, wanted = state.arrays, get(state.counts, state.arrays.nodes)
        is_growing = (arrays.nodes < state.goal) & (state.fault == SOUND)
        is_asked = is_growing & (wanted > 0)
        unused = LinkArrays.empty(self._rule.model, self._rule.nodes, None, None).children
        seen = arrays._replace(children=arrays.children or unused)
        target, memo = self._call("choose", seen, bits=bits)
        is_stray = is_asked & ((target < DONE) | (target >= arrays.nodes))
        is_taken = is_asked & ~is_stray & (target >= 0) & ~(arrays.chosen == target).any()
        is_next = jnp.arange(len(arrays.chosen)) == arrays.chosen_count
        arrays = arrays._replace(
            chosen=jnp.where(is_taken & is_next, target, arrays.chosen),
            chosen_count=arrays.chosen_count + is_taken,
            memo=jnp.where(is_taken, memo, arrays.memo),
        )
        is_complete = is_growing & ((arrays.chosen_count == wanted) | (target == DONE))
        return state._replace(
            arrays=arrays,
            is_complete=is_complete,
            refusals=jnp.where(is_asked & ~is_taken & ~is_complete, state.refusals + 1, 0),
            fault=jnp.where(is_stray, BAD_TARGET, state.fault),
            stray=jnp.where(is_stray, target, state.stray),
        ), None


def _with_ends_up_to(arrays: LinkArrays, stop: Any) -> LinkArrays:
    """Enters the ends that have been written in the degrees, and in the lists of neighbours."""

    def enter(end: Any, lists: Any) -> Any:
        degrees, neighbours = lists
        node = get(arrays.ends, end).astype(jnp.int64)
        if neighbours:
            neighbours = neighbours.add(node, get(arrays.ends, end ^ 1), True)
            neighbours = neighbours.before_adding_to(get(arrays.ends, end + 1))
        return put(degrees, node, get(degrees, node) + 1), neighbours

    first = get(arrays.ends, arrays.end_count)
    lists = arrays.degrees, arrays.children and arrays.children.before_adding_to(first)
    degrees, neighbours = lax.fori_loop(arrays.end_count, stop, enter, lists)
    return arrays._replace(degrees=degrees, children=neighbours, end_count=stop)

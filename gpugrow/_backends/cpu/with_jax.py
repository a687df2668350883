"""The parts of a CPU thread that call JAX: for a rule, and for the user's own observables."""

from __future__ import annotations

import math

import jax
import numpy as np

from ..._base.resources import require_memory
from ..._sums.plan import Plan
from ..._sums.spans import Span
from ..jax_measuring.measurer import JaxMeasurer
from ..parts import BatchSums, Grower, Measurer, NetworkBatch, Networks, Watch
from ..rules.compiled import compiled_rule, state_bytes

JAX_VERSION = jax.__version__
# The networks of one call to JAX should stay in the cache, and outweigh the call itself.
_NODES_PER_CALL = 2**17
_MEASURED_NODES_PER_CALL = 2**21
_BATCH_NODES = 2**22


def _width(realizations: int, nodes: int, most_nodes: int) -> int:
    return max(min(realizations, most_nodes // (nodes + 32)), 1)


def _batch_size(width: int, nodes: int) -> int:
    """In whole calls."""
    return width * max(_BATCH_NODES // (width * (nodes + 32)), 1)


class RuleGrower(Grower):
    """Grows network after network, a few in each call. Threads may share it."""

    def __init__(self, plan: Plan, realizations: int, *, keeps_marks: bool) -> None:
        rule, nodes = plan.prepared, plan.sizes[-1]
        require_memory(state_bytes(rule), f"a network of {nodes:.3g} nodes", "Grow fewer nodes")
        width = _width(realizations, nodes * plan.grown_model.links, _NODES_PER_CALL)
        self._compiled = compiled_rule(rule, jax.devices("cpu")[0], width, in_lanes=False)
        self._start, self._links = plan.grown_model.start.nodes, plan.grown_model.links
        self._keeps_marks = keeps_marks and rule.mark is not None
        words_per_node = self._links + (2 * math.prod(rule.mark.shape) if self._keeps_marks else 0)
        self.chunk_size = _batch_size(width, nodes * words_per_node)

    @staticmethod
    def bytes_needed(plan: Plan) -> int:
        return state_bytes(plan.prepared) + 16 * plan.sizes[-1]

    def grow(self, span: Span, watch: Watch) -> NetworkBatch | None:
        rows, marks, left = [], [], span.beginning(self.chunk_size)
        while left.size:
            part = left.beginning(self._compiled.width)
            watch.begin(part)
            if not (grown := self._compiled.grow(part, watch)):
                break
            watch.finish(part)
            rows.append(np.asarray(grown.parents)[: part.size, self._start : -1])
            if self._keeps_marks:
                marks.append(np.asarray(grown.marks)[: part.size, :-1])
            left = left._replace(first=part.stop)
        if not rows:
            return None
        parents = np.concatenate(rows, dtype=np.int32)
        networks = (
            Networks(parents.T) if parents.ndim == 2 else _packed(parents[..., : self._links])
        )
        networks = networks._replace(marks=np.concatenate(marks) if marks else None)
        return NetworkBatch(span._replace(stop=left.first), networks)


def _packed(rows: np.ndarray) -> Networks:
    """From [network, added node, link], in which -1 is no link."""
    count, nodes, most = rows.shape
    offsets, targets = (
        np.zeros((count, nodes + 1), np.int32),
        np.zeros((count, nodes * most), np.int32),
    )
    np.cumsum((rows >= 0).sum(axis=2), axis=1, out=offsets[:, 1:])
    targets[np.arange(nodes * most) < offsets[:, -1:]] = rows[rows >= 0]
    return Networks(targets.T, offsets.T)


class OwnMeasurer(Measurer):
    """Of the user's observables, a few networks in each call. Threads may share it."""

    def __init__(self, plan: Plan, realizations: int) -> None:
        cells = sum(math.prod(user.shape) for user in plan.jax_users)
        entries = plan.sizes[-1] + plan.links_added + cells
        self._width = _width(realizations, entries, _MEASURED_NODES_PER_CALL)
        self._measurer = JaxMeasurer(plan, jax.devices("cpu")[0], in_turn=True)
        self.batch_size = _batch_size(self._width, plan.links_added)

    def measure(self, batch: NetworkBatch, watch: Watch) -> BatchSums | None:
        total: BatchSums | None = None
        kept = []
        for first in range(0, batch.span.size, self._width):
            part = batch.span._replace(first=batch.span.first + first).beginning(self._width)
            networks = _some(batch.networks, first, part.size, self._width)
            sums = self._measurer.measure(NetworkBatch(part, networks, batch.summed), watch)
            if sums is None:
                return None
            if total is not None:
                sums = sums._replace(
                    by_name={n: total.by_name[n] + own for n, own in sums.by_name.items()}
                )
            total = sums
            kept.append(sums.kept)
        assert total
        values = {part: np.concatenate([some[part] for some in kept]) for part in total.kept}
        return total._replace(kept=values)


def _some(networks: Networks, first: int, count: int, width: int) -> Networks:
    """Filled up to `width` with copies."""
    places = slice(first, first + count) if count == width else first + np.arange(width) % count
    targets, offsets, marks = networks.targets, networks.offsets, networks.marks
    return Networks(
        targets.T[places].T,
        None if offsets is None else offsets[:, places],
        None if marks is None else marks[places],
    )

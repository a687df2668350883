"""A model as kernels/link_models.h reads it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from gpugrow_kernels import _native

from ..._base.errors import InputError, OutgrownError
from ..._base.resources import require_memory
from ..._networks.network import topology
from ..attachment_kernels import has_function
from ..law import OUT_OF_ROOM, Law, pack
from ..model import link_totals

MOST_GROWN_LINKS = 10**9  # the lists of neighbours have 32-bit places
_LEAST_BYTES_PER_LINK = 4
_SPARE_ROOM = 1.5
_COST_OF_A_LINK = 3  # in those of a tree


class LinkFields(NamedTuple):
    name: str  # in that header
    fields: dict[str, Any]  # of kernels/law.h
    why_stuck: Callable[[int], InputError] | None = None  # by the status, if growth can fail


class LinkLaw(Law):
    """Where the number of links is left to chance, the room for them grows on demand."""

    can_fail = True

    def __init__(self, model: Any, nodes: int, room: int | None = None) -> None:
        super().__init__(model, nodes)
        self._totals, start = link_totals(model, nodes), model.start
        what = (
            f"a network of [{model}] with {nodes:.3g} nodes and about {self._totals.mean:.2g} links"
        )
        self._most_room = min(self._totals.most, MOST_GROWN_LINKS - start.links)
        needed = _LEAST_BYTES_PER_LINK * int(self._totals.mean + 3 * nodes)
        require_memory(needed, what, "Grow fewer nodes")
        self._room = min(room or int(_SPARE_ROOM * self._totals.mean) + nodes, self._most_room)
        own, order = model._link_fields(nodes), np.argsort(start.sources, kind="stable")
        self._explain = own.why_stuck
        self.words = pack(
            model,
            link_model=1 + _native.LINK_MODELS.index(own.name),
            start_links=start.links,
            start_first_links=np.append(0, np.cumsum(topology(start).out_degrees)),
            start_sources=start.sources[order].astype(np.uint64),
            start_targets=start.targets[order].astype(np.uint64),
            **own.fields,
        )

    @property
    def room(self) -> int:
        return self._room

    @property
    def must_be_sent(self) -> bool:
        return hasattr(self.model, "kernel") and has_function(self.model.kernel)

    def cost_in_links(self) -> float:
        return _COST_OF_A_LINK * (self._totals.mean + self.nodes)

    def after_failure(self, status: int) -> Law:
        if status != OUT_OF_ROOM:
            assert self._explain
            raise self._explain(status)
        if self.room == self._most_room:
            raise OutgrownError(
                f"a network of [{self.model}] has outgrown the limit of {MOST_GROWN_LINKS:.0e} "
                "links. Grow fewer nodes"
            )
        return LinkLaw(self.model, self.nodes, math.ceil(_SPARE_ROOM * self.room))

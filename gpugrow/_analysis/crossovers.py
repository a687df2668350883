"""Models whose hubs follow a false power over more decades than any ladder spans."""

from __future__ import annotations

import math
from collections.abc import Iterable

from .._models.model import Model
from .._observables.registry import OF_THE_LEAD, OWNERS
from .._sums.statistics import Statistics
from ..theory._onsets import Onsets, onsets

_DECADES_PAST_AN_ONSET = 1
_OF_HUBS = ("max_degree", *OF_THE_LEAD)


def _later_turn(own: Onsets, nodes: float) -> str:
    """The size from which the kernel's tail rules the hubs, if that lies beyond `nodes`."""
    # Until N^|gamma - 1| is 10, the tail looks like a linear one. In a gel, that is how far a hub
    # with all links would outweigh the leaves.
    unlike_linear = 0 if own.gamma == 1 else 1 / abs(own.gamma - 1)
    onset = max(own.tail_decades, own.gel_decades)
    decades = max(unlike_linear, onset + _DECADES_PAST_AN_ONSET)
    return f"1e{math.ceil(round(decades, 6))}" if math.log10(nodes) < round(decades, 6) else ""


def why_too_small(model: Model | None, nodes: float) -> str:
    """A weak or shifted gel is flat over many decades before it turns."""
    own = onsets(model)
    if own.gamma <= 1 or not (turn := _later_turn(own, nodes)):
        return ""
    return (
        f"this model is a gel, whose hub takes over only at about {turn} nodes. No form "
        "leads from these sizes to its limit. Grow larger networks (--sampler leap), or give the "
        "limit if you know it (--limit)"
    )


def why_not_yet_scaling(model: Model | None, read: Iterable[Statistics], nodes: float) -> str:
    """In a gel every quantity turns. In other models, only those of the hubs do."""
    own = onsets(model)
    if not (turn := _later_turn(own, nodes)):
        return ""
    if own.gamma <= 1 and not any(map(_may_feel_hubs, read)):
        return ""
    return (
        f"the hubs follow the attachment kernel's tail, k^{own.gamma:.3g}, only from about {turn} "
        "nodes on, and no form leads from these sizes to the true growth. Use the local values, "
        "or grow larger networks"
    )


def _may_feel_hubs(statistics: Statistics) -> bool:
    name = statistics.name
    return statistics.is_users or name == "degree_square_sum" or OWNERS.get(name, name) in _OF_HUBS

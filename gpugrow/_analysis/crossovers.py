"""Models whose hubs follow a false power over more decades than any ladder spans."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from .._base.messages import tell
from .._models.leaps import why_no_leaps
from .._observables.registry import OF_THE_LEAD, OWNERS
from .._results.means import Means, quantities_read
from .._sums.summed_run import SummedRun
from ..theory._onsets import Onsets, onsets
from .inverse_powers import Points

_DECADES_PAST_AN_ONSET = 1
_OF_HUBS = ("max_degree", "degree_square_sum", *OF_THE_LEAD)
_MEND = (
    "For a file's Python function, repeat the call to simulate with that output, and fit what it "
    "returns. For a table, give its tail with then="
)
_CREEP = (
    "A_k / k changes over more decades than any ladder spans, and the hubs' share with it. "
    "Use the values at these sizes"
)


def why_no_limit_yet(run: SummedRun, function: Callable[[Means], Any], points: Points) -> str:
    """A weak or shifted gel is flat over many decades, and a kernel's late turn moves any limit."""
    own = onsets(run.model)
    if own.is_unsettled:
        return _unknown_tail(own)
    if own.hubs_gain or (own.creeps and _feels_hubs(run, function)):
        return _CREEP
    can_leap = own.gamma > 1 and run.model and not why_no_leaps(run.model)
    how = " (--sampler leap)" if can_leap else ""
    way_out = (
        f"No form leads from these sizes to its limit. Grow larger networks{how}, or "
        "give the limit if you know it (--limit)"
    )
    if own.gamma > 1 and (size := _if_beyond(points, _decades_to_the_tail(own))):
        return f"this model is a gel, whose hub takes over only at about {size} nodes. {way_out}"
    if not own.turn_decades:
        return ""
    size = _if_beyond(points, own.turn_decades + _DECADES_PAST_AN_ONSET)
    is_resolved = own.share_past_turn * abs(points.values[-1]) > points.spread.error[-1]
    if size and (is_resolved or _feels_hubs(run, function)):
        return (
            "the attachment kernel changes course at degrees that the hubs pass only at about "
            f"{size} nodes. {way_out}"
        )
    return ""


def why_not_yet_scaling(run: SummedRun, function: Callable[[Means], Any], points: Points) -> str:
    """In a gel every quantity turns. In other models, only those of the hubs do."""
    own = onsets(run.model)
    if own.is_unsettled:
        return _unknown_tail(own)
    if own.creeps and _feels_hubs(run, function):
        return _CREEP
    size = _if_beyond(points, _decades_to_the_tail(own))
    if not size or (own.gamma <= 1 and not _feels_hubs(run, function)):
        return ""
    return (
        f"the hubs follow the attachment kernel's tail only from about {size} nodes on, and no "
        "form leads from these sizes to the true growth. Use the local values, or grow larger "
        "networks"
    )


def _decades_to_the_tail(own: Onsets) -> float:
    # Until N^|gamma - 1| is 10, the tail looks like a linear one. In a gel, that is how far a hub
    # with all links would outweigh the leaves.
    unlike_linear = 0 if own.gamma == 1 else 1 / abs(own.gamma - 1)
    onset = max(own.tail_decades, own.gel_decades, own.turn_decades)
    return max(unlike_linear, onset + _DECADES_PAST_AN_ONSET)


def _if_beyond(points: Points, decades: float) -> str:
    """That size as a power of ten, or "" if the ladder reaches it."""
    decades = round(decades, 6)
    return f"1e{math.ceil(decades)}" if math.log10(points.nodes[-1]) < decades else ""


def _unknown_tail(own: Onsets) -> str:
    if not own.last_known:
        return (
            "A_k still changes course at very large k, and its tail cannot be told. "
            "Use the values at these sizes"
        )
    return f"A_k is known only up to k = {own.last_known}, where it still changes course. {_MEND}"


def warn_if_the_tail_is_assumed(run: SummedRun) -> None:
    if last := onsets(run.model).last_known:
        assumption = "this fit holds only if it keeps its course from there on"
        tell(f"A_k is known only up to k = {last}, and {assumption}. {_MEND}", warning=True)


def _feels_hubs(run: SummedRun, function: Callable[[Means], Any]) -> bool:
    return any(
        own.is_users or own.name in _OF_HUBS or OWNERS.get(own.name) in _OF_HUBS
        for own in quantities_read(run, function)
    )

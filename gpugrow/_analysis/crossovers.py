"""Models whose hubs follow a false power over more decades than any ladder spans."""

from __future__ import annotations

import math
from collections.abc import Iterable

from .._models.attachment_kernels import formula_of
from .._models.model import Model, has_theory
from .._observables.registry import OF_THE_LEAD, OWNERS
from .._sums.statistics import Statistics
from ..theory._regimes import gel_gamma

# N^|gamma - 1|, from which a kernel no longer looks like a linear one. In a gel, that is how far a
# hub with all links would outweigh the leaves.
_TURNED = 10
_OF_HUBS = ("max_degree", *OF_THE_LEAD)


def _later_turn(gamma: float, nodes: float) -> str:
    """The size at which such a kernel turns, if it does so beyond `nodes`."""
    if gamma == 1 or nodes ** abs(gamma - 1) >= _TURNED:
        return ""
    return f"1e{math.log10(_TURNED) / abs(gamma - 1):.0f}"


def why_too_small(model: Model | None, nodes: float) -> str:
    """A weak gel looks like a linear kernel, flat over many decades, before it turns."""
    gamma = gel_gamma(model)
    if gamma is None or not (turn := _later_turn(gamma, nodes)):
        return ""
    return (
        f"this model is a gel, whose hub takes over only at about {turn} nodes. No form "
        "leads from these sizes to its limit. Grow larger networks (--sampler leap), or give the "
        "limit if you know it (--limit)"
    )


def why_not_yet_scaling(model: Model | None, read: Iterable[Statistics], nodes: float) -> str:
    """In a gel every quantity turns. Below the linear kernel, only those of the hubs do."""
    formula = formula_of(model.kernel) if model and has_theory(model) else None
    gamma = formula[1].gamma if formula else 1
    if not (turn := _later_turn(gamma, nodes)):
        return ""
    if gamma < 1 and not any(map(_may_feel_hubs, read)):
        return ""
    return (
        f"with gamma = {gamma:g}, the hubs grow much as for a linear kernel up to about "
        f"{turn} nodes, and no form leads from these sizes "
        "to the true growth. Use the local values, or grow larger networks"
    )


def _may_feel_hubs(statistics: Statistics) -> bool:
    name = statistics.name
    return statistics.is_users or name == "degree_square_sum" or OWNERS.get(name, name) in _OF_HUBS

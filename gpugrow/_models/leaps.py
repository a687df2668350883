"""What the sampler "leap" can grow, and what that costs."""

from __future__ import annotations

import math

import numpy as np

from .attachment_kernels import formula_of
from .model import Model, has_isolated_nodes, has_theory, traits

# Rough costs, in links of the class sampler near a hub. They change no bit of a result.
_COST_OF_A_MISS = 15
_COST_OF_A_NETWORK = 10_000


def why_no_leaps(model: Model) -> str | None:
    if not has_theory(model) or traits(model).redirection is not None:
        return "an Attachment"
    if model.links > 1:
        return "one link per node"
    if has_isolated_nodes(model):
        return "a start graph without isolated nodes"
    formula = formula_of(model.kernel)
    if not formula or formula[1].gamma < 0:
        return "a kernel that is a Power with gamma >= 0, or a Table that ends in one"
    return None


def rising_from(model: Model) -> int:
    """A degree from which A_k never falls."""
    formula = formula_of(model.kernel)
    assert formula
    return min(max(formula[0], math.ceil(-formula[1].shift)) + 1, 2**62)


def cost_of_leaps(model: Model, nodes: int) -> float:
    """For one network, if its hub has had every link so far and the others are leaves."""
    sizes = np.geomspace(1, nodes, 200)
    with np.errstate(all="ignore"):
        odds = 2 * sizes * model.kernel(1) / model.kernel(sizes.round())
    misses = np.where((sizes >= rising_from(model)) & (odds >= 0), odds.clip(max=1), 1)
    return _COST_OF_A_NETWORK + _COST_OF_A_MISS * float(np.trapezoid(misses, sizes))

"""What a model says against a fitted tail, where the counts are too few to show it."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln, softmax

from .._base.errors import InputError
from .._models.attachment_kernels import formula_of, known_up_to
from .._models.model import Model, not_a_tree, traits
from .single_tail import no_plateau

_DEGREES = 12
_MOST_CURVATURE = 0.01  # the relative change of A_(k+1) - A_k over the range of a fit
_MOST_HUBS = 10**6
_NEAREST_TO_TWO = 0.1


def require_tested_model(model: Model, observable: str) -> None:
    """Elsewhere the slopes drift for many decades, in ways that the error does not cover."""
    own = traits(model)
    counts = own.link_counts
    links_vary = own.copies or own.may_end_early or (counts and not counts.is_fixed)
    if links_vary or own.has_fitness_law or (observable == "in_component" and not_a_tree(model)):
        raise InputError(
            f"there is no reliable error for the tail of {observable} in [{model}]. Look at "
            "local_slope instead"
        )


def require_power_law(model: Model, low: int, high: int) -> None:
    """The local slope is about 1 + mu k / A_k, which drifts unless A_k is linear."""
    kernel = getattr(model, "kernel", None)
    if kernel is None:
        return
    k = np.unique(np.geomspace(low, high, _DEGREES).round().astype(int))
    k = k[k <= known_up_to(kernel)]
    steps, formula = np.diff(kernel(k)) / np.diff(k), formula_of(kernel)
    sub_or_super = formula and formula[1].gamma != 1 and formula[0] < high
    if sub_or_super or not steps.min() > (1 - _MOST_CURVATURE) * steps.max():
        raise no_plateau(f"A_k = {kernel} is not linear from k = {low} to {high}")


def shift_from_distinct_links(model: Model, nu: float, nodes_above: float) -> float:
    """By about how much a fit falls short of nu, since no hub takes two links of one node.

    The weight of the targets that are taken goes to the other nodes, which so grow faster. Near
    nu = 2 a few hubs hold a good part of all weight, and that fades too slowly to show as a drift.
    The slope at a degree was made when its nodes were born: at a size of about `nodes_above`.
    """
    if model.repeats or model.links == 1:
        return 0.0
    births = np.arange(1, min(max(nodes_above, model.start.nodes), _MOST_HUBS) + 1)
    weights = births.clip(model.start.nodes) ** (-1 / max(nu - 1, 1))
    twice = (weights**2).sum() / weights.sum() ** 2
    twice *= 1 + 1 / (model.links * max(nu - 2, _NEAREST_TO_TWO))  # hubs vary around their means
    return float((nu - 1) * (model.links - 1) / 2 * twice)


def shift_from_fitness(model: Model, nu: float, k: float) -> float:
    """By how much the slope at degree k exceeds nu, which belongs to the fittest nodes alone."""
    values = traits(model).fitness
    if values is None:
        return 0.0
    fitness = np.linspace(0.005, 1, 200) if isinstance(values, str) else np.array(values)
    slopes = (nu - 1) * fitness.max() / fitness.clip(1e-3 * fitness.max())
    share_above_k = softmax(gammaln(1 + slopes) - gammaln(k + slopes))
    return float(share_above_k @ slopes - (nu - 1))

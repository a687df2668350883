"""Where the total weight is fixed, the equations close by themselves, and theory solves them."""

from __future__ import annotations

import numpy as np

from ..._models.model import Model
from ...theory._exact_means import Effort, exact_means
from ...theory._recursive_means import affordable_index, recursive_means
from ..plan import Plan
from ..statistics import Statistics
from .solution import Candidate

_EXACT_ROUNDING = 1e-12  # relative
_LEAST_DIGITS = 1e-9
_EXACT_FLOOR = 1e-18  # for each node


def exact_candidates(plan: Plan, model: Model, plain: Statistics) -> list[Candidate]:
    """As far as takes a second or so, or a few at the largest sizes."""
    seconds = 0.6 if plan.sizes[-1] <= 10**5 else 4
    affordable = affordable_index(model, plain.name, plan.sizes, plan.layout, seconds)
    reached = int(plain.axes[0].last[np.max(np.nonzero(plain.hit)[1:])])
    found, up_to = [], min(4 * reached + 32, affordable)
    if model.links == 1:
        means = recursive_means(model, plain.name, plan.sizes, plan.layout, up_to)
        errors = np.zeros_like(means)
    else:  # its strides may miss the front of a large hub, which only a second solve shows
        effort = Effort(up_to=up_to, seconds_for_far_bins=None)
        means, errors = exact_means(model, plain.name, plan.sizes, plan.layout, effort)
        means[errors > np.maximum(_LEAST_DIGITS * means, 1e-6 / plain.realizations)] = np.nan
    for nodes, mean, error in zip(plan.sizes, means, errors, strict=True):
        mean[mean < _EXACT_FLOOR * nodes] = 0
        rounding = np.maximum(_EXACT_ROUNDING * mean + _EXACT_FLOOR * nodes, error) * (mean > 0)
        shifts = np.broadcast_to(0.0, (len(plain.block_sizes), *mean.shape))
        found.append(Candidate(mean, shifts, shifts[0], rounding, rounding))
    return found

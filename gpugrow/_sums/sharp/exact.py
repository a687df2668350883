"""Where the total weight is fixed, the equations close by themselves, and theory solves them."""

from __future__ import annotations

import numpy as np

from ..._models.model import Model
from ...theory._recursive_means import affordable_index, recursive_means
from ..plan import Plan
from ..statistics import Statistics
from .solution import Candidate

_EXACT_ROUNDING = 1e-12  # relative
_EXACT_FLOOR = 1e-18  # for each node


def exact_candidates(plan: Plan, model: Model, plain: Statistics) -> list[Candidate]:
    """As far as takes a second or so, or a few at the largest sizes."""
    seconds = 0.6 if plan.sizes[-1] <= 10**5 else 4
    affordable = affordable_index(model, plain.name, plan.sizes, plan.layout, seconds)
    reached = int(plain.axes[0].last[np.max(np.nonzero(plain.hit)[1:])])
    found = []
    means = recursive_means(
        model, plain.name, plan.sizes, plan.layout, min(4 * reached + 32, affordable)
    )
    for nodes, mean in zip(plan.sizes, means, strict=True):
        mean[mean < _EXACT_FLOOR * nodes] = 0
        rounding = _EXACT_ROUNDING * mean + _EXACT_FLOOR * nodes * (mean > 0)
        shifts = np.broadcast_to(0.0, (len(plain.block_sizes), *mean.shape))
        found.append(Candidate(mean, shifts, shifts[0], rounding, rounding))
    return found

"""A model's exact means, as the reference for one quantity of a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base.arrays import Floats
from .._base.errors import NoTheoryError
from .._models.model import Model
from .._observables.layout import Layout
from .._observables.registry import counts_per_node
from .._sums.statistics import Statistics
from ..theory._branching.inversion import Bounded
from ..theory._branching.request import FULL_DIGITS, LEAST_DIGITS
from ..theory._degree_multisets import MOST_ADDED_NODES
from ..theory._exact_means import Effort, exact_means

_MOST_OF_THE_ERROR = 0.3  # of a measured mean, that its reference may have
_ALWAYS_ENOUGH = 2e-9  # relative


def testable_means(
    own: Statistics, model: Model, layout: Layout, effort: Effort, from_size: int
) -> tuple[Floats, Floats]:
    """With their errors. NaN stands at each size where no bin that was hit is known well enough."""
    if own.axes and own.name in layout.count_cells:
        pairs = list(zip(own.axes, np.nonzero(own.hit)[1:], strict=True))
        of_degrees = pairs[1:] if own.name == "age_degree" else pairs
        reached = max(axis.last[hit].max(initial=1) for axis, hit in of_degrees)
        effort = replace(effort, up_to=2 * max(int(reached), 1))
    mean, error = np.full((2, *own.mean.shape), np.nan)
    found = _means(model, own.name, own.sizes[from_size:], layout, effort)
    solved = slice(from_size, from_size + len(found.value))
    mean[solved], error[solved] = found
    tested = own.plain if own.is_exact else own
    sem = np.where(tested.is_sharp, tested.sem, np.fmax(tested.sem, 1 / own.realizations))
    is_usable = error <= np.maximum(_MOST_OF_THE_ERROR * sem, _ALWAYS_ENOUGH * mean)
    binding = (is_usable & own.hit).reshape(len(own.sizes), -1).any(axis=1)
    is_usable[~binding] = False
    return np.where(is_usable, mean, np.nan), np.where(is_usable, error, np.nan)


def _means(
    model: Model, name: str, sizes: Sequence[int], layout: Layout, effort: Effort
) -> Bounded:
    """At all sizes, or else at those small enough for a sum over degree sequences."""
    try:
        return exact_means(model, name, sizes, layout, effort)
    except NoTheoryError:
        small = [size for size in sizes if size - model.start.nodes <= MOST_ADDED_NODES]
        if len(small) in (0, len(sizes)):
            raise
    return exact_means(model, name, small, layout, effort)


def digits_to_test(own: Statistics) -> float:
    """Enough that the reference's error is far below that of any bin."""
    own = own.plain if own.is_exact else own
    varies = own.hit & (own.sem > 0)
    finest = (own.sem[varies] / abs(own.mean[varies])).min(initial=1)
    one_count = math.log10(own.realizations)  # the digits with which one rare event shows
    if counts_per_node(own.kind):
        one_count += max(math.log10(own.sizes[-1]) - 3.5, 0)  # rare bins keep more digits
    digits = max(2.5 - math.log10(finest), one_count + 1.5)
    return min(max(math.ceil(digits), LEAST_DIGITS), FULL_DIGITS)

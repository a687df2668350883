"""A model's exact means, as the reference for one quantity of a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError, NoTheoryError
from .._base.messages import tell
from .._base.waiting import waiting_for
from .._models.model import Model
from .._observables.layout import Layout
from .._observables.registry import counts_per_node
from .._results.result import Result, run_of, statistics_of
from .._sums.statistics import Statistics
from ..theory._branching.inversion import Bounded
from ..theory._branching.request import FULL_DIGITS, LEAST_DIGITS
from ..theory._degree_multisets import MOST_ADDED_NODES
from ..theory._exact_means import Effort, exact_means
from ..theory._recursive_means import DEFAULT_SECONDS
from .reference import Reference
from .z_scores import z_scores

EXACT_LABEL = "exact finite-size mean"
_MOST_OF_THE_ERROR = 0.3  # of a measured mean, that its reference may have
_ALWAYS_ENOUGH = 2e-9  # relative


def exact_reference(
    own: Statistics, model: Model, layout: Layout, effort: Effort, *, from_size: int = 0
) -> Reference:
    """It binds at the sizes where some bin is known well enough to be tested."""
    if own.axes and own.name in layout.count_cells:
        pairs = list(zip(own.axes, np.nonzero(own.hit)[1:], strict=True))
        of_degrees = pairs[1:] if own.name == "age_degree" else pairs
        reached = max(axis.last[hit].max() for axis, hit in of_degrees)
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
    mean, error = (np.where(is_usable, part, np.nan) for part in (mean, error))
    return Reference(EXACT_LABEL, mean, tuple(map(bool, np.ravel(binding))), error=error)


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


class Beside(NamedTuple):
    """In the shape of a result's means. NaN stands where there is no exact one."""

    exact: Floats
    error: Floats
    z: Floats


def exact_beside(result: Result, name: str, seconds: float, *, only_largest: bool) -> Beside:
    """The exact means of the result's own model, and the scores of `compare`."""
    own, plan = statistics_of(result, name), run_of(result).plan
    if result.model is None:
        raise InputError("a measured network has no model, and so no exact means: drop --exact")
    if own.is_users:
        raise NoTheoryError(f"there is no exact mean of your own observable {name}")
    first = len(own.sizes) - 1 if only_largest else 0
    with waiting_for(f"exact {name}") as report:
        effort = Effort(seconds, seconds_for_far_bins=DEFAULT_SECONDS, report=report)
        reference = exact_reference(own, result.model, plan.layout, effort, from_size=first)
    reference, z = replace(reference, is_own_theory=True), np.full(own.mean.shape, np.nan)
    with suppress(InputError):  # one network has no scores
        z = z_scores(reference.tested(own), reference)
    if own.is_exact:
        tell(f"the means of {name} are exact already, so z is the score of the plain average")
    if missing := np.count_nonzero((own.hit & np.isnan(reference.mean))[first:]):
        tell(
            f"{missing} of the values of {name} have no exact mean within about {seconds:g} s. "
            "gpugrow theory --nodes N --time T may reach them"
        )
    assert reference.error is not None
    return Beside(reference.mean, reference.error, z)

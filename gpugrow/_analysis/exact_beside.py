"""The exact means that `show` and `export` put beside a result."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError, NoTheoryError
from .._base.messages import tell
from .._base.waiting import waiting_for
from .._results.result import Result, run_of, statistics_of
from ..theory._exact_means import Effort
from ..theory._recursive_means import DEFAULT_SECONDS
from .references import exact_reference
from .z_scores import z_scores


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

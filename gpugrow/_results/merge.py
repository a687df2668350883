"""Joining results."""

from __future__ import annotations

import os
from collections.abc import Iterable

from .._base.errors import InputError
from .._sums.description import differences, warn_of_unchecked_contents, with_contents_of
from .._sums.plan import MOST_SUMMED
from .._sums.spans import overlaps
from .result import Result, as_result, run_of


def merge(results: Iterable[Result | str | os.PathLike[str]]) -> Result:
    """Join shards, or runs with different seeds.

    Args:
        results: Results or the paths of their files, in any order. They must agree in model, sizes,
            observables, bins and sampler, be all sharp or all plain, and share no realization.

    Returns:
        The result of all their realizations.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> shards = [gg.simulate(model, 100, 50, seed=1, shard=(i, 2)) for i in (0, 1)]
        >>> gg.merge(shards) == gg.simulate(model, 100, 50, seed=1)
        True
    """
    if isinstance(results, Result | str | os.PathLike):
        raise InputError("merge takes a list of results or paths: merge([a, b])")
    merged, first_label = None, ""
    for number, item in enumerate(results, 1):
        part = as_result(item)
        label = f"result {number}" if item is part else str(item)
        if run_of(part).plan.model is None:
            raise InputError(f"{label} is a measured network, and only ensembles can be merged")
        if fault := run_of(part).fault:
            raise InputError(f"cannot merge {label}, which holds wrong sums: {fault}. Run it again")
        if merged is None:
            merged, first_label = part, label
            continue
        if found := differences(run_of(merged).plan, run_of(part).plan):
            raise InputError(
                f"cannot merge {first_label} and {label}, which differ in {'; '.join(found)}"
            )
        for span in overlaps(run_of(part).tally.spans, run_of(merged).tally.spans):
            raise InputError(
                f"cannot merge {label}: its realizations {span} overlap with an earlier one's, "
                "and would count twice. Give each run its own seed, shard or first index. "
                "If it is a shard of an extended array, run its task again with --force"
            )
        count = merged.realizations + part.realizations
        if count * run_of(part).plan.largest_count >= 2 * MOST_SUMMED:
            raise InputError(
                f"cannot merge {label}: the sums of so many nodes would pass 2^63. Average the "
                "results' means instead"
            )
        warn_of_unchecked_contents(run_of(merged).plan, run_of(part).plan)
        plan = with_contents_of(run_of(merged).plan, run_of(part).plan)
        merged = Result(plan, run_of(merged).tally + run_of(part).tally)
    if merged is None:
        raise InputError("there is nothing to merge: give at least one result")
    return merged

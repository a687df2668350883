"""Joining results."""

from __future__ import annotations

import os
from collections.abc import Iterable

from ._description import differences
from ._errors import InputError
from ._result import Result, as_result
from ._sums import overlaps


def merge(results: Iterable[Result | str | os.PathLike[str]]) -> Result:
    """Join shards, or runs with different seeds, in any order. Paths are loaded one at a time."""
    if isinstance(results, Result | str | os.PathLike):
        raise InputError("merge takes a list of results or paths: merge([a, b])")
    merged, first_label = None, ""
    for number, item in enumerate(results, 1):
        part = as_result(item)
        label = f"result {number}" if item is part else str(item)
        if part.model is None:
            raise InputError(f"{label} is a measured network, and only ensembles can be merged")
        if merged is None:
            merged, first_label = part, label
            continue
        if found := differences(merged._plan, part._plan):
            raise InputError(
                f"cannot merge {first_label} and {label}, which differ in {'; '.join(found)}"
            )
        for span in overlaps(part._tally.spans, merged._tally.spans):
            raise InputError(
                f"cannot merge {label}: its realizations {span} overlap with an earlier one's, "
                "and would count twice. Give each run its own seed, shard or first index"
            )
        merged = Result(merged._plan, merged._tally + part._tally)
    if merged is None:
        raise InputError("there is nothing to merge: give at least one result")
    return merged

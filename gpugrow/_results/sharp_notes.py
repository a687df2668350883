"""What a summary says about sharp means."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from .._base.errors import InputError
from .._models.model import Model
from .._sums.sharp_plan import sharp_observables, why_not_sharp
from .._sums.statistics import Statistics
from .._sums.summed_run import SummedRun


def about_means(run: SummedRun, model: Model) -> list[list[str]]:
    """A row for the header, or none."""
    from ..theory._prediction import has_degree_recursion
    from ..theory._tails import tail

    names = sharp_observables(model, run.plan.layout.observables)
    if run.plan.sharp:
        solved = [name for name in names if run.statistics(name).is_sharp.any()]
        kind = "exact" if has_degree_recursion(model) else "sharp"
        text = f"{kind} for {' and '.join(solved)}; plain for all else" if solved else "all plain"
        if solved and "degree_pairs" in run.names and model.links > 1:
            text += " (degree_pairs is sharp only with one link per node)"
        return [["means", text]]
    if why_not_sharp(model, run.plan.layout.observables) or not run.plan.links_added:
        return []
    with suppress(InputError):
        if tail(model).gamma > 1 or tail(model).cap == 1:  # a large gel gains little or nothing
            return []
    gain = "exact means" if has_degree_recursion(model) else "far smaller errors"
    return [["tip", f"--sharp (sharp=True) would give {gain} for {' and '.join(names)}"]]


def about_bins(statistics: Statistics) -> list[str]:
    """Lines for the table of the largest size."""
    plain = statistics.plain
    if plain is statistics:
        return []
    is_sharp, hit = statistics.is_sharp[-1], statistics.hit[-1]
    if not is_sharp.any():
        return [f"all plain, since {statistics.why_plain}"]
    count = f"{np.count_nonzero(is_sharp & hit)} of the {np.count_nonzero(hit)} bins that were hit"
    if statistics.is_exact:
        return [f"exact in {count}; their errors are those of rounding"]
    fullest = np.unravel_index(np.argmax(np.where(is_sharp, statistics.mean[-1], 0)), hit.shape)
    gain = float(f"{plain.sem[-1][fullest] / statistics.sem[-1][fullest]:.2g}")
    notes = [f"sharp in {count}; in the fullest, the plain error is {gain:g} times as large"]
    if limited := np.count_nonzero(2 * statistics.error_floor**2 > statistics.sem**2):
        notes.append(
            f"in {limited} bins the bound on bias and rounding, not the statistics, limits the "
            "error: more realizations will not lower it"
        )
    return notes

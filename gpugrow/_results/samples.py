"""The kept values of a result, and their cumulants, labelled by size and realization."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import InputError
from .._base.messages import tell
from .._base.numbers import Count, whole_number
from .._observables.tables import labelled, size_index
from .._sums.cumulants import HIGHEST_ORDER, Counted, Cumulant, cumulant_of
from .._sums.estimate import Estimate
from .._sums.kept import KeptValue
from .._sums.summed_run import SummedRun
from .rare_networks import doubt_from_theory

if TYPE_CHECKING:
    import xarray as xr


def labelled_samples(run: SummedRun, text: str, without: int | None = None) -> xr.DataArray:
    """`without` is a block to leave out. Otherwise nothing is copied."""
    import pandas as pd
    import xarray as xr

    kept, spans = run.kept(text), run.tally.spans
    values, indices = run.sample(kept), pd.RangeIndex(spans[0].first, spans[0].stop)
    if len(spans) > 1:
        indices = pd.Index(np.concatenate([np.arange(span.first, span.stop) for span in spans]))
    shown: Any = slice(None) if without is None else run.tally.block_of_each != without
    seeds: Any = np.array([span.seed for span in spans], np.uint64)
    if run.seed is None:
        seeds = ("realization", seeds.repeat([span.size for span in spans])[shown])
    else:
        seeds = seeds[0]
    coordinates = {"nodes": list(run.plan.sizes), "realization": indices[shown], "seed": seeds}
    return xr.DataArray(values[shown].T, coordinates, ("nodes", "realization"), kept.label)


def read_order(order: Count) -> int:
    return whole_number(order, "the order of a cumulant", 1, HIGHEST_ORDER)


def cumulant(run: SummedRun, text: str, order: Count, nodes: Count | None) -> Estimate:
    kept, order, sizes = run.kept(text), read_order(order), run.plan.sizes
    if run.tally.realizations < order:
        raise InputError(
            f"a cumulant of order {order} needs as many realizations, but this result has "
            f"{run.tally.realizations}. Grow more"
        )
    places = range(len(sizes)) if nodes is None else [size_index(sizes, nodes)]
    found = [cumulant_of(Counted.of(run.sample(kept)[:, size]), order) for size in places]
    if doubt := doubt_about(run, kept, {order: found}):
        tell(doubt, warning=True)
    if nodes is not None:
        return Estimate(found[0].value, found[0].error)
    values, errors, _ = np.array(found).T
    return Estimate(*(labelled(own, kept.label, sizes, ()) for own in (values, errors)))


def doubt_about(run: SummedRun, kept: KeptValue, by_order: dict[int, list[Cumulant]]) -> str:
    if doubt := doubt_from_theory(run.statistics(kept.quantity)):
        return doubt
    orders = [
        str(order)
        for order, found in by_order.items()
        if any(own.is_doubted and math.isfinite(own.error) for own in found)
    ]
    if not orders:
        return ""
    return (
        f"the error of cumulant {', '.join(orders)} of {kept.label} rests on a few networks, so "
        "the true error may be far larger. See whether more realizations shrink it"
    )

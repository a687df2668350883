"""The law of a kept value over the ensemble, in bins that suit its width."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.numbers import Count, whole_number
from .._observables.tables import size_index
from .._sums.cumulants import Counted
from .._sums.summed_run import SummedRun

if TYPE_CHECKING:
    import xarray as xr

_MOST_EQUAL_BINS = 100
_CORE = 3  # interquartile ranges beyond the quartiles; further out, a long tail gets wider bins
_WIDENING = 1.3
_LEAST_IN_A_PEAK, _SHARE_OF_A_PEAK = 30, 0.1  # networks, in one bin
_NARROW = 1 / 8  # a peak's interquartile range over its bin's width; an even law has 1/2
_OFF_LATTICE = 1e-6  # of a step
_MOST_STEPS = 2**30  # beyond which a lattice cannot be told from rounding, and does not matter


def distribution(
    run: SummedRun, text: str, nodes: Count | None, bins: Count | Sequence[float] | None
) -> xr.Dataset:
    import xarray as xr

    kept, size = run.kept(text), size_index(run.plan.sizes, nodes)
    sample = Counted.of(run.sample(kept)[:, size])
    if not (n := sample.size):
        raise InputError(f"{kept.label} is undefined in every network of this size")
    step = _lattice_step(sample.values)
    edges = _edges(sample, step, bins)
    below = np.searchsorted(sample.values, edges)
    if not step:  # the last bin holds its upper edge too
        below[-1] = np.searchsorted(sample.values, edges[-1], "right")
    counts = np.diff(np.append(0, np.cumsum(sample.counts))[below])
    # With one more hit and one more miss, so that an empty bin has an error too.
    chances = (counts + 1) / (n + 2)
    errors = np.sqrt(chances * (1 - chances) / n) if n > 1 else np.full(len(counts), np.nan)
    widths, first, last = np.diff(edges), edges[:-1] + step / 2, edges[1:] - step / 2
    variables = {
        "probability": counts / n,
        "probability_sem": errors,
        "density": counts / n / widths,
        "density_sem": errors / widths,
        "networks": counts,
    }
    coordinates = {"value": (first + last) / 2, "low": ("value", first), "high": ("value", last)}
    return xr.Dataset(
        {name: ("value", own) for name, own in variables.items()},
        coordinates | {"nodes": run.plan.sizes[size]},
        {"label": kept.label, "step": step},
    )


def _lattice_step(values: Floats) -> float:
    """The spacing of values that lie on a lattice, such as even numbers or k / N; or else 0.

    Bins that hold different numbers of its points would show a false ripple.
    """
    offsets = values - values[0]
    if np.all(values == np.round(values)) and offsets[-1] < 2**52:
        common = int(np.gcd.reduce(offsets.astype(np.int64)))
        return float(common) if len(values) > 5 else 1.0  # a few may share a divisor by chance
    # The same fraction may have been rounded in two ways.
    gaps = np.diff(values)
    gaps = gaps[gaps > 1e-12 * abs(values).max()]
    if not len(gaps):
        return 1.0
    if offsets[-1] > _MOST_STEPS * gaps.min():
        return 0.0
    step = offsets[-1] / round(offsets[-1] / gaps.min())
    steps = offsets / step
    return float(step) if np.all(abs(steps - np.round(steps)) < _OFF_LATTICE) else 0.0


def _edges(sample: Counted, step: float, bins: Any) -> Floats:
    """On a lattice they lie halfway between its points."""
    low, high = sample.values[0] - step / 2, sample.values[-1] + step / 2
    if np.ndim(bins):
        edges = _read_edges(bins)
        if not step:
            return edges
        points = (edges - sample.values[0]) / step
        firsts = np.append(
            np.ceil(points[:-1] - _OFF_LATTICE), np.floor(points[-1] + _OFF_LATTICE) + 1
        )
        if not np.all(np.diff(firsts) > 0):
            raise InputError(
                f"these values come in steps of {step:g}, and some of the bins hold none of them. "
                "Give wider bins"
            )
        return low + step * firsts
    if bins is not None:
        count = whole_number(bins, "the number of bins", 1, 10**6)
        if not step:
            return np.linspace(low, high, count + 1)
        points = round((high - low) / step)
        each = -(-points // count)
        return low + step * each * np.arange(-(-points // each) + 1)
    return _with_peaks_resolved(sample, step, _suited_edges(sample, step))


def _with_peaks_resolved(sample: Counted, step: float, edges: Floats) -> Floats:
    """The quartiles of a law with several peaks give bins that are far wider than each peak."""
    finer = [edges]
    firsts = [*np.searchsorted(sample.values, edges[:-1]), len(sample.values)]
    for (low, high), (first, stop) in zip(pairwise(edges), pairwise(firsts), strict=True):
        inside = Counted(sample.values[first:stop], sample.counts[first:stop])
        if inside.size < max(_LEAST_IN_A_PEAK, _SHARE_OF_A_PEAK * sample.size):
            continue
        spread = max(np.ptp(inside.quantiles([0.25, 0.75])), step)
        if 0 < spread < _NARROW * (high - low):
            own, margin = _suited_edges(inside, step), (step or spread / inside.size) / 2
            finer.append(own[(own > low + margin) & (own < high - margin)])
    return np.sort(np.concatenate(finer))


def _suited_edges(sample: Counted, step: float) -> Floats:
    low, high = sample.values[0] - step / 2, sample.values[-1] + step / 2

    def whole(width: float) -> float:
        return step * max(round(width / step), 1) if step else width

    first, third = sample.quantiles([0.25, 0.75])
    spread = third - first or step or (high - low) / _MOST_EQUAL_BINS
    # Freedman and Diaconis's rule, but a huge sample is better spent on small errors.
    core = max(low, first - _CORE * spread), min(high, third + _CORE * spread)
    width = max(2 * spread / sample.size ** (1 / 3), (core[1] - core[0]) / _MOST_EQUAL_BINS)
    width = whole(width)
    is_long = high - low > _MOST_EQUAL_BINS * width
    start = low + width * math.floor((core[0] - low) / width) if is_long else low
    upward, downward, up, down = [start], [start], width, width
    while upward[-1] < high - step / 4:
        up *= _WIDENING if is_long and upward[-1] > core[1] else 1
        upward.append(upward[-1] + whole(up))
    while downward[-1] > low + step / 2:
        down *= _WIDENING
        downward.append(max(downward[-1] - whole(down), low))
    if up == width:
        # A last bin that juts out past a law's upper bound would show too low a density.
        if len(upward) > 2 and high - upward[-2] < width / 2:
            del upward[-2]
        upward[-1] = high
    return np.array(downward[:0:-1] + upward)


def _read_edges(bins: Any) -> Floats:
    problem = InputError("bins must be a number, or two or more edges that are finite and rise")
    try:
        edges = np.asarray(bins, float)
    except (TypeError, ValueError):
        raise problem from None
    if edges.ndim != 1 or len(edges) < 2 or not np.isfinite(edges).all():
        raise problem
    if not np.all(np.diff(edges) > 0):
        raise problem
    return edges

"""How far each bin is from its reference, in a measure that stays honest for rare counts.

A plain z, the difference over the standard error, has far heavier tails than a normal law when a
bin is rarely hit or is filled in clumps: the sample then underrates its own variance. As in
Bernstein's inequality, the variance is therefore raised by the difference times the size of a
clump. With ample counts this changes nothing.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter

from .._base.arrays import Floats
from .._base.errors import InputError
from .._observables.registry import MOMENTS, ObservableKind
from .._sums.statistics import Ratio, Statistics
from .references import Reference
from .shapes import FEW_NETWORKS

_CLUMP_MARGIN = 3
_LEAST_NODES_FOR_A_RATIO = 300
_DECIDED_EARLY = ("out_component", "distance", "out_degree")  # chance there moves whole generations
_ROUNDING = 1e-9  # of a reference, relative


def difference_errors(own: Statistics, reference: Reference) -> Floats:
    if reference.variance is None:
        return own.sem
    n, m = own.realizations, reference.realizations
    ours, theirs = own.plain.sem**2, reference.variance / m
    if min(n, m) < FEW_NETWORKS:
        # A few networks hardly know their spread. If the two sides agree, they share one.
        sides = (n, n * ours), (m, reference.variance)
        scatter = sum((count - 1) * variance for count, variance in sides if count > 1)
        pooled = np.divide(scatter, n + m - 2)
        ours, theirs = pooled / n, pooled / m
    theirs = np.where(np.isnan(reference.sharp_sem), theirs, reference.sharp_sem**2)
    return np.sqrt(np.where(own.is_sharp, own.sem**2, ours) + theirs)


def degrees_of_freedom(own: Statistics, reference: Reference) -> int:
    n, m = own.realizations, reference.realizations
    if not m:
        freedom = n - 1
    elif min(n, m) >= FEW_NETWORKS:
        freedom = min(n, m) - 1
    else:  # their spreads are pooled
        freedom = n + m - 2
    if not freedom:
        raise InputError("one network has no error bars: compare it with a model or an ensemble")
    return int(min(freedom, own.most_freedom, reference.most_freedom))


def z_scores(statistics: Statistics, reference: Reference) -> Floats:
    """NaN where the reference says nothing, or where nothing was seen and little is due."""
    degrees_of_freedom(statistics, reference)
    n, m = statistics.realizations, reference.realizations
    error_squared = difference_errors(statistics, reference) ** 2
    larger = reference if m > n else statistics  # the sample that knows the clumps better
    mean, variance = larger.mean, larger.variance
    assert variance is not None
    difference = statistics.mean - reference.mean
    allowed = _ROUNDING * np.abs(reference.mean)
    if reference.error is not None:
        allowed = np.where(np.isnan(reference.error), allowed, reference.error)
    if statistics.kind and statistics.kind.fraction_bits:  # each network's value was rounded
        allowed = allowed + 2.0**-statistics.kind.fraction_bits
    size = np.maximum(np.abs(difference) - allowed, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        clump = np.maximum(
            _clump(statistics, mean, variance), _CLUMP_MARGIN * reference.least_clump
        )
        guard = _per_event(
            clump, variance, n, np.where(statistics.is_sharp, statistics.sem, np.nan)
        )
        if m:
            guard += _per_event(clump, variance, m, reference.sharp_sem)
        guarded = error_squared + guard * size
        z = np.where(size == 0, 0, np.sign(difference) * size / np.sqrt(guarded))
    # In a huge gel, the allowance for rounding may hide a difference of many errors.
    z[(size == 0) & (np.abs(difference) > 3 * error_squared**0.5) & (reference.mean > 1e10)] = (
        np.nan
    )
    if (
        isinstance(statistics, Ratio) and statistics.axes
    ):  # a ratio's error needs many nodes behind it
        return np.where(statistics.nodes_counted >= _LEAST_NODES_FOR_A_RATIO, z, np.nan)
    return np.where(statistics.hit | (np.abs(reference.mean) * n > 0.5), z, np.nan)


def _per_event(clump: Floats, variance: Floats, count: int, sharp_sem: Floats | float) -> Floats:
    """What a clump adds to a mean. To a sharp one it adds less, but that is always skewed."""
    spread = sharp_sem * count**0.5
    sharp = np.maximum(clump * np.fmin(spread / np.sqrt(variance), 1), _CLUMP_MARGIN * spread)
    return np.where(np.isnan(sharp_sem), clump, sharp) / count


def _clump(statistics: Statistics, mean: Floats, variance: Floats) -> Floats:
    """About how much one rare event in a network can add to a bin."""
    name, spread = statistics.name, np.sqrt(np.nan_to_num(variance))
    if not isinstance(statistics.kind, ObservableKind):  # a sum or an extreme, which may be skewed
        # Where it has not varied at all, the next value may lie as far off as the present one.
        kind, has_varied = statistics.kind, spread > 0
        is_whole = name in MOMENTS and not (statistics.is_users or MOMENTS[name].fraction_bits)
        if kind and kind.fraction_bits:
            has_varied = spread > _ROUNDING * abs(mean) + 2.0**-kind.fraction_bits
        far_off = np.maximum(abs(mean), 1 if kind else 0)
        return _CLUMP_MARGIN * np.where(has_varied, np.maximum(spread, is_whole), far_off)
    dispersion = np.nan_to_num(variance / mean, posinf=0)
    clump = np.maximum(maximum_filter(dispersion, (1, *[3] * len(statistics.axes))), 1)
    if name == "degree_pairs":  # a hub brings its leaves along
        k, l = statistics.axes
        clump = np.maximum(clump, l.last / (_CLUMP_MARGIN * k.first[:, None]))
    if name in _DECIDED_EARLY or statistics.is_users:
        clump = np.maximum(clump, spread)
    return _CLUMP_MARGIN * clump

"""Which bins of one size take their sharp means, and with what errors."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..jackknife import deviations, standard_error
from .balance import Laws, balanced, shortfall
from .solution import Candidate
from .systematic import Systematic

# The count that a bin must be due over all networks, and the least that it must then have had.
_DUE, _SEEN = 100, 25
_REFUTED = 7  # errors between a bin's two means
_LEAST_GAIN = 1.5  # in the error
_MOST_LOSS = 1.25  # in the error of a plain bin, from restoring the conservation laws


class Plain(NamedTuple):
    values: Floats  # the means, and then a row without each block
    sem: Floats
    block_sizes: NDArray[np.int64]


class Chosen(NamedTuple):
    values: Floats  # as in `Plain`
    sem: Floats
    is_sharp: NDArray[np.bool_]
    floor: Floats
    systematic: Systematic


def choose(plain: Plain, solved: Candidate, laws: Laws, *, is_exact: bool) -> Chosen:
    """All arrays have the same bins as their last axis. NaN stands where nothing was solved.

    The rule looks at how often a bin is due and at the two errors, and never at which mean lies
    higher or nearer to anything. Only means that contradict each other all stay plain.
    """
    sizes = plain.block_sizes

    def error(values: Floats) -> Floats:
        return standard_error(deviations(values[0], values[1:], sizes))

    sharp_values = solved.mean + np.vstack([0 * solved.mean, solved.shifts])
    scatter = np.zeros_like(solved.mean) if is_exact else error(sharp_values - solved.mean)
    sem = np.hypot(scatter, solved.bound)
    is_sharp = np.isfinite(solved.mean)
    if not is_exact:
        is_sharp &= (solved.mean * sizes.sum() >= _DUE) & (plain.values[0] * sizes.sum() >= _SEEN)
        # Chance never parts two means so far: the bound has failed, perhaps in other bins too.
        is_sharp &= not np.any(is_sharp & _are_apart(plain, solved.mean, sem))
        is_sharp &= _LEAST_GAIN * sem < plain.sem
    values = np.where(is_sharp, sharp_values, plain.values)
    before = error(plain.values)
    for kept in _ways_to_conserve(values, plain.sem, sem, is_sharp, laws, is_exact=is_exact):
        loss = np.ones_like(sem)
        np.divide(error(kept), before, loss, where=~is_sharp & (before > 0) & (plain.sem > 0))
        if loss.max() <= _MOST_LOSS:
            break
    else:
        is_sharp &= is_exact
        kept, loss = values if is_exact else plain.values, np.ones_like(sem)
    bound = np.where(is_sharp, solved.bound + abs(kept[0] - solved.mean), 0)
    # The blocks know nothing of empty bins, and little of rare ones. The equations do.
    is_rare = ~is_sharp & (sem**2 * sizes.sum() < solved.mean) & (solved.mean * sizes.sum() < _DUE)
    tail = np.where(is_rare & is_sharp.any(), solved.mean - kept[0], 0)
    give = np.where(is_sharp, bound, np.nan_to_num(plain.sem)) ** 2
    if missing := shortfall(kept[0], laws):
        # Exact means end somewhere. What they leave over lies beyond, seen or not.
        give[:], beyond = 0, np.isnan(solved.mean)
        if beyond.any() and not plain.values[0, beyond].any():
            tail[beyond] = missing / beyond.sum()
    systematic = Systematic(np.where(is_sharp, solved.bias, 0), bound, tail, give)
    # A plain bin never claims less than its own error, since it also stands in for empty ones.
    sem = np.where(is_sharp, np.hypot(scatter, bound), plain.sem * np.maximum(loss, 1))
    return Chosen(kept, sem, is_sharp, np.where(is_sharp, solved.floor, 0), systematic)


def _are_apart(plain: Plain, mean: Floats, sem: Floats) -> NDArray[np.bool_]:
    """A small sample may show too little spread, so the plain error has a floor."""
    variance = np.maximum(plain.sem**2, np.minimum(mean, 1) / plain.block_sizes.sum())
    return abs(mean - plain.values[0]) > _REFUTED * np.sqrt(variance + sem**2)


def _ways_to_conserve(
    values: Floats,
    plain_sem: Floats,
    sem: Floats,
    is_sharp: NDArray[np.bool_],
    laws: Laws,
    *,
    is_exact: bool,
) -> Iterator[Floats]:
    """The best first. A thin tail has too few plain counts to make up for the sharp bins' noise."""
    kept = _conserving(values, plain_sem**2, is_sharp & (not is_exact), is_sharp, laws)
    if kept is not None:
        yield kept
    if is_exact:
        return
    kept = balanced(values, np.nan_to_num(np.where(is_sharp, sem, plain_sem)) ** 2, laws)
    if kept is not None and np.all((sem + abs(kept[0] - values[0]) < plain_sem)[is_sharp]):
        yield kept


def _conserving(
    values: Floats,
    variances: Floats,
    may_help: NDArray[np.bool_],
    is_sharp: NDArray[np.bool_],
    laws: Laws,
) -> Floats | None:
    """The plain bins make up the sums. If they are too few, the rarest sharp ones help."""
    shares = np.where(is_sharp, 0, np.nan_to_num(variances))
    kept = balanced(values, shares, laws)
    if kept is None and may_help.any():
        rarity = np.where(may_help, values[0, may_help].min() / values[0], 0)
        kept = balanced(values, shares + 1e-8 * shares[shares > 0].min(initial=1) * rarity, laws)
    return kept

"""Which bins of one size take their sharp means, and with what errors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..jackknife import deviations, standard_error
from .balance import Laws, balanced
from .solution import Candidate

# The count that a bin must be due over all networks, and the least that it must then have had.
_DUE, _SEEN = 100, 25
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
    bound: Floats
    floor: Floats  # the part of the bound that more realizations would not lower


def choose(plain: Plain, solved: Candidate, laws: Laws, *, is_exact: bool, seed: int) -> Chosen:
    """All arrays have the same bins as their last axis. NaN stands where nothing was solved.

    The rule looks at how often a bin is due and at the two errors, and never at which mean lies
    higher or nearer to anything.
    """
    sizes = plain.block_sizes

    def error(values: Floats) -> Floats:
        return standard_error(deviations(values[0], values[1:], sizes))

    sharp_values = solved.mean + np.vstack([0 * solved.mean, solved.shifts])
    scatter = np.zeros_like(solved.mean) if is_exact else error(sharp_values - solved.mean)
    bound = abs(solved.bias) + solved.rounding + solved.unseen
    sem = np.hypot(scatter, bound)
    is_sharp = np.isfinite(solved.mean)
    if not is_exact:
        is_sharp &= (solved.mean * sizes.sum() >= _DUE) & (plain.values[0] * sizes.sum() >= _SEEN)
        is_sharp &= _LEAST_GAIN * sem < plain.sem
    mixed = np.where(is_sharp, sharp_values, plain.values)
    kept = _conserving(mixed, np.where(is_sharp, 0, plain.sem**2), solved.mean, laws, sizes.sum())
    before = error(plain.values)
    loss = np.ones_like(before)
    if kept is not None:
        np.divide(error(kept), before, loss, where=~is_sharp & (before > 0) & (plain.sem > 0))
    if kept is None or loss.max() > _MOST_LOSS:
        is_sharp &= is_exact
        kept, loss = mixed if is_exact else plain.values, np.ones_like(before)
    # A bin that no network has hit may have been given its share, which is all the error there is.
    plain_sem = np.where(plain.values[0] > 0, plain.sem * loss, kept[0])
    lasting = abs(solved.bias) * solved.is_lasting + solved.rounding
    if len(sizes) > 1:
        kept = kept + np.where(is_sharp, _bound_as_scatter(solved, bound, sizes, seed), 0)
    return Chosen(
        kept,
        np.where(is_sharp, sem, plain_sem),
        is_sharp,
        np.where(is_sharp, bound, 0),
        np.where(is_sharp, lasting, 0),
    )


def _conserving(
    values: Floats, variances: Floats, solved: Floats, laws: Laws, count: int
) -> Floats | None:
    """The plain bins make up the sums. If those that were hit cannot, the empty ones help."""
    kept = balanced(values, variances, laws)
    if kept is None:
        due = np.where((values[0] == 0) & (solved > 0), solved, 0)
        kept = balanced(values + due, variances + due / count, laws)
    return kept


def _bound_as_scatter(
    solved: Candidate, bound: Floats, sizes: NDArray[np.int64], seed: int
) -> Floats:
    """Shifts of the blocks whose jackknife error is the bound, so that all that uses them has it.

    Most of the bias has one pattern for all bins and sizes, since it moves them together.
    """

    def pattern(random: np.random.Generator, count: int) -> Floats:
        shifts = random.standard_normal((len(sizes), count))
        return np.vstack(
            [np.zeros(count), shifts / standard_error(deviations(0 * shifts[0], shifts, sizes))]
        )

    shared = 0.99 * solved.bias
    own = np.sqrt(bound**2 - shared**2)
    return shared * pattern(np.random.default_rng(0), 1) + own * pattern(
        np.random.default_rng(seed), len(own)
    )

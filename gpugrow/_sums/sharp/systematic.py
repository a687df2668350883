"""The errors of sharp means that the blocks do not show, as a covariance between the bins."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from ..._base.arrays import Floats
from ..jackknife import NUDGES, standard_error
from .balance import Laws, without_net_change

_SHARED = 0.99  # the part of the bias that moves all bins and sizes together
_RESCALINGS = 2
_PATTERNS = 61  # for the bins' own errors. As a prime, it gives each size another one


class Systematic(NamedTuple):
    """Of the bins at one size."""

    bias: Floats  # with its sign
    bound: Floats  # on that and all else
    tail: Floats  # how far the rare bins lie from what the equations give for them
    give: Floats  # the variance by which each bin takes up what the conservation laws leave over


def nudges(errors: Systematic, laws: Laws, size: int) -> Floats:
    """Rows of small changes to the means, such that the covariance is rows.T @ rows.

    The columns of a Hadamard matrix are orthogonal, so the parts that get one each are independent.
    `size` is the place of these bins' size among all.
    """
    patterns = hadamard(NUDGES) / np.sqrt(NUDGES)
    shared = _SHARED * errors.bias
    own = np.sqrt(errors.bound**2 - shared**2)
    turn, column = np.divmod(np.arange(len(own)) + 7 * size, _PATTERNS)
    # Bins that share a pattern must not all add up.
    signs = np.random.default_rng(0).choice([-1, 1], (turn.max(initial=0) + 1, _PATTERNS))
    rows = np.outer(patterns[:, 1], shared) + patterns[:, 3 + column] * (own * signs[turn, column])
    # Two bins that must cancel each other keep their bounds, which one projection would shrink.
    for _ in range(_RESCALINGS):
        rows = without_net_change(rows, errors.give, laws)
        left = standard_error(rows)
        rows *= np.divide(errors.bound, left, np.ones_like(left), where=errors.bound * left > 0)
    return without_net_change(rows + np.outer(patterns[:, 2], errors.tail), errors.give, laws)

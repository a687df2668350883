"""What a quantity is held against."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._sums.statistics import Statistics
from .._sums.tally import BLOCKS

FEW_NETWORKS = 32  # below this, a result's own spread is too uncertain to test it by
NO_FORMULA = "no asymptotic formula applies at this size"


@dataclass(frozen=True)
class Reference:
    """In the shape of the result's mean; NaN where it says nothing."""

    label: str
    mean: Floats
    binding: tuple[bool, ...]  # by size: whether a difference is a disagreement
    variance: Floats | None = None  # from network to network, if it is an ensemble
    realizations: int = 0
    sharp_sem: Floats | None = None  # if it is a sharp ensemble; NaN in its plain bins
    is_own_theory: bool = False
    error: Floats | None = None  # a bound on that of the mean, if it was solved for

    def tested(self, own: Statistics) -> Statistics:
        """What is held against it. Exact means would only be held against themselves."""
        return own.plain if own.is_exact and self.is_own_theory else own

    def difference_errors(self, own: Statistics) -> Floats:
        n, m = own.realizations, self.realizations
        if self.variance is None:
            return own.sem
        ours, theirs = own.plain.sem**2, self.variance / m
        if min(n, m) < FEW_NETWORKS:
            # A few networks hardly know their spread. If the two sides agree, they share one.
            sides = (n, n * ours), (m, self.variance)
            scatter = sum((count - 1) * variance for count, variance in sides if count > 1)
            pooled = np.divide(scatter, n + m - 2)
            ours, theirs = pooled / n, pooled / m
        if self.sharp_sem is not None:
            theirs = np.where(np.isnan(self.sharp_sem), theirs, self.sharp_sem**2)
        return np.sqrt(np.where(own.is_sharp, own.sem**2, ours) + theirs)

    def degrees_of_freedom(self, own: Statistics) -> int:
        n, m = own.realizations, self.realizations
        freedom = n - 1 if not m else min(n, m) - 1 if min(n, m) >= FEW_NETWORKS else n + m - 2
        if not freedom:
            raise InputError(
                "one network has no error bars: compare it with a model or an ensemble"
            )
        if own.is_sharp.any() and not own.is_exact:  # a sharp error comes from the blocks
            freedom = min(freedom, len(own.block_sizes) - 1)
        return freedom if self.sharp_sem is None else min(freedom, max(min(m, BLOCKS) - 1, 1))

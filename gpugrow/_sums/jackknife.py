"""The block jackknife."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats

NUDGES = 64  # the rows in which systematic errors are carried, where there are any


@dataclass(frozen=True)
class Spread:
    """The covariance of some estimates, as rows: it is rows.T @ rows."""

    blocks: Floats  # from `deviations`, and so itself an estimate
    systematic: Floats  # from the bounds of sharp means. It may have no rows

    @property
    def rows(self) -> Floats:
        return np.concatenate([self.blocks, self.systematic])

    @property
    def error(self) -> Floats:
        return standard_error(self.rows)

    def __getitem__(self, estimates: Any) -> Spread:
        return Spread(self.blocks[:, estimates], self.systematic[:, estimates])


def deviations(whole: Floats, left_out: Floats, sizes: NDArray[np.int64]) -> Floats:
    """A row for each block, such that the covariance of an estimate is rows.T @ rows.

    `whole` is the estimate, and left_out[j] is the same without block j, which holds sizes[j]
    realizations. Unequal blocks get the weights of the delete-m jackknife.
    """
    if len(sizes) < 2:
        return np.full((1, *np.shape(whole)), np.nan)
    share = (sizes / sizes.sum()).reshape(-1, *[1] * np.ndim(whole))
    pseudo_shifts = (1 / share - 1) * (whole - left_out)
    centre = (share * pseudo_shifts).sum(axis=0)
    return (pseudo_shifts - centre) / np.sqrt((1 / share - 1) * len(sizes))


def standard_error(rows: Floats) -> Floats:
    return np.sqrt((rows**2).sum(axis=0))


def too_few_blocks(sizes: NDArray[np.int64]) -> bool:
    """Whether the realizations crowd into so few blocks that their spread says little.

    `sizes` are those of the blocks that hold any. A few realizations, each in a block of its own,
    pass: their jackknife is as good as their standard error.
    """
    realizations = int(sizes.sum())
    return realizations > 1 and len(sizes) < max(min(realizations / 2, 24), 2)

"""An exact answer at large sizes: with one weight for leaves and 1 for all others, the number of
leaves is a Markov chain of its own."""

from functools import cache

import numpy as np

import gpugrow as gg


def two_classes(leaf_weight):
    return gg.Attachment(gg.Table([leaf_weight], then=1))


@cache
def mean_leaves(leaf_weight, nodes):
    """From the dimer, for each size up to `nodes`, by which the result is indexed."""
    chances, means = np.zeros(nodes + 2, np.longdouble), np.full(nodes + 1, 2.0)
    chances[2] = 1
    leaves = np.arange(nodes + 2, dtype=np.longdouble)
    for t in range(2, nodes):
        n = leaves[: t + 1]
        gained = chances[: t + 1] * (t - n) / (leaf_weight * n + t - n + (n == t))
        chances[: t + 1] -= gained
        chances[1 : t + 2] += gained
        means[t + 1] = chances[: t + 2] @ leaves[: t + 2]
    return means

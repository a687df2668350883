"""Exact answers that owe nothing to the solver, for sizes past those of all histories."""

from functools import cache

import numpy as np
from enumeration import exact_moments

from gpugrow._observables.bins import Axis
from gpugrow.theory import _exact_means
from gpugrow.theory._finite_size import sizes_and_layout


def solved(model, name, nodes, bins=None, up_to=None, seconds=60):
    """By the solver itself, also where a quicker method would serve. Values and error bounds."""
    sizes, layout = sizes_and_layout(model, nodes, bins)
    if name == "covariance":
        axes = [Axis(index, np.arange(up_to + 1)) for index in "kl"]
    else:
        axes = layout.axes(name)
    effort = _exact_means.Effort(seconds, up_to, None)
    return _exact_means.from_the_solver(model, name, sizes, axes, effort)


def from_histories(model, name, nodes, bins=None):
    """In the bins of a result."""
    axes = sizes_and_layout(model, nodes, bins)[1].axes(name)
    means = np.zeros([len(axis.edges) for axis in axes])
    for (quantity, *indices), (mean, _) in exact_moments(model, nodes).items():
        if quantity == name:
            places = (np.searchsorted(a.edges, i) for a, i in zip(axes, indices, strict=True))
            means[tuple(places)] += mean
    return means[tuple(slice(axis.least, None) for axis in axes)]


@cache
def few_classes(head, rest, start_degrees, nodes):
    """The mean of N_1 to N_len(head), and their covariances, if all later degrees weigh `rest`.

    The counts of those few classes are a Markov chain.
    """
    weights, degrees = np.array([*head, rest], np.longdouble), np.array(start_degrees)
    start = tuple(int((degrees == k).sum()) for k in range(1, len(head) + 1))
    states, chances = np.array([start]), np.ones(1, np.longdouble)
    moves = np.eye(len(head) + 1, len(head), 1, int) - np.eye(len(head) + 1, len(head), 0, int)
    moves[:, 0] += 1
    for size in range(len(degrees), nodes):
        pulls = np.column_stack([states, size - states.sum(axis=1)]) * weights
        odds = (pulls * (chances / pulls.sum(axis=1))[:, None]).ravel()
        following = (states[:, None] + moves).reshape(-1, len(head))[odds > 1e-30]
        keys = following @ (nodes + 1) ** np.arange(len(head))
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        states, chances = following[first], np.zeros(len(first), np.longdouble)
        np.add.at(chances, places, odds[odds > 1e-30])
    means = chances @ states
    return means.astype(float), (((states - means).T * chances) @ (states - means)).astype(float)


def root_degree_law(shift, nodes):
    """For A_k = k + w from the dimer, whose total weight is known. Indexed by k - 1."""
    law, k = np.eye(1, nodes, dtype=np.longdouble)[0], np.arange(1, nodes + 1)
    for size in range(2, nodes):
        moved = law * (k + shift) / (2 * (size - 1) + np.longdouble(shift) * size)
        law = law - moved + np.roll(moved, 1)
    return law.astype(float)


def uniform_fitness_leaves():
    """The mean of N_1 at four nodes from the dimer, for A_k = k: 2 plus the chance of a star.

    That is the mean of 2a / (2a + b + c), with a drawn in proportion to a / (a + b).
    """
    import mpmath

    def over_c(a, b):
        return 2 * a / (a + b) * 2 * a * mpmath.log1p(1 / (2 * a + b))

    def along_a_ray(t):
        return mpmath.quad(lambda r: r * (over_c(r, r * t) + over_c(r * t, r)), [0, 1])

    return 2 + float(mpmath.quad(along_a_ray, [0, 1]))


def tree(*ancestors):
    return [(node, ancestor) for node, ancestor in enumerate(ancestors, 1)]

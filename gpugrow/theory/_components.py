"""In-components, generations and the diameter."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, hyp1f1, lambertw, xlogy

from .._base.arrays import Floats
from .._base.errors import NoTheoryError
from .._models.model import Model
from ._prediction import (
    ASYMPTOTIC,
    LIMIT,
    has_fixed_weight,
    holds,
    real,
    redirection_probability,
    require_tree,
    whole,
)
from ._steady_state import steady_state

_LARGEST_TREE = 40


def _r(model: Model, what: str) -> float:
    r = redirection_probability(model, what)
    require_tree(model, what)
    return r


@holds(LIMIT)
def in_component(model: Model, s: ArrayLike) -> Floats:
    """The distribution $i_s$ of in-components in an infinite network (eqs. 59, 61).

    The in-component of a node is the node with all its descendants. The uniform kernel, k + w and
    redirection have a closed form. Any other kernel takes a sum over all trees of s nodes, and is
    limited to s = 40.

    Args:
        model: Any model that grows a tree, with an attachment kernel up to linear.
        s: A number of nodes, or an array of such.

    Returns:
        The fraction of nodes whose in-component has s nodes.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> gg.theory.in_component(model, [1, 2, 3]).round(4)
        array([0.6667, 0.1333, 0.0571])
    """
    s = whole(s, "s")
    require_tree(model, "in_component")
    if not has_fixed_weight(model):
        return _small_in_components(model, int(s.max(initial=1)))[s - 1]
    r = _r(model, "in_component")
    return np.where(s == 1, 1 / (2 - r), (1 - r) / ((s - r) * (s + 1 - r)))


@holds(ASYMPTOTIC)
def generation(model: Model, g: ArrayLike, nodes: ArrayLike) -> Floats:
    """The size $L_g$ of a generation, in continuous time (eqs. 63, 67).

    Its tails are far off at any real size; `exact` gives the true mean.

    Args:
        model: The uniform kernel, k + w or redirection, with one link per node.
        g: The distance from the root in links, or an array of such.
        nodes: The number of nodes, or an array of such.

    Returns:
        The mean number of nodes at that distance.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Uniform())
        >>> gg.theory.generation(model, [1, 2], 1000).round(4)
        array([ 6.9078, 23.8585])
    """
    r, g, tau = _r(model, "generations"), whole(g, "g", 0), np.log(real(nodes, "nodes", 2))
    front = xlogy(g - 1, 1 - r) + g * np.log(tau) - gammaln(g + 1)
    return np.where(g == 0, 1, np.exp(front) * hyp1f1(g, g + 1, r * tau))


@holds(ASYMPTOTIC)
def out_component(model: Model, s: ArrayLike, nodes: ArrayLike) -> Floats:
    """The number $O_s$ of out-components, which is that of generation s - 1 (eq. 68).

    The out-component of a node is its path to the root.

    Args:
        model: The uniform kernel, k + w or redirection, with one link per node.
        s: The nodes on that path, or an array of such.
        nodes: The number of nodes, or an array of such.

    Returns:
        The mean number of nodes with such a path, in continuous time.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Uniform())
        >>> gg.theory.out_component(model, [2, 3], 1000).round(4)
        array([ 6.9078, 23.8585])
    """
    return generation(model, whole(s, "s") - 1, nodes)


@holds(ASYMPTOTIC)
def largest_generation(model: Model, nodes: ArrayLike) -> Floats:
    r"""The size of the largest generation, which is number $(1 - r) \ln N$ (eq. 64).

    Args:
        model: The uniform kernel, k + w or redirection, with one link per node.
        nodes: The number of nodes, or an array of such.

    Returns:
        The number of nodes in it.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> round(gg.theory.largest_generation(model, 1000), 4)
        214.6627
    """
    r, nodes = _r(model, "generations"), real(nodes, "nodes", 2)
    return nodes if r == 1 else nodes / np.sqrt(2 * math.pi * (1 - r) * np.log(nodes))


@holds(LIMIT)
def diameter_coefficient(model: Model) -> float:
    r"""How the diameter grows with $\ln N$ (eq. 65).

    It tends to $2 G \ln N$, where $G \ln(G / (1 - r)) = G + r$, and the height to half of that.
    Here r is the chance of redirection: 1 / (2 + w) for
    k + w, and 0 for the uniform kernel. Both limits are approached very slowly.

    Args:
        model: The uniform kernel, k + w or redirection, with one link per node.

    Returns:
        The coefficient 2G.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Uniform())
        >>> round(gg.theory.diameter_coefficient(model), 4)
        5.4366
    """
    r = _r(model, "the diameter")
    return 0.0 if r == 1 else 2 * (1 - r) * math.exp(1 + lambertw(r / (1 - r) / math.e).real)


def _small_in_components(model: Model, largest: int) -> Floats:
    """i_1 to i_largest, for any kernel up to linear.

    In continuous time a node of degree k gains children at the rate A_k, and the network grows as
    exp(mu t). So a random node's descendants are such a process, stopped at the rate mu. Its state
    need only be the degrees of its nodes.
    """
    state = steady_state(model)
    if largest > _LARGEST_TREE:
        raise NoTheoryError(
            f"for [{model}], in_component is a sum over all trees, which is possible up to "
            f"s = {_LARGEST_TREE}. Simulate it instead"
        )
    weights = state.weights(np.arange(largest + 1)).tolist()
    # By (leaves, the other degrees in falling order): the chance of ever reaching that state.
    reached: dict[tuple[int, tuple[int, ...]], float] = {(1, ()): 1.0}
    densities = np.zeros(largest)
    for size in range(largest):
        following: dict[tuple[int, tuple[int, ...]], float] = defaultdict(float)
        for (leaves, inner), chance in reached.items():
            stay = chance / (state.m + leaves * weights[1] + sum(weights[k] for k in inner))
            densities[size] += state.m * stay
            following[leaves, (*inner, 2)] += stay * leaves * weights[1]
            for k in set(inner):
                place = inner.index(k)
                raised = (*inner[:place], k + 1, *inner[place + 1 :])
                following[leaves + 1, raised] += stay * inner.count(k) * weights[k]
        reached = following
    return densities

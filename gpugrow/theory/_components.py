"""In-components, generations and the diameter, for the uniform kernel, k + w and redirection."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, hyp1f1, lambertw, xlogy

from .._arrays import Floats
from .._models import Model
from ._prediction import (
    ASYMPTOTIC,
    LIMIT,
    holds,
    real,
    redirection_probability,
    require_tree,
    whole,
)


def _r(model: Model, what: str) -> float:
    r = redirection_probability(model, what)
    require_tree(model, what)
    return r


@holds(LIMIT)
def in_component(model: Model, s: ArrayLike) -> Floats:
    """i_s, the fraction of nodes whose in-component has s nodes (eqs. is, qkC)."""
    r, s = _r(model, "in_component"), whole(s, "s")
    return np.where(s == 1, 1 / (2 - r), (1 - r) / ((s - r) * (s + 1 - r)))


@holds(ASYMPTOTIC)
def generation(model: Model, g: ArrayLike, nodes: ArrayLike) -> Floats:
    """L_g, the nodes that are g links from the root, in continuous time (eqs. Lsol, LCsol).

    Its tails are far off at any real size; `exact` gives the true mean.
    """
    r, g, tau = _r(model, "generations"), whole(g, "g", 0), np.log(real(nodes, "nodes", 2))
    front = xlogy(g - 1, 1 - r) + g * np.log(tau) - gammaln(g + 1)
    return np.where(g == 0, 1, np.exp(front) * hyp1f1(g, g + 1, r * tau))


@holds(ASYMPTOTIC)
def out_component(model: Model, s: ArrayLike, nodes: ArrayLike) -> Floats:
    """O_s, which is generation s - 1 (eq. Rk)."""
    return generation(model, whole(s, "s") - 1, nodes)


@holds(ASYMPTOTIC)
def largest_generation(model: Model, nodes: ArrayLike) -> Floats:
    """The size of generation (1 - r) ln N, which is the largest (eq. Lmax)."""
    r, nodes = _r(model, "generations"), real(nodes, "nodes", 2)
    return nodes if r == 1 else nodes / np.sqrt(2 * math.pi * (1 - r) * np.log(nodes))


@holds(LIMIT)
def diameter_coefficient(model: Model) -> float:
    """The limit of the diameter over ln N (eq. D): 2G, where G ln(G / (1 - r)) = G + r.

    The height's is half of it. Both are approached very slowly.
    """
    r = _r(model, "the diameter")
    return 0.0 if r == 1 else 2 * (1 - r) * math.exp(1 + lambertw(r / (1 - r) / math.e).real)

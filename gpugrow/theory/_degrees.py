"""The degree distribution of an infinite network, and its largest degree."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.errors import NoTheoryError
from .._models.model import Model, traits
from ._prediction import ASYMPTOTIC, EXACT, LIMIT, holds, real, whole
from ._steady_state import steady_state
from ._tails import is_pure_power, linear_slope, tail, tail_in_words


def _is_star(model: Model) -> bool:
    return traits(model).redirection == 1


@holds(LIMIT)
def mu(model: Model) -> float:
    r"""The total weight per node, $\mu = \sum_k A_k n_k$ (eq. 4).

    Args:
        model: Any model with an attachment kernel up to linear.

    Returns:
        Its value in an infinite network.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Power(0.5))
        >>> round(gg.theory.mu(model), 4)
        1.3272
    """
    return 1.0 if _is_star(model) else model.links * steady_state(model).m


@holds(LIMIT)
def nu(model: Model) -> float:
    r"""The exponent of the degree distribution, $n_k \sim k^{-\nu}$ (eqs. 6, 10, 71).

    Args:
        model: A model whose attachment kernel is linear at large k.

    Returns:
        The exponent, which is above 2 unless the network is a star.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear(-0.5))
        >>> round(gg.theory.nu(model), 4)
        2.5
    """
    if _is_star(model):
        return 2.0
    if tail(model).gamma != 1:
        raise NoTheoryError(f"[{model}] has no exponent nu. Its regime is {tail_in_words(model)}")
    return 1 + steady_state(model).m / linear_slope(model)


@holds(LIMIT)
def degree(model: Model, k: ArrayLike) -> Floats:
    r"""The degree distribution of an infinite network (eq. 3).

    $$n_k = \frac{\mu}{A_k} \prod_{j=1}^{k} \left(1 + \frac{\mu}{A_j}\right)^{-1}$$

    This covers the closed forms of eqs. 2, 11, 12, 70 and 71. With p links per node, the product
    starts at p, and has $\mu / p$ in place of $\mu$.

    Args:
        model: Any model with an attachment kernel up to linear.
        k: A degree, or an array of degrees.

    Returns:
        The fraction of nodes with degree k.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> gg.theory.degree(model, [1, 2, 3]).round(4)
        array([0.6667, 0.1667, 0.0667])
    """
    k = whole(k, "k")
    if _is_star(model):
        return (k == 1).astype(float)
    state = steady_state(model)
    reaching = np.exp(state.log_survival(k - 1)) * (k >= model.links)
    return reaching * state.m / (state.m + state.weights(k))


@holds(LIMIT)
def degree_above(model: Model, k: ArrayLike) -> Floats:
    """The tail of the degree distribution of an infinite network.

    Args:
        model: Any model with an attachment kernel up to linear.
        k: A degree, or an array of degrees.

    Returns:
        The fraction of nodes with a degree larger than k.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> gg.theory.degree_above(model, [1, 2, 3]).round(4)
        array([0.3333, 0.1667, 0.1   ])
    """
    k = whole(k, "k", 0)
    return (
        (k == 0).astype(float) if _is_star(model) else np.exp(steady_state(model).log_survival(k))
    )


@holds(ASYMPTOTIC)
def degree_asymptote(model: Model, k: ArrayLike) -> Floats:
    r"""The form of $n_k$ at large k: a power law, or a stretched exponential (eq. 5).

    The exponential has a term for each whole $j \le 1 / \gamma$; the one with $j \gamma = 1$ is a
    power of k.

    Args:
        model: A model whose attachment kernel tends to a power of k between 0 and 1.
        k: A degree, or an array of degrees.

    Returns:
        The fraction of nodes with degree k, up to a constant factor.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> gg.theory.degree_asymptote(model, [2, 10]).round(4)
        array([0.125, 0.001])
    """
    k, kind = real(k, "k", 1), tail(model)
    if kind.gamma == 1:
        return k ** -float(nu(model))
    if not (0 <= kind.gamma < 1 and is_pure_power(model)):
        raise NoTheoryError(f"the paper has no large-degree form for [{model}]; use degree")
    gamma, m = kind.gamma, steady_state(model).m / kind.amplitude
    if gamma == 0:
        return (1 + m) ** -k
    exponent = -gamma * np.log(k)
    for j in range(1, math.floor(1 / gamma + 1e-9) + 1):
        power = 1 - j * gamma
        integral = np.log(k) if abs(power) < 1e-9 else (k**power - 2**power) / power
        exponent += (-m) ** j / j * integral
    return np.exp(exponent)


@holds(EXACT)
def b0() -> float:
    r"""The slope of $\mu(\gamma)$ at $\gamma = 0$, for $A_k = k^\gamma$.

    Returns:
        $B_0 = \sum_j 2^{-j} \ln j$.

    Examples:
        >>> import gpugrow as gg
        >>> round(gg.theory.b0(), 4)
        0.5078
    """
    return math.fsum(math.log(j) / 2**j for j in range(1, 80))


@holds(EXACT)
def b1() -> float:
    r"""The slope of $\mu(\gamma)$ at $\gamma = 1$, for $A_k = k^\gamma$.

    Returns:
        $B_1 = 4 \sum_j \ln j / ((j + 1)(j + 2))$.

    Examples:
        >>> import gpugrow as gg
        >>> round(gg.theory.b1(), 4)
        2.4071
    """
    # Summed by parts, the terms are ln(1 + 1/j) / (j + 2), which fall off as (j + 5/4)^-2.
    j = np.arange(1, 200_001)
    return 4 * (math.fsum(np.log1p(1 / j) / (j + 2)) + 1 / (j[-1] + 1.75))


@holds(ASYMPTOTIC)
def max_degree(model: Model, nodes: ArrayLike) -> Floats:
    """How the largest degree grows with the network (eq. 17).

    Args:
        model: A model whose attachment kernel does not fall with k.
        nodes: The number of nodes, or an array of such.

    Returns:
        The largest degree, up to a constant factor.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Linear())
        >>> gg.theory.max_degree(model, [100, 10_000]).round(4)
        array([ 10., 100.])
    """
    nodes, gamma = real(nodes, "nodes", 2), tail(model).gamma
    if gamma > 1 or _is_star(model):
        return nodes
    if gamma == 1:
        return nodes ** (1 / (nu(model) - 1))
    if gamma < 0 or not tail(model).is_power:
        raise NoTheoryError(f"the paper's largest degree is for a power gamma >= 0, not [{model}]")
    return np.log(nodes) ** (1 / (1 - gamma))


@holds(ASYMPTOTIC)
def gamma_from_max_degree(nodes: ArrayLike, largest: ArrayLike) -> Floats:
    """Estimate a sub-linear kernel's exponent from a network's largest degree (eq. 17).

    Args:
        nodes: The number of nodes of a network, such as one of citations.
        largest: Its largest degree.

    Returns:
        The gamma for which the paper expects this largest degree.

    Examples:
        >>> import gpugrow as gg
        >>> round(gg.theory.gamma_from_max_degree(783_339, 8_904), 4)
        0.7132
    """
    return 1 - np.log(np.log(real(nodes, "nodes", 3))) / np.log(real(largest, "largest", 2))


@holds(ASYMPTOTIC)
def nu_from_max_degree(nodes: ArrayLike, largest: ArrayLike) -> Floats:
    """Estimate the exponent of a power law from a network's largest degree (eq. 17).

    Args:
        nodes: The number of nodes of a network, such as one of citations.
        largest: Its largest degree.

    Returns:
        The nu for which the paper expects this largest degree.

    Examples:
        >>> import gpugrow as gg
        >>> round(gg.theory.nu_from_max_degree(783_339, 8_904), 4)
        2.4923
    """
    return 1 + np.log(real(nodes, "nodes", 3)) / np.log(real(largest, "largest", 2))

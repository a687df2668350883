"""The degree distribution of an infinite network, and its largest degree."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats
from .._errors import NoTheoryError
from .._models import Model, Redirection
from ._prediction import ASYMPTOTIC, EXACT, LIMIT, holds, real, whole
from ._regimes import regime, tail
from ._steady_state import steady_state


def _is_star(model: Model) -> bool:
    return isinstance(model, Redirection) and model.r == 1


@holds(LIMIT)
def mu(model: Model) -> float:
    """The total weight per node, sum_k A_k n_k (eq. mugen).

    >>> from gpugrow import Attachment, Power
    >>> round(mu(Attachment(Power(0.5))), 9)
    1.327248835
    """
    return 1.0 if _is_star(model) else model.links * steady_state(model).m


@holds(LIMIT)
def nu(model: Model) -> float:
    """The exponent of n_k ~ k^-nu, for an asymptotically linear kernel (eqs. nula, nu, nkwp)."""
    if _is_star(model):
        return 2.0
    if tail(model).gamma != 1:
        raise NoTheoryError(f"[{model}] has no exponent nu. Its regime is {regime(model)}")
    return 1 + steady_state(model).m / tail(model).amplitude


@holds(LIMIT)
def degree(model: Model, k: ArrayLike) -> Floats:
    """n_k, the fraction of nodes with degree k (eq. Nkgen).

    This covers the closed forms nk1, nkv, nkw, nkp and nkwp, which are products of the same terms.
    """
    k = whole(k, "k")
    if _is_star(model):
        return (k == 1).astype(float)
    state = steady_state(model)
    reaching = np.exp(state.log_survival(k - 1)) * (k >= model.links)
    return reaching * state.m / (state.m + state.weights(k))


@holds(LIMIT)
def degree_above(model: Model, k: ArrayLike) -> Floats:
    """The fraction of nodes with a degree larger than k."""
    k = whole(k, "k", 0)
    return (
        (k == 0).astype(float) if _is_star(model) else np.exp(steady_state(model).log_survival(k))
    )


@holds(ASYMPTOTIC)
def degree_asymptote(model: Model, k: ArrayLike) -> Floats:
    """n_k at large k, up to a constant factor: k^-nu, or a stretched exponential (eq. cases).

    The exponential has a term for each whole j <= 1 / gamma; the one with j gamma = 1 is a power.
    """
    k, kind = real(k, "k", 1), tail(model)
    if kind.gamma == 1:
        return k ** -float(nu(model))
    formula = model.kernel._formula()
    offset_matters = formula and formula[1].offset and 0 < kind.gamma <= 0.5
    if not (0 <= kind.gamma < 1 and kind.is_power) or offset_matters:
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
    """The slope of mu(gamma) at gamma = 0: the sum of ln j / 2^j."""
    return math.fsum(math.log(j) / 2**j for j in range(1, 80))


@holds(EXACT)
def b1() -> float:
    """The slope of mu(gamma) at gamma = 1: 4 times the sum of ln j / ((j + 1)(j + 2))."""
    # Summed by parts, the terms are ln(1 + 1/j) / (j + 2), which fall off as (j + 5/4)^-2.
    j = np.arange(1, 200_001)
    return 4 * (math.fsum(np.log1p(1 / j) / (j + 2)) + 1 / (j[-1] + 1.75))


@holds(ASYMPTOTIC)
def max_degree(model: Model, nodes: ArrayLike) -> Floats:
    """How the largest degree grows, up to a constant factor (eq. kmax)."""
    nodes, gamma = real(nodes, "nodes", 2), tail(model).gamma
    if gamma > 1 or _is_star(model):
        return nodes
    if gamma == 1:
        return nodes ** (1 / (nu(model) - 1))
    if gamma < 0:
        raise NoTheoryError(f"the paper gives the largest degree for gamma >= 0, not for [{model}]")
    return np.log(nodes) ** (1 / (1 - gamma))


@holds(ASYMPTOTIC)
def gamma_from_max_degree(nodes: ArrayLike, largest: ArrayLike) -> Floats:
    """The sub-linear gamma for which eq. kmax gives this largest degree, as for citation data."""
    return 1 - np.log(np.log(real(nodes, "nodes", 3))) / np.log(real(largest, "largest", 2))


@holds(ASYMPTOTIC)
def nu_from_max_degree(nodes: ArrayLike, largest: ArrayLike) -> Floats:
    """The exponent nu for which eq. kmax gives this largest degree."""
    return 1 + np.log(real(nodes, "nodes", 3)) / np.log(real(largest, "largest", 2))

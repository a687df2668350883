"""Super-linear kernels, with which one node takes nearly every link."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats
from .._base.errors import NoTheoryError
from .._base.numbers import whole_number
from .._models.model import Model, traits
from ._memory import one_call
from ._prediction import ASYMPTOTIC, EXACT, LIMIT, holds, labelled_as, real, require_theory, whole
from ._tails import tail, tail_in_words

_DIRECT_FACTORS = 2**16
_MOST_NEGLECTED = 0.12


def _gel_gamma(model: Model) -> float:
    if tail(model).gamma <= 1:
        raise NoTheoryError(f"[{model}] has no gel node. Its regime is {tail_in_words(model)}")
    if model.links > 1 or not tail(model).is_power:
        raise NoTheoryError("the theory of the gel is for a power of k, and one link per node")
    return tail(model).gamma


@holds(LIMIT)
def gel_exponent(model: Model, k: ArrayLike) -> Floats:
    r"""How fast the number of nodes of degree k grows in a gel (eq. 16).

    Args:
        model: A model with a super-linear kernel and one link per node.
        k: A degree, or an array of degrees.

    Returns:
        The power of N, $k - (k - 1) \gamma$; or 0 where no power holds. The number then stays
        finite, but for $k = \gamma / (\gamma - 1)$, where it grows as ln N: see `gel_log_slope`.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Power(1.4))
        >>> gg.theory.gel_exponent(model, [1, 2, 3, 4]).round(4)
        array([1. , 0.6, 0.2, 0. ])
    """
    k = whole(k, "k")
    return np.maximum(np.round(k - (k - 1) * _gel_gamma(model), 12), 0)


@holds(LIMIT)
def gel_amplitude(model: Model, k: ArrayLike) -> Floats:
    r"""The amplitude in $N_k = J_k N^{k - (k - 1) \gamma}$, for a gel (eq. 16).

    Args:
        model: A model with a super-linear kernel and one link per node.
        k: A degree, or an array of degrees.

    Returns:
        $J_k$. It is NaN from $k = \gamma / (\gamma - 1)$ on, where no power of N holds. At that
        degree itself, `gel_log_slope` takes its place.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Power(1.4))
        >>> gg.theory.gel_amplitude(model, [1, 2, 3]).round(4)
        array([ 1.    ,  1.6667, 21.9918])
    """
    k, gamma = whole(k, "k"), _gel_gamma(model)
    grows = gel_exponent(model, k) > 0
    j = np.arange(1, k.max(where=grows, initial=1))
    with np.errstate(over="ignore"):
        factors = model.kernel(j) / tail(model).amplitude / (1 + j * (1 - gamma))
        amplitudes = np.append(1, np.cumprod(factors))
    return np.where(grows, amplitudes[np.where(grows, k - 1, 0)], np.nan)


@holds(LIMIT)
def gel_log_slope(model: Model, k: ArrayLike) -> Floats:
    r"""The slope in $N_k = b \ln N + \text{const}$, for a gel at one of its transitions.

    Args:
        model: A model with a super-linear kernel and one link per node.
        k: A degree, or an array of degrees.

    Returns:
        The slope b for $k = \gamma / (\gamma - 1)$. It is 0 above that degree, where the number
        stays finite, and NaN below, where it grows as a power of N.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Power(1.5))
        >>> gg.theory.gel_log_slope(model, [2, 3, 4]).round(4)
        array([   nan, 5.6569, 0.    ])
    """
    k = whole(k, "k")
    slopes = np.where(gel_exponent(model, k) > 0, np.nan, 0.0)
    marginal = marginal_degree(model)
    if marginal in k:
        # Nodes arrive from the class below at the rate A N_(k-1) / N^gamma, which is b / N.
        below = marginal - 1
        slope = gel_amplitude(model, below) * model.kernel(below) / tail(model).amplitude
        slopes[k == marginal] = slope
    return slopes


def marginal_degree(model: Model) -> int:
    """The degree whose count grows as ln N, if gamma is at a transition. Otherwise 0."""
    gamma = _gel_gamma(model)
    k = round(gamma / (gamma - 1))
    return k if k > 1 and round(k - (k - 1) * gamma, 12) == 0 else 0


@holds(ASYMPTOTIC)
def gel_degree(model: Model, k: ArrayLike, nodes: ArrayLike) -> Floats:
    """The number of nodes of degree k in a gel, to leading order in N (eq. 16).

    For gamma near 1 it holds only at enormous sizes.

    Args:
        model: A model with a super-linear kernel and one link per node.
        k: A degree, or an array of degrees.
        nodes: The number of nodes, or an array of such.

    Returns:
        The mean count. It is NaN where no power of N holds, and where the network is too small for
        the formula to be within about 30%.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Power(1.4))
        >>> gg.theory.gel_degree(model, 2, [1e3, 1e6]).round(4)
        array([      nan, 6635.1195])
    """
    k, nodes, gamma = whole(k, "k"), real(nodes, "nodes", 2), _gel_gamma(model)
    exponent = gel_exponent(model, k)
    # The formula neglects two things: that a node of degree k gains further links, which has about
    # this chance, and the time before that chance became small.
    weight = model.kernel(np.where(exponent > 0, k, 1)) / tail(model).amplitude
    chance = weight * nodes ** (1 - gamma)
    neglected = np.maximum(chance / (2 - min(gamma, 1.5)), chance ** (exponent / (gamma - 1)))
    return np.where(neglected < _MOST_NEGLECTED, gel_amplitude(model, k) * nodes**exponent, np.nan)


@holds(LIMIT)
def gel_transition(m: ArrayLike) -> Floats:
    """The values of gamma at which a gel changes its kind.

    Args:
        m: A degree, or an array of degrees.

    Returns:
        (m + 1) / m. Above this gamma, only finitely many nodes have a degree above m. At this
        gamma, the number of those with degree m + 1 still grows, as ln N.

    Examples:
        >>> import gpugrow as gg
        >>> gg.theory.gel_transition([1, 2, 3]).round(4)
        array([2.    , 1.5   , 1.3333])
    """
    return 1 + 1 / whole(m, "m")


@one_call()
def star_probability(model: Model, nodes: int | None = None, *, named: bool = False) -> Any:
    """The chance that one node takes every link.

    Args:
        model: An `Attachment` that starts from the dimer, with one link per node.
        nodes: Up to this size; by default, for ever.
        named: If true, the chance for one given node of the dimer, as in eq. 13. That is half as
            large.

    Returns:
        The chance.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Attachment(gg.Power(2.5))
        >>> round(gg.theory.star_probability(model), 4)
        0.2174
    """
    require_theory(model)
    if traits(model).redirection is not None or (model.start.nodes, model.links) != (2, 1):
        raise NoTheoryError("the chance of a star is for Attachment from the dimer, with one link")
    if model.start.links != 1:
        raise NoTheoryError("the chance of a star is for growth from the dimer")
    size = math.inf if nodes is None else whole_number(nodes, "nodes", 3)
    if size == math.inf and tail(model).gamma <= 2:
        return labelled_as(0.0, LIMIT)

    def log_odds(n: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.log1p(n * model.kernel(1) / model.kernel(n))

    last = min(size - 2, _DIRECT_FACTORS)
    total = log_odds(np.arange(1, last + 1)).sum()
    if size - 2 > last:
        total += _rest_of_sum(model, log_odds, last + 0.5, size - 1.5)
    chance = math.exp(-total) * (1 if named else 2)
    return labelled_as(chance, LIMIT if nodes is None else EXACT)


def _rest_of_sum(model: Model, term: Any, begin: float, end: float) -> float:
    """By the midpoint rule, with its first correction."""
    from scipy.integrate import quad

    far = min(end, 1e60)
    span = math.log(begin), math.log(far)
    rest = quad(lambda u: term(math.exp(u)) * math.exp(u), *span, epsabs=1e-14, limit=200)[0]
    rest += (term(begin + 0.5) - term(begin - 0.5)) / 24
    return rest + (term(far) * far / (tail(model).gamma - 2) if end == math.inf else 0)

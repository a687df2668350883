"""Which attachment kernel grew one network."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, xlogy

from .._base.arrays import Floats, sums_by
from .._base.errors import InputError
from .._base.messages import tell
from .._networks.files.reading import read_edges
from .._networks.foreign_graphs import as_network
from .._sums.jackknife import Estimate
from .arrivals import find_arrivals
from .choices import Choices
from .history import age_preference, replay

_LEAST_LINKS_IN_A_BIN = 10
_FALSE_ALARMS = 1e-3
_AGE_LIMIT = 3.5  # errors
_COARSEST = 0.75  # past which the bound on the bias from equal times does not hold


@dataclass(frozen=True)
class KernelFit:
    gamma: Estimate
    order: str  # where it comes from
    choices: Choices

    @cached_property
    def _bins(self) -> tuple[np.ndarray, Floats, Floats]:
        """The bin of each degree, and the links that each bin got and was due to get."""
        size = self.choices.largest_degree + 1
        got = np.bincount(self.choices.degree, minlength=size)
        due = self.choices.expected(_power(size, self.gamma.value)).clip(0)
        fine = np.floor(3 * np.log2(np.arange(size).clip(1)) + 1e-9).astype(int)
        joined, count, held = [], 0, 0.0
        for links in sums_by(fine, due):
            joined.append(count)
            held += links
            if held >= _LEAST_LINKS_IN_A_BIN:
                count, held = count + 1, 0.0
        bins = np.minimum(joined, max(count - 1, 0))[fine]
        return bins, sums_by(bins, got.astype(float)), sums_by(bins, due)

    @property
    def chance_as_power(self) -> float:
        """Of so poor a fit, if A_k is a power. NaN if there are too few bins to tell."""
        _, got, due = self._bins
        deviance = 2 * np.sum(xlogy(got, got / due) - got + due)
        return float(chdtrc(len(got) - 2, max(deviance, 0))) if len(got) > 2 else math.nan

    def measured_kernel(self) -> tuple[Floats, Floats, Floats]:
        """k, A_k and its error. Each bin has a free factor on k^gamma, and their mean log is 0."""
        bins, got, due = self._bins
        power, factors = _power(len(bins), self.gamma.value), np.ones(len(got))
        for _ in range(30):
            change = np.where(got > 0, got / due, 1)
            factors *= change
            if np.all(np.abs(change - 1) * np.sqrt(got) < 0.05):
                break
            due = sums_by(bins, self.choices.expected(power * factors[bins]).clip(0))
        degree, seen = self.choices.degree, got > 0
        k = np.exp(sums_by(bins[degree], np.log(degree), len(got))[seen] / got[seen])
        factors = factors[seen] / np.exp(np.average(np.log(factors[seen]), weights=got[seen]))
        weights = factors * k**self.gamma.value
        return k, weights, weights / np.sqrt(got[seen])

    @cached_property
    def doubts(self) -> list[str]:
        found = []
        if self.chance_as_power < _FALSE_ALARMS:
            found.append(f"A_k is no power of k (p = {max(self.chance_as_power, 1e-99):.1g})")
        if abs(z := age_preference(self.choices.history)) > _AGE_LIMIT:
            found.append(
                f"among nodes of one degree, the {'younger' if z > 0 else 'older'} get more links "
                f"({abs(z):.0f} errors), so more than the degree matters, or the order is wrong"
            )
        return found

    def __str__(self) -> str:
        kind = "effective gamma" if self.doubts else "gamma"
        return (
            f"{kind} = {self.gamma}, for A_k = k^gamma, from {len(self.choices.step)} links in "
            f"the order of {self.order}"
        )


def _power(size: int, gamma: float) -> Floats:
    return np.append(0, np.arange(1, size, dtype=float) ** gamma)


def fit_kernel(network: Any, *, time: Any = None, row_order: bool = False) -> KernelFit:
    if isinstance(network, str | os.PathLike) and isinstance(time, str | int):
        network, time = read_edges(network, time=time), None
    network = as_network(network)
    arrivals = find_arrivals(network, time, row_order)
    if not network.links or not len((choices := Choices(replay(network, arrivals))).step):
        raise InputError(
            f"in the order of {arrivals.source}, no link had a choice among older nodes, so there "
            "is nothing to fit. It needs a larger network, or finer times"
        )
    fit = KernelFit(_most_likely(choices), arrivals.source, choices)
    for doubt in fit.doubts:
        tell(
            f"{doubt}. gamma is only an effective exponent, and its error does not hold",
            warning=True,
        )
    return fit


def _most_likely(choices: Choices) -> Estimate:
    size = choices.largest_degree + 1
    log_k, got = np.log(np.arange(size).clip(1)), np.bincount(choices.degree, minlength=size)

    @cache
    def score(gamma: float) -> float:
        return float(log_k @ (got - choices.expected(_power(size, gamma))))

    def no_answer(why: str) -> InputError:
        return InputError(f"this network does not fix gamma: {why}. It needs more links")

    # Beyond it, rounding in the total weight would hide the small nodes.
    limit = min(30 / math.log(size), 8)
    direction = 1 if score(1.0) > 0 else -1
    near = far = 1.0
    while direction * score(far) > -1e-6:
        if abs(far) >= limit:
            raise no_answer(
                "any larger value fits too" if direction > 0 else "any smaller one fits too"
            )
        near, far = far, float(np.clip(2 * far - 1 + 0.1 * direction, -limit, limit))
    gamma = brentq(score, near, far, xtol=1e-6) if direction * score(near) > 0 else near
    information = (score(gamma - 1e-3) - score(gamma + 1e-3)) / 2e-3
    if not information > 1:
        raise no_answer("its error would be above 1")
    error = information**-0.5
    # Two errors away, a parabola has the slope 2 / error.
    slopes = [abs(score(gamma + 2 * side * error)) * error / 2 for side in (-1, 1)]
    if min(slopes) < 0.5:
        raise no_answer(
            f"the likelihood peaks near {gamma:.1f}, but is too lopsided for an error bar"
        )
    # A mixed order within one time is exact for gamma = 1. This bounds the bias found for others.
    per_growth = 0.04 * min(gamma - 1, 0.3) if gamma > 1 else 0.01 * min(1 - gamma, 0.5)
    bias = per_growth * choices.history.coarseness
    if bias > error / 4 and choices.history.coarseness > _COARSEST:
        raise InputError(
            "the times are too coarse to fix gamma: the network more than doubles within one, "
            "and the order in it matters. Give finer times"
        )
    return Estimate(float(gamma), math.hypot(error, bias))


def estimate_gamma(network: Any, *, time: Any = None, row_order: bool = False) -> Estimate:
    r"""The exponent of $A_k = k^\gamma$ that most likely grew a network.

    It needs the order of arrival, which by default is that of the nodes' numbers. A node may bring
    any number of links. It raises an `InputError` if there is no order or too little data, and
    warns if the links do not follow such a kernel.

    Args:
        network: Anything that `measure` takes. Links point to the older node.
        time: For a file, the column of times, by heading or counted from 1. Or an array with the
            time at which each node arrived. Times may be equal.
        row_order: True if the links are listed in the order in which they were made.

    Returns:
        The maximum-likelihood estimate, with the error from the curvature of the likelihood.

    Examples:
        >>> import gpugrow as gg
        >>> gg.estimate_gamma(gg.grow(gg.Attachment(gg.Power(0.5)), 1e4, seed=1))
        0.510(14)
    """
    return fit_kernel(network, time=time, row_order=row_order).gamma

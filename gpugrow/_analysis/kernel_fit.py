"""Which attachment kernel grew one network."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, xlogy

from .._base.arrays import Floats, sums_by
from .._base.errors import InputError, unknown_name
from .._base.messages import tell
from .._networks.files.reading import read_edges
from .._networks.foreign_graphs import as_network, with_attribute_times
from .._networks.network import Network
from .._sums.estimate import Estimate
from .arrivals import find_arrivals
from .choices import LARGEST_LOG_RATIO, Choices
from .history import History, replay
from .shift_profile import ShiftProfile, profile_shift

_LEAST_LINKS_IN_A_BIN = 10
_FALSE_ALARMS = 1e-3
_FALSE_SHIFTS = 0.01  # a missed shift can turn a linear kernel into a gel, so it is called sooner
_PREFERENCE_LIMIT = 3.5  # errors
_COARSEST = 0.75  # past which the bound on the bias from equal times does not hold
_FAR = 0.2  # a change of gamma that a user must hear of
_USUAL_SHIFTS = {"degree": 0.0, "in_degree": 1.0}


@dataclass(frozen=True, eq=False, repr=False)
class ShiftedEstimate(Estimate):
    """gamma, with the shift that was fitted beside it."""

    shift: Estimate


@dataclass(frozen=True)
class KernelFit:
    """Of A_k = (k + shift)^gamma, where k is the degree or the in-degree."""

    gamma: Estimate
    shift: float
    order: str  # where it comes from
    choices: Choices
    profile: ShiftProfile | None = None  # if the user left the shift open, but it is held

    @property
    def symbol(self) -> str:
        return "k_in" if self.choices.history.class_of_zero else "k"

    @cached_property
    def with_free_shift(self) -> KernelFit | None:
        if not (self.profile and self.profile.gamma and self.profile.shift):
            return None
        gamma = ShiftedEstimate(
            self.profile.gamma.value, self.profile.gamma.error, self.profile.shift
        )
        return KernelFit(gamma, self.profile.shift.value, self.order, self.choices)

    @property
    def _weights(self) -> Floats:
        return self.choices.weights(self.gamma.value, self.shift)

    @cached_property
    def _bins(self) -> tuple[np.ndarray, Floats, Floats]:
        """The bin of each degree, and the links that each bin got and was due to get."""
        size = self.choices.largest_degree + 1
        got = np.bincount(self.choices.degree, minlength=size)
        due = self.choices.expected(self._weights).clip(0)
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
        freedom = len(got) - (3 if isinstance(self.gamma, ShiftedEstimate) else 2)
        return float(chdtrc(freedom, max(deviance, 0))) if freedom > 0 else math.nan

    def measured_kernel(self) -> tuple[Floats, Floats, Floats]:
        """k + shift, A_k and its error. Each bin has a free factor, and their mean log is 0."""
        bins, got, due = self._bins
        power, factors = self._weights, np.ones(len(got))
        for _ in range(30):
            change = np.where(got > 0, got / due, 1)
            factors *= change
            if np.all(np.abs(change - 1) * np.sqrt(got) < 0.05):
                break
            due = sums_by(bins, self.choices.expected(power * factors[bins]).clip(0))
        degree, seen = self.choices.degree, got > 0
        shifted = degree - self.choices.history.class_of_zero + self.shift
        k = np.exp(sums_by(bins[degree], np.log(shifted), len(got))[seen] / got[seen])
        factors = factors[seen] / np.exp(np.average(np.log(factors[seen]), weights=got[seen]))
        weights = factors * k**self.gamma.value
        return k, weights, weights / np.sqrt(got[seen])

    @cached_property
    def doubts(self) -> list[str]:
        found, history = [], self.choices.history
        if self.chance_as_power < _FALSE_ALARMS:
            base = _sum(self.symbol, self.shift)
            found.append(f"A_k is no power of {base} (p = {max(self.chance_as_power, 1e-99):.1g})")
        if self.profile and (chance := chdtrc(1, self.profile.gain)) < _FALSE_SHIFTS:
            found.append(f"a fitted shift explains the links better (p = {max(chance, 1e-99):.1g})")
        return found + _doubts_beyond_degree(history)

    def __str__(self) -> str:
        links = len(self.choices.step)
        text = f"{self._finding()}, from {links} links in the order of {self.order}"
        return f"{text}\n{self.about_shift()}" if self.profile else text

    def _finding(self) -> str:
        kind = "effective gamma" if self.doubts else "gamma"
        return f"{kind} = {self._numbers()}, for A_k = {self._formula()}"

    def _numbers(self) -> str:
        if isinstance(self.gamma, ShiftedEstimate):
            return f"{self.gamma} and shift = {self.gamma.shift}"
        return str(self.gamma)

    def _formula(self) -> str:
        if isinstance(self.gamma, ShiftedEstimate):
            return f"({self.symbol} + shift)^gamma"
        return f"({_sum(self.symbol, self.shift)})^gamma" if self.shift else f"{self.symbol}^gamma"

    def about_shift(self) -> str:
        if free := self.with_free_shift:
            text = f"with a free shift: {free._finding()}"
        else:
            text = "with a free shift, gamma is not determined: the links do not tell the two apart"
        linear_shift = self.profile.linear_shift if self.profile else None
        if linear_shift is not None and abs(self.gamma.value - 1) > 2 * self.gamma.error:
            text += f". The linear kernel {_sum(self.symbol, linear_shift)} fits too"
        return text

    @property
    def hangs_on_shift(self) -> bool:
        """Whether another shift, which the links allow, would move gamma far."""
        if not (free := self.with_free_shift):
            return self.profile is not None
        return abs(free.gamma.value - self.gamma.value) + 2 * free.gamma.error > _FAR


def _sum(symbol: str, shift: float) -> str:
    return f"{symbol} {'+' if shift > 0 else '-'} {abs(shift):.3g}" if shift else symbol


def _doubts_beyond_degree(history: History) -> list[str]:
    found = []
    youth, outgoing = history.preferences
    if abs(youth) > _PREFERENCE_LIMIT:
        found.append(
            f"among nodes of one degree, the {'younger' if youth > 0 else 'older'} get more links "
            f"({abs(youth):.0f} errors), so more than the degree matters, or the order is wrong"
        )
    if abs(outgoing) > _PREFERENCE_LIMIT:
        kind, other = ("in-degree", "degree") if history.class_of_zero else ("degree", "in_degree")
        is_mended = (outgoing > 0) == (other == "degree")
        found.append(
            f"among nodes of one {kind}, those that made more links get "
            f"{'more' if outgoing > 0 else 'fewer'} ({abs(outgoing):.0f} errors)"
            + (f": try --by {other} (by={other!r})" if is_mended else "")
        )
    return found


def fit_kernel(
    network: Any,
    *,
    time: Any = None,
    row_order: bool = False,
    by: str = "degree",
    shift: float | str | None = None,
) -> KernelFit:
    held = held_shift(by, shift)
    network, arrivals = find_arrivals(*_with_times(network, time), row_order)
    choices = None
    if network.links:
        choices = Choices(replay(network, arrivals, by_in_degree=by == "in_degree"))
    if choices is None or not len(choices.step):
        raise InputError(
            f"in the order of {arrivals.source}, no link had a choice among older nodes, so there "
            "is nothing to fit. It needs a larger network, or finer times"
        )
    if choices.smallest_k + held <= 0:
        raise InputError(
            f"a shift of {held:g} leaves no weight for candidates whose {by} is "
            f"{choices.smallest_k}. Give one above {-choices.smallest_k}"
        )
    gamma, widening = _most_likely(choices, held)
    profile = None
    if shift is None or shift == "free":
        profile = profile_shift(choices, held, gamma.value, widening)
    fit = KernelFit(gamma, held, arrivals.source, choices, profile)
    if shift == "free":
        if not fit.with_free_shift:
            raise InputError(
                f"{fit.about_shift()}. It needs more links, or a number for --shift (shift=)"
            )
        fit = fit.with_free_shift
    for doubt in fit.doubts:
        tell(
            f"{doubt}. gamma = {fit.gamma} is only an effective exponent, and its error does not "
            "hold",
            warning=True,
        )
    return fit


def held_shift(by: str, shift: float | str | None) -> float:
    """The user's, or else the usual one. Checks both arguments."""
    if by not in _USUAL_SHIFTS:
        raise unknown_name("kind of degree", by, _USUAL_SHIFTS)
    if shift is None or shift == "free":
        return _USUAL_SHIFTS[by]
    with suppress(TypeError, ValueError):
        if abs(float(shift)) <= 1e6:
            return float(shift)
    raise InputError(f"the shift must be 'free', or a number up to 1e6, not {shift!r}")


def _with_times(network: Any, time: Any) -> tuple[Network, Any]:
    """The network, and any times that it does not carry itself."""
    if isinstance(network, str | os.PathLike) and isinstance(time, str | int):
        return read_edges(network, time=time), None
    if isinstance(time, str) and hasattr(network, "is_directed"):
        return with_attribute_times(network, time), None
    return as_network(network), time


def _most_likely(choices: Choices, shift: float) -> tuple[Estimate, float]:
    """With the factor by which coarse times widen its error."""
    size = choices.largest_degree + 1
    logs, got = choices.log_ratios(shift), np.bincount(choices.degree, minlength=size)

    @cache
    def score(gamma: float) -> float:
        return float(logs @ (got - choices.expected(choices.weights(gamma, shift))))

    def no_answer(why: str) -> InputError:
        return InputError(f"this network does not fix gamma: {why}. It needs more links")

    limit = min(LARGEST_LOG_RATIO / max(math.log(size), logs[-1]), 8)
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
    return Estimate(float(gamma), math.hypot(error, bias)), math.hypot(1, bias / error)


def estimate_gamma(
    network: Any,
    *,
    time: Any = None,
    row_order: bool = False,
    by: str = "degree",
    shift: float | str | None = None,
) -> Estimate:
    r"""The exponent of $A_k = k^\gamma$, or of $(k + s)^\gamma$, that most likely grew a network.

    It needs the order of arrival, which by default is that of the nodes' numbers. A node may bring
    any number of links. It raises an `InputError` if there is no order or too little data, and
    warns if the links do not follow such a kernel.

    Args:
        network: Anything that `measure` takes. Links point to the older node; those without a
            direction are turned that way by the times.
        time: A table's column of times, by heading or counted from 1; the attribute with the times
            of a graph's nodes or links; or an array with the time of each node. Times may be equal.
        row_order: True if the links are listed in the order in which they were made.
        by: What k counts: "degree", or "in_degree" for only the links that a node has received.
        shift: The s to hold, or "free" to fit it too. By default it is held at 0, or at 1 for the
            in-degree, with a warning if a free shift fits better or could move gamma far.

    Returns:
        The maximum-likelihood estimate. With a free shift, its attribute `shift` is that of s.

    Examples:
        >>> import gpugrow as gg
        >>> gg.estimate_gamma(gg.grow(gg.Attachment(gg.Power(0.5)), 1e4, seed=1), shift=0)
        0.510(14)
        >>> network = gg.grow(gg.Attachment(gg.Linear(2)), 1e4, seed=1)
        >>> gamma = gg.estimate_gamma(network, shift="free")
        >>> print(gamma, gamma.shift)
        0.874(93) 1.38(50)
    """
    fit = fit_kernel(network, time=time, row_order=row_order, by=by, shift=shift)
    if fit.profile:
        is_caveat = bool(fit.doubts) or fit.hangs_on_shift
        tell(
            f"gamma = {fit.gamma} assumes shift={fit.shift:g}; {fit.about_shift()}",
            warning=is_caveat,
        )
    return fit.gamma

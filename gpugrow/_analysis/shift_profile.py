"""Fitting both numbers of A_k = (k + shift)^gamma, by the likelihood's profile along the shift.

The two trade off along a curved ridge, so the curvature at the peak would give errors that are too
small. They come instead from the region within three standard deviations of the peak.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from .._base.arrays import Floats
from .._sums.estimate import Estimate
from .choices import LARGEST_LOG_RATIO, Choices

_SIGMAS = 3
_LARGEST_ERROR = 0.5  # of a gamma that still says something
_SEARCHED_FACTOR = 1000  # by which the smallest k + shift may lie below 1, or above k


class ShiftProfile(NamedTuple):
    gamma: Estimate | None  # None if the links do not tell it from the shift
    shift: Estimate | None
    gain: float  # twice the ln of the likelihood that freeing the shift gains
    linear_shift: float | None  # with which gamma = 1 fits too


class _Point(NamedTuple):
    """The best gamma for one shift."""

    log_likelihood: float
    gamma: float
    information: float
    spread: float  # of ln(k + shift) among the chosen nodes, by which gamma scales


class _Ridge:
    """Points by t = ln(smallest k + shift)."""

    def __init__(self, choices: Choices, gamma: float, widening: float) -> None:
        self.choices, self.widening = choices, widening
        self.got = np.bincount(choices.degree, minlength=choices.largest_degree + 1)
        self.points: dict[float, _Point] = {}
        self._first_gamma = gamma

    def shift_at(self, t: float) -> float:
        return math.exp(t) - self.choices.smallest_k

    def add(self, t: float) -> None:
        """By the secant method, kept within what is known to hold the peak."""
        shift = self.shift_at(t)
        logs = self.choices.log_ratios(shift)
        spread = math.sqrt(np.cov(logs, fweights=self.got, ddof=0)) + 1e-3 * logs[-1]
        gamma, information = self._first_gamma, self.got.sum() * spread**2
        if self.points:
            near = self.points[min(self.points, key=lambda known: abs(known - t))]
            scale = spread / near.spread
            gamma, information = near.gamma / scale, near.information * scale**2
        low, high = -LARGEST_LOG_RATIO / logs[-1], LARGEST_LOG_RATIO / logs[-1]
        gamma, last = min(max(gamma, low), high), None
        for _ in range(30):
            due, log_likelihood = self.choices.evaluate(self.choices.weights(gamma, shift))
            score = float(logs @ (self.got - due))
            if last:
                information = max((last[1] - score) / (gamma - last[0]), 1e-3 * information)
            error = information**-0.5
            low, high = (gamma, high) if score > 0 else (low, gamma)
            if (last and abs(score) * error < 0.3) or high - low < 1e-6 * (1 + abs(gamma)):
                break
            last = gamma, score
            gamma += math.copysign(max(abs(score) / information, 0.1 * error), score)
            if not low < gamma < high:
                gamma = (low + high) / 2
        step = float(np.clip(score / information, -error, error))
        self.points[t] = _Point(
            log_likelihood + score * step / 2, gamma + step, information, spread
        )

    def loss(self, t: float) -> float:
        """Twice the fall of ln L from the best point."""
        best = max(point.log_likelihood for point in self.points.values())
        return 2 * (best - self.points[t].log_likelihood) / self.widening**2

    def curves(self) -> tuple[Floats, Floats, Floats, Floats]:
        """On a fine grid: t, the loss from the peak, the best gamma, and its error at that t."""
        known = np.array(sorted(self.points))
        t = np.interp(np.arange(0, len(known) - 0.999, 0.02), np.arange(len(known)), known)
        loss = CubicSpline(known, [self.loss(own) for own in known])(t)
        _, gamma, information, spread = np.array([self.points[own] for own in known]).T
        # Times the spread, both vary slowly.
        spread_at = np.exp(CubicSpline(known, np.log(spread))(t))
        gamma_at = CubicSpline(known, gamma * spread)(t) / spread_at
        error_at = PchipInterpolator(known, spread / np.sqrt(information))(t) / spread_at
        return t, loss - loss.min(), gamma_at, self.widening * error_at


def profile_shift(choices: Choices, shift: float, gamma: float, widening: float) -> ShiftProfile:
    """From the best `gamma` for a given `shift`. All errors grow by the factor `widening`."""
    ridge, start = _Ridge(choices, gamma, widening), math.log(choices.smallest_k + shift)
    _walk_outward(ridge, start)
    is_settled = _refine(ridge)
    t, loss, gammas, errors = ridge.curves()
    peak, inside = loss.argmin(), loss < _SIGMAS**2
    gain = float(np.interp(start, t, loss))
    linear_loss = loss + ((gammas - 1) / errors) ** 2
    linear_shift = ridge.shift_at(t[linear_loss.argmin()]) if linear_loss.min() < 4 else None
    room = errors[inside] * np.sqrt(_SIGMAS**2 - loss[inside])
    gamma_error = np.max(np.abs(gammas[inside] - gammas[peak]) + room) / _SIGMAS
    if not is_settled or inside[0] or inside[-1] or not gamma_error < _LARGEST_ERROR:
        return ShiftProfile(None, None, gain, linear_shift)
    shift_error = np.max(np.abs(np.exp(t[inside]) - math.exp(t[peak]))) / _SIGMAS
    return ShiftProfile(
        Estimate(float(gammas[peak]), float(gamma_error)),
        Estimate(ridge.shift_at(t[peak]), float(shift_error)),
        gain,
        linear_shift,
    )


def _walk_outward(ridge: _Ridge, start: float) -> None:
    """Add points to each side, in growing strides, until the likelihood has fallen far."""
    reach = math.log(_SEARCHED_FACTOR)
    ridge.add(start)
    for end in (min(-reach, start - 1), start + reach):
        t, stride = start, 0.4
        while t != end and (t == start or ridge.loss(t) < 2 * _SIGMAS**2):
            t = end if abs(end - t) < 1.5 * stride else t + math.copysign(stride, end - t)
            ridge.add(t)
            stride *= 1.5


def _refine(ridge: _Ridge) -> bool:
    """Add points at the peak and the ends of the region, until they stay. False if they do not."""
    for _ in range(12):
        t, loss, *_ = ridge.curves()
        inside = np.flatnonzero(loss < _SIGMAS**2)
        first, last = t[max(inside[0] - 1, 0)], t[min(inside[-1] + 1, len(t) - 1)]
        count = len(ridge.points)
        for wanted in (t[loss.argmin()], first, last):
            if min(abs(wanted - known) for known in ridge.points) > 0.15 * (last - first):
                ridge.add(float(wanted))
        if len(ridge.points) == count:
            return True
    return False

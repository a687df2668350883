"""The likelihood of a history for given weights A_k, through its derivatives.

A step that picks nodes of weights w_i, and leaves the weight R, has the chance
P = integral of exp(-u) prod(1 - exp(-w_i u / R)) du, in whatever order they were picked.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln

from .._base.arrays import Floats, sums_by
from .history import History

# Beyond this ln of the ratio of two weights, rounding in the total would hide the smaller.
LARGEST_LOG_RATIO = 30
# Below this share of all weight, the first order in it is right to 1e-5.
_SMALL_SHARE = 0.003
_LOG_GRID = np.linspace(-12, 5, 28)  # in widths of the integrand's peak
_LINKS_AT_ONCE = 2**15


class Choices:
    def __init__(self, history: History) -> None:
        self.history = history
        self.largest_degree = int(history.after.max())
        picks = np.bincount(history.step, minlength=history.steps)
        candidates = history.totals(np.arange(self.largest_degree + 1).clip(max=1).astype(float))
        # Where all candidates had to be taken, there was no choice.
        free = (candidates > (1 if history.repeats else picks))[history.step]
        self.step, self.degree = history.step[free], history.degree[free]
        self._together = np.ones_like(self.step) if history.repeats else picks[self.step]
        is_free = np.bincount(self.step, minlength=history.steps) > 0
        offered = history.exposure(is_free.astype(float))[1:] > 0.5
        self._first_class = 1 + int(offered.argmax())

    @property
    def smallest_k(self) -> int:
        """Of any candidate in any choice."""
        return self._first_class - self.history.class_of_zero

    @property
    def are_distinct(self) -> bool:
        """Whether any step draws several nodes, without putting them back."""
        return bool(np.any(self._together > 1))

    def log_ratios(self, shift: float) -> Floats:
        """For each class, ln(k + shift) less that of the smallest k."""
        above = (np.arange(self.largest_degree + 1) - self._first_class).clip(0)
        return np.log1p(above / (self.smallest_k + shift))

    def weights(self, gamma: float, shift: float) -> Floats:
        """(k + shift)^gamma, up to a factor."""
        weights = np.exp(gamma * self.log_ratios(shift))
        weights[0] = 0
        return weights

    def expected(self, weights: Floats) -> Floats:
        """For each degree, its links less d ln P / d ln A_k: those that it was due to get."""
        return self.evaluate(weights)[0]

    def evaluate(self, weights: Floats) -> tuple[Floats, float]:
        """`expected`, and ln P."""
        history, step = self.history, self.step
        picked, total = weights[self.degree], history.totals(weights)[step]
        rate, own = 1 / total, picked / total  # for one pick: -d ln P / dR, and 1 - d ln P / d ln w
        taken_rate, log_chances = rate, np.log(own)  # each link has its part of a step's ln P
        if self.are_distinct:
            taken = sums_by(step, picked, history.steps)[step]
            left, count = np.maximum(total - taken, 1e-14 * total), self._together
            own = np.where(count > 1, picked * (count + 1) / (2 * left + 2 * taken), own)
            orders = gammaln(np.arange(count.max() + 1) + 1)[count] / count
            log_chances = np.where(count > 1, np.log(picked / left) + orders - own, log_chances)
            heavy = np.flatnonzero((count > 1) & (taken > _SMALL_SHARE * total))
            cuts = np.searchsorted(step[heavy], step[heavy[_LINKS_AT_ONCE::_LINKS_AT_ONCE]])
            kept = 1 - own
            for part in np.split(heavy, np.unique(cuts[cuts > 0])) if len(heavy) else ():
                kept[part], of_steps = _integrals(picked[part] / left[part], step[part])
                log_chances[part] = of_steps / count[part]
            own, rate = np.where(count > 1, 1 - kept, own), np.where(count > 1, kept / left, rate)
            taken_rate = np.where(count > 1, sums_by(step, rate, history.steps)[step], rate)
        size = len(weights)
        exposure = history.exposure(sums_by(step, rate, history.steps))
        exposure -= sums_by(self.degree, taken_rate, size)
        return weights * exposure + sums_by(self.degree, own, size), float(log_chances.sum())


def _integrals(shares: Floats, step: np.ndarray) -> tuple[Floats, Floats]:
    """d ln P / d ln w_i and ln P, for shares w_i / R. The trapezoid rule in ln u converges fast."""
    is_first = np.diff(step, prepend=-1) != 0
    firsts, own = np.flatnonzero(is_first), np.cumsum(is_first) - 1

    def slope(x: Floats) -> Floats:
        return x * np.exp(-x) / -np.expm1(-x)

    shares, peak = shares.clip(1e-200), np.ones(len(firsts))
    for _ in range(8):
        peak = np.sqrt(peak * (1 + np.add.reduceat(slope(shares * peak[own]), firsts)))
    u = peak[:, None] * np.exp(_LOG_GRID / np.sqrt(peak)[:, None])
    x = shares[:, None] * u[own]
    hit = -np.expm1(-x)
    log_density = np.add.reduceat(np.log(hit), firsts) + np.log(u) - u
    highest = log_density.max(axis=1)
    density = np.exp(log_density - highest[:, None])
    mass = density.sum(axis=1)
    density /= mass[:, None]
    log_chance = highest + np.log(mass * (_LOG_GRID[1] - _LOG_GRID[0]) / np.sqrt(peak))
    return np.einsum("ij,ij->i", x * (1 - hit) / hit, density[own]), log_chance[own]

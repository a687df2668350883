"""The sizes from which the hubs show the tail of their attachment kernel, within a decade or so.

Before any hub matters, a node reaches degree k with the chance P_k, the product of A_j / (A_j + mu)
over j < k. So the first node of that degree comes at about 1 / P_k nodes. A gel forms at
1 / P_infinity, which a shift or an offset puts off by many decades. Earlier gels are far rarer
than N P_infinity, since a hub takes time to grow.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._models.attachment import Attachment
from .._models.attachment_kernels import formula_of, known_up_to
from .._models.model import Model, has_theory, traits
from ._memory import remembered
from ._tails import tail

_DEGREES = 2**12  # past any table
_MOST_DEGREES = 2**20
_LIKE_THE_TAIL = 2  # the factor within which a weight is near the tail's power
_STEP = 1e-4  # of ln mu
_LOG_RATES = range(-7_000_000, 7_000_000)  # in such steps: all that floats hold
_AS_LINEAR = 1e-3  # an exponent that is read from values counts as 1 within this
_NEARLY_LINEAR = 0.2  # and within this, unless it has settled
_SETTLED = 30  # its distance from 1, over its drift in an octave


class Onsets(NamedTuple):
    gamma: float = 1  # of the kernel's tail
    tail_decades: float = 0  # log10 of the size at which a node first has a degree in that tail
    gel_decades: float = 0  # the same for a hub of the order of N, if gamma > 1


def onsets(model: Model | None) -> Onsets:
    """Fitness only hastens them. Ageing may forbid them, and other rules have no kernel."""
    if model and (has_theory(model) or isinstance(model, Attachment) or traits(model).has_fitness):
        return _onsets(model)
    return Onsets()


@remembered(64)
def _onsets(model: Model) -> Onsets:
    degrees, weights, is_capped = _weights(model)
    if len(weights) < 4:
        return Onsets()
    rate = _rate_before_a_gel(degrees, weights, model.links)
    decades = np.cumsum(np.log10(rate + weights) - np.log10(weights))
    if is_capped:  # weights that fall to zero have long held the hubs back
        return Onsets(0, float(decades[-1]) if weights[-1] >= weights[0] else 0)
    gamma = _gamma(model, degrees, weights)
    amplitudes = np.log(weights) - gamma * np.log(degrees)
    off_tail = abs(amplitudes - amplitudes[-1])
    in_head = np.flatnonzero(off_tail > math.log(_LIKE_THE_TAIL))
    to_tail = decades[in_head[-1]] if in_head.size else 0
    if gamma <= 1:
        return Onsets(gamma, float(to_tail))
    beyond = rate / weights[-1] * degrees[-1] / (gamma - 1) / math.log(10)
    return Onsets(gamma, float(to_tail), float(decades[-1] + beyond))


def _weights(model: Model) -> tuple[Floats, Floats, bool]:
    """From a new node's degree on, as far as they are positive numbers; and if a zero ends them."""
    formula = formula_of(model.kernel)
    count = min(_DEGREES + (2 * formula[0] if formula else 0), _MOST_DEGREES)
    first = 0 if getattr(model, "by", "degree") == "in_degree" else model.links
    degrees = np.arange(first, int(min(first + count, known_up_to(model.kernel) + 1)))
    weights = model.kernel(degrees)
    stops = np.flatnonzero(~((weights > 0) & (weights < math.inf)))
    end = stops[0] if stops.size else len(weights)
    return degrees[:end].clip(1), weights[:end], bool(stops.size and weights[end] == 0)


def _gamma(model: Model, degrees: Floats, weights: Floats) -> float:
    if formula := formula_of(model.kernel):
        power = formula[1]
        return 0 if power.gamma < 0 and power.offset else power.gamma
    with suppress(InputError):  # a file holds only a function's first values
        if (far := tail(model)).cap is None:
            return far.gamma
    # Differences of weights are blind to an offset, and to a linear kernel's shift.
    places = np.searchsorted(degrees, degrees[-1] // 8 * np.array([1, 2, 4, 8]))
    rises = np.diff(weights[places])
    if not (np.all(rises > 0) or np.all(rises < 0)):
        return 0
    nearer, gamma = np.diff(np.log2(abs(rises))).tolist()
    doubt = min(_SETTLED * abs(gamma - nearer), _NEARLY_LINEAR)
    return 1 if abs(gamma - 1) < max(doubt, _AS_LINEAR) else gamma


def _rate_before_a_gel(degrees: Floats, weights: Floats, links: int) -> float:
    """The largest mu at which nodes receive as many links as they bring; or 0 if there is none.

    Past the least of k P_k a node outgrows the network, and is no longer one of the crowd.
    """
    logs, crowd = np.log(weights), len(weights)

    def log_chances(log_rate: float) -> Floats:
        return -np.cumsum(np.logaddexp(0, log_rate - logs[:crowd]))

    def is_too_high(steps: int) -> bool:
        return np.exp(log_chances(steps * _STEP)).sum() < links

    while crowd > links:
        # Not SciPy's root finder, whose import would slow down every summary.
        log_rate = _STEP * (_LOG_RATES.start + bisect_left(_LOG_RATES, True, key=is_too_high))
        least = 1 + int(np.argmin(np.log(degrees[:crowd]) + log_chances(log_rate)))
        if least == crowd:
            return math.exp(log_rate)
        crowd = least
    return 0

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
from ._tails import DIRECT_DEGREES, is_rough, tail
from ._turns import (
    Turn,
    creep_of_slope,
    end_of_superlinear_head,
    last_octaves,
    last_turn,
    top_of_last_fall,
)

_DEGREES = 2**12  # of a formula, past any table
_MOST_DEGREES = 2**20
_LIKE_THE_TAIL = 2  # the factor within which a weight is near the tail's power
_RIPPLE = 64  # the last weights, whose range is that of the tail
_WIDTH_OF_A_TURN = 4  # the factor in the degree by which a gradual one begins earlier
_STEP = 1e-4  # of ln mu
_LOG_RATES = range(-7_000_000, 7_000_000)  # in such steps: all that floats hold
_AS_LINEAR = 1e-3  # an exponent that is read from values counts as 1 within this
_NEARLY_LINEAR = 0.2  # and within this, unless it has settled
_SETTLED = 30  # its distance from 1, over its drift in an octave
_NO_DRIFT = 1e-7


class Onsets(NamedTuple):
    gamma: float = 1  # of the kernel's tail
    tail_decades: float = 0  # log10 of the size at which a node first has a degree in that tail
    gel_decades: float = 0  # the same for a hub of the order of N, if gamma > 1
    turn_decades: float = 0  # the same for the degree at which the kernel last changes course
    share_past_turn: float = 0  # of the links, that go to nodes in or beyond that turn
    is_unsettled: bool = False  # the kernel's tail is a guess, and its last weights still turn
    creeps: bool = False  # A_k / k changes more slowly than any ladder shows
    hubs_gain: bool = False  # and it rises, or has hardly begun to fall, at the last weights
    last_known: int = 0  # the degree at which a table, or a function in a file, ends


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
    crowd = len(weights) if formula_of(model.kernel) else _DEGREES  # later ones hardly count
    rate = _rate_before_a_gel(degrees[:crowd], weights[:crowd], model.links)
    decades = np.cumsum(np.log10(rate + weights) - np.log10(weights))
    top = top_of_last_fall(weights)
    if is_capped and top == len(weights) - 1:
        to_cap = float(decades[-1])
        return Onsets(0, to_cap, 0, to_cap, 10**-to_cap * float(degrees[-1]))
    if is_capped:  # falling weights hold the hubs back before the zero does
        return _with_turn(Onsets(0), degrees[top], degrees, decades, model.links)
    end = known_up_to(model.kernel)
    last_known = int(end) if end < math.inf else 0
    gamma, is_sure = _gamma(model, degrees, weights)
    if not is_sure and top < len(weights) // 2:  # a cutoff without a zero
        own = Onsets(0, last_known=last_known)
        return _with_turn(own, degrees[top], degrees, decades, model.links)
    amplitudes = np.log(weights) - gamma * np.log(degrees)
    last = amplitudes[-min(_RIPPLE, len(weights) // 4) :]
    off_tail = abs(amplitudes - amplitudes.clip(last.min(), last.max()))
    in_head = np.flatnonzero(off_tail > math.log(_LIKE_THE_TAIL))
    own = Onsets(gamma, float(decades[in_head[-1]]) if in_head.size else 0, last_known=last_known)
    if gamma > 1:
        beyond = rate / weights[-1] * degrees[-1] / (gamma - 1) / math.log(10)
        own = own._replace(gel_decades=float(decades[-1] + beyond))
    turn = _last_turn(model, degrees, weights, gamma)
    creep, head = (0, 0) if formula_of(model.kernel) else _slow_changes(degrees, weights, gamma)
    may_gel = creep > 0 and (not is_sure or last_known > 0)
    own = own._replace(
        is_unsettled=may_gel or (turn.is_under_way and not is_sure),
        creeps=creep != 0 or head == math.inf,
        hubs_gain=creep > 0 or head == math.inf,
    )
    degree = max(turn.degree, head)
    if degrees[0] <= degree < math.inf:
        return _with_turn(own, degree, degrees, decades, model.links)
    return own


def _with_turn(own: Onsets, degree: float, degrees: Floats, decades: Floats, links: int) -> Onsets:
    to_turn = float(decades[degrees >= degree][0])
    share = (10 ** -decades[degrees >= degree / _WIDTH_OF_A_TURN]).sum() / links
    return own._replace(turn_decades=to_turn, share_past_turn=float(share))


def _slow_changes(degrees: Floats, weights: Floats, gamma: float) -> tuple[float, float]:
    """The creep of a linear tail; and where A_k / k falls in the end, the degree of its head."""
    is_smoothly_linear = gamma == 1 and not is_rough(weights[-_RIPPLE:])
    creep = creep_of_slope(degrees, weights) if is_smoothly_linear else 0
    head = end_of_superlinear_head(degrees, weights) if gamma < 1 or creep < 0 else 0
    return creep, head


def _last_turn(model: Model, degrees: Floats, weights: Floats, gamma: float) -> Turn:
    """A formula runs smoothly, so only a table before it can hold a turn."""
    turn = last_turn(degrees, weights)
    if formula := formula_of(model.kernel):
        return Turn(min(turn.degree, formula[0]))
    is_a_formula = gamma > 0 and (
        _is_straight(degrees, (weights / weights.max()) ** (1 / gamma))
        or _is_straight((degrees / degrees[-1]) ** gamma, weights)
    )
    return Turn() if is_a_formula else turn


def _is_straight(x: Floats, y: Floats) -> bool:
    return bool(np.allclose(y, np.interp(x, x[[0, -1]], y[[0, -1]]), rtol=_NO_DRIFT, atol=0))


def _weights(model: Model) -> tuple[Floats, Floats, bool]:
    """From a new node's degree on, as far as they are positive numbers; and if a zero ends them."""
    formula = formula_of(model.kernel)
    count = min(_DEGREES + 8 * formula[0], _MOST_DEGREES) if formula else DIRECT_DEGREES
    first = 0 if getattr(model, "by", "degree") == "in_degree" else model.links
    degrees = np.arange(first, int(min(first + count, known_up_to(model.kernel) + 1)))
    weights = model.kernel(degrees)
    stops = np.flatnonzero(~((weights > 0) & (weights < math.inf)))
    end = stops[0] if stops.size else len(weights)
    return degrees[:end].clip(1), weights[:end], bool(stops.size and weights[end] == 0)


def _gamma(model: Model, degrees: Floats, weights: Floats) -> tuple[float, bool]:
    """And whether it is sure, or only a guess from the last weights."""
    if formula := formula_of(model.kernel):
        power = formula[1]
        return 0 if power.gamma < 0 and power.offset else power.gamma, True
    with suppress(InputError):  # a file holds only a function's first values
        if (far := tail(model)).cap is None:
            return far.gamma, True
    if is_rough(weights[-_RIPPLE:]):
        later = slice(len(weights) // 8, None)
        slope = float(np.polyfit(np.log(degrees[later]), np.log(weights[later]), 1)[0])
        return 1 if abs(slope - 1) < _NEARLY_LINEAR else slope, False
    # Differences of weights are blind to an offset, and to a linear kernel's shift.
    places = last_octaves(degrees)
    rises = np.diff(weights[places])
    if not (np.all(rises > 0) or np.all(rises < 0)):
        return 0, False
    nearer, gamma = np.diff(np.log2(abs(rises))).tolist()
    drift = abs(gamma - nearer)
    if gamma < 0 and weights[places[-1]] > weights[places[-2]] * 2 ** (gamma / 2):  # they level off
        gamma = 0
    elif abs(gamma - 1) < max(min(_SETTLED * drift, _NEARLY_LINEAR), _AS_LINEAR):
        gamma = 1
    return gamma, drift < _NO_DRIFT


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

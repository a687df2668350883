"""How an attachment kernel behaves at large degrees, which decides the network's regime."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .._base.errors import NoTheoryError
from .._models.attachment_kernels import Kernel, formula_of, known_up_to
from .._models.model import Model, require_model
from .._models.weights import invalid_weight
from ._memory import remembered

# Up to this many degrees are summed one by one.
DIRECT_DEGREES = 2**16
_OCTAVES = (300, 50, 15, 5, 1)  # between the degrees at which a function is probed
_RIPPLE = 1e-3  # of a weight; far more than rounding k to whole steps makes
_NEARLY_DOUBLE = 1.5  # weights that grow less in an octave leave a hub no share of the links


@dataclass(frozen=True)
class Tail:
    """A_k tends to amplitude * k^gamma, unless a zero weight stops the degree at `cap`."""

    gamma: float
    amplitude: float
    cap: int | None = None
    is_power: bool = True  # false if `gamma` still drifts, as it does for a logarithm


def first_weights(model: Model, count: int) -> np.ndarray:
    """A_k from a new node's degree on, with zeros past the first zero."""
    k = model.links + np.arange(count)
    known = k[k <= known_up_to(model.kernel)]
    weights = np.append(model.kernel(known), np.full(count - len(known), np.nan))
    stops = np.flatnonzero(~((weights > 0) & (weights < math.inf)))
    if stops.size and weights[stops[0]] == 0:
        weights[stops[0] :] = 0
    elif stops.size and stops[0] >= len(known):
        raise NoTheoryError("theory needs A_k at every degree, but the table ends")
    elif stops.size:
        raise NoTheoryError(str(invalid_weight(model, k[stops[0]], weights[stops[0]], "enough")))
    return weights


@remembered(64)
def tail(model: Model) -> Tail:
    formula = formula_of(require_model(model).kernel)
    if formula and formula[1].gamma > 1:  # its weights may well overflow
        count = formula[0] + 2
    else:
        count = DIRECT_DEGREES + (formula[0] if formula else 0)
    if (zeros := np.flatnonzero(first_weights(model, count) == 0)).size:
        cap = model.links + int(zeros[0])
        _refuse_a_hub_beyond(cap, model)
        return Tail(-math.inf, 0, cap)
    if formula and formula[1].gamma > 0:
        return Tail(formula[1].gamma, 1)
    if formula and formula[1].gamma < 0 and formula[1].offset == 0:
        return Tail(formula[1].gamma, 1)
    return _tail_from_values(model.kernel)


def _refuse_a_hub_beyond(cap: int, model: Model) -> None:
    """A node that starts beyond a zero is not held by it, and may take any share of the links."""
    hub = int(model.start.degrees.max())
    if hub <= cap or known_up_to(model.kernel) < math.inf:
        return
    weights = model.kernel(hub + np.arange(DIRECT_DEGREES))
    if np.all(weights > 0) and weights[-1] >= _NEARLY_DOUBLE * weights[DIRECT_DEGREES // 2]:
        raise NoTheoryError(
            f"A_k = 0 caps new nodes at degree {cap}, but a node of the start graph has degree "
            f"{hub} and grows on. Use theory.exact (--nodes N), or simulate it"
        )


def linear_slope(model: Model) -> float:
    """Of a linear tail. The probes of a rippled function may all see the same phase."""
    if not formula_of(model.kernel) and is_rough(model.kernel(DIRECT_DEGREES - np.arange(64))):
        raise _untold(model.kernel, "ripples at large k")
    return tail(model).amplitude


def is_rough(weights: Floats) -> bool:
    """Whether those of successive degrees zigzag."""
    bends = np.diff(weights / weights.max(), 2)
    return bool(min(bends.max(), -bends.min()) > _RIPPLE)


def _tail_from_values(kernel: Kernel) -> Tail:
    """From degrees as large as floats allow, where even a correction k^-0.1 has died out."""
    for octaves in _OCTAVES:
        weights = kernel(2.0 ** (octaves * np.arange(1, 4)))
        if np.all((weights > 0) & (weights < math.inf)):
            break
        if octaves < _OCTAVES[0] and math.inf not in weights:
            raise _untold(kernel, "is not a positive number at very large k")
    else:
        raise _untold(kernel, "overflows")
    nearer, gamma = (np.diff(np.log2(weights)) / octaves).tolist()
    drift = abs(gamma - nearer)
    if abs(gamma - 1) < 0.1 and drift > 1e-9 and abs(gamma - 1) < 30 * drift:
        raise _untold(kernel, "is nearly linear at large k, but does not settle to a power")
    if abs(gamma - round(gamma, 6)) <= min(drift, 1e-9) + 1e-14:
        gamma = round(gamma, 6) + 0.0
    amplitude = float(weights[-1] / 2.0 ** (3 * octaves * gamma))
    return Tail(gamma, amplitude, is_power=drift < 1e-7)


def _untold(kernel: Kernel, why: str) -> NoTheoryError:
    return NoTheoryError(f"the tail of A_k = {kernel} cannot be told: it {why}")


def is_pure_power(model: Model) -> bool:
    """Whether the sum of 1 / A_k differs from that of its leading power by just a constant."""
    kind, formula = tail(model), formula_of(model.kernel)
    if formula and formula[1].gamma > 0:
        return formula[1].offset == 0 or kind.gamma > 0.5
    k = np.array([2.0**16, 2.0**32])
    excess = abs(model.kernel(k) / (kind.amplitude * k**kind.gamma) - 1) * k ** (1 - kind.gamma)
    return kind.is_power and bool(excess[1] < max(0.9 * excess[0], 1e-3))


def tail_in_words(model: Model) -> str:
    kind = tail(model)
    if kind.cap == model.links:
        return "gel: new nodes have no weight, so the start graph takes every link"
    if kind.cap:
        whose = " of new nodes" if model.start.degrees.max() > kind.cap else ""
        return f"bounded: A_k = 0 caps the degree{whose} at {kind.cap}"
    if kind.gamma > 1:
        winners = "one node takes" if model.links == 1 or model.repeats else "a few nodes take"
        growth = f"gamma = {kind.gamma:.12g} > 1" if kind.is_power else "A_k grows faster than k"
        return f"gel: {winners} nearly all links, since {growth}"
    if kind.gamma == 1:
        return "power law, n_k ~ k^-nu"
    if not kind.is_power:
        return "no power law: A_k grows more slowly than k, and not as a power"
    if kind.gamma > 0:
        return f"stretched exponential, ln n_k ~ -k^{1 - kind.gamma:.6g}"
    return "exponential" if kind.gamma == 0 else "faster than exponential"

"""A Python function of the user's as an attachment kernel."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import InputError
from .attachment_kernels import FIRST_TABLE_SIZE, Description, Kernel, KernelLike, has_function

_LAST_FINGERPRINTED_DEGREE = 2**20


class Function(Kernel):
    """A user's function of k. It gets one Python int at a time, which cannot overflow."""

    _kind = "function"  # it comes back from a file as a StoredFunction

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)

    def _evaluate(self, k: int) -> float:
        try:
            value = self.function(k)
        except (TypeError, AttributeError):  # it may be written for arrays alone
            value = np.asarray(self.function(np.array([float(k)]))).item()
        if isinstance(value, complex | str):
            raise TypeError(f"{value!r} is not a real number")
        return float(value)

    def _weights(self, k: NDArray[Any]) -> Floats:
        # A failure is an error only at a degree that can be reached, which is judged later.
        def weight(degree: int) -> float:
            try:
                return self._evaluate(degree)
            except OverflowError:
                return math.inf
            except Exception:
                return math.nan

        weights, overflows = np.full(k.size, math.inf), 0
        rising = bool(np.all(k[1:] >= k[:-1]))
        for place, degree in enumerate(k.tolist()):
            weights[place] = value = weight(degree)
            overflows = overflows + 1 if value == math.inf else 0
            if overflows == 1000 and rising:  # 2**k would take minutes, in ever longer integers
                break
        return weights

    def _why_invalid(self, k: int) -> str:
        try:
            with np.errstate(all="ignore"):
                self._evaluate(k)
        except Exception as error:
            return f" ({self.name} raised {type(error).__name__}: {error})"
        return ""

    def _identity(self) -> object:
        return self.function

    def _stored(self, last_degree: int) -> Description:
        values, probes = map(self, stored_degrees(last_degree))
        return {"name": self.name, "values": values, "probes": probes}

    def __hash__(self) -> int:
        return hash(self.name)  # the function itself may have no hash

    def _has_function(self) -> bool:
        return True

    def __repr__(self) -> str:
        return self.name

    def __str__(self) -> str:
        return f"{self.name}(k)"


def stored_degrees(last_degree: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The first degrees, and then eight for each doubling."""
    probed = np.outer(2 ** np.arange(13, 50), np.arange(9, 17)).ravel()
    return np.arange(1, min(last_degree, FIRST_TABLE_SIZE) + 1), probed[probed <= last_degree]


def far_values_fingerprint(kernel: Kernel, last_degree: int) -> str:
    """Of a Python function's values past those that a file holds, as far as is quick; or ""."""
    if not has_function(kernel) or last_degree <= FIRST_TABLE_SIZE:
        return ""
    far = np.arange(FIRST_TABLE_SIZE, min(last_degree, _LAST_FINGERPRINTED_DEGREE)) + 1
    return hashlib.sha256(kernel(far).tobytes()).hexdigest()[:16]


def as_kernel(kernel: KernelLike) -> Kernel:
    if isinstance(kernel, Kernel):
        return kernel
    if isinstance(kernel, type) and issubclass(kernel, Kernel):
        raise InputError(f"{kernel.__name__} is a class: write {kernel.__name__}(...)")
    if not callable(kernel):
        raise InputError(
            "the attachment kernel must be Uniform(), Linear(shift), Power(gamma), Table(values) "
            f"or a function of k, not {kernel!r}"
        )
    return Function(kernel)

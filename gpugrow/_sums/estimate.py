"""A value with its error."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.numbers import with_error

_MOST_BEND = 1 / 3  # the relative change of a function's slope within one error


@dataclass(frozen=True, eq=False)
class Estimate:
    """A value with its standard error. It unpacks as that pair.

    It takes `+`, `-`, `*`, `/` and `**` with plain numbers and arrays. The error follows to first
    order, and is unknown if it is too large for that. Two estimates may be correlated, and are
    combined inside `Result.jackknife`.

    Args:
        value: A number or an array.
        error: Its standard error, in the same shape. NaN means unknown, and prints as (?).

    Examples:
        >>> import gpugrow as gg
        >>> estimate = gg.Estimate(0.666713, 0.00012)
        >>> print(estimate, f"{estimate:.4f}")
        0.66671(12) 0.6667 ± 0.0001
        >>> 3 * estimate - 2
        0.00014(36)
    """

    value: Any
    error: Any

    __array_priority__ = 100  # so that NumPy leaves `array * estimate` to this class

    def __iter__(self) -> Any:
        return iter((self.value, self.error))

    def __float__(self) -> float:
        return float(np.asarray(self.value).item())

    def __repr__(self) -> str:
        texts = np.frompyfunc(with_error, 2, 1)(np.asarray(self.value), np.asarray(self.error))
        return texts if isinstance(texts, str) else np.array2string(texts, formatter={"all": str})

    def __format__(self, specification: str) -> str:
        if specification[-1:] in tuple("eEfFgG%") and not np.ndim(self.value):
            return f"{self.value:{specification}} ± {self.error:{specification}}"
        return format(repr(self), specification)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """Of single estimates. xarray asks for that, if its array comes first in a product."""
        if dtype is not None and np.dtype(dtype) != np.dtype(object):
            return np.array(self.value, dtype)
        values, errors = np.broadcast_arrays(np.asarray(self.value), np.asarray(self.error))
        singles = np.empty(values.shape, object)
        for place in np.ndindex(values.shape):
            singles[place] = Estimate(values[place].item(), errors[place].item())
        return singles

    def __neg__(self) -> Estimate:
        return self * -1

    def __abs__(self) -> Estimate:
        return Estimate(abs(self.value), self.error)

    def __add__(self, other: Any) -> Estimate:
        other = _plain(other)
        return Estimate(self.value + other, self.error + 0 * other)

    def __sub__(self, other: Any) -> Estimate:
        return self + -_plain(other)

    def __rsub__(self, other: Any) -> Estimate:
        return -self + other

    def __mul__(self, other: Any) -> Estimate:
        other = _plain(other)
        return Estimate(self.value * other, self.error * abs(other))

    def __truediv__(self, other: Any) -> Estimate:
        other = _plain(other)
        return Estimate(self.value / other, self.error / abs(other))

    def __rtruediv__(self, other: Any) -> Estimate:
        return self**-1 * other

    def __pow__(self, other: Any) -> Estimate:
        power = _plain(other)
        with np.errstate(invalid="ignore", divide="ignore"):
            slope = power * np.float_power(self.value, power - 1)
            is_straight = abs(power * (power - 1)) * self.error <= _MOST_BEND * abs(
                power * self.value
            )
            return self._mapped(np.float_power(self.value, power), slope, is_straight)

    def __rpow__(self, other: Any) -> Estimate:
        base = _plain(other)
        value = np.float_power(base, self.value)
        is_straight = abs(np.log(base)) * self.error <= _MOST_BEND
        return self._mapped(value, value * np.log(base), is_straight)

    __radd__, __rmul__ = __add__, __mul__

    def _mapped(self, value: Any, slope: Any, is_straight: Any) -> Estimate:
        error = abs(slope) * self.error * np.where(is_straight, 1, np.nan)
        if isinstance(value, np.generic):
            return Estimate(float(value), float(error))
        return Estimate(value, error)


def _plain(other: Any) -> Any:
    if isinstance(other, Estimate):
        raise InputError(
            "two estimates may be correlated, so their errors cannot be combined. Compute the "
            "whole expression inside result.jackknife; for independent runs, use .value and .error"
        )
    if np.asarray(other).dtype.kind not in "biuf":
        raise TypeError(f"an Estimate takes arithmetic with real numbers, not with {other!r}")
    if hasattr(other, "dims"):
        return other.astype(float)
    return np.asarray(other, float) if np.ndim(other) else float(other)

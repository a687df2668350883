"""Attachment kernels with a formula: powers of k, and their special cases."""

from __future__ import annotations

import math
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.numbers import real_number
from .attachment_kernels import Description, Kernel


class Power(Kernel, stored_as="power"):
    r"""The attachment kernel $A_k = (k + w)^\gamma + c$.

    Args:
        gamma: The exponent of the kernel, not that of the degree distribution. Any real number.
        shift: w, which is added to the degree.
        offset: c, which is added to the weight.

    Examples:
        >>> import gpugrow as gg
        >>> gg.Power(0.5)([1, 4, 9])
        array([1., 2., 3.])
    """

    def __init__(
        self, gamma: SupportsFloat, shift: SupportsFloat = 0, offset: SupportsFloat = 0
    ) -> None:
        self.gamma = real_number(gamma, "gamma")
        self.shift = real_number(shift, "shift")
        self.offset = real_number(offset, "offset")

    def _weights(self, k: NDArray[Any]) -> Floats:
        gamma, shift, offset = self._identity()
        # float_power is the C library's pow; np.power varies with the processor's vector unit.
        return np.float_power(k + shift, gamma) + offset

    def _identity(self) -> tuple[float, float, float]:
        if self.gamma == 1:
            return 1.0, self.shift + self.offset, 0.0
        return self.gamma, self.shift if self.gamma else 0.0, self.offset

    def _formula(self) -> tuple[int, Power]:
        return 0, Power(*self._identity())

    def _linear_shift(self) -> float | None:
        gamma, shift, offset = self._identity()
        if gamma == 0 and offset > -1:
            return math.inf
        return shift if gamma == 1 else None

    def _stored(self, last_degree: int) -> Description:
        gamma, shift, offset = self._identity()
        return {"gamma": gamma, "shift": shift, "offset": offset}

    @classmethod
    def _restored(cls, **stored: Any) -> Kernel:
        if cls is not Power:
            return cls(**stored)
        power = Power(**stored)
        return next(kernel for kernel in (Uniform(), Linear(power.shift), power) if kernel == power)

    def __repr__(self) -> str:
        options = [
            f", {name}={value!r}"
            for name, value in (("shift", self.shift), ("offset", self.offset))
            if value
        ]
        return f"Power({self.gamma!r}{''.join(options)})"

    def __str__(self) -> str:
        gamma, shift, offset = self._identity()
        if gamma == 0:
            return f"{1 + offset:.12g}"
        if gamma == 1:
            return f"k{_signed(shift)}"
        return (f"(k{_signed(shift)})" if shift else "k") + f"^{gamma:.12g}{_signed(offset)}"


def _signed(term: float) -> str:
    return f" {'+' if term > 0 else '-'} {abs(term):.12g}" if term else ""


class Linear(Power):
    """The attachment kernel $A_k = k + w$.

    Args:
        shift: w. With one link per node, the degree distribution has the exponent 3 + w.

    Examples:
        >>> import gpugrow as gg
        >>> gg.Linear(-0.5)([1, 2, 3])
        array([0.5, 1.5, 2.5])
    """

    def __init__(self, shift: SupportsFloat = 0) -> None:
        super().__init__(1, shift)

    def __repr__(self) -> str:
        return f"Linear(shift={self.shift!r})" if self.shift else "Linear()"


class Uniform(Power):
    """The attachment kernel $A_k = 1$: every earlier node is equally likely.

    Examples:
        >>> import gpugrow as gg
        >>> gg.Uniform()([1, 2, 3])
        array([1., 1., 1.])
    """

    def __init__(self) -> None:
        super().__init__(0)

    def __repr__(self) -> str:
        return "Uniform()"


class Constant(Power, stored_as="constant"):
    """The constant that follows a table. It is kept whole, as 1 + (c - 1) would round a small c."""

    def __init__(self, value: float) -> None:
        super().__init__(0, offset=value - 1)
        self.value = value

    def _weights(self, k: NDArray[Any]) -> Floats:
        return np.full(k.shape, self.value)

    def _formula(self) -> tuple[int, Power]:
        return 0, self

    def _stored(self, last_degree: int) -> Description:
        return {"value": self.value}

    def __repr__(self) -> str:
        return repr(self.value)

    def __str__(self) -> str:
        return f"{self.value:.12g}"

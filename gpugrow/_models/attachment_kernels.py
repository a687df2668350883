"""Attachment kernels: the weight A_k with which a node of degree k draws a new link."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats
from .._base.errors import InputError

FIRST_TABLE_SIZE = 2**16

# Its leaves are JSON values and NumPy arrays.
Description = dict[str, Any]

STORED_KINDS: dict[str, type[Kernel]] = {}


class Kernel(ABC):
    """The base of all attachment kernels, which give the weight $A_k$ of a node of degree k.

    Call a kernel with a degree, or an array of degrees, to get the weights. Use this class for
    `isinstance` and in type annotations. For a kernel of your own, give `Attachment` a function of
    k or a `Table`: only gpugrow's own kernels subclass `Kernel`.

    Examples:
        >>> import gpugrow as gg
        >>> kernel = gg.Linear(1)
        >>> isinstance(kernel, gg.Kernel), kernel([1, 2, 3])
        (True, array([2., 3., 4.]))
    """

    _kind: ClassVar[str]  # its name in result files

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        if stored_as:
            STORED_KINDS[stored_as] = cls
            cls._kind = stored_as
        elif not hasattr(cls, "_kind"):
            raise TypeError(f'name it for files: class {cls.__name__}(Kernel, stored_as="...")')

    def __call__(self, k: ArrayLike) -> Any:
        degrees = np.asarray(k)
        known = self._known_up_to()
        if degrees.size and degrees.max() > known:
            raise self._past_the_end()
        with np.errstate(all="ignore"):
            return self._weights(degrees.ravel()).reshape(degrees.shape)[()]

    @abstractmethod
    def _weights(self, k: NDArray[Any]) -> Floats:
        """`k` may hold 64-bit integers, which overflow in a power: convert them first."""

    @abstractmethod
    def _identity(self) -> object:
        """Hashable parameters. Two kernels of one kind are equal if these are."""

    @abstractmethod
    def _stored(self, last_degree: int) -> Description:
        """Its arguments as plain data, for a run that weighs degrees up to `last_degree`."""

    @classmethod
    def _restored(cls, **stored: Any) -> Kernel:
        return cls(**stored)

    def _formula(self) -> tuple[int, Any] | None:
        """The degree past which a formula holds, and that formula."""
        return None

    def _linear_shift(self) -> float | None:
        """w if A_k = k + w, infinity if it is a positive constant, else None."""
        return None

    def _known_up_to(self) -> float:
        return math.inf

    def _has_function(self) -> bool:
        return False

    def _past_the_end(self) -> InputError:
        return InputError(
            f"degree {self._known_up_to() + 1} is needed, but the table of A_k ends at "
            f"k = {self._known_up_to()}. Say what holds past its end: Table(values, then=...), "
            "or --beyond zero|last|formula"
        )

    def _why_invalid(self, k: int) -> str:
        return ""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Kernel):
            return False
        related = isinstance(self, type(other)) or isinstance(other, type(self))
        return (related or self._kind == other._kind) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


KernelLike = Kernel | Callable[[Any], Any]


def describe_kernel(kernel: Kernel, last_degree: int) -> Description:
    return {"type": kernel._kind} | kernel._stored(last_degree)


def describe_with_zero(kernel: Kernel, last_degree: int, *, is_needed: bool) -> Description:
    """With A_0 too, if it `is_needed` and no formula gives it."""
    described = describe_kernel(kernel, last_degree)
    if is_needed and described["type"] in ("function", "table"):
        described["at_zero"] = kernel([0])
    return described


def formula_of(kernel: Kernel) -> tuple[int, Any] | None:
    return kernel._formula()


def has_function(kernel: Kernel) -> bool:
    """Then its values may change at any time, and no cache may rely on its identity."""
    return kernel._has_function()


def known_up_to(kernel: Kernel) -> float:
    return kernel._known_up_to()


def past_the_end(kernel: Kernel) -> InputError:
    return kernel._past_the_end()

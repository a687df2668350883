"""Attachment kernels: the weight A_k with which a node of degree k draws a new link."""

from __future__ import annotations

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.numbers import real_number

FIRST_TABLE_SIZE = 2**16
_LAST_FINGERPRINTED_DEGREE = 2**20

# Its leaves are JSON values and NumPy arrays.
Description = dict[str, Any]

_STORED_KINDS: dict[str, type[Kernel]] = {}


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
            _STORED_KINDS[stored_as] = cls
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

    def _formula(self) -> tuple[int, Power] | None:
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


class Table(Kernel, stored_as="table"):
    """An attachment kernel whose first weights are listed.

    Args:
        values: The weights of the degrees 1, 2, 3 and so on.
        then: The weights of all larger degrees: a kernel, a function of k, or a constant. Without
            it, a node that outgrows the table stops the run with an error.

    Examples:
        >>> import gpugrow as gg
        >>> gg.Table([0.3], then=gg.Linear())([1, 2, 3])
        array([0.3, 2. , 3. ])
    """

    _at_zero = math.nan  # from a file's row for k = 0; only isolated start nodes need it

    def __init__(self, values: Iterable[float], then: KernelLike | float | None = None) -> None:
        try:
            self.values = np.array(list(values), dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"a Table needs the numbers A_1, A_2, ..., not {values!r}") from None
        if self.values.ndim != 1 or not self.values.size:
            raise InputError("a Table needs a flat list of at least one number: A_1, A_2, ...")
        self.values.flags.writeable = False
        if then is not None and not callable(then):
            constant = real_number(then, "then")
            then = Constant(constant)
        self.then = None if then is None else as_kernel(then)

    def _weights(self, k: NDArray[Any]) -> Floats:
        inside = k <= len(self.values)
        weights = np.full(k.shape, np.nan)
        weights[inside] = np.append(self._at_zero, self.values)[k[inside].astype(np.int64).clip(0)]
        if self.then is not None:
            weights[~inside] = self.then._weights(k[~inside])
        return weights

    def _identity(self) -> object:
        return self.values.tobytes(), self.then, repr(self.then)  # the repr has a constant whole

    def _stored(self, last_degree: int) -> Description:
        then = self.then and describe_kernel(self.then, last_degree)
        return {"values": self.values, "then": then}

    def _formula(self) -> tuple[int, Power] | None:
        formula = self.then._formula() if self.then else None
        return formula and (max(formula[0], len(self.values)), formula[1])

    def _known_up_to(self) -> float:
        return max(len(self.values), self.then._known_up_to() if self.then else 0)

    def _has_function(self) -> bool:
        return self.then is not None and self.then._has_function()

    def _why_invalid(self, k: int) -> str:
        return self.then._why_invalid(k) if self.then and k > len(self.values) else ""

    def __repr__(self) -> str:
        values = np.array2string(self.values, separator=", ", threshold=8, precision=12)
        return f"Table({values}, then={self.then!r})"

    def __str__(self) -> str:
        shown = ", ".join(f"{value:.12g}" for value in self.values[:6])
        if len(self.values) > 6:
            shown += f", ... ({len(self.values)} values)"
        return shown + (f", then {self.then}" if self.then else "")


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
        values, probes = map(self, _stored_degrees(last_degree))
        return {"name": self.name, "values": values, "probes": probes}

    def __hash__(self) -> int:
        return hash(self.name)  # the function itself may have no hash

    def _has_function(self) -> bool:
        return True

    def __repr__(self) -> str:
        return self.name

    def __str__(self) -> str:
        return f"{self.name}(k)"


class StoredFunction(Table, stored_as="function"):
    """What a result file keeps of a Python function: its first values, and a few later ones."""

    def __init__(self, name: str, values: Iterable[float], probes: Floats) -> None:
        super().__init__(values)
        self.name = name
        self.probes = probes

    def _stored(self, last_degree: int) -> Description:
        tabulated, probed = _stored_degrees(last_degree)
        values, probes = self(tabulated), self.probes[: len(probed)]
        return {"name": self.name, "values": values, "probes": probes}

    def _past_the_end(self) -> InputError:
        return InputError(
            f"the file holds the Python function {self.name} only up to k = {len(self.values)}. "
            "Build the model from the function itself, and pass that"
        )

    def __repr__(self) -> str:
        return self.name

    def __str__(self) -> str:
        return f"{self.name}(k)"


def _stored_degrees(last_degree: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The first degrees, and then eight for each doubling."""
    probed = np.outer(2 ** np.arange(13, 50), np.arange(9, 17)).ravel()
    return np.arange(1, min(last_degree, FIRST_TABLE_SIZE) + 1), probed[probed <= last_degree]


def far_values_fingerprint(kernel: Kernel, last_degree: int) -> str:
    """Of a Python function's values past those that a file holds, as far as is quick; or ""."""
    if not has_function(kernel) or last_degree <= FIRST_TABLE_SIZE:
        return ""
    far = np.arange(FIRST_TABLE_SIZE, min(last_degree, _LAST_FINGERPRINTED_DEGREE)) + 1
    return hashlib.sha256(kernel(far).tobytes()).hexdigest()[:16]


def describe_kernel(kernel: Kernel, last_degree: int) -> Description:
    return {"type": kernel._kind} | kernel._stored(last_degree)


def restore_kernel(data: Description) -> Kernel:
    stored: Description = {
        key: restore_kernel(v) if isinstance(v, dict) else v for key, v in data.items()
    }
    del stored["type"]
    at_zero = stored.pop("at_zero", None)
    kernel = _STORED_KINDS[data["type"]]._restored(**stored)
    return kernel if at_zero is None else with_weight_at_zero(kernel, at_zero[0])


def with_weight_at_zero(table: Any, weight: float) -> Table:
    table._at_zero = float(weight)
    return table


def formula_of(kernel: Kernel) -> tuple[int, Power] | None:
    return kernel._formula()


def has_function(kernel: Kernel) -> bool:
    """Then its values may change at any time, and no cache may rely on its identity."""
    return kernel._has_function()


def known_up_to(kernel: Kernel) -> float:
    return kernel._known_up_to()


def past_the_end(kernel: Kernel) -> InputError:
    return kernel._past_the_end()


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

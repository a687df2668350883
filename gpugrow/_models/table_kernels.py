"""Attachment kernels that are lists of values, and restoring any kernel from a file."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.numbers import real_number
from .attachment_kernels import STORED_KINDS, Description, Kernel, KernelLike, describe_kernel
from .function_kernels import as_kernel, stored_degrees
from .power_kernels import Constant, Power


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


class StoredFunction(Table, stored_as="function"):
    """What a result file keeps of a Python function: its first values, and a few later ones."""

    def __init__(self, name: str, values: Iterable[float], probes: Floats) -> None:
        super().__init__(values)
        self.name = name
        self.probes = probes

    def _stored(self, last_degree: int) -> Description:
        tabulated, probed = stored_degrees(last_degree)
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


def restore_kernel(data: Description) -> Kernel:
    stored: Description = {
        key: restore_kernel(v) if isinstance(v, dict) else v for key, v in data.items()
    }
    del stored["type"]
    at_zero = stored.pop("at_zero", None)
    kernel = STORED_KINDS[data["type"]]._restored(**stored)
    return kernel if at_zero is None else with_weight_at_zero(kernel, at_zero[0])


def with_weight_at_zero(table: Any, weight: float) -> Table:
    table._at_zero = float(weight)
    return table

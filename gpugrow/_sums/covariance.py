"""A covariance matrix that knows its own error."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .estimate import Estimate
from .jackknife import Spread


class Covariance(np.ndarray[Any, Any]):
    """A matrix with an `error` for each entry. Only scaling by a number keeps the errors."""

    error: Floats | None = None

    @classmethod
    def of(cls, spread: Spread) -> Covariance:
        """The error is that for normal blocks, unless they scatter more."""
        count = math.prod(spread.blocks.shape[1:])
        rows, systematic = spread.blocks.reshape(-1, count), spread.systematic.reshape(-1, count)
        matrix, freedom = rows.T @ rows, max(len(rows) - 1, 1)
        normal = np.outer(matrix.diagonal(), matrix.diagonal()) + matrix**2
        seen = len(rows) * (rows.T**2 @ rows**2) - matrix**2
        error = np.sqrt(np.maximum(normal, seen) / freedom)
        return cls._with(matrix + systematic.T @ systematic, error)

    @classmethod
    def _with(cls, values: Floats, error: Floats) -> Covariance:
        matrix = values.view(cls)
        matrix.error = error
        return matrix

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        def plain(items: Any) -> tuple[Any, ...]:
            return tuple(
                np.asarray(item) if isinstance(item, Covariance) else item for item in items
            )

        for changed in options.get("out", ()):
            if isinstance(changed, Covariance):
                changed.error = None
        if "out" in options:
            options["out"] = plain(options["out"])
        values = getattr(ufunc, method)(*plain(inputs), **options)
        scales = ufunc is np.multiply or (ufunc is np.divide and inputs[0] is self)
        if scales and self.error is not None and any(map(np.isscalar, inputs)):
            error = ufunc(*(self.error if item is self else item for item in inputs))
            return self._with(values, abs(error))
        return values

    def __repr__(self) -> str:
        values = np.asarray(self)
        return repr(values if self.error is None else Estimate(values, self.error))

    def __str__(self) -> str:
        return str(np.asarray(self)) if self.error is None else repr(self)

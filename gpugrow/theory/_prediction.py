"""Values that say how far they hold, and the checks that the theory's functions share."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arrays import Floats
from .._base.errors import InputError, NoTheoryError
from .._models.model import Model, has_isolated_nodes, has_theory, not_a_tree, traits
from ._memory import one_call

EXACT = "exact"
LIMIT = "exact in the limit of infinite size"
ASYMPTOTIC = "asymptotic"

_MOST_REPEATED_LINKS = 100

Arguments = ParamSpec("Arguments")


class _Number(float):
    validity: str


class _Array(np.ndarray[Any, Any]):
    validity = ""

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        # What is computed from a prediction is a plain array again.
        return np.asarray(array)[()]

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def labelled_as(values: Any, validity: str) -> Any:
    prediction = np.asarray(values).view(_Array) if np.ndim(values) else _Number(values)
    prediction.validity = validity
    return prediction


def require_theory(model: Model) -> None:
    if not has_theory(model):
        own = traits(model)
        has_some = own.copies or own.takes_both_ends or (own.fitness and not own.link_counts)
        exact = ", or use theory.exact (--nodes N)" if has_some else ""
        raise NoTheoryError(f"gpugrow has no theory for [{model}]. Simulate it instead{exact}")


def holds(validity: str) -> Callable[[Callable[Arguments, Any]], Callable[Arguments, Any]]:
    """Give a function's results the attribute `validity`."""

    def decorate(function: Callable[Arguments, Any]) -> Callable[Arguments, Any]:
        @wraps(function)
        def predict(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Any:
            for given in (*args, *kwargs.values()):
                if isinstance(given, Model):
                    require_theory(given)
            with one_call(), np.errstate(divide="ignore", under="ignore", invalid="ignore"):
                return labelled_as(function(*args, **kwargs), validity)

        return predict

    return decorate


def whole(values: ArrayLike, name: str, least: int = 1) -> NDArray[np.int64]:
    array = np.asarray(values)
    numeric = array.dtype.kind in "iuf"
    if not (numeric and np.all((array >= least) & (array < 2**62) & (array == np.floor(array)))):
        raise InputError(f"{name} must hold whole numbers from {least} up")
    return array.astype(np.int64)


def real(values: ArrayLike, name: str, least: float, most: float = math.inf) -> Floats:
    array = np.asarray(values)
    if array.dtype.kind not in "iuf" or not np.all((array >= least) & (array <= most)):
        raise InputError(f"{name} must lie between {least:g} and {most:g}")
    return array.astype(np.float64)


def redirection_probability(model: Model, what: str) -> float:
    """The r of a solvable model: 1 / (2 + w) for A_k = k + w, and 0 for the uniform kernel."""
    if (r := traits(model).redirection) is not None:
        return r
    shift = traits(model).linear_shift
    if shift is None or model.links > 1 or shift <= -1:
        raise NoTheoryError(
            f"theory gives {what} only for one link per node with the uniform kernel, k + w or "
            f"redirection, not for [{model}]. Simulate it instead"
        )
    return 1 / (2 + shift)


def require_tree(model: Model, what: str) -> None:
    if reason := not_a_tree(model):
        raise NoTheoryError(f"{what} needs a tree, but {reason}")


def has_fixed_weight(model: Model) -> bool:
    """Whether the total weight is the same in every realization, with degrees from 1 on."""
    is_linear = "redirection" in traits(model).samplers and model.links == 1
    return is_linear and not has_isolated_nodes(model)


def has_repeated_links(model: Model) -> bool:
    """With a linear kernel, so that N_k obeys a recursion. Its cost grows with the links."""
    is_linear = traits(model).linear_shift is not None
    return model.repeats and is_linear and model.links <= _MOST_REPEATED_LINKS


def has_degree_recursion(model: Model) -> bool:
    return has_fixed_weight(model) or has_repeated_links(model)

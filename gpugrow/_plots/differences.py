"""Naming several results by what tells them apart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._base.errors import InputError
from .._models.model import Model, has_theory, traits
from .._observables.tables import size_index
from .._results.differences import differing_parameters, model_names, nothing_else_differs
from .._results.result import Result, as_result
from . import style

_SYMBOLS = {"gamma": "\\gamma", "shift": "w", "offset": "c", "redirect": "r", "links": "m"}
_SYMBOLS |= {"isotropic": "r", "enhanced": "\\lambda", "choice": "d", "ageing": "\\alpha"}
_SYMBOLS |= {"triads": "p", "copying": "p", "duplication": "p", "keep_target": "q"}
_GREEK = {"alpha", "beta", "gamma", "delta", "epsilon", "eta", "theta", "kappa", "lambda", "mu"}
_GREEK |= {"nu", "xi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"}


def symbol(parameter: str, models: Sequence[Model | None]) -> str:
    """The paper calls the links of a node p, which later models use for a chance."""
    if parameter == "links" and all(model and has_theory(model) for model in models):
        return "p"
    if parameter == "links" or not any(model and traits(model).has_parameters for model in models):
        return _SYMBOLS.get(parameter, parameter)
    if parameter in _GREEK:
        return f"\\{parameter}"
    return parameter if len(parameter) == 1 else "\\mathrm{" + parameter.replace("_", "\\_") + "}"


def as_results(given: Sequence[Any]) -> list[Result]:
    if not given:
        raise InputError("give at least one result to plot")
    return [as_result(each) for each in given]


def what_differs(
    results: list[Result], given: Sequence[Any], nodes: int | None
) -> list[str | None]:
    models = [result.model for result in results]
    names = [_plain(name or "measured") for name in model_names(results)]
    numbers = differing_parameters(models)
    columns = [[f"${symbol(n, models)} = {v:.10g}$" for v in own] for n, own in numbers.items()]
    if not nothing_else_differs(models, numbers):
        columns = [names]
    columns.append([style.size_label(_shown_size(result, nodes)) for result in results])
    columns = [column for column in columns if len(set(column)) > 1]
    if len(set(zip(*columns, strict=True))) < len(results):
        columns.append([_plain(_origin(each, number)) for number, each in enumerate(given, 1)])
    return [", ".join(parts) for parts in zip(*columns, strict=True)]


def _shown_size(result: Result, nodes: int | None) -> int:
    return result.nodes[size_index(result.nodes, nodes)]


def _origin(given: Any, number: int) -> str:
    if not isinstance(given, Result):
        return str(given)
    return f"result {number}" if given.seed is None else f"result {number}, seed {given.seed}"


def _plain(text: str) -> str:
    return text.replace("$", r"\$")


def caption(results: list[Result], nodes: int | None) -> str:
    """What all the results share."""
    parts = [
        set(model_names(results)),
        {
            style.size_label(_shown_size(each, nodes)) if len(results) > 1 else ""
            for each in results
        },
        {f"{each.realizations} realizations" if each.ranges else "" for each in results},
    ]
    return "; ".join(filter(None, (shared.pop() for shared in parts if len(shared) == 1)))

"""Naming several results by what tells them apart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._models.model import Model, has_theory, traits
from .._models.storage import describe_model, parameters
from .._observables.tables import size_index
from .._results.result import Result, as_result, run_of
from . import style

_SYMBOLS = {"gamma": "\\gamma", "shift": "w", "offset": "c", "redirect": "r", "links": "m"}
_SYMBOLS |= {"isotropic": "r", "enhanced": "\\lambda", "choice": "d", "ageing": "\\alpha"}
_SYMBOLS |= {"triads": "p", "copying": "p", "duplication": "p", "keep_target": "q"}


def symbol(parameter: str, models: Sequence[Model | None]) -> str:
    """The paper calls the links of a node p, which later models use for a chance."""
    if parameter == "links" and all(model and has_theory(model) for model in models):
        return "p"
    return _SYMBOLS.get(parameter, parameter)


def as_results(given: Sequence[Any]) -> list[Result]:
    if not given:
        raise InputError("give at least one result to plot")
    return [as_result(each) for each in given]


def differing_parameters(models: Sequence[Model | None]) -> dict[str, list[float]]:
    """Of those that all the models have."""
    numbers = [parameters(model) if model else {} for model in models]
    shared = [name for name in numbers[0] if all(name in each for each in numbers)]
    values = {name: [each[name] for each in numbers] for name in shared}
    return {name: own for name, own in values.items() if len(set(own)) > 1}


def what_differs(
    results: list[Result], given: Sequence[Any], nodes: int | None
) -> list[str | None]:
    models = [result.model for result in results]
    names = [_plain(name or "measured") for name in _model_names(results)]
    numbers = differing_parameters(models)
    columns = [[f"${symbol(n, models)} = {v:.10g}$" for v in own] for n, own in numbers.items()]
    if not _only(models, numbers):
        columns = [names]
    columns.append([style.size_label(_shown_size(result, nodes)) for result in results])
    columns = [column for column in columns if len(set(column)) > 1]
    if len(set(zip(*columns, strict=True))) < len(results):
        columns.append([_plain(_origin(each, number)) for number, each in enumerate(given, 1)])
    return [", ".join(parts) for parts in zip(*columns, strict=True)]


def _model_names(results: list[Result]) -> list[str]:
    """Two rules from one factory share a name, and get a part of their fingerprints."""
    names = [str(each.model or "") for each in results]
    prints = [
        (run_of(each).plan.model_description or {}).get("fingerprint", "") for each in results
    ]
    if len(set(zip(names, prints, strict=True))) == len(set(names)):
        return names
    return [f"{name} ({own[:6]})" if own else name for name, own in zip(names, prints, strict=True)]


def differ_only_in(models: Sequence[Model], parameter: str) -> bool:
    numbers = differing_parameters(models)
    kernels = {getattr(model, "kernel", None) for model in models}
    # One link cannot be repeated, so `repeats` may differ along a sweep.
    is_alike = len(kernels) == 1 and _only(models, numbers, by_repeats=False)
    return list(numbers) == [parameter] and is_alike


def _only(
    models: Sequence[Model | None], numbers: dict[str, list[float]], *, by_repeats: bool = True
) -> bool:
    """Whether these numbers are all that differs, apart from the start that goes with the links."""

    def rest(model: Model | None) -> object:
        if model is None:
            return None
        data = describe_model(model, 0)
        start = None if "links" in numbers else data["start"]["name"]
        table = data.get("kernel", {}).get("values", np.empty(0)).tobytes()
        others = [str(data.get(key)) for key in ("pick", "values", "by", "retry")]
        counts = None if "links" in numbers else traits(model).link_counts
        return data["type"], start, by_repeats and model.repeats, table, counts, *others

    return bool(numbers) and len(set(map(rest, models))) == 1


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
        set(_model_names(results)),
        {
            style.size_label(_shown_size(each, nodes)) if len(results) > 1 else ""
            for each in results
        },
        {f"{each.realizations} realizations" if each.ranges else "" for each in results},
    ]
    return "; ".join(filter(None, (shared.pop() for shared in parts if len(shared) == 1)))

"""What tells the models of several results apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._models.model import Model, traits
from .._models.storage import describe_model, parameters
from .result import Result, run_of


def differing_parameters(models: Sequence[Model | None]) -> dict[str, list[float]]:
    """Of those that all the models have."""
    numbers = [parameters(model) if model else {} for model in models]
    shared = [name for name in numbers[0] if all(name in each for each in numbers)]
    values = {name: [each[name] for each in numbers] for name in shared}
    return {name: own for name, own in values.items() if len(set(own)) > 1}


def model_names(results: list[Result]) -> list[str]:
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
    is_alike = len(kernels) == 1 and nothing_else_differs(models, numbers, by_repeats=False)
    return list(numbers) == [parameter] and is_alike


def nothing_else_differs(
    models: Sequence[Model | None], numbers: dict[str, list[float]], *, by_repeats: bool = True
) -> bool:
    """Whether these numbers are all that differs, apart from the start that goes with the links."""

    def rest(model: Model | None) -> object:
        if model is None:
            return None
        data = describe_model(model, 0)
        start = None if "links" in numbers else data["start"]["name"]
        table = data.get("kernel", {}).get("values", np.empty(0)).tobytes()
        others = [data.get(key) for key in ("pick", "by", "retry", "name")]
        others.append(getattr(model, "values", None))
        counts = None if "links" in numbers else traits(model).link_counts
        return data["type"], start, by_repeats and model.repeats, table, counts, *others

    return bool(numbers) and len(set(map(rest, models))) == 1

"""A model as plain data."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import InputError
from .._networks.network import Network
from .attachment_kernels import Description
from .catalogue import MODELS
from .model import Model, has_isolated_nodes, last_weighed_degree, links_each
from .table_kernels import restore_kernel


def describe_model(model: Model, nodes: int) -> Description:
    start: Description = {"name": model._start_name, "links": model.start.to_edges()}
    if has_isolated_nodes(model):  # in an array, since a plain number is a parameter
        start["nodes"] = np.array([model.start.nodes])
    return model._stored(max(1, last_weighed_degree(model, nodes))) | {"start": start}


def model_contents(model: Model, nodes: int) -> str:
    return model._contents(nodes)


def restore_model(data: Description) -> Model:
    nodes = int(data["start"]["nodes"][0]) if "nodes" in data["start"] else None
    arguments: dict[str, Any] = dict(data, start=Network(*data["start"]["links"].T, nodes=nodes))
    if "kernel" in data:
        arguments["kernel"] = restore_kernel(data["kernel"])
    model: Model = MODELS[arguments.pop("type")].load()(**arguments)
    model._start_name = data["start"]["name"]
    return model


def same_model(a: Model, b: Model, nodes: int) -> bool:
    """By their values up to this size, so that a Python function equals its stored form."""
    try:
        return same_data(describe_model(a, nodes), describe_model(b, nodes))
    except InputError:  # a stored function that ends sooner
        return False


_LABELS = {"name", "parameters"}  # for people: they do not tell runs apart


def same_data(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        keys = a.keys() - _LABELS
        return keys == b.keys() - _LABELS and all(same_data(a[key], b[key]) for key in keys)
    if isinstance(a, dict) or isinstance(b, dict):
        return False
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.shape(a) == np.shape(b) and np.array_equal(a, b, equal_nan=True)
    return bool(a == b)


def parameters(model: Model) -> dict[str, float]:
    """The numbers that define a model, by the names of their flags."""
    numbers = _numbers(describe_model(model, 0))
    unstored = {"links": 1} if links_each(model) == 1 else {}  # as by the presets
    return {flag: holder[key] for flag, (holder, key) in numbers.items()} | unstored


def with_parameter(model: Model, flag: str, value: float, nodes: int) -> Model:
    data = describe_model(model, nodes)
    holder, key = _numbers(data)[flag]
    holder[key] = value
    return restore_model(data)


def _numbers(data: Description) -> dict[str, tuple[Description, str]]:
    found: dict[str, tuple[Description, str]] = {}
    for key, value in data.items():
        if isinstance(value, dict):
            found |= _numbers(value)
        elif isinstance(value, int | float) and not isinstance(value, bool):
            kind = MODELS.get(data.get("type", ""))  # a model's own number is that of its flag
            is_own = kind and key not in kind.other_flags
            found[(is_own and kind and kind.chosen_by) or key] = data, key
    return found

"""A model as plain data."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._attachment_kernels import (
    Constant,
    Function,
    Kernel,
    Linear,
    Power,
    StoredFunction,
    Table,
    Uniform,
)
from ._models import Attachment, Model, Redirection
from ._network import Network
from ._weights import FIRST_TABLE_SIZE, last_weighed_degree

# Its leaves are JSON values and NumPy arrays.
Description = dict[str, Any]


def describe_model(model: Model, nodes: int) -> Description:
    start = {"name": model._start_name, "links": model.start.to_edges()}
    if isinstance(model, Redirection):
        return {"type": "redirection", "r": model.r, "start": start}
    return {
        "type": "attachment",
        "kernel": _describe_kernel(model.kernel, max(1, last_weighed_degree(model, nodes))),
        "links": model.links,
        "repeats": model.repeats,
        "start": start,
    }


def restore_model(data: Description) -> Model:
    start = Network(*data["start"]["links"].T)
    model: Model
    if data["type"] == "redirection":
        model = Redirection(data["r"], start=start)
    else:
        kernel = _restore_kernel(data["kernel"])
        model = Attachment(kernel, links=data["links"], repeats=data["repeats"], start=start)
    model._start_name = data["start"]["name"]
    return model


def _describe_kernel(kernel: Kernel, last_degree: int) -> Description:
    if isinstance(kernel, Constant):
        return {"type": "constant", "value": kernel.value}
    if isinstance(kernel, Power):
        gamma, shift, offset = kernel._identity()
        return {"type": "power", "gamma": gamma, "shift": shift, "offset": offset}
    if isinstance(kernel, Function | StoredFunction):
        tabulated = min(last_degree, FIRST_TABLE_SIZE)
        probed = np.outer(2 ** np.arange(13, 50), np.arange(9, 17)).ravel()
        probed = probed[probed <= last_degree]
        stored = isinstance(kernel, StoredFunction)
        return {
            "type": "function",
            "name": kernel.name,
            "values": kernel(np.arange(1, tabulated + 1)),
            "probes": kernel.probes[: len(probed)] if stored else kernel(probed),  # type: ignore[union-attr]
        }
    assert isinstance(kernel, Table)
    then = kernel.then and _describe_kernel(kernel.then, last_degree)
    return {"type": "table", "values": kernel.values, "then": then}


def _restore_kernel(data: Description) -> Kernel:
    match data["type"]:
        case "constant":
            return Constant(data["value"])
        case "function":
            return StoredFunction(data["name"], data["values"], data["probes"])
        case "table":
            return Table(data["values"], then=data["then"] and _restore_kernel(data["then"]))
    power = Power(data["gamma"], data["shift"], data["offset"])
    return next(kernel for kernel in (Uniform(), Linear(power.shift), power) if kernel == power)

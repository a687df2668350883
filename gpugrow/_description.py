"""A plan as plain data: what a file stores, and what two runs are compared by."""

from __future__ import annotations

from dataclasses import asdict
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
from ._bins import Bins
from ._models import Attachment, Model, Redirection
from ._network import Network
from ._observables import Layout
from ._plan import Plan, UserObservable
from ._weights import FIRST_TABLE_SIZE, last_weighed_degree

# Its leaves are JSON values and NumPy arrays.
Description = dict[str, Any]

_LABELS = ("name",)  # for people: they do not tell runs apart


def describe(plan: Plan) -> Description:
    return {
        "model": plan.model and _describe_model(plan.model, plan.sizes[-1]),
        "nodes": list(plan.sizes),
        "observables": list(plan.layout.observables),
        "user_observables": {
            user.name: {"shape": list(user.shape), "fingerprint": user.fingerprint}
            for user in plan.user_observables
        },
        "bins": asdict(plan.layout.bins),
        "largest_value": plan.layout.largest_value,
        "sampler": plan.sampler,
        "stream_version": plan.stream_version,
    }


def restore(data: Description) -> Plan:
    layout = Layout(tuple(data["observables"]), Bins(**data["bins"]), data["largest_value"])
    users = tuple(
        UserObservable(name, tuple(user["shape"]), user["fingerprint"])
        for name, user in data["user_observables"].items()
    )
    model = data["model"] and _restore_model(data["model"])
    return Plan(model, tuple(data["nodes"]), layout, data["sampler"], users, data["stream_version"])


def differences(a: Plan, b: Plan) -> list[str]:
    """What keeps two runs from being the same, one phrase each."""
    if a is b:
        return []
    first, second = describe(a), describe(b)
    found = []
    if a.model and b.model and a.sizes != b.sizes:  # a function is kept as far as a run needs it
        nodes = min(a.sizes[-1], b.sizes[-1])
        first["model"], second["model"] = (_describe_model(m, nodes) for m in (a.model, b.model))
    if not _same(first["model"], second["model"]):
        parts = ""
        if a.model and b.model:
            keys = [
                k for k in first["model"] if not _same(first["model"][k], second["model"].get(k))
            ]
            parts = f" ({', '.join(keys)})"
        alike = "; the names agree, the values do not" if str(a.model) == str(b.model) else ""
        found.append(f"the model{parts}: [{a.model}] against [{b.model}]{alike}")
    labels = {
        "nodes": "the sizes (nodes)",
        "observables": "the observables",
        "user_observables": "the user's observables (or the JAX version that traced them)",
        "bins": "the bins",
        "sampler": "the sampler",
        "stream_version": "the random-stream version",
    }
    return found + [
        f"{label}: {first[key]} against {second[key]}"
        for key, label in labels.items()
        if first[key] != second[key]
    ]


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[k], b[k]) for k in a if k not in _LABELS)
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.shape(a) == np.shape(b) and np.array_equal(a, b, equal_nan=True)
    return bool(a == b)


def _describe_model(model: Model, nodes: int) -> Description:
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


def _restore_model(data: Description) -> Model:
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

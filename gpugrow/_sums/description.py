"""A plan as plain data: what a file stores, and what two runs are compared by."""

from __future__ import annotations

from dataclasses import asdict, replace

from .._models.attachment_kernels import Description
from .._models.storage import describe_model, restore_model, same_data
from .._observables.bins import Bins
from .._observables.layout import Layout
from .._observables.user import UserObservable
from .ladder import Ladder
from .plan import Plan


def describe(plan: Plan) -> Description:
    return {
        "model": plan.model_description,
        "nodes": list(plan.sizes),
        "observables": list(plan.layout.observables),
        "user_observables": {
            user.name: {"shape": list(user.shape), "fingerprint": user.fingerprint}
            | ({"indices": list(user.indices), "largest": user.largest} if user.indices else {})
            for user in plan.user_observables
        },
        "bins": asdict(plan.layout.bins),
        "largest_value": plan.layout.largest_value,
        "sampler": plan.sampler,
        "stream_version": plan.stream_version,
    } | ({"sharp": asdict(plan.ladder)} if plan.sharp else {})


def restore(data: Description) -> Plan:
    layout = Layout(tuple(data["observables"]), Bins(**data["bins"]), data["largest_value"])
    users = tuple(
        UserObservable(
            name,
            tuple(user["shape"]),
            user["fingerprint"],
            indices=tuple(user.get("indices", ())),
            largest=user.get("largest", 0),
        )
        for name, user in data["user_observables"].items()
    )
    model = data["model"] and restore_model(data["model"])
    sizes = tuple(data["nodes"])
    plan = Plan(model, sizes, layout, data["sampler"], users, data["stream_version"], data["model"])
    if sharp := data.get("sharp"):
        return replace(plan, sharp=True, ladder=Ladder(**sharp | {"rungs": tuple(sharp["rungs"])}))
    return plan


def differences(a: Plan, b: Plan) -> list[str]:
    """What keeps two runs from being the same, one phrase each."""
    if a is b:
        return []
    first, second = describe(a), describe(b)
    found = []
    if a.model and b.model and a.sizes != b.sizes:  # a function is kept as far as a run needs it
        nodes = min(a.sizes[-1], b.sizes[-1])
        first["model"], second["model"] = (describe_model(m, nodes) for m in (a.model, b.model))
    if not same_data(first["model"], second["model"]):
        parts = ""
        if a.model and b.model:
            keys = [
                k
                for k in first["model"]
                if not same_data(first["model"][k], second["model"].get(k))
            ]
            parts = f" ({', '.join(keys)})"
        alike = "; the names agree, the values do not" if str(a.model) == str(b.model) else ""
        alike += " (or the JAX version that traced them)" * bool(alike and "fingerprint" in parts)
        found.append(f"the model{parts}: [{a.model}] against [{b.model}]{alike}")
    labels = {
        "nodes": "the sizes (nodes)",
        "observables": "the observables",
        "user_observables": "the user's observables (or the JAX version that traced them)",
        "bins": "the bins",
        "sampler": "the sampler",
        "stream_version": "the random-stream version",
    }
    found += [
        f"{label}: {first[key]} against {second[key]}"
        for key, label in labels.items()
        if first[key] != second[key]
    ]
    if a.sharp != b.sharp:
        kinds = "sharp against plain" if a.sharp else "plain against sharp"
        found.append(
            f"the means: {kinds} (a plain run lacks the sums that sharp means need, so give "
            "--sharp, or sharp=True, to all parts of a run or to none)"
        )
    elif a.ladder != b.ladder and not found:
        found.append("the ladder of their sharp means")
    return found

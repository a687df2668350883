"""A plan as plain data: what a file stores, and what two runs are compared by."""

from __future__ import annotations

from dataclasses import asdict, replace

from .._base.messages import tell
from .._models.attachment_kernels import Description
from .._models.samplers import SAMPLERS
from .._models.storage import describe_model, restore_model, same_data
from .._observables.bins import Bins
from .._observables.layout import Layout
from .._observables.user import UserObservable
from .bin_ranges import read_kept_values
from .plan import Plan
from .sharp_plan import SharpPlan

_MODEL = "the model"  # which no observable can be named


def describe(plan: Plan) -> Description:
    return (
        {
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
            "sampler": plan.sampler.name,
            "stream_version": plan.stream_version,
        }
        | ({"shows_degree_zero": True} if plan.layout.shows_degree_zero else {})
        | plan.sharp.stored()
        | ({"kept": [kept.label for kept in plan.kept]} if plan.kept else {})
        | ({"contents": _contents(plan)} if _contents(plan) else {})
    )


def _contents(plan: Plan) -> dict[str, str]:
    """The second fingerprints. Files of 0.1 and 0.2 have none, and those releases ignore them."""
    every = {_MODEL: plan.model_contents} | {name: u.contents for name, u in plan.users.items()}
    return {name: contents for name, contents in every.items() if contents}


def with_contents_of(plan: Plan, other: Plan) -> Plan:
    """With the second fingerprints that only the other has. They must not differ otherwise."""
    own, others = _contents(plan), _contents(other)
    if others.keys() <= own.keys():
        return plan
    both = others | own
    users = tuple(replace(user, contents=both.get(name, "")) for name, user in plan.users.items())
    return replace(plan, user_observables=users, model_contents=both.get(_MODEL, ""))


def warn_of_unchecked_contents(a: Plan, b: Plan) -> None:
    if names := sorted(_contents(a).keys() ^ _contents(b).keys()):
        tell(
            "a file from before gpugrow 0.3 holds only part of a fingerprint. Make sure that no "
            f"table or function has changed in {' or '.join(names)}",
            warning=True,
        )


def restore(data: Description) -> Plan:
    layout = Layout(
        tuple(data["observables"]),
        Bins(**data["bins"]),
        data["largest_value"],
        data.get("shows_degree_zero", False),
    )
    contents = data.get("contents", {})
    users = tuple(
        UserObservable(
            name,
            tuple(user["shape"]),
            user["fingerprint"],
            indices=tuple(user.get("indices", ())),
            largest=user.get("largest", 0),
            contents=contents.get(name, ""),
        )
        for name, user in data["user_observables"].items()
    )
    model = data["model"] and restore_model(data["model"])
    plan = Plan(
        model,
        tuple(data["nodes"]),
        layout,
        SAMPLERS[data["sampler"]],
        users,
        data["stream_version"],
        data["model"],
        contents.get(_MODEL, ""),
        SharpPlan.restored(data, model),
    )
    return replace(plan, kept=read_kept_values(plan, data.get("kept", ())))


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
        if alike and "fingerprint" in parts:
            alike += " (or the JAX version that traced them)"
        found.append(f"the model{parts}: [{a.model}] against [{b.model}]{alike}")
    labels = {
        "nodes": "the sizes (nodes)",
        "observables": "the observables",
        "user_observables": "the user's observables (or the version of JAX or Python)",
        "bins": "the bins",
        "sampler": "the sampler",
        "stream_version": "the random-stream version",
    }
    found += [
        f"{label}: {first[key]} against {second[key]}"
        for key, label in labels.items()
        if first[key] != second[key]
    ]
    for user in b.python_users:
        stored = a.users.get(user.name, user)
        if stored.fingerprint != user.fingerprint:
            found.append(
                f"the code or the data of {user.name}. If it gives the same values as before, say "
                f"so with Observable(..., version={stored.fingerprint!r})"
            )
    if first.get("kept") != second.get("kept"):
        own, others = (", ".join(data.get("kept", ["none"])) for data in (first, second))
        found.append(f"the kept values: {own} against {others}")
    mine, theirs = _contents(a), _contents(b)
    changed = [name for name in mine if theirs.get(name, mine[name]) != mine[name]]
    if changed and not found:
        found.append(
            f"{' and '.join(changed)}: the names agree, but a table, a far value or a Python "
            "function in it does not (or the version of JAX or Python)"
        )
    return found + a.sharp.differences(b.sharp, is_else_alike=not found)

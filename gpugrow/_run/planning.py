"""The plan of a run, with all that only a call of the user's functions can tell."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from .._base.errors import InputError
from .._models.model import Model
from .._observables.bins import Bins
from .._observables.python_function import Observable
from .._observables.registry import OBSERVABLES, OWNERS, split_labels
from .._observables.user import Observe, split_observe
from .._sums.bin_ranges import read_kept_values
from .._sums.plan import Plan, make_plan
from .trial import with_shapes

Keep = str | Observable | Iterable[str | Observable] | None


def plan_run(
    model: Model,
    nodes: Any,
    observe: Observe,
    keep: Keep,
    bins: Bins | None,
    sampler: str,
    *,
    sharp: bool,
    seed: int = 0,
    first: int = 0,
) -> Plan:
    """Whatever is kept is also observed. Python functions are tried on realization `first`."""
    labels, own = _split_keep(keep)
    observed = split_observe(observe)[1]
    more = [each for each in own if observed.get(each.name) is not each]
    names = {label.partition(":")[0].strip() for label in labels}
    names -= {*observed, *(each.name for each in own)}
    built_in = sorted(name for name in names if name in OBSERVABLES or name in OWNERS)
    plan = make_plan(model, nodes, observe, bins, sampler, sharp=sharp, also=[*built_in, *more])
    plan = with_shapes(plan, seed, first)
    return replace(plan, kept=read_kept_values(plan, labels))


def _split_keep(keep: Keep) -> tuple[list[str], list[Observable]]:
    if keep is None:
        return [], []
    items = list(keep) if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep]
    labels, own = [], []
    for item in items:
        if isinstance(item, Observable):
            labels.append(item.name)
            own.append(item)
        elif isinstance(item, str):
            labels += split_labels(item)
        else:
            raise InputError(
                f"keep takes names such as 'degree:1' or 'max_degree', not {item!r}. Wrap a "
                "Python function in Observable. Give a JAX function to observe, and keep its name"
            )
    return labels, own

"""The built-in observables: all that is known of each, but for how it is counted.

`gpugrow --help` reads this module, so it must not load NumPy.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._base.errors import InputError, unknown_name


@dataclass(frozen=True)
class PlotAxes:
    """The axes of a plot."""

    x: str
    y: str
    log_x: bool = True
    log_y: bool = True
    per_node: bool = True


@dataclass(frozen=True)
class Quantity:
    """Anything that a result can be indexed with."""

    meaning: str
    indices: tuple[str, ...]
    plot_axes: PlotAxes
    least: int = 1  # the smallest value of an index


@dataclass(frozen=True, kw_only=True)
class Derived(Quantity):
    """A mean that comes with an observable, and is summed exactly beside its bins."""

    name: str
    ratio: tuple[str, str] | None = None  # if it is a sum of its own over an observable

    @property
    def summed_as(self) -> str:
        return self.ratio[0] if self.ratio else self.name


@dataclass(frozen=True, kw_only=True)
class Observable(Quantity):
    derived: Derived | None = None
    needs_network: bool = True
    needs_tree: bool = False
    needs_births: bool = False
    total: str = "nodes"  # what its bins add up to in a network: "nodes", "links" or "one"
    by_default: bool = False
    only_on_cpu: bool = False  # else jax_measuring/built_in.py must count it too
    first_format: int = 1  # of the result file

    @property
    def one_per_network(self) -> bool:
        return self.total == "one"


def _one_value(
    name: str, what: str, index: str, *, least: int, unit: str = "", **needs: Any
) -> Observable:
    """A number that each network has once: its distribution, and its mean."""
    label, meaning, is_large = what, f"chances of the {what}", bool(least)
    if len(index) == 1:
        label, meaning = f"{what} ${index}$", f"chance that the {what} is {index} {unit}".rstrip()
    return Observable(
        meaning,
        (index,),
        PlotAxes(label, "probability of each value", log_x=is_large, log_y=False, per_node=False),
        least=least,
        derived=Derived(
            f"the {what}, in {unit}" if unit else f"the {what}",
            (),
            PlotAxes("nodes $N$", f"mean {what}", log_y=is_large, per_node=False),
            name=f"mean_{name}",
        ),
        total="one",
        **needs,
    )


OBSERVABLES = {
    "degree": Observable(
        "nodes of degree k",
        ("k",),
        PlotAxes("degree $k$", "$N_k / N$"),
        derived=Derived(
            "the sum of k^2 over all nodes",
            (),
            PlotAxes("nodes $N$", "$\\sum k^2 / N$", log_y=False),
            name="degree_square_sum",
        ),
        needs_network=False,
        by_default=True,
    ),
    "degree_pairs": Observable(
        "links from degree k to an ancestor of degree l",
        ("k", "l"),
        PlotAxes("degree $k$ of the node", "degree $l$ of its ancestor"),
        total="links",
        by_default=True,
    ),
    "in_component": Observable(
        "in-components of s nodes",
        ("s",),
        PlotAxes("in-component size $s$", "$I_s / N$"),
        needs_tree=True,
        by_default=True,
    ),
    "out_component": Observable(
        "out-components of s nodes",
        ("s",),
        PlotAxes("out-component size $s$", "$O_s / N$", log_x=False),
        needs_tree=True,
        by_default=True,
    ),
    "age_degree": Observable(
        "nodes by birth rank and degree",
        ("birth", "k"),
        PlotAxes("birth rank", "degree $k$"),
        derived=Derived(
            "how many nodes came after a node of degree k",
            ("k",),
            PlotAxes("degree $k$", "mean age $/\\,N$", log_y=False),
            name="mean_age",
            ratio=("age_sum", "degree"),
        ),
        needs_births=True,
    ),
    "max_degree": _one_value("max_degree", "largest degree", "k", least=1, needs_network=False),
    "height": _one_value("height", "height", "g", least=0, unit="links", needs_tree=True),
    "diameter": _one_value("diameter", "diameter", "d", least=0, unit="links", needs_tree=True),
    "root_degree": _one_value(
        "root_degree", "root's degree", "k", least=1, needs_tree=True, first_format=2
    ),
    "leader": _one_value(
        "leader",
        "leader's birth rank",
        "birth",
        least=1,
        needs_tree=True,
        needs_births=True,
        first_format=2,
    ),
    "lead_changes": _one_value(
        "lead_changes",
        "number of lead changes",
        "changes",
        least=0,
        needs_tree=True,
        needs_births=True,
        first_format=2,
    ),
}
OF_THE_LEAD = ("root_degree", "leader", "lead_changes")  # they need one tree, not a forest

# Those without an index come first, so that a run without the others has few cells.
_OWNED = sorted(
    ((name, kind.derived) for name, kind in OBSERVABLES.items() if kind.derived),
    key=lambda owned: len(owned[1].indices),
)
DERIVED = {mean.name: mean for _, mean in _OWNED}
MOMENTS = {mean.summed_as: mean for _, mean in _OWNED}
OWNERS = {name: owner for owner, mean in _OWNED for name in (mean.name, mean.summed_as)}
QUANTITIES: dict[str, Quantity] = {**OBSERVABLES, **DERIVED}


def choose_observables(names: Iterable[str] | None, no_tree: str | None) -> tuple[str, ...]:
    """The names in their fixed order. `no_tree` says why the network is no tree, if so."""
    possible = [name for name, kind in OBSERVABLES.items() if not (no_tree and kind.needs_tree)]
    if names is None:
        return tuple(name for name in possible if OBSERVABLES[name].by_default)
    chosen = set()
    for name in (OWNERS.get(name, name) for name in names):
        if name not in OBSERVABLES:
            raise unknown_name("observable", name, OBSERVABLES)
        if name not in possible:
            raise InputError(
                f"{name} needs a tree, but {no_tree}. These work: {', '.join(possible)}"
            )
        chosen.add(name)
        if (mean := OBSERVABLES[name].derived) and mean.ratio:
            chosen.add(mean.ratio[1])
    return tuple(name for name in OBSERVABLES if name in chosen)


def counts_per_node(kind: Quantity | None) -> bool:
    """Whether it counts nodes or links, so that it is best shown divided by N."""
    return isinstance(kind, Observable) and not kind.one_per_network


def any_needs_network(observables: Iterable[str]) -> bool:
    return any(OBSERVABLES[name].needs_network for name in observables)

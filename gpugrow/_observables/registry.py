"""The built-in observables: all that is known of each, but for how it is counted.

`gpugrow --help` reads this module, so it must not load NumPy.
"""

from __future__ import annotations

import re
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
    fraction_bits: int = 0  # of its sums


@dataclass(frozen=True, kw_only=True)
class Derived(Quantity):
    """A mean that comes with an observable, and is summed exactly beside its bins."""

    name: str
    ratio: tuple[str, str] | None = None  # if it is a sum of its own over an observable
    offset: int = 0  # that was added to each network's value, so that its sum has no sign

    @property
    def summed_as(self) -> str:
        return self.ratio[0] if self.ratio else self.name


@dataclass(frozen=True, kw_only=True)
class ObservableKind(Quantity):
    """One without indices has no bins, and shares its name with its derived mean."""

    derived: Derived | None = None
    needs_network: bool = True
    needs_tree: bool = False
    is_for_trees: bool = False  # elsewhere it is no default, has no theory, and runs on the CPU
    search_cost: float = 0  # in links grown, for each link and source; none if it has a tree for it
    needs_births: bool = False
    total: str = "nodes"  # what its bins add up to in a network: "nodes", "links", "pairs", "one"
    by_default: bool = False
    only_on_cpu: bool = False  # else jax_measuring/built_in.py must count it too
    first_format: int = 1  # of the result file

    @property
    def one_per_network(self) -> bool:
        return self.total == "one"


def _one_value(
    name: str, what: str, index: str, *, least: int, unit: str = "", **needs: Any
) -> ObservableKind:
    """A number that each network has once: its distribution, and its mean."""
    label, meaning, is_large = what, f"chances of the {what}", bool(least)
    if len(index) == 1:
        label, meaning = f"{what} ${index}$", f"chance that the {what} is {index} {unit}".rstrip()
    return ObservableKind(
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


_RATIO_BITS = 48  # as in kernels/cpu/triangle_counter.h
_COMPONENT_COST, _DISTANCE_COST = 0.001, 0.02
_OF_ANY_NETWORK: dict[str, Any] = {"only_on_cpu": True, "first_format": 3}


def _mean_alone(name: str, meaning: str, label: str, **own: Any) -> ObservableKind:
    """Against the size, unless it has an index."""
    indices = own.pop("indices", ())
    plot_axes = PlotAxes(
        "degree $k$" if indices else "nodes $N$",
        label,
        log_y=own.pop("log_y", True),
        per_node=own.pop("per_node", False),
    )
    mean = Derived(meaning, indices, plot_axes, name=name, **own)
    return ObservableKind(meaning, (), plot_axes, derived=mean, total="", **_OF_ANY_NETWORK)


OBSERVABLES = {
    "degree": ObservableKind(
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
    "degree_pairs": ObservableKind(
        "links from degree k to an ancestor of degree l",
        ("k", "l"),
        PlotAxes("degree $k$ of the node", "degree $l$ of its ancestor"),
        total="links",
        by_default=True,
    ),
    "in_component": ObservableKind(
        "in-components of s nodes",
        ("s",),
        PlotAxes("in-component size $s$", "$I_s / N$"),
        is_for_trees=True,
        search_cost=_COMPONENT_COST,
        by_default=True,
    ),
    "out_component": ObservableKind(
        "out-components of s nodes",
        ("s",),
        PlotAxes("out-component size $s$", "$O_s / N$", log_x=False),
        is_for_trees=True,
        search_cost=_COMPONENT_COST,
        by_default=True,
    ),
    "age_degree": ObservableKind(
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
    "height": _one_value(
        "height", "height", "g", least=0, unit="links", is_for_trees=True, needs_tree=True
    ),
    "diameter": _one_value(
        "diameter",
        "diameter",
        "d",
        least=0,
        unit="links",
        is_for_trees=True,
        search_cost=_DISTANCE_COST,
    ),
    "root_degree": _one_value(
        "root_degree", "root's degree", "k", least=1, is_for_trees=True, first_format=2
    ),
    "leader": _one_value(
        "leader",
        "leader's birth rank",
        "birth",
        least=1,
        is_for_trees=True,
        needs_births=True,
        first_format=2,
    ),
    "lead_changes": _one_value(
        "lead_changes",
        "number of lead changes",
        "changes",
        least=0,
        is_for_trees=True,
        needs_births=True,
        first_format=2,
    ),
    "in_degree": ObservableKind(
        "nodes that have received k links",
        ("k",),
        PlotAxes("in-degree $k$", "nodes $/\\,N$"),
        least=0,
        **_OF_ANY_NETWORK,
    ),
    "out_degree": ObservableKind(
        "nodes that have made k links",
        ("k",),
        PlotAxes("out-degree $k$", "nodes $/\\,N$"),
        least=0,
        **_OF_ANY_NETWORK,
    ),
    "distance": ObservableKind(
        "pairs of nodes that are d links apart; d = 0 if no path joins them",
        ("d",),
        PlotAxes("distance $d$", "pairs of nodes", log_x=False, per_node=False),
        least=0,
        total="pairs",
        search_cost=_DISTANCE_COST,
        **_OF_ANY_NETWORK,
    ),
    "clustering": _mean_alone(
        "clustering",
        "the mean clustering C(k) of the nodes with k neighbours",
        "$C(k)$",
        indices=("k",),
        ratio=("clustering_sum", "simple_degree"),
        fraction_bits=_RATIO_BITS,
    ),
    "neighbour_degree": _mean_alone(
        "neighbour_degree",
        "the mean degree k_nn(k) of the neighbours of a node with k neighbours",
        "$k_{nn}(k)$",
        indices=("k",),
        ratio=("neighbour_degree_sum", "simple_degree"),
        fraction_bits=_RATIO_BITS,
    ),
    "simple_degree": ObservableKind(
        "nodes with k different neighbours",
        ("k",),
        PlotAxes("neighbours $k$", "nodes $/\\,N$"),
        **_OF_ANY_NETWORK,
    ),
    "link_count": _mean_alone(
        "link_count", "the number of links", "links $/\\,N$", log_y=False, per_node=True
    ),
    "triangles": _mean_alone("triangles", "the number of triangles", "triangles"),
    "mean_clustering": _mean_alone(
        "mean_clustering",
        "the clustering of a node, averaged over all nodes",
        "mean clustering",
        fraction_bits=_RATIO_BITS,
    ),
    "transitivity": _mean_alone(
        "transitivity",
        "the share of paths of two links that a third one closes",
        "transitivity",
        fraction_bits=_RATIO_BITS,
    ),
    "assortativity": _mean_alone(
        "assortativity",
        "the correlation r of the degrees at a link's ends, in the networks that have one",
        "assortativity $r$",
        log_y=False,
        ratio=("assortativity_sum", "has_assortativity"),
        fraction_bits=_RATIO_BITS,
        offset=1,
    ),
    "has_assortativity": _mean_alone(
        "has_assortativity",
        "the chance that the ends of links differ in degree, so that r is defined",
        "chance that $r$ is defined",
        log_y=False,
    ),
}
OF_THE_LEAD = ("root_degree", "leader", "lead_changes")  # they follow a network's history
MAY_SHOW_ZERO = ("degree", "age_degree", "max_degree", "root_degree")  # as a value of k

# Those without an index come first, so that a run without the others has few cells.
_OWNED = sorted(
    ((name, kind.derived) for name, kind in OBSERVABLES.items() if kind.derived),
    key=lambda owned: len(owned[1].indices),
)
DERIVED = {mean.name: mean for _, mean in _OWNED}
MOMENTS = {mean.summed_as: mean for _, mean in _OWNED}
OWNERS = {name: owner for owner, mean in _OWNED for name in (mean.name, mean.summed_as)}
QUANTITIES: dict[str, Quantity] = {**OBSERVABLES, **DERIVED}


def choose_observables(
    names: Iterable[str] | None, no_tree: str | None, also: Iterable[str] = ()
) -> tuple[str, ...]:
    """The names in their fixed order.

    `no_tree` says why the network is no tree, if so. `also` are further defaults.
    """
    if names is None:
        usual = [name for name, kind in OBSERVABLES.items() if kind.by_default]
        names = [
            *(name for name in usual if not (no_tree and OBSERVABLES[name].is_for_trees)),
            *also,
        ]
    chosen = set()
    for name in (OWNERS.get(name, name) for name in names):
        if name not in OBSERVABLES:
            raise unknown_name("observable", name, OBSERVABLES)
        if no_tree and OBSERVABLES[name].needs_tree:
            raise InputError(f"{name} needs a tree, but {no_tree}. All other observables work")
        chosen.add(name)
        if (mean := OBSERVABLES[name].derived) and mean.ratio:
            chosen.add(mean.ratio[1])
    return tuple(name for name in OBSERVABLES if name in chosen)


def split_labels(text: str) -> list[str]:
    """
    >>> split_labels("degree_pairs:1,2, height")
    ['degree_pairs:1,2', 'height']
    """
    return [label.strip() for label in re.split(r",(?!\s*\d)", text)]


def is_one_per_network(kind: Quantity | None) -> bool:
    """Whether it is the law of a number that each network has once."""
    return isinstance(kind, ObservableKind) and kind.one_per_network


def counts_per_node(kind: Quantity | None) -> bool:
    """Whether it counts nodes or links, so that it is best shown divided by N."""
    return isinstance(kind, ObservableKind) and kind.total in ("nodes", "links")


def any_needs_network(observables: Iterable[str]) -> bool:
    return any(OBSERVABLES[name].needs_network for name in observables)

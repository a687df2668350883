"""The definition of a run: all that decides its sums, apart from which realizations it holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base.errors import InputError, TooLargeError
from .._base.numbers import Count, Sizes, format_bytes, read_sizes, whole_number
from .._base.optional import require_jax
from .._models.attachment_kernels import Description
from .._models.law import STREAM_VERSION, Law
from .._models.model import (
    Model,
    check_size,
    grows_forests,
    has_theory,
    link_count,
    link_totals,
    mark_shape,
    not_a_tree,
    require_model,
    traits,
    usual_link_count,
)
from .._models.samplers import RULE, SAMPLERS, STEPS, Sampler, choose_sampler
from .._models.storage import describe_model, model_contents
from .._observables.bins import Axis, Bins
from .._observables.layout import Layout, model_layout
from .._observables.python_function import Observable
from .._observables.registry import (
    MOMENTS,
    OBSERVABLES,
    QUANTITIES,
    ObservableKind,
    Quantity,
    any_needs_network,
    choose_observables,
)
from .._observables.searches import cost_of_searches, searching
from .._observables.user import Observe, UserObservable, as_user, split_observe
from .kept import BinSum, KeptValue
from .sharp_plan import SharpPlan, plan_sharp_means
from .tally import Integers

MOST_LINKS = 2**52
MOST_REALIZATIONS = 2**48
MOST_SUMMED = 2**62  # links or nodes of a run: half of what its 64-bit sums hold
DEGREE_ONLY_WAY_OUT = (
    "A degree-only run stores no network: use observe=['degree'] or --observe degree, and for a "
    "gel --sampler leap"
)


@dataclass(frozen=True)
class Plan:
    model: Model | None  # None for a network that was measured, not grown
    sizes: tuple[int, ...]
    layout: Layout
    sampler: Sampler
    user_observables: tuple[UserObservable, ...] = ()
    stream_version: int = STREAM_VERSION
    # Taken when a run is planned, since a Python function may read a variable that changes later.
    model_description: Description | None = field(default=None, compare=False, repr=False)
    model_contents: str = ""  # a fingerprint of what that description leaves out, if anything
    sharp: SharpPlan = field(default_factory=SharpPlan)
    due_fingerprint: str = field(default="", compare=False)  # of `prepared`, on a worker
    kept: tuple[KeptValue, ...] = ()

    @property
    def grown_model(self) -> Model:
        if self.model is None:
            raise InputError("this result is the measurement of one network, and has no model")
        return self.model

    @cached_property
    def prepared(self) -> Any:
        """What the sampler reads of the model. It is built once, for all threads and devices."""
        prepared = self.sampler.prepare(self.grown_model, self.sizes[-1])
        if self.due_fingerprint not in ("", prepared.fingerprint):
            raise InputError(
                f"[{self.model}] is another rule on a worker than here. It reads a variable that "
                "differs there, or the worker has another version of JAX. Make them the same"
            )
        return prepared

    @property
    def law(self) -> Law:
        """For a compiled sampler."""
        assert isinstance(self.prepared, Law)
        return self.prepared

    def for_workers(self) -> Plan:
        """Without what a worker does not need, since it is sent with every task."""
        sent = replace(self, model_description=None, due_fingerprint=self.prepared.fingerprint)
        if self.prepared.must_be_sent:
            vars(sent)["prepared"] = self.prepared
        return sent

    @property
    def links_added(self) -> int:
        """At most."""
        model = self.grown_model
        return link_count(model, self.sizes[-1]) - model.start.links

    @cached_property
    def link_bounds(self) -> tuple[Integers, Integers]:
        """The fewest links and the most that a network can have at each size."""
        model = self.grown_model
        added = np.array([link_totals(model, nodes) for nodes in self.sizes], object)
        return model.start.links + added[:, 0], model.start.links + added[:, 2]

    @property
    def largest_count(self) -> int:
        """What one realization can add to a bin, or in units of 2^66 to a wider sum."""
        nodes, observed = self.sizes[-1], self.layout.observables
        pairs = nodes**2 // 2 if "distance" in observed else 0
        around = nodes**2 >> 18 if "neighbour_degree" in observed else 0
        return max(link_count(self.grown_model, nodes), nodes, pairs, around)

    @cached_property
    def searched(self) -> list[str]:
        """The observables that cost N^2."""
        return searching(self.layout.observables, is_forest=grows_forests(self.grown_model))

    @cached_property
    def search_cost(self) -> float:
        """Of one network, in links grown."""
        sizes = self.sizes if self.searched else ()
        links = (usual_link_count(self.grown_model, nodes) for nodes in sizes)
        return sum(map(partial(cost_of_searches, self.searched), sizes, links))

    @property
    def beyond_trees(self) -> list[str]:
        """The observables that only the CPU has for these networks, but any backend for trees."""
        names = [name for name in self.layout.observables if OBSERVABLES[name].is_for_trees]
        return names if names and self.model and not_a_tree(self.model) else []

    @property
    def stores_network(self) -> bool:
        return (
            not self.sampler.counts_degrees
            or bool(self.user_observables)
            or any_needs_network(self.layout.observables)
        )

    @property
    def way_to_less_memory(self) -> str:
        can_do_without = self.stores_network and has_theory(self.grown_model)
        return DEGREE_ONLY_WAY_OUT if can_do_without else "Grow fewer nodes, or use fewer sizes"

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of everything that is summed, with the size as the first axis."""
        layout = self.layout
        shapes = {name: layout.shape(name) for name in (*layout.count_cells, *layout.moment_cells)}
        shapes |= {user.name: user.shape for user in self.user_observables}
        return {name: (len(self.sizes), *shape) for name, shape in shapes.items()}

    @cached_property
    def quantities(self) -> list[str]:
        """What a result can be indexed with. A ratio stands in the place of its numerator."""
        means = self.layout.moment_cells
        return [MOMENTS[name].name if name in means else name for name in self.shapes]

    @cached_property
    def users(self) -> dict[str, UserObservable]:
        return {user.name: user for user in self.user_observables}

    @cached_property
    def jax_users(self) -> list[UserObservable]:
        return [user for user in self.user_observables if not user.is_python]

    @cached_property
    def python_users(self) -> list[UserObservable]:
        return [user for user in self.user_observables if user.is_python]

    @cached_property
    def kept_sums(self) -> tuple[BinSum, ...]:
        return tuple(dict.fromkeys(part for kept in self.kept for part in kept.parts))

    @property
    def kept_bytes(self) -> int:
        """Of one realization."""
        return 8 * len(self.sizes) * len(self.kept)

    def kind(self, name: str) -> Quantity | None:
        """None for a user's function. It may have the name of an observable that the run lacks."""
        return (
            self.users[name].kind if name in self.users else QUANTITIES.get(name) or MOMENTS[name]
        )

    def axes(self, name: str) -> tuple[Axis, ...]:
        users, layout = self.users, self.layout
        return users[name].axes(layout.bins) if name in users else layout.axes(name)

    def is_count(self, name: str) -> bool:
        """Whether it is a histogram, whose sums fit 64 bits."""
        return isinstance(self.kind(name), ObservableKind)


def make_plan(
    model: Model,
    nodes: Sizes,
    observe: Observe,
    bins: Bins | None = None,
    sampler: str = "auto",
    *,
    sharp: bool = False,
    also: Sequence[str | Observable] = (),
) -> Plan:
    """`also` is added to `observe`, or to its default. Python functions have no shapes yet."""
    model = require_model(model)
    sizes = read_sizes(nodes)
    check_size(model, sizes[0])
    check_size(model, sizes[-1])
    names, functions = split_observe(observe)
    added: list[str] | None = None
    if also:
        added, functions = split_observe([*also, functions])
    if names is None and sampler in SAMPLERS and not SAMPLERS[sampler].makes_networks:
        names = [name for name, kind in OBSERVABLES.items() if not kind.needs_network]
    usual = choose_observables(names, not_a_tree(model), traits(model).also_observed)
    observables = choose_observables([*usual, *(added or ())], not_a_tree(model))
    in_jax = {name: own for name, own in functions.items() if not isinstance(own, Observable)}
    needs_network = bool(functions) or any_needs_network(observables)
    chosen = choose_sampler(model, sizes[-1], needs_network, sampler)
    if needs_network and not chosen.makes_networks:
        raise InputError(
            f"the sampler {sampler!r} keeps no network, and gives only degree and max_degree. Use "
            "--observe degree,max_degree (observe=), or the sampler 'classes'"
        )
    if in_jax and chosen == STEPS and mark_shape(model) is not None:
        chosen = RULE  # which hands the marks on to a histogram
    sharp_plan = plan_sharp_means(sharp, model, chosen, sizes[-1], observables)
    if needs_network or not chosen.counts_degrees:
        _check_storable(model, chosen, sizes[-1])
    if link_count(model, sizes[-1]) > MOST_LINKS:
        raise InputError(f"nodes = {sizes[-1]:.6g} is too many: the limit is 2^52 links")
    layout = model_layout(model, sizes, observables, bins)
    users = [as_user(name, own) for name, own in functions.items() if isinstance(own, Observable)]
    if in_jax:
        require_jax("your own observable")
        from .._observables.tracing import trace_observable

        users += [trace_observable(name, own, model, sizes, layout) for name, own in in_jax.items()]
    return Plan(
        model,
        sizes,
        layout,
        chosen,
        tuple(sorted(users, key=lambda user: user.name)),
        model_description=describe_model(model, sizes[-1]),
        model_contents=model_contents(model, sizes[-1]),
        sharp=sharp_plan,
    )


def network_plan(model: Model, nodes: Count, sampler: str) -> Plan:
    model = require_model(model)
    size = whole_number(nodes, "nodes")
    check_size(model, size)
    chosen = choose_sampler(model, size, True, sampler)
    if not chosen.makes_networks:
        raise InputError(
            f"the sampler {sampler!r} counts degrees and makes no network. Grow one with 'classes'"
        )
    _check_storable(model, chosen, size)
    return Plan(model, (size,), model_layout(model, (size,), ("degree_pairs",), None), chosen)


def _check_storable(model: Model, sampler: Sampler, nodes: int) -> None:
    links = usual_link_count(model, nodes)
    way_out = DEGREE_ONLY_WAY_OUT if has_theory(model) else "Grow fewer nodes"
    if sampler.most_nodes and nodes > sampler.most_nodes:
        raise TooLargeError(
            f"the sampler {sampler.name!r} stores its network, and grows at most "
            f"{sampler.most_nodes:.0e} nodes, not {nodes:.3g}"
        )
    if max(nodes, links) + model.start.nodes > sampler.most_links:
        raise TooLargeError(
            f"a stored network of {nodes:.3g} nodes needs {format_bytes(8 * nodes + 4 * links)} "
            f"of memory for about {links:.2g} links, and may have at most "
            f"{sampler.most_links:.3g}. {way_out}"
        )

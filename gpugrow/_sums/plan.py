"""The definition of a run: all that decides its sums, apart from which realizations it holds."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base.errors import InputError, TooLargeError
from .._base.numbers import Count, Sizes, format_bytes, read_sizes, whole_number
from .._base.optional import require_jax
from .._models.attachment_kernels import Description, has_function
from .._models.law import STREAM_VERSION, Law
from .._models.leaps import LEAP, cost_of_leaps, why_no_leaps
from .._models.model import (
    BY_RULE,
    Model,
    check_size,
    grows_by_rule,
    has_isolated_nodes,
    link_count,
    not_a_tree,
    require_model,
)
from .._models.rules.rule import trace
from .._models.samplers import choose_sampler
from .._models.storage import describe_model, model_contents
from .._networks.network import MOST_STORED
from .._observables.bins import Axis, Bins
from .._observables.layout import Layout, model_layout
from .._observables.registry import (
    MOMENTS,
    QUANTITIES,
    Observable,
    Quantity,
    any_needs_network,
    choose_observables,
)
from .._observables.user import Observe, UserObservable, split_observe
from ..theory._prediction import has_degree_recursion
from .ladder import NO_LADDER, WIDEST, Ladder, make_ladder

MOST_LINKS = 2**52
MOST_REALIZATIONS = 2**48
MOST_SUMMED = 2**62  # links or nodes of a run: half of what its 64-bit sums hold
MOST_NODES_BY_RULE = 10**9
DEGREE_ONLY_WAY_OUT = (
    "A degree-only run stores no network: use observe=['degree'] or --observe degree, and for a "
    "gel --sampler leap"
)


@dataclass(frozen=True)
class Plan:
    model: Model | None  # None for a network that was measured, not grown
    sizes: tuple[int, ...]
    layout: Layout
    sampler: str
    user_observables: tuple[UserObservable, ...] = ()
    stream_version: int = STREAM_VERSION
    # Taken when a run is planned, since a Python function may read a variable that changes later.
    model_description: Description | None = field(default=None, compare=False, repr=False)
    model_contents: str = ""  # a fingerprint of what that description leaves out, if anything
    sharp: bool = False
    ladder: Ladder = NO_LADDER  # a sharp run of a model with exact means needs none
    rule_fingerprint: str = field(default="", compare=False)  # that a worker must find too

    @property
    def grown_model(self) -> Model:
        if self.model is None:
            raise InputError("this result is the measurement of one network, and has no model")
        return self.model

    @cached_property
    def law(self) -> Law:
        """Built once, and handed to every thread and device."""
        return Law(self.grown_model, self.sizes[-1], self.sampler)

    @cached_property
    def rule(self) -> Any:
        """For the sampler "rule", in place of the law: its `TracedRule`."""
        traced = trace(self.grown_model, self.sizes[-1])
        if self.rule_fingerprint not in ("", traced.fingerprint):
            raise InputError(
                f"[{self.model}] is another rule on a worker than here. It reads a variable that "
                "differs there, or the worker has another version of JAX. Make them the same"
            )
        return traced

    def for_workers(self) -> Plan:
        """Without what a worker does not need, since it is sent with every task."""
        if self.sampler == BY_RULE:
            return replace(self, model_description=None, rule_fingerprint=self.rule.fingerprint)
        law, sent = self.law, replace(self, model_description=None)  # a bad model fails here
        if has_function(self.grown_model.kernel):  # it may read a variable that differs over there
            vars(sent)["law"] = law
        return sent

    @property
    def sharp_names(self) -> tuple[str, ...]:
        """The observables whose means are sharp."""
        return sharp_observables(self.grown_model, self.layout.observables) if self.sharp else ()

    @property
    def links_added(self) -> int:
        model = self.grown_model
        return link_count(model, self.sizes[-1]) - model.start.links

    @property
    def largest_count(self) -> int:
        """What one realization can add to a bin."""
        return max(link_count(self.grown_model, self.sizes[-1]), self.sizes[-1])

    @property
    def stores_network(self) -> bool:
        return (
            self.sampler in ("redirection", BY_RULE)
            or bool(self.user_observables)
            or any_needs_network(self.layout.observables)
        )

    @property
    def way_to_less_memory(self) -> str:
        can_do_without = self.stores_network and self.sampler != BY_RULE
        return DEGREE_ONLY_WAY_OUT if can_do_without else "Grow fewer nodes, or use fewer sizes"

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of everything that is summed, with the size as the first axis."""
        layout = self.layout
        shapes = {name: layout.shape(name) for name in (*layout.count_cells, *layout.moment_cells)}
        shapes |= {user.name: user.shape for user in self.user_observables}
        return {name: (len(self.sizes), *shape) for name, shape in shapes.items()}

    @cached_property
    def users(self) -> dict[str, UserObservable]:
        return {user.name: user for user in self.user_observables}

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
        return isinstance(self.kind(name), Observable)


def make_plan(
    model: Model,
    nodes: Sizes,
    observe: Observe,
    bins: Bins | None = None,
    sampler: str = "auto",
    *,
    sharp: bool = False,
) -> Plan:
    model = require_model(model)
    sizes = read_sizes(nodes)
    check_size(model, sizes[0])
    names, functions = split_observe(observe)
    if sampler == LEAP and names is None:
        names = ["degree", "max_degree"]
    observables = choose_observables(names, not_a_tree(model))
    if sharp and sampler == LEAP:
        raise InputError("leaps have no sharp means: drop --sharp (sharp=True) or the sampler")
    if not isinstance(sharp, bool | np.bool_):
        raise InputError(f"sharp must be True or False, not {sharp!r}")
    if sharp and (reason := why_not_sharp(model, observables)):
        raise InputError(reason)
    needs_network = bool(functions) or any_needs_network(observables)
    sampler = choose_sampler(model, sizes[-1], needs_network, sampler)
    if needs_network or sampler in ("redirection", BY_RULE):
        check_storable(model, sizes[-1])
    if link_count(model, sizes[-1]) > MOST_LINKS:
        raise InputError(f"nodes = {sizes[-1]:.6g} is too many: the limit is 2^52 links")
    layout = model_layout(model, sizes, observables, bins)
    users: tuple[UserObservable, ...] = ()
    if functions:
        require_jax("your own observable")
        from .._observables.tracing import trace_observable

        users = tuple(
            trace_observable(name, functions[name], model, sizes, layout)
            for name in sorted(functions)
        )
    description = describe_model(model, sizes[-1])
    plan = Plan(
        model,
        sizes,
        layout,
        sampler,
        users,
        model_description=description,
        model_contents=model_contents(model, sizes[-1]),
        sharp=bool(sharp),
    )
    if sharp and plan.links_added and not has_degree_recursion(model):
        ladder = make_ladder(model, sizes[-1], with_pairs="degree_pairs" in plan.sharp_names)
        return replace(plan, ladder=ladder)
    return plan


def sharp_observables(model: Model, observables: tuple[str, ...]) -> tuple[str, ...]:
    """Those among them that can have sharp means."""
    able = ("degree", "degree_pairs") if model.links == 1 else ("degree",)
    return tuple(name for name in observables if name in able)


def why_not_sharp(model: Model, observables: tuple[str, ...]) -> str | None:
    if grows_by_rule(model):
        return (
            f"sharp means need a weight that depends on the degree alone, which [{model}] "
            "lacks. Run without --sharp (sharp=True)"
        )
    if model.links > WIDEST:
        return (
            f"sharp means reach up to degree {WIDEST}, but each new node brings {model.links} "
            "links. Run without --sharp (sharp=True)"
        )
    if has_isolated_nodes(model):
        return (
            "sharp means need a start graph without isolated nodes. Remove them, or run without "
            "--sharp (sharp=True)"
        )
    if sharp_observables(model, observables):
        return None
    if model.links > 1:
        return (
            "with several links per node only degree has sharp means, and it is not observed. "
            "Observe it, or run without --sharp (sharp=True)"
        )
    return (
        "only degree and degree_pairs have sharp means, and neither is observed. Observe one, "
        "or run without --sharp (sharp=True)"
    )


def gain_from_leaps(plan: Plan) -> float:
    """A rough factor in speed; 0 if they cannot do the run."""
    if plan.sampler != "classes" or plan.stores_network or plan.sharp:
        return 0
    model = plan.grown_model
    return 0 if why_no_leaps(model) else plan.links_added / cost_of_leaps(model, plan.sizes[-1])


def network_plan(model: Model, nodes: Count, sampler: str) -> Plan:
    model = require_model(model)
    size = whole_number(nodes, "nodes")
    check_size(model, size)
    if sampler == LEAP:
        raise InputError(
            "the sampler 'leap' counts degrees and makes no network. Grow one with 'classes'"
        )
    check_storable(model, size)
    layout = model_layout(model, (size,), ("degree_pairs",), None)
    return Plan(model, (size,), layout, choose_sampler(model, size, True, sampler))


def check_storable(model: Model, nodes: int) -> None:
    links = link_count(model, nodes)
    if nodes > MOST_NODES_BY_RULE and grows_by_rule(model):
        raise TooLargeError(
            f"a rule stores its network, and grows at most 1e9 nodes, not {nodes:.3g}"
        )
    if max(nodes, links) + model.start.nodes > MOST_STORED:
        raise TooLargeError(
            f"a stored network of {nodes:.3g} nodes needs {format_bytes(8 * nodes + 4 * links)} "
            f"of memory, and may have at most {MOST_STORED:.3g} links. {DEGREE_ONLY_WAY_OUT}"
        )

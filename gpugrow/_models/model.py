"""What every model says of itself, and what follows from that."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._base.errors import InputError
from .._networks.network import Network, topology
from .attachment_kernels import Description, Kernel
from .function_kernels import far_values_fingerprint
from .link_counts import LinkCounts, LinkTotals


class Copies(NamedTuple):
    """A newcomer links to a uniform node with chance q, and to each one offered there with p."""

    p: float
    q: float
    ends: int  # at which a link is offered: 1 for its source alone, or 2
    retries: bool


@dataclass(frozen=True)
class Traits:
    """All that samplers and theory may know of a model, beside its public attributes."""

    samplers: tuple[str, ...]  # the best for a stored network first
    linear_shift: float | None  # w if A_k = k + w, and infinity for the uniform kernel
    redirection: float | None = None  # r, for a model that is defined by redirection
    root_bonus: int = 0  # the root weighs as if its degree were larger by this
    # If a node's weight is A_k times a fitness: the values that this is drawn from, or "uniform".
    fitness: tuple[float, ...] | str | None = None
    has_fitness: bool = False  # as its nodes' marks, also if that is drawn from a continuous law
    weighs_by_degree_alone: bool = True
    links_vary: bool = False  # from newcomer to newcomer
    may_add_no_link: bool = False
    link_counts: LinkCounts | None = None  # if they are given, and may exceed the nodes so far
    may_end_early: bool = False  # with fewer links than those
    copies: Copies | None = None
    takes_both_ends: bool = False  # of a uniform link, from the triangle on
    price_shift: float | None = None  # a, if the weight is the in-degree plus a
    has_parameters: bool = False  # that the user gave to describe a rule
    also_observed: tuple[str, ...] = ()  # by default
    is_link_model: bool = False  # one of `loops/`, or a rule with several links

    @property
    def has_fitness_law(self) -> bool:
        return self.has_fitness and self.fitness is None


class Model(ABC):
    """The base of `Attachment`, `Redirection`, `Rule`, the presets and the models with loops.

    Use this class for `isinstance` and in type annotations: only gpugrow's own models subclass it.
    Two models are equal if they have the same kind, parameters and start graph.

    Attributes:
        kernel: The attachment kernel. `Attachment`, `Redirection`, `Fitness` and `Ageing` have one.
        links: The number of links that each new node brings; the most, if that varies. It is None
            for `Copying` and `Duplication`, which have no such bound.
        repeats: Whether a new node may link to one target more than once.
        start: The `Network` from which growth starts.

    Examples:
        >>> import gpugrow as gg
        >>> model = gg.Redirection(0.25)
        >>> isinstance(model, gg.Model), model.kernel
        (True, Linear(shift=2.0))
    """

    kernel: Kernel
    links: int = 1
    repeats: bool = False
    start: Network
    _start_name: str

    @abstractmethod
    def _traits(self) -> Traits: ...

    @abstractmethod
    def _stored(self, last_degree: int) -> Description:
        """Its "type" in the catalogue, and its arguments but for the start graph."""

    def _mark_shape(self) -> Any:
        """That of each node's mark, with its type, if the nodes have any."""
        return None

    def _link_totals(self, nodes: int) -> LinkTotals:
        if counts := self._traits().link_counts:
            return counts.totals(self.start.nodes, nodes, repeats=self.repeats)
        total = (nodes - self.start.nodes) * self.links
        return LinkTotals(total, total, total)

    def _contents(self, nodes: int) -> str:
        """A fingerprint of what its stored form leaves out of its law at this size; or ""."""
        kernel = getattr(self, "kernel", None)
        return far_values_fingerprint(kernel, last_weighed_degree(self, nodes)) if kernel else ""

    def _identity(self) -> tuple[object, ...]:
        return type(self), self.kernel, self.links, self.repeats, self.start

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


def require_model(model: object) -> Model:
    if isinstance(model, Model):
        return model
    hint = f": write Attachment({model!r})" if isinstance(model, Kernel) else f", not {model!r}"
    raise InputError(f"the model must be Attachment(kernel), Redirection(r) or a Rule{hint}")


def traits(model: Model) -> Traits:
    return require_model(model)._traits()


def has_theory(model: Model) -> bool:
    return traits(model).weighs_by_degree_alone


def first_format(model: Model) -> int:
    """Of the result files that can hold it."""
    own = traits(model)
    return 3 if own.is_link_model or own.has_parameters or own.has_fitness_law else 1


def mark_shape(model: Model) -> Any:
    return model._mark_shape()


def root_bonus(model: Model) -> int:
    return traits(model).root_bonus


def has_isolated_nodes(model: Model) -> bool:
    """In its start graph."""
    return not model.start.degrees.all()


def shows_degree_zero(model: Model, smallest_size: int) -> bool:
    """Whether results have a bin for isolated nodes. For the models of 0.2 they never had one."""
    own = traits(model)
    is_lone_node = model.start.nodes == 1 and smallest_size > 1  # the first link goes to it
    is_left_alone = own.may_add_no_link or (has_isolated_nodes(model) and not is_lone_node)
    return own.is_link_model and is_left_alone


def links_each(model: Model) -> int:
    """0 if the number varies."""
    return 0 if traits(model).links_vary else model.links


def grows_forests(model: Model) -> bool:
    return links_each(model) == 1 and model.start.is_forest


def not_a_tree(model: Model) -> str | None:
    """Why its networks are no trees, which have quicker ways to measure and more theory."""
    if traits(model).links_vary:
        return "the number of a new node's links varies"
    if model.links > 1:
        return f"each new node brings {model.links} links"
    reason = topology(model.start).not_a_tree()
    if not model.start.links and (reason or has_theory(model)):
        reason = "it has no link"
    return f"the start graph is none ({reason})" if reason else None


def link_totals(model: Model, nodes: int) -> LinkTotals:
    return model._link_totals(nodes)


def link_count(model: Model, nodes: int) -> int:
    """At most."""
    return model.start.links + link_totals(model, nodes).most


def usual_link_count(model: Model, nodes: int) -> int:
    return model.start.links + round(link_totals(model, nodes).mean)


def largest_degree(model: Model, nodes: int) -> int:
    if traits(model).copies:
        return nodes - 1
    at_start, added = int(model.start.degrees.max()), nodes - model.start.nodes
    if model.repeats and traits(model).links_vary:
        return at_start + link_totals(model, max(nodes, model.start.nodes)).most
    gain = model.links if model.repeats else 1
    return max(at_start + gain, model.links) + gain * (added - 1) if added > 0 else at_start


def last_weighed_degree(model: Model, nodes: int) -> int:
    """The largest degree whose weight can enter a draw."""
    return largest_degree(model, nodes - 1) + root_bonus(model) if nodes > model.start.nodes else 0


def check_size(model: Model, nodes: int) -> None:
    if nodes < require_model(model).start.nodes:
        way_out = ", or start from 'self-loop'" if nodes == 1 and model.links == 1 else ""
        raise InputError(
            f"nodes = {nodes} is too few: it includes the start graph ({model._start_name}). "
            f"Ask for at least {model.start.nodes}{way_out}"
        )
    if counts := traits(model).link_counts:
        counts.check_size(model.start.nodes, nodes)

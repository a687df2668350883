"""What every model says of itself, and what follows from that."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from .._base.errors import InputError
from .._networks.network import Network, topology
from .attachment_kernels import Description, Kernel
from .function_kernels import far_values_fingerprint


@dataclass(frozen=True)
class Traits:
    """All that samplers and theory may know of a model, beside its public attributes."""

    samplers: tuple[str, ...]  # the best for a stored network first
    linear_shift: float | None  # w if A_k = k + w, and infinity for the uniform kernel
    redirection: float | None = None  # r, for a model that is defined by redirection
    root_bonus: int = 0  # the root weighs as if its degree were larger by this
    # If a node's weight is A_k times a fitness: the values that this is drawn from, or "uniform".
    fitness: tuple[float, ...] | str | None = None
    weighs_by_degree_alone: bool = True


class Model(ABC):
    """The base of `Attachment`, `Redirection`, `Rule` and its presets.

    Use this class for `isinstance` and in type annotations: only gpugrow's own models subclass it.
    Two models are equal if they have the same kind, parameters and start graph.

    Attributes:
        kernel: The attachment kernel. Of the rules, only `Fitness` and `Ageing` have one.
        links: The number of links that each new node brings.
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

    def _least_links_each(self) -> int:
        """Where the number varies, `links` is the most."""
        return self.links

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


def mark_shape(model: Model) -> Any:
    return model._mark_shape()


def root_bonus(model: Model) -> int:
    return traits(model).root_bonus


def has_isolated_nodes(model: Model) -> bool:
    """In its start graph. They are the only nodes that ever have degree 0."""
    return not model.start.degrees.all()


def not_a_tree(model: Model) -> str | None:
    """Why its networks are no trees, which rules out some observables."""
    if model.links > 1:
        return f"each new node brings {model.links} links"
    reason = topology(model.start).not_a_tree() if model.start.links else "it has no link"
    return f"the start graph is none ({reason})" if reason else None


def link_count(model: Model, nodes: int) -> int:
    """At most."""
    return model.start.links + (nodes - model.start.nodes) * model.links


def least_link_count(model: Model, nodes: int) -> int:
    return model.start.links + (nodes - model.start.nodes) * model._least_links_each()


def largest_degree(model: Model, nodes: int) -> int:
    at_start, added = int(model.start.degrees.max()), nodes - model.start.nodes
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

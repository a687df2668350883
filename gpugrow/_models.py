"""The two models of Krapivsky and Redner: attachment (GN) and redirection (GNR)."""

from __future__ import annotations

from typing import Any

from ._attachment_kernels import Kernel, KernelLike, Linear, Power, Uniform, as_kernel
from ._errors import InputError
from ._network import Network
from ._numbers import real_number, whole_number
from ._start_graphs import default_start, not_a_tree, read_start


class Model:
    """What `Attachment` and `Redirection` share.

    `kernel` is A_k, `links` the links per new node, and `start` the first `Network`.
    """

    kernel: Kernel
    links: int = 1
    repeats: bool = False
    start: Network
    _start_name: str

    def _not_a_tree(self) -> str | None:
        if self.links > 1:
            return f"each new node brings {self.links} links"
        reason = not_a_tree(self.start)
        return reason and f"the start graph is none ({reason})"

    def _largest_degree(self, nodes: int) -> int:
        gain = self.links if self.repeats else 1
        if nodes <= self.start.nodes:
            return int(self.start.degrees.max())
        added = nodes - self.start.nodes
        return max(int(self.start.degrees.max()) + gain, self.links) + gain * (added - 1)

    def _link_count(self, nodes: int) -> int:
        return self.start.links + (nodes - self.start.nodes) * self.links

    def _linear_shift(self) -> float | None:
        """w if A_k = k + w, infinity for the uniform kernel, else None."""
        if not isinstance(self.kernel, Power):
            return None
        gamma, shift, offset = self.kernel._identity()
        if gamma == 0 and offset > -1:
            return float("inf")
        return shift if gamma == 1 else None

    def _redirects(self) -> bool:
        """Whether the redirection sampler can grow it."""
        shift = self._linear_shift()
        if shift is None or self.links == 1:
            return isinstance(self, Redirection) or (shift is not None and shift > -1)
        # A doubled target is drawn again, so the few nodes already chosen must not weigh too much.
        return shift >= 0 and self.links <= 16 and not self.start.repeated_links

    def _check_size(self, nodes: int) -> None:
        if nodes < self.start.nodes:
            way_out = ", or start from 'self-loop'" if nodes == 1 and self.links == 1 else ""
            raise InputError(
                f"nodes = {nodes} is too few: it includes the start graph ({self._start_name}). "
                f"Ask for at least {self.start.nodes}{way_out}"
            )

    def _identity(self) -> tuple[object, ...]:
        return type(self), self.kernel, self.links, self.repeats, self.start

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


class Attachment(Model):
    """Each new node links to `links` earlier ones, choosing one of degree k with weight A_k.

    The targets are drawn in turn with the weights frozen: all different, or independently with
    `repeats`. `start` is "dimer", "triangle", "self-loop", "complete:M", "star:M", the path of an
    edge list, or a graph; by default, the complete graph on `links` + 1 nodes.

    >>> print(Attachment(Power(0.5), links=2))
    A_k = k^0.5, 2 links per node, start: triangle
    """

    def __init__(
        self, kernel: KernelLike, *, links: int = 1, repeats: bool = False, start: Any = None
    ) -> None:
        self.kernel = as_kernel(kernel)
        self.links = whole_number(links, "links", 1, 9999)
        self.repeats = bool(repeats) and self.links > 1
        self._start_name, self.start = read_start(
            default_start(self.links) if start is None else start
        )
        if self.start.nodes < self.links and not self.repeats:
            raise InputError(
                f"a new node needs {self.links} different targets, but the start graph has "
                f"{self.start.nodes} nodes. Use a larger start graph, or allow repeats"
            )

    def __repr__(self) -> str:
        links = f", links={self.links}" if self.links > 1 else ""
        repeats = ", repeats=True" if self.repeats else ""
        return f"Attachment({self.kernel!r}{links}{repeats}, start={self._start_name!r})"

    def __str__(self) -> str:
        links = f", {self.links} links per node" if self.links > 1 else ""
        repeats = " with repeats" if self.repeats else ""
        return f"A_k = {self.kernel}{links}{repeats}, start: {self._start_name}"


class Redirection(Model):
    """Each new node picks an earlier one uniformly, and with chance `r` links to its ancestor.

    A link redirected from the root stays on the root. Every other node has A_k = k + 1/r - 2.
    """

    def __init__(self, r: float, *, start: Any = None) -> None:
        self.r = real_number(r, "the redirection probability r")
        if not 0 <= self.r <= 1:
            raise InputError(f"the redirection probability r must lie in [0, 1], not {r}")
        self.kernel = Linear(1 / self.r - 2) if self.r > 1e-100 else Uniform()
        self._start_name, self.start = read_start("dimer" if start is None else start)
        if reason := not_a_tree(self.start):
            raise InputError(
                f"redirection needs a tree to start from, but in the start graph {reason}. "
                "Use dimer, self-loop or star:M"
            )

    def _identity(self) -> tuple[object, ...]:
        return type(self), self.r, self.start

    def __repr__(self) -> str:
        return f"Redirection({self.r!r}, start={self._start_name!r})"

    def __str__(self) -> str:
        return f"redirection with r = {self.r:.12g}, start: {self._start_name}"


def root_bonus(model: Model) -> int:
    """The root of the redirection model weighs as if its degree were larger by this."""
    return 2 if isinstance(model, Redirection) and not model.start.self_loops else 0


def require_model(model: object) -> Model:
    if isinstance(model, Model):
        return model
    hint = f": write Attachment({model!r})" if isinstance(model, Kernel) else f", not {model!r}"
    raise InputError(f"the model must be Attachment(kernel) or Redirection(r){hint}")

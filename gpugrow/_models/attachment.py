"""The growing network (GN) model of Krapivsky and Redner."""

from __future__ import annotations

from typing import Any

from .._base.errors import InputError
from .._base.numbers import whole_number
from .._networks.start_graphs import default_start, isolated_node, read_start
from .attachment_kernels import Description, KernelLike, describe_kernel
from .function_kernels import as_kernel
from .model import Model, Traits, has_isolated_nodes
from .weights import LARGEST_WEIGHT


class Attachment(Model):
    """Each new node links to earlier ones, and picks one of degree k with weight $A_k$.

    Args:
        kernel: The attachment kernel, such as `Power(0.5)`, or any Python function of k.
        links: How many links each new node brings. Their targets are drawn one after another, with
            the weights as they were at the node's arrival.
        repeats: If true, a node's targets are drawn independently, so that a link may be doubled.
            Otherwise they all differ.
        start: The first graph: "dimer", "triangle", "self-loop", "complete:M", "star:M", or any
            network that `measure` takes. By default, the complete graph on `links` + 1 nodes. It
            may have isolated nodes if the kernel is positive at k = 0.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.Attachment(gg.Power(0.5), links=2))
        A_k = k^0.5, 2 links per node, start: triangle
    """

    def __init__(
        self, kernel: KernelLike, *, links: int = 1, repeats: bool = False, start: Any = None
    ) -> None:
        self.kernel = as_kernel(kernel)
        self.links = whole_number(links, "links", 1, 9999)
        self.repeats = bool(repeats) and self.links > 1
        self._start_name, self.start = read_start(
            default_start(self.links) if start is None else start, keeps_isolated=True
        )
        if has_isolated_nodes(self) and not 0 < self.kernel(0) <= LARGEST_WEIGHT:
            raise isolated_node(
                self.start,
                f"A_k = {self.kernel} gives degree 0 no weight. Remove it, or add an offset",
            )
        if self.start.nodes < self.links and not self.repeats:
            raise InputError(
                f"a new node needs {self.links} different targets, but the start graph has "
                f"{self.start.nodes} nodes. Use a larger start graph, or allow repeats"
            )

    def _traits(self) -> Traits:
        shift = self.kernel._linear_shift()
        if shift is None or self.links == 1:
            redirects = shift is not None and shift > -1
        else:  # a doubled target is drawn again, so those already chosen must not weigh too much
            redirects = shift >= 0 and self.links <= 16 and not self.start.repeated_links
        return Traits(("redirection", "classes") if redirects else ("classes",), shift)

    def _stored(self, last_degree: int) -> Description:
        kernel = describe_kernel(self.kernel, last_degree)
        if has_isolated_nodes(self) and kernel["type"] in ("function", "table"):
            kernel["at_zero"] = self.kernel([0])
        return {
            "type": "attachment",
            "kernel": kernel,
            "links": self.links,
            "repeats": self.repeats,
        }

    def _identity(self) -> tuple[object, ...]:
        return *super()._identity(), has_isolated_nodes(self) and float(self.kernel(0))

    def __repr__(self) -> str:
        links = f", links={self.links}" if self.links > 1 else ""
        repeats = ", repeats=True" if self.repeats else ""
        return f"Attachment({self.kernel!r}{links}{repeats}, start={self._start_name!r})"

    def __str__(self) -> str:
        links = f", {self.links} links per node" if self.links > 1 else ""
        repeats = " with repeats" if self.repeats else ""
        return f"A_k = {self.kernel}{links}{repeats}, start: {self._start_name}"

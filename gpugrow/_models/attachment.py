"""The growing network (GN) model of Krapivsky and Redner."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .._base.errors import unknown_name
from .._networks.start_graphs import (
    default_start,
    isolated_node,
    read_start,
    require_enough_targets,
)
from .attachment_kernels import Description, KernelLike, describe_with_zero
from .function_kernels import as_kernel
from .link_counts import Links, as_argument, in_words, read_links
from .loops.link_law import LinkFields
from .loops.weighted import WeightedLinks, counted_traits
from .model import Model, Traits, has_isolated_nodes
from .weights import LARGEST_WEIGHT

_WEIGHED_BY = ("degree", "in_degree")


class Attachment(Model):
    """Each new node links to earlier ones, and picks one of degree k with weight $A_k$.

    Args:
        kernel: The attachment kernel, such as `Power(0.5)`, or any Python function of k.
        links: How many links each new node brings: a number, a distribution such as
            `{1: 0.5, 2: 0.5}`, or a sequence with a count for each node after the start graph.
            Their targets are drawn in turn, with the weights as they were at the node's arrival.
        repeats: If true, a node's targets are drawn independently, so that a link may be doubled.
            Otherwise they all differ, and a node that sees too few links to them all.
        start: The first graph: "node", "dimer", "triangle", "self-loop", "complete:M", "star:M", or
            any network that `measure` takes. By default, the complete graph with one node more than
            the most links, or by in-degree a single node. It may have isolated nodes if the kernel
            is positive at k = 0.
        by: What k counts: "degree", or "in_degree" for Price's model.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.Attachment(gg.Power(0.5), links=2))
        A_k = k^0.5, 2 links per node, start: triangle
        >>> print(gg.Attachment(gg.Linear(1), links={1: 0.5, 2: 0.5}, by="in_degree"))
        A_k = k + 1 of the in-degree, links per node 1:0.5,2:0.5, start: node
    """

    def __init__(
        self,
        kernel: KernelLike,
        *,
        links: Links = 1,
        repeats: bool = False,
        start: Any = None,
        by: str = "degree",
    ) -> None:
        if by not in _WEIGHED_BY:
            raise unknown_name("value of by:", by, _WEIGHED_BY)
        self.kernel, self.by, self._counts = as_kernel(kernel), by, read_links(links)
        self.links = self._counts.most
        self.repeats = bool(repeats) and self.links > 1
        usual = default_start(self.links) if by == "degree" else "node"
        self._start_name, self.start = read_start(
            usual if start is None else start, keeps_isolated=True
        )
        if self._is_the_papers:
            self._check_start()

    @property
    def _is_the_papers(self) -> bool:
        return self.by == "degree" and self._counts.is_fixed

    def _check_start(self) -> None:
        if has_isolated_nodes(self) and not 0 < self.kernel(0) <= LARGEST_WEIGHT:
            raise isolated_node(
                self.start,
                f"A_k = {self.kernel} gives degree 0 no weight. Remove it, or add an offset",
            )
        if not self.repeats:
            require_enough_targets(self.start, self.links, ", or allow repeats")

    def _traits(self) -> Traits:
        shift = self.kernel._linear_shift()
        if self.by == "in_degree":
            own = counted_traits(self, self._counts)
            return replace(own, price_shift=shift, also_observed=("in_degree",))
        if not self._is_the_papers:
            return counted_traits(self, self._counts)
        if shift is None or self.links == 1:
            redirects = shift is not None and shift > -1
        else:  # a doubled target is drawn again, so those already chosen must not weigh too much
            redirects = shift >= 0 and self.links <= 16 and not self.start.repeated_links
        return Traits(("redirection", "classes") if redirects else ("classes",), shift)

    def _link_fields(self, nodes: int) -> LinkFields:
        weighted = WeightedLinks(self, self._counts, nodes, by_in_degree=self.by == "in_degree")
        return LinkFields("ByWeight", weighted.fields(), weighted.why_stuck)

    @property
    def _weighs_zero(self) -> bool:
        return has_isolated_nodes(self) or not self._is_the_papers

    def _stored(self, last_degree: int) -> Description:
        stored = {
            "type": "attachment",
            "kernel": describe_with_zero(self.kernel, last_degree, is_needed=self._weighs_zero),
            "links": self._counts.stored(),
            "repeats": self.repeats,
        }
        return stored if self.by == "degree" else stored | {"by": self.by}

    def _identity(self) -> tuple[object, ...]:
        at_zero = self._weighs_zero and repr(self.kernel(0))  # which may be NaN
        return *super()._identity(), at_zero, self._counts, self.by

    def __repr__(self) -> str:
        options = as_argument(self._counts) + (", repeats=True" if self.repeats else "")
        by = "" if self.by == "degree" else f", by={self.by!r}"
        return f"Attachment({self.kernel!r}{options}, start={self._start_name!r}{by})"

    def __str__(self) -> str:
        by = "" if self.by == "degree" else " of the in-degree"
        links = in_words(self._counts) + (" with repeats" if self.repeats else "")
        return f"A_k = {self.kernel}{by}{links}, start: {self._start_name}"

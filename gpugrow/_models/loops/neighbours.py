"""Models in which a new node links to the neighbours of an earlier one."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, SupportsFloat

import numpy as np

from ..._base.errors import InputError
from ..._base.numbers import Count, real_number, whole_number
from ..._networks.network import Network
from ..._networks.start_graphs import (
    default_start,
    isolated_node,
    read_start,
    require_enough_targets,
)
from ..attachment_kernels import Description
from ..link_counts import MOST_LINKS_EACH, LinkTotals, in_words, read_links
from ..model import Copies, Model, Traits
from .link_law import MOST_GROWN_LINKS, LinkFields

_LEAST_CHANCE = 1e-6  # of an attempt that is retried
_STEPS_OF_AN_ESTIMATE = 2000


def _chance(value: object, name: str) -> float:
    chance = real_number(value, name)
    if not 0 <= chance <= 1:
        raise InputError(f"{name} is a chance, and must lie in [0, 1], not {value}")
    return chance


def _in_units(chance: float) -> int:
    return round(Fraction(chance) * 2**63)


def _simple_start(start: Any, model: str) -> tuple[str, Network]:
    name, network = read_start(start, keeps_isolated=True)
    if network.self_loops or network.repeated_links:
        fault = "a self-loop" if network.self_loops else "a repeated link"
        raise InputError(f"{model} needs a simple start graph, but this has {fault}. Remove it")
    return name, network


class TriadClosure(Model):
    """Preferential attachment in which links close triangles, after Holme and Kim (2002).

    A new node's first target is drawn with the weight k, and becomes its anchor. Each further link
    goes, with chance p, to a uniform neighbour of the anchor that is not yet a target. Otherwise,
    or if there is none, it is drawn with the weight k, and that target becomes the anchor.

    Args:
        p: The chance of trying to close a triangle.
        links: How many different targets each new node has.
        start: The first graph, as for `Attachment`, with no isolated node, self-loop or repeated
            link. By default, the complete graph on `links` + 1 nodes.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.TriadClosure(0.5, links=3))
        triad closure with p = 0.5, 3 links per node, start: complete:4
    """

    def __init__(self, p: SupportsFloat, links: Count = 2, *, start: Any = None) -> None:
        self.p = _chance(p, "p")
        self.links = whole_number(links, "the links of triad closure", 1, MOST_LINKS_EACH)
        self._start_name, self.start = _simple_start(
            default_start(self.links) if start is None else start, "triad closure"
        )
        if not self.start.degrees.all():
            raise isolated_node(self.start, "could never get one in triad closure. Remove it")
        require_enough_targets(self.start, self.links)

    def _traits(self) -> Traits:
        return Traits(
            ("links",),
            None,
            weighs_by_degree_alone=False,
            link_counts=read_links(self.links),
            takes_both_ends=(self.p, self.links, self.start.degrees.tolist()) == (1, 2, [2, 2, 2]),
            also_observed=("clustering", "mean_clustering"),
            is_link_model=True,
        )

    def _link_fields(self, nodes: int) -> LinkFields:
        return LinkFields("TriadClosure", {"neighbour_chance": _in_units(self.p)})

    def _stored(self, last_degree: int) -> Description:
        return {"type": "triads", "p": self.p, "links": self.links}

    def _identity(self) -> tuple[object, ...]:
        return type(self), self.p, self.links, self.start

    def __repr__(self) -> str:
        return f"TriadClosure({self.p!r}, links={self.links}, start={self._start_name!r})"

    def __str__(self) -> str:
        links = in_words(read_links(self.links))
        return f"triad closure with p = {self.p:.12g}{links}, start: {self._start_name}"


class _CopiedLinks(Model):
    links = None  # type: ignore[assignment]
    _kind: str
    _ends: int  # of each link, at which it is offered
    _retries = False

    def __init__(
        self, p: SupportsFloat, keep_target: SupportsFloat = 1, *, start: Any = None
    ) -> None:
        self.p, self.keep_target = _chance(p, "p"), _chance(keep_target, "keep_target")
        usual = "dimer" if self._retries and not self.keep_target else "node"
        self._start_name, self.start = _simple_start(usual if start is None else start, self._kind)

    def _traits(self) -> Traits:
        return Traits(
            ("links",),
            None,
            weighs_by_degree_alone=False,
            links_vary=True,
            may_add_no_link=self.keep_target < 1 and not self._retries,
            copies=Copies(self.p, self.keep_target, self._ends, self._retries),
            also_observed=("in_degree", "out_degree", "link_count"),
            is_link_model=True,
        )

    def _link_totals(self, nodes: int) -> LinkTotals:
        """The mean follows L' = L (1 + c / n) + q, in steps of at most one percent of n."""
        first, links = self.start.nodes, float(self.start.links)
        c, q = self._ends * self.p, 1 - self.p / 2 if self._retries else self.keep_target
        q = max(q, self.keep_target)
        sizes = np.unique(np.geomspace(first, nodes, _STEPS_OF_AN_ESTIMATE).round())
        for n, step in zip(sizes.tolist(), np.diff(sizes).tolist(), strict=False):
            links += step * (c * links / n + q)
        least = 0 if self._traits().may_add_no_link else nodes - first
        all_pairs = (nodes * (nodes - 1) - first * (first - 1)) // 2
        mean = min(max(links - self.start.links, least), all_pairs)
        return LinkTotals(least, mean, min(all_pairs, MOST_GROWN_LINKS))

    def _link_fields(self, nodes: int) -> LinkFields:
        fields = {
            "target_chance": _in_units(self.keep_target),
            "neighbour_chance": _in_units(self.p),
            "retries": self._retries,
        }
        return LinkFields(self._kind.title(), fields)

    def _stored(self, last_degree: int) -> Description:
        return {"type": self._kind, "p": self.p, "keep_target": self.keep_target}

    def _identity(self) -> tuple[object, ...]:
        return type(self), self.p, self.keep_target, self._retries, self.start

    def __repr__(self) -> str:
        retry = ", retry=True" if self._retries else ""
        return (
            f"{type(self).__name__}({self.p!r}, keep_target={self.keep_target!r}{retry}, "
            f"start={self._start_name!r})"
        )

    def __str__(self) -> str:
        kept = f", q = {self.keep_target:.12g}" if self.keep_target < 1 else ""
        retry = " and retry" if self._retries else ""
        return f"{self._kind} with p = {self.p:.12g}{kept}{retry}, start: {self._start_name}"


class Copying(_CopiedLinks):
    """A new node copies the links that a uniform target has made.

    This is the model of Krapivsky and Redner (2005). A new node that ends up without a link stays.

    Args:
        p: The chance of linking to each node that the target points to.
        keep_target: q, the chance of linking to the target itself.
        start: The first graph, as for `Attachment`, with no self-loop or repeated link. By default,
            a single node.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.Copying(0.5))
        copying with p = 0.5, start: node
    """

    _kind, _ends = "copying", 1


class Duplication(_CopiedLinks):
    """A new node copies the links of a uniform target, in both directions.

    Above p = 1/2 the networks grow dense, with about $N^{2p}$ links. With `keep_target=0` and
    `retry`, it is the duplication-divergence model of Ispolatov, Krapivsky and Yuryev (2005).

    Args:
        p: The chance of linking to each neighbour of the target.
        keep_target: q, the chance of linking to the target itself.
        retry: If true, an attempt that makes no link is discarded, and a target is picked again.
        start: The first graph, as for `Copying`. By default a single node, but the dimer for
            duplication-divergence.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.Duplication(0.4, keep_target=0, retry=True))
        duplication with p = 0.4, q = 0 and retry, start: dimer
    """

    _kind, _ends = "duplication", 2

    def __init__(
        self,
        p: SupportsFloat,
        keep_target: SupportsFloat = 1,
        retry: bool = False,
        *,
        start: Any = None,
    ) -> None:
        self.retry = self._retries = bool(retry)
        super().__init__(p, keep_target, start=start)
        linked = np.count_nonzero(self.start.degrees) / self.start.nodes
        if self.retry and (chance := self.keep_target + self.p * linked) < _LEAST_CHANCE:
            when = "almost never" if chance else "never"
            raise InputError(
                f"a retry can {when} succeed in [{self}], since an attempt makes a link with a "
                f"chance of {chance:.2g}. Raise p or keep_target, or start from a graph with links"
            )

    def _stored(self, last_degree: int) -> Description:
        return super()._stored(last_degree) | {"retry": self.retry}

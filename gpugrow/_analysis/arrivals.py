"""When each node and link of a user's network arrived."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.messages import tell
from .._networks.direction import REVERSE_HINT
from .._networks.network import Network, topology
from .._networks.numbering import own_numbers

_MOST_FAULTY = 0.05  # the share of links that may have no time, or precede their target
_WAYS_OUT = (
    "Number the nodes by birth, name a column of times with --time (time=), or say that the rows "
    "are in order of arrival with --row-order (row_order=True)"
)


class Arrivals(NamedTuple):
    of_links: Floats  # NaN if unknown
    of_nodes: Floats  # NaN for a node that is known only from the links that it receives
    source: str


def find_arrivals(network: Network, node_times: Any, row_order: bool) -> Arrivals:
    kept, sources = topology(network), network.sources
    if row_order and (node_times is not None or kept.times):
        raise InputError("--time and --row-order each give the order of arrival: drop one")
    if node_times is not None:
        of_nodes = _as_times(node_times, network.nodes)
        found = Arrivals(of_nodes[sources], of_nodes, "the times")
    elif kept.times:
        found = _with_first_links(network, kept.times.of_links, kept.times.of_nodes, "the times")
    elif row_order:
        moments = np.cumsum(np.diff(sources, prepend=-1) != 0).astype(float)
        found = _with_first_links(network, moments, np.full(network.nodes, np.nan), "the rows")
    elif (numbers := own_numbers(network)) is not None:
        places = np.unique(numbers, return_inverse=True)[1].astype(float)
        found = Arrivals(places[sources], places, "the nodes' numbers")
    else:
        raise InputError(
            f"the order of arrival is not known, since the nodes have names. {_WAYS_OUT}"
        )
    if found.source == "the times":
        found = _without_placeholders(network, found)
    _check(network, found)
    return found


def _without_placeholders(network: Network, found: Arrivals) -> Arrivals:
    """A time such as -99 or 9999 stands for none. Its nodes would seem to wait long for links."""
    of_links, of_nodes, source = found
    known = of_nodes[~np.isnan(of_nodes)]
    of_targets = of_nodes[network.targets]
    is_early = of_targets > of_links
    if 2 * is_early.sum() > network.links:  # the links are reversed
        return found
    for name, time, own_end in (("earliest", np.min, of_links), ("latest", np.max, of_targets)):
        value = time(known) if known.size else np.nan
        has_it = own_end == value
        is_rare = 2 <= np.count_nonzero(known == value) <= known.size / 4
        if is_rare and 2 * np.count_nonzero(has_it & is_early) > has_it.sum():
            tell(
                f"the {name} time puts most of its nodes on the wrong side of their neighbours, so "
                "it is taken to mean unknown",
                warning=True,
            )
            of_links, of_nodes = (np.where(t == value, np.nan, t) for t in (of_links, of_nodes))
    return Arrivals(of_links, of_nodes, source)


def _as_times(times: Any, nodes: int) -> Floats:
    values = np.asarray(times)
    if values.dtype.kind == "M" and values.size:
        values = (values - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
    if values.shape != (nodes,) or values.dtype.kind not in "iuf":
        raise InputError(
            f"time must name a column of a file, or have a number or date for each of the {nodes} "
            "nodes"
        )
    return values.astype(float)


def _with_first_links(
    network: Network, of_links: Floats, of_nodes: Floats, source: str
) -> Arrivals:
    of_nodes = of_nodes.copy()
    np.fmin.at(of_nodes, network.sources, of_links)
    return Arrivals(of_links, of_nodes, source)


def _check(network: Network, found: Arrivals) -> None:
    def refuse(why: str, way_out: str = _WAYS_OUT) -> InputError:
        return InputError(f"{found.source} give no order of arrival: {why}. {way_out}")

    links, targets = max(network.links, 1), network.targets
    untimed = np.count_nonzero(np.isnan(found.of_links))
    early = np.count_nonzero(found.of_nodes[targets] > found.of_links)
    late = np.count_nonzero(found.of_nodes[targets] < found.of_links)
    if untimed > _MOST_FAULTY * links:
        raise refuse(f"{untimed} of {links} links have no time", "Fill them in")
    if early > _MOST_FAULTY * links:
        backwards = early > 0.9 * (early + late) and not topology(network).was_undirected
        way_out = f"If they do, {REVERSE_HINT}" if backwards else _WAYS_OUT
        raise refuse(f"{early} of {links} links would point to a later node", way_out)
    if topology(network).was_undirected and found.source != "the times":
        unattached = np.count_nonzero((topology(network).out_degrees == 0) & (network.degrees > 0))
        if unattached > 1 + 2 * _MOST_FAULTY * network.nodes + links / network.nodes:
            raise refuse(f"{unattached} nodes would have no older neighbour")
    if untimed or early:
        tell(
            f"{untimed} links have no time, and {early} point to a later node. The fit leaves "
            "them out",
            warning=True,
        )
    if found.source != "the times" and (walk := _walk(network, found)):
        raise refuse(f"they follow {walk}, as no growth would")


def _walk(network: Network, found: Arrivals) -> str | None:
    """Programs number and list nodes as they come to them, which looks like a strange growth."""
    order = np.argsort(found.of_links, kind="stable")
    sources, targets = network.sources[order], network.targets[order]
    _, first = np.unique(targets, return_index=True)
    if len(first) < 12 or len(targets) < len(first) + 12:
        return None
    if np.count_nonzero(np.diff(targets)) < 1.1 * len(first):
        return "the targets, one after another"
    is_next = targets[first] == sources[first - 1]
    return "a walk down the tree" if is_next.mean() > 0.95 else None

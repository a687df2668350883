"""When each node and link of a user's network arrived."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.messages import tell
from .._networks.direction import REVERSE_HINT, with_links
from .._networks.network import Network, annotated, topology
from .._networks.numbering import own_numbers
from .._networks.topology import Times

_MOST_FAULTY = 0.05  # the share of links that may have no time, or precede their target
_WAYS_OUT = (
    "Number the nodes by birth, name a column or attribute of times with --time (time=), or say "
    "that the rows are in order of arrival with --row-order (row_order=True)"
)


class Arrivals(NamedTuple):
    of_links: Floats  # NaN if unknown
    of_nodes: Floats  # NaN for a node that is known only from the links that it receives
    source: str
    has_chooser: NDArray[np.bool_]  # for each link, whether its source is known to have made it


def find_arrivals(network: Network, node_times: Any, row_order: bool) -> tuple[Network, Arrivals]:
    """With the network, whose links now point to the earlier node if they had no direction."""
    times, is_undirected = topology(network).times, topology(network).was_undirected
    if row_order and (node_times is not None or times):
        raise InputError("--time and --row-order each give the order of arrival: drop one")
    if node_times is not None:
        times = Times(None, _as_times(node_times, network.nodes))
    if times:
        source = "the times"
    elif row_order:
        source, times = "the rows", _times_of_rows(network)
    elif (numbers := own_numbers(network)) is not None:
        source = "the nodes' numbers"
        times = Times(None, np.unique(numbers, return_inverse=True)[1].astype(float))
    else:
        raise InputError(
            f"the order of arrival is not known, since the nodes have names. {_WAYS_OUT}"
        )
    if is_undirected and source == "the times" and times.of_links is None:
        times = Times(None, _without_undirected_placeholders(network, times.of_nodes))
    if is_undirected and source != "the nodes' numbers":
        network, found = _oriented_by_times(network, times, source)
    else:
        found = _directed_arrivals(network, times, source)
    if source == "the times":
        found = _without_placeholders(network, found)
    _check(network, found)
    return network, found


def _times_of_rows(network: Network) -> Times:
    """The rows of one node, one after another, have one time."""
    unknown, sources = np.full(network.nodes, np.nan), network.sources
    if topology(network).was_undirected:
        by_row = Times(np.arange(network.links, dtype=float), unknown)
        sources = _oriented_by_times(network, by_row, "the rows")[0].sources
    return Times(np.cumsum(np.diff(sources, prepend=-1) != 0).astype(float), unknown)


def _directed_arrivals(network: Network, times: Times, source: str) -> Arrivals:
    of_nodes, has_chooser = times.of_nodes.copy(), np.ones(network.links, bool)
    if times.of_links is None:
        return Arrivals(of_nodes[network.sources], of_nodes, source, has_chooser)
    np.fmin.at(of_nodes, network.sources, times.of_links)
    return Arrivals(times.of_links, of_nodes, source, has_chooser)


def _oriented_by_times(network: Network, times: Times, source: str) -> tuple[Network, Arrivals]:
    """A node arrives with its first link. Only the newest node is known to have made a link."""
    of_nodes, sources, targets = times.of_nodes.copy(), network.sources, network.targets
    if times.of_links is None:
        of_links = np.maximum(of_nodes[sources], of_nodes[targets])
    else:
        of_links = times.of_links
        for end in (sources, targets):
            np.fmin.at(of_nodes, end, of_links)
    is_turned = of_nodes[sources] < of_nodes[targets]
    sources, targets = np.where(is_turned, targets, sources), np.where(is_turned, sources, targets)
    births = np.sort(of_nodes)
    is_overtaken = np.searchsorted(births, of_links) > np.searchsorted(
        births, of_nodes[sources], "right"
    )
    has_chooser = ~is_overtaken | np.isnan(of_links)
    oriented = annotated(with_links(network, sources, targets), undirected=True)
    return oriented, Arrivals(of_links, of_nodes, source, has_chooser)


def _without_placeholders(network: Network, found: Arrivals) -> Arrivals:
    """A time such as -99 or 9999 stands for none. Its nodes would seem to wait long for links."""
    of_links, of_nodes = found.of_links, found.of_nodes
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
    return found._replace(of_links=of_links, of_nodes=of_nodes)


def _without_undirected_placeholders(network: Network, of_nodes: Floats) -> Floats:
    """Without directions, no link contradicts a time such as -99 or 9999.

    But it lies far from all others, and its nodes are scattered: they are rarely neighbours, and
    their degrees are more like those of all nodes than like those of the nodes next in time.
    """
    log_degrees = np.log1p(network.degrees)
    for name, sign in (("earliest", 1), ("latest", -1)):
        order = np.argsort(sign * of_nodes)[: np.count_nonzero(~np.isnan(of_nodes))]
        steps = np.diff(np.unique(sign * of_nodes[order]))
        if len(steps) < 3 or steps[0] < 10 * np.median(steps):
            continue
        has_it = of_nodes == of_nodes[order[0]]
        count = np.count_nonzero(has_it)
        among_them = np.count_nonzero(has_it[network.sources] & has_it[network.targets])
        if not 2 <= count <= len(order) / 4 or 2 * among_them >= count:
            continue
        own, next_in_time = log_degrees[has_it].mean(), log_degrees[order[count : 2 * count]].mean()
        if abs(own - log_degrees.mean()) < abs(own - next_in_time):
            tell(
                f"the {name} time lies far from all others, and its nodes are like those of any "
                "age, so it is taken to mean unknown",
                warning=True,
            )
            of_nodes = np.where(has_it, np.nan, of_nodes)
    return of_nodes


def _as_times(times: Any, nodes: int) -> Floats:
    values = np.asarray(times)
    if values.dtype.kind == "M" and values.size:
        values = (values - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
    if values.shape != (nodes,) or values.dtype.kind not in "iuf":
        raise InputError(
            "time must name a column of a file or an attribute of a graph, or have a number or "
            f"date for each of the {nodes} nodes"
        )
    return values.astype(float)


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
    if topology(network).was_undirected and (doubt := _doubt_without_direction(network, found)):
        if found.source != "the times":
            raise refuse(doubt)
        tell(f"{doubt}. Check the times: the fit takes them as they are", warning=True)
    if unchosen := np.count_nonzero(~found.has_chooser):
        tell(
            f"{unchosen} links join two older nodes, and have no direction to tell which one "
            "chose. They raise degrees, but count as no choice"
        )
    if untimed or early:
        tell(
            f"{untimed} links have no time, and {early} point to a later node. The fit leaves "
            "them out",
            warning=True,
        )
    if found.source != "the times" and (walk := _walk(network, found)):
        raise refuse(f"they follow {walk}, as no growth would")


def _doubt_without_direction(network: Network, found: Arrivals) -> str | None:
    """Any order can orient the links, but a wrong one leaves nodes and links out of the growth."""
    times, sources, targets = found.of_nodes, network.sources, network.targets
    is_attached = topology(network).out_degrees > 0
    is_attached[targets[times[sources] == times[targets]]] = True  # either may be the older
    unattached = np.count_nonzero(~is_attached & (network.degrees > 0))
    if unattached > 1 + 2 * _MOST_FAULTY * network.nodes + network.links / network.nodes:
        return f"{unattached} nodes would have no older neighbour"
    unchosen = np.count_nonzero(~found.has_chooser)
    if unchosen > _MOST_FAULTY * network.links:
        return f"{unchosen} of {network.links} links would not come with a new node"
    return None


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

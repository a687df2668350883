"""Reading a network from a file of any format."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._base.decoding import read_text
from ..._base.errors import InputError
from ..._base.line_account import LineAccount
from ..._base.messages import tell
from ..._base.quoted_cells import with_whole_rows
from ..._base.rows import with_hash_comments
from ..direction import (
    each_link_once,
    is_listed_both_ways,
    only_links,
    oriented_in_place,
    with_links,
)
from ..network import Network, annotated, renumbered, topology
from ..numbering import own_numbers
from ..topology import Times
from .edge_lists import TableOptions, read_edge_list
from .formats import read_marked_format, read_unmarked_format
from .listing import Listing

MOST_BYTES = 2 * 10**9


def read_edges(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    reverse: bool = False,
    undirected: bool | None = None,
    time: str | int | None = None,
    missing: Sequence[str | int] | str | int | None = None,
    merge_repeats: bool = False,
    encoding: str | None = None,
) -> Network:
    r"""Read a network from a file.

    It may be a table of links, GraphML, GML, Pajek, Matrix Market, KONECT, Newick, Nexus, SIF,
    lines like `a -> b`, or an adjacency matrix. The format, and a table's separator, header and
    columns, are found from the file. Where they are ambiguous, the error says which argument to
    give.

    Args:
        path: The file, which may be gzipped. Names of nodes are any text.
        columns: A table's columns of the sources and of the targets, by heading or counted from 1.
            Further ones hold further ancestors, as in a pedigree.
        header: Whether a table has a line of headings.
        reverse: True if the links point away from the ancestor. By default they point to it.
        undirected: Whether to ignore the direction of the links, and point them to the older node.
            By default this is done if the file says so, or lists every link both ways.
        time: For `estimate_gamma`, a table's column with the time of each row; or the attribute
            with the time of each node or link, in GraphML or GML.
        missing: Further marks of a root in a table, such as 0 or "imported".
        merge_repeats: Whether to count a repeated link once, as for a matrix of whole weights.
        encoding: The name of the text encoding, if it is neither UTF-8 nor UTF-16.

    Returns:
        The network.

    Examples:
        >>> import gpugrow as gg
        >>> from pathlib import Path
        >>> _ = Path("citations.csv").write_text("citing,cited\nB,A\nC,A\n")
        >>> gg.read_edges("citations.csv")
        <Network of 3 nodes and 2 links>
    """
    path = Path(path)
    marks = [missing] if isinstance(missing, str | int) else list(missing or ())
    listing = _read_listing(path, encoding, TableOptions(columns, header, reverse, time, marks))
    listing = _without_repeats(listing) if merge_repeats else listing
    network = listing.network
    if reverse and not listing.is_reversed:
        listing = replace(listing, network=with_links(network, network.targets, network.sources))
    both_ways = undirected is None and not listing.undirected and is_listed_both_ways(network)
    is_undirected = bool(undirected or both_ways or (listing.undirected and undirected is None))
    network, times = _undirected(listing) if is_undirected else (listing.network, listing.times)
    tell(f"{path}: {network.links} links among {network.nodes} nodes, {listing.form}")
    if both_ways:
        tell(
            f"{path} lists every link both ways, so it is undirected, and each is counted once. "
            "--directed (undirected=False) counts both",
            warning=True,
        )
    elif is_undirected:
        tell(f"{path} is undirected: each link is counted once, and points to its older node")
    if network.repeated_links or network.self_loops:
        tell(
            f"{path} has {network.repeated_links} repeated links and {network.self_loops} "
            "self-loops. All are counted, and a self-loop adds 2 to the degree. If the repeats "
            "stand for weights, use --merge-repeats",
            warning=True,
        )
    return annotated(network, undirected=is_undirected, times=times)


def _read_listing(path: Path, encoding: str | None, options: TableOptions) -> Listing:
    content = read_text(path, MOST_BYTES, encoding)
    account, as_table = LineAccount(path, content), options.columns is not None
    listing = read_marked_format(account, content, as_table)
    if listing is None:
        content = with_whole_rows(with_hash_comments(content), account)
        if not as_table and options.time is None:
            listing = read_unmarked_format(account, content, options.header)
    if listing is None:
        return read_edge_list(account, content, options)
    has_unused_time = options.time is not None and listing.read_times is None
    unused = {"--columns": as_table, "--time": has_unused_time, "--missing": options.missing}
    if flags := [flag for flag, is_given in unused.items() if is_given]:
        raise InputError(
            f"{path} is no table of links ({listing.form}): drop {' and '.join(flags)}"
        )
    if options.time is not None and listing.read_times:
        return replace(listing, times=listing.read_times(options.time))
    return listing


def _without_repeats(listing: Listing) -> Listing:
    network, times = listing.network, listing.times
    order = np.arange(network.links)
    if times and times.of_links is not None:  # a link's first time counts
        order = np.argsort(times.of_links, kind="stable")
    kept = np.sort(order[np.unique(topology(network).link_keys()[order], return_index=True)[1]])
    return replace(
        listing, network=only_links(network, kept), times=times and times.with_links(kept)
    )


def _undirected(listing: Listing) -> tuple[Network, Times | None]:
    """The oldest node is that with the smallest number, or else the first that the file names."""
    network, times = listing.network, listing.times
    numbers = own_numbers(network)
    if numbers is None and not listing.lists_nodes:
        numbers = np.full(network.nodes, 2 * network.links)
        np.minimum.at(numbers, network.to_edges().ravel(), np.arange(2 * network.links))
    if numbers is not None and np.any(np.diff(numbers) < 0):
        order = np.argsort(numbers, kind="stable")
        network, times = renumbered(network, order), times and times.with_nodes(order)
    kept = each_link_once(network)
    return oriented_in_place(only_links(network, kept)), times and times.with_links(kept)

"""Saving a network, in the format that the name of the file asks for."""

from __future__ import annotations

import gzip
import os
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .._base.errors import FileError, InputError
from .._base.messages import tell
from .._base.safe_files import claimed, holds_data, replacing
from .edge_output import write_edges
from .topology import Topology

NEWICK_SUFFIXES = (".nwk", ".newick", ".tre", ".tree", ".nw", ".nhx", ".treefile")
# An edge list under such a name would fail in the program that it is meant for.
_NOT_WRITTEN = ".gexf .dot .gv .json .mtx .net .paj .nex .nexus .sif .xls .xlsx .ods .parquet"


def format_suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def save_network(network: Topology, path: str | os.PathLike[str], *, force: bool) -> None:
    path = Path(path)
    writers = {".graphml": _write_graphml, ".gml": _write_gml}
    writers |= dict.fromkeys(NEWICK_SUFFIXES, _write_newick)
    write = writers.get(format_suffix(path), write_edges)
    with claimed(path):
        if holds_data(path) and not force:
            raise FileError(f"{path} exists. Choose another file, or use --force (force=True)")
        with replacing(path) as stream:
            if path.suffix.lower() == ".gz":
                with gzip.GzipFile("", "wb", 1, stream, mtime=0) as packed:
                    write(network, packed)  # type: ignore[arg-type]
            else:
                write(network, stream)
        if format_suffix(path) in _NOT_WRITTEN.split():
            tell(
                f"{path} is a CSV edge list, whatever its name. The other formats are .graphml, "
                ".gml and .nwk",
                warning=True,
            )


def _write(stream: BinaryIO, pieces: Iterable[str]) -> None:
    remaining = iter(pieces)
    while batch := list(islice(remaining, 2**16)):
        stream.write("".join(batch).encode())


def _links(network: Topology) -> Iterator[tuple[int, int]]:
    for first in range(0, len(network.sources), 2**16):
        part = slice(first, first + 2**16)
        yield from zip(network.sources[part].tolist(), network.targets[part].tolist(), strict=True)


def _distinct_names(network: Topology) -> list[str]:
    names = [str(name) for name in network.name_list()]
    if len(set(names)) < len(names) or re.search("[\0-\x1f\ufffe\uffff]", "".join(names)):
        raise InputError(
            "the names of the nodes must differ, and hold no control characters. "
            "Set network.names = None to write their numbers"
        )
    return names


def _write_graphml(network: Topology, stream: BinaryIO) -> None:
    from xml.sax.saxutils import quoteattr  # which loads urllib, so not at every start

    ids = list(map(quoteattr, _distinct_names(network)))
    stream.write(
        b'<?xml version="1.0" encoding="UTF-8"?>\n'
        b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        b'<graph edgedefault="directed">\n'
    )
    _write(stream, (f"<node id={name}/>\n" for name in ids))
    _write(stream, (f"<edge source={ids[s]} target={ids[t]}/>\n" for s, t in _links(network)))
    stream.write(b"</graph>\n</graphml>\n")


def _write_gml(network: Topology, stream: BinaryIO) -> None:
    """GML is ASCII. networkx takes a repeated link only from a declared multigraph."""
    labels = (
        re.sub(r'[^ -~]|[&"]', lambda sign: f"&#{ord(sign[0])};", name)
        for name in _distinct_names(network)
    )
    stream.write(b"graph [\n  directed 1\n")
    if network.repeated_links:
        stream.write(b"  multigraph 1\n")
    _write(stream, (f'  node [ id {i} label "{label}" ]\n' for i, label in enumerate(labels)))
    _write(stream, (f"  edge [ source {s} target {t} ]\n" for s, t in _links(network)))
    stream.write(b"]\n")


def _write_newick(network: Topology, stream: BinaryIO) -> None:
    """A line for each tree. There is no recursion, since a tree may be one long path."""
    has_loop = np.any(network.sources == network.targets)
    if reason := network.not_a_forest() or ("it has a self-loop" if has_loop else None):
        raise InputError(f"Newick holds only trees, but {reason}. Use .graphml, .gml or .csv")
    labels = [
        name if re.fullmatch(r"[A-Za-z0-9.-]+", name) else "'" + name.replace("'", "''") + "'"
        for name in _distinct_names(network)
    ]
    children: list[list[int]] = [[] for _ in range(network.nodes + 1)]  # the roots come last
    for node, ancestor in enumerate(network.ancestors.tolist()):
        children[ancestor].append(node)

    def pieces() -> Iterator[str]:
        waiting: list[int | str] = [x for root in children[-1][::-1] for x in (";\n", root)]
        while waiting:
            if isinstance(item := waiting.pop(), str):
                yield item
            elif own := children[item]:
                waiting += [f"){labels[item]}", *(x for child in own[::-1] for x in (child, ","))]
                waiting[-1] = "("
            else:
                yield labels[item]

    _write(stream, pieces())

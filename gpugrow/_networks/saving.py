"""Saving a network, in the format that the name of the file asks for."""

from __future__ import annotations

import gzip
import os
from pathlib import Path

from .._base.errors import FileError
from .._base.messages import tell
from .._base.safe_files import claimed, holds_data, replacing
from .edge_output import write_edges
from .graph_output import write_gml, write_graphml, write_newick
from .topology import Topology

NEWICK_SUFFIXES = (".nwk", ".newick", ".tre", ".tree", ".nw", ".nhx", ".treefile")
_WRITERS = {".graphml": write_graphml, ".gml": write_gml}
_WRITERS |= dict.fromkeys(NEWICK_SUFFIXES, write_newick)
# An edge list under such a name would fail in the program that it is meant for.
_NOT_WRITTEN = ".gexf .dot .gv .json .mtx .net .paj .nex .nexus .sif .xls .xlsx .ods .parquet"


def format_suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def save_network(network: Topology, path: str | os.PathLike[str], *, force: bool) -> None:
    path = Path(path)
    write = _WRITERS.get(format_suffix(path), write_edges)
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

"""Telling the format of a file, by its content and then by its name."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from ..._base.errors import InputError
from ..._base.line_account import LineAccount
from ..._base.rows import sample_lines
from ..saving import NEWICK_SUFFIXES, format_suffix
from .graph_formats import read_gml, read_graphml
from .link_lines import (
    has_arrows,
    is_cytoscape_table,
    is_sif,
    read_arrows,
    read_cytoscape_table,
    read_sif,
)
from .listing import Listing
from .matrices import read_adjacency, read_matrix_market
from .newick import is_newick, read_newick, read_nexus
from .pajek import read_pajek

Reader = Callable[[LineAccount, bytes], Listing]

_BY_NETWORKX = "Convert it in Python: networkx.write_graphml(networkx.{}, NEW)".format
_BY_IGRAPH = "Convert it in Python: igraph.Graph.{}(FILE).write_graphml(NEW)".format
_AS_NEWICK = "Export the tree as Newick from the program that wrote it"
_EXPORT = "Export it as GraphML, or its links as CSV, from the program that wrote it"
_TGF, _CUT_TGF = "a Trivial Graph Format file", "Keep only the lines after the one with #"
_XML = r"(?:<[?!][^<]*)*+<(?:\w+:)?"
# The name of each, the pattern of its beginning, its suffixes, and the way out.
_REFUSED = [
    ("a GEXF file", _XML + "gexf", ".gexf", _BY_NETWORKX("read_gexf(FILE)")),
    ("a PhyloXML file", _XML + "phyloxml", ".phyloxml", _AS_NEWICK),
    ("a NeXML file", _XML + "nexml", ".nexml", _AS_NEWICK),
    ("a web page", r"<!doctype html|<html", ".html", "Download the raw file instead"),
    ("XML, but not GraphML", r"<[?!]|<\w+(\s[^<>]*)?>\s*<", ".xgmml", _EXPORT),
    (
        "a Graphviz DOT file",
        r'(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]*)\s*\{',
        ".dot .gv",
        "Convert it with Graphviz: gv2gml FILE > NEW.gml",
    ),
    (
        "a JSON file",
        r'\{\s*["}]|\[\s*[\[{"\]]|\[\s*-?\d+\s*,',
        ".json .jsonl .ndjson .cyjs .cx .cx2",
        "Load it in Python, and pass its pairs, or networkx.node_link_graph(data), to measure",
    ),
    ("a YAML file", r"---\s*\n\s*\w+:|(nodes|edges|links):\s*\n", ".yaml .yml", _EXPORT),
    ("a UCINET DL file", r"dl[\s,]+n[rc]?\s*=", ".dl", _BY_IGRAPH("Read_DL")),
    ("a GDF file", "nodedef>", ".gdf", _EXPORT),
    ("a VNA file", r"\*(node|tie) data", ".vna", _EXPORT),
    ("a Tulip file", r"\(tlp\b", ".tlp", _EXPORT),
    ("a LEDA file", r"leda\.graph", ".gw .lgr", _BY_NETWORKX("read_leda(FILE)")),
    ("a DIMACS file", r"(c( .*)?\n)*+p [a-z]+ \d+ \d+", ".dimacs .col .gr", _EXPORT),
    ("a graph6 file", ">>(graph|sparse)6<<", ".g6 .s6", _BY_NETWORKX("read_graph6(FILE)")),
    ("an adjacency list", "", ".adjlist .adj", _BY_NETWORKX("read_adjlist(FILE)")),
    ("an LGL file", "", ".lgl", _BY_IGRAPH("Read_Lgl")),
    (_TGF, "", ".tgf", _CUT_TGF),
    ("a METIS file", "", ".metis", _EXPORT),
    ("a spreadsheet", "", ".xls .xlsx .ods", "Save it as CSV"),
]
# Each with the pattern of the line that it begins with, and its suffixes.
_READERS: list[tuple[Reader, str, tuple[str, ...]]] = [
    (read_matrix_market, r"%+ ?matrixmarket", (".mtx",)),
    (read_nexus, r"#nexus\b|begin\s+trees\s*;", (".nex", ".nexus", ".nxs")),
    (read_graphml, _XML + "graphml", (".graphml",)),
    (read_gml, r'(\w+[ \t]+("[^"]*"|[\d.]+)\s+){0,20}+graph\s*\[', (".gml",)),
    # .net is a common name for edge lists too.
    (read_pajek, r"\*(network|vertices)\b", (".paj",)),
]
_MOST_TITLE_LINES = 50


def _beginning(content: bytes) -> str:
    """Without the comments that may come first."""
    head = content[: 2**16].decode(errors="ignore")
    return re.sub(
        r"\A(?:\s+|[#%].*|//.*|(?s:/\*.*?\*/|<!--.*?-->))*+",
        "",
        re.sub(r"(?s)(?<=>)\s*<!--.*?-->", "", head, count=20),
    )


def _refusal(path: Path, name: str, way_out: str) -> InputError:
    return InputError(f"{path} is {name}, which gpugrow does not read. {way_out}")


def read_marked_format(account: LineAccount, content: bytes, as_table: bool) -> Listing | None:
    """None unless a format's own marks show it. With `as_table`, they must open the file."""
    head, suffix = _beginning(content), format_suffix(account.path)
    if marked := _find_marks(content, head, as_table):
        read, line = marked
        if read is read_pajek:  # which has its own comments
            return read(account, content)
        return read(account, b"\n" * (line - 1) + account.skip_top(content, line))
    if re.match(r"(\[[^\[\]]*\]\s*)*+\(", head) and _is_bare_newick(content, suffix):
        return read_newick(account, content)
    for name, pattern, _, way_out in _REFUSED:
        if pattern and re.match(pattern, head, re.IGNORECASE):
            raise _refusal(account.path, name, way_out)
    if not as_table and is_newick(content):
        return read_newick(account, content)
    return None


def _find_marks(content: bytes, head: str, as_table: bool) -> tuple[Reader, int] | None:
    """The reader, and the line on which its format begins, below any titles."""
    text, found = content[: 2**16].decode(errors="ignore"), []
    for read, pattern, _ in _READERS:
        if mark := re.search(rf"(?im)^[ \t]*(?:{pattern})", text):
            above = text[: mark.start()]
            titles = len(_beginning(above.encode()).splitlines())
            is_quoted = titles and above.count('"') % 2
            if not is_quoted and titles <= (0 if as_table else _MOST_TITLE_LINES):
                found.append((read, above.count("\n") + 1))
    if re.match(_XML + "graphml", head, re.IGNORECASE) and re.match(rb"\s*<", content):
        return read_graphml, 1  # its comments may hold any text
    return min(found, key=lambda marked: marked[1], default=None)


def read_unmarked_format(
    account: LineAccount, content: bytes, header: bool | None
) -> Listing | None:
    """By the name of the file, or the look of its lines. None for a table of links."""
    path, head, suffix = account.path, _beginning(content), format_suffix(account.path)
    if content.startswith(b"source,target\n"):  # gpugrow once wrote its edge list under any name
        return None
    if re.match(r"\(\s*[^(),\n]+,[^(),\n]+\),?\s*(\n|$)", head):
        raise _refusal(path, "a list of tuples", "Remove the brackets")
    for name, _, suffixes, way_out in _REFUSED:
        if suffix in suffixes.split():
            raise _refusal(
                path, f"{name} by its name", f"{way_out}. For an edge list: --columns 1,2"
            )
    if re.match(rb"([^\n#]+\n)+#\n\S+ \S+", content[: 2**16]) and re.match(
        r"\d+( [^\d\n].*)?\n", head
    ):
        raise _refusal(path, _TGF, _CUT_TGF)
    if suffix in NEWICK_SUFFIXES and content.rstrip().endswith(b";"):
        return read_newick(account, content)
    for read, _, endings in _READERS:
        if suffix in endings:
            return read(account, content)
    sample = sample_lines(content)
    if is_cytoscape_table(sample):
        return read_cytoscape_table(account, content)
    if has_arrows(sample):
        return read_arrows(account, content, header)
    if suffix == ".sif" or is_sif(sample):
        return read_sif(account, content, header)
    return read_adjacency(account, content)


def _is_bare_newick(content: bytes, suffix: str) -> bool:
    """A name in an edge list may start with a bracket too."""
    text = content.strip()
    is_one_line = b"\n" not in text and b"," in text.partition(b")")[0]
    return suffix in NEWICK_SUFFIXES or text.endswith(b";") or text.startswith(b"((") or is_one_line

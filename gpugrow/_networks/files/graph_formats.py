"""Reading GraphML and GML with igraph, and checking that it passed over nothing."""

from __future__ import annotations

import html
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.line_account import LineAccount, count_filled
from ..._base.messages import tell
from ..topology import Times
from .listing import Listing, from_listed_nodes, number_listed_nodes
from .times import times_of_igraph

_GML_TEXT = rb'"[^"]*"'
_GML_ID = re.compile(_GML_TEXT + rb'|\b(id|source|target)\s+("[^"]*"|[^\s\[\]"]+)')


def read_graphml(account: LineAccount, content: bytes) -> Listing:
    path = account.path
    account.close(count_filled(content))  # here, elements are counted and not lines
    # With no document type left, the parser has nothing to fetch and nothing to expand.
    content = re.sub(rb"\A\s*<\?xml[^>]*>", b"", content)
    content = re.sub(rb"<!DOCTYPE[^<>\[]*>", b"", content, count=1)
    if b"<!DOCTYPE" in content or b"<!ENTITY" in content:
        raise InputError(
            f"{path} defines XML entities, which are never expanded. Remove its DOCTYPE"
        )
    markup = re.sub(rb"(?s)<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", b"", content)
    prefixes = re.findall(rb"<(\w+:)?graph[\s>/]", markup)
    if len(prefixes) > 1 or b"<hyperedge" in markup:
        raise InputError(
            f"{path} has several graphs, groups of nodes or hyperedges. Save one flat graph"
        )
    graph = _parsed(path, content, "GraphML")
    # A link may overrule the graph's default, which igraph ignores.
    own = re.findall(rb"""\sdirected\s*=\s*["'](true|false)""", markup)
    directed = b"false" not in own and (graph.is_directed() or len(own) == graph.ecount() > 0)
    if directed and not graph.is_directed():
        content = re.sub(rb"""(edgedefault\s*=\s*["'])un""", rb"\1", content)
        graph = _parsed(path, content, "GraphML")
    tag = b"<" + b"".join(prefixes) + rb"%b[\s>/]"
    _check_counts(
        path, graph, *(len(re.findall(tag % kind, markup)) for kind in (b"node", b"edge"))
    )
    for kind, count in (("nodes", graph.vcount()), ("edges", graph.ecount())):
        declared = re.search(rb"""parse\.%b\s*=\s*["'](\d{1,15})""" % kind.encode(), markup)
        if declared and int(declared[1]) != count:
            raise InputError(
                f"{path} declares {int(declared[1])} {kind}, but has {count}. Mend parse.{kind}"
            )
    # libxml2 hands an ampersand in an id over as its character reference.
    names = [name.replace("&#38;", "&") for name in _names(graph, ("name", "id"))]
    return _listing(path, graph, "GraphML", directed, names)


def read_gml(account: LineAccount, content: bytes) -> Listing:
    path = account.path
    account.close(count_filled(content))  # here, lists are counted and not lines
    if b"#" in content:  # igraph takes it only at the start of a line
        content = re.sub(b"(" + _GML_TEXT + rb")|#.*", rb"\1", content)
    keys = re.sub(_GML_TEXT, b'""', content)
    graphs, nodes, links = (
        len(re.findall(rb"%b(?<!\w%b)\s*\[" % (kind, kind), keys))
        for kind in (b"graph", b"node", b"edge")
    )
    if graphs > 1:
        raise InputError(f"{path} has several graphs. Keep one")
    ids: list[str] = []
    if re.search(rb"id(?<!\wid)\s++(?!-?\d{1,15}[\s\]])", keys):
        content, ids = _with_numbered_ids(content)
    # igraph decodes only five entities, so all are kept from it.
    graph = _parsed(path, content.replace(b"&", b"&amp;"), "GML")
    _check_counts(path, graph, nodes, links)
    if ids and "id" in graph.vertex_attributes() and not np.isnan(graph.vs["id"]).any():
        graph.vs["id"] = [ids[int(number)] for number in graph.vs["id"]]
    names = _names(graph, ("name", "label", "id"))
    names = [re.sub(r"&#?\w{1,30};", lambda entity: html.unescape(entity[0]), n) for n in names]
    return _listing(path, graph, "GML", graph.is_directed(), names)


def _with_numbered_ids(content: bytes) -> tuple[bytes, list[str]]:
    """igraph takes only integers, although other programs write text. With the id of each."""
    numbers: dict[bytes, int] = {}

    def numbered(found: re.Match[bytes]) -> bytes:
        if not found[1]:
            return found[0]
        return b"%b %d" % (found[1], numbers.setdefault(found[2].strip(b'"'), len(numbers)))

    return _GML_ID.sub(numbered, content), [text.decode() for text in numbers]


def _check_counts(path: Path, graph: Any, nodes: int, links: int) -> None:
    if graph.ecount() != links or graph.vcount() < min(nodes, 1):
        raise InputError(
            f"{path} lists {nodes} nodes and {links} links, but {graph.vcount()} and "
            f"{graph.ecount()} can be read. Save it again as one flat graph"
        )
    if nodes and graph.vcount() != nodes:
        cause = "links name nodes that it lacks" if graph.vcount() > nodes else "some are repeated"
        tell(f"{path} lists {nodes} nodes, but has {graph.vcount()}: {cause}", warning=True)


def _parsed(path: Path, content: bytes, form: str) -> Any:
    import igraph

    with tempfile.TemporaryFile() as copy, warnings.catch_warnings():  # igraph reads only files
        warnings.simplefilter("ignore")  # of attributes that it skips
        copy.write(content)
        copy.seek(0)
        try:
            return getattr(igraph.Graph, f"Read_{form}")(copy)
        except (igraph.InternalError, ValueError, NotImplementedError, OverflowError) as error:
            reason = re.sub(r"^Error at \S+ |\s*-- [\w ]+$", "", str(error)).strip().rstrip(".")
            raise InputError(f"{path} is damaged, or no {form} file: {reason}") from None


def _names(graph: Any, keys: tuple[str, ...]) -> list[str]:
    """From the first attribute that tells all nodes apart."""
    for key in (key for key in keys if key in graph.vertex_attributes()):
        try:
            values = graph.vs[key]
        except UnicodeError:
            continue
        names = [str(int(v)) if isinstance(v, float) and v.is_integer() else str(v) for v in values]
        if len(set(names) - {""}) == len(names):
            return names
    return [str(i) for i in range(graph.vcount())]


def _listing(path: Path, graph: Any, form: str, directed: bool, names: list[str]) -> Listing:
    sources, targets = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    network = from_listed_nodes(path, names, sources, targets)

    def read_times(attribute: str | int) -> Times:
        try:
            times = times_of_igraph(graph, attribute)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return times.with_nodes(np.argsort(number_listed_nodes(path, names)[0]))

    return Listing(
        network, f"read as {form}", not directed, lists_nodes=True, read_times=read_times
    )

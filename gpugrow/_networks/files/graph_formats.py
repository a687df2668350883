"""Reading GraphML, GML and Pajek with igraph, after checks for what it would pass over."""

from __future__ import annotations

import html
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import InputError
from .listing import Listing, check_declared, from_listed_nodes

_NAME_KEYS = ("name", "label", "id")


def read_graphml(path: Path, content: bytes) -> Listing:
    # With no document type left, the parser has nothing to fetch and nothing to expand.
    content = re.sub(rb"\A\s*<\?xml[^>]*>", b"", content)
    content = re.sub(rb"<!DOCTYPE[^<>\[]*>", b"", content, count=1)
    if b"<!DOCTYPE" in content or b"<!ENTITY" in content:
        raise InputError(
            f"{path} defines XML entities, which are never expanded. Remove its DOCTYPE"
        )
    if len(re.findall(rb"<(?:\w+:)?graph[\s>/]", content)) > 1 or b"<hyperedge" in content:
        raise InputError(
            f"{path} has several graphs, groups of nodes or hyperedges. Save one flat graph"
        )
    graph = _parsed(path, content, "GraphML")
    # A link may overrule the graph's default, which igraph ignores.
    own = re.findall(rb"""\sdirected\s*=\s*["'](true|false)""", content)
    directed = b"false" not in own and (graph.is_directed() or len(own) == graph.ecount() > 0)
    if directed and not graph.is_directed():
        content = re.sub(rb"""(edgedefault\s*=\s*["'])un""", rb"\1", content)
        graph = _parsed(path, content, "GraphML")
    # libxml2 hands an ampersand in an id over as its character reference.
    names = [name.replace("&#38;", "&") for name in _names(graph, ("name", "id"))]
    return _listing(path, graph, "GraphML", directed, names)


def read_gml(path: Path, content: bytes) -> Listing:
    if len(re.findall(rb"(?m)^\s{0,40}graph\s*\[", content)) > 1:
        raise InputError(f"{path} has several graphs. Keep one")
    # igraph decodes only five entities, so all are kept from it. It takes # only to start a line.
    content = re.sub(rb"(?m)^[ \t]+#.*", b"", content).replace(b"&", b"&amp;")
    graph = _parsed(path, content, "GML")
    names = [re.sub(r"&#?\w{1,30};", lambda e: html.unescape(e[0]), n) for n in _names(graph)]
    return _listing(path, graph, "GML", graph.is_directed(), names)


def read_pajek(path: Path, content: bytes) -> Listing:
    declared = re.findall(rb"(?im)^[ \t]*\*vertices[ \t]+(\d+)", content)
    if len(declared) != 1 and len(re.findall(rb"(?im)^[ \t]*\*network", content)) != 1:
        raise InputError(f"{path} needs just one line '*Vertices N' to be a Pajek network")
    for count in declared:
        check_declared(path, float(count[:300]), "nodes")
    _, *parts = re.split(rb"(?m)^[ \t]*\*", re.sub(rb"(?m)^[ \t]*[%#].*", b"", content))
    sections, kinds = [], set()
    for part in parts:  # igraph takes its direction from the last section, even an empty one
        title, _, lines = part.partition(b"\n")
        kind = re.split(rb"[^a-z]", title.lower())[0]
        if kind in (b"partition", b"vector", b"permutation", b"cluster", b"hierarchy"):
            break
        if kind == b"vertices":
            sections.append(b"*" + title + b"\n" + lines.strip())
        elif kind != b"network" and lines.strip():
            sections.append(b"*" + kind + b"\n" + lines.strip())
            kinds.add(kind)
    graph = _parsed(path, b"\n".join(map(bytes.strip, sections)) + b"\n", "Pajek")
    names = _names(graph, ("name", "id"), first=1)
    return _listing(path, graph, "Pajek", not kinds & {b"edges", b"edgeslist"}, names)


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


def _names(graph: Any, keys: tuple[str, ...] = _NAME_KEYS, first: int = 0) -> list[str]:
    """From the first attribute that tells all nodes apart."""
    for key in (key for key in keys if key in graph.vertex_attributes()):
        try:
            values = graph.vs[key]
        except UnicodeError:
            continue
        names = [str(int(v)) if isinstance(v, float) and v.is_integer() else str(v) for v in values]
        if len(set(names) - {""}) == len(names):
            return names
    return [str(i + first) for i in range(graph.vcount())]


def _listing(path: Path, graph: Any, form: str, directed: bool, names: list[str]) -> Listing:
    sources, targets = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    network = from_listed_nodes(path, names, sources, targets)
    return Listing(network, f"read as {form}", not directed, lists_nodes=True)

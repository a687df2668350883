"""The user's own networks, in whatever form they come."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.messages import tell
from .direction import each_link_once, is_listed_both_ways, only_links, oriented
from .network import Network, annotated, topology
from .numbering import by_value, linked


def as_network(graph: Any) -> Network:
    """Convert a path, a networkx or igraph graph, a sparse array, pairs or a parent array."""
    if isinstance(graph, Network):
        return graph
    if isinstance(graph, str | os.PathLike):
        from .files.reading import read_edges

        return read_edges(graph)
    if hasattr(graph, "get_edgelist") or hasattr(graph, "is_directed"):
        network = _from_graph(graph)
        if graph.is_directed():
            return _once_if_both_ways(network)
        return annotated(oriented(network), undirected=True)
    if hasattr(graph, "tocoo"):
        return _once_if_both_ways(_from_sparse(graph.tocoo()))
    if getattr(graph, "ndim", None) == 1 and np.asarray(graph).dtype.kind in "iu":
        return _from_parents(np.asarray(graph))
    return _once_if_both_ways(_from_named_pairs(graph))


def with_attribute_times(graph: Any, attribute: str) -> Network:
    """A networkx or igraph graph with its times. Links without a direction are left as listed."""
    from .files.times import times_of_igraph, times_of_networkx

    network = _from_graph(graph)
    if hasattr(graph, "get_edgelist"):
        times = times_of_igraph(graph, attribute)
    else:
        times = times_of_networkx(graph, attribute, topology(network).name_list())
    if graph.is_directed() and is_listed_both_ways(network):
        network, kept = _each_once(network)
        return annotated(network, undirected=True, times=times.with_links(kept))
    return annotated(network, undirected=not graph.is_directed(), times=times)


def _from_graph(graph: Any) -> Network:
    if hasattr(graph, "get_edgelist"):
        names = graph.vs["name"] if "name" in graph.vertex_attributes() else None
        return _from_pairs(graph.get_edgelist(), graph.vcount(), names)
    names = list(graph.nodes)
    if all(isinstance(name, int | np.integer) for name in names):
        names.sort()
    number = {name: i for i, name in enumerate(names)}
    pairs = [(number[source], number[target]) for source, target in graph.edges()]
    return _from_pairs(pairs, len(names), names)


def _once_if_both_ways(network: Network) -> Network:
    if not is_listed_both_ways(network):
        return network
    return annotated(oriented(_each_once(network)[0]), undirected=True)


def _each_once(network: Network) -> tuple[Network, NDArray[np.bool_]]:
    """With the links that it keeps."""
    tell(
        "every link is there both ways, so the network is undirected, and each is counted once. "
        "To count both, pass gpugrow.Network(sources, targets)",
        warning=True,
    )
    kept = each_link_once(network)
    return only_links(network, kept), kept


def _from_pairs(pairs: list[tuple[int, int]], nodes: int, names: list[Any] | None) -> Network:
    sources, targets = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return Network(
        sources, targets, nodes=nodes, names=None if names == list(range(nodes)) else names
    )


def _from_parents(parents: NDArray[Any]) -> Network:
    if not len(parents) or parents.min() < -1 or parents.max() >= len(parents):
        raise InputError(
            "entry i of a parent array must be the number of node i's ancestor, counted from 0, "
            "or -1 for a root. For other names, give (source, target) pairs"
        )
    children = np.flatnonzero(parents >= 0)
    return Network(children, parents[children], nodes=len(parents))


def _from_sparse(matrix: Any) -> Network:
    counts = matrix.data.astype(np.int64)
    if matrix.shape[0] != matrix.shape[1] or np.any(counts != matrix.data) or np.any(counts < 0):
        raise InputError("a sparse array must be square, and count the links from row to column")
    return Network(matrix.row.repeat(counts), matrix.col.repeat(counts), nodes=matrix.shape[0])


def _from_named_pairs(pairs: Any) -> Network:
    try:
        table = np.asarray(pairs, dtype=None if isinstance(pairs, np.ndarray) else object)
    except ValueError:
        table = np.empty(0)
    if table.ndim != 2 or table.shape[1] != 2 or not len(table):
        raise InputError(
            "a network must be a gpugrow Network, a networkx or igraph graph, a sparse array, "
            "(source, target) pairs, an integer array of parents or the path of a file, "
            f"not this {type(pairs).__name__}"
        )
    import pandas as pd

    sources, targets = table.T
    if pd.isna(sources).any():
        raise InputError(f"link {pd.isna(sources).argmax() + 1} lacks the name of a node")
    is_root = pd.isna(targets)
    if is_root.any():
        tell(f"{np.count_nonzero(is_root)} pair(s) have no ancestor, and so mark a root")
    ends = np.concatenate([targets[~is_root], sources[~is_root], sources[is_root]])
    kind = pd.api.types.infer_dtype(ends, skipna=False)
    if kind == "integer":
        ends = np.array(ends.tolist()) if ends.dtype == object else ends
    elif kind in ("floating", "mixed-integer-float"):  # one missing value makes floats of a column
        values = ends.astype(float)
        if np.all((values == values.round()) & (np.abs(values) < 2**53)):
            ends, kind = values.astype(np.int64), "integer"
    numbered = by_value(ends) if kind == "integer" else pd.factorize(ends)
    return linked(numbered, len(table) - int(is_root.sum()))

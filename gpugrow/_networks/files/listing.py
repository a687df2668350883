"""What the reader of one format finds, before the direction of the links is settled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..._base.errors import InputError
from ..._base.resources import require_memory
from ..network import Network
from ..numbering import Numbered
from ..topology import Times
from .node_names import number_names

# Of nodes or links that a short file may declare: as many as the longest edge list can hold.
MOST_DECLARED = 5 * 10**8


@dataclass(frozen=True)
class Listing:
    network: Network
    form: str  # completes "6 links among 7 nodes, ..."
    undirected: bool = False  # the file says so, and lists each link once
    times: Times | None = None
    is_reversed: bool = False  # `reverse` has been applied
    lists_nodes: bool = False  # in an order of their own, apart from the links
    read_times: Callable[[str | int], Times] | None = None  # from the attribute of that name


def check_declared(path: Path, count: float, what: str) -> None:
    if count > MOST_DECLARED:
        raise InputError(
            f"{path} declares {count:.3g} {what}, but the limit is {MOST_DECLARED:.0e}. "
            "Check the file, or pass arrays from Python"
        )
    require_memory(int(count) * 100, f"reading {count:.3g} {what}", "Check the file")


def number_listed_nodes(path: Path, names: Sequence[str]) -> Numbered:
    """Each name is a node of its own, even if two are alike."""
    if not names:
        raise InputError(f"{path} holds no nodes")
    codes, shown = number_names(pa.chunked_array([pa.array(names, pa.large_string())]))
    if len(np.unique(codes)) < len(names):
        return np.arange(len(names)), np.array(names, object)
    return codes, shown


def from_listed_nodes(path: Path, names: Sequence[str], sources: Any, targets: Any) -> Network:
    codes, shown = number_listed_nodes(path, names)
    ends = (codes[np.asarray(end, np.int64)] for end in (sources, targets))
    return Network(*ends, nodes=len(names), names=shown)

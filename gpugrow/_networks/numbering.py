"""Numbering the nodes of a network whose links are given by name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .network import Network, topology

Numbered = tuple[NDArray[Any], NDArray[Any] | None]  # a node for each name given, and their names
_COUNTED = re.compile(r"(\D*?)(-?[0-9]+(?:\.[0-9]+)?)")


def by_value(numbers: NDArray[Any]) -> Numbered:
    """Nodes keep the order of their numbers."""
    if numbers.min() >= 0 and numbers.max() < 2 * len(numbers):  # no sorting is needed
        present = np.bincount(numbers.astype(np.int64, copy=False)) > 0
        if present.all():
            return numbers, None
        return (np.cumsum(present) - 1)[numbers], np.flatnonzero(present)
    names, codes = np.unique(numbers, return_inverse=True)
    return codes, names


def linked(numbered: Numbered, links: int) -> Network:
    """From all the targets, then all the sources, and then any other nodes."""
    codes, names = numbered
    nodes = int(codes.max()) + 1 if names is None else len(names)
    return Network(codes[links : 2 * links], codes[:links], nodes=nodes, names=names)


def own_numbers(network: Network) -> NDArray[Any] | None:
    """The number that each node bears, also in names such as 0012 or case-12; else None."""
    names = network.names
    if names is None:
        return np.arange(network.nodes)
    if isinstance(names, np.ndarray) and names.dtype.kind in "iuf":
        return names
    return _numbers_in(topology(network).name_list())


def _numbers_in(names: Sequence[Any]) -> NDArray[Any] | None:
    numbers, prefix = [], None
    for name in names:
        found = _COUNTED.fullmatch(str(name))
        if not found or prefix not in (None, found[1]):
            return None
        prefix = found[1]
        numbers.append(abs(float(found[2])) if prefix else float(found[2]))
    return np.array(numbers)

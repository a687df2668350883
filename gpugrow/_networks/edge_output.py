"""Writing edge lists whose names stay text in a spreadsheet."""

from __future__ import annotations

import re
from typing import BinaryIO

import numpy as np

from .topology import Topology

MISSING = (
    r"n/?a|n\.a\.|nan|none|null|nil|missing|unk|(?:not ?|un)known(?: source)?|<na>|#n/a|\\n|\?|-|\."
)
ARROW = r"<?(?:-{1,3}|={1,2})>|<-{1,3}|[→←↔]| -- "
_PLAIN_INTEGER = re.compile(r"0|(?!-(1|9+)$)-?[1-9][0-9]{0,14}")
_LIST_MARKS = re.compile(r"""[;,|\s'"\]]+""")
MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# What a spreadsheet would turn into a number, a date, a truth value or a formula, and what
# a reader would take for a missing value or an arrow.
_NOT_PLAIN_TEXT = re.compile(
    rf"([\W\d].*|.*\s|true|false|({MONTHS})[a-z]*[\W\d]+|{MISSING}|.*({ARROW}).*)?", re.I | re.S
)


def write_edges(network: Topology, stream: BinaryIO) -> None:
    names = None if network.names is None else _cells([str(n) for n in network.name_list()])
    stream.write(b"source,target\n")
    for first in range(0, len(network.sources), 2**16):
        part = slice(first, first + 2**16)
        ends = network.sources[part].tolist(), network.targets[part].tolist()
        columns = ends if names is None else [map(names.__getitem__, end) for end in ends]
        stream.write("".join(map("{},{}\n".format, *columns)).encode())
    linked = np.zeros(network.nodes, bool)
    linked[network.sources] = linked[network.targets] = True
    for node in np.flatnonzero(~linked).tolist():
        stream.write(f"{node if names is None else names[node]},\n".encode())


def _cells(names: list[str]) -> list[str]:
    """A name such as a;b must not pass for a list, if a or b is a node."""
    known = set(names)
    parts = (_LIST_MARKS.split(name) for name in names)
    are_lists = (len(own) > 1 and not known.isdisjoint(own) for own in parts)
    return list(map(_cell, names, are_lists))


def _cell(name: str, looks_like_list: bool) -> str:
    if looks_like_list or (_NOT_PLAIN_TEXT.fullmatch(name) and not _PLAIN_INTEGER.fullmatch(name)):
        name = f"={_quoted(name)}"
    return _quoted(name) if re.search(r'[,;\t\n\r"]', name) else name


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'

"""Reading Pajek networks. Not with igraph, which stops without a word at a blank line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import InputError
from ..._base.line_account import COMMENT, TITLE, LineAccount, count_filled, line_at
from .listing import Listing, check_declared, from_listed_nodes

_HEADING = re.compile(rb"(?m)^[ \t]*\*([A-Za-z]+)(.*)")
_OTHER_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")
_VERTEX = rb'(\d{1,18})(?:[ \t]+(?:"([^"\n]*)"|(\S+)).*)?'
_LINK = rb"(?:\d+:[ \t]*)?(\d{1,18})[ \t]+(\d{1,18})(?:[ \t].*)?"  # perhaps after its relation
_LIST = rb"(-?\d{1,18}(?:[ \t]+-?\d{1,18})*)(?:[ \t]+[%#].*)?"
_MATRIX_ROW = rb"((?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:[ \t]+|$))++)"

Links = NDArray[np.int64]  # a row for each, with vertices counted from 1


class _Section(NamedTuple):
    path: Path
    kind: str
    counts: list[int]  # that follow the kind in its heading
    line: int  # of the heading
    text: bytes  # from the end of the heading

    def fault(self, problem: str, place: int = 0) -> InputError:
        return InputError(f"{self.path}, line {line_at(self.text, place, self.line)}: {problem}")

    def entries(self, pattern: bytes, what: str) -> list:
        """The pattern's groups for each line. A line that does not fit is an error."""
        whole_line = rb"[ \t]*" + pattern + rb"[ \t]*$"
        found = re.findall(b"(?m)^" + whole_line, self.text)
        if len(found) < count_filled(self.text):
            for stray in re.finditer(b"(?m)^(?!" + whole_line + rb")[ \t]*[^ \t\n].*", self.text):
                problem = f"{stray[0].decode()[:60]!r} is no Pajek {what}"
                raise self.fault(f"{problem}. If it is a remark, start it with %", stray.start())
        return found


def read_pajek(account: LineAccount, content: bytes) -> Listing:
    content = account.blank(COMMENT, rb"[ \t]*(?:[%#]|//|/\*.*\*/[ \t]*$)", content)
    sections = list(_network_sections(account, content))
    listed = [section for section in sections if section.kind == "vertices"]
    if len(listed) > 1:
        raise listed[1].fault(
            f"a second network begins, and the file holds {len(listed)}. Give each network a file"
        )
    if not listed or sections[0] is not listed[0] or not listed[0].counts:
        raise InputError(
            f"{account.path} needs just one line '*Vertices N', above its links, to be a Pajek "
            "network"
        )
    vertices, *others = sections
    check_declared(account.path, vertices.counts[0], "nodes")
    names, used = _names(vertices)
    parts, is_undirected = [np.empty((0, 2), np.int64)], False
    for section in others:
        links, lines = _links(section, vertices.counts)
        if len(links) and not 1 <= links.min() <= links.max() <= len(names):
            stray = links.min() if links.min() < 1 else links.max()
            raise section.fault(f"a link names vertex {stray}, but they are 1 to {len(names)}")
        is_undirected |= section.kind.startswith("edges") and len(links) > 0
        parts.append(links)
        used += lines
    account.close(len(sections) + used)
    network = from_listed_nodes(account.path, names, *(np.concatenate(parts) - 1).T)
    return Listing(network, "read as Pajek", is_undirected, lists_nodes=True)


def _network_sections(account: LineAccount, content: bytes) -> Iterator[_Section]:
    """Without titles, and the partitions and vectors of a project file."""
    headings = list(_HEADING.finditer(content))
    starts = [heading.start() for heading in headings] + [len(content)]
    line = line_at(content, starts[0])
    account.skip_top(content, line)
    is_other_data = False
    for heading, end in zip(headings, starts[1:], strict=True):
        kind, text = heading[1].decode().lower(), content[heading.end() : end]
        is_other_data = kind in _OTHER_DATA or (is_other_data and kind == "vertices")
        if is_other_data:
            account.skip("partition or vector line", line, 1 + count_filled(text))
        elif kind in ("network", "description"):
            account.skip(TITLE, line, 1 + count_filled(text))
        else:
            numbers = re.match(rb'(?:[ \t]+\d{1,300}\b(?! *"))*', heading[2])
            counts = [int(number) for number in numbers[0].split()] if numbers else []
            yield _Section(account.path, kind, counts, line, text)
        line += text.count(b"\n")


def _names(section: _Section) -> tuple[list[str], int]:
    """The labels if they tell all vertices apart, or else their numbers. With the lines read."""
    count, entries = section.counts[0], section.entries(_VERTEX, "vertex")
    labels = {int(number): (quoted or bare).decode() for number, quoted, bare in entries}
    if len(labels) < len(entries) or not all(1 <= number <= count for number in labels):
        raise section.fault(
            f"the vertices must be numbered 1 to {count}, each once. Links need a line such as "
            "*Arcs above them"
        )
    if len(set(labels.values()) - {""}) == count:
        return [labels[number] for number in range(1, count + 1)], len(entries)
    return [str(number) for number in range(1, count + 1)], len(entries)


def _links(section: _Section, sizes: list[int]) -> tuple[Links, int]:
    """With the lines read."""
    if section.kind in ("arcs", "edges"):
        entries = section.entries(_LINK, "link")
        if section.counts and section.counts[0] != len(entries):
            raise section.fault(
                f"it declares {section.counts[0]} links, but {len(entries)} follow. Mend the "
                "number, or remove it"
            )
        pairs = [(int(source), int(target)) for source, target in entries]
    elif section.kind in ("arcslist", "edgeslist"):
        entries = section.entries(_LIST, "list of links")
        lists = ([abs(int(number)) for number in entry.split()] for entry in entries)
        pairs = [(source, target) for source, *targets in lists for target in targets]
    elif section.kind == "matrix":
        entries = section.entries(_MATRIX_ROW, "row of a matrix")
        return _matrix_links(section, b" ".join(entries), sizes), len(entries)
    else:
        raise section.fault(f"*{section.kind} is no part of a Pajek network. Remove that part")
    return np.array(pairs, np.int64).reshape(-1, 2), len(entries)


def _matrix_links(section: _Section, numbers: bytes, sizes: list[int]) -> Links:
    """With two modes, the rows are the first vertices and the columns the others."""
    first_mode = sizes[1] if len(sizes) > 1 else 0
    shape = (first_mode or sizes[0], sizes[0] - first_mode)
    values = np.array(numbers.split(), float)
    if len(values) != shape[0] * shape[1]:
        raise section.fault(f"the matrix has {len(values)} entries, not {shape[0]} by {shape[1]}")
    return np.argwhere(values.reshape(shape)) + np.array([1, 1 + first_mode])

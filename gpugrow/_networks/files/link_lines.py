"""Reading lines with a word or an arrow between the ends: SIF, "a (pp) b", and "a -> b"."""

from __future__ import annotations

import re
from itertools import islice, pairwise
from pathlib import Path

from ..._base.errors import InputError
from ..._base.rows import Line, data_lines, filled_lines, is_number
from ..edge_output import ARROW
from .headings import is_header
from .listing import Listing, from_names

_ARROW = re.compile(f"({ARROW})")
_QUOTED = re.compile(r'"[^"]*"')
_ATTRIBUTES = re.compile(r"\[[^\[\]]*\]$|\{[^{}]*\}$|\s#.*")
_RELATIONS = re.compile(r"p[pdmr]|cites|links?(_?to)?|interacts.*|infects|.*_(by|of|to)")


def _pieces(line: Line) -> list[str]:
    """Names and arrows in turn. What stands in quotes is no arrow."""
    quoted: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        quoted.append(found[0][1:-1])
        return f"\0{len(quoted) - 1}\0"

    text = _QUOTED.sub(set_aside, line.text).strip().rstrip(";,").rstrip()
    text = _ATTRIBUTES.sub("", text).strip().rstrip(";")
    pieces = [piece.strip() for piece in _ARROW.split(text)]
    if any(re.search("[,;\t]", name) for name in pieces[:-1]):
        return [text]
    pieces[-1] = pieces[-1].partition("\t")[0].partition(": ")[0].strip()
    if "," in pieces[-1]:
        return [text]
    return (
        [re.sub("\0(\\d+)\0", lambda n: quoted[int(n[1])], p) for p in pieces] if quoted else pieces
    )


def has_arrows(sample: list[Line]) -> bool:
    rows = [_pieces(line) for line in sample if '="' not in line.text]
    links = sum(len(row) > 1 and all(row) for row in rows)
    lone_nodes = sum(bool(re.fullmatch(r"\s*\w+;?\s*", line.text)) for line in sample)
    return links > 0 and 2 * links >= len(sample) - lone_nodes


def read_arrows(path: Path, content: bytes) -> Listing:
    rows: list[list[str]] = []
    others, arrows = [], set()
    for line in filled_lines(content):
        if line.is_comment or line.text.lstrip().startswith("//"):
            continue
        row = _pieces(line)
        if not all(row) or (len(row) == 1 and re.search(r"[\s,]", row[0]) and '"' not in line.text):
            raise InputError(
                f"{path}, line {line.number}: {line.text[:60]!r} is not like a -> b. Give each "
                "link a line, put a name that has a comma in quotes, or start the line with #"
            )
        if len(row) == 1:
            others.append(row[0])
        elif rows or not is_header(row[::2]):
            rows.append(row)
    # In "a -> b 0.5" the number is a weight, but not in "case 2 -> case 1".
    weighted = all(
        len(row[-1].split()) == len(row[0].split()) + 1 and is_number(row[-1].split()[-1])
        for row in rows
    )
    sources, targets = [], []
    for row in rows:
        names = [*row[:-1:2], row[-1].rsplit(None, 1)[0] if weighted else row[-1]]
        for (left, right), arrow in zip(pairwise(names), row[1::2], strict=True):
            back, forth = arrow[0] in "<←↔", arrow[-1] in ">→↔"
            arrows.add(back == forth)
            sources.append(right if back and not forth else left)
            targets.append(left if back and not forth else right)
    if not sources:
        raise InputError(f"{path} holds no links. Each line needs a source and a target")
    return Listing(from_names(sources, targets, others), "read as arrows", True in arrows)


def _sif_rows(lines: list[Line], has_tabs: bool) -> list[list[str]]:
    """As Cytoscape has it: if the file has any tab, blanks belong to the names."""
    rows = (
        [field.strip() for field in line.text.split("\t" if has_tabs else None)] for line in lines
    )
    return [list(filter(None, row)) for row in rows]


def is_sif(sample: list[Line]) -> bool:
    """Whether the second field is one of a few words, which name no node."""
    rows = _sif_rows(sample, any("\t" in line.text for line in sample))
    links = [row for row in rows if len(row) > 2]
    if not links or any(len(row) == 2 for row in rows) or is_header(rows[0]):
        return False
    if any(re.search(r'[,;"{]', line.text) for line in sample):
        return False
    relations, firsts = {row[1] for row in links}, {row[0] for row in rows}
    lasts = {name for row in links for name in row[2:]}
    if any(re.search(r"\d", word) for word in relations) or relations & (firsts | lasts):
        return False
    is_table = len({len(row) for row in rows}) == 1
    has_heading = len(rows) > 2 and not {*rows[0]} & {name for row in rows[1:] for name in row}
    if is_table and (len(rows[0]) > 3 or has_heading):
        return False
    return bool(firsts & lasts) or all(_RELATIONS.fullmatch(word.lower()) for word in relations)


def read_sif(path: Path, content: bytes) -> Listing:
    lines = list(data_lines(content))
    sources, targets, others = [], [], []
    for line, row in zip(lines, _sif_rows(lines, b"\t" in content), strict=True):
        if len(row) == 2:
            raise InputError(
                f"{path}, line {line.number}: a SIF line has a node, a relation and its targets. "
                "For an edge list, name its ends: --columns 1,2"
            )
        if line is lines[0] and is_header(row):
            continue
        sources += row[:1] * len(row[2:])
        targets += row[2:]
        others += row[:1] * (len(row) == 1)
    if not sources and not others:
        raise InputError(f"{path} holds no links. Each line needs a source and a target")
    return Listing(from_names(sources, targets, others), "read as SIF")


def is_cytoscape_table(sample: list[Line]) -> bool:
    has_heading = len(sample) > 1 and {"shared name", "name"} & set(sample[0].cells(","))
    return bool(has_heading) and all(_named_link(line) for line in sample[1:])


def _named_link(line: Line) -> re.Match[str] | None:
    """Cytoscape's table of edges has both ends and the relation in one cell: a (pp) b."""
    cells = line.cells(",")
    named = (re.fullmatch(r"(.+?) \(([^()]+)\) (.+)", cell) for cell in cells)
    return next((found for found in named if found and found[2] in cells), None)


def read_cytoscape_table(path: Path, content: bytes) -> Listing:
    sources, targets = [], []
    for line in islice(data_lines(content), 1, None):
        if not (found := _named_link(line)):
            raise InputError(
                f"{path}, line {line.number}: no cell names a link like a (pp) b. Export the "
                "network from Cytoscape as GraphML or SIF"
            )
        sources.append(found[1])
        targets.append(found[3])
    return Listing(from_names(sources, targets, []), "read as Cytoscape's table of edges")

"""Reading lines with a word or an arrow between the ends: SIF, "a (pp) b", and "a -> b"."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pyarrow as pa

from ..._base.errors import InputError
from ..._base.line_account import COMMENT, HEADER, TITLE, LineAccount
from ..._base.messages import tell
from ..._base.rows import Line, is_number
from ..edge_output import ARROW
from ..network import Network
from ..numbering import linked
from .headings import is_header
from .listing import Listing
from .node_names import number_names
from .suspicions import check_names

_ARROW = re.compile(f"({ARROW})")
_QUOTED = re.compile(r'"[^"]*"')
_ATTRIBUTES = re.compile(r"\[[^\[\]]*\]$|\{[^{}]*\}$|\s#.*")
_RELATIONS = re.compile(r"p[pdmr]|cites|links?(_?to)?|interacts.*|infects|.*_(by|of|to)")


def _network(path: Path, sources: list[str], targets: list[str], others: list[str]) -> Network:
    names = pa.chunked_array([pa.array([*targets, *sources, *others], pa.large_string())])
    network = linked(number_names(names), len(sources))
    check_names(path, network, "write the links as a table with a header")
    return network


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


def _below_title(account: LineAccount, lines: list[Line], header: bool | None) -> list[Line]:
    """A word alone on the first line is a node as the format has it, but may be a title."""
    if header and lines:
        account.skip(TITLE, lines[0].number)
        return lines[1:]
    word = lines[0].text.strip() if lines else ""
    is_word = re.fullmatch(r"[^\W\d]+:?", word)
    if header is None and is_word and not any(word in line.text for line in lines[1:]):
        tell(
            f"{account.path}, line {lines[0].number}: {word[:60]!r} is read as a node without "
            "links. If it is a title, add --header",
            warning=True,
        )
    return lines


def read_arrows(account: LineAccount, content: bytes, header: bool | None) -> Listing:
    path, content = account.path, account.blank(COMMENT, rb"[ \t]*//", content)
    rows: list[list[str]] = []
    others, arrows = [], set()
    for line in _below_title(account, account.data_lines(content), header):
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
        else:
            account.skip(HEADER, line.number)
    account.close(len(rows) + len(others))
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
    return Listing(_network(path, sources, targets, others), "read as arrows", True in arrows)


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


def _is_prose(row: list[str], uses: Counter[str]) -> bool:
    return all(uses[word] == 1 for word in row) and not _RELATIONS.fullmatch(row[1].lower())


def read_sif(account: LineAccount, content: bytes, header: bool | None) -> Listing:
    path, lines = account.path, _below_title(account, account.data_lines(content), header)
    rows = _sif_rows(lines, b"\t" in content)
    if header is None and rows and is_header(rows[0]):
        account.skip(HEADER, lines[0].number)
        lines, rows = lines[1:], rows[1:]
    uses = Counter(word for row in rows for word in set(row))
    sources, targets, others = [], [], []
    for line, row in zip(lines, rows, strict=True):
        if len(row) == 2:
            raise InputError(
                f"{path}, line {line.number}: a SIF line has a node, a relation and its targets. "
                "For an edge list, name its ends: --columns 1,2"
            )
        if header is None and len(row) > 2 and len(rows) > 3 and _is_prose(row, uses):
            raise InputError(
                f"{path}, line {line.number}: no word of {line.text[:60]!r} occurs elsewhere, so "
                "it may be a remark or a link. Start it with #, or keep it with --no-header"
            )
        for target in row[2:]:
            sources.append(row[0])
            targets.append(target)
        if len(row) == 1:
            others.append(row[0])
    account.close(len(rows))
    if not sources and not others:
        raise InputError(f"{path} holds no links. Each line needs a source and a target")
    return Listing(_network(path, sources, targets, others), "read as SIF")


def is_cytoscape_table(sample: list[Line]) -> bool:
    has_heading = len(sample) > 1 and {"shared name", "name"} & set(sample[0].cells(","))
    return bool(has_heading) and all(_named_link(line) for line in sample[1:])


def _named_link(line: Line) -> re.Match[str] | None:
    """Cytoscape's table of edges has both ends and the relation in one cell: a (pp) b."""
    cells = line.cells(",")
    named = (re.fullmatch(r"(.+?) \(([^()]+)\) (.+)", cell) for cell in cells)
    return next((found for found in named if found and found[2] in cells), None)


def read_cytoscape_table(account: LineAccount, content: bytes) -> Listing:
    path, (header, *lines) = account.path, account.data_lines(content)
    account.skip(HEADER, header.number)
    sources, targets = [], []
    for line in lines:
        if not (found := _named_link(line)):
            raise InputError(
                f"{path}, line {line.number}: no cell names a link like a (pp) b. Export the "
                "network from Cytoscape as GraphML or SIF"
            )
        sources.append(found[1])
        targets.append(found[3])
    account.close(len(sources))
    return Listing(_network(path, sources, targets, []), "read as Cytoscape's table of edges")

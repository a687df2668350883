"""How a table of links is laid out, judged from its first lines."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mode

from ..._base.errors import InputError, unknown_name
from ..._base.numbers import whole_number
from ..._base.rows import (
    SPACE,
    Line,
    cell_at,
    choose_separator,
    filled_lines,
    is_number,
    sample_lines,
)
from ..edge_output import MISSING
from .headings import Role, headed_pairs, is_header, lacks_newer, meaning_of

_IS_MISSING = re.compile(f"({MISSING})?", re.IGNORECASE).fullmatch


@dataclass(frozen=True)
class EdgeLayout:
    separator: str
    width: int  # the usual number of fields
    first_line: int  # of the links
    header: list[str]
    numbers: list[int]  # the columns that hold numbers
    sample: list[list[str]]  # the first links

    def heading(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else ""

    def label(self, column: int) -> str:
        return repr(self.heading(column)) if self.heading(column) else str(column + 1)

    def place(self, column: str | int) -> int:
        """Of a column that the user names."""
        for spelled in (str, lambda name: unicodedata.normalize("NFC", name).casefold()):
            names = list(map(spelled, self.header))
            if spelled(str(column)) in names and not is_number(str(column)):
                return names.index(spelled(str(column)))
        if not str(column).isdecimal():
            raise unknown_name("column", column, [*filter(None, self.header), f"1 to {self.width}"])
        return whole_number(column, "a column's number", 1, self.width) - 1


def find_layout(
    path: Path, content: bytes, named: Sequence[str | int], header: bool | None
) -> EdgeLayout:
    """`named` has the columns that the user asked for, which may reveal the header."""
    lines = sample_lines(content)
    if not lines:
        raise InputError(f"{path} holds no links. Each line needs a source and a target")
    separator = choose_separator(lines)
    lines = [_without_remark(line) for line in lines]
    rows = [line.fields(separator) for line in lines]
    # Cells that are empty in many rows still count, unless they are so in all.
    usual = mode(len(line.cells(separator)) for line in lines[len(lines) // 2 :])
    width = min(usual, max(map(len, rows)))
    if width < 2:
        line = lines[len(rows) // 2]
        raise InputError(
            f"{path}, line {line.number}: {line.text[:60]!r} is not a source and a target, "
            "separated by a comma, semicolon, tab or space"
        )
    later = rows[len(rows) // 2 :]
    filled = ([r[i] for r in later if i < len(r) and not _IS_MISSING(r[i])] for i in range(width))
    numbers = [i for i, cells in enumerate(filled) if cells and all(map(is_number, cells))]
    start, names = _find_header(rows, width, separator, numbers, header, named)
    if start == len(rows):
        hint = '. A line that starts with # is a comment: write ="#name"' * (b"\n#" in content)
        raise InputError(f"{path} has a header, but no links{hint}")
    if not names and header is not False:
        names = _commented_header(content, lines[0].number, separator, width)
    if len(names) == width - 1 > 1:
        by_number = len(named) > 1 and all(is_number(str(column)) for column in named)
        has_row_names = _has_row_names(names, lines[start:], rows[start:], separator)
        if has_row_names is None and not by_number:
            raise InputError(
                f"{path}, line {lines[start].number}: the rows have one field more than the "
                "header, which may be the first or the last. Give it a heading, or name the ends "
                "by number, as in --columns 2,3"
            )
        names = ["", *names] if has_row_names else names
    if separator != SPACE:
        width = max(width, len(names))
    return EdgeLayout(separator, width, lines[start].number, names, numbers, rows[start:])


def _has_row_names(
    names: list[str], lines: list[Line], rows: list[list[str]], separator: str
) -> bool | None:
    """R gives them no heading, but a weight at the end may lack one too. None if in doubt."""
    is_full = all(len(line.cells(separator)) > len(names) for line in lines)
    if not is_full or len({row[0] for row in rows if row}) < len(rows):
        return False
    quotes_numbers = len(rows) > 1 and all(re.match(r'"[0-9.]+"', line.text) for line in lines)
    if quotes_numbers and any(line.text.count('"') <= 2 * len(names) for line in lines):
        return True
    headed = headed_pairs(names)
    if lacks_newer(names) or (len(names) > 2 and (counts_up(rows) or not headed)):
        return True
    if len(names) == 2 and any(re.fullmatch(r"-?\d*[.,]\d*[1-9]0*", row[-1]) for row in rows):
        return False  # a fraction is no node

    def share_names(shift: int) -> bool:
        ends = [[cell_at(row, i + shift) for row in rows] for i in (headed or [(0, 1)])[0]]
        first, second = ({name for name in end if not _IS_MISSING(name)} for end in ends)
        are_copies = 2 * sum(map(str.__eq__, *ends)) > len(rows)
        return bool(first & second) and min(len(first), len(second)) > 1 and not are_copies

    plain, shifted = share_names(0), share_names(1)
    if counts_up(rows):
        return shifted or not plain or None
    return shifted if plain != shifted else None


def _without_remark(line: Line) -> Line:
    return line._replace(text=re.sub(r"(?<=\d)\s+#(?!N/A).*", "", line.text))


def _find_header(
    rows: list[list[str]],
    width: int,
    separator: str,
    numbers: list[int],
    header: bool | None,
    named: Sequence[str | int],
) -> tuple[int, list[str]]:
    """The first row of links, and the header. Other rows before the links are titles."""

    def is_title(row: list[str]) -> bool:
        if all(map(is_number, row)):
            return False
        if separator == SPACE and not (len(row) > 1 and all(map(is_number, row[:2]))):
            return len(row) not in (width, width - 1) or len(row) < 2
        return len(row) < 2 and not any(row[0] in other for other in rows if len(other) > 1)

    def is_wordy(row: list[str]) -> bool:
        """Words stand where the links have numbers."""
        cells = [row[i] for i in numbers if i < len(row)]
        words = [cell for cell in cells if not is_number(cell) and not _IS_MISSING(cell)]
        return len(words) >= min(len(numbers), 2, len(row)) > 0

    def recurs(place: int) -> bool:
        """Nodes may be called Mother or Root, but then they have further links."""
        others = (row for row in rows[place + 1 :] if row != rows[place])
        own = set(rows[place]) - {""}
        return any(own.intersection(row) for row in others)

    start = next((i for i, row in enumerate(rows) if not is_title(row)), 0)
    if header is False:
        return start, []
    words = [str(column) for column in named if not is_number(str(column))]
    for i, row in enumerate(rows[: start + 20]):
        asked_for = words and all(word in row for word in words)
        is_indexed = len(row) == width > 2 and not row[0] and all(row[1:])
        is_indexed = is_indexed and (counts_up(rows[i + 1 :]) or not recurs(i))
        if asked_for or is_indexed or is_header(row):
            return i + 1, row
    # Below a title such as "Citations, 2020" there is still a header.
    wordy = [i for i, row in enumerate(rows[: min(start + 5, len(rows) // 2 + 1)]) if is_wordy(row)]
    if wordy and wordy[-1] >= start and not (rows[wordy[-1]][1:] and _is_link(rows, wordy[-1])):
        return wordy[-1] + 1, rows[wordy[-1]] if not is_title(rows[wordy[-1]]) else []
    first = rows[start]
    roles = {meaning_of(cell).role for cell in first if len(cell) > 2}
    has_digits = any(re.search(r"\d", cell) for cell in first)
    describes = (
        bool(roles & {Role.OTHER, Role.OLDER})
        if width > 2
        else Role.OLDER in roles and not has_digits
    )
    lacks_row_name = len(first) == width - 1 > 1 and not any(map(is_number, first))
    if header or (lacks_row_name and counts_up(rows[start + 1 :])):
        return start + 1, first
    return (start + 1, first) if describes and not recurs(start) else (start, [])


def _is_link(rows: list[list[str]], place: int) -> bool:
    """A first row such as "root,NA" has a word where later rows have numbers."""
    return bool(rows[place][-1] and _IS_MISSING(rows[place][-1]))


def _commented_header(content: bytes, before: int, separator: str, width: int) -> list[str]:
    names: list[str] = []
    for line in filled_lines(content):
        if line.number >= before:
            break
        bare = line._replace(text=line.text.lstrip("# \t"))
        names = bare.fields(separator if separator in bare.text else SPACE)
    return names if len(names) == width and is_header(names) else []


def counts_up(rows: list[list[str]]) -> bool:
    firsts = [row[0] if row else "" for row in rows]
    return bool(rows) and any(firsts == [str(i + b) for i in range(len(rows))] for b in (0, 1))

"""How a table of links is laid out, judged from its first lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mode

from ..._base.errors import InputError
from ..._base.rows import (
    SPACE,
    Line,
    cell_at,
    choose_separator,
    comment_above,
    counts_up,
    is_index_name,
    is_number,
    sample_lines,
)
from ..edge_output import MISSING
from .headings import Role, is_header, meaning_of

is_missing_cell = re.compile(f"({MISSING})?", re.IGNORECASE).fullmatch
# A line up to a number, and a remark after that which lies in no quoted cell.
_REMARK = re.compile(r'((?:[^"]|"[^"]*")*?\d)[ \t]+#(?!N/A).*')


@dataclass(frozen=True)
class EdgeLayout:
    separator: str
    width: int  # the usual number of fields
    first_line: int  # of the links
    header: list[str]
    numbers: list[int]  # the columns that hold numbers
    sample: list[Line]  # the first links
    titles: list[Line]
    has_header_line: bool  # and not one in a comment


def find_layout(
    path: Path, content: bytes, named: Sequence[str | int], header: bool | None
) -> EdgeLayout:
    """`named` has the columns that the user asked for, which may reveal the header."""
    lines = sample_lines(content)
    if not lines:
        raise InputError(f"{path} holds no links. Each line needs a source and a target")
    separator = choose_separator(lines)
    fewest = min(len(line.cells(separator)) for line in lines[len(lines) // 2 :])
    lines = [line._replace(text=without_remark(line.text, separator, fewest)) for line in lines]
    rows = [line.fields(separator) for line in lines]
    # Cells that are empty in many rows still count, unless they are so in all.
    usual = mode(len(line.cells(separator)) for line in lines[len(lines) // 2 :])
    width = min(usual, max(map(len, rows)))
    if width < 2:
        line = lines[len(rows) // 2]
        if separator != SPACE and line.text.rstrip().endswith(separator):
            first = next(each for each in lines if each.text.rstrip().endswith(separator))
            raise InputError(
                f"{path}, line {first.number}: {first.text[:60]!r} and the lines after it have "
                f"nothing after their {separator!r}. If that only ends a line, remove it"
            )
        raise InputError(
            f"{path}, line {line.number}: {line.text[:60]!r} is not a source and a target, "
            "separated by a comma, semicolon, tab or space"
        )
    later = rows[len(rows) // 2 :]
    filled = (
        [r[i] for r in later if i < len(r) and not is_missing_cell(r[i])] for i in range(width)
    )
    numbers = [i for i, cells in enumerate(filled) if cells and all(map(is_number, cells))]
    start, names = _find_header(rows, width, separator, numbers, header, named)
    if start == len(rows):
        hint = ""
        if b"\n#" in content:
            hint = '. A line that starts with # is a comment: write ="#name"'
        raise InputError(f"{path} has a header, but no links{hint}")
    has_header_line = bool(names)
    titles = lines[: start - 1 if has_header_line else start]
    if not names and header is not False:
        comment = comment_above(content, lines[0])
        words = comment.fields(separator if separator in comment.text else SPACE)
        names = words if len(words) == width and is_header(words) else []
    if separator != SPACE:
        width = max(width, len(names))
    return EdgeLayout(
        separator,
        width,
        lines[start].number,
        names,
        numbers,
        lines[start:],
        titles,
        has_header_line,
    )


def without_remark(text: str, separator: str, width: int) -> str:
    """A remark follows a number, and at least `width` cells. Else its # lies within a cell."""
    found = _REMARK.fullmatch(text) if "#" in text else None
    if not found:
        return text
    kept = found[1]
    is_last = separator == SPACE or separator not in text[len(kept) :]
    return kept if is_last or kept.count(separator) >= width - 1 else text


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
        words = [cell for cell in cells if not is_number(cell) and not is_missing_cell(cell)]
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
        if asked_for or is_indexed or is_header(row) or _numbers_columns(row, rows[i + 1 :]):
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


def _numbers_columns(row: list[str], later: list[list[str]]) -> bool:
    """Whether it is the header 0,1,... that pandas writes, above rows that it cannot be one of."""
    has_index = len(row) > 1 and is_index_name(row[0])
    numbers = row[1:] if has_index else row
    if not later or numbers != [str(i) for i in range(len(numbers))]:
        return False
    if has_index:
        return True
    columns = ({cell_at(other, i) for other in later} - {""} for i in range(len(row)))
    return len(row) > 1 and any(cells and not any(map(is_number, cells)) for cells in columns)


def _is_link(rows: list[list[str]], place: int) -> bool:
    """A first row such as "root,NA" has a word where later rows have numbers."""
    return bool(rows[place][-1] and is_missing_cell(rows[place][-1]))

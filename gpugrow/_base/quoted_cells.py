"""Giving each row of a table one line, although its quoted cells may have line breaks."""

from __future__ import annotations

import re

import numpy as np

from .line_account import LineAccount, count_filled, line_at
from .messages import tell

LINE_BREAK = "\x1f"  # stands for one within a cell
_QUOTED = rb'"(?:[^"]++|"")*+"'
# A quotation mark opens a cell only at its start, and closes it only at its end.
_MARKED_ROW = re.compile(
    rb"(?:(?<![^,;\t|\n]) *" + _QUOTED + rb'(?= *(?:[,;\t|\n]|\Z))|[^\n" ]++|[" ])*+'
)
_SPACED_ROW = re.compile(rb"(?:(?<!\S)" + _QUOTED + rb'(?!\S)|[^\n"]++|")*+')


def with_whole_rows(content: bytes, account: LineAccount) -> bytes:
    """Blank lines follow a row that was joined, so that later lines keep their numbers."""
    pieces: list[bytes] = []
    done, continued, has_warned = 0, 0, False
    for start in _lines_with_open_quotes(content):
        if start < done:
            continue
        row = _row_at(content, start)
        if b"\n" not in row:
            continue
        continued += count_filled(row) - 1
        if not has_warned and _hides_a_row(row):
            has_warned = True
            tell(
                f"{account.path}, line {line_at(content, start)}: a quoted cell takes in the next "
                "line, which looks like a row. If it is one, remove the quotation marks",
                warning=True,
            )
        joined = row.replace(b"\n", LINE_BREAK.encode())
        pieces += [content[done:start], joined, b"\n" * row.count(b"\n")]
        done = start + len(row)
    if not pieces:
        return content
    account.skip("continuation line", line_at(content, len(pieces[0])) + 1, continued)
    return b"".join([*pieces, content[done:]])


def _lines_with_open_quotes(content: bytes) -> list[int]:
    """Where those start that have an odd number of quotation marks."""
    if b'"' not in content:
        return []
    signs = np.frombuffer(content, np.uint8)
    starts = np.append(0, np.flatnonzero(signs[:-1] == ord("\n")) + 1)
    return starts[np.bitwise_xor.reduceat(signs == ord('"'), starts)].tolist()


def _row_at(content: bytes, start: int) -> bytes:
    """Empty for a comment, whose quotation marks mean nothing."""
    end = content.find(b"\n", start)
    line = content[start:end]
    if end < 0 or line.lstrip().startswith(b"#"):
        return b""
    before_cell = re.sub(_QUOTED, b"", line).partition(b'"')[0]
    is_spaced = before_cell.strip() and not re.search(rb"[,;\t|]", before_cell)
    found = (_SPACED_ROW if is_spaced else _MARKED_ROW).match(content, start)
    return found[0] if found else b""


def _hides_a_row(row: bytes) -> bool:
    """As two ditto marks do, or two quotations that are never closed."""
    first, second = row.split(b"\n", 2)[:2]
    mark = first.rpartition(b'"')[0][-1:]
    if mark == b" ":
        return len(first.split()) == len(second.split()) and second.endswith(b' "')
    return bool(mark) and second.count(mark) == first.count(mark)

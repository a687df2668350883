"""What became of each line of a user's file: it was used, or skipped for a stated reason."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

from .errors import InputError
from .messages import tell
from .rows import Line, filled_lines

COMMENT, TITLE, HEADER, EMPTY_ROW = "comment", "title line", "header", "empty row"


def count_filled(text: bytes) -> int:
    """The lines that are not blank."""
    text = text.strip(b" \t\n")
    if not text:
        return 0
    return text.count(b"\n") + 1 - len(re.findall(rb"\n[ \t]*(?=\n)", text))


def line_at(text: bytes, place: int, first_line: int = 1) -> int:
    return first_line + text.count(b"\n", 0, place)


class LineAccount:
    """A reader books what it skips, and closes with what it used. The two must add up."""

    def __init__(self, path: Path, content: bytes) -> None:
        self.path = path
        self._lines = count_filled(content)
        self._skipped: Counter[str] = Counter()
        self._first_lines: dict[str, int] = {}

    def skip(self, reason: str, first_line: int, count: int = 1) -> None:
        """`reason` is a noun that takes an s in the plural."""
        if count:
            self._skipped[reason] += count
            self._first_lines[reason] = min(first_line, self._first_lines.get(reason, first_line))

    def blank(self, reason: str, pattern: bytes, text: bytes, first_line: int = 1) -> bytes:
        """Skip the lines that begin with the pattern. They are emptied, so that numbers hold."""
        whole_line = re.compile(b"(?m)^(?:" + pattern + b").*")
        if not (found := whole_line.search(text)):
            return text
        rest, count = whole_line.subn(b"", text)
        self.skip(reason, line_at(text, found.start(), first_line), count)
        return rest

    def data_lines(self, content: bytes) -> list[Line]:
        """Skip comments and rows of nothing but separators, and give the other lines."""
        lines = []
        for line in filled_lines(content, keep_empty_rows=True):
            if line.is_empty_row:
                self.skip(EMPTY_ROW, line.number)
            elif line.is_comment:
                self.skip(COMMENT, line.number)
            else:
                lines.append(line)
        return lines

    def skip_top(self, content: bytes, first_line: int, *, has_header: bool = False) -> bytes:
        """Skip all that lies above a line, and give the rest."""
        rest = content.split(b"\n", first_line - 1)[-1]
        above = self.data_lines(content[: len(content) - len(rest)])
        if has_header and above:
            self.skip(HEADER, above.pop().number)
        for line in above:
            self.skip(TITLE, line.number)
        return rest

    def close(self, used: int) -> None:
        skipped = self._skipped.total()
        if used + skipped != self._lines:
            raise InputError(
                f"{self.path} has {self._lines} lines with text, but {used} were read and "
                f"{skipped} skipped. Look for a stray quotation mark or a control character"
            )
        stated = [self._stated(reason) for reason in self._skipped if reason != HEADER]
        if stated:
            tell(f"{self.path}: skipped {', '.join(stated)}")

    def _stated(self, reason: str) -> str:
        count, line = self._skipped[reason], self._first_lines[reason]
        if count == 1:
            return f"1 {reason} (line {line})"
        return f"{count} {reason}s (from line {line})"

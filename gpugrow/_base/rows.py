"""Splitting the lines of a table whose separator is not known."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

SPACE = " "  # stands for any run of blanks and tabs

NUMBER = r"[-+−]?([0-9][0-9.,]*|[.,][0-9]+)([eEdD][-+]?[0-9]+)?"
_NUMBER = re.compile(NUMBER)
_INDEX_NAME = re.compile(r"|unnamed: ?0|index|idx|\.\.\.1|#|no\.?|row", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    text: str

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip(' \t"').startswith("#") and not self.text.startswith('"#"')

    @property
    def is_empty_row(self) -> bool:
        """Spreadsheets save rows of nothing but separators."""
        return not self.text.strip(' \t,;"\xa0')

    def cells(self, separator: str) -> list[str]:
        text = self.text.replace("\t", SPACE).strip() if separator == SPACE else self.text
        reader = csv.reader(
            [text[: csv.field_size_limit()]], delimiter=separator, skipinitialspace=True
        )
        return [field.strip() for field in next(reader)]

    def fields(self, separator: str) -> list[str]:
        """The cells, without empty ones at the end."""
        fields = self.cells(separator)
        while fields and not fields[-1]:
            fields.pop()
        return fields


def filled_lines(content: bytes, *, keep_empty_rows: bool = False) -> Iterator[Line]:
    for number, raw in enumerate(io.BytesIO(content), 1):
        line = Line(number, raw.decode().rstrip("\n"))
        if not line.is_empty_row or (keep_empty_rows and line.text.strip(" \t")):
            yield line


def data_lines(content: bytes) -> Iterator[Line]:
    """Those that are neither blank nor comments."""
    return (line for line in filled_lines(content) if not line.is_comment)


def sample_lines(content: bytes, count: int = 400) -> list[Line]:
    return list(islice(data_lines(content), count))


def comment_above(content: bytes, first: Line) -> Line:
    """The last one above the first line of data, without its sign. It may be the header."""
    above = Line(0, "")
    for line in takewhile(lambda line: line.number < first.number, filled_lines(content)):
        above = line._replace(text=line.text.lstrip("# \t"))
    return above


def cell_at(row: list[str], place: int) -> str:
    """Empty past the end of a short row."""
    return row[place] if place < len(row) else ""


def with_hash_comments(content: bytes) -> bytes:
    """Comments with % or // get a # instead.

    Names may start so too. A comment has a blank after its sign, unless the file opens with one,
    as KONECT's and MATLAB's do.
    """
    for sign in (b"%", b"//"):
        if sign in content:
            opens_so = re.match(rb"\s*%", content) and sign == b"%"
            ending = b"" if opens_so else rb"[%/]*(?= |$)"
            content = re.sub(rb"(?m)^([ \t]*)" + sign + ending, rb"\1#", content)
    return content


def counts_up(rows: list[list[str]]) -> bool:
    """Whether the first column numbers the rows, from 0 or from 1."""
    firsts = [cell_at(row, 0) for row in rows]
    return bool(rows) and any(firsts == [str(i + b) for i in range(len(rows))] for b in (0, 1))


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field))


def is_index_name(field: str) -> bool:
    return bool(_INDEX_NAME.fullmatch(field))


def simplified(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _is_comma_table(lines: list[Line]) -> bool:
    """A header with commas alone, and as many cells below, shows that other marks lie in names."""
    top, later = lines[0], lines[len(lines) // 2 :]
    width = len(top.cells(","))
    if (
        width < 2
        or re.search(r"[;\t|]", top.text)
        or any(len(n.cells(",")) != width for n in later)
    ):
        return False
    if re.fullmatch(r"[A-Za-z_]+(,[A-Za-z_]+)+", top.text):
        return True
    # Else it may be a title such as "Citations, 2020", above decimal commas.
    is_wordy = all(re.match(r"[^\W\d]|$", cell) for cell in top.cells(",")) and ", " not in top.text
    return (
        is_wordy
        and len(lines[min(1, len(lines) - 1)].cells(",")) == width
        and not re.search(r"\d,\d", top.text)
    )


def choose_separator(lines: list[Line]) -> str:
    """The later lines decide, since the first ones may be titles."""
    later = lines[len(lines) // 2 :]

    def mostly(matches: Iterator[object]) -> bool:
        return sum(map(bool, matches)) * 2 >= len(later)

    if _is_comma_table(lines):
        return ","
    for separator in "\t;":
        if mostly(len(list(filter(None, line.fields(separator)))) > 1 for line in later):
            return separator
    if all(re.search(r"\s\|(\s|$)", line.text) for line in (lines[0], *later)):
        return "|"
    # Commas may also be decimal ones, or lie within the attributes that networkx writes.
    spaced = r"[^\s,]+\s+[^\s,]+\s+\{.*|[^\s,]+\s+[^\s,]+(\s+[-+\d][\d.,eE+-]*)+|\d+\s+\d+,\d+"
    # In "case 2 3,4" or "A 2020-01-05 10,7" they part the fields, as the first line shows.
    heads_commas = "," in lines[0].text and not re.search(r"\s", lines[0].text.strip())
    if not heads_commas and mostly(re.fullmatch(spaced, line.text.strip()) for line in later):
        return SPACE
    if mostly(len(line.fields(",")) > 1 for line in later):
        return ","
    # These two are also common within names.
    has_words = mostly(len(line.fields(SPACE)) > 1 for line in later)
    for separator in "|:":
        is_clear = not has_words or len(lines[0].fields(SPACE)) == 1
        if mostly(len(line.fields(separator)) > 1 for line in later) and (
            is_clear or mostly(f" {separator} " in line.text for line in later)
        ):
            return separator
    if has_words and len(lines[0].fields(",")) < 2:
        return next((s for s in ";," if all(n.text.rstrip().endswith(s) for n in later)), SPACE)
    return next((s for s in ";,\t" if all(s in line.text for line in later)), SPACE)

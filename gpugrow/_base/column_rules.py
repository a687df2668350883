"""Which columns of a table hold what is sought: the ends of links, or k and A_k.

`RULES` is the one order in which that is decided. A kind of table is a `ColumnSearch`, which says
what its headings and cells look like.
"""

from __future__ import annotations

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from .columns import TableBody
from .errors import InputError, unknown_name
from .numbers import whole_number
from .rows import Line, cell_at, counts_up, is_index_name, is_number

Reading = TypeVar("Reading")  # the columns that one way to read the table uses
MOST_COLUMNS = 40  # that are compared with each other, or listed


class ColumnSearch(ABC, Generic[Reading]):
    """One table, and what the rules have found out about it so far."""

    way_to_name: str  # completes "Give it a heading, or ..."

    def __init__(
        self, body: TableBody, header: list[str], lines: list[Line], named: Sequence[str | int]
    ) -> None:
        """`lines` are the first ones of the body, and `named` the columns that the user gave."""
        self.body, self.header, self.lines, self.named = body, header, lines, named
        self.rows = [line.fields(body.separator) for line in lines]
        self.columns = list(range(body.width))  # those that may hold data

    def heading(self, column: int) -> str:
        return cell_at(self.header, column)

    def label(self, column: int) -> str:
        return repr(self.heading(column)) if self.heading(column) else str(column + 1)

    def place(self, column: str | int) -> int:
        """Of a column that the user names."""
        width = max(self.body.width, len(self.header))
        for spelled in (str, lambda name: unicodedata.normalize("NFC", name).casefold()):
            names = list(map(spelled, self.header))
            if spelled(str(column)) in names and not is_number(str(column)):
                return names.index(spelled(str(column)))
        if not str(column).isdecimal():
            raise unknown_name("column", column, [*filter(None, self.header), f"1 to {width}"])
        return whole_number(column, "a column's number", 1, width) - 1

    def listed_columns(self) -> str:
        """Each with its number, its heading and a cell."""
        row = max(self.rows[:3], key=len)
        parts = []
        for i in range(min(self.body.width, MOST_COLUMNS)):
            heading = f" {self.heading(i)!r}" if self.header else ""
            parts.append(f"{i + 1}{heading} ({cell_at(row, i)[:20]})")
        return ", ".join(parts)

    @abstractmethod
    def implies_row_names(self) -> bool | None:
        """Whether a field without a heading must be the first, or the last. None if either."""

    @abstractmethod
    def headings_fit(self, shift: int) -> bool:
        """Whether the cells agree with the headings, if those start `shift` columns late."""

    @abstractmethod
    def has_index(self, is_headed_so: bool) -> bool:
        """Whether the first column only numbers the rows."""

    @abstractmethod
    def as_named(self) -> list[Reading]: ...

    @abstractmethod
    def without_choice(self) -> list[Reading]:
        """If there are no more columns than are sought."""

    @abstractmethod
    def by_headings(self) -> list[Reading]:
        """Only those whose cells agree with their headings."""

    @abstractmethod
    def by_content(self) -> list[Reading]: ...

    @abstractmethod
    def by_position(self) -> list[Reading]: ...

    @abstractmethod
    def rivals(self, reading: Reading) -> list[Reading]:
        """Other readings that are plausible too, although no rule gave them."""

    @abstractmethod
    def refusal(self, readings: list[Reading]) -> InputError:
        """Shows the readings, of which there may be none, and the flag that picks one."""


def _align_row_names(search: ColumnSearch[Reading]) -> list[Reading]:
    """R gives its row names no heading, but a last column may lack one too."""
    if not search.header or len(search.header) != search.body.width - 1:
        return []
    has_row_names = _has_row_names(search)
    is_by_number = search.named and all(is_number(str(column)) for column in search.named)
    if has_row_names is None and not is_by_number:
        raise search.body.fault(
            0,
            "the rows have one field more than the header, which may be the first or the last. "
            f"Give it a heading, or {search.way_to_name}",
        )
    if has_row_names:
        search.header = ["", *search.header]
    return []


def _has_row_names(search: ColumnSearch[Reading]) -> bool | None:
    """None if in doubt."""
    lines, rows, headings = search.lines, search.rows, len(search.header)
    is_full = all(len(line.cells(search.body.separator)) > headings for line in lines)
    if not is_full or len({cell_at(row, 0) for row in rows}) < len(rows):
        return False
    quotes_numbers = len(rows) > 1 and all(re.match(r'"[0-9.]+"', line.text) for line in lines)
    if quotes_numbers and any(line.text.count('"') <= 2 * headings for line in lines):
        return True
    if (implied := search.implies_row_names()) is not None:
        return implied
    fits_plain, fits_shifted = search.headings_fit(0), search.headings_fit(1)
    if counts_up(rows):
        return True if fits_shifted or not fits_plain else None
    return fits_shifted if fits_plain != fits_shifted else None


def _set_index_aside(search: ColumnSearch[Reading]) -> list[Reading]:
    """R calls it X when it reads its own file back."""
    first = search.heading(0)
    is_headed_so = is_index_name(first) or (first == "X" and "Y" not in search.header)
    if search.has_index(bool(search.header) and is_headed_so):
        search.columns.remove(0)
    return []


class Rule(NamedTuple):
    name: str  # completes "the columns were chosen ..."
    readings: Callable[[ColumnSearch], list]  # none, to leave it to the next rule
    is_final: bool = False  # no other reading can be its rival


RULES = [
    Rule("after R's row names", _align_row_names),
    Rule("after an index", _set_index_aside),
    Rule("as named", lambda search: search.as_named() if search.named else [], is_final=True),
    Rule("as the only ones", lambda search: search.without_choice()),
    Rule("by their headings", lambda search: search.by_headings()),
    Rule("by their content", lambda search: search.by_content()),
    Rule("by their position", lambda search: search.by_position()),
]


def choose_columns(search: ColumnSearch[Reading]) -> tuple[Reading, str]:
    """The first rule that gives any reading decides, and must leave just one. With its name."""
    for rule in RULES:
        readings = rule.readings(search)
        if len(readings) == 1 and not rule.is_final:
            readings += search.rivals(readings[0])
        if len(readings) == 1:
            return readings[0], rule.name
        if readings:
            raise search.refusal(readings)
    raise search.refusal([])

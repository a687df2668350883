"""Splitting the lines of a table into columns of text."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from .errors import InputError
from .rows import SPACE

Column = Any  # an Arrow array of text


@dataclass(frozen=True)
class TableBody:
    """The lines below the header, without comments. Blank lines make no row."""

    path: Path
    text: bytes
    separator: str
    width: int  # the usual number of fields
    first_line: int

    def __post_init__(self) -> None:
        if b"\t\n" in self.text or self.text.endswith(b"\t"):  # parsers differ on a line of tabs
            object.__setattr__(self, "text", re.sub(rb"(?m)^[ \t]+$", b"", self.text))

    def columns(self, wanted: Sequence[int]) -> list[Column]:
        """Trimmed. Column `width` holds what follows the last field of a line that is too long."""
        found = self._read_regular(wanted) or self._read_ragged(wanted)
        return [pc.utf8_trim_whitespace(column) for column in found]

    def line_of(self, row: Any) -> int:
        lines = enumerate(io.BytesIO(self.text), self.first_line)
        filled = (number for number, line in lines if line.strip(b" \t\n"))
        return next(islice(filled, int(row), None), 0)

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.line_of(row)}: {problem}")

    def _read_regular(self, wanted: Sequence[int]) -> list[Column] | None:
        """Arrow is many times faster than pandas, but needs the same fields on every line."""
        padding = (b"  ", b"\t", b"\n ") if self.separator == SPACE else (b' "', b"\n ")
        if self.text.startswith(b" ") or any(mark in self.text for mark in padding):
            return None
        names = [str(i) for i in dict.fromkeys(wanted)]
        try:
            table = csv.read_csv(
                pa.BufferReader(self.text),
                csv.ReadOptions(column_names=[str(i) for i in range(self.width)]),
                csv.ParseOptions(delimiter=self.separator),
                csv.ConvertOptions(
                    include_columns=names,
                    include_missing_columns=True,
                    column_types=dict.fromkeys(names, pa.large_string()),
                ),
            )
        except pa.ArrowInvalid:
            return None
        return [table[str(i)].fill_null("") for i in wanted]

    def _read_ragged(self, wanted: Sequence[int]) -> list[Column]:
        import pandas as pd

        heading = self.separator.join(map(str, range(max(self.width, *wanted) + 1))).encode()
        try:
            table = pd.read_csv(
                io.BytesIO(heading + b"\n" + self.text),
                sep=r"\s+" if self.separator == SPACE else self.separator,
                usecols=sorted(set(wanted)),
                index_col=False,
                dtype=object,
                na_filter=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError as error:
            row = re.search(r"row (\d+)", str(error))
            line = self.first_line + (int(row[1]) - 1 if row else 0)
            raise InputError(
                f"{self.path}, line {line}: a quotation mark is never closed"
            ) from None
        return [pa.chunked_array([pa.array(table[str(i)], pa.large_string())]) for i in wanted]


def matches(column: Column, pattern: str) -> Any:
    """For each entry, whether the whole of it fits the pattern."""
    return pc.match_substring_regex(column, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)


def entry(column: Column, row: Any) -> str:
    return str(column[int(row)].as_py())


def are_digits(column: Column) -> bool:
    """Whether every entry is digits alone. Much quicker than a pattern."""
    return bool(pc.all(pc.ascii_is_decimal(column), min_count=0).as_py())

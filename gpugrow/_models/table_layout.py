"""Where k and A_k are in a table of weights, judged from its first lines."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from .._base.column_rules import ColumnSearch, choose_columns
from .._base.columns import TableBody
from .._base.errors import InputError
from .._base.line_account import COMMENT, TITLE, LineAccount, count_filled
from .._base.messages import tell
from .._base.rows import (
    SPACE,
    Line,
    cell_at,
    choose_separator,
    comment_above,
    counts_up,
    is_number,
    sample_lines,
    simplified,
)
from .._networks.edge_output import MISSING

_SAMPLE_LINES = 2000
_SPREADSHEET_ERROR = rb"(?m)^#(N/A|[A-Z/0]+[!?])$"  # which would pass for a comment
_DEGREE_HEADING = re.compile("k|(node|total)?(deg|degrees?)k?")
_WEIGHT_HEADING = re.compile(
    "(attachment|relative)?(a|w|pi|π|weights?|kernel|rates?|attractiveness|attachment)(of)?(a?k)?"
)
_VALUE_HEADING = re.compile("values?")
_COUNT_HEADING = re.compile("n|nk|pk|nodes|counts?|number|freq|frequency|fraction|err|error|sem")


class Columns(NamedTuple):
    degree: int | None  # None if the rows are k = 1, 2, ...
    weight: int


def find_weights(
    account: LineAccount, content: bytes, column: str | int | None
) -> tuple[TableBody, Columns]:
    """All lines but those of the body are booked."""
    path = account.path
    lines = [
        line._replace(text=line.text.partition("#")[0])
        for line in sample_lines(content, _SAMPLE_LINES)
    ]
    if column is None and (in_rows := _from_rows(path, lines)):
        for line in account.data_lines(content)[:-1]:
            account.skip(TITLE, line.number)
        return in_rows, Columns(None, 0)
    start = next((i for i, line in enumerate(lines) if _is_data(line)), None)
    if start is None:
        raise InputError(f"{path} holds no numbers. It needs a column of A_k, or two of k and A_k")
    if start and _is_faulty_row(lines[start - 1], lines[: start - 1]):
        start -= 1  # a faulty first row must not pass for a header
    above = lines[start - 1] if start else _commented_header(content, lines[0])
    separator = _separator(path, lines[start:], above)
    first = lines[start]
    width = len(first.fields(separator))
    if width < 2:
        width = len(first.cells(separator))
    header = above.fields(separator)
    if width == 1 and _is_heading(_WEIGHT_HEADING, above.text):  # such as "A k"
        header = [above.text.strip(' "')]
    is_known = any(
        _is_heading(p, name) for p in (_DEGREE_HEADING, _WEIGHT_HEADING) for name in header
    )
    if len(header) == width - 1 and not is_known:  # a title
        header = []
    text = account.skip_top(content, first.number, has_header=bool(start and header))
    if b"#" in text:
        text = account.blank(COMMENT, rb'[ \t"]*#', text, first.number)
        text = re.sub(rb'("[^"\n]*")|#.*', rb"\1", text)  # remarks, outside quoted cells
    body = TableBody(path, text, separator, width, first.number)
    search = _WeightSearch(body, header, lines[start:], [] if column is None else [column])
    if width == 1:
        _check_first_weight(search)
    columns = choose_columns(search)[0]
    if all(len(row) == 1 for row in search.rows):
        _refuse_missing_weight(path, content, first.number)
    if column is None:
        _check_weight_heading(path, search.heading(columns.weight))
    return body, columns


def _is_faulty_row(line: Line, above: list[Line]) -> bool:
    if re.match(rf'(?i)[\s"]*([-+]?[.\d]+\s*([,;\t]|\S*$)|({MISSING}|inf)\s*$)', line.text):
        return True
    is_below_header = bool(above) and _is_heading(_WEIGHT_HEADING, above[-1].text)
    return is_below_header and bool(re.search(r"^\W*\d|\d[.,]\d", line.text))


def _refuse_missing_weight(path: Path, content: bytes, first_line: int) -> None:
    """In a single column it would move all later weights. A blank line after each is no gap."""
    content = re.sub(_SPREADSHEET_ERROR, b'""', content)
    if not re.search(rb'\n[ \t,;"]*\n', b"\n" + content.rstrip()):
        return
    gaps: list[list[Line]] = [[]]  # the empty lines before each weight
    for number, text in enumerate(content.decode().split("\n"), 1):
        line = Line(number, text)
        if line.is_empty_row and (number >= first_line or text == '""'):
            gaps[-1].append(line)
        elif not line.is_comment and number >= first_line:
            gaps.append([])
        elif not line.is_comment:
            gaps[-1].clear()
    above, *between = gaps[:-1]
    usual = min(map(len, between)) if len(between) > 1 else 0
    if missing := above + [gap[0] for gap in between if len(gap) > usual]:
        raise _fault(
            path,
            missing[0],
            "a weight seems to be missing, which would move all later ones to a lower degree. "
            "Fill it in, or remove the line",
        )


def _check_weight_heading(path: Path, heading: str) -> None:
    """A column that was chosen by its place may hold a function of A_k."""
    if re.match(r"\W*(log|ln|lg)(\d|_|\b|a)", heading, re.IGNORECASE):
        raise InputError(
            f"{path}: the column {heading[:40]!r} seems to hold logarithms. Give A_k itself; or, "
            "if these are the weights, name the column with --kernel-column (column=)"
        )
    is_known = _is_heading(_WEIGHT_HEADING, heading) or _is_heading(_VALUE_HEADING, heading)
    if heading and not is_known and not is_number(heading):
        tell(f"{path}: the column {heading[:40]!r} is taken for A_k itself", warning=True)


def _commented_header(content: bytes, first: Line) -> Line:
    """numpy.savetxt writes its header as a comment."""
    above = comment_above(content, first)
    names = re.split(r"[\s,;]+", above.text)
    is_header = len(names) == len(re.split(r"[\s,;]+", first.text.strip()))
    return above if is_header and _is_heading(_DEGREE_HEADING, names[0]) else Line(0, "")


def _from_rows(path: Path, lines: list[Line]) -> TableBody | None:
    """One row of A_k, perhaps below one of k, as a table of columns."""
    if len(lines) > 2 and not any(map(_is_data, lines[:-1])):
        lines = lines[-2:]  # below titles
    if not lines or len(lines) > 2:
        return None
    rows = []
    for line in lines:
        text = line.text.strip(" \t[]()")
        has_decimal_commas = re.search(r"[;\t]|[^,\s] +[^,\s]", text)
        cells = re.split(r"[;\s]+" if has_decimal_commas else r"\s*,\s*", text.rstrip(",; \t"))
        rows.append([cell.strip('"') for cell in cells])
    label = "" if is_number(rows[-1][0]) else rows[-1][0]
    is_title = len(rows[0]) != len(rows[-1]) and not _is_data(lines[0])
    if (
        len(rows) == 2
        and (is_title or (len(rows[0]) == 1 and not is_number(rows[0][0])))
        and not _is_heading(_DEGREE_HEADING, rows[0][0])
    ):
        rows = rows[1:]  # below a title
    values = rows[-1][bool(label) :]
    if label and not _is_heading(_WEIGHT_HEADING, label):
        return None
    if len(rows) == 2:
        degrees = [re.sub(r"^\D+", "", cell) for cell in rows[0][bool(label) :]]
        counted = [[str(i + first) for i in range(len(values))] for first in (0, 1)]
        is_unlabelled = not label and all(map(is_number, rows[0]))
        # pandas numbers its columns from 0.
        if len(values) < 3 or degrees not in counted[0 if is_unlabelled else 1 :]:
            return None
        if is_unlabelled and (degrees[0] == "0" or (values[0] == "2" and len(values) == 3)):
            return None
    elif not values or (len(values) < 3 and not label and "." not in values[0]):
        return None
    text = "\n".join(value or "(empty)" for value in values)
    return OneLine(path, text.encode(), ";", 1, lines[-1].number)


class OneLine(TableBody):
    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.first_line}, value {row + 1}: {problem}")


def _fault(path: Path, line: Line, problem: str) -> InputError:
    return InputError(f"{path}, line {line.number}: {problem}")


def _is_data(line: Line) -> bool:
    fields = re.split(r'[\s;,"]+', line.text.strip(' \t"'))
    return is_number(fields[0]) and (is_number(fields[1]) if fields[1:] and fields[1] else True)


def _separator(path: Path, lines: list[Line], above: Line) -> str:
    """Lines like 1,5 may be k and A_k, or one number with a decimal comma."""
    pattern = r"\s*(-?\d+)(?:,(\d+(?:[eE][-+]?\d+)?)|[eE][-+]?\d+)?\s*"
    pairs = [re.fullmatch(pattern, line.text) for line in lines]
    if _is_heading(_WEIGHT_HEADING, above.text) and not any('"' in line.text for line in lines):
        return SPACE
    if not all(pairs) or not any(pair and pair[2] for pair in pairs):
        return choose_separator(lines)
    headings = above.fields(",")
    if len(headings) == 2 and any(not n or _is_heading(_DEGREE_HEADING, n) for n in headings):
        return ","
    degrees = [int(pair[1]) for pair in pairs if pair and pair[2]]
    if len(degrees) < len(pairs) or len(set(degrees)) < len(degrees):
        return SPACE
    seconds = {pair[2] for pair in pairs if pair}
    padded = any(second.startswith("0") and second != "0" for second in seconds)
    if sorted(degrees) == list(range(1, len(degrees) + 1)) and len(seconds) > 1 and not padded:
        return ","
    raise _fault(
        path,
        lines[0],
        f"{lines[0].text.strip()!r} may be k and A_k, or one number with a decimal comma. "
        f"{_ask_for_header(headings)}: k,A_k for two columns, or A_k for one",
    )


def _ask_for_header(header: list[str]) -> str:
    if not header:
        return "Add a header"
    return f"The header {','.join(header)[:60]!r} does not tell. With k the total degree, write"


def _is_heading(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.fullmatch(simplified(name))) and not re.search("[,;\t]", name)


class _WeightSearch(ColumnSearch[Columns]):
    """What the rules of `column_rules` need to know of a table of weights."""

    way_to_name = "name the column of A_k by number, as in --kernel-column 2"

    def _headed(self, pattern: re.Pattern[str]) -> list[int]:
        return [i for i, name in enumerate(self.header) if _is_heading(pattern, name)]

    def _holds_degrees(self, column: int) -> bool:
        cells = {cell_at(row, column) for row in self.rows}
        return len(cells) == len(self.rows) and all(map(str.isdecimal, cells))

    def implies_row_names(self) -> bool | None:
        degrees = self._headed(_DEGREE_HEADING)
        if degrees:
            return True if self._holds_degrees(degrees[0] + 1) else None
        return counts_up(self.rows)

    def headings_fit(self, shift: int) -> bool:
        return all(self._holds_degrees(i + shift) for i in self._headed(_DEGREE_HEADING))

    def has_index(self, is_headed_so: bool) -> bool:
        if self.body.width < 2:
            return False
        if is_headed_so and self.heading(0) != "X" and len(self.header) == self.body.width:
            return True
        is_from_zero = counts_up(self.rows) and self.rows[0][0] == "0"
        if not is_from_zero or 0 in self._headed(_DEGREE_HEADING) + self._weight_columns():
            return False
        if self.body.width > 2 and counts_up([row[1:] for row in self.rows]):
            return True
        raise self.body.fault(
            0,
            "the first column starts at 0, so it may be k or an index. "
            f"{_ask_for_header(self.header)}: k,A_k or index,A_k",
        )

    def _weight_columns(self) -> list[int]:
        if self.named:
            return [self.place(self.named[0])]
        weights = self._headed(_WEIGHT_HEADING) or self._headed(_VALUE_HEADING)
        # A_k and rate are both weights, but the first is sure.
        return [i for i in weights if simplified(self.heading(i)) == "ak"] or weights

    def _with_degree(self, weights: list[int]) -> list[Columns]:
        """k is under its heading, or else in the first column, if that is not A_k."""
        degrees, first = self._headed(_DEGREE_HEADING), self.columns[0]
        if degrees:
            return [Columns(degrees[0], i) for i in weights if i != degrees[0]]
        return [Columns(None if i == first else first, i) for i in weights]

    def as_named(self) -> list[Columns]:
        if found := self._with_degree(self._weight_columns()):
            return found
        raise self.refusal([])

    def without_choice(self) -> list[Columns]:
        is_count = self.columns[0] in self._headed(_COUNT_HEADING)
        return self._with_degree(self.columns) if len(self.columns) == 1 and not is_count else []

    def by_headings(self) -> list[Columns]:
        return self._with_degree(self._weight_columns())

    def by_content(self) -> list[Columns]:
        """Any number may be a weight, so the cells pick no column."""
        return []

    def by_position(self) -> list[Columns]:
        degrees = self._headed(_DEGREE_HEADING)
        others = self.columns if degrees else self.columns[1:]
        found = self._with_degree(others)
        are_counts = {weight for _, weight in found} <= set(self._headed(_COUNT_HEADING))
        return [] if are_counts else found

    def rivals(self, reading: Columns) -> list[Columns]:
        """Rows without k are taken in their order, which a column of degrees may contradict."""
        if reading.degree is not None:
            return []
        others = [i for i in self.columns if i != reading.weight and self._holds_degrees(i)]
        for i in set(others) - set(self._headed(_COUNT_HEADING)):
            degrees = [int(row[i]) for row in self.rows]
            is_a_run = len(degrees) > 2 and max(degrees) - min(degrees) == len(degrees) - 1
            if is_a_run and degrees != list(range(1, len(degrees) + 1)):
                return [Columns(i, reading.weight)]
        return []

    def refusal(self, readings: list[Columns]) -> InputError:
        listed = ", ".join(f"{i + 1} {self.heading(i)}".strip() for i in range(self.body.width))
        if len(readings) > 1 and readings[0].weight == readings[1].weight:
            return self.body.fault(
                0,
                "k may be the number of the row, or stand in a column. The columns are "
                f"{listed[:300]}. Give that column the heading k, or remove it",
            )
        shown = [f"{i + 1} gives A_k = {cell_at(self.rows[0], i)[:20]}, ..." for _, i in readings]
        return self.body.fault(
            0,
            f"it is not clear which column holds A_k. The columns are {listed[:300]}. Name it with "
            f"--kernel-column (column=), or give it the heading A_k{': ' if shown else ''}"
            f"{' and '.join(shown[:3])}",
        )


def _check_first_weight(search: _WeightSearch) -> None:
    """A whole number above one column of fractions may be pandas' header, or a count."""
    first, *others = (cell_at(row, 0) for row in search.rows)
    has_fractions = len(others) > 1 and all(re.search("[.,]", cell) for cell in others)
    is_count = first == str(count_filled(search.body.text) - 1) and len(others) > 2
    if not search.header and has_fractions and (first == "0" or is_count):
        raise search.body.fault(
            0,
            f"{first!r} may be A_1, or a header or a count above the weights. Add the header A_k "
            "above it, or in its place",
        )

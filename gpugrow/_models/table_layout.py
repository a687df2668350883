"""Where k and A_k are in a table of weights, judged from its first lines."""

from __future__ import annotations

import re
from pathlib import Path

from .._base.columns import TableBody
from .._base.errors import InputError, unknown_name
from .._base.numbers import whole_number
from .._base.rows import (
    SPACE,
    Line,
    cell_at,
    choose_separator,
    filled_lines,
    is_index_name,
    is_number,
    sample_lines,
    simplified,
)

_SAMPLE_LINES = 2000
_DEGREE_HEADING = re.compile("k|(node|total)?(deg|degrees?)k?")
_WEIGHT_HEADING = re.compile(
    "(attachment|relative)?(a|w|pi|π|weights?|kernel|rates?|attractiveness|attachment)(of)?(a?k)?"
)
_VALUE_HEADING = re.compile("values?")
_COUNT_HEADING = re.compile("n|nk|pk|nodes|counts?|number|freq|frequency|fraction|err|error|sem")

Weights = tuple[TableBody, int | None, int]  # with the columns of k, if there is one, and of A_k


def find_weights(path: Path, content: bytes, column: str | int | None) -> Weights:
    lines = [
        line._replace(text=line.text.partition("#")[0])
        for line in sample_lines(content, _SAMPLE_LINES)
    ]
    if column is None and (in_rows := _from_rows(path, lines)):
        return in_rows
    start = next((i for i, line in enumerate(lines) if _is_data(line)), None)
    if start is None:
        raise InputError(f"{path} holds no numbers. It needs a column of A_k, or two of k and A_k")
    if start and re.match(
        r'[\s"]*([-+]?[.\d]+\s*([,;\t]|\S*$)|(nan|inf)\s*$)', lines[start - 1].text, re.I
    ):
        start -= 1  # a faulty first row must not pass for a header
    above = lines[start - 1] if start else _comment_above(content, lines[0])
    separator = _separator(path, lines[start:], above)
    rows = [line.fields(separator) for line in lines[start:]]
    text = content.split(b"\n", lines[start].number - 1)[-1]
    if b"#" in text:
        text = re.sub(rb'(?m)^[ \t"]*#.*|#.*', b"", text)
    width = len(rows[0]) if len(rows[0]) > 1 else len(lines[start].cells(separator))
    body = TableBody(path, text, separator, width, lines[start].number)
    return body, *_columns(body, rows, above.fields(separator), column)


def _comment_above(content: bytes, first: Line) -> Line:
    """numpy.savetxt writes its header as a comment."""
    above = Line(0, "")
    for line in filled_lines(content):
        if line.number >= first.number:
            break
        above = line._replace(text=line.text.lstrip("# \t"))
    names = re.split(r"[\s,;]+", above.text)
    is_header = len(names) == len(re.split(r"[\s,;]+", first.text.strip()))
    return above if is_header and _is_heading(_DEGREE_HEADING, names[0]) else Line(0, "")


def _from_rows(path: Path, lines: list[Line]) -> Weights | None:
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
    return (
        _OneLine(
            path, "\n".join(v or "(empty)" for v in values).encode(), ";", 1, lines[-1].number
        ),
        None,
        0,
    )


class _OneLine(TableBody):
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
        "Add a header: k,A_k for two columns, or A_k for one",
    )


def _is_heading(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.fullmatch(simplified(name))) and not re.search("[,;\t]", name)


def _columns(
    body: TableBody, rows: list[list[str]], headings: list[str], column: str | int | None
) -> tuple[int | None, int]:
    width = max(len(rows[0]), 1)
    firsts = [row[0] if row else "" for row in rows]
    from_zero, from_one = (firsts == [str(i + base) for i in range(len(rows))] for base in (0, 1))
    if len(headings) == width - 1 and width > 1:
        headings = _with_row_names(headings, rows, counts_up=from_zero or from_one)
    degrees, weights, values, counts = (
        [i for i, name in enumerate(headings) if _is_heading(pattern, name)]
        for pattern in (_DEGREE_HEADING, _WEIGHT_HEADING, _VALUE_HEADING, _COUNT_HEADING)
    )
    weights = (weights or values) if column is None else [_place(column, headings, width)]
    indexed = len(headings) == width > 1 and is_index_name(headings[0])
    if not indexed and from_zero and width > 1 and 0 not in degrees + weights:
        if width == 2 or [row[1:2] for row in rows] != [[str(i + 1)] for i in range(len(rows))]:
            raise body.fault(
                0,
                "the first column starts at 0, so it may be k or an index. "
                "Add a header: k,A_k or index,A_k",
            )
        indexed = True
    first = int(indexed)
    degree = degrees[0] if degrees else None if first in weights or width == first + 1 else first
    if not weights:
        weights = [i for i in range(first, max(width, len(degrees) + 1)) if i != degree]
        weights = [] if set(weights) <= set(counts) else weights
    if len(weights) > 1 and column is None:  # A_k and rate are both weights, but the first is sure
        weights = [i for i in weights if simplified(cell_at(headings, i)) == "ak"] or weights
    if len(weights) != 1 or weights[0] == degree:
        listed = ", ".join(f"{i + 1} {cell_at(headings, i)}".strip() for i in range(width))
        raise body.fault(
            0,
            f"it is not clear which column holds A_k. The columns are {listed[:300]}. Name it with "
            "--kernel-column (column=), or give it the heading A_k",
        )
    return degree, weights[0]


def _with_row_names(headings: list[str], rows: list[list[str]], *, counts_up: bool) -> list[str]:
    """R gives them no heading, and they keep their numbers when rows are sorted or dropped."""
    degree = next(
        (i for i, name in enumerate(headings) if _is_heading(_DEGREE_HEADING, name)), None
    )
    if degree is None:
        is_named = any(_is_heading(_WEIGHT_HEADING, name) for name in headings)
        if counts_up:
            return ["", *headings] if is_named else []
        return [] if all(row and row[0].isdecimal() for row in rows) else headings
    shifted = {cell_at(row, degree + 1) for row in rows}
    are_degrees = len(shifted) == len(rows) and all(map(str.isdecimal, shifted))
    return ["", *headings] if counts_up or are_degrees else headings


def _place(column: str | int, headings: list[str], width: int) -> int:
    if column in headings and not is_number(str(column)):
        return headings.index(str(column))
    if not str(column).isdecimal():
        raise unknown_name("column", column, [*filter(None, headings), f"1 to {width}"])
    return whole_number(column, "a column's number", 1, width) - 1

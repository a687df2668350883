"""Reading a table of A_k."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Floats
from .._base.columns import Column, TableBody, entry, matches
from .._base.decoding import read_text
from .._base.errors import InputError
from .._base.line_account import EMPTY_ROW, LineAccount
from .._base.messages import tell
from .._base.quoted_cells import with_whole_rows
from .._base.rows import with_hash_comments
from .attachment_kernels import KernelLike
from .table_kernels import Table, with_weight_at_zero
from .table_layout import OneLine, find_weights

MOST_BYTES = 10**8
_PLAIN_NUMBER = r"[-+−]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eEdD][-+]?[0-9]+)?"


def read_kernel_table(
    path: str | os.PathLike[str],
    *,
    then: KernelLike | float | None = None,
    column: str | int | None = None,
    encoding: str | None = None,
) -> Table:
    r"""Read an attachment kernel from a text file.

    Args:
        path: A file with a column or row of weights, for k = 1, 2, ..., or columns of both.
        then: The weights past the last row, as for `Table`.
        column: The column of the weights, by heading or counted from 1, if that is not clear.
        encoding: The name of the text encoding, if it is neither UTF-8 nor UTF-16.

    Returns:
        The kernel.

    Examples:
        >>> import gpugrow as gg
        >>> from pathlib import Path
        >>> _ = Path("weights.csv").write_text("k,A_k\n1,0.3\n2,2.5\n")
        >>> gg.read_kernel_table("weights.csv", then=gg.Linear())([1, 2, 3])
        array([0.3, 2.5, 3. ])
    """
    path = Path(path)
    content = read_text(path, MOST_BYTES, encoding)
    account = LineAccount(path, content)
    content = with_whole_rows(with_hash_comments(content), account)
    body, (degree, weight) = find_weights(account, content, column)
    texts, *others = body.columns([weight, body.width if degree is None else degree])
    # Spreadsheets save rows of nothing but separators.
    is_filled = pc.or_(pc.not_equal(texts, ""), pc.not_equal(others[0], "")).to_numpy()
    rows = np.flatnonzero(is_filled)
    if not is_filled.all():
        if degree is None and rows.size and not is_filled[: rows[-1]].all():
            _refuse_gap(body, is_filled[: rows[-1]], weight)
        account.skip(EMPTY_ROW, body.line_of(is_filled.argmin()), len(texts) - len(rows))
    texts, degrees = texts.take(rows), others[0].take(rows)
    if body.width == 1 and not (is_alone := matches(degrees, "")).all():
        problem = "there are several fields, unlike on the first line"
        raise body.fault(rows[is_alone.argmin()], problem)
    values = _numbers(body, rows, texts, weight)
    has_comma = pc.match_substring(texts, ",").to_numpy()
    may_be_thousands = matches(texts.filter(has_comma), "[1-9][0-9]{0,2},[0-9]{3}")
    # Beside 1 and 2, 1,414 has a decimal comma. Beside 500 it is not clear.
    is_doubtful = body.separator == "," or np.any(values[~has_comma] >= 100)
    if is_doubtful and has_comma.any() and may_be_thousands.all():
        place = has_comma.argmax()
        problem = f"the comma in {entry(texts, place)!r} may mark decimals or thousands"
        raise body.fault(rows[place], f"{problem}. Write it like 1234.5")
    if degree is None:
        values = np.append(np.nan, values)
    else:
        values = _by_degree(body, rows, _numbers(body, rows, degrees, degree), values)
    account.close(1 if isinstance(body, OneLine) else len(rows))
    table = with_weight_at_zero(Table(values[1:], then), values[0])
    tell(f"{path}: A_k = {table}")
    return table


def _refuse_gap(body: TableBody, is_filled: np.ndarray, weight: int) -> None:
    """Without a column of k, a row that lacks only its weight would move all later ones."""
    for cells in body.columns(range(body.width)):
        lacks_weight = ~is_filled & ~matches(cells[: len(is_filled)], "")
        if lacks_weight.any():
            problem = f"column {weight + 1} is empty. Write it like 1234.5, or remove the row"
            raise body.fault(lacks_weight.argmax(), problem)


def _numbers(body: TableBody, rows: np.ndarray, texts: Column, column: int) -> Floats:
    """One decimal mark must hold for the whole column."""
    if not (is_plain := matches(texts, _PLAIN_NUMBER)).all():
        text = entry(texts, is_plain.argmin())
        found = f"{text[:40]!r} is not a plain number" if text else f"column {column + 1} is empty"
        problem = f"{found}. Write it like 1234.5, or start the line with #"
        raise body.fault(rows[is_plain.argmin()], problem)
    marked = [pc.index(pc.match_substring(texts, mark), True).as_py() for mark in ".,"]
    if min(marked) >= 0:
        raise body.fault(
            rows[max(marked)],
            f"{entry(texts, max(marked))!r} has another decimal mark than the lines before it. "
            "Use one mark, and none between thousands",
        )
    plain = texts
    for sign, usual in zip(",−dD", ".-ee", strict=True):
        if sign.encode() in body.text:
            plain = pc.replace_substring(plain, sign, usual)
    values = pc.utf8_ltrim(plain, "+").cast(pa.float64()).to_numpy()
    if not (is_finite := np.isfinite(values)).all():
        problem = f"the number {entry(texts, is_finite.argmin())[:40]} overflows"
        raise body.fault(rows[is_finite.argmin()], problem)
    return values


def _by_degree(body: TableBody, rows: np.ndarray, degrees: Floats, weights: Floats) -> Floats:
    """From k = 0, for rows in any order. Before the first it is NaN: an error, if needed."""
    order = np.argsort(degrees, kind="stable")
    lowest = degrees[order[0]]
    if lowest < 0 or lowest != round(lowest) or lowest > 10**4:
        raise body.fault(rows[order[0]], f"k = {lowest:g} cannot be the first degree of a table")
    due = lowest + np.arange(len(order))
    if (is_off := degrees[order] != due).any():
        place = order[is_off.argmax()]
        raise body.fault(
            rows[place],
            f"k = {degrees[place]:g} stands where k = {due[is_off.argmax()]:.0f} is due. "
            "Give each whole k once, with no gap",
        )
    values = np.append(np.full(int(lowest), np.nan), weights[order])
    if len(values) < 2:
        raise InputError(f"{body.path} has only k = 0, but A_k begins at k = 1")
    return values

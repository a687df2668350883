"""Rows of a table that are no links: they are skipped for a reason, or refused."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..._base.columns import Column, are_digits, entry, matches
from ..._base.line_account import EMPTY_ROW, LineAccount
from ..._base.quoted_cells import LINE_BREAK
from ..._base.rows import NUMBER, SPACE, cell_at, is_number
from .link_ends import LinkSearch
from .node_names import is_missing

Cells = dict[int, Column]  # by the place of their column


def rows_of_links(
    search: LinkSearch,
    account: LineAccount,
    cells: Cells,
    ends: list[int],
    names_a_node: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """Which rows to keep. The others are booked."""
    sources, targets = cells[ends[0]], cells[ends[1]]
    is_header, is_total = np.zeros((2, len(sources)), bool)
    if search.header:  # files that were joined repeat it
        source_heading, target_heading = map(search.heading, ends[:2])
        if not is_number(source_heading):
            is_header = pc.equal(sources, source_heading).to_numpy()
        if is_header.any():
            is_header = is_header & pc.equal(targets, target_heading).to_numpy()
    last = len(sources) - 1 - int(names_a_node[::-1].argmax()) if len(sources) else 0
    if len(sources) and re.fullmatch("(grand )?total|sum", entry(sources, last), re.IGNORECASE):
        is_total[last] = is_number(entry(targets, last)) or is_missing(targets)[last]
    kept = np.ones(len(sources), bool)
    skipped = {EMPTY_ROW: ~names_a_node, "repeated header": is_header, "total": is_total}
    for reason, rows in skipped.items():
        if (rows := rows & kept).any():
            account.skip(reason, search.body.line_of(rows.argmax()), int(rows.sum()))
            kept &= ~rows
    if not search.named:
        _refuse_words_among_numbers(search, sources, targets, kept)
    return kept


def _refuse_words_among_numbers(
    search: LinkSearch, sources: Column, targets: Column, kept: NDArray[np.bool_]
) -> None:
    """A line such as "second wave" or "links: 6" has as many fields as a link."""
    if are_digits(sources):
        return
    if not matches(sources[:100], NUMBER).any():
        return
    is_word = kept & ~matches(sources, NUMBER) & ~is_missing(sources)
    if not 0 < np.count_nonzero(is_word) <= np.count_nonzero(kept) / 4:
        return
    words, beside = sources.filter(is_word), targets.filter(is_word)
    is_ancestor = pc.is_in(words, targets).to_numpy()
    is_stray = matches(words, "[^0-9=]+") & ~is_ancestor & ~is_missing(beside)
    if is_stray.all():
        raise search.body.fault(
            int(is_word.argmax()),
            f"{entry(words, 0)[:40]!r} stands where the other lines have a number, so this may be "
            "a remark or a link. Start the line with #; or keep it by naming the ends with "
            "--columns",
        )


def refuse_shifted_cells(
    search: LinkSearch, cells: Cells, ends: list[int], time: int | None
) -> None:
    """A separator that is not in quotes moves all later cells of its row."""
    body = search.body
    for column in (cells[i] for i in ends) if LINE_BREAK.encode() in body.text else ():
        if (row := pc.index(pc.match_substring(column, LINE_BREAK), True).as_py()) >= 0:
            raise body.fault(row, "a quoted name runs past the end of its line")
    if time is not None and body.separator in (",", SPACE):
        has_no_heading = time + 1 >= (len(search.header) or body.width)
        is_cut = matches(cells[time], "[0-9]{1,3}") & matches(cells[time + 1], "[0-9]{3}")
        if has_no_heading and is_cut.any():
            raise body.fault(
                is_cut.argmax(),
                "the time seems cut in two by a thousands separator. Write it like 1234",
            )
    row = pc.index(pc.equal(cells[body.width], ""), False).as_py()
    if row < 0:
        return
    if body.width == 2:
        problem = "there are more than two fields"
    elif body.separator != SPACE and _text_comes_first(search, max(*ends, time or 0), ends):
        problem = f"there are more than {body.width} fields"
    else:
        return
    raise body.fault(
        row,
        f"{problem}, unlike on the other lines. Put a name that holds the separator in quotes",
    )


def _text_comes_first(search: LinkSearch, last_used: int, ends: list[int]) -> bool:
    """Whether words that are no names stand before a column that is read."""
    before = set(range(last_used)) - set(ends)
    return any(re.search(r"[^\W\d]", cell_at(row, i)) for row in search.rows for i in before)

"""From the chosen columns of a table to its links."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.columns import Column, TableBody, are_digits, entry
from ..._base.errors import InputError
from ..._base.line_account import LineAccount, line_at
from ..._base.messages import tell
from ..._base.rows import SPACE, is_number
from ..network import Network
from ..numbering import linked
from ..topology import Times
from .headings import Role, meaning_of
from .link_ends import LinkSearch
from .node_names import is_missing, number_names, plain_names, split_lists
from .stray_rows import refuse_shifted_cells, rows_of_links
from .suspicions import about_ancestors, check_names, refuse_rounded_ids
from .times import read_times

Flags = NDArray[np.bool_]


class Chosen(NamedTuple):
    """Columns of a table."""

    source: int
    targets: Sequence[int]
    time: int | None


class _Rows(NamedTuple):
    sources: Column
    targets: Column
    times: Floats | None

    def with_targets(self, rows: NDArray[np.int64], targets: Column) -> _Rows:
        return _Rows(
            self.sources.take(rows), targets, None if self.times is None else self.times[rows]
        )


def read_links(
    search: LinkSearch,
    account: LineAccount,
    chosen: Chosen,
    header: bool | None,
    missing: Sequence[Any],
) -> tuple[Network, Times | None, int]:
    """With the number of rows that gave a link or a node."""
    body = search.body
    rows, used = _read_rows(search, account, chosen, missing)
    (sources, targets, times), lists_newer = _one_link_a_row(body.path, rows)
    has_source, has_target = ~is_missing(sources), _names_an_ancestor(targets, missing)
    is_link = has_source & has_target
    if not (has_source | has_target).any():
        raise InputError(f"{body.path} holds no links. Each line needs a source and a target")
    if (has_source != has_target).any():
        _refuse_cut_lines(body)
    if is_link[0]:
        _check_first_row(search, sources, targets, header)
    refuse_rounded_ids(body.path, targets, sources)
    refuse_rounded_ids(body.path, sources, targets)
    childless = has_target & ~has_source & (not lists_newer)
    _tell_of_lone_ends(body.path, targets, has_source & ~has_target, childless)
    sources, targets = (
        plain_names(sources.filter(has_source)),
        plain_names(targets.filter(has_target)),
    )
    role = Role.OWN if chosen.targets[1:] else meaning_of(search.heading(chosen.source)).role
    if doubt := about_ancestors(role, sources, targets):
        tell(f"{body.path}: {doubt}", warning=True)
    parts = [
        *(targets.filter(is_link[has_target]), sources.filter(is_link[has_source])),
        *(sources.filter(~is_link[has_source]), targets.filter(~is_link[has_target])),
    ]
    numbered = number_names(pa.chunked_array([c for part in parts for c in part.chunks]))
    network = linked(numbered, int(is_link.sum()))
    are_asked_for = search.named or search.header
    check_names(body.path, network, None if are_asked_for else "name the ends with --columns")
    if times is None:
        return network, None, used
    of_nodes = np.full(network.nodes, np.nan)
    of_sources = np.concatenate([times[is_link], times[has_source & ~is_link]])
    np.fmin.at(of_nodes, numbered[0][network.links :][: len(of_sources)], of_sources)
    return network, Times(times[is_link], of_nodes), used


def _read_rows(
    search: LinkSearch, account: LineAccount, chosen: Chosen, missing: Sequence[Any]
) -> tuple[_Rows, int]:
    """With the number of the table's rows that name a node."""
    body, ends = search.body, [chosen.source, *chosen.targets]
    wanted = [*ends, body.width]
    if chosen.time is not None:
        wanted += [chosen.time, chosen.time + 1]
    cells = dict(zip(wanted, body.columns(wanted), strict=True))
    refuse_shifted_cells(search, cells, ends, chosen.time)
    sources, *ancestors = (cells[i] for i in ends)
    names_a_node = ~is_missing(sources)
    for column in ancestors:
        names_a_node |= _names_an_ancestor(column, missing)
    kept = rows_of_links(search, account, cells, ends, names_a_node)
    times = None
    if chosen.time is not None:
        is_own = kept & ~is_missing(sources)
        where = f"in column {search.label(chosen.time)}"
        times = read_times(cells[chosen.time], is_own, where, body.fault)[kept]
    if not kept.all():
        sources, *ancestors = (column.filter(kept) for column in (sources, *ancestors))
    rows = _Rows(sources, ancestors[0], times)
    if ancestors[1:]:
        rows = rows.with_targets(*_stacked(ancestors, missing))
    return rows, len(sources)


def _stacked(ancestors: list[Column], missing: Sequence[Any]) -> tuple[NDArray[np.int64], Column]:
    """The row of each ancestor that is named, and those ancestors. A root keeps its first mark."""
    kept = np.column_stack([_names_an_ancestor(column, missing) for column in ancestors])
    kept[:, 0] |= ~kept.any(axis=1)
    rows, which = np.nonzero(kept)
    cells = pa.chunked_array([chunk for column in ancestors for chunk in column.chunks])
    return rows, cells.take(which * len(kept) + rows)


def _one_link_a_row(path: Path, rows: _Rows) -> tuple[_Rows, bool]:
    """And whether the table has a row for each ancestor, with a list of the newer nodes."""
    if listed := split_lists(rows.sources, rows.targets):
        if split_lists(listed[1], rows.sources):
            raise InputError(
                f"{path} has lists of nodes at both ends. Name the column of each row's own node "
                "and that of its ancestors: --columns NEWER,ANCESTOR"
            )
        tell(f"{path}: cells with several ancestors give a link to each")
        return rows.with_targets(*listed), False
    if not (listed := split_lists(rows.targets, rows.sources)):
        return rows, False
    newer, older = listed[1], rows.targets.take(listed[0])
    # "Homo sapiens" beside "Homo" is one name.
    if len(rows.targets.unique()) < len(rows.targets) or pc.any(pc.equal(newer, older)).as_py():
        return rows, False
    if rows.times is not None:
        raise InputError(
            f"{path} lists several newer nodes in one cell, so a row's time is not theirs. Give "
            "each node a row with its ancestor and its time"
        )
    tell(f"{path}: cells with several newer nodes give a link from each")
    return _Rows(newer, older, None), True


def _names_an_ancestor(column: Column, missing: Sequence[Any]) -> Flags:
    if not missing:
        return ~is_missing(column)
    marks = pa.array([f"{mark}{end}" for mark in missing for end in ("", ".0")], column.type)
    return ~is_missing(column) & ~pc.is_in(column, marks).to_numpy()


def _refuse_cut_lines(body: TableBody) -> None:
    """A root's line keeps its separator. One without it may be what is left of a link."""
    name = (
        rb"\S+"
        if body.separator == SPACE
        else rb"[^\s%b][^\n%b]*" % ((body.separator.encode(),) * 2)
    )
    if cut := re.search(rb"(?m)^ *(" + name + rb")$", body.text):
        line = line_at(body.text, cut.start(), body.first_line)
        raise InputError(
            f"{body.path}, line {line}: {cut[1].decode()[:60]!r} stands alone, but a link has two "
            "ends. If it is a root, write NA for its ancestor. Else remove the line"
        )


def _tell_of_lone_ends(path: Path, targets: Column, roots: Any, childless: Any) -> None:
    if roots.any():
        marks = (repr(m) if m else "empty" for m in targets.filter(roots).unique().to_pylist()[:5])
        count = int(roots.sum())
        noun = "root" if count == 1 else "roots"
        tell(f"{path}: {count} {noun}, whose ancestor is {' or '.join(marks)}")
    if childless.any():
        tell(
            f"{path}: {np.count_nonzero(childless)} line(s) name an ancestor but no newer node, "
            "and add no link. If they are the roots, see --reverse",
            warning=True,
        )


def _check_first_row(
    search: LinkSearch, sources: Column, targets: Column, header: bool | None
) -> None:
    """It may be a header; or a second one, with types or units above numbers."""
    if search.header:
        later = sources[1:100]
        is_doubtful = len(later) > 3 and are_digits(later) and not is_number(entry(sources, 0))
        what = "a second header or a link. Start the line with #, or move a link further down"
    else:
        is_doubtful = header is None
        what = "a header or a link. Say which: --header or --no-header"
    if is_doubtful and _stands_apart(sources, targets):
        names = f"{entry(sources, 0)!r} and {entry(targets, 0)!r}"
        raise search.body.fault(0, f"{names} occur nowhere else, so this may be {what}")


def _stands_apart(sources: Column, targets: Column) -> bool:
    names = [entry(sources, 0), entry(targets, 0)]
    if len(sources) == 1 or all(map(is_number, names)):
        return False
    columns = targets[1:], sources[1:]
    return not any(pc.any(pc.equal(column, name)).as_py() for column in columns for name in names)

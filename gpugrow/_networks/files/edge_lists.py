"""Reading a table with a link, or a node and its ancestor, on each line."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._base.columns import Column, TableBody, entry
from ..._base.errors import InputError
from ..._base.messages import tell
from ..._base.rows import SPACE, is_number
from ..numbering import linked
from ..topology import Times
from .edge_layout import EdgeLayout, find_layout
from .link_ends import find_ends
from .listing import Listing
from .node_names import is_missing, number_names, plain_names, split_lists
from .suspicions import about_ancestors, about_first_line
from .times import read_times

# As KONECT and SNAP say it in their first lines.
_SAYS_UNDIRECTED = re.compile(rb"\s*# ?(sym\b|undirected graph)", re.IGNORECASE)


class TableOptions(NamedTuple):
    """As `read_edges` takes them."""

    columns: Sequence[str | int] | None
    header: bool | None
    reverse: bool
    time: str | int | None
    missing: Sequence[Any]


def read_edge_list(path: Path, content: bytes, options: TableOptions) -> Listing:
    columns, header, reverse, time, _ = options
    if columns is not None and (isinstance(columns, str) or len(columns) != 2):
        raise InputError(f"columns must name two columns, the sources and the targets: {columns!r}")
    if re.match(rb"\s*# ?bip\b", content):
        raise InputError(
            f"{path} is a bipartite KONECT network, whose two columns number different nodes. "
            "Give the names of one column a prefix, and remove the first line"
        )
    if re.search(rb"\A#.*\n# GMT .*\n# ", content) and columns is None:
        raise InputError(
            f"{path} is an adjacency list, which gpugrow does not read. Convert it with networkx's "
            "read_adjlist or read_multiline_adjlist, and write_graphml"
        )
    if b"--" in content[:4096]:  # the rule below a header, as in Markdown
        content = re.sub(rb"(?m)^[ |:+]*---[ |:+-]*$", b"", content)
    layout = find_layout(path, content, [*(columns or ()), *filter(None, [time])], header)
    text = _without_comments(path, content.split(b"\n", layout.first_line - 1)[-1], layout)
    body = TableBody(path, text, layout.separator, layout.width, layout.first_line)
    ends = find_ends(body, layout) if columns is None else tuple(map(layout.place, columns))
    if ends[0] == ends[1]:
        raise InputError(f"columns must name two columns, the sources and the targets: {columns!r}")
    source, target = ends[::-1] if reverse else ends
    when = None if time is None else layout.place(time)
    if when == target:
        raise InputError(
            f"the time must be that of the newer node, not column {layout.label(target)}"
        )
    network, times = _read_links(body, layout, source, target, when, options)
    if header is None and (doubt := about_first_line(layout, network)):
        tell(f"{path}: {doubt}", warning=True)
    # Gephi says it in a column.
    is_undirected = bool(_SAYS_UNDIRECTED.match(content)) or any(
        all("".join(row[i : i + 1]).lower() == "undirected" for row in layout.sample)
        for i in range(len(layout.header))
    )
    form = (
        f"from column {layout.label(source)} to column {layout.label(target)}, "
        f"starting on line {layout.first_line}"
    )
    return Listing(network, form, is_undirected, times, reverse)


def _without_comments(path: Path, body: bytes, layout: EdgeLayout) -> bytes:
    """Lines are emptied, not removed, so that their numbers hold."""
    if b"#" not in body:
        return body
    if {0, 1} <= set(layout.numbers):
        return re.sub(rb'(?m)(^[ \t"]*|(?<=\d)[ \t]+)#(?!N/A).*', b"", body)
    link_like = re.search(rb"(?m)^#[^\s#]+" + re.escape(layout.separator).encode() + rb"\S+$", body)
    if link_like:
        line = layout.first_line + body.count(b"\n", 0, link_like.start())
        tell(f'{path}, line {line}, is a comment. Write a name like that as ="#name"', warning=True)
    return re.sub(rb'(?m)^[ \t"]*#(?!N/A).*', b"", body)


def _read_links(
    body: TableBody,
    layout: EdgeLayout,
    source: int,
    target: int,
    when: int | None,
    options: TableOptions,
) -> tuple[Any, Times | None]:
    sources, targets, stamps = _read_columns(body, layout, source, target, when)
    times = None
    if when is not None:
        own_rows = _is_own_row(sources, layout.heading(source))
        times = read_times(body, stamps, own_rows, layout.label(when))
    if listed := split_lists(sources, targets):
        tell(f"{body.path}: cells with several ancestors give a link to each")
        rows, targets = listed
        sources, times = sources.take(rows), None if times is None else times[rows]
    headings = layout.heading(source), layout.heading(target)
    has_source, has_target = _rows_with_names(sources, targets, headings, options.missing)
    is_link = has_source & has_target
    if not (has_source | has_target).any():
        raise InputError(f"{body.path} holds no links. Each line needs a source and a target")
    if (has_source != has_target).any():
        _refuse_cut_lines(body)
    if (
        options.header is None
        and not layout.header
        and is_link[0]
        and _stands_apart(sources, targets)
    ):
        raise body.fault(
            0,
            f"{entry(sources, 0)!r} and {entry(targets, 0)!r} occur nowhere else, so this may be "
            "a header or a link. Say which: --header or --no-header",
        )
    _tell_of_lone_ends(body.path, targets, has_source & ~has_target, has_target & ~has_source)
    sources, targets = (
        plain_names(sources.filter(has_source)),
        plain_names(targets.filter(has_target)),
    )
    if doubt := about_ancestors(layout.heading(source), sources, targets):
        tell(f"{body.path}: {doubt}", warning=True)
    parts = [
        *(targets.filter(is_link[has_target]), sources.filter(is_link[has_source])),
        *(sources.filter(~is_link[has_source]), targets.filter(~is_link[has_target])),
    ]
    numbered = number_names(pa.chunked_array([c for part in parts for c in part.chunks]))
    network = linked(numbered, int(is_link.sum()))
    if times is None:
        return network, None
    of_nodes = np.full(network.nodes, np.nan)
    of_sources = np.concatenate([times[is_link], times[has_source & ~is_link]])
    np.fmin.at(of_nodes, numbered[0][network.links :][: len(of_sources)], of_sources)
    return network, Times(times[is_link], of_nodes)


def _read_columns(
    body: TableBody, layout: EdgeLayout, source: int, target: int, when: int | None
) -> tuple[Column, Column, Column]:
    """The two ends, and the times if they are wanted."""
    wanted = [source, target, *[2] * (layout.width == 2), *[when or 0] * (when is not None)]
    columns = body.columns(wanted)
    if layout.width == 2 and (row := pc.index(pc.equal(columns[2], ""), False).as_py()) >= 0:
        raise body.fault(
            row,
            "there are more than two fields, unlike on the other lines. Put a name that holds the "
            "separator in quotes",
        )
    for column in columns[:2] if b'"' in body.text else ():
        if (row := pc.index(pc.match_substring(column, "\n"), True).as_py()) >= 0:
            raise body.fault(row, "a quoted name runs past the end of its line")
    return columns[0], columns[1], columns[-1]


def _rows_with_names(
    sources: Column, targets: Column, headings: tuple[str, str], missing: Sequence[Any]
) -> tuple[np.ndarray, np.ndarray]:
    """For each end, the rows in which it names a node."""
    has_source, has_target = ~is_missing(sources), ~is_missing(targets)
    if missing:
        marks = pa.array([f"{m}{end}" for m in missing for end in ("", ".0")], targets.type)
        has_target &= ~pc.is_in(targets, marks).to_numpy()
    if headings[0]:  # files that were joined repeat their header
        repeats = pc.and_(pc.equal(sources, headings[0]), pc.equal(targets, headings[1])).to_numpy()
        has_source, has_target = has_source & ~repeats, has_target & ~repeats
    if len(sources) and re.fullmatch("(grand )?total|sum", entry(sources, -1), re.IGNORECASE):
        has_source[-1] = has_target[-1] = has_target[-1] and not is_number(entry(targets, -1))
    return has_source, has_target


def _is_own_row(sources: Column, heading: str) -> Any:
    return ~is_missing(sources) & pc.not_equal(sources, heading).to_numpy()


def _refuse_cut_lines(body: TableBody) -> None:
    """A root's line keeps its separator. One without it may be what is left of a link."""
    name = (
        rb"\S+"
        if body.separator == SPACE
        else rb"[^\s%b][^\n%b]*" % ((body.separator.encode(),) * 2)
    )
    if cut := re.search(rb"(?m)^ *(" + name + rb")$", body.text):
        line = body.first_line + body.text.count(b"\n", 0, cut.start())
        raise InputError(
            f"{body.path}, line {line}: {cut[1].decode()[:60]!r} stands alone, but a link has two "
            "ends. If it is a root, write NA for its ancestor. Else remove the line"
        )


def _tell_of_lone_ends(path: Path, targets: Column, roots: Any, childless: Any) -> None:
    if roots.any():
        marks = (repr(m) if m else "empty" for m in targets.filter(roots).unique().to_pylist()[:5])
        count = int(roots.sum())
        tell(f"{path}: {count} root{'s' * (count > 1)}, whose ancestor is {' or '.join(marks)}")
    if childless.any():
        tell(
            f"{path}: {np.count_nonzero(childless)} line(s) name an ancestor but no newer node, "
            "and add no link. If they are the roots, see --reverse",
            warning=True,
        )


def _stands_apart(sources: Column, targets: Column) -> bool:
    names = [entry(sources, 0), entry(targets, 0)]
    if len(sources) == 1 or all(map(is_number, names)):
        return False
    columns = targets[1:], sources[1:]
    return not any(pc.any(pc.equal(column, name)).as_py() for column in columns for name in names)

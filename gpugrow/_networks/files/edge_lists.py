"""Reading a table with a link, or a node and its ancestor, on each line."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..._base.columns import TableBody
from ..._base.errors import InputError
from ..._base.messages import tell
from ..._base.rows import cell_at
from .edge_layout import EdgeLayout, find_layout
from .link_ends import find_ends
from .listing import Listing
from .suspicions import about_first_line, about_pedigree
from .table_links import Chosen, read_links

# As KONECT and SNAP say it in their first lines.
_SAYS_UNDIRECTED = re.compile(rb"\s*# ?(sym\b|undirected graph)", re.IGNORECASE)
# The last line of a database's answer.
_ROW_COUNT = re.compile(rb"(?<=\n)(\(\d+ rows?( affected)?\)|\d+ rows? (in set|selected).*)\s*\Z")


class TableOptions(NamedTuple):
    """As `read_edges` takes them."""

    columns: Sequence[str | int] | None
    header: bool | None
    reverse: bool
    time: str | int | None
    missing: Sequence[Any]


def read_edge_list(path: Path, content: bytes, options: TableOptions) -> Listing:
    columns, header, _, time, missing = options
    if columns is not None and (isinstance(columns, str) or len(columns) < 2):
        raise _bad_columns(columns)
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
    if footer := _ROW_COUNT.search(content, max(len(content) - 100, 0)):
        content = content[: footer.start()]
    layout = find_layout(path, content, [*(columns or ()), *filter(None, [time])], header)
    text = _without_comments(path, content.split(b"\n", layout.first_line - 1)[-1], layout)
    body = TableBody(path, text, layout.separator, layout.width, layout.first_line)
    chosen = _choose(body, layout, options)
    network, times = read_links(body, layout, chosen, header, missing)
    if header is None and (doubt := about_first_line(layout, network)):
        tell(f"{path}: {doubt}", warning=True)
    if columns is None and (doubt := about_pedigree(layout)):
        tell(f"{path}: {doubt}", warning=True)
    # Gephi says it in a column.
    is_undirected = bool(_SAYS_UNDIRECTED.match(content)) or any(
        all(cell_at(row, i).lower() == "undirected" for row in layout.sample)
        for i in set(range(len(layout.header))) - {chosen.source, *chosen.targets}
    )
    form = (
        f"from column {layout.label(chosen.source)} to column "
        f"{' and '.join(map(layout.label, chosen.targets))}, starting on line {layout.first_line}"
    )
    return Listing(network, form, is_undirected, times, options.reverse)


def _bad_columns(columns: object) -> InputError:
    return InputError(
        "columns must name two columns, the sources and the targets, and then any further "
        f"columns of ancestors: {columns!r}"
    )


def _choose(body: TableBody, layout: EdgeLayout, options: TableOptions) -> Chosen:
    columns = options.columns
    ends = find_ends(body, layout) if columns is None else tuple(map(layout.place, columns))
    if len(set(ends)) < len(ends):
        raise _bad_columns(columns)
    if options.reverse and len(ends) > 2:
        raise InputError("--reverse takes two columns, and not several of ancestors: drop it")
    source, *targets = ends[::-1] if options.reverse else ends
    when = None if options.time is None else layout.place(options.time)
    if when is not None and when in targets:
        raise InputError(
            f"the time must be that of the newer node, not column {layout.label(when)}"
        )
    return Chosen(source, targets, when)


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

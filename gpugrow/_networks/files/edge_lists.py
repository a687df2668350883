"""Reading a table with a link, or a node and its ancestor, on each line."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..._base.column_rules import choose_columns
from ..._base.columns import TableBody
from ..._base.errors import InputError
from ..._base.line_account import COMMENT, LineAccount, line_at
from ..._base.messages import tell
from ..._base.rows import SPACE, cell_at
from .edge_layout import EdgeLayout, find_layout, without_remark
from .first_lines import check_declared_links, check_first_link, check_no_tree, check_titles
from .link_ends import Ends, LinkSearch
from .listing import Listing
from .table_links import Chosen, read_links

# As KONECT and SNAP say it in their first lines.
_SAYS_UNDIRECTED = re.compile(rb"\s*# ?(sym\b|undirected graph)", re.IGNORECASE)
# The last line of a database's answer.
_ROW_COUNT = re.compile(
    rb"(?<=\n)(?:\((\d+) rows?(?: affected)?\)|(\d+) rows? (?:in set|selected).*)\s*\Z"
)


class TableOptions(NamedTuple):
    """As `read_edges` takes them."""

    columns: Sequence[str | int] | None
    header: bool | None
    reverse: bool
    time: str | int | None
    missing: Sequence[Any]


def read_edge_list(account: LineAccount, content: bytes, options: TableOptions) -> Listing:
    path, (columns, header, _, time, missing) = account.path, options
    if columns is not None and (isinstance(columns, str) or len(columns) < 2):
        raise _bad_columns(columns)
    _refuse_lookalikes(path, content, has_columns=columns is not None)
    if b"--" in content[:4096]:  # below a header, as in Markdown
        content = account.blank("ruled line", rb"[ |:+]*---[ |:+-]*$", content)
    if footer := _ROW_COUNT.search(content, max(len(content) - 100, 0)):
        account.skip("row count", line_at(content, footer.start()))
        content = content[: footer.start()]
    layout = find_layout(path, content, [*(columns or ()), *filter(None, [time])], header)
    text = account.skip_top(content, layout.first_line, has_header=layout.has_header_line)
    text = _without_comments(account, text, layout)
    body = TableBody(path, text, layout.separator, layout.width, layout.first_line)
    search = LinkSearch(body, layout.header, layout.sample, columns or ())
    ends, rule = choose_columns(search)
    if columns is None:
        check_no_tree(search, ends)
    chosen = _with_options(search, ends, options)
    network, times, rows = read_links(search, account, chosen, header, missing)
    check_titles(search, layout, ends, rows)
    if header is None:
        check_first_link(search, network)
    account.close(rows)
    check_declared_links(account, content[:2048], network.links)
    if footer and (declared := int(footer[1] or footer[2])) > rows:
        tell(f"{path} declares {declared} rows, but only {rows} name a node", warning=True)
    # Gephi says it in a column.
    is_undirected = bool(_SAYS_UNDIRECTED.match(content)) or any(
        all(cell_at(row, i).lower() == "undirected" for row in search.rows)
        for i in set(range(len(search.header))) - set(ends)
    )
    form = (
        f"from column {search.label(chosen.source)} to column "
        f"{' and '.join(map(search.label, chosen.targets))}, starting on line {layout.first_line}"
    )
    if layout.width > 2 and columns is None:
        form += f". The columns were chosen {rule}"
    return Listing(network, form, is_undirected, times, options.reverse)


def _refuse_lookalikes(path: Path, content: bytes, *, has_columns: bool) -> None:
    if re.match(rb"\s*# ?bip\b", content):
        raise InputError(
            f"{path} is a bipartite KONECT network, whose two columns number different nodes. "
            "Give the names of one column a prefix, and remove the first line"
        )
    if re.match(rb"#.*\n# GMT .*\n# ", content) and not has_columns:
        raise InputError(
            f"{path} is an adjacency list, which gpugrow does not read. Convert it with networkx's "
            "read_adjlist or read_multiline_adjlist, and write_graphml"
        )


def _bad_columns(columns: object) -> InputError:
    return InputError(
        "columns must name two columns, the sources and the targets, and then any further "
        f"columns of ancestors: {columns!r}"
    )


def _with_options(search: LinkSearch, ends: Ends, options: TableOptions) -> Chosen:
    if len(set(ends)) < len(ends):
        raise _bad_columns(options.columns)
    if options.reverse and len(ends) > 2:
        raise InputError("--reverse takes two columns, and not several of ancestors: drop it")
    source, *targets = ends[::-1] if options.reverse else ends
    when = None if options.time is None else search.place(options.time)
    if when is not None and when in targets:
        raise InputError(
            f"the time must be that of the newer node, not column {search.label(when)}"
        )
    return Chosen(source, targets, when)


def _check_hash_names(path: Path, body: bytes, layout: EdgeLayout) -> None:
    """Names such as hashtags make their lines look like comments."""
    separator = b"[ \t]" if layout.separator == SPACE else re.escape(layout.separator).encode()
    name = rb'"?(#[^\s#"]+?)"?'
    link_like = list(re.finditer(rb"(?m)^" + name + separator + rb" ?\S+$", body))
    uncommented = re.sub(rb'(?m)^[ \t"]*#.*', b"", body)
    names = set(re.findall(rb"(?m)%b ?%b(?=%b|$)" % (separator, name, separator), uncommented))
    for found in link_like:
        if found[1] in names:
            raise InputError(
                f"{path}, line {line_at(body, found.start(), layout.first_line)}, looks like a "
                f"comment, but {found[1].decode()[:40]!r} is a node on other lines. Remove the # "
                'from all names, or write them like ="#name"'
            )
    if link_like:
        line = line_at(body, link_like[0].start(), layout.first_line)
        tell(f'{path}, line {line}, is a comment. Write a name like that as ="#name"', warning=True)


def _without_comments(account: LineAccount, body: bytes, layout: EdgeLayout) -> bytes:
    is_numbered = {0, 1} <= set(layout.numbers)
    if is_numbered and (b"%" in body or b"//" in body):
        body = account.blank(COMMENT, rb"[ \t]*(?:%|//)", body, layout.first_line)
    if b"#" not in body:
        return body
    if not is_numbered:
        _check_hash_names(account.path, body, layout)
    body = account.blank(COMMENT, rb'[ \t"]*#(?!N/A)', body, layout.first_line)
    if not is_numbered or b"#" not in body:
        return body

    def plain(line: re.Match[bytes]) -> bytes:
        return without_remark(line[0].decode(), layout.separator, layout.width).encode()

    return re.sub(rb"(?m)^[^#\n]*+#.*", plain, body)

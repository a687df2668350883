"""Reading adjacency matrices: as tables, and in Matrix Market's format."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import InputError
from ..._base.line_account import COMMENT, TITLE, LineAccount, count_filled, line_at
from ..._base.messages import tell
from ..._base.rows import NUMBER, Line, choose_separator, data_lines, is_number, sample_lines
from ..network import Network
from .headings import is_header
from .listing import Listing, check_declared, from_listed_nodes

_TRUTHS = {"": "0", "-": "0", "na": "0", "nan": "0", "false": "0", "true": "1"}
_ENTRY = r"[ \t]*(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:[ \t]+|$))*"


def _links(path: Path, rows: Any, columns: Any, values: Any) -> tuple[Any, Any]:
    """Whole entries count links. Any others are weights, of one link each."""
    if not np.all(np.isfinite(values)):
        raise InputError(f"{path} has an entry that is not finite. Write 0 where there is no link")
    counts = (values != 0).astype(np.int64)
    if np.all((values >= 0) & (values == np.round(values))):
        check_declared(path, values.sum(dtype=float), "links")
        counts = values.astype(np.int64)
    else:
        tell(f"{path}: the entries are weights, so each that is not zero counts as one link")
    return rows.repeat(counts), columns.repeat(counts)


def read_matrix_market(account: LineAccount, content: bytes) -> Listing:
    from scipy import io as scipy_io
    from scipy import sparse

    path = account.path
    banner, _, rest = content.lstrip().partition(b"\n")
    first_line = line_at(content, len(content) - len(rest))
    if not re.match(rb"%+ ?matrixmarket\s+matrix", banner, re.IGNORECASE):
        raise InputError(
            f"{path} lacks the first line of a Matrix Market file. Add one, such as "
            "%%MatrixMarket matrix coordinate pattern general; or, for an edge list, name its "
            "ends: --columns 1,2"
        )
    # SciPy reads past some faults, and a last line that is faulty and has no end can crash it.
    rest = account.blank(COMMENT, rb"[ \t]*[%#]", rest, first_line)
    if stray := re.search(rf"(?m)^(?!{_ENTRY}$).+".encode(), rest):
        line = line_at(rest, stray.start(), first_line)
        raise InputError(
            f"{path}, line {line}: {stray[0][:60].decode(errors='replace')!r} is no entry"
        )
    words = banner.lower().split()[-3:]
    text = b"%%MatrixMarket matrix " + b" ".join(words) + b"\n" + rest.lstrip() + b"\n"
    try:
        height, width, entries, *_ = scipy_io.mminfo(io.BytesIO(text))
        if height != width or not height:
            raise InputError(f"it has {height} rows and {width} columns, and so is not square")
        check_declared(path, height, "nodes")
        if entries > 2 * len(text):
            raise InputError(f"it declares {entries} entries, but is too short for them")
        if words[0] == b"coordinate":
            _check_entries(rest, entries, words[1])
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(text)))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"{path} is no Matrix Market file of a network: {error}") from None
    account.close(1 + count_filled(rest))
    values = np.abs(matrix.data) if matrix.data.dtype.kind == "c" else matrix.data
    sources, targets = _links(path, matrix.row, matrix.col, values)
    undirected = words[-1] != b"general"
    kept = sources >= targets if undirected else slice(None)
    network = Network(sources[kept], targets[kept], names=np.arange(1, height + 1))
    return Listing(network, "from row to column of a Matrix Market file", undirected)


def _check_entries(text: bytes, declared: int, kind: bytes) -> None:
    """`text` starts with the line of sizes. SciPy passes over the end of a long line."""
    listed = count_filled(text) - 1
    if listed != declared:
        raise InputError(f"it declares {declared} entries, but lists {listed}")
    if kind == b"pattern" and re.search(rb"\n[ \t]*(?:\S++[ \t]++){3}\S", text):
        raise InputError("a line has more than one entry")


def read_adjacency(account: LineAccount, content: bytes) -> Listing | None:
    """None unless the table is square, apart from labels, and looks like no list of links."""
    path, sample = account.path, sample_lines(content, 8)
    if len(sample) < 2:
        return None
    separator = choose_separator(sample)
    width = len(sample[-1].cells(separator))
    if (
        not width - 2 <= content.count(b"\n") + 1
        or len(sample_lines(content, width + 5)) > width + 4
    ):
        return None
    lines = list(data_lines(content))
    while len(lines) > 2 and len(lines[0].fields(separator)) < min(width - 2, 2):
        del lines[0]  # a title
    if all(not line.cells(separator)[-1] for line in lines):
        width -= 1
    top = lines[0].cells(separator)[:width]
    firsts = [line.cells(separator)[0] for line in lines]
    for has_top, has_side in ((True, True), (False, False), (True, False), (False, True)):
        size = width - has_side
        if size != len(lines) - has_top or size < 2 or (has_top and len(top) < size):
            continue
        across, down = top[-size:] if has_top else [], firsts[has_top:] if has_side else []
        if any(len(set(labels)) < len(labels) or "" in labels for labels in (across, down)):
            continue
        agree = has_top and has_side and set(across) == set(down)
        if agree and top[0] and is_number(top[0]) and len(top) > size:
            continue  # a corner that is a number is an entry
        if not agree and (size < 3 or (has_top and is_header(top))):
            continue
        entries = _entries(lines[has_top:], separator, int(has_side), size)
        if entries is None and agree:
            raise InputError(
                f"{path} is an adjacency matrix, but not all of its entries are numbers"
            )
        if entries is None or not (agree or _is_matrix_like(*entries, size, has_top or has_side)):
            continue
        rows, columns, values = entries
        if agree:
            place = {name: i for i, name in enumerate(down)}
            columns = np.array([place[name] for name in across])[columns]
        names = down or across or [str(i) for i in range(size)]
        for title in account.data_lines(content)[: -len(lines)]:
            account.skip(TITLE, title.number)
        account.close(len(lines))
        network = from_listed_nodes(path, names, *_links(path, rows, columns, values))
        return Listing(network, "from row to column of an adjacency matrix", lists_nodes=True)
    return None


def _entries(
    lines: list[Line], separator: str, skip: int, size: int
) -> tuple[Any, Any, Any] | None:
    """The row, column and value of each that is not zero."""
    found = []
    for row, line in enumerate(lines):
        cells = line.cells(separator)[skip : skip + size]
        if len(cells) < size:
            return None
        for column, cell in [(i, cell) for i, cell in enumerate(cells) if cell != "0"]:
            text = _TRUTHS.get(cell.lower(), cell)
            try:
                value = float(text.replace(",", ".")) if re.fullmatch(NUMBER, text) else None
            except ValueError:
                value = None
            if value is None:
                return None
            if value:
                found.append((row, column, value))
    rows, columns, values = np.array(found).reshape(-1, 3).T
    return rows.astype(np.int64), columns.astype(np.int64), values


def _is_matrix_like(rows: Any, columns: Any, values: Any, size: int, has_labels: bool) -> bool:
    """Three links with a weight each are square too, but have few zeros."""
    is_sparse = 2 * len(values) <= size * size
    has_no_loop = not np.any(rows == columns)
    if has_labels and size < 5:
        return has_no_loop and (is_sparse or bool(np.all(values == 1)))
    return has_no_loop or bool(np.all(values == 1)) or (is_sparse and size > 3)

"""Reading and writing edge lists."""

from __future__ import annotations

import gzip
import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._errors import FileError, InputError
from .._foreign_graphs import from_names
from .._messages import tell
from .._network import Network
from .._safe_files import claimed, holds_data, replacing
from .decoding import read_text
from .edge_layout import EdgeLayout, find_layout
from .rows import SPACE, is_number

MOST_BYTES = 2 * 10**9
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_WHOLE_FLOAT = re.compile(r"[0-9]+[.,]0+|[0-9]\.[0-9]{6,}[eE]\+[0-9]+")
_MISSING_MARKS = ("NA", "N/A", "NaN", "nan", "NULL", "null", "None", "-1")
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# What a spreadsheet would turn into a number, a date, a truth value or a formula.
_NOT_PLAIN_TEXT = re.compile(rf"([\W\d].*|.*\s|true|false|({_MONTHS})[a-z]*[\W\d]+)?", re.I | re.S)


def read_edges(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    header: bool | None = None,
    reverse: bool = False,
    encoding: str | None = None,
) -> Network:
    """Read a file with one link on each line, from a node to its ancestor. Names are any text.

    Separator, header and encoding are found from the file, which may be gzipped. Where it is
    ambiguous, say so: `columns` are the sources' and the targets', by heading or counted from 1,
    and `header` is whether there is one. `reverse` is for links that point away from the ancestor.
    """
    path = Path(path)
    content = read_text(path, MOST_BYTES, encoding)
    layout = find_layout(path, content, columns, header)
    body = _without_comments(path, content.split(b"\n", layout.first_line - 1)[-1], layout)
    del content
    ends = _plain_integers(body, layout)
    if ends is None:
        ends = _any_names(path, body, layout, check_header=header is None)
    network = from_names(*(ends[::-1] if reverse else ends))
    labels = [repr(layout.header[i]) if i < len(layout.header) else i + 1 for i in layout.columns]
    source, target = labels[::-1] if reverse else labels
    tell(
        f"{path}: {network.links} links among {network.nodes} nodes, from column {source} to "
        f"column {target}, starting on line {layout.first_line}"
    )
    if network.repeated_links or network.self_loops:
        tell(
            f"{path} has {network.repeated_links} repeated links and {network.self_loops} "
            "self-loops. All are counted; a self-loop adds 2 to the degree",
            warning=True,
        )
    return network


def _without_comments(path: Path, body: bytes, layout: EdgeLayout) -> bytes:
    """Lines are emptied, not removed, so that their numbers hold."""
    if b"#" not in body:
        return body
    if layout.numeric:
        return re.sub(rb'(?m)(^[ \t"]*|[ \t]+)#.*', b"", body)
    link_like = re.search(rb"(?m)^#[^\s#]+" + layout.separator.encode() + rb"\S+$", body)
    if link_like:
        line = layout.first_line + body.count(b"\n", 0, link_like.start())
        tell(f'{path}, line {line}, is a comment. Write a name like that as ="#name"', warning=True)
    return re.sub(rb'(?m)^[ \t"]*#.*', b"", body)


def _parse(body: bytes, layout: EdgeLayout, columns: list[int], **options: Any) -> Any:
    import pandas as pd

    # A heading with one spare column, which catches the lines that are too long.
    heading = layout.separator.join(map(str, range(max(layout.width, *columns) + 1))).encode()
    return pd.read_csv(
        io.BytesIO(heading + b"\n" + body),
        sep=r"\s+" if layout.separator == SPACE else layout.separator,
        usecols=columns or None,
        index_col=False,
        na_filter=False,
        skipinitialspace=True,
        **options,
    )


def _plain_integers(body: bytes, layout: EdgeLayout) -> tuple[Any, Any] | None:
    """The fast way, for a file of integers none of which is spelt like 0012."""
    if body.translate(None, b"0123456789\n" + layout.separator.encode()):
        return None
    text = np.frombuffer(b"\n" + body + b"\n", np.uint8)
    digit = (text >= ord("0")) & (text <= ord("9"))
    if np.any((text[1:-1] == ord("0")) & ~digit[:-2] & digit[2:]):
        return None
    try:
        table = _parse(body, layout, list(layout.columns), dtype=np.int64)
    except (ValueError, OverflowError):
        return None
    if np.count_nonzero(digit[1:] & ~digit[:-1]) != len(table) * layout.width:
        return None
    source, target = (table[str(i)].to_numpy() for i in layout.columns)
    return (source, target) if source.dtype == target.dtype == np.int64 else None


def _any_names(path: Path, body: bytes, layout: EdgeLayout, check_header: bool) -> tuple[Any, Any]:
    import pandas as pd

    def fault(row: Any, problem: str) -> InputError:
        return InputError(f"{path}, line {layout.first_line + int(row)}: {problem}")

    spare = [2] if layout.width == 2 else []
    try:
        table = _parse(
            body, layout, [*layout.columns, *spare], dtype=object, skip_blank_lines=False
        )
    except pd.errors.ParserError as error:
        row = re.search(r"row (\d+)", str(error))
        raise fault(int(row[1]) - 1 if row else 0, "a quotation mark is never closed") from None
    sources, targets = (_tidied(table[str(i)].to_numpy()) for i in layout.columns)
    kept = (sources != "") | (targets != "")
    if len(layout.header) > max(layout.columns):  # files that were joined repeat their header
        headings = [layout.header[i] for i in layout.columns]
        kept &= (sources != headings[0]) | (targets != headings[1])
    for row in np.flatnonzero(kept & ((sources == "") | (targets == ""))):
        raise fault(
            row,
            f"{sources[row] or targets[row]!r} stands alone, but a link has two ends. "
            "Remove the line, or start it with #",
        )
    for row in np.flatnonzero(_tidied(table["2"].to_numpy()) != "") if spare else ():
        raise fault(
            row,
            "there are more than two fields, unlike on the other lines. Put a name "
            "that holds the separator in quotes",
        )
    rows, sources, targets = np.flatnonzero(kept), sources[kept], targets[kept]
    if not rows.size:
        raise InputError(f"{path} holds no links. Each line needs a source and a target")
    if check_header and not layout.header and _first_link_stands_apart(sources, targets):
        raise fault(
            rows[0],
            f"{sources[0]!r} and {targets[0]!r} occur nowhere else, so this may "
            "be a header or a link. Say which: --header or --no-header",
        )
    codes, names = pd.factorize(np.concatenate([_whole_floats(sources), _whole_floats(targets)]))
    for code, name in enumerate(names):
        if "\n" in name:
            raise fault(
                rows[np.argmax(codes == code) % len(rows)], "a quoted name runs past its line"
            )
    if all(map(_PLAIN_INTEGER.fullmatch, names)):
        names = names.astype(np.int64)
    for mark in set(_MISSING_MARKS).intersection(map(str, names)):
        tell(f"{path} has a node named {mark}. If that means none, remove its lines", warning=True)
    return names[codes[: len(rows)]], names[codes[len(rows) :]]


def _tidied(column: NDArray[Any]) -> NDArray[Any]:
    def tidy(field: str) -> str:
        name = field.strip()
        is_formula = name.startswith('="') and name.endswith('"') and len(name) > 3
        return name[2:-1].replace('""', '"') if is_formula else name

    return np.frompyfunc(tidy, 1, 1)(column)


def _whole_floats(column: NDArray[Any]) -> NDArray[Any]:
    """NumPy and pandas may write a whole column of node numbers as 12.0, or 1.2000000e+01."""
    if not all(map(_WHOLE_FLOAT.fullmatch, column)):
        return column
    values = np.array([float(name.replace(",", ".")) for name in column])
    whole = np.all(values == values.round()) and values.max() < 2**53
    return values.astype(np.int64).astype(str).astype(object) if whole else column


def _first_link_stands_apart(sources: NDArray[Any], targets: NDArray[Any]) -> bool:
    names = sources[0], targets[0]
    if len(sources) == 1 or all(map(is_number, names)):
        return False
    return not any((column[1:] == name).any() for column in (targets, sources) for name in names)


def write_edges(network: Network, stream: BinaryIO) -> None:
    names = None if network.names is None else [_cell(str(n)) for n in network._name_list()]
    stream.write(b"source,target\n")
    for first in range(0, network.links, 2**16):
        part = slice(first, first + 2**16)
        ends = network.sources[part].tolist(), network.targets[part].tolist()
        columns = ends if names is None else [map(names.__getitem__, end) for end in ends]
        stream.write("".join(map("{},{}\n".format, *columns)).encode())


def _cell(name: str) -> str:
    if _NOT_PLAIN_TEXT.fullmatch(name) and not _PLAIN_INTEGER.fullmatch(name):
        name = f"={_quoted(name)}"
    return _quoted(name) if re.search(r'[,;\t\n\r"]', name) else name


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def save_edges(network: Network, path: str | os.PathLike[str], *, force: bool) -> None:
    path = Path(path)
    with claimed(path):
        if holds_data(path) and not force:
            raise FileError(f"{path} exists. Choose another file, or use --force (force=True)")
        with replacing(path) as stream:
            if path.suffix == ".gz":
                with gzip.GzipFile("", "wb", 1, stream, mtime=0) as packed:
                    write_edges(network, packed)  # type: ignore[arg-type]
            else:
                write_edges(network, stream)

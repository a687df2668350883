"""Reading a file with the number of links of each new node."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._base.decoding import read_text
from .._base.errors import InputError
from .._base.messages import tell

_MOST_BYTES = 10**9
_SEPARATORS = re.compile(r"\s*[,;]\s*|\s+")
_COUNT = re.compile(r"\+?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")
_HEADING = re.compile(r"[^\W\d][\w .()/-]*")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/[AVD]|#NV|#{3,}$")  # no comment
_MISSING = {"na", "nan", "n/a", "null", "none", "inf"}


def read_link_counts(path: Path) -> NDArray[np.float64]:
    """One column or one row of whole numbers, perhaps under a heading. Nothing else is guessed."""
    text = read_text(path, _MOST_BYTES, None).decode().rstrip()
    lines = [
        (number, line.partition(" #")[0].strip().rstrip(",;"))
        for number, line in enumerate(text.split("\n"), 1)
        if not line.lstrip().startswith("#") or _SPREADSHEET_ERROR.match(line.lstrip())
    ]
    del lines[: next((i for i, (_, line) in enumerate(lines) if line), len(lines))]
    if lines and _is_heading(heading := lines[0][1].strip("\"'")):
        tell(f"{path}: line {lines.pop(0)[0]}, {heading!r}, is taken as a heading")
    elif len(lines) > 1 and lines[0][1] == "0":
        tell(
            f"{path}: the 0 on line {lines[0][0]} is taken as a node without links. If it is the "
            "heading that pandas writes, remove it",
            warning=True,
        )
    if not lines:
        raise InputError(f"{path} holds no number of links. Give one for each new node")
    if len(lines) == 1:
        lines = [(lines[0][0], cell) for cell in _SEPARATORS.split(lines[0][1])]
    values = {}
    for number, cell in lines:
        if cell not in values:
            values[cell] = _count(cell.strip("\"'"), f"{path}, line {number}")
    return np.array([values[cell] for _, cell in lines])


def _is_heading(text: str) -> bool:
    has_count = any(_COUNT.fullmatch(word) for word in text.split())
    return bool(_HEADING.fullmatch(text)) and text.lower() not in _MISSING and not has_count


def _count(cell: str, where: str) -> float:
    if not cell:
        raise InputError(f"{where}: a count is missing. Write 0 for no link, or remove the gap")
    if not _COUNT.fullmatch(cell) or not float(cell).is_integer():
        raise InputError(
            f"{where}: {cell[:40]!r} is not one whole number of links. The file must have a single "
            "column, or a single row, with a count for each new node"
        )
    return float(cell)

"""Lists of links that can be read as they stand, but were probably meant otherwise."""

from __future__ import annotations

import re
from os.path import commonprefix
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._base.columns import Column, are_digits, entry, matches
from ..._base.errors import InputError
from ..._base.messages import tell
from ..network import Network
from .headings import Role


def check_names(path: Path, network: Network, way_to_keep: str | None) -> None:
    """Text around a link must not pass for part of its ends.

    Without a way to keep such names, the user has already asked for them, and is only warned.
    """
    if not network.links:
        return
    sources, targets = (np.flatnonzero(np.bincount(e)) for e in (network.sources, network.targets))
    are_apart = min(len(sources), len(targets)) > 1 and not np.isin(targets, sources).any()
    names = network.names
    if isinstance(names, np.ndarray) and names.dtype == object:
        texts = pa.array(names, pa.large_string())
        opened, closed = (
            pc.count_substring_regex(texts, b).to_numpy() for b in ("[([{]", r"[])}]")
        )
        first, last = network.sources[0], network.targets[-1]
        is_wrapped = opened[first] > closed[first] and opened[last] < closed[last]
        if are_apart and not is_wrapped:
            is_wrapped = not _bare(names[sources].tolist()).isdisjoint(
                _bare(names[targets].tolist())
            )
        if is_wrapped and way_to_keep:
            raise InputError(
                f"{path} has names such as {names[first][:40]!r} and {names[last][:40]!r}, which "
                "seem to include brackets or other text around the links. Remove that text; or, "
                f"if it belongs to the names, {way_to_keep}"
            )
        if (is_unbalanced := opened != closed).any():
            name = names[is_unbalanced.argmax()][:40]
            tell(f"{path}: the unmatched bracket in {name!r} is part of that name", warning=True)
    if are_apart:
        tell(
            f"{path}: no name occurs at both ends of the links, unlike in a grown network. Check "
            "that these are the right columns, and that both spell the nodes alike",
            warning=True,
        )


def _bare(names: list[str]) -> set[str]:
    """Without the text that all begin or end with, as far as brackets or punctuation reach."""
    start = re.sub(r"[^(\[{<=:]*$", "", commonprefix(names))  # noqa: RUF071
    backwards = commonprefix([name[::-1] for name in names])  # noqa: RUF071
    end = re.sub(r"[^)\]}>;,.]*$", "", backwards)[::-1]
    return {name.removeprefix(start).removesuffix(end) for name in names}


def refuse_rounded_ids(path: Path, column: Column, other_end: Column) -> None:
    """pandas turns a column with gaps into floats, which hold whole numbers only up to 2**53."""
    if are_digits(column):
        return
    floats = column.filter(matches(column, r"[0-9](\.[0-9]+)?[eE]\+?[12][0-9]|[0-9]{16,30}\.0"))
    rounded = floats.filter(pc.greater(floats.cast(pa.float64()), 2.0**53))
    if len(rounded) and matches(other_end, "[0-9]{16,}").any():
        raise InputError(
            f"{path}: {entry(rounded, 0)!r} is a long id that was saved as a float, and has lost "
            "its last digits. Export the ids again as text; in pandas, read them with dtype=str"
        )


def about_ancestors(role: Role | None, sources: Column, targets: Column) -> str | None:
    """In a table with a row for each node, an ancestor without one is suspect."""
    if role not in (Role.OWN, Role.NEWER) or not len(targets):
        return None
    strangers = targets.filter(pc.invert(pc.is_in(targets, sources)))
    if 2 * len(strangers) > len(targets) and matches(sources[:100], "0[0-9]+").any():
        unpadded = (pc.utf8_ltrim(column, "0") for column in (strangers, sources))
        if pc.all(pc.is_in(*unpadded)).as_py():
            return (
                "most ancestors match a node only without its leading zeros, and so count as other "
                "nodes. Write both columns alike"
            )
    if not are_digits(strangers):
        twins = strangers.filter(pc.is_in(pc.utf8_lower(strangers), pc.utf8_lower(sources)))
        if len(twins):
            return (
                f"the ancestor {entry(twins, 0)!r} matches a node but for its capitals, and so "
                "counts as another node. If it is the same, write both alike"
            )
    if role is Role.NEWER and len(sources.unique()) < len(sources):
        return None
    has_digits = matches(sources[:100], ".*[0-9].*").all()
    uses = strangers.value_counts()
    # In a list of links, the root has no row either.
    least = 1 if role is Role.OWN else 2
    names = uses.field("values").filter(pc.greater_equal(uses.field("counts"), least))
    like_a_code = "0|9{2,}|[^0-9]+" if has_digits else "0|9{2,}"
    codes = pc.filter(names, matches(names, like_a_code))[:5].to_pylist()
    if not codes:
        if role is Role.NEWER or len(uses) < 2:
            return None
        return (
            f"{len(uses)} ancestors, such as {entry(strangers, 0)[:40]!r}, have no row of their "
            "own, and are taken for further nodes"
        )
    return (
        f"the ancestor {' and '.join(map(repr, codes))} has no row of its own, and is taken for a "
        f"node. If it means none, add --missing '{','.join(codes)}' (missing=)"
    )

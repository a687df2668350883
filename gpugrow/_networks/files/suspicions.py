"""Warnings for tables that can be read as they stand, but were probably meant otherwise."""

from __future__ import annotations

import pyarrow.compute as pc

from ..._base.columns import Column, are_digits, entry, matches
from .headings import Role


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

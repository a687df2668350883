"""Warnings for tables that can be read as they stand, but were probably meant otherwise."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from ..._base.columns import Column, are_digits, entry, matches
from ..network import Network, topology
from .edge_layout import EdgeLayout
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
    codes = pc.filter(names, matches(names, "0|9{2,}" + "|[^0-9]+" * bool(has_digits)))[
        :5
    ].to_pylist()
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


def about_first_line(layout: EdgeLayout, network: Network) -> str | None:
    """Numbers that may be a header."""
    first = layout.sample[0]
    if layout.header or network.links < 3 or not all(re.fullmatch("[0-9]{1,18}", c) for c in first):
        return None
    ends = network.sources[0], network.targets[0]
    own_nodes = np.count_nonzero(network.degrees[list(ends)] == 1)
    if layout.separator == "," and first == [str(i) for i in range(layout.width)]:
        is_apart = any(topology(network).name(e) == "0" and network.degrees[e] == 1 for e in ends)
        what = "the column numbers that pandas writes" * is_apart
    else:
        is_size = first[:2] == [str(network.nodes - own_nodes), str(network.links - 1)]
        what = "the numbers of nodes and links" * is_size
    if not what:
        return None
    return f"line {layout.first_line} is read as a link. If it holds {what}, add --header"


def about_pedigree(layout: EdgeLayout) -> str | None:
    """Rows of an animal, its sire and its dam, which open with founders such as "1 0 0"."""
    rows = [row for row in layout.sample if len(row) > 2]
    animals = {row[0] for row in rows}
    if layout.header or len(animals) < len(rows) or sum(r[1:3] == ["0", "0"] for r in rows) < 2:
        return None
    dams = {row[2] for row in rows} - {"0"}
    if not dams or 2 * len(dams & animals) <= len(dams):
        return None
    return "column 3 is left out. If this is a pedigree, add --columns 1,2,3 --missing 0"

"""Which two columns of a table hold the ends of its links, by headings and by content."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from ..._base.columns import TableBody, are_digits
from ..._base.errors import InputError
from ..._base.rows import SPACE, cell_at, is_index_name
from .contents import Contents, Pair
from .edge_layout import EdgeLayout, counts_up
from .ends_by_content import pairs_by_content
from .headings import (
    SURE_RANKS,
    Role,
    headed_pairs,
    lacks_newer,
    may_count,
    meaning_of,
    pairs_by_heading,
)

_MOST_COLUMNS = 40  # that are compared with each other


def find_ends(body: TableBody, layout: EdgeLayout) -> Pair:
    contents = Contents(body)
    found = _without_counts(contents, layout) or _candidates(contents, layout)
    if len(found) != 1:
        raise _unclear(body, layout, found or headed_pairs(layout.header))
    return found[0]


def _without_counts(contents: Contents, layout: EdgeLayout) -> list[Pair]:
    """The ends, if they are clear once columns such as "Cited by" are seen to hold counts."""
    roles = [meaning_of(heading).role for heading in layout.header[:_MOST_COLUMNS]]
    suspects = [i for i in range(len(roles)) if may_count(layout.heading(i))]
    if not suspects or layout.width < 3:
        return []
    nodes = [i for i, role in enumerate(roles) if role is not Role.OTHER]
    contents.read(nodes)
    suspects = [i for i in suspects if are_digits(contents.names(i)) and not contents.is_unique(i)]
    zero_is_stray = not any(contents.has_zero(i) for i in nodes if roles[i] and i not in suspects)
    counts = [
        i for i in suspects if contents.is_peaked(i) or (zero_is_stray and contents.has_zero(i))
    ]
    if not counts:
        return []
    header = ["count" if i in counts else heading for i, heading in enumerate(layout.header)]
    found = _candidates(contents, replace(layout, header=header))
    if len(found) != 1 or not set(found[0]) <= set(nodes) - set(suspects):
        return []
    is_headed = any(roles[i] not in (None, Role.OWN) for i in found[0])
    return found if is_headed and contents.share(found[0]) else []


def _is_index(layout: EdgeLayout) -> bool:
    """Of the first column. R calls it X when it reads its own file back."""
    if layout.width < 3 or not layout.header:
        return False
    is_named = is_index_name(layout.header[0]) or (
        layout.header[0] == "X" and "Y" not in layout.header
    )
    return is_named and (not layout.header[0] or counts_up(layout.sample))


def _candidates(contents: Contents, layout: EdgeLayout) -> list[Pair]:
    has_index = _is_index(layout)
    columns = list(range(int(has_index), layout.width))
    roles = {i: meaning_of(layout.heading(i)).role for i in columns}
    named = [i for i in columns if roles[i] is not Role.OTHER]
    if has_index and lacks_newer([layout.heading(i) for i in columns]):
        pair = 0, named[0]  # the index may name the nodes
        contents.read(pair)
        return [pair] if contents.share(pair) else []
    ranked = [
        [p for p in rank if set(p) <= set(columns)] for rank in pairs_by_heading(layout.header)
    ]
    headed = [pair for rank in ranked for pair in rank]
    if len(columns) == 2 and (headed or Role.OTHER not in roles.values()):
        return headed[:1] or [_directed((columns[0], columns[1]), roles)]
    is_sure = len(headed) == 1 and (ranked[0] or ranked[2]) and roles[headed[0][0]] is not Role.FROM
    counts = [i for pair in ranked[0] for i in pair if may_count(layout.heading(i))]
    if is_sure and not counts:
        return headed
    if len(columns) == 2 and set(roles.values()) == {Role.OTHER}:
        return [(columns[0], columns[1])]
    _refuse_adjacency(contents.body, layout)
    possible = sorted({*named[:_MOST_COLUMNS], *(i for pair in headed for i in pair)})
    contents.read(possible or [0])
    owners = [i for i in possible if roles[i] in (Role.OWN, None)]
    found = _beside_counts(contents, ranked[0], counts, owners) if len(ranked[0]) == 1 else None
    found = found or (headed if is_sure else _by_headings(contents, ranked, layout.header))
    if found is None:
        found = pairs_by_content(contents, possible, columns, layout)
        found = [_directed(pair, roles, contents) for pair in found]
    return found


def _directed(pair: Pair, roles: dict[int, Role | None], contents: Contents | None = None) -> Pair:
    """One telling heading is enough. Else a column with each name once holds the newer nodes."""
    first, second = pair
    if Role.NEWER in (roles[first], roles[second]) or Role.OLDER in (roles[first], roles[second]):
        turned = roles[first] is Role.OLDER or roles[second] is Role.NEWER
    elif contents and pair != (min(roles), min(roles) + 1):
        turned = contents.is_unique(second) and not contents.is_unique(first)
    else:
        turned = False
    return (second, first) if turned else pair


def _beside_counts(
    contents: Contents, headed: list[Pair], counts: list[int], owners: list[int]
) -> list[Pair] | None:
    """With a row for each node, "Cited by" may be a count, and the row's own name the end."""
    (pair,) = headed
    for count in (i for i in counts if contents.kind(i) == "whole" and not contents.is_unique(i)):
        newer, older = pair
        rivals = [(own, older) if count == newer else (newer, own) for own in owners]
        rivals = [
            rival
            for own, rival in zip(owners, rivals, strict=True)
            if contents.is_unique(own) and contents.share(rival) > 0
        ]
        if rivals and not (contents.share(pair) and contents.are_alike(pair)):
            return rivals
        if count == newer and (rivals := [p for p in rivals if contents.may_be_ends(p)]):
            has_stray_zero = contents.has_zero(count) and not contents.has_zero(rivals[0][0])
            is_sure = has_stray_zero or contents.is_peaked(count)
            return rivals if is_sure else [*rivals, pair]
    return None


def _by_headings(
    contents: Contents, ranked: list[list[Pair]], header: list[str]
) -> list[Pair] | None:
    # With a row for each node, a column of its newer neighbours has gaps, and repeats the links.
    of_rows = [
        (own, older)
        for own, older in ranked[1]
        for newer, same in ranked[0]
        if older == same
        and contents.filled(newer).mean() < 0.9
        and contents.share((own, older)) >= contents.share((newer, older))
    ]
    ranked = [[], list(dict.fromkeys(of_rows))] if of_rows else ranked
    for rank in ranked:
        shares = {pair: contents.share(pair) for pair in rank}
        if any(shares.values()):
            return _best_labelled([p for p in rank if 2 * shares[p] > max(shares.values())], header)
        if rank is ranked[0] and any(map(contents.are_alike, rank)):
            break  # a row's number may pass for a node, but not against child and parent
    # In a star, or in citations of older work alone, the ends have no name in common.
    for rank in ranked[:SURE_RANKS]:
        if alike := [pair for pair in rank if contents.are_alike(pair)]:
            return _best_labelled(alike, header)
    return None


def _best_labelled(pairs: list[Pair], header: list[str]) -> list[Pair]:
    """Of id, name, parent_id and parent_name, the two with id."""
    labels = {pair: {meaning_of(header[i]).label for i in pair} for pair in pairs}
    matched = [pair for pair in pairs if len(labels[pair]) == 1] or pairs
    by_id = [pair for pair in matched if labels[pair] == {"id"}]
    return (by_id or matched) if len({pair[1] for pair in pairs}) > 1 else pairs


def _refuse_adjacency(body: TableBody, layout: EdgeLayout) -> None:
    cells = Counter(cell for row in layout.sample for cell in row)
    if (
        layout.width > 4
        and 2 * (cells["0"] + cells["0.0"]) > cells.total()
        and not any(pairs_by_heading(layout.header))
    ):
        raise InputError(
            f"{body.path} is mostly zeros, like an adjacency matrix, but is not square or has an "
            "entry that is no number. Mend it; or, if each line is one link, name its ends: "
            "--columns 1,2"
        )
    lengths = Counter(len(row) for row in layout.sample if "{" not in "".join(row))
    if layout.separator == SPACE and not layout.header and len(lengths) > 2:
        raise InputError(
            f"{body.path} has lines of {min(lengths)} to {max(lengths)} fields, like an adjacency "
            "list. Convert it with networkx.read_adjlist and write_graphml; or, if each line is "
            "one link, name its ends: --columns 1,2"
        )


def _unclear(body: TableBody, layout: EdgeLayout, guesses: list[Pair]) -> InputError:
    row = max(layout.sample[:3], key=len)
    listed = [
        f"{i + 1}" + f" {layout.heading(i)!r}" * bool(layout.header) + f" ({cell_at(row, i)[:20]})"
        for i in range(min(layout.width, _MOST_COLUMNS))
    ]

    def typed(i: int) -> str:
        name = layout.heading(i)
        return name if name.isidentifier() and layout.header.count(name) == 1 else str(i + 1)

    flags = [f"--columns {typed(i)},{typed(j)}" for i, j in guesses[:3]] or [
        "--columns NEWER,ANCESTOR"
    ]
    are_parents = [
        meaning_of(layout.heading(j)).role is Role.OLDER
        or (not layout.header and j not in layout.numbers)
        for _, j in guesses
    ]
    if are_parents == [True, True] and guesses[0][0] == guesses[1][0]:
        flags.append(f"for both {flags[0]},{typed(guesses[1][1])}")
    return InputError(
        f"{body.path}, line {layout.first_line}: it is not clear which two columns hold the ends "
        f"of the links. The columns are {', '.join(listed)}. Name the newer node's column and then "
        f"its ancestor's, as in {' or '.join(flags)}"
    )

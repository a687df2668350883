"""The ends of a table's links, where its headings do not tell them."""

from __future__ import annotations

from itertools import combinations

from ..._base.rows import counts_up
from .contents import Contents, Pair


def pairs_by_content(
    contents: Contents, possible: list[int], first: Pair, has_header: bool
) -> list[Pair]:
    """The pairs that share names. `first` are the first two columns, which need less proof."""
    others = [p for p in combinations(possible, 2) if p != first and not contents.fault(p)]
    has_counter = counts_up(contents.first_rows)
    is_plain = _is_plain(contents, possible, first)
    is_numbered = is_plain and contents.kind(first[0]) == "whole"
    if is_plain and contents.share(first):
        if not is_numbered:
            return [first]
        is_counted = has_counter and not has_header
        return [*_rivals_of_numbers(contents, first, others, is_counted), first]
    if is_numbered and _is_star(contents, first) and not has_counter:
        return [first]
    found = [pair for pair in others if contents.may_be_ends(pair)]
    if len(found) == 1 and is_plain and contents.kind(found[0][0]) == "whole":
        is_sure = contents.is_tree_either_way(found[0]) and not has_counter
        return found if is_sure else [*found, first]
    return found


def pairs_by_position(
    contents: Contents, possible: list[int], first: Pair, has_header: bool
) -> list[Pair]:
    """The first two columns, although they share no name."""
    if not _is_plain(contents, possible, first):
        return []
    if _is_star(contents, first):
        return [first]
    later = first[1], first[1] + 1
    if later[1] in possible and contents.share(later):
        return [later, first]
    return [] if has_header else [first]


def second_parents(contents: Contents, pair: Pair, possible: list[int]) -> list[Pair]:
    """In a pedigree, a further column names ancestors from among the rows."""
    own, parent = pair
    others = [i for i in possible if i not in pair and not contents.are_copies((parent, i))]
    if contents.kind(own) != "whole":
        return [(own, i) for i in others if contents.is_tree((own, i))]
    # Numbers name rows by chance too. Founders such as "1 0 0" tell a pedigree.
    rows = [row for row in contents.first_rows if len(row) > 2]
    founders = sum(row[1:3] == ["0", "0"] for row in rows)
    if pair != (0, 1) or 2 not in others or founders < 2 or not contents.is_unique(own):
        return []
    animals, sires, dams = ({row[i] for row in rows} - {"0"} for i in range(3))
    # A plant may be a sire and a dam, but so may a time or a flag seem to be.
    are_dams = sires.isdisjoint(dams) or (len(dams) >= 10 and not contents.is_rising(2))
    return [(own, 2)] if are_dams and 2 * len(dams & animals) > len(dams) else []


def grown_rivals(
    contents: Contents, chosen: Pair, possible: list[int], headed: list[Pair]
) -> list[Pair]:
    """The pairs that look more like a grown network than the chosen one does."""
    if len(possible) < 3 or len(contents.first_rows) < 5:
        return []
    contents.read([*possible, *chosen])
    return [
        pair
        for pair in combinations(possible, 2)
        if _is_beyond_chance(contents, pair, chosen, pair in headed or pair[::-1] in headed)
        and contents.looks_grown(pair)
        and _looks_better(contents, pair, chosen)
    ]


def _is_beyond_chance(contents: Contents, pair: Pair, chosen: Pair, is_headed: bool) -> bool:
    """Columns of numbers often make a tree with each other, or with the nodes' numbers."""
    added = set(pair) - set(chosen)
    if not added or not contents.are_alike(pair):
        return False
    if contents.kind(pair[0]) in ("code", "word"):
        return len(added) == 2 or not any(map(contents.has_lists, chosen))
    if all(map(contents.is_rising, added)):  # such as row numbers and times
        return is_headed and contents.self_loops(chosen) > 0
    if is_headed:
        return not any(map(contents.has_lists, chosen))
    shares_many = contents.common(*pair) >= max(2, len(contents.names(pair[0])) / 5)
    if len(added) == 1:
        return shares_many and contents.is_connected(pair) and contents.self_loops(chosen) > 0
    is_sound = contents.share(chosen) >= 0.5 and not contents.self_loops(chosen)
    return shares_many and (contents.is_connected(pair) or not is_sound)


def _looks_better(contents: Contents, pair: Pair, other: Pair) -> bool:
    """Of a pair that looks grown."""
    if not contents.looks_grown(other):
        return True
    if not set(pair).isdisjoint(other) or not contents.is_connected(pair):
        return False
    return not contents.is_connected(other) or contents.nodes(pair) > contents.nodes(other)


def _is_plain(contents: Contents, possible: list[int], pair: Pair) -> bool:
    if not set(pair) <= set(possible) or contents.fault(pair):
        return False
    return contents.are_alike(pair) and not contents.are_copies(pair)


def _is_star(contents: Contents, pair: Pair) -> bool:
    return min(len(contents.distinct(i)) for i in pair) == 1


def _rivals_of_numbers(
    contents: Contents, first: Pair, others: list[Pair], is_counted: bool
) -> list[Pair]:
    """The pairs that cast doubt on the first two columns, whose whole numbers overlap."""
    later = first[1], first[1] + 1
    is_tree = contents.is_tree_either_way
    if later in others:
        is_closer = contents.overlap(later) > max(0.5, 2 * contents.overlap(first))
        if is_closer and contents.may_be_ends(later) and contents.common(*later) >= 10:
            return [later]
        if contents.is_tree(later) and not is_tree(first):
            return [later]
    # A running number or a time in the first column may pass for nodes.
    suspect = contents.is_rising(first[0]) or contents.is_unique(first[0])
    varied = (p for p in others if suspect and min(len(contents.distinct(i)) for i in p) > 1)
    trees = list(filter(is_tree, varied))
    if is_tree(first):
        rich = max(3, len(contents.names(first[0])) // 10)
        onward = (p for p in trees if p[0] == first[1] and contents.is_tree(p))
        return [p for p in onward if len(contents.distinct(p[1])) >= rich]
    if not contents.is_unique(first[0]):
        return [p for p in trees if first[0] not in p and contents.is_tree(p)]
    return [(1, 2)] if is_counted and first != (1, 2) and contents.may_be_ends((1, 2)) else trees

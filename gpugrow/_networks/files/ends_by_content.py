"""The ends of a table's links, where its headings do not tell them."""

from __future__ import annotations

from itertools import combinations

from .contents import Contents, Pair
from .edge_layout import EdgeLayout, counts_up


def pairs_by_content(
    contents: Contents, possible: list[int], columns: list[int], layout: EdgeLayout
) -> list[Pair]:
    """The pairs that may be the ends."""
    has_counter = counts_up(layout.sample)
    is_counted = has_counter and not layout.header
    if is_counted and contents.kind(1) == contents.kind(2) != "whole":
        possible, columns = possible[1:], columns[1:]
    first, later = (columns[0], columns[1]), (columns[1], columns[1] + 1)
    pairs = list(combinations(possible, 2))
    others = [pair for pair in pairs if pair != first]
    is_alike = first in pairs and contents.are_alike(first)
    if is_alike and contents.share(first):
        if contents.kind(first[0]) != "whole":  # a pedigree has a second parent
            own = [p for p in others if p[0] == first[0] and contents.is_tree(p)]
            return [first, *(p for p in own if not contents.are_copies((first[1], p[1])))]
        return [*_rivals_of_numbers(contents, first, others, is_counted), first]
    is_plain = is_alike and not contents.are_copies(first)
    is_star = is_plain and min(len(contents.distinct(i)) for i in first) == 1
    rivals = [pair for pair in others if contents.may_be_ends(pair)]
    if is_star and contents.kind(first[0]) == "whole" and not has_counter:
        return [first]
    if is_plain and not (rivals or is_star) and later in pairs and contents.share(later):
        return [later, first]
    if len(rivals) == 1 and is_plain and contents.kind(rivals[0][0]) == "whole":
        is_sure = contents.is_tree_either_way(rivals[0]) and not has_counter
        return rivals if is_sure else [*rivals, first]
    return rivals or [first] * (is_star or (is_plain and not layout.header))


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
        return [
            p
            for p in trees
            if p[0] == first[1] and contents.is_tree(p) and len(contents.distinct(p[1])) >= rich
        ]
    if not contents.is_unique(first[0]):
        return [p for p in trees if first[0] not in p and contents.is_tree(p)]
    return [(1, 2)] if is_counted and first != (1, 2) and contents.may_be_ends((1, 2)) else trees

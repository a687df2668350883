"""The ends of a table's links as its headings tell them, where its cells agree."""

from __future__ import annotations

from functools import cached_property
from itertools import permutations

from ..._base.column_rules import MOST_COLUMNS
from ..._base.columns import are_digits
from ..._base.rows import cell_at
from .contents import Contents, Pair
from .headings import SURE_RANKS, Role, lacks_newer, may_count, meaning_of, pairs_by_heading


class Headings:
    def __init__(self, header: list[str], columns: list[int], contents: Contents) -> None:
        self._header, self._columns, self._contents = header, columns, contents
        self._roles = {i: meaning_of(cell_at(header, i)).role for i in columns}
        # The pairs that the headings allow, with the most telling first.
        self.ranked = [
            [pair for pair in rank if set(pair) <= set(columns)]
            for rank in pairs_by_heading(header)
        ]
        self.headed = [pair for rank in self.ranked for pair in rank]
        self._telling = [pair for rank in self.ranked[:SURE_RANKS] for pair in rank]

    def are_ends(self, pair: Pair) -> bool:
        return pair in self.headed or pair[0] not in self._columns

    @cached_property
    def refuted(self) -> list[Pair]:
        """Headed as ends, but their cells are none."""
        pairs = (pair for pair in self.headed if set(pair).isdisjoint(self._counts))
        return list(filter(self._contents.fault, pairs))

    @cached_property
    def _without_nodes(self) -> set[int]:
        """Beside counts, or a column of far fewer values, the other one may be an end yet."""
        found: set[int] = set()
        for pair in self.refuted:
            self._contents.read(pair)
            sizes = {i: len(self._contents.distinct(i)) for i in pair}
            counts = [i for i in pair if may_count(self._header[i])]
            poorer = [i for i in pair if 1.5 * sizes[i] < max(sizes.values())]
            found.update(counts[:1] or poorer or pair)
        return found

    @cached_property
    def _named(self) -> list[int]:
        """The columns whose headings allow nodes."""
        named = [i for i in self._columns if self._roles[i] is not Role.OTHER]
        return sorted({*named[:MOST_COLUMNS], *(i for pair in self.headed for i in pair)})

    @cached_property
    def possible(self) -> list[int]:
        """The columns that may hold nodes."""
        return [i for i in self._named if i not in {*self._counts, *self._without_nodes}]

    @cached_property
    def index_may_name_nodes(self) -> bool:
        """If there is one, and the only other nodes are the ancestors."""
        if 0 in self._columns:
            return False
        return lacks_newer([cell_at(self._header, i) for i in self.possible])

    @cached_property
    def _counts(self) -> list[int]:
        """Columns such as "Cited by" or "children" that hold the number of a node's links."""
        suspects = [i for i in self._named if may_count(cell_at(self._header, i))]
        if not suspects or self._contents.body.width < 3:
            return []
        contents = self._contents
        contents.read([0, *self._named])
        suspects = [i for i in suspects if are_digits(contents.names(i))]
        suspects = [i for i in suspects if not contents.is_unique(i)]
        others = [i for i in self._named if self._roles[i] and i not in suspects]
        zero_is_stray = not any(map(contents.has_zero, others))
        counts: list[int] = []
        # Ancestors are peaked too, so they are asked last, when they may be all that is left.
        for i in sorted(suspects, key=lambda i: self._roles[i] is Role.OLDER):
            partners = [pair for pair in self.headed if i in pair]
            partners = [pair for pair in partners if pair in self.ranked[0]] or partners
            names_nodes = any(contents.share(p) and contents.are_alike(p) for p in partners)
            has_stray_zero = zero_is_stray and contents.has_zero(i)
            looks_so = contents.is_peaked(i) or has_stray_zero or not names_nodes
            if looks_so and self._has_ends_without([*counts, i]):
                counts.append(i)
        return counts

    def _has_ends_without(self, dropped: list[int]) -> bool:
        contents = self._contents
        left = [i for i in self._named if i not in dropped]
        owners = [i for i in left if self._roles[i] in (Role.OWN, None)]
        if 0 not in self._columns and not owners:
            left, owners = [0, *left], [0]  # the index
        for own, other in permutations(left, 2):
            role = self._roles.get(other)
            is_headed = (own, other) in self.headed or (other, own) in self.headed
            if role in (Role.OWN, None) or not (is_headed or own in owners):
                continue
            if role in (Role.FROM, Role.TO) and self._roles[dropped[-1]] is Role.OLDER:
                continue  # "start" is less of an ancestor than "references" is
            # A row's number beside the citing papers does not make the cited ones a count.
            is_row_number = (
                role is Role.NEWER and contents.is_unique(own) and are_digits(contents.names(other))
            )
            if contents.share((own, other)) and not (is_row_number and own in owners):
                return True
        return False

    def best_pairs(self) -> list[Pair]:
        contents = self._contents
        if self.index_may_name_nodes:
            pair = 0, self.possible[0]
            contents.read(pair)
            return [pair] if contents.share(pair) else []
        usable = set(self.possible)
        ranked = [[pair for pair in rank if set(pair) <= usable] for rank in self.ranked]
        pairs = [pair for rank in ranked for pair in rank]
        if not pairs or (len(pairs) == 1 and ranked[0]):
            return pairs
        contents.read(self._named)
        ranked = self._of_own_rows(ranked)
        for rank in ranked:
            shares = {pair: contents.share(pair) for pair in rank}
            if any(shares.values()):
                return self._best_labelled(
                    [p for p in rank if 2 * shares[p] > max(shares.values())]
                )
            if rank is ranked[0] and any(map(contents.are_alike, rank)):
                break  # a row's number may pass for a node, but not against child and parent
        # In a star, or in citations of older work alone, the ends have no name in common.
        for rank in ranked[:SURE_RANKS]:
            if alike := [p for p in rank if contents.are_alike(p)]:
                return self._best_labelled(alike)
        return []

    def _of_own_rows(self, ranked: list[list[Pair]]) -> list[list[Pair]]:
        """With a row for each node, a column of its newer neighbours has gaps, and adds nothing."""
        contents = self._contents
        of_rows = [
            (own, older)
            for own, older in ranked[1]
            for newer, same in ranked[0]
            if older == same
            and contents.filled(newer).mean() < 0.9
            and contents.share((own, older)) >= contents.share((newer, older))
        ]
        return [[], list(dict.fromkeys(of_rows))] if of_rows else ranked

    def _best_labelled(self, pairs: list[Pair]) -> list[Pair]:
        """Of id, name, parent_id and parent_name, the two with id."""
        labels = {pair: {meaning_of(self._header[i]).label for i in pair} for pair in pairs}
        matched = [pair for pair in pairs if len(labels[pair]) == 1] or pairs
        by_id = [pair for pair in matched if labels[pair] == {"id"}]
        return (by_id or matched) if len({pair[1] for pair in pairs}) > 1 else pairs

    def rivals(self, chosen: Pair) -> list[Pair]:
        """Other pairs whose headings are telling too, and whose cells fit as well or better."""
        if len(self.possible) < 3 or self.index_may_name_nodes:
            return []
        self._contents.read(self._named)
        apart = [p for p in self._telling if set(p) <= set(self.possible) - set(chosen)]
        found = [p for p in apart if p not in self.refuted and self._outweighs(p, chosen)]
        return found or self._instead_of_count(chosen)

    def _outweighs(self, pair: Pair, chosen: Pair) -> bool:
        """Numbers, such as a start and an end, need more than names do."""
        contents = self._contents
        if not contents.may_be_ends(pair) or contents.looks_odd(pair):
            return False
        are_names = contents.kind(pair[0]) in ("code", "word")
        if contents.looks_odd(chosen) and (are_names or contents.looks_grown(pair)):
            return True
        size, chosen_size = contents.nodes(pair), contents.nodes(chosen)
        if size == chosen_size:  # the same network, by other names
            return False
        if contents.looks_grown(chosen):
            return contents.looks_grown(pair) and size > chosen_size
        return (are_names and size > 1.5 * chosen_size) or sorted(pair) == self._columns[:2]

    def _instead_of_count(self, chosen: Pair) -> list[Pair]:
        """A column such as "infected" may hold counts, although nothing proves it."""
        contents, (newer, older) = self._contents, chosen
        if not may_count(self._header[newer]) or contents.kind(newer) != "whole":
            return []
        if contents.is_unique(newer):
            return []
        owners = (i for i in self.possible if self._roles[i] in (Role.OWN, None))
        pairs = ((i, older) for i in owners if i != older and contents.is_unique(i))
        return list(filter(contents.may_be_ends, pairs))

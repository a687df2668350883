"""What the rules of `column_rules` need to know of a table of links."""

from __future__ import annotations

import re
from collections import Counter
from functools import cached_property

from ..._base.column_rules import ColumnSearch
from ..._base.errors import InputError
from ..._base.rows import SPACE, cell_at, counts_up
from .contents import Contents, Pair
from .edge_layout import is_missing_cell
from .ends_by_content import grown_rivals, pairs_by_content, pairs_by_position, second_parents
from .ends_by_headings import Headings
from .headings import Role, headed_pairs, lacks_newer, meaning_of

Ends = tuple[int, ...]  # the column of the newer nodes, and then those of their ancestors


class LinkSearch(ColumnSearch[Ends]):
    way_to_name = "name the ends by number, as in --columns 2,3"

    @cached_property
    def contents(self) -> Contents:
        return Contents(self.body, self.rows)

    @cached_property
    def _headings(self) -> Headings:
        """Once the row names and the index are known."""
        return Headings(self.header, self.columns, self.contents)

    def _role(self, column: int) -> Role | None:
        return meaning_of(self.heading(column)).role

    def implies_row_names(self) -> bool | None:
        names = self.header
        if len(names) < 2:
            return False
        if lacks_newer(names):
            return True
        if len(names) > 2:
            return True if counts_up(self.rows) or not headed_pairs(names) else None
        ends_in_fraction = any(re.fullmatch(r"-?\d*[.,]\d*[1-9]0*", row[-1]) for row in self.rows)
        return False if ends_in_fraction else None

    def headings_fit(self, shift: int) -> bool:
        pair = (headed_pairs(self.header) or [(0, 1)])[0]
        ends = [[cell_at(row, i + shift) for row in self.rows] for i in pair]
        first, second = ({name for name in end if not is_missing_cell(name)} for end in ends)
        are_copies = 2 * sum(map(str.__eq__, *ends)) > len(self.rows)
        return bool(first & second) and min(len(first), len(second)) > 1 and not are_copies

    def has_index(self, is_headed_so: bool) -> bool:
        if self.body.width < 3 or not is_headed_so:
            return False
        return not self.heading(0) or counts_up(self.rows)

    def as_named(self) -> list[Ends]:
        return [tuple(map(self.place, self.named))]

    def without_choice(self) -> list[Ends]:
        if len(self.columns) != 2 or self._headings.index_may_name_nodes:
            return []
        first, second = self.columns
        headed = [pair for rank in self._headings.ranked for pair in rank]
        others = [self._role(first), self._role(second)].count(Role.OTHER)
        if not headed and others == 1:  # such as id and age
            return []
        pair = headed[0] if headed else self._by_one_heading((first, second)) or (first, second)
        return [] if self.contents.fault(pair) else [pair]

    def by_headings(self) -> list[Ends]:
        return list(self._headings.best_pairs())

    def by_content(self) -> list[Ends]:
        if self._headings.index_may_name_nodes:
            return []
        self._refuse_adjacency()
        found = pairs_by_content(self.contents, *self._open_columns, bool(self.header))
        return [self._directed(pair) for pair in found]

    def by_position(self) -> list[Ends]:
        if self._headings.index_may_name_nodes or self._headings.refuted:
            return []
        found = pairs_by_position(self.contents, *self._open_columns, bool(self.header))
        return [self._directed(pair) for pair in found]

    @cached_property
    def _open_columns(self) -> tuple[list[int], Pair]:
        """Those whose headings allow nodes, and the first two columns."""
        possible, columns = self._headings.possible, self.columns
        self.contents.read(possible or [0])
        is_counted = counts_up(self.rows) and not self.header and len(columns) > 2
        if is_counted and self.contents.kind(1) == self.contents.kind(2) != "whole":
            possible, columns = possible[1:], columns[1:]
        return possible, (columns[0], columns[1])

    def rivals(self, reading: Ends) -> list[Ends]:
        if len(self.columns) == 2:
            return []
        pair = reading[0], reading[1]
        headings, contents = self._headings, self.contents
        if headings.are_ends(pair):
            found = headings.rivals(pair)
        elif headings.refuted and not contents.looks_grown(pair):
            found = headings.refuted[:1]  # the user may have meant them all the same
        else:
            found = second_parents(contents, pair, self._open_columns[0])
        if found:
            return list(found)
        grown = grown_rivals(contents, pair, headings.possible, headings.headed)
        return [self._directed(rival) for rival in grown]

    def _by_one_heading(self, pair: Pair) -> Pair | None:
        first, second = pair
        if self._role(first) is Role.OLDER or self._role(second) is Role.NEWER:
            return second, first
        if self._role(first) is Role.NEWER or self._role(second) is Role.OLDER:
            return pair
        return None

    def _directed(self, pair: Pair) -> Pair:
        """One telling heading is enough. Else a column with each name once has the newer nodes."""
        if told := self._by_one_heading(pair):
            return told
        first, second = pair
        if [first, second] == self.columns[:2]:
            return pair
        is_turned = self.contents.is_unique(second) and not self.contents.is_unique(first)
        return (second, first) if is_turned else pair

    def _refuse_adjacency(self) -> None:
        cells = Counter(cell for row in self.rows for cell in row)
        is_mostly_zeros = 2 * (cells["0"] + cells["0.0"]) > cells.total()
        if self.body.width > 4 and is_mostly_zeros and not headed_pairs(self.header):
            raise InputError(
                f"{self.body.path} is mostly zeros, like an adjacency matrix, but is not square or "
                "has an entry that is no number. Mend it; or, if each line is one link, name its "
                "ends: --columns 1,2"
            )
        lengths = {len(row) for row in self.rows if "{" not in "".join(row)}
        if self.body.separator == SPACE and not self.header and len(lengths) > 2:
            raise InputError(
                f"{self.body.path} has lines of {min(lengths)} to {max(lengths)} fields, like an "
                "adjacency list. Convert it with networkx.read_adjlist and write_graphml; or, if "
                "each line is one link, name its ends: --columns 1,2"
            )

    def refusal(self, readings: list[Ends]) -> InputError:
        guesses = readings or [*headed_pairs(self.header)]
        if not guesses and len(self.columns) == 2:
            guesses = [tuple(self.columns)]
        flags = [f"{self._flag(ends)}{self._example(ends)}" for ends in guesses[:3]]
        if len(guesses) == 2:
            first, second = guesses
            are_parents = {self._role(first[1]), self._role(second[1])} <= {Role.OLDER, None}
            if first[0] == second[0] and are_parents:
                flags.append(f"for both {self._flag((*first, second[1]))}")
        faults = [
            f" Columns {self.label(i)} and {self.label(j)} hold {fault}."
            for i, j, *_ in guesses[:3]
            if (fault := self.contents.fault((i, j)))
        ]
        return self.body.fault(
            0,
            f"it is not clear which two columns hold the ends of the links.{''.join(faults)} The "
            f"columns are {self.listed_columns()}. Name the newer node's column and then its "
            f"ancestor's, as in {' or '.join(flags) or '--columns NEWER,ANCESTOR'}",
        )

    def _flag(self, ends: Ends) -> str:
        def typed(i: int) -> str:
            name = self.heading(i)
            return name if name.isidentifier() and self.header.count(name) == 1 else str(i + 1)

        return f"--columns {','.join(map(typed, ends))}"

    def _example(self, ends: Ends) -> str:
        for row in self.rows:
            names = [cell_at(row, i)[:20] for i in ends]
            if not any(map(is_missing_cell, names)):
                return f" ({' -> '.join(names)})"
        return ""

"""What the cells of a table say of which columns hold nodes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._base.columns import Column, TableBody, matches
from ..._base.rows import NUMBER, cell_at
from ..network import Network
from .node_names import is_missing, number_names, plain_names, unwrapped

Pair = tuple[int, int]

_KINDS = {
    "date": r"[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}([ T].*)?|[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}",
    "whole": "-?[0-9]+",
    "number": NUMBER,
    "code": ".*[0-9].*",
    "word": ".*",
}
_NUMERIC = ("whole", "number")
_MOST_CATEGORIES = 20
_FLAGS = {"0", "1", "true", "false", "yes", "no", "t", "f", "y", "n"}


class Contents:
    """The two ends draw on one set of names, which an age, a date or a place does not."""

    def __init__(self, body: TableBody, first_rows: list[list[str]]) -> None:
        self.body, self.first_rows = body, first_rows
        self._cells: dict[int, Column] = {}
        self.filled, self.names = cache(self._filled), cache(self._names)
        self.distinct, self.kind = cache(self._distinct), cache(self._kind)
        self.common, self.fault = cache(self._common), cache(self._fault)
        self.is_tree, self.looks_grown = cache(self._is_tree), cache(self._looks_grown)
        self._as_links = lru_cache(4)(self._read_as_links)
        self._first_cells = cache(lambda i: {cell_at(row, i) for row in first_rows} - {""})

    def read(self, wanted: Iterable[int]) -> None:
        """Before these columns are asked about. Each call may parse the whole table."""
        if new := [i for i in wanted if i not in self._cells]:
            self._cells.update(zip(new, map(unwrapped, self.body.columns(new)), strict=True))

    def _filled(self, i: int) -> np.ndarray:
        return ~is_missing(self._cells[i])

    def _names(self, i: int) -> Column:
        return plain_names(self._cells[i].filter(self.filled(i)))

    def _distinct(self, i: int) -> Column:
        return self.names(i).unique()

    def _kind(self, i: int) -> str:
        some = self.names(i)[:1000]
        fitting = (
            k for k, pattern in _KINDS.items() if 2 * matches(some, pattern).sum() > len(some)
        )
        return next(fitting, "empty")

    def _common(self, i: int, j: int) -> int:
        few, many = sorted((self.distinct(i), self.distinct(j)), key=len)
        return int(pc.sum(pc.is_in(many, few), min_count=0).as_py())

    def share(self, pair: Pair) -> float:
        """Of the names in the column that has fewer, how many are in the other."""
        fewer = min(len(self.distinct(i)) for i in pair)
        return self.common(*sorted(pair)) / max(fewer, 1) if not self.are_copies(pair) else 0

    def overlap(self, pair: Pair) -> float:
        """The same, of the names in the column that has more."""
        return self.common(*pair) / max(1, *(len(self.distinct(i)) for i in pair))

    def are_alike(self, pair: Pair) -> bool:
        first, second = map(self.kind, pair)
        return first == second != "date" or {first, second} == {"code", "word"}

    def is_unique(self, i: int) -> bool:
        return len(self.distinct(i)) == len(self.names(i))

    def _rows(self, pair: Pair) -> list[Column]:
        both = self.filled(pair[0]) & self.filled(pair[1])
        return [self.names(i).filter(both[self.filled(i)]) for i in pair]

    def are_copies(self, pair: Pair) -> bool:
        ends = self._rows(pair)
        return 2 * pc.sum(pc.equal(*ends), min_count=0).as_py() > len(ends[0]) > 1

    def _is_tree(self, pair: Pair) -> bool:
        """Or a forest, in which most ancestors have a row of their own."""
        if not self.is_unique(pair[0]) or self.share(pair) < 0.5:
            return False
        links = self._as_links(pair)
        if not links.links:
            return False
        starts_with_loop = links.sources[0] == links.targets[0]
        return links.is_forest and links.self_loops <= starts_with_loop

    def is_tree_either_way(self, pair: Pair) -> bool:
        return self.is_tree(pair) or self.is_tree(pair[::-1])

    def _looks_grown(self, pair: Pair) -> bool:
        """Whether the links hang together, with few repeats and no cycle.

        Attributes that are drawn from one set of values have cycles, or else share few values.
        """
        if not self.are_alike(pair) or not self.share(pair):
            return False
        if self.share(pair) < 0.5 and not self.is_connected(pair):
            return False
        fewer = min(len(self.distinct(i)) for i in pair)
        rows = min(len(self.names(i)) for i in pair)
        if self.kind(pair[0]) in _NUMERIC and fewer < max(min(3, rows / 2), rows**0.5 / 2):
            return False  # small numbers, such as weights, name the first rows by chance
        links = self._as_links(pair)
        return 10 * links.repeated_links <= links.links and not self._has_cycle(pair)

    def _has_cycle(self, pair: Pair) -> bool:
        """But for a root that names itself."""
        from scipy.sparse.csgraph import connected_components

        links = self._as_links(pair)
        looped = links.sources[links.sources == links.targets]
        if len(looped) > 1 or np.count_nonzero(np.isin(links.sources, looped)) > 1:
            return True
        return connected_components(links.to_scipy(), connection="strong")[0] < links.nodes

    def self_loops(self, pair: Pair) -> int:
        return self._as_links(pair).self_loops

    def is_connected(self, pair: Pair) -> bool:
        from scipy.sparse.csgraph import connected_components

        return connected_components(self._as_links(pair).to_scipy(), directed=False)[0] == 1

    def nodes(self, pair: Pair) -> int:
        return sum(len(self.distinct(i)) for i in pair) - self.common(*sorted(pair))

    def _read_as_links(self, pair: Pair) -> Network:
        sources, targets = self._rows(pair)
        if not len(sources):
            return Network([], [], nodes=1)
        codes, _ = number_names(pa.chunked_array([*sources.chunks, *targets.chunks]))
        return Network(*codes.reshape(2, -1))

    def _fault(self, pair: Pair) -> str | None:
        """What they hold, if that rules them out as ends under any heading."""
        seen = self._first_cells(pair[0]) | self._first_cells(pair[1])
        if self.body.width > 2 and seen and all(re.fullmatch(_KINDS["date"], c) for c in seen):
            return "dates"
        if len(seen) > _MOST_CATEGORIES:  # the first rows spare a look at all
            return None
        self.read(pair)
        links = self._as_links(pair)
        rows, names, loops = links.links, links.nodes, links.self_loops
        if names > _MOST_CATEGORIES or rows < max(2 * names, 4):
            return None
        # Two draws from a few categories are often equal. The two ends of a link rarely are.
        are_flags = names == 2 and all(map(self.is_flag, pair)) and links.repeated_links < rows - 1
        if are_flags or loops >= max(2, rows / (4 * names)):
            return f"only {names} values in {rows} rows, as categories or flags do"
        return None

    def has_lists(self, i: int) -> bool:
        return bool(matches(self.names(i)[:1000], ".+[;,|].+|[0-9]+( [0-9]+)+").any())

    def is_flag(self, i: int) -> bool:
        values = self.distinct(i)
        return len(values) <= 2 and {value.lower() for value in values.to_pylist()} <= _FLAGS

    def looks_odd(self, pair: Pair) -> bool:
        """Whether they would give many self-loops or repeats, or have no name in common."""
        links = self._as_links(pair)
        loops, repeats = links.self_loops, links.repeated_links
        return (
            not self.share(pair) or 10 * loops > links.links or 4 * (loops + repeats) > links.links
        )

    def may_be_ends(self, pair: Pair) -> bool:
        """Small numbers share values by chance, so they need more than names do."""
        if not self.are_alike(pair) or not self.share(pair):
            return False
        if self.kind(pair[0]) not in _NUMERIC:
            return True
        fewest, most = sorted(len(self.distinct(i)) for i in pair)
        return fewest > 1 and (
            self.is_tree_either_way(pair) or self.common(*pair) >= max(3, 0.15 * most)
        )

    def is_rising(self, i: int) -> bool:
        some = self.names(i)[:10_000]
        numbers = some.filter(matches(some, "-?[0-9]{1,18}")).cast(pa.int64()).to_numpy()
        return bool(np.all(np.diff(numbers) >= 0))

    def has_zero(self, i: int) -> bool:
        return pc.index(self.distinct(i), "0").as_py() >= 0

    def is_peaked(self, i: int) -> bool:
        """Whether one value fills a tenth of a long column."""
        rows = len(self.names(i))
        return rows >= 50 and 10 * pc.max(self.names(i).value_counts().field(1)).as_py() >= rows

"""How many links each new node brings: one number, a distribution, or a count for each node."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.numbers import Count, real_number, whole_number

MOST_LINKS_EACH = 9999
_SLACK = 1e-6  # in the sum of the chances, which may have been typed with a few digits

Links = Count | Mapping[Any, float] | Iterable[Any]


class LinkTotals(NamedTuple):
    """Of the links that growth adds to the start graph."""

    least: int
    mean: float  # for some models, only an estimate
    most: int


@dataclass(frozen=True, eq=False)
class LinkCounts:
    counts: NDArray[np.int64]
    chances: Floats | None  # of each count; None if there is a count for each newcomer

    @property
    def is_fixed(self) -> bool:
        return self.chances is not None and len(self.counts) == 1

    @property
    def least(self) -> int:
        return int(self.counts.min())

    @property
    def most(self) -> int:
        return int(self.counts.max())

    @property
    def mean(self) -> float:
        return self._mean_of(self.counts)

    def _mean_of(self, values: NDArray[Any]) -> float:
        """Rounded once, so that it is the same on every machine."""
        if self.chances is None:
            return int(values.sum()) / len(values)
        return math.fsum(values * self.chances) / math.fsum(self.chances)

    def totals(self, first: int, nodes: int, *, repeats: bool) -> LinkTotals:
        """For the newcomers `first` to `nodes` - 1. Without repeats, none has more than it sees."""
        if self.chances is None:
            own = self.counts[: nodes - first]
            total = int((own if repeats else np.minimum(own, first + np.arange(len(own)))).sum())
            return LinkTotals(total, total, total)
        each = [
            count * (nodes - first) - (0 if repeats else _links_cut(count, first, nodes))
            for count in self.counts.tolist()
        ]
        return LinkTotals(each[0], self._mean_of(np.array(each, float)), each[-1])

    def variance_of_total(self, first: int, nodes: int, *, repeats: bool) -> float:
        if self.chances is None:
            return 0.0

        def variance(counts: NDArray[np.int64]) -> float:
            return self._mean_of((counts - self._mean_of(counts)) ** 2)

        cut = range(first, first if repeats else min(self.most, nodes))
        of_cut = math.fsum(variance(np.minimum(self.counts, seen)) for seen in cut)
        return of_cut + (nodes - first - len(cut)) * variance(self.counts)

    def cumulative_chances(self) -> NDArray[np.uint64]:
        """In units of 2^-63."""
        assert self.chances is not None
        sums = list(accumulate(map(Fraction, self.chances.tolist())))
        return np.array([round(part / sums[-1] * 2**63) for part in sums], np.uint64)

    def check_size(self, first: int, nodes: int) -> None:
        if self.chances is None and nodes > first + len(self.counts):
            raise InputError(
                f"nodes = {nodes} is too many: the links have only {len(self.counts)} counts, "
                f"one for each node after the start graph's {first}. Ask for at most "
                f"{first + len(self.counts)}, or give a longer sequence"
            )

    def stored(self) -> Any:
        if self.is_fixed:
            return self.most
        return (
            self.counts
            if self.chances is None
            else {"counts": self.counts, "chances": self.chances}
        )

    def _identity(self) -> tuple[bytes, bytes | None]:
        return self.counts.tobytes(), None if self.chances is None else self.chances.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LinkCounts) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        if self.is_fixed:
            return str(self.most)
        if self.chances is None:
            return np.array2string(self.counts, separator=", ", threshold=8)
        return repr(dict(zip(self.counts.tolist(), self.chances.tolist(), strict=True)))

    def __str__(self) -> str:
        if self.is_fixed:
            return f"{self.most} links per node"
        if self.chances is None:
            more = f", ... ({len(self.counts)} counts)" if len(self.counts) > 6 else ""
            return f"links per node in turn {', '.join(map(str, self.counts[:6]))}{more}"
        pairs = [f"{m}:{chance:.12g}" for m, chance in zip(self.counts, self.chances, strict=True)]
        more = f",... ({len(pairs)} counts)" if len(pairs) > 6 else ""
        return f"links per node {','.join(pairs[:6])}{more}"


ONE_LINK = LinkCounts(np.array([1]), np.array([1.0]))


def in_words(counts: LinkCounts) -> str:
    """The part of a model's name. One link goes without saying."""
    return "" if counts == ONE_LINK else f", {counts}"


def as_argument(counts: LinkCounts) -> str:
    return "" if counts == ONE_LINK else f", links={counts!r}"


def _links_cut(count: int, first: int, nodes: int) -> int:
    """The sum of count - n over the newcomers n that see fewer nodes than that."""
    short = max(min(count, nodes) - first, 0)
    return short * (count - first) - short * (short - 1) // 2


def read_links(links: Any) -> LinkCounts:
    if isinstance(links, Mapping) and links.keys() == {"counts", "chances"}:  # from a file
        return LinkCounts(links["counts"], links["chances"])
    if isinstance(links, Mapping):
        return _distribution(links)
    is_one_number = isinstance(links, str) or getattr(links, "shape", None) == ()
    if isinstance(links, Iterable) and not is_one_number:
        return _sequence(links)
    return LinkCounts(np.array([whole_number(links, "links", 1, MOST_LINKS_EACH)]), np.array([1.0]))


def _distribution(links: Mapping[Any, Any]) -> LinkCounts:
    chances: dict[int, float] = {}
    for key, value in links.items():
        count = whole_number(key, "a number of links", 0, MOST_LINKS_EACH)
        if count in chances:
            raise InputError(f"the chance of {count} links is given twice: give it once")
        chances[count] = real_number(value, f"the chance of {count} links")
        if chances[count] < 0:
            raise InputError(f"the chance of {count} links must not be negative, as {value} is")
    if abs((total := math.fsum(chances.values())) - 1) > _SLACK:
        raise InputError(
            f"the chances of the numbers of links must add up to 1, not to {total:.9g}. Divide "
            "them by their sum"
        )
    counts = sorted(count for count, chance in chances.items() if chance)
    if len(counts) == 1:
        return read_links(counts[0])
    return LinkCounts(np.array(counts), np.array([chances[count] for count in counts]))


def _sequence(links: Iterable[Any]) -> LinkCounts:
    wanted = "a sequence of links must be a flat list of whole numbers, one for each new node"
    if isinstance(links, set | frozenset):
        raise InputError(f"{wanted}. For a distribution, give the chances: {{1: 0.5, 2: 0.5}}")
    try:
        counts = np.array(links if hasattr(links, "__len__") else list(links))
    except ValueError:
        raise InputError(wanted) from None
    if counts.ndim != 1 or not counts.size or counts.dtype.kind not in "iuf":
        raise InputError(wanted)
    is_valid = (counts >= 0) & (counts <= MOST_LINKS_EACH) & (counts == np.floor(counts))
    if not is_valid.all():
        place = int(is_valid.argmin())
        raise InputError(
            f"{wanted}, from 0 to {MOST_LINKS_EACH}, but count {place + 1} is {counts[place]}. For "
            "a distribution, give the chance of each number: {1: 0.5, 2: 0.5}"
        )
    if not counts.any():
        raise InputError("no node of this sequence brings a link: give at least one")
    return LinkCounts(counts.astype(np.int64), None)

"""Ranges of realizations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Span(NamedTuple):
    """Realizations `first` to `stop` - 1 of a seed."""

    seed: int
    first: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.first

    def beginning(self, most: int) -> Span:
        return self._replace(stop=min(self.stop, self.first + most))

    def __str__(self) -> str:
        return f"{self.first} to {self.stop - 1} of seed {self.seed}"


def join_spans(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Sorted, with neighbours joined."""
    joined: list[Span] = []
    for span in sorted(span for span in spans if span.size):
        if joined and (joined[-1].seed, joined[-1].stop) == (span.seed, span.first):
            span = span._replace(first=joined.pop().first)
        joined.append(span)
    return tuple(joined)


def overlaps(spans: Iterable[Span], others: Iterable[Span]) -> Iterator[Span]:
    others = list(others)
    for a in spans:
        for b in others:
            common = Span(a.seed, max(a.first, b.first), min(a.stop, b.stop))
            if a.seed == b.seed and common.size > 0:
                yield common


def missing_spans(wanted: Span, held: Iterable[Span]) -> list[Span]:
    gaps, first = [], wanted.first
    for span in sorted(overlaps([wanted], held)):
        gaps.append(Span(wanted.seed, first, span.first))
        first = span.stop
    return list(join_spans([*gaps, Span(wanted.seed, first, wanted.stop)]))

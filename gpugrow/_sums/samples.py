"""The kept values of many networks, in the order of their realizations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .kept import BinSum, KeptValue
from .spans import Span


class _Store:
    """Rows that were never written take no memory."""

    def __init__(self, rows: Floats, used: int) -> None:
        self.rows, self.used = rows, used


class Samples:
    """`values` is [realization, size, kept value], and never changes.

    A run adds chunk after chunk. Each goes into the room after those before it, so that adding
    does not cost more and more.
    """

    def __init__(self, values: Floats, store: _Store | None = None) -> None:
        self._store = store or _Store(values, len(values))
        self.values = values.view()
        self.values.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Samples, (self.values,)

    def with_room(self, realizations: int) -> Samples:
        """For so many in all."""
        count = len(self.values)
        if self._has_room(realizations):
            return self
        rows = np.empty((max(realizations, count), *self.values.shape[1:]))
        rows[:count] = self.values
        return Samples(rows[:count], _Store(rows, count))

    def _has_room(self, realizations: int) -> bool:
        return self._store.used == len(self.values) and realizations <= len(self._store.rows)

    def joined(self, spans: Sequence[Span], other: Samples, other_spans: Sequence[Span]) -> Samples:
        """Each holds the realizations of its spans, which are sorted."""
        if spans[-1] < other_spans[0]:
            count, total = len(self.values), len(self.values) + len(other.values)
            store = (self if self._has_room(total) else self.with_room(2 * total))._store
            store.rows[count:total], store.used = other.values, total
            return Samples(store.rows[:total], store)
        pieces = self.by_span(spans) | other.by_span(other_spans)
        return Samples(np.concatenate([pieces[span] for span in sorted(pieces)]))

    def by_span(self, spans: Sequence[Span]) -> dict[Span, Floats]:
        ends = np.cumsum([span.size for span in spans])
        return dict(zip(spans, np.split(self.values, ends[:-1]), strict=True))

    def same_as(self, other: Samples) -> bool:
        return np.array_equal(self.values, other.values, equal_nan=True)


def samples_of(
    kept: Sequence[KeptValue], found: Mapping[BinSum, Floats], networks: int
) -> Samples | None:
    """Of the first networks of a batch."""
    values = [own.values(found)[:networks] for own in kept]
    return Samples(np.stack(values, axis=-1)) if values else None

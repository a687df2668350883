"""One thread or one device, which turns a range of realizations into their sums."""

from __future__ import annotations

import platform
from collections.abc import Sequence

import numpy as np

from .._base.errors import ObservableError, TooLargeError
from .._base.version import __version__
from .._sums.kept import KeptValue
from .._sums.samples import samples_of
from .._sums.spans import Span
from .._sums.tally import Tally
from .parts import Grower, Measurer, Watch


class Runner:
    def __init__(
        self,
        backend: str,
        grower: Grower,
        measurers: Sequence[Measurer],
        kept: Sequence[KeptValue] = (),
        **details: str,
    ) -> None:
        """`details` go into the provenance."""
        self.backend, self.watch = backend, Watch()
        self.grower, self._measurers = grower, measurers
        self._kept, self._origin = kept, origin(backend, **details)

    @property
    def chunk_size(self) -> int:
        """The realizations that it likes to be given at once."""
        return min([self.grower.chunk_size, *(own.most_at_once for own in self._measurers)])

    def run(self, span: Span) -> Tally:
        """The sums of `span`; after `watch.stop`, of as much of its beginning as was finished."""
        tally = Tally()
        while span.size and not self.watch.stopped:
            try:
                part = self._sums_of_a_batch(span)
            except ObservableError as error:
                error.unsent = tally + self._up_to_a_failure(span._replace(stop=error.index))
                raise
            except Exception as error:
                if isinstance(error, TooLargeError):
                    error.unsent = tally
                self.grower.recover(error)
                continue
            tally += part
            span = span._replace(first=span.first + part.realizations)
        return tally

    def _up_to_a_failure(self, span: Span) -> Tally:
        """Grown again, since the batch's other sums also hold the networks after it."""
        try:
            return self.run(span)
        except ObservableError as error:  # the function does not always fail at the same network
            return error.unsent

    def _sums_of_a_batch(self, span: Span) -> Tally:
        for measurer in self._measurers:
            span = span.beginning(measurer.most_at_once)
        batch = self.grower.grow(span, self.watch)
        if batch is None:
            return Tally()
        for measurer in self._measurers:
            more = measurer.measure(batch, self.watch)
            if more is None:
                return Tally()
            batch = batch._replace(summed=batch.summed | more)
        sums, rungs, found = batch.summed
        samples = samples_of(self._kept, found, batch.span.size)
        return Tally((batch.span,), sums, self._origin, rungs=rungs, samples=samples)


def origin(backend: str, **details: str) -> frozenset[tuple[tuple[str, str], ...]]:
    versions = {
        "gpugrow": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
    return frozenset([tuple({"backend": backend, **details, **versions}.items())])

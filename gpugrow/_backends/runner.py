"""One thread or one device, which turns a range of realizations into their sums."""

from __future__ import annotations

import platform
from collections.abc import Sequence

import numpy as np

from .._base.errors import TooLargeError
from .._base.version import __version__
from .._sums.spans import Span
from .._sums.tally import Tally
from .parts import Grower, Measurer, Watch


class Runner:
    def __init__(
        self, backend: str, grower: Grower, measurers: Sequence[Measurer], **details: str
    ) -> None:
        """`details` go into the provenance."""
        self.backend, self.watch = backend, Watch()
        self.grower, self._measurers = grower, measurers
        self._origin = origin(backend, **details)

    def run(self, span: Span) -> Tally:
        """The sums of `span`; after `watch.stop`, of as much of its beginning as was finished."""
        tally = Tally()
        while span.size and not self.watch.stopped:
            try:
                part = self._sums_of_a_batch(span)
            except Exception as error:
                if isinstance(error, TooLargeError):
                    error.unsent = tally
                self.grower.recover(error)
                continue
            tally += part
            span = span._replace(first=span.first + part.realizations)
        return tally

    def _sums_of_a_batch(self, span: Span) -> Tally:
        batch = self.grower.grow(span, self.watch)
        if batch is None:
            return Tally()
        for measurer in self._measurers:
            more = measurer.measure(batch, self.watch)
            if more is None:
                return Tally()
            batch = batch._replace(summed=batch.summed | more)
        return Tally((batch.span,), batch.summed.by_name, self._origin, rungs=batch.summed.rungs)


def origin(backend: str, **details: str) -> frozenset[tuple[tuple[str, str], ...]]:
    versions = {
        "gpugrow": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
    return frozenset([tuple({"backend": backend, **details, **versions}.items())])

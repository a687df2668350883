"""What the ensemble loop asks of a backend."""

from __future__ import annotations

import platform
from typing import Protocol

import numpy as np

from .._base.version import __version__
from .._sums.spans import Span
from .._sums.tally import Tally


class Runner(Protocol):
    """One thread or one device."""

    backend: str
    chunk_size: int  # the realizations that it likes to be given at once

    def run(self, span: Span) -> Tally:
        """The sums of `span`; after `stop`, of as much of its beginning as was finished."""

    def stop(self) -> None:
        """May be called from any thread."""

    def free_memory(self) -> None:
        """Until the next `run`."""

    def realizations_grown(self) -> float:
        """So far, counting parts of realizations."""


class Watch:
    """Which batch is under way, and how it is followed and stopped."""

    span: Span | None = None  # None if the streams are given
    stopped = False
    fraction_grown = 0.0

    def realizations_grown(self) -> float:
        span = self.span
        return self.fraction_grown * span.size if span else 0


def origin(backend: str, **details: str) -> frozenset[tuple[tuple[str, str], ...]]:
    versions = {
        "gpugrow": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
    return frozenset([tuple({"backend": backend, **details, **versions}.items())])

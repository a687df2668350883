"""A grower makes a batch of networks, and measurers give its sums."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Floats
from .._sums.kept import BinSum
from .._sums.rung_sums import RungSums
from .._sums.spans import Span
from .._sums.tally import Sums


class Networks(NamedTuple):
    """What was added to the start graph, in NumPy or JAX arrays. A grower gives what it has.

    The links are in order of birth. Where their number varies, the nodes share them out by
    `offsets`, and the rest of `targets` is padding. Otherwise each node has as many.
    """

    targets: Any = None  # [link, network]
    offsets: Any = None  # [added node + 1, network]: each node's first link, and then the end
    marks: Any = None  # [network, node, ...], with the start graph's
    censuses: tuple[Any, ...] = ()  # in place of targets: the degree classes at each size
    rung_weights: Any = None  # for sharp means


class BatchSums(NamedTuple):
    by_name: dict[str, Sums]
    rungs: RungSums | None = None
    kept: Mapping[BinSum, Floats] = MappingProxyType({})  # of those names, each [network, size]

    def __or__(self, other: BatchSums) -> BatchSums:
        kept = {**self.kept, **other.kept}
        return BatchSums(self.by_name | other.by_name, self.rungs or other.rungs, kept)


class NetworkBatch(NamedTuple):
    span: Span  # its realizations. The arrays may have spare networks after those
    networks: Networks
    summed: BatchSums = BatchSums({})  # already, as by a shortcut that measures while it grows


class Watch:
    """How a batch is followed and stopped, from any thread."""

    def __init__(self) -> None:
        self.control = np.zeros(2, np.uint64)  # Control in kernels/cpu/job.h: stop, and progress
        self.steps_per_network = 1  # in which the C++ engine reports there
        self.span: Span | None = None  # that any other grower is at
        self.fraction_grown = 0.0
        self._finished = 0

    def reset(self) -> None:
        """After a trial, while nothing grows."""
        self.control[:] = 0
        self.span, self.fraction_grown, self._finished = None, 0.0, 0

    def stop(self) -> None:
        self.control[0] = 1

    @property
    def stopped(self) -> bool:
        return bool(self.control[0])

    def begin(self, span: Span) -> None:
        self.span, self.fraction_grown = span, 0.0

    def finish(self, span: Span) -> None:
        self.span, self._finished = None, self._finished + span.size

    def realizations_grown(self) -> float:
        span = self.span
        under_way = self.fraction_grown * span.size if span else 0
        return self._finished + under_way + int(self.control[1]) / self.steps_per_network


class Grower(ABC):
    """For one thread or device. What it can do is declared by its `Sampler`."""

    chunk_size = 1  # the realizations that it likes to be given at once
    has_thread_each = True  # whether each network is grown by one thread

    @abstractmethod
    def grow(self, span: Span, watch: Watch) -> NetworkBatch | None:
        """A beginning of `span`. None if it was stopped, or must be asked again."""

    def recover(self, error: Exception) -> None:
        """From an error in growing or measuring its last batch, if a smaller one may do."""
        raise error

    def free_memory(self) -> None:  # noqa: B027 (most keep none)
        """Until the next batch."""


class Measurer(ABC):
    most_at_once = 2**62  # networks, if it takes so long for each that a batch must be short

    @abstractmethod
    def measure(self, batch: NetworkBatch, watch: Watch) -> BatchSums | None:
        """What it can add to `batch.summed`. None if it was stopped."""

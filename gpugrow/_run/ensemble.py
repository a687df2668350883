"""The ensemble loop: hand out chunks, add up what comes back, and know when to stop."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field, replace

from .._base.errors import BackendError, MidRunError
from .._sums.conservation import broken_law
from .._sums.plan import MOST_REALIZATIONS
from .._sums.spans import Span, join_spans
from .._sums.summed_run import SummedRun
from .._sums.tally import Tally
from .precision import Precision
from .workers import Chunk, Workers

_TICK_SECONDS = 0.1
_CHUNKS_PER_SLOT = 3  # out at once; this bounds the coordinator's memory


@dataclass
class Ensemble:
    """Chunks are added in order, so that a stopped run holds an unbroken range."""

    summed: SummedRun  # so far
    workers: Workers
    to_do: deque[Span]
    deadline: float | None = None
    precision: Precision | None = None
    most_per_chunk: int = MOST_REALIZATIONS
    on_chunk: Callable[[Tally], None] | None = None
    room: int = 0  # the realizations that it will hold in the end, if that is known
    signals: list[int] = field(default_factory=list)
    _out: deque[tuple[Span, Future[Chunk]]] = field(default_factory=deque)

    @property
    def tally(self) -> Tally:
        return self.summed.tally

    def run(self, on_tick: Callable[[], None]) -> None:
        """Afterwards `summed` holds all that was finished, even after an error."""
        precise = self._is_precise()
        try:
            while (self.to_do or self._out) and not precise and not self._must_stop():
                self._hand_out()
                if wait([self._out[0][1]], _TICK_SECONDS).done:
                    span, future = self._out.popleft()
                    self._take_outcome(span, future)
                    precise = self._is_precise()
                on_tick()
        finally:
            self.workers.close([future for _, future in self._out])
        if not precise:
            self._take_what_is_finished()

    def _is_precise(self) -> bool:
        return self.precision is not None and self.precision.is_reached(self.summed)

    def _must_stop(self) -> bool:
        return bool(self.signals) or (self.deadline or float("inf")) <= time.monotonic()

    def _take_outcome(self, span: Span, future: Future[Chunk]) -> None:
        try:
            self._take(span, self.workers.outcome(future))
        except MidRunError as error:
            if error.unsent and error.unsent.spans:
                self._take(span, Chunk(error.unsent, self.workers.chunk_size, math.inf))
            raise

    def _take(self, span: Span, chunk: Chunk) -> None:
        tally = chunk.tally
        beginning = span.beginning(tally.realizations)
        fault = broken_law(self.summed.plan, tally)
        if tally.spans != join_spans([beginning]):
            fault = f"they are those of {' and '.join(map(str, tally.spans))}"
        if fault:
            raise BackendError(
                f"the sums for the realizations {span} were refused: {fault}. All before them are "
                "sound. Try the backend 'cpu' without an executor, and report this"
            )
        total = self.tally if self.tally.spans else tally
        if total.samples and self.room:  # made once, so that kept values are not copied again
            total = replace(total, samples=total.samples.with_room(self.room))
        total = total + tally if self.tally.spans else total
        self.summed = SummedRun(self.summed.plan, total)
        self.workers.chunk_size = chunk.preferred_size
        self.workers.seconds_each = chunk.seconds_each
        if self.on_chunk:
            self.on_chunk(tally)

    def _most_in_time(self) -> int:
        """The networks of a chunk grow side by side, so one that is cut short may finish none."""
        each = self.workers.seconds_each
        if self.deadline is None or each <= 0:
            return MOST_REALIZATIONS
        return max(int((self.deadline - time.monotonic()) / (_CHUNKS_PER_SLOT + 1) / each), 1)

    def _hand_out(self) -> None:
        slots = self.workers.slots()  # this also finds that a cluster is empty or lost
        while self.to_do and len(self._out) < _CHUNKS_PER_SLOT * slots:
            ahead = self.tally.realizations + sum(span.size for span, _ in self._out)
            left = sum(span.size for span in self.to_do)
            # Equal chunks in whole rounds, so that all slots end together.
            unfinished = ahead - self.tally.realizations + left
            rounds = -(-unfinished // (slots * self.workers.chunk_size))
            size = -(-unfinished // (slots * rounds))
            # Short ones last, since one core may be slower than another.
            size = min(size, max(left // (2 * slots), self.workers.least_chunk_size()))
            size = min(size, self.most_per_chunk, self._most_in_time())
            if self.precision:
                size = min(size, self.precision.next_check(ahead) - ahead)
            span = self.to_do.popleft()
            if size < span.size:
                self.to_do.appendleft(span._replace(first=span.first + size))
                span = span.beginning(size)
            self._out.append((span, self.workers.submit(span)))

    def _take_what_is_finished(self) -> None:
        for span, future in self._out:
            if not future.done() or future.cancelled() or future.exception():
                break
            chunk = future.result()
            self._take(span, chunk)
            if chunk.tally.realizations < span.size or self._is_precise():
                break

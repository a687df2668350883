"""The solver's time. It is counted from the work done, so that a busy machine changes no result.

Only where that count is far off, as on a very slow processor, does the true time end a solve.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# About what an ordinary core with AVX2 takes.
SECONDS_PER_CELL = 16e-9  # to sweep one class at one point
SECONDS_PER_CALL = 14e-6
SECONDS_PER_POINT = 1e-4  # for a whole solve, at the very least
_LOOK_EVERY = 0.2
_MOST_SLOWNESS, _GRACE_SECONDS = 3, 10


class OutOfTimeError(Exception):
    """It ends one solve. What the earlier ones found is kept."""


class Clock:
    def __init__(self, seconds: float, report: Callable[[float], None] | None = None) -> None:
        """`report` hears now and then which part of the time is spent."""
        self._seconds, self._deadline, self._report = seconds, seconds, report
        self.spent = 0.0
        self.spent_on_points = 0.0  # the part that grows with the number of points
        self._next_look = time.monotonic() + _LOOK_EVERY
        self._true_deadline = time.thread_time() + _MOST_SLOWNESS * seconds + _GRACE_SECONDS

    @property
    def left(self) -> float:
        return self._deadline - self.spent

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        before = self._deadline
        self._deadline = min(before, self.spent + seconds)
        try:
            yield
        finally:
            self._deadline = before

    def charge(self, cells: float, calls: float = 1) -> None:
        self.spent_on_points += SECONDS_PER_CELL * cells
        self.spent += SECONDS_PER_CELL * cells + SECONDS_PER_CALL * calls
        if self.spent > self._deadline:
            raise OutOfTimeError
        if time.monotonic() > self._next_look:
            if time.thread_time() > self._true_deadline:
                raise OutOfTimeError
            self._next_look = time.monotonic() + _LOOK_EVERY
            if self._report:
                self._report(self.spent / self._seconds)

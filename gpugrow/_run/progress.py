"""Progress on standard error: a bar on a terminal, and a plain line now and then in a log."""

from __future__ import annotations

import time
from datetime import timedelta
from typing import Any

from .._base.streams import put_message
from .._base.waiting import FIRST_LINE_SECONDS, LONGEST_SILENCE_SECONDS, can_draw_a_bar, started_bar

_REDRAW_SECONDS = 0.25


class Progress:
    def __init__(self, nodes: int, held: int, deadline: float | None, *, shown: bool) -> None:
        self._nodes, self._held, self._deadline, self._shown = nodes, held, deadline, shown
        self._started = time.monotonic()
        self._next_report = FIRST_LINE_SECONDS
        self._bar: Any = None

    def __enter__(self) -> Progress:
        if self._shown and can_draw_a_bar():
            self._bar = started_bar("starting")
            self._next_report = 0
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar:
            self._bar.stop()

    def show(self, summed: int, grown: float, goal: float | None) -> None:
        """All three count realizations; `grown` counts those of this run, and parts of them."""
        now = time.monotonic()
        elapsed = now - self._started
        if not self._shown or grown <= 0 or elapsed < self._next_report:
            return
        limits = [] if self._deadline is None else [self._deadline - now]
        if goal is not None:
            limits.append((goal - self._held - grown) * elapsed / grown)
        left = max(min(limits), 0) if limits else None
        text = f"{max(summed, self._held + int(grown))} realizations, "
        text += f"{grown * self._nodes / elapsed:.2e} nodes/s"
        fraction = 0.0
        if left is not None:
            spent = elapsed * (1 + self._held / grown)
            fraction = spent / (spent + left)
            text = f"{fraction:4.0%}  {text}, {timedelta(seconds=round(min(left, 1e12)))} left"
        if self._bar:
            self._bar.update(0, completed=fraction, description=text, refresh=True)
            self._next_report = elapsed + _REDRAW_SECONDS
        else:
            put_message(text.strip())
            self._next_report = elapsed + min(2 * elapsed, LONGEST_SILENCE_SECONDS)

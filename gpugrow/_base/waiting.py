"""Progress of a long computation, on standard error: a bar on a terminal, or a line at times."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .streams import put_message

FIRST_LINE_SECONDS = 5.0
LONGEST_SILENCE_SECONDS = 300.0
_FIRST_BAR_SECONDS = 2.0


def can_draw_a_bar() -> bool:
    return bool(sys.stderr and (sys.stderr.isatty() or "ipykernel" in sys.modules))


def started_bar(description: str) -> Any:
    """Its one task is number 0, and runs from 0 to 1."""
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.BarColumn(bar_width=20),
        progress.TextColumn("{task.description}"),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
    )
    bar.add_task(description, total=1)
    bar.start()
    return bar


@contextmanager
def waiting_for(what: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that hears which part of the allowed time is spent. A short wait is mute."""
    started, bar = time.monotonic(), None
    next_report = _FIRST_BAR_SECONDS if can_draw_a_bar() else FIRST_LINE_SECONDS

    def report(spent: float) -> None:
        nonlocal bar, next_report
        elapsed = time.monotonic() - started
        if elapsed < next_report:
            return
        text = f"{what}: {elapsed:.0f} s so far, and {spent:.0%} of the most that it may work"
        if can_draw_a_bar():
            bar = bar or started_bar(text)
            bar.update(0, completed=spent, description=text, refresh=True)
        else:
            put_message(text)
            next_report = elapsed + min(elapsed, LONGEST_SILENCE_SECONDS)

    try:
        yield report
    finally:
        if bar:
            bar.stop()

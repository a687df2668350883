"""Timing some runners for a moment, however long one network takes."""

from __future__ import annotations

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from .._sums.spans import Span
from .runner import Runner

_LOOK_SECONDS = 0.01
_PATIENCE_SECONDS = 120  # for compiling, and for the first signs of progress


def networks_per_second(runners: Sequence[Runner], realizations: int, seconds: float) -> float:
    """From their first sign of progress on, which leaves out compiling. 0 if there is none.

    They grow batches as large as those of a job of so many realizations, and keep nothing.
    """
    share = -(-realizations // len(runners))

    def keep_busy(runner: Runner) -> None:
        while not runner.watch.stopped:
            runner.run(Span(0, 0, min(share, runner.chunk_size)))

    seen: list[tuple[float, float]] = []  # when the progress changed, and to what
    with ThreadPoolExecutor(len(runners)) as pool:
        working = [pool.submit(keep_busy, runner) for runner in runners]
        try:
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not wait(working, _LOOK_SECONDS).done and time.monotonic() < deadline:
                grown = sum(runner.watch.realizations_grown() for runner in runners)
                if grown > (seen[-1][1] if seen else 0):
                    seen.append((time.monotonic(), grown))
                if len(seen) > 2 and seen[-1][0] - seen[1][0] >= seconds:
                    break
        finally:
            for runner in runners:
                runner.watch.stop()
    for runner, outcome in zip(runners, working, strict=True):
        runner.watch.reset()
        runner.grower.free_memory()
        outcome.result()
    if len(seen) < 3:
        return 0.0
    # From the second, since JAX compiles a measurer only once it has the first networks.
    (first_time, first), (last_time, last) = seen[1], seen[-1]
    return (last - first) / (last_time - first_time)

"""The file of a run under way: resuming from it, and keeping it up to date."""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path

from .._base.errors import FileError
from .._base.messages import tell
from .._base.safe_files import holds_data
from .._results.result import Result
from .._results.saving import (
    add_sharp_means,
    read_existing,
    refuse_other_run,
    refuse_wrong_sums,
    write_run,
)
from .._sums.description import differences, warn_of_unchecked_contents
from .._sums.plan import Plan
from .._sums.shards import Shard
from .._sums.summed_run import SummedRun
from .._sums.tally import Tally
from .request import Request
from .shard_history import with_history

_RUNNING_PER_SAVING = 30


class Checkpoint:
    """Keeps a claimed file up to date with a run."""

    def __init__(self, path: Path, plan: Plan, interval: float) -> None:
        self.path, self._plan, self._interval = path, plan, interval
        self._due = time.monotonic() + interval
        self._saved = 0
        self._failing = False
        self._shard: Shard | None = None

    def resume(self, request: Request, *, afresh: bool) -> tuple[Request, Tally]:
        """The request with the file's seed and history, and what the file already holds of it."""
        old = read_existing(self.path) if holds_data(self.path) and not afresh else None
        if old:
            found, seed = differences(old.plan, self._plan), request.seed
            if old.seed is None or seed not in (None, old.seed):
                seeds = ", ".join(map(str, sorted({span.seed for span in old.spans})))
                found.append(
                    f"the seed: {seeds or 'none'} against {'one' if seed is None else seed}"
                )
            refuse_other_run(found, self.path)
            refuse_wrong_sums(old, self.path)
            warn_of_unchecked_contents(old.plan, self._plan)
            request = replace(request, seed=old.seed)
        if request.shard and request.seed is not None:
            shard = with_history(request.shard, self._plan, request.seed, self.path, old)
            is_larger = shard.totals[-1] > request.shard.totals[-1]
            if is_larger and not afresh:
                tell(
                    f"this array's files already share out {shard.totals[-1]} realizations, and "
                    "each shard keeps its part of those. Ask for that total to finish them",
                    warning=True,
                )
            # One shard that starts afresh must still fit among the others.
            request = request if is_larger and afresh else replace(request, shard=shard)
        self._shard = request.shard
        if not old:
            return request, Tally()
        refuse_other_run(request.conflicts(old.spans), self.path)
        if self._shard and not self._shard.holds(old.spans):
            self._shard = old.shard
        # A shard's file is written again even with nothing to add, if it has a total to record.
        self._saved = old.tally.realizations if old.shard == self._shard or not self._shard else 0
        return request, old.tally

    def save_if_due(self, run: SummedRun) -> None:
        if time.monotonic() < self._due or run.tally.realizations == self._saved:
            return
        started = time.monotonic()
        try:
            self.save(run)
            self._failing = False
        except FileError as error:  # the sums are safe in memory, and space may come back
            if not self._failing:
                tell(f"{error}. The run goes on, and will try again", warning=True)
            self._failing = True
        now = time.monotonic()
        # Kept values make each file larger than the last.
        rest = _RUNNING_PER_SAVING * (now - started) if self._plan.kept else 0
        self._due = now + max(self._interval, rest)

    def save(self, run: SummedRun, *, last: bool = False) -> None:
        """Sharp means take seconds to solve for, so only the last file of a run shows them."""
        try:
            if run.tally.realizations != self._saved:
                write_run(run.as_shard(self._shard), self.path)
                self._saved = run.tally.realizations
            if last and run.tally.spans:
                add_sharp_means(run.as_shard(self._shard), self.path)
        except FileError as error:
            error.result = Result(run)
            raise

"""The file of a run: resuming from it, saving to it, and never writing over other data."""

from __future__ import annotations

import os
import time
from pathlib import Path

from ._description import differences
from ._errors import FileError
from ._messages import tell
from ._plan import Plan
from ._result import Result
from ._result_file import encode, load
from ._safe_files import claimed, holds_data, replacing
from ._sums import Tally, missing_spans

_WAY_OUT = "Choose another file, or overwrite it with --force (force=True)"


def save(result: Result, path: str | os.PathLike[str], *, force: bool) -> None:
    path = Path(path)
    with claimed(path):
        if not force and holds_data(path):
            old = _load_existing(path)
            found = differences(old._plan, result._plan)
            lost = [
                g for span in old._tally.spans for g in missing_spans(span, result._tally.spans)
            ]
            if lost:
                found.append(f"the realizations: {lost[0]} would be lost")
            if old.model is None and not found and old != result:
                found.append("the network")
            _refuse_if(found, path)
        _write(result, path)


def _write(result: Result, path: Path) -> None:
    content = encode(result)
    with replacing(path) as stream:
        stream.write(content)


def _load_existing(path: Path) -> Result:
    try:
        return load(path)
    except FileError as error:
        raise FileError(f"{error}. It was left as it is. {_WAY_OUT}") from None


def _refuse_if(found: list[str], path: Path) -> None:
    if found:
        raise FileError(
            f"{path} holds a different run. It differs in {'; '.join(found)}. {_WAY_OUT}"
        )


class Checkpoint:
    """Keeps a claimed file up to date with a run."""

    def __init__(self, path: Path, plan: Plan, interval: float) -> None:
        self.path, self._plan, self._interval = path, plan, interval
        self._due = time.monotonic() + interval
        self._saved = 0
        self._failing = False

    def resume(self, seed: int | None, first: int) -> Tally:
        """What the file already holds of this run."""
        if not holds_data(self.path):
            return Tally()
        old = _load_existing(self.path)
        found = differences(old._plan, self._plan)
        if old.seed is None or seed not in (None, old.seed):
            seeds = ", ".join(str(each) for each in sorted({span[0] for span in old.ranges}))
            found.append(f"the seed: {seeds or 'none'} against {'one' if seed is None else seed}")
        elif old.ranges[0][1] != first:
            found.append(f"the first realization: {old.ranges[0][1]} against {first}")
        _refuse_if(found, self.path)
        self._saved = old.realizations
        return old._tally

    def save_if_due(self, tally: Tally) -> None:
        if time.monotonic() < self._due or tally.realizations == self._saved:
            return
        try:
            self.save(tally)
            self._failing = False
        except FileError as error:  # the sums are safe in memory, and space may come back
            if not self._failing:
                tell(f"{error}. The run goes on, and will try again", warning=True)
            self._failing = True
        self._due = time.monotonic() + self._interval

    def save(self, tally: Tally) -> None:
        if tally.realizations == self._saved:
            return
        result = Result(self._plan, tally)
        try:
            _write(result, self.path)
        except FileError as error:
            error.result = result
            raise
        self._saved = tally.realizations

"""Saving a result without ever writing over other data."""

from __future__ import annotations

from pathlib import Path

from .._base.errors import FileError
from .._base.messages import tell
from .._base.safe_files import claimed, holds_data, replacing
from .._sums.description import differences
from .._sums.spans import missing_spans
from .._sums.summed_run import SummedRun
from .result_file import encode, read_run

_WAY_OUT = "Choose another file, or overwrite it with --force (force=True)"


def save_run(run: SummedRun, path: Path, *, force: bool) -> None:
    with claimed(path):
        if not force and holds_data(path):
            old = read_existing(path)
            found = differences(old.plan, run.plan)
            lost = [gap for span in old.tally.spans for gap in missing_spans(span, run.tally.spans)]
            if lost:
                found.append(f"the realizations: {lost[0]} would be lost")
            if old.plan.model is None and not found and not old.same_as(run):
                found.append("the network")
            refuse_other_run(found, path)
            if old.shard and old.shard.holds(run.spans):
                run = run.as_shard(old.shard)
        write_run(run, path)
        add_sharp_means(run, path)


def write_run(run: SummedRun, path: Path) -> None:
    """`path` must be claimed."""
    if run.fault:
        raise FileError(f"{path} was not written, since the sums are wrong: {run.fault}. Run again")
    _write(encode(run), path)


def add_sharp_means(run: SummedRun, path: Path) -> None:
    """After `write_run`, since solving for them may run out of memory, or be killed."""
    if not (names := run.plan.sharp.names):
        return
    try:
        content = encode(run, names)
    except Exception:  # without memory, even an import fails
        tell(
            f"the sharp means could not be solved for, but all sums are safe in {path}. If "
            "memory is short, open it where there is more",
            warning=True,
        )
        raise
    _write(content, path)


def _write(content: bytes, path: Path) -> None:
    with replacing(path) as stream:
        stream.write(content)


def read_existing(path: Path) -> SummedRun:
    try:
        return read_run(path)
    except FileError as error:
        raise FileError(f"{error}. It was left as it is. {_WAY_OUT}") from None


def refuse_other_run(found: list[str], path: Path) -> None:
    if found:
        raise FileError(
            f"{path} holds a different run. It differs in {'; '.join(found)}. {_WAY_OUT}"
        )


def refuse_wrong_sums(run: SummedRun, path: Path) -> None:
    if run.fault:
        raise FileError(f"{path} holds wrong sums: {run.fault}. It was left as it is. {_WAY_OUT}")

"""Writing files so that a crash or a second process loses nothing."""

from __future__ import annotations

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from .errors import FileError
from .messages import tell

_LOCK_ATTEMPTS = 100  # not endless, since some mounts give a file no steady inode number


def _beside(path: Path, ending: str) -> Path:
    target = path.resolve()  # a link is followed, not replaced
    return target.with_name(f".{target.name}.{ending}")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except FileError:
        raise
    except OSError as error:
        raise FileError(
            f"cannot write {path}: {error.strerror}. Free some space, or choose another folder"
        ) from None


@contextmanager
def claimed(path: Path) -> Iterator[None]:
    """Check that `path` can be written, and keep other gpugrow processes away from it."""
    if not path.resolve().parent.is_dir():
        raise FileError(f"cannot write {path}: the folder {path.parent} does not exist. Create it")
    if path.exists() and not path.is_file():
        raise FileError(f"cannot write {path}: it is a folder or a device. Name a file")
    lock_path = _beside(path, "lock")
    with _explained(path):
        with tempfile.TemporaryFile(dir=lock_path.parent, buffering=0) as probe:
            probe.write(bytes(4096))
        lock = _locked(path, lock_path)
    with lock:
        try:
            yield
        finally:
            with suppress(OSError):
                lock_path.unlink()  # while it is held, so that it is nobody else's


def _locked(path: Path, lock_path: Path) -> BinaryIO:
    """The lock file, which is held until it is closed.

    Not by filelock, whose older versions hide why flock failed, and may lock a removed file.
    """
    for attempts_left in reversed(range(_LOCK_ATTEMPTS)):
        with ExitStack() as closing:
            lock = closing.enter_context(lock_path.open("ab"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):  # SMB reports a held lock as EACCES
                raise FileError(
                    f"{path} is in use by another gpugrow process. Wait for it, or give each "
                    "process its own file (--shard) and merge them"
                ) from None
            except OSError as error:
                _warn_of_no_locks(path.resolve().parent, error.strerror)
            # The last holder may have removed the file between our opening and our locking it.
            if _is_still_at(lock, lock_path) or not attempts_left:
                closing.pop_all()
                break
    return lock


def _is_still_at(stream: BinaryIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(stream.fileno()), path.stat())
    except FileNotFoundError:
        return False


@cache  # once for each folder
def _warn_of_no_locks(folder: Path, reason: str | None) -> None:
    tell(
        f"files in {folder} cannot be locked ({reason}), so nothing keeps a second process from "
        "writing the same file. Give each process its own",
        warning=True,
    )


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream that takes the place of a claimed `path` once it is whole and on the disk."""
    partial = _beside(path, "partial")
    with _explained(path):
        try:
            with partial.open("wb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if path.exists():
                shutil.copymode(path, partial)
            partial.replace(path.resolve())
        finally:
            partial.unlink(missing_ok=True)


def holds_data(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0

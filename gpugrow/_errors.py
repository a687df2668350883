"""The errors that gpugrow raises on purpose."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class GpugrowError(Exception):
    """The base of every error that gpugrow raises on purpose."""


class InputError(GpugrowError, ValueError):
    """An argument, a model or the content of a file cannot be used."""


class UnknownNameError(InputError, KeyError):
    """A name is none of the valid ones."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would add quotes


class TooLargeError(InputError, MemoryError):
    """A run needs more memory than there is."""


class NoTheoryError(InputError):
    """Theory has no answer for this model or size."""


class BackendError(GpugrowError, RuntimeError):
    """A backend or a cluster cannot be used."""


class SelfTestError(BackendError):
    """A device gave other bits than the CPU."""


class FileError(GpugrowError, OSError):
    """A file cannot be read or written. After a run, `result` holds what could not be saved."""

    result: Result | None = None


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> UnknownNameError:
    choices = list(valid)
    close = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return UnknownNameError(f"unknown {kind} {name!r}.{hint} Valid: {', '.join(choices)}")

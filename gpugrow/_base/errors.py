"""The errors that gpugrow raises on purpose."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class GpugrowError(Exception):
    """The base of every error that gpugrow raises on purpose.

    Examples:
        >>> import gpugrow as gg
        >>> try:
        ...     gg.Redirection(2)
        ... except gg.GpugrowError as error:
        ...     print(error)
        the redirection probability r must lie in [0, 1], not 2
    """


class InputError(GpugrowError, ValueError):
    """An argument, a model or the content of a file cannot be used. Also a `ValueError`.

    Examples:
        >>> import gpugrow as gg
        >>> try:
        ...     gg.Bins(unit=0)
        ... except gg.InputError as error:
        ...     print(error)
        the bins' unit must be at least 1, not 0
    """


class UnknownNameError(InputError, KeyError):
    """A name is none of the valid ones."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would add quotes


class MidRunError(InputError):
    """One realization may end a run, while those before it are sound."""

    result: Any = None  # a Result of those
    unsent: Any = None  # the Tally of those that its own thread had finished


class TooLargeError(MidRunError, MemoryError):
    """A run needs more memory than there is."""


class OutgrownError(TooLargeError):
    """One network has far more links than most."""


class ObservableError(MidRunError):
    """A user's Python function has failed on one network."""

    index = 0  # of that realization


class NoTheoryError(InputError):
    """Theory has no answer for this model or size. Also an `InputError`.

    Examples:
        >>> import gpugrow as gg
        >>> try:
        ...     gg.theory.mu(gg.Attachment(gg.Power(2)))
        ... except gg.NoTheoryError:
        ...     print("a gel has no mu")
        a gel has no mu
    """


class BackendError(GpugrowError, RuntimeError):
    """A backend or a cluster cannot be used. Also a `RuntimeError`.

    Attributes:
        result: If it ended a run, the `Result` of what was finished; otherwise None.

    Examples:
        >>> import gpugrow as gg
        >>> try:
        ...     result = gg.simulate(gg.Redirection(0.5), 100, 10, backend="cuda")
        ... except gg.BackendError:
        ...     result = gg.simulate(gg.Redirection(0.5), 100, 10, backend="cpu")
    """

    result: Any = None


class SelfTestError(BackendError):
    """A device gave other bits than the CPU."""


class NoJaxError(BackendError):
    """JAX is needed, but not installed."""


class FileError(GpugrowError, OSError):
    """A file cannot be read or written. Also an `OSError`.

    Attributes:
        result: The `Result` that could not be saved at the end of a run; otherwise None.

    Examples:
        >>> import gpugrow as gg
        >>> try:
        ...     gg.load("missing.nc")
        ... except gg.FileError as error:
        ...     print(error)
        cannot read missing.nc: No such file or directory
    """

    result: Any = None  # a Result


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> UnknownNameError:
    choices = list(valid)
    close = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return UnknownNameError(f"unknown {kind} {name!r}.{hint} Valid: {', '.join(choices)}")

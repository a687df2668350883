"""An observable that is any Python function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._base.errors import InputError
from .._networks.network import Network


class Observable:
    """An observable of your own that is any Python function of a network.

    Give it to `simulate` in `observe` or `keep`, or to `measure`. It has the means, errors, files
    and export of the built-in observables. A long job runs in a process for each core, so the
    function should return its value and change nothing else. It needs no JAX.

    Args:
        function: Takes a `Network`, and returns a real number, or an array of them that has the
            same shape for every network and size. Each must be finite, and below $2^{100}$.
        name: Its name in the result; by default, that of the function.
        version: Any text, which then tells this function from others in files. By default that is
            a fingerprint of its code and of the data that it reads, so that a run with a changed
            function neither resumes nor merges. Give that fingerprint to go on with such a run.

    Examples:
        >>> import gpugrow as gg
        >>> def mean_distance(network):
        ...     return network.to_igraph().average_path_length(directed=False)
        >>> model = gg.Attachment(gg.Linear())
        >>> result = gg.simulate(model, 100, 200, seed=1, observe=gg.Observable(mean_distance))
        >>> result["mean_distance"].at()
        4.681(33)
    """

    def __init__(
        self,
        function: Callable[[Network], Any],
        name: str | None = None,
        *,
        version: str | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(f"an Observable needs a function of a network, not {function!r}")
        self.function = function
        self.name = getattr(function, "__name__", "") if name is None else name
        if not (isinstance(self.name, str) and self.name.isidentifier()):
            raise InputError("name the observable with one word: Observable(function, 'mine')")
        self.version = None if version is None else str(version)

    def __repr__(self) -> str:
        return f"Observable(name={self.name!r})"

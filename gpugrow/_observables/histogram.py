"""A histogram that the user defines."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from .._base.errors import InputError
from .._base.numbers import Count, whole_number

# A result file or a table has these names beside the indices.
_TAKEN = (
    *("nodes", "mean", "sem", "variance", "is_sharp", "cell", "block", "block_sums"),
    *("square_sums", "sum_word", "square_word", "reference", "difference", "z", "slope", "error"),
)


class Histogram:
    """An observable of your own that counts the nodes by an integer, or by a pair of integers.

    Give it to `simulate` in `observe`. It has the bins, errors, export and plots of the built-in
    observables.

    Args:
        function: A JAX function of one network, `net`. It returns an array with an integer for each
            node, or a tuple of two such arrays. -1 leaves a node out. `net` has `nodes` (how many),
            and the arrays `parents` and `degrees`; for a tree also `depths` (links to the root) and
            `in_component_sizes`; and `marks` if the model has them.
        name: Its name in the result; by default, that of the function.
        indices: The names of its indices; by default "value", or "first" and "second".
        largest: The largest value that can occur; by default, the number of nodes or the largest
            possible degree.

    Examples:
        >>> import gpugrow as gg
        >>> children = gg.Histogram(lambda net: net.degrees - 1, name="children")
        >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1, observe=children)
        >>> result["children"].at(value=0)
        66.12(11)
    """

    def __init__(
        self,
        function: Callable[[Any], Any],
        name: str | None = None,
        *,
        indices: str | Sequence[str] | None = None,
        largest: Count | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(f"a Histogram needs a JAX function of a network, not {function!r}")
        self.function = function
        self.name = getattr(function, "__name__", "") if name is None else name
        if not (isinstance(self.name, str) and self.name.isidentifier()):
            raise InputError("name the histogram with one word: Histogram(function, name='mine')")
        self.indices = None if indices is None else _read_indices(indices)
        self.largest = None if largest is None else whole_number(largest, "largest", 1, 2**52)

    def __repr__(self) -> str:
        return f"Histogram(name={self.name!r})"


def _read_indices(given: Any) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, list | tuple) else (given,)
    words = [name for name in names if isinstance(name, str) and name.isidentifier()]
    if len(set(words)) != len(names) or len(names) not in (1, 2):
        raise InputError(f"indices must be one name or two, such as ('k', 'l'), not {given!r}")
    for name in words:
        if name in _TAKEN or name.endswith("_last"):
            raise InputError(f"an index cannot be named {name!r}, which tables use. Rename it")
    return names

"""A finished network, as the function of a `Histogram` sees it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from .._base.errors import InputError

NODE_VALUES = ("parents", "degrees", "depths", "in_component_sizes", "marks")


class GrownNet:
    """XLA drops the arrays that are not used."""

    def __init__(self, values: dict[str, Any], no_tree: str | None) -> None:
        self.nodes, self._values, self._no_tree = len(values["parents"]), values, no_tree

    def __getattr__(self, name: str) -> Any:
        if name not in NODE_VALUES:
            raise AttributeError(f"net has nodes, {', '.join(NODE_VALUES)}, but no {name}")
        if name == "marks" and name not in self._values:
            raise InputError("net.marks needs a model with marks: Fitness, or Rule(..., marks=...)")
        if name not in self._values:
            raise InputError(f"net.{name} needs a tree, but {self._no_tree}")
        return self._values[name]


def indices_of(name: str, function: Callable[[Any], Any], net: GrownNet) -> list[Any]:
    """One or two arrays of 64-bit integers, with an entry for each node."""
    value = function(net)
    parts = list(value) if isinstance(value, tuple | list) else [value]
    is_array = all(hasattr(part, "dtype") for part in parts)
    if (
        not is_array
        or len(parts) not in (1, 2)
        or any(part.shape != (net.nodes,) or part.dtype.kind not in "iub" for part in parts)
    ):
        found = (
            ", ".join(jax.typeof(p).str_short() for p in parts)
            if is_array
            else type(value).__name__
        )
        raise InputError(
            f"the histogram {name} returned {found} for {net.nodes} nodes. It must return an array "
            "with an integer for each node, or a tuple of two. Round with .astype(int), and give "
            "-1 to the nodes that do not count"
        )
    return [jnp.asarray(part).astype(jnp.int64) for part in parts]

"""Public names that load on first use, so that a run imports only what it needs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any


def lazy_access(
    package: str, homes: Mapping[str, Sequence[str]]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`.

    `homes` gives the names in each module. A module listed with none is itself public.
    """
    home_of = {name: home for home, names in homes.items() for name in names or [home]}

    def load(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f".{home_of[name]}", package)
        return getattr(module, name) if homes[home_of[name]] else module

    return load, lambda: list(home_of)

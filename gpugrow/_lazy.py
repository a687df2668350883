"""Public names that load on first use, so that a run imports only what it needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any


def load_name(package: str, homes: Mapping[str, Sequence[str]], name: str) -> Any:
    """`homes` gives the names in each module. A module listed with none is itself public."""
    for home, names in homes.items():
        if name in (names or [home]):
            module = import_module(f".{home}", package)
            return getattr(module, name) if names else module
    raise AttributeError(f"module {package!r} has no attribute {name!r}")

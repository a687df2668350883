"""Telling one plain Python function from another, where its values cannot be listed."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np


def function_contents(value: Any, module: str | None = None, seen: Any = None) -> Iterator[bytes]:
    """Its code, the data that it names, and the same of the functions of its module that it calls.

    Of any other object, only the class counts.
    """
    seen = set() if seen is None else seen
    if isinstance(value, str | bytes | int | float | complex | None):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        yield from (f"{value.dtype}{value.shape}".encode(), value.tobytes())
    elif id(value) not in seen:
        seen = seen | {id(value)}
        yield type(value).__name__.encode()
        if isinstance(value, FunctionType):
            module = module or value.__module__
        for part in _parts(value, module):
            yield from function_contents(part, module, seen)


def _parts(value: Any, module: str | None) -> list[Any]:
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, getattr(value.__self__, "__dict__", None)]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if not isinstance(value, FunctionType):
        return []
    if value.__module__ != module:
        return [value.__qualname__]
    names = [name for name in _names(value.__code__) if name in value.__globals__]
    variables = [cell.cell_contents for cell in value.__closure__ or ()]
    variables += [value.__globals__[name] for name in names]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, variables]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)

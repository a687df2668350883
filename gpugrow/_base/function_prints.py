"""Telling one plain Python function from another, where its values cannot be listed."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from inspect import getattr_static
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np


def function_contents(function: Any) -> Iterator[bytes]:
    """Its code, the data that it names, and the same of what it calls in its own module."""
    return _contents(function, None, (), frozenset())


def _contents(
    value: Any, module: str | None, names: tuple[str, ...], seen: frozenset[int]
) -> Iterator[bytes]:
    """`names` are those in the code that refers to this value, its attributes among them."""
    if isinstance(value, str | bytes | int | float | complex | None):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        yield from (f"{value.dtype}{value.shape}".encode(), value.tobytes())
    elif id(value) not in seen:
        yield type(value).__name__.encode()
        if isinstance(value, FunctionType):
            module, names = module or value.__module__, tuple(_names(value.__code__))
        elif isinstance(value, MethodType):
            names = tuple(_names(value.__func__.__code__))
        for part in _parts(value, module, names):
            yield from _contents(part, module, names, seen | {id(value)})


def _parts(value: Any, module: str | None, names: tuple[str, ...]) -> list[Any]:
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if not isinstance(value, FunctionType):
        attributes = (getattr_static(value, name, None) for name in names)
        # Which submodules a library has depends on what else was imported.
        return [each for each in attributes if not isinstance(each, ModuleType | None)]
    if value.__module__ != module:
        return [value.__qualname__]
    variables = [cell.cell_contents for cell in value.__closure__ or ()]
    variables += [value.__globals__[name] for name in names if name in value.__globals__]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, variables]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)

"""Telling one plain Python function from another, where its values cannot be listed."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import partial
from inspect import getattr_static
from operator import attrgetter, itemgetter, methodcaller
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np


def function_contents(function: Any) -> Iterator[bytes]:
    """Its code, the data that it names, and the same of what it calls outside the libraries."""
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
    if isinstance(value, np.ndarray):
        return value.ravel().tolist()
    if type(value).__module__.startswith("pandas") and hasattr(value, "to_numpy"):
        return [value.to_numpy(), *(axis.to_numpy() for axis in getattr(value, "axes", ()))]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if not isinstance(value, FunctionType):
        attributes = (getattr_static(value, name, None) for name in names)
        # Which submodules a library has depends on what else was imported.
        parts = [each for each in attributes if not isinstance(each, ModuleType | None)]
        return parts + _what_a_call_runs(value)
    if value.__module__ != module and _is_from_a_library(value):
        return [value.__qualname__, getattr(value, "__wrapped__", None)]
    variables = [_cell_contents(cell) for cell in value.__closure__ or ()]
    variables += [value.__globals__[name] for name in names if name in value.__globals__]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, variables]


def _what_a_call_runs(value: Any) -> list[Any]:
    """For an object that is no function."""
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, attrgetter | itemgetter | methodcaller):
        return [repr(value)]
    if isinstance(value, BuiltinFunctionType | np.ufunc):
        return [value.__name__]
    if isinstance(value, type):
        own = [getattr_static(value, "__init__", None), getattr_static(value, "__call__", None)]
        return [value.__qualname__, *(each for each in own if isinstance(each, FunctionType))]
    if (wrapped := getattr_static(value, "__wrapped__", None)) is not None:  # as by a cache
        return [wrapped]
    method = getattr_static(value, "__call__", None)
    if isinstance(method, FunctionType) and not _is_from_a_library(method):
        return [method, getattr(value, "__dict__", None)]
    return []


def _is_from_a_library(function: FunctionType) -> bool:
    path = function.__code__.co_filename
    is_installed = "site-packages" in path or "dist-packages" in path
    is_pythons = path.startswith((os.path.dirname(os.__file__), "<frozen"))
    return is_installed or is_pythons or str(function.__module__).startswith("gpugrow.")


def _cell_contents(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # a variable that is not yet set
        return None


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)

"""Telling one plain Python function from another, where its values cannot be listed."""

from __future__ import annotations

import dis
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from importlib.util import find_spec
from inspect import getattr_static
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

_PYTHONS_OWN = (os.path.dirname(os.__file__), "<frozen", "built-in", "frozen")
# They differ from process to process, and no function should depend on them.
_CHANGING = (np.random.RandomState, np.random.Generator, type(os.environ))


class _Part(NamedTuple):
    value: Any
    names: tuple[str, ...]  # in the code that refers to it, its attributes among them


def function_contents(function: Any) -> Iterator[bytes]:
    """Its code, the data that it names, and the same of what it calls outside the libraries."""
    home = getattr(function, "__module__", None)
    waiting = [_Part(function, ())]
    seen: dict[Any, tuple[int, Any]] = {}  # with each value, so that its id is not used again
    while waiting:
        value, names = waiting.pop()
        key = id(value), names if isinstance(value, ModuleType) else ()
        if isinstance(value, str | bytes | int | float | complex | None):
            yield repr(value).encode()
        elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            yield from (f"{value.dtype}{value.shape}".encode(), value.tobytes())
        elif key in seen:
            yield f"as {seen[key][0]}".encode()
        else:
            if not isinstance(value, tuple | frozenset):  # Python shares these as it sees fit
                seen[key] = len(seen), value
            if isinstance(value, FunctionType):
                names = tuple(name for code in _codes(value.__code__) for name in code.co_names)
            parts = _parts(value, home, names)
            yield f"{type(value).__name__} of {len(parts)}".encode()
            waiting += [_Part(part, names) for part in reversed(parts)]


def _parts(value: Any, home: str | None, names: tuple[str, ...]) -> list[Any]:
    if isinstance(value, _CHANGING):
        return []
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, np.ndarray | np.generic):
        return [value.tolist()]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, FunctionType):
        return _of_a_function(value, home, names)
    if isinstance(value, ModuleType):
        if _is_a_librarys(getattr(value, "__file__", None)):
            return [value.__name__]
        return [vars(value).get(name) for name in names]
    if isinstance(value, type):
        return _of_a_class(value)
    return _of_an_object(value)


def _of_a_function(function: FunctionType, home: str | None, names: tuple[str, ...]) -> list[Any]:
    code = function.__code__
    is_librarys = _is_a_librarys(code.co_filename) and _is_a_librarys(
        _file_of(function.__module__ or "")
    )
    if is_librarys and function.__module__ != home:
        return [function.__qualname__]
    variables = [_cell_contents(cell) for cell in function.__closure__ or ()]
    variables += [function.__globals__[name] for name in names if name in function.__globals__]
    defaults = function.__defaults__, function.__kwdefaults__
    return [code, defaults, variables, vars(function), _imported_sources(code)]


def _of_a_class(kind: type) -> list[Any]:
    """Its name, and all that the user has written in it."""
    parts: list[Any] = [kind.__qualname__]
    for own in kind.__mro__:
        if not _is_a_librarys(_file_of(own.__module__)):
            members = vars(own).items()
            parts += [each for name, each in members if name[0] != "_" or callable(each)]
    return parts


def _of_an_object(value: Any) -> list[Any]:
    """What pickle would store, less what is only cached."""
    if (wrapped := getattr_static(value, "__wrapped__", None)) is not None:
        return [wrapped]
    if isinstance(value, np.vectorize):
        return [value.pyfunc]
    try:
        reduced: Any = value.__reduce_ex__(4)
    except Exception:  # such as a lock or a file
        return [type(value), getattr(value, "__dict__", None)]
    if isinstance(reduced, str):
        return [reduced]
    _, arguments, state, entries, items = [*reduced, None, None, None][:5]
    if isinstance(state, dict):
        state = {
            name: own
            for name, own in state.items()
            if not isinstance(getattr(type(value), str(name), None), cached_property)
        }
    return [type(value), arguments, state, list(entries or ()), list(items or ())]


def _imported_sources(code: CodeType) -> list[bytes]:
    """Of the user's modules that are imported inside a function, and so are no globals."""
    steps = (step for own in _codes(code) for step in dis.get_instructions(own))
    paths = [_file_of(step.argval) for step in steps if step.opname == "IMPORT_NAME"]
    return [Path(path).read_bytes() for path in paths if path and not _is_a_librarys(path)]


def _file_of(module: str) -> str | None:
    """Without importing any library."""
    package = module.partition(".")[0]
    if package == "__main__":
        return ""
    with suppress(ImportError, ValueError, AttributeError):
        spec = find_spec(package)
        if spec and not _is_a_librarys(spec.origin):
            spec = find_spec(module)
        return spec.origin if spec else None
    return None


def _is_a_librarys(path: str | None) -> bool:
    if path is None or path.startswith((*_PYTHONS_OWN, str(Path(__file__).parents[1]))):
        return True
    return "site-packages" in path or "dist-packages" in path


def _cell_contents(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # a variable that is not yet set
        return None


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)

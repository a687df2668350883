"""Tracing the JAX functions of users, with errors that show the way out."""

from __future__ import annotations

import hashlib
import re
import traceback
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, Literal

from .errors import GpugrowError, InputError

_WAYS_OUT = {
    "TracerBoolConversionError": (
        "uses Python's `if`, `while`, `and`, `or`, `not`, `min` or `max` on a traced value. Write "
        "jnp.where(condition, a, b), &, |, ~, jnp.minimum or jnp.maximum instead"
    ),
    "TracerArrayConversionError": (
        "gives a traced value to NumPy. Use jax.numpy instead, and wrap a table in jnp.asarray "
        "before you index it"
    ),
    "TracerIntegerConversionError": (
        "uses a traced value as a Python int, as in range() or as the index of a list. Wrap the "
        "list in jnp.asarray, or loop with jax.lax.fori_loop"
    ),
    "ConcretizationTypeError": (
        "needs a Python number where it has a traced value, as in float(), math.exp() or a shape. "
        "Use jax.numpy, and arrays of a fixed length"
    ),
}


def traced(what: str, function: Callable[..., Any], *shapes: Any) -> ClosedJaxpr:
    """With 64-bit types. JAX would remember a function that it has seen, but not its variables."""
    try:
        with jax.enable_x64(True):
            return jax.make_jaxpr(lambda *given: function(*given))(*shapes)
    except GpugrowError:
        raise
    except Exception as error:
        cause = (str(error).strip().splitlines() or [""])[0]
        other = f"must be one that jax.jit accepts, but raised {type(error).__name__}: {cause}"
        if isinstance(error, IndexError) and "static" in cause:
            other = (
                "slices by a traced value. Mask instead: jnp.where(jnp.arange(len(a)) < n, a, 0)"
            )
        way_out = _WAYS_OUT.get(type(error).__name__, other)
        raise InputError(f"{what}{_users_line(error)} {way_out}") from error


def _users_line(error: Exception) -> str:
    libraries = [
        Path(module).parent for module in (jax.__file__, np.__file__, Path(__file__).parent)
    ]
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not any(map(Path(frame.filename).is_relative_to, libraries)):
            return f", in line {frame.lineno} of {Path(frame.filename).name},"
    return ""


def nested(program: ClosedJaxpr | Jaxpr) -> Iterator[Any]:
    """The program, and all that it calls."""
    yield program
    for equation in program.eqns:
        for value in equation.params.values():
            for inner in value if isinstance(value, tuple | list) else [value]:
                if isinstance(inner, ClosedJaxpr | Jaxpr):
                    yield from nested(inner)


def fingerprint(programs: Iterable[ClosedJaxpr]) -> str:
    """Of their operations and all their constants."""
    digest = hashlib.sha256()
    for program in programs:
        digest.update(re.sub(r"0x[0-9a-f]+", "", str(program)).encode())
        for part in nested(program):
            inputs = (value for equation in part.eqns for value in equation.invars)
            literals = [value.val for value in inputs if isinstance(value, Literal)]
            for constant in (*getattr(part, "consts", ()), *literals):
                digest.update(np.asarray(constant).tobytes())
    return digest.hexdigest()[:16]

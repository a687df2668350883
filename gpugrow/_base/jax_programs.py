"""Tracing the JAX functions of users, with errors that show the way out."""

from __future__ import annotations

import hashlib
import inspect
import pickle
import random
import re
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, Literal

from .errors import GpugrowError, InputError
from .function_prints import function_contents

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


def traced_without_chance(
    what: str, function: Callable[..., Any], users: Any, *shapes: Any
) -> ClosedJaxpr:
    """`users` is the function of the user's within it. Twice, since another thread may draw too."""
    states, programs = [_random_states(users)], []
    for _ in range(2):
        programs.append(traced(what, function, *shapes))
        states.append(_random_states(users))
    if states[0] != states[1] != states[2] or fingerprint(programs[:1]) != fingerprint(
        programs[1:]
    ):
        raise InputError(
            f"{what} changes from one call to the next. It is traced once, so a number from "
            "NumPy's or Python's random generators would be the same for every node and network. "
            "Draw with a rule's random.uniform() or random.below(n), or use marks"
        )
    return programs[0]


def _random_states(function: Any) -> bytes:
    """Of the global generators, and of those that the function names."""
    named: list[Any] = []
    with suppress(TypeError, ValueError):  # it is no plain function
        variables = inspect.getclosurevars(function)
        named = [*variables.globals.values(), *variables.nonlocals.values()]
    kinds = np.random.Generator | np.random.RandomState | random.Random
    own = [
        each
        for each in named
        if isinstance(each, kinds) and not isinstance(each, random.SystemRandom)
    ]
    return pickle.dumps((random.getstate(), np.random.get_state(), own))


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
            for constant in (*getattr(part, "consts", ()), *_literals(part)):
                digest.update(constant_bytes(constant))
    return digest.hexdigest()[:16]


def _literals(program: ClosedJaxpr | Jaxpr) -> list[Any]:
    inputs = (value for equation in program.eqns for value in equation.invars)
    return [value.val for value in inputs if isinstance(value, Literal)]


def constant_bytes(constant: Any) -> bytes:
    if jax.dtypes.issubdtype(jax.typeof(constant).dtype, jax.dtypes.prng_key):
        constant = jax.random.key_data(constant)
    return np.asarray(constant).tobytes()


def hides_constants(program: ClosedJaxpr) -> bool:
    """Whether it has any that are neither in its text nor among its own `consts`."""
    _, *called = parts = list(nested(program))
    has_tables = any(len(getattr(part, "consts", ())) for part in called)
    return has_tables or any(np.ndim(value) for part in parts for value in _literals(part))


def callback_fingerprint(programs: Iterable[ClosedJaxpr]) -> str:
    """Of the Python functions that they call back, of which JAX sees only the names; or ""."""
    equations = [each for program in programs for part in nested(program) for each in part.eqns]
    callbacks = [
        each.params["callback"].callback_func
        for each in equations
        if each.primitive.name in ("pure_callback", "io_callback")
    ]
    if not callbacks:
        return ""
    contents = (part for callback in callbacks for part in function_contents(callback))
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]

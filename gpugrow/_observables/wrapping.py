"""Noticing integers that wrap around in a user's JAX function.

The function runs twice on one network: as it is, and with each integer held far out in
its range where it would wrap. If the two results differ, a wrap has reached the result.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.extend.core import ClosedJaxpr, Literal

from .._base.jax_programs import nested, traced

_MULTIPLYING = (
    "mul",
    "integer_pow",
    "square",
    "shift_left",
    "reduce_prod",
    "cumprod",
    "dot_general",
)
_ADDING = ("add", "sub", "reduce_sum", "cumsum", "scatter-add")
_CONVERTING = "convert_element_type"


def _can_wrap(equation: Any) -> bool:
    if equation.primitive.name not in (*_MULTIPLYING, *_ADDING, _CONVERTING):
        return False
    kind = equation.outvars[0].aval.dtype
    return bool(kind.kind == "i" or (kind.kind == "u" and kind.itemsize < 4))  # not those of hashes


def _is_suspect(equation: Any) -> bool:
    """Sums do not fill 64 bits, and nodes' numbers fit 32. So most functions need no trial."""
    name, size = equation.primitive.name, equation.outvars[0].aval.dtype.itemsize
    if name == _CONVERTING:
        return bool(size < 4 or jnp.issubdtype(equation.invars[0].aval.dtype, jnp.floating))
    return name in _MULTIPLYING or size < 8


def may_wrap(program: ClosedJaxpr) -> bool:
    equations = (equation for part in nested(program) for equation in part.eqns)
    return any(_can_wrap(equation) and _is_suspect(equation) for equation in equations)


def wraps(function: Callable[[Any], Any], network: Any) -> bool:
    """`network` is the function's argument: an array, or a dictionary of them."""
    program = traced("the observable", lambda own: jnp.asarray(function(own)), network)

    @jax.jit
    def both(constants: Any, given: list[Any]) -> Any:
        as_it_is = jax.core.eval_jaxpr(program.jaxpr, constants, *given)
        return as_it_is[0], _held_in_range(program.jaxpr, constants, *given)[0]

    with jax.enable_x64(True), jax.default_device(jax.devices("cpu")[0]):
        as_it_is, held = map(np.asarray, both(program.consts, jax.tree.leaves(network)))
    if as_it_is.dtype.kind in "iub":
        return not np.array_equal(as_it_is, held)
    # The compiler may order the sums of the two in different ways.
    digits = float(jnp.finfo(as_it_is.dtype).eps) ** 0.5
    return not np.allclose(as_it_is, held, rtol=digits, atol=digits, equal_nan=True)


def _held_in_range(program: Any, constants: Any, *given: Any) -> list[Any]:
    values = dict(zip((*program.constvars, *program.invars), (*constants, *given), strict=True))

    def read(variable: Any) -> Any:
        return variable.val if isinstance(variable, Literal) else values[variable]

    for place, equation in enumerate(program.eqns):
        results = _evaluated(equation, [read(variable) for variable in equation.invars])
        last_three = program.eqns[place - 2 : place + 1]
        if _ends_a_power(last_three, program):
            power, base = last_three[0].outvars[0], read(last_three[1].invars[0])
            is_cut = (results[0] > 0) & (abs(base) > 1)
            values[power] = jnp.where(is_cut, _far(values[power]), values[power])
        values.update(zip(equation.outvars, results, strict=True))
    return [read(variable) for variable in program.outvars]


def _ends_a_power(equations: list[Any], program: Any) -> bool:
    """JAX makes an integer power by squaring six times, and drops the rest of the exponent."""
    if [equation.primitive.name for equation in equations] != ["jit", "mul", "shift_right_logical"]:
        return False
    used = (*program.outvars, *(value for equation in program.eqns for value in equation.invars))
    return not any(value is equations[-1].outvars[0] for value in used)


def _far(values: Any) -> int:
    return int(jnp.iinfo(values.dtype).max) // 2


def _evaluated(equation: Any, inputs: list[Any]) -> list[Any]:
    primitive, options = equation.primitive, equation.params
    if primitive.name == "jit":
        return _held_in_range(options["jaxpr"].jaxpr, options["jaxpr"].consts, *inputs)
    if primitive.name in ("scan", "while", "cond"):
        options = {key: _rewritten(value) for key, value in options.items()}
    result = primitive.bind(*inputs, **primitive.get_bind_params(options))
    if not _can_wrap(equation):
        return result if primitive.multiple_results else [result]
    true, far = _in_floats(primitive, options, inputs), _far(result)
    held = jnp.where(true > 0, far, -far).astype(result.dtype)
    return [jnp.where(abs(true - result.astype(float)) > far, held, result)]


def _in_floats(primitive: Any, options: dict[str, Any], inputs: list[Any]) -> Any:
    floats = [jnp.asarray(value, float) for value in inputs]
    if primitive.name == _CONVERTING:
        return floats[0]
    if primitive.name == "shift_left":
        return floats[0] * 2 ** floats[1]
    if primitive.name == "dot_general":
        return lax.dot_general(floats[0], floats[1], options["dimension_numbers"])
    if primitive.name == "scatter-add":
        numbers, mode = options["dimension_numbers"], options["mode"]
        return lax.scatter_add(floats[0], inputs[1], floats[2], numbers, mode=mode)
    return primitive.bind(*floats, **options)


def _rewritten(option: Any) -> Any:
    if isinstance(option, ClosedJaxpr):
        body = partial(_held_in_range, option.jaxpr, option.consts)
        return jax.make_jaxpr(body)(*option.in_avals)
    if isinstance(option, tuple) and option and isinstance(option[0], ClosedJaxpr):
        return tuple(map(_rewritten, option))
    return option

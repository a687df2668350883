"""Having XLA compile a whole function into one piece of machine code, on the CPU.

XLA otherwise schedules the operations of a loop one by one, which costs far more than a small step
itself. It joins only loops that it finds small, by marking them; this sets the same mark. The
results are the same either way.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import jax
from jax.experimental.xla_metadata import set_xla_metadata

from ..._base.jax_programs import nested

# XLA cannot join everything: not a sort, a scatter or a call to a library, for example.
_JOINABLE = """
abs add and argmax argmin atan2 bitcast_convert_type broadcast_in_dim ceil clamp clz concatenate
cond convert_element_type copy cos cumsum custom_jvp_call div dynamic_slice dynamic_update_slice eq
exp expm1 floor gather ge gt integer_pow iota is_finite jit le log log1p logistic lt max min mul ne
neg not or pad population_count pow reduce_and reduce_max reduce_min reduce_or reduce_prod
reduce_sum rem reshape rev round rsqrt scan select_n shift_left shift_right_arithmetic
shift_right_logical sign sin slice sqrt square squeeze stack stop_gradient sub tan tanh transpose
unstack while xor
"""


def fits_one_loop(programs: Iterable[Any]) -> bool:
    parts = (part for program in programs for part in nested(program))
    return {equation.primitive.name for part in parts for equation in part.eqns} <= set(
        _JOINABLE.split()
    )


def as_one_loop(function: Callable[..., Any]) -> Callable[..., Any]:
    def marked(*given: Any) -> Any:
        results = jax.jit(function)(*given)
        return set_xla_metadata(results, xla_cpu_small_call="true", inlineable="false")

    return marked

"""Measuring by the user's own Python functions, one network after another."""

from __future__ import annotations

import math
import numbers
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import ObservableError
from .._networks.network import Network
from .._observables.user import UserObservable
from .._sums.plan import Plan
from .._sums.spans import Span
from .._sums.tally import BLOCKS, FRACTION_BITS, Integers, Sums
from .batch_networks import network_in
from .parts import BatchSums, Measurer, NetworkBatch, Watch

_SECONDS_PER_BATCH = 0.25
_MOST_GROWTH = 16  # of a batch over the last, whose networks may have been quick by chance
_MOST_VALUES = 2**17  # of a batch, each of which becomes a Python integer


class PythonMeasurer(Measurer):
    def __init__(self, plan: Plan) -> None:
        self._plan, self.most_at_once = plan, 1
        values = sum(math.prod(plan.shapes[user.name]) for user in plan.python_users)
        self._most_by_memory = max(_MOST_VALUES // values, 1)

    def measure(self, batch: NetworkBatch, watch: Watch) -> BatchSums | None:
        plan, span, started = self._plan, batch.span, time.monotonic()
        values: dict[str, list[NDArray[Any]]] = {user.name: [] for user in plan.python_users}
        for place in range(span.size):
            for nodes in plan.sizes:
                if watch.stopped:
                    return None
                start = plan.grown_model.start
                network = network_in(batch.networks, place, start, nodes, plan.sizes[-1])
                network.seed = span.seed
                for user in plan.python_users:
                    values[user.name].append(value_of(user, network, span.first + place))
        in_time = int(span.size * _SECONDS_PER_BATCH / (time.monotonic() - started + 1e-9))
        self.most_at_once = max(min(in_time, _MOST_GROWTH * self.most_at_once), 1)
        self.most_at_once = min(self.most_at_once, self._most_by_memory)
        kept = {}
        for part in (part for part in plan.kept_sums if part.name in values):
            entries = np.array(values[part.name], float).reshape(span.size, len(plan.sizes), -1)
            kept[part] = entries[..., part.cells].cumsum(axis=-1)[..., -1]  # in a fixed order
        return BatchSums({name: exact_sums(own, span) for name, own in values.items()}, kept=kept)


def value_of(
    user: UserObservable, network: Network, index: int | None, *, has_shape: bool = True
) -> NDArray[Any]:
    """`index` is the number of the realization, if it is one."""

    def failure(what: str, way_out: str) -> ObservableError:
        where = f"at {network.nodes} nodes"
        if index is not None:
            where = f"in realization {index} of seed {network.seed}, {where}"
            way_out += (
                f". grow(model, {network.nodes}, seed={network.seed}, index={index}), with the "
                "run's sampler, gives that network"
            )
        error = ObservableError(f"the observable {user.name} {what} {where}. {way_out}")
        error.index = index or 0
        return error

    assert user.function
    try:
        returned = user.function(network)
    except (Exception, SystemExit) as error:
        raise failure(f"raised {error!r}", "Mend or guard the function") from error
    value = _as_numbers(returned)
    if value is None:
        found = " ".join(repr(returned).split())[:60]
        raise failure(f"returned {found}", "Return a real number, or an array of them")
    if has_shape and value.shape != user.shape:
        raise failure(
            f"returned the shape {value.shape} in place of {user.shape}",
            "Pad or cut it to one shape for all networks and sizes",
        )
    if not np.all(abs(value) < 2.0**FRACTION_BITS):
        raise failure(f"is NaN, infinite or beyond 2^{FRACTION_BITS}", "Guard or scale it")
    return value


def _as_numbers(returned: Any) -> NDArray[Any] | None:
    """Whole numbers stay exact."""
    if np.ma.is_masked(returned):
        return None
    try:
        value = np.array(returned)  # a copy, since the function may use its array again
    except (TypeError, ValueError):
        return None
    if value.dtype == object:
        is_real = all(isinstance(entry, numbers.Real) for entry in value.flat)
    else:
        is_real = value.dtype.kind in "biuf"
    if not (is_real and value.size):
        return None
    return value.astype(float if value.dtype.kind == "f" else object)


def _in_fixed_point(value: Any) -> int:
    """Cut toward zero, as for a JAX function."""
    if isinstance(value, numbers.Integral):
        return int(value) << FRACTION_BITS
    return int(math.ldexp(value, FRACTION_BITS))


def exact_sums(values: Sequence[NDArray[Any]], span: Span) -> Sums:
    """From those of each size of each realization in turn."""
    entries = [_in_fixed_point(entry) for value in values for entry in value.ravel().tolist()]
    fixed: Integers = np.array(entries, object).reshape(span.size, -1)
    squares = (fixed * fixed).sum(axis=0)
    cells = np.flatnonzero(squares)
    blocks = np.array([fixed[row::BLOCKS].sum(axis=0) for row in range(min(span.size, BLOCKS))])
    rows = np.arange(len(blocks))
    return Sums(cells, blocks[:, cells], squares[cells], rows).turned(span.first % BLOCKS)

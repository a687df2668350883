"""Growing an ensemble, and looking at each of its networks."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from .._backends.choice import make_runners
from .._base.arrays import Floats
from .._results.result import Result
from .._sums.plan import Plan
from .._sums.spans import Span
from .._sums.summed_run import SummedRun
from .._sums.tally import BLOCKS, Tally
from .ensemble import Ensemble
from .supervision import see_through
from .workers import LocalWorkers


def grow_members(
    plan: Plan, span: Span, on_networks: Callable[[dict[str, Floats]], None]
) -> Result:
    """`on_networks` gets, by name, the counts [network, bins...] of some at the largest size."""

    def hand_over(tally: Tally) -> None:
        filled, counts = np.flatnonzero(tally.block_sizes), {}
        for name, (sizes, *shape) in plan.shapes.items():
            cells = tally[name].cells - (sizes - 1) * math.prod(shape)
            dense = np.zeros((len(filled), math.prod(shape)))
            dense[:, cells[cells >= 0]] = tally[name].in_rows(filled)[:, cells >= 0]
            counts[name] = dense.reshape(-1, *shape)
        on_networks(counts)

    workers = LocalWorkers(make_runners(plan, "cpu", realizations=span.size))
    # In a chunk no longer than this, each block is one network.
    ensemble = Ensemble(
        SummedRun(plan, Tally()), workers, deque([span]), most_per_chunk=BLOCKS, on_chunk=hand_over
    )
    see_through(ensemble, None, span.size, progress=True)
    return Result(ensemble.summed)

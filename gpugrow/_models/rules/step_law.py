"""A preset as kernels/step_models.h reads it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from gpugrow_kernels import _native

from ..._base.arrays import Floats
from ..._base.resources import require_memory
from ..._networks.network import topology
from ..law import NEVER_ACCEPTS, NOTHING_CAN_ATTACH, Law, pack

_LEAST_BYTES_PER_NODE = 32  # with a table


class Steps(NamedTuple):
    name: str  # in that header, which also says what the numbers and the table mean
    draws: int  # in each call
    numbers: Sequence[float] | Floats = ()
    table: Sequence[float] | Floats = ()


class StepLaw(Law):
    by_steps = can_fail = True
    must_be_sent = False  # a preset with a Python function is traced instead

    def __init__(self, model: Any, nodes: int) -> None:
        super().__init__(model, nodes)
        what = f"a network of {nodes:.3g} nodes"
        require_memory(_LEAST_BYTES_PER_NODE * nodes, what, "Grow fewer nodes")
        self._preset, steps = model, model._steps(nodes)
        self.words = pack(
            model,
            step_model=1 + _native.STEP_MODELS.index(steps.name),
            step_draws=steps.draws,
            step_nodes=nodes,
            start_parents=topology(model.start).targets_by_node()[:, 0].astype(np.int64),
            start_degrees=model.start.degrees.astype(np.uint64),
            step_numbers=np.asarray(steps.numbers, float),
            table=np.asarray(steps.table, float),
        )

    def after_failure(self, status: int) -> Law:
        if status == NEVER_ACCEPTS:
            raise self._preset._never_accepts(10**6, "in one of the realizations")
        raise self._preset._bad_weights(0 if status == NOTHING_CAN_ATTACH else math.inf)

"""Trying the user's observables on one network, before a run relies on them."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from .._backends.one_network import grow_network, grow_one
from .._backends.python_measuring import value_of
from .._base.errors import InputError
from .._base.messages import tell
from .._base.optional import require_running_jax
from .._results.rare_networks import LEAST_RESOLVED, doubt_about_tiny_values
from .._sums.plan import Plan
from .._sums.sharp_plan import SharpPlan


def with_shapes(plan: Plan, seed: int, index: int) -> Plan:
    """Those of its Python functions, from one network of the smallest size."""
    if not plan.python_users:
        return plan
    network = grow_network(replace(plan, sizes=plan.sizes[:1], sharp=SharpPlan()), seed, index)
    users = []
    for user in plan.user_observables:
        if user.is_python:
            started = time.monotonic()
            value = value_of(user, network, index, has_shape=False)
            user = replace(user, shape=value.shape, trial_seconds=time.monotonic() - started)
            if 0 < np.max(abs(value)) < LEAST_RESOLVED:
                tell(doubt_about_tiny_values(user.name), warning=True)
        users.append(user)
    return replace(plan, user_observables=tuple(users))


def refuse_wrapping_integers(plan: Plan) -> None:
    """On the largest size of realization 0 of seed 0, so that all shards of a run agree."""
    suspects = [user for user in plan.user_observables if user.may_wrap]
    if not suspects:
        return
    require_running_jax("an observable of your own")
    from .._backends.jax_measuring.user_observables import wraps_in

    networks = grow_one(replace(plan, sizes=plan.sizes[-1:], sharp=SharpPlan()), 0, 0)
    for user in suspects:
        if wraps_in(plan, user, networks):
            raise InputError(
                f"an integer in the observable {user.name} overflows in a trial network of "
                f"{plan.sizes[-1]} nodes, which changes its value. Compute in floats, as in "
                "count.astype(float) ** 4, or in uint32 or uint64 if it is meant to wrap"
            )

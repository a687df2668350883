"""Trying the user's observables on one network, before a run relies on them."""

from __future__ import annotations

import numpy as np

from .._backends.one_network import grow_targets
from .._base.errors import InputError
from .._base.optional import require_running_jax
from .._networks.network import topology
from .._sums.plan import Plan, network_plan


def refuse_wrapping_integers(plan: Plan) -> None:
    """On the largest size of realization 0 of seed 0, so that all shards of a run agree."""
    suspects = [user for user in plan.user_observables if user.may_wrap]
    if not suspects:
        return
    require_running_jax("an observable of your own")
    from .._observables.wrapping import wraps

    parents = _trial_network(plan)
    for user in suspects:
        if user.function and wraps(user.function, parents):
            raise InputError(
                f"an integer in the observable {user.name} overflows in a trial network of "
                f"{len(parents)} nodes, which changes its value. Compute in floats, as in "
                "count.astype(float) ** 4, or in unsigned integers if they are meant to wrap"
            )


def _trial_network(plan: Plan) -> np.ndarray:
    """Its parent array, as the user's functions get it."""
    model = plan.grown_model
    targets = grow_targets(network_plan(model, plan.sizes[-1], plan.sampler), 0, 0)
    first_rows = topology(model.start).targets_by_node(model.links)
    parents = np.full((plan.sizes[-1], first_rows.shape[1]), -1, np.int64)
    parents[: len(first_rows)] = first_rows
    parents[len(first_rows) :, : model.links] = targets.reshape(-1, model.links)
    return parents[:, 0] if parents.shape[1] == 1 else parents

"""Growing one network, to be kept."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from gpugrow_kernels import _native
from numpy.typing import NDArray

from .._base.optional import require_running_jax
from .._base.resources import require_memory
from .._models.law import GROWN
from .._models.model import BY_RULE
from .._networks.network import Network, topology
from .._sums.plan import DEGREE_ONLY_WAY_OUT, Plan
from .cpu import STOP, SharedJob


def grow_network(plan: Plan, seed: int, index: int) -> Network:
    model = plan.grown_model
    start, size = model.start, plan.sizes[0]
    targets = np.concatenate([start.targets, grow_targets(plan, seed, index)])
    newcomers = np.arange(start.nodes, size, dtype=np.int32).repeat(model.links)
    sources = np.concatenate([start.sources, newcomers])
    sources.flags.writeable = targets.flags.writeable = False
    names = None if start.names is None else _continued_names(start, size)
    network = Network(sources, targets, nodes=size, names=names)
    network.seed = seed
    return network


def _continued_names(start: Network, nodes: int) -> list[Any]:
    """New nodes are numbered on from the start graph, past any number that it uses as a name."""
    names = topology(start).name_list()
    numbers = [int(text) for text in map(str, names) if text.isdecimal()]
    first = max(start.nodes, max(numbers, default=0) + 1)
    return names + list(range(first, first + nodes - start.nodes))


def grow_targets(plan: Plan, seed: int, index: int) -> NDArray[np.int32]:
    """The target of each link that is added to the start graph."""
    if plan.sampler == BY_RULE:
        require_running_jax("a rule")
        from .rules import grower

        return grower.grow_targets(plan.rule, seed, index)
    start_nodes, nodes = plan.grown_model.start.nodes, plan.sizes[-1]
    require_memory(
        16 * plan.links_added + 8 * nodes, f"a network of {nodes:.3g} nodes", DEGREE_ONLY_WAY_OUT
    )
    shared = SharedJob(plan)
    parents = np.empty(start_nodes + plan.links_added + _native.PARENT_PADDING, np.int32)
    workspace = np.empty(shared.current[1].workspace_bytes(), np.uint8)
    control = np.zeros(2, np.uint64)
    # On a thread, so that Ctrl-C reaches this one.
    with ThreadPoolExecutor(1) as pool:
        try:
            while True:
                law, job = shared.current
                _, status = pool.submit(job.grow, workspace, parents, control, seed, index).result()
                if status == GROWN:
                    return parents[start_nodes : start_nodes + plan.links_added]
                shared.recover(law, status)
        finally:
            control[STOP] = 1

"""Single networks: growing one, and measuring one."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._backends import cpu
from ._bins import Bins
from ._errors import InputError
from ._foreign_graphs import as_network
from ._messages import tell
from ._models import Model, require_model
from ._network import Network
from ._numbers import Count, whole_number
from ._observables import Layout, choose_observables
from ._plan import (
    MOST_REALIZATIONS,
    Observe,
    Plan,
    check_storable,
    choose_sampler,
    model_layout,
    read_bins,
    split_observe,
)
from ._result import Result
from ._simulate import read_seed


def grow(
    model: Model, nodes: Count, *, seed: int | None = None, index: int = 0, sampler: str = "auto"
) -> Network:
    """Realization `index` of a seed, without growing any other.

    It is the network that `simulate` measures with the same sampler; `Result.regrow` sees to that.

    >>> from gpugrow import Redirection
    >>> grow(Redirection(1), nodes=5, seed=1).parents
    array([-1,  0,  0,  0,  0], dtype=int32)
    """
    plan = network_plan(model, nodes, sampler)
    seed = read_seed(seed)
    index = whole_number(index, "index", 0, MOST_REALIZATIONS - 1)
    start, size = model.start, plan.sizes[0]
    targets = np.concatenate([start.targets, cpu.grow_targets(plan, seed, index)])
    newcomers = np.arange(start.nodes, size, dtype=np.int32).repeat(model.links)
    sources = np.concatenate([start.sources, newcomers])
    sources.flags.writeable = targets.flags.writeable = False
    names = None if start.names is None else _continued_names(start, size)
    network = Network(sources, targets, nodes=size, names=names)
    network.seed = seed
    return network


def network_plan(model: Model, nodes: Count, sampler: str) -> Plan:
    model = require_model(model)
    size = whole_number(nodes, "nodes")
    model._check_size(size)
    check_storable(model, size)
    layout = model_layout(model, (size,), ("degree_pairs",), None)
    return Plan(model, (size,), layout, choose_sampler(model, size, True, sampler))


def _continued_names(start: Network, nodes: int) -> list[Any]:
    """New nodes are numbered on from the start graph, past any number that it uses as a name."""
    names = start._name_list()
    numbers = [int(text) for text in map(str, names) if text.isdecimal()]
    first = max(start.nodes, max(numbers, default=0) + 1)
    return names + list(range(first, first + nodes - start.nodes))


def measure(network: Any, *, observe: Observe = None, bins: Bins | None = None) -> Result:
    """The observables of one network, as a result with one realization.

    `network` is a `Network`, a networkx or igraph graph, a sparse array, (source, target) pairs,
    an integer array of parents or the path of an edge list. Links point to the ancestor.

    >>> measure([("b", "a"), ("c", "a")])["degree"].at(k=1)
    2(?)
    """
    network = as_network(network)
    names, functions = split_observe(observe)
    if functions:
        raise InputError("measure takes built-in observables; call your function on .parents")
    reason = network._not_a_forest()
    if reason and Network(network.targets, network.sources, nodes=network.nodes).is_forest:
        reason += " (with its links reversed it would be one: see --reverse)"
        if names is None:
            tell(f"this network is no tree, as {reason}", warning=True)
    observables = choose_observables(names, reason)
    if "age_degree" in observables and not _is_in_order_of_birth(network):
        raise InputError(
            "age_degree needs the order of birth: number the nodes from oldest to newest, with "
            "each link pointing to an older one"
        )
    if isolated := np.count_nonzero(network.degrees == 0):
        tell(f"{isolated} nodes have no link: they count in N, but in no degree", warning=True)
    layout = Layout(observables, read_bins(bins), max(network.nodes, int(network.degrees.max())))
    plan = Plan(None, (network.nodes,), layout, "none")
    return Result(plan, cpu.measure(plan, network if reason else network._ancestors_first()))


def _is_in_order_of_birth(network: Network) -> bool:
    numbers = network.names is None or all(isinstance(n, int) for n in network._name_list())
    return numbers and network._points_backwards

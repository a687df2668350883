"""Single networks: growing one, and measuring one."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._backends.one_network import grow_network, measure_network
from .._backends.python_measuring import exact_sums, value_of
from .._base.errors import InputError
from .._base.messages import tell
from .._base.numbers import Count, whole_number
from .._models.model import Model
from .._models.samplers import NOT_GROWN
from .._networks.direction import REVERSE_HINT, SEEMS_REVERSED, seems_reversed
from .._networks.foreign_graphs import as_network
from .._networks.network import Network, ancestors_first, topology
from .._observables.bins import Bins, read_bins
from .._observables.layout import Layout
from .._observables.python_function import Observable
from .._observables.registry import OBSERVABLES, choose_observables
from .._observables.searches import cost_of_searches, searching, tell_of_long_searches
from .._observables.user import Observe, as_user, split_observe
from .._results.result import Result
from .._sums.plan import MOST_REALIZATIONS, Plan, network_plan
from .._sums.summed_run import SummedRun
from .request import read_seed


def grow(
    model: Model,
    nodes: Count,
    *,
    seed: Count | None = None,
    index: Count = 0,
    sampler: str = "auto",
) -> Network:
    """Grow one network, without growing any other of its ensemble.

    It is the network that `simulate` measures with the same seed, index and sampler.
    `Result.regrow` takes these from a result.

    Args:
        model: Any `Model`, such as an `Attachment`, a `Redirection` or a `Rule`.
        nodes: The number of nodes, those of the start graph included.
        seed: From 0 to 2^64 - 1. By default one is drawn, and kept as the network's `seed`.
        index: Which realization of that seed.
        sampler: "auto", "redirection" or "classes". They follow the same model, but turn a seed
            into different networks.

    Returns:
        The network, with its nodes numbered by birth.

    Examples:
        >>> import gpugrow as gg
        >>> gg.grow(gg.Redirection(0.5), nodes=8, seed=1).parents
        array([-1,  0,  1,  1,  1,  1,  1,  1], dtype=int32)
    """
    plan = network_plan(model, nodes, sampler)
    seed = read_seed(seed)
    index = whole_number(index, "index", 0, MOST_REALIZATIONS - 1)
    return grow_network(plan, seed, index)


def measure(network: Any, *, observe: Observe = None, bins: Bins | None = None) -> Result:
    """Measure the observables of one network.

    Args:
        network: A `Network`, a networkx or igraph graph, a sparse array, (source, target) pairs, an
            integer array of parents, or the path of a file. Links point to the ancestor.
        observe: Names of observables, and `Observable`s. The default is that of `simulate`.
        bins: The bins of the histograms; by default, `Bins()`.

    Returns:
        A result with one realization, and so with unknown errors.

    Examples:
        >>> import gpugrow as gg
        >>> gg.measure([("b", "a"), ("c", "a")])["degree"].at(k=1)
        2(?)
    """
    network = as_network(network)
    names, functions = split_observe(observe)
    own = [as_user(name, each) for name, each in functions.items() if isinstance(each, Observable)]
    if len(own) < len(functions):
        raise InputError(
            "measure takes only built-in observables and Python functions. Write yours as "
            "Observable(function), of the network's .parents or .degrees"
        )
    values = {user.name: value_of(user, network, None, has_shape=False) for user in own}
    users = tuple(replace(user, shape=values[user.name].shape) for user in own)
    reason = topology(network).not_a_forest()
    reversed_links = seems_reversed(network)
    if reversed_links:
        tell(REVERSE_HINT, warning=True)
        reason = reason and f"{reason} (see --reverse)"
    observables = choose_observables(names, reason)
    by_birth = [name for name in observables if OBSERVABLES[name].needs_births]
    if "root_degree" in observables and topology(network).not_a_tree():
        by_birth.append("root_degree")  # the root is then the oldest node
    if by_birth and not _is_in_order_of_birth(network):
        raise InputError(
            f"{by_birth[0]} needs the order of birth: number the nodes from oldest to newest, with "
            "each link pointing to an older one"
        )
    if isolated := np.count_nonzero(network.degrees == 0):
        tell(f"{isolated} nodes have no link: they count in N, but in no degree", warning=True)
    layout = Layout(observables, read_bins(bins), max(network.nodes, int(network.degrees.max())))
    plan = Plan(None, (network.nodes,), layout, NOT_GROWN)
    network = network if reason else ancestors_first(network)
    searched = searching(observables, is_forest=not reason)
    tell_of_long_searches(searched, cost_of_searches(searched, network.nodes, network.links), 1)
    tally = measure_network(plan, network)
    sums = {name: exact_sums([value], tally.spans[0]) for name, value in values.items()}
    tally = replace(tally, sums=(tally.sums or {}) | sums)
    if reversed_links:  # kept in the file, for `compare` to repeat
        tally = replace(tally, origins=frozenset((*o, SEEMS_REVERSED) for o in tally.origins))
    return Result(SummedRun(replace(plan, user_observables=users), tally))


def _is_in_order_of_birth(network: Network) -> bool:
    numbers = network.names is None or all(
        isinstance(n, int) for n in topology(network).name_list()
    )
    return numbers and topology(network).points_backwards

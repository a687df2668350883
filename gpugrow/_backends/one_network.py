"""Growing one network, to be kept, and measuring one."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from .._networks.network import Network
from .._observables.registry import OF_THE_LEAD
from .._sums.plan import Plan
from .._sums.spans import Span
from .._sums.tally import Sums, Tally
from .batch_networks import network_in
from .cpu.engine import EngineMeasurer
from .cpu.runners import network_grower
from .parts import NetworkBatch, Networks, Watch
from .runner import origin

Done = TypeVar("Done")

_ONE_NETWORK = Span(0, 0, 1)


def _interruptibly(work: Callable[[Watch], Done | None]) -> Done:
    """On a thread, so that Ctrl-C reaches this one. It is asked again until it gives something."""
    watch, done = Watch(), None
    with ThreadPoolExecutor(1) as pool:
        try:
            while done is None:
                done = pool.submit(work, watch).result()
        finally:
            watch.stop()
    return done


def grow_one(plan: Plan, seed: int, index: int) -> Networks:
    return _interruptibly(partial(network_grower(plan).grow, Span(seed, index, index + 1))).networks


def grow_network(plan: Plan, seed: int, index: int) -> Network:
    network = network_in(grow_one(plan, seed, index), 0, plan.grown_model.start, plan.sizes[-1])
    network.seed = seed
    return network


def measure_network(plan: Plan, network: Network) -> Tally:
    """As a start graph to which nothing is added; for the lead, as if grown from two nodes."""
    observed = plan.layout.observables
    sums: dict[str, Sums] = {}
    if names := tuple(name for name in observed if name not in OF_THE_LEAD):
        sums |= _measured(plan, names, network, Networks(np.empty((0, 1), np.int32)))
    if names := tuple(name for name in observed if name in OF_THE_LEAD):
        order = np.argsort(network.sources, kind="stable")
        sources, targets, first = (
            network.sources[order],
            network.targets[order],
            min(network.nodes, 2),
        )
        ends = np.searchsorted(sources, np.arange(first, network.nodes + 1))
        start = Network(sources[: ends[0]], targets[: ends[0]], nodes=first)
        added = Networks(targets[ends[0] :, None], (ends - ends[0])[:, None])
        sums |= _measured(plan, names, start, added)
    return Tally((_ONE_NETWORK,), sums, origin("cpu"))


def _measured(
    plan: Plan, names: tuple[str, ...], start: Network, added: Networks
) -> dict[str, Sums]:
    measurer = EngineMeasurer(replace(plan, layout=replace(plan.layout, observables=names)), start)
    return _interruptibly(partial(measurer.measure, NetworkBatch(_ONE_NETWORK, added))).by_name

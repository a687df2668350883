"""The growth of one network, replayed as a series of choices among nodes of known degrees."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, sums_by
from .._networks.network import Network
from .arrivals import Arrivals

Whole = NDArray[np.int64]


@dataclass(frozen=True)
class History:
    """A step is the links that one node makes at one time.

    A "degree" here is a class: 0 stands for no candidate, so an in-degree counts from 1.
    """

    steps: int
    # For each link that was a choice, by rising step:
    step: Whole
    degree: Whole
    target: Whole
    # For each change of a candidate's degree:
    first_step: Whole  # that sees it
    before: Whole
    after: Whole
    changed: Whole
    entry_step: Whole  # of each node
    brought: Whole  # the links that each node made in its first step
    class_of_zero: int  # 0 by degree, and 1 by in-degree
    repeats: bool
    coarseness: float  # the mean ln of the factor by which the links grow within one time

    def totals(self, by_degree: Floats) -> Floats:
        """At each step, the sum over all candidates."""
        changes = by_degree[self.after] - by_degree[self.before]
        return np.cumsum(sums_by(self.first_step, changes, self.steps + 1))[:-1]

    def exposure(self, by_step: Floats) -> Floats:
        """For each degree, the sum over steps of `by_step` times its candidates."""
        remaining = np.append(np.cumsum(by_step[::-1])[::-1], 0)[self.first_step]
        size = self.after.max() + 1
        return sums_by(self.after, remaining, size) - sums_by(self.before, remaining, size)

    @cached_property
    def preferences(self) -> list[float]:
        """In errors: for the younger nodes, and for those that brought more links."""
        return _preferences(self, [np.log1p(self.entry_step), np.log1p(self.brought)])


def replay(network: Network, arrivals: Arrivals, *, by_in_degree: bool = False) -> History:
    """Nodes of one time are no candidates for each other, and make their links in a mixed order.

    The order is drawn with a fixed seed, since that of a file is often sorted by target.
    """
    timed = np.flatnonzero(~np.isnan(arrivals.of_links))
    turn = np.random.default_rng(0).permutation(network.nodes)
    order = timed[np.lexsort((turn[network.sources[timed]], arrivals.of_links[timed]))]
    sources, targets = (end[order].astype(np.int64) for end in (network.sources, network.targets))
    times = arrivals.of_links[order]
    is_first = (np.diff(sources, prepend=-1) != 0) | (np.diff(times, prepend=np.nan) != 0)
    step = np.cumsum(is_first) - 1
    entry_step = np.searchsorted(
        times[is_first], np.nan_to_num(arrivals.of_nodes, nan=-np.inf), "right"
    )

    # The link ends that count, by node and then by step.
    steps = int(step[-1]) + 1
    keys = targets * steps + step
    if not by_in_degree:
        keys = np.append(keys, sources * steps + step)
    by_node = np.argsort(keys, kind="stable")
    keys = keys[by_node]
    node, place = keys // steps, np.arange(len(keys))
    is_new_key = np.diff(keys, prepend=-1) != 0
    node_start = np.maximum.accumulate(np.where(np.diff(node, prepend=-1) != 0, place, 0))
    first_step = np.maximum(keys % steps + 1, entry_step[node])
    before, after = place - node_start, place - node_start + 1
    if by_in_degree:  # a node is a candidate from its arrival, if that is known
        is_known = ~np.isnan(arrivals.of_nodes)
        before, after = np.where(is_known[node] | (before > 0), after, 0), after + 1
    degree = np.empty_like(place)
    degree[by_node] = before[np.maximum.accumulate(np.where(is_new_key, place, 0))]
    degree = degree[: len(step)]

    is_choice = (degree > 0) & (entry_step[targets] <= step) & (sources != targets)
    is_choice &= arrivals.has_chooser[order]
    earlier, until = np.searchsorted(times, times), np.searchsorted(times, times, "right")
    growth = np.log(until / earlier.clip(1))
    is_chosen_end = np.append(is_choice, np.zeros_like(is_choice))[by_node]
    if by_in_degree:
        known = np.flatnonzero(is_known)
        node, first_step = np.append(node, known), np.append(first_step, entry_step[known])
        before = np.append(before, np.zeros_like(known))
        after = np.append(after, np.ones_like(known))
    return History(
        steps,
        step[is_choice],
        degree[is_choice],
        targets[is_choice],
        first_step=first_step,
        before=before,
        after=after,
        changed=node,
        entry_step=entry_step,
        brought=np.bincount(sources[times == arrivals.of_nodes[sources]], minlength=network.nodes),
        class_of_zero=int(by_in_degree),
        repeats=bool(np.any(~is_new_key & is_chosen_end)),
        coarseness=float(growth[is_choice].mean()) if is_choice.any() else 0.0,
    )


def _preferences(history: History, traits: list[Floats]) -> list[float]:
    """By how many errors the chosen nodes have more of each trait than others of their degree.

    Under any A_k each is a standard normal number. Ageing or fitness make that of youth large.
    """
    span = history.steps + 1
    keys = np.concatenate([history.after, history.before]) * span + np.tile(history.first_step, 2)
    order = np.argsort(keys)
    keys = keys[order]
    signs = np.where(order < len(history.after), 1.0, -1.0)
    changed = np.tile(history.changed, 2)[order]
    wanted = history.degree * span + history.step
    by_key = np.argsort(wanted)  # sorted searches are much quicker
    ends = np.searchsorted(keys, wanted[by_key], "right")
    starts = np.searchsorted(keys, history.degree[by_key] * span)

    def among_equals(values: Floats | float) -> Floats:
        sums = np.append(0, np.cumsum(signs * values))
        return sums[ends] - sums[starts]

    count, found = among_equals(1.0), []
    several = count > 1
    for trait in traits:
        values = trait[changed]
        mean = (among_equals(values) / count)[several]
        variance = np.sum((among_equals(values**2) / count)[several] - mean**2)
        excess = np.sum(trait[history.target[by_key]][several] - mean)
        found.append(float(excess / variance**0.5) if variance > 1 else 0.0)
    return found

"""The conservation laws that all true sums obey."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._models.model import link_count
from .._observables.registry import OBSERVABLES
from .plan import Plan
from .tally import Integers, Tally


def broken_law(plan: Plan, tally: Tally) -> str | None:
    """The first law that the sums break, in words."""
    return next(_broken_laws(plan, tally), None) if tally.spans else None


def _broken_laws(plan: Plan, tally: Tally) -> Iterator[str]:
    model, count = plan.model, tally.realizations
    if tally.block_sizes.sum() != count:
        yield f"the blocks hold {tally.block_sizes.sum()} realizations, not {count}"
    nodes = np.array(plan.sizes, dtype=object)
    links = np.array([link_count(model, size) for size in plan.sizes], object) if model else None
    totals = {"nodes": nodes, "links": links, "one": nodes**0}

    def outside(what: str, bounds: Bounds, allowed: Bounds) -> Iterator[str]:
        for i in np.flatnonzero((bounds[0] > allowed[1]) | (bounds[1] < allowed[0])):
            found, due = bounds[0][i] / count, allowed[0][i] / count
            yield f"at N = {nodes[i]}, {what} is {found:.12g} per network, not {due:.12g}"

    for name in plan.layout.observables:
        kind = OBSERVABLES[name]
        if (total := totals[kind.total]) is not None:
            found = _by_size(plan, tally, name, tally[name].blocks)
            summed, due = found.sum(axis=0), total * count
            yield from outside(f"the sum of {name}", (summed, summed), (due, due))
            if np.any(found != np.outer(tally.block_sizes[tally[name].rows], total)):
                yield f"a block of {name} does not hold the realizations that it should"
        if kind.one_per_network and kind.derived:
            mean = _by_size(plan, tally, kind.derived.name, tally[kind.derived.name].totals)
            yield from outside(kind.derived.name, (mean, mean), _moment(plan, tally, name))
    if plan.ladder.rungs and not _rungs_hold_their_nodes(plan, tally):
        yield "the sums for sharp means do not hold the realizations that they should"
    observed = set(plan.layout.observables)
    if "degree" in observed and links is not None:
        ends = 2 * links * count
        yield from outside("the sum of the degrees", _moment(plan, tally, "degree"), (ends, ends))
    if {"in_component", "out_component"} <= observed:  # both count the pairs of node and ancestor
        sums = (_moment(plan, tally, name) for name in ("in_component", "out_component"))
        yield from outside("the summed size of the in-components", *sums)


def _rungs_hold_their_nodes(plan: Plan, tally: Tally) -> bool:
    """Only hubs past the ladder's width may be missing, and the links allow few of those."""
    if tally.rungs is None:
        return False
    ladder, start = plan.ladder, plan.grown_model.start
    rung, cell = np.divmod(tally.rungs.cells, ladder.cells)
    is_degree, added = cell <= ladder.width, np.array(ladder.rungs)
    found = np.zeros((len(added), len(tally.block_sizes)), np.int64)
    np.add.at(found, rung[is_degree], tally.rungs.counts[is_degree])
    missing = np.outer(start.nodes + added, tally.block_sizes) - found
    ends = 2 * (start.links + added * plan.grown_model.links)
    hubs = np.outer(ends // (ladder.width + 1), tally.block_sizes)
    return bool(np.all((missing >= 0) & (missing <= hubs)))


Bounds = tuple[Integers, Integers]


def _by_size(plan: Plan, tally: Tally, name: str, values: Integers) -> Integers:
    """Sums over the last axis, which has an entry for each cell that was hit."""
    per_size = math.prod(plan.shapes[name][1:])
    ends = np.searchsorted(tally[name].cells, per_size * np.arange(len(plan.sizes) + 1))
    return np.hstack([values[..., a:b].sum(axis=-1, keepdims=True) for a, b in pairwise(ends)])


def _moment(plan: Plan, tally: Tally, name: str) -> Bounds:
    """Of the sum of index times count, which wide bins leave open."""
    edges = plan.layout.fine.edges
    bins, counts = tally[name].cells % len(edges), tally[name].totals.astype(object)
    first, last = np.append(0, edges[:-1] + 1)[bins], edges[bins]
    return _by_size(plan, tally, name, counts * first), _by_size(plan, tally, name, counts * last)

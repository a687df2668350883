"""The conservation laws that all true sums obey."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._observables.registry import MOMENTS, OBSERVABLES
from .plan import Plan
from .tally import FRACTION_BITS, Integers, Tally

_ROUNDING = 1e-7  # of a sum of up to 1e9 floats, one after another


def broken_law(plan: Plan, tally: Tally) -> str | None:
    """The first law that the sums break, in words."""
    return next(_broken_laws(plan, tally), None) if tally.spans else None


def _broken_laws(plan: Plan, tally: Tally) -> Iterator[str]:
    model, count = plan.model, tally.realizations
    if tally.block_sizes.sum() != count:
        yield f"the blocks hold {tally.block_sizes.sum()} realizations, not {count}"
    nodes = np.array(plan.sizes, dtype=object)
    totals: dict[str, Bounds] = {"nodes": (nodes, nodes), "one": (nodes**0, nodes**0)}
    totals["pairs"] = (nodes * (nodes - 1) // 2,) * 2
    if model:
        totals["links"] = plan.link_bounds

    def outside(what: str, bounds: Bounds, allowed: Bounds) -> Iterator[str]:
        for i in np.flatnonzero((bounds[0] > allowed[1]) | (bounds[1] < allowed[0])):
            found, due = bounds[0][i] / count, allowed[0][i] / count
            yield f"at N = {nodes[i]}, {what} is {found:.12g} per network, not {due:.12g}"

    for name in plan.layout.observables:
        kind = OBSERVABLES[name]
        if kind.total in totals:
            (low, high), sums = totals[kind.total], tally[name]
            found, block_sizes = (
                _by_size(plan, tally, name, sums.blocks),
                tally.block_sizes[sums.rows],
            )
            summed = found.sum(axis=0)
            yield from outside(f"the sum of {name}", (summed, summed), (low * count, high * count))
            if np.any((found < np.outer(block_sizes, low)) | (found > np.outer(block_sizes, high))):
                yield f"a block of {name} does not hold the realizations that it should"
        if kind.one_per_network and kind.derived:
            mean = _by_size(plan, tally, kind.derived.name, tally[kind.derived.name].totals)
            yield from outside(kind.derived.name, (mean, mean), _moment(plan, tally, name))
    if not plan.sharp.holds_its_nodes(model, tally):
        yield "the sums for sharp means do not hold the realizations that they should"
    yield from _stray_samples(plan, tally)
    observed = set(plan.layout.observables)
    counted = {
        name: _total(plan, tally, name)
        for name in ("degree_pairs", "link_count")
        if name in observed
    }
    links = (totals["links"][0] * count, totals["links"][1] * count) if model else None
    for name, found in counted.items():  # either counts the links, even where their number varies
        yield from outside(f"the sum of {name}", (found, found), links or (found, found))
        links = found, found
    for name, ends in (("degree", 2), ("in_degree", 1), ("out_degree", 1)):
        if name in observed and links:
            due = ends * links[0], ends * links[1]
            yield from outside(f"the sum of the {name}s", _moment(plan, tally, name), due)
    if {"clustering", "mean_clustering"} <= observed:  # the second is rounded in each network
        by_degree, mean = (_total(plan, tally, n) for n in ("clustering_sum", "mean_clustering"))
        due = (mean - count) * nodes, (mean + count) * nodes
        yield from outside("the summed clustering", (by_degree, by_degree), due)
    for name in {"mean_clustering", "transitivity", "has_assortativity"} & observed:
        found, whole = _total(plan, tally, name), count << MOMENTS[name].fraction_bits
        yield from outside(name, (found, found), (0 * nodes, whole * nodes**0))
    if {"in_component", "out_component"} <= observed:  # both count the pairs of node and ancestor
        pairs = (_moment(plan, tally, name) for name in ("in_component", "out_component"))
        yield from outside("the summed size of the in-components", *pairs)


def _stray_samples(plan: Plan, tally: Tally) -> Iterator[str]:
    """Kept values reach a result by another way than its sums, and must add up to them."""
    if not plan.kept:
        return
    shape = tally.realizations, len(plan.sizes), len(plan.kept)
    if tally.samples is None or tally.samples.values.shape != shape:
        yield "the kept values are not those of its realizations"
        return
    for place, kept in enumerate(plan.kept):
        if kept.over:
            continue
        name, sums = kept.total.name, tally[kept.total.name]
        is_inside = np.isin(sums.cells % math.prod(kept.total.shape), kept.total.cells)
        unit = kept.unit if plan.kind(name) else 2.0**-FRACTION_BITS
        due, size = (
            _by_size(plan, tally, name, np.where(is_inside, own, 0)).astype(float)
            for own in (sums.totals, sums.squares)
        )
        found = np.einsum("rs->s", tally.samples.values[:, :, place])
        terms = tally.realizations * len(kept.total.cells)
        rounding = _ROUNDING * np.sqrt(terms * size) * unit + terms * 2.0**-FRACTION_BITS
        if not np.all(abs(found - due * unit) <= rounding):
            yield f"the kept values of {kept.label} do not add up to its sum"


Bounds = tuple[Integers, Integers]


def _by_size(plan: Plan, tally: Tally, name: str, values: Integers) -> Integers:
    """Sums over the last axis, which has an entry for each cell that was hit."""
    per_size = math.prod(plan.shapes[name][1:])
    ends = np.searchsorted(tally[name].cells, per_size * np.arange(len(plan.sizes) + 1))
    return np.hstack([values[..., a:b].sum(axis=-1, keepdims=True) for a, b in pairwise(ends)])


def _total(plan: Plan, tally: Tally, name: str) -> Integers:
    return _by_size(plan, tally, name, tally[name].totals.astype(object))


def _moment(plan: Plan, tally: Tally, name: str) -> Bounds:
    """Of the sum of index times count, which wide bins leave open."""
    edges = plan.layout.fine.edges
    bins, counts = tally[name].cells % len(edges), tally[name].totals.astype(object)
    first, last = np.append(0, edges[:-1] + 1)[bins], edges[bins]
    return _by_size(plan, tally, name, counts * first), _by_size(plan, tally, name, counts * last)

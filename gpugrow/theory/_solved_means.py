"""The solver's means, in the bins of a result, with the size first. NaN is "not found"."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base.arrays import Floats
from .._models.model import Model, has_theory, traits
from .._networks.network import topology
from .._observables.bins import Axis
from .._observables.layout import largest_index
from ._branching.clock import Clock
from ._branching.inversion import Bounded
from ._branching.request import QUANTITIES, Request
from ._branching.solver import solve


def solved_quantities(model: Model) -> tuple[str, ...]:
    has_weights = has_theory(model) or traits(model).fitness is not None
    return tuple(QUANTITIES) if has_weights and model.links == 1 else ()


def solved_means(
    request: Request, sizes: Sequence[int], axes: Sequence[Axis], up_to: int | None, clock: Clock
) -> Bounded:
    model, name = request.model, request.name
    shape = [len(axis.edges) for axis in axes]
    value, error = np.full((2, len(sizes), *shape), np.nan)
    grown = [size for size in sizes if size > model.start.nodes]
    if grown:
        edges = axes[0].edges if axes else None
        if edges is not None and up_to:
            edges = edges[: np.searchsorted(edges, up_to) + 1]
        found = solve(replace(request, edges=edges), grown, clock)
        inside = slice(len(sizes) - len(grown), None), *map(slice, found.value.shape[1:])
        value[inside], error[inside] = found
    if len(grown) < len(sizes):
        value[0], error[0] = _of_the_start(model, name, axes), 0
    for along, axis in enumerate(axes, 1):
        largest = np.array([largest_index(model, axis.name, nodes) for nodes in sizes])
        is_impossible = axis.edges[:-1] >= largest[:, None]
        for part in (value, error):
            np.moveaxis(part, along, 1)[:, 1:][is_impossible] = 0
    if name in ("height", "root_degree", "max_degree"):  # none of them can fall
        is_passed = axes[0].edges < _of_the_start(model, f"mean_{name}", ())
        value[:, is_passed] = error[:, is_passed] = 0
    shown = slice(None), *(slice(axis.least, None) for axis in axes)
    value = value if name == "covariance" else value.clip(0)
    return Bounded(value[shown], error[shown])


def _of_the_start(model: Model, name: str, axes: Sequence[Axis]) -> Floats:
    start, tree = model.start, topology(model.start)
    if name == "degree_square_sum":
        return (start.degrees.astype(float) ** 2).sum()
    counts = np.zeros([len(axis.edges) for axis in axes])
    if name == "covariance":
        return counts
    indices = {
        "degree": lambda: [start.degrees],
        "degree_pairs": lambda: [start.degrees[start.sources], start.degrees[start.targets]],
        "in_component": lambda: [tree.subtree_sizes],
        "out_component": lambda: [tree.depths + 1],
        "height": lambda: [tree.depths.max()],
        "root_degree": lambda: [start.degrees[0]],
        "max_degree": lambda: [start.degrees.max()],
    }[name.removeprefix("mean_")]()
    if not axes:
        return indices[0]
    places = (np.searchsorted(axis.edges, own) for axis, own in zip(axes, indices, strict=True))
    np.add.at(counts, tuple(places), 1)
    return counts

"""The linear recursions, in the bins of a result, with the size first. NaN is "not computed"."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._models.model import Model, largest_degree
from .._networks.network import topology
from .._observables.bins import in_wide_bins
from .._observables.layout import Layout
from ._linear_recursions import LinearRecursions
from ._prediction import has_fixed_weight, has_repeated_links
from ._repeated_links import RepeatedLinks

DEFAULT_SECONDS = 3.0
_GENERATIONS = 400  # past the start graph's; the mean there is below 1e-300
_LARGEST_IN_COMPONENT = 2**23
_BY_DEGREE = ("degree", "degree_pairs", "age_degree")
_FOR_TREES = (
    *("degree", "degree_pairs", "in_component", "out_component", "age_degree"),
    "degree_square_sum",
)


def recursive_quantities(model: Model) -> tuple[str, ...]:
    """Those whose means obey closed recursions."""
    if has_repeated_links(model):
        return "degree", "degree_square_sum"
    return _FOR_TREES if has_fixed_weight(model) else ()


def cost_of(
    model: Model, name: str, sizes: Sequence[int], layout: Layout
) -> Callable[[int], float]:
    """Roughly the seconds that the recursion takes up to an index."""
    if name not in _BY_DEGREE:
        return lambda index: 0
    if has_repeated_links(model):
        return RepeatedLinks(model, sizes).seconds
    recursions, births = LinearRecursions(model, sizes), len(layout.axes(name)[0].edges)
    return {
        "degree": lambda k: recursions.seconds(k, 2 * k),
        "degree_pairs": lambda k: recursions.seconds(k, 4 * k * k, ends=2),
        "age_degree": lambda k: recursions.seconds(k, births * k),
    }[name]


def affordable_index(
    model: Model, name: str, sizes: Sequence[int], layout: Layout, seconds: float = DEFAULT_SECONDS
) -> int:
    """How far the recursions go in about this time."""
    if name not in _BY_DEGREE:
        return _LARGEST_IN_COMPONENT
    edges, cost = layout.axes(name)[-1].last.tolist(), cost_of(model, name, sizes, layout)
    return max([edges[0], *(edge for edge in edges if cost(edge) <= seconds)])


def recursive_means(
    model: Model,
    name: str,
    sizes: Sequence[int],
    layout: Layout,
    up_to: int | None = None,
    *,
    is_check: bool = False,
    tick: Callable[[], None] = lambda: None,
) -> Floats:
    """`up_to` is the largest index to compute; by default, what takes a few seconds."""
    method = RepeatedLinks if has_repeated_links(model) else LinearRecursions
    recursions: Any = method(model, sizes, is_check=is_check, tick=tick)
    axes = layout.axes(name)
    if name == "degree_square_sum":
        return recursions.degree_square_sum()
    up_to = up_to or affordable_index(model, name, sizes, layout)
    possible = largest_degree(model, sizes[-1])
    if name == "in_component":
        possible = sizes[-1]
    if name == "out_component":
        possible = min(sizes[-1], int(topology(model.start).depths.max()) + _GENERATIONS)
    edges = axes[-1].edges
    largest = min(int(edges[min(int(np.searchsorted(edges, up_to)), len(edges) - 1)]), possible)
    if name == "in_component":
        values = np.array([recursions.in_component(size, largest) for size in sizes])
    elif name == "age_degree":
        values = recursions.age_degree(largest, axes[0].edges)[:, 1:]
    else:
        values = getattr(recursions, name)(largest)
    values = values.clip(0)  # rounding can take a mean of 1e-30 below zero
    if name == "degree_pairs":
        values = in_wide_bins(values, axes[0], 1, complete=largest == possible)
    return in_wide_bins(values, axes[-1], len(axes), complete=largest == possible)

"""Theory in the bins of a result, as plain arrays with the size first. NaN is "not computed"."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import expm

from .._base.arrays import Floats
from .._base.errors import NoTheoryError
from .._models.model import Model, largest_degree
from .._networks.network import topology
from .._observables.bins import Axis
from .._observables.layout import Layout
from .._observables.registry import OBSERVABLES
from . import _ages, _components, _degrees, _gel, _pairs
from ._degree_multisets import enumerate_multisets
from ._linear_recursions import LinearRecursions
from ._memory import one_call
from ._prediction import (
    ASYMPTOTIC,
    LIMIT,
    has_fixed_weight,
    redirection_probability,
    require_theory,
    require_tree,
)
from ._steady_state import steady_state
from ._tails import tail

_DEFAULT_SECONDS = 3.0
_GENERATIONS = 400  # past the start graph's; the mean there is below 1e-300
_LARGEST_IN_COMPONENT = 2**23
_LARGEST_PAIR_GRID = 2048
_SMALL_IN_COMPONENTS = 25
_FROM_MULTISETS = ("degree", "degree_square_sum", "max_degree", "mean_max_degree")
_FROM_RECURSIONS = (
    *("degree", "degree_pairs", "in_component", "out_component", "age_degree"),
    "degree_square_sum",
)


def exact_in_bins(
    model: Model, name: str, sizes: Sequence[int], layout: Layout, up_to: int | None = None
) -> Floats:
    """`up_to` is the largest index to compute; by default, what takes a few seconds."""
    require_theory(model)
    if name in OBSERVABLES and OBSERVABLES[name].needs_tree:
        require_tree(model, name)
    axes = layout.axes(name)
    if has_fixed_weight(model) and name in _FROM_RECURSIONS:
        recursions = LinearRecursions(model, sizes)
        if name == "degree_square_sum":
            return recursions.degree_square_sum()
        up_to = up_to or affordable_index(model, name, sizes, layout)
        return _from_recursions(recursions, model, name, axes, up_to)
    if name not in _FROM_MULTISETS:
        known = dict.fromkeys(_FROM_MULTISETS + _FROM_RECURSIONS * has_fixed_weight(model))
        raise NoTheoryError(
            f"there is no exact mean of {name} for [{model}]. There is one of {', '.join(known)}"
        )
    states = enumerate_multisets(model, tuple(sizes))
    values = np.array([s.max_degree() if "max" in name else s.degree() for s in states])
    if axes:
        return _summed(values, axes[0], 1, complete=True)
    return values @ np.arange(values.shape[1]) ** (1 if "max" in name else 2)


def affordable_index(
    model: Model, name: str, sizes: Sequence[int], layout: Layout, seconds: float = _DEFAULT_SECONDS
) -> int:
    """How far `exact_in_bins` goes by default."""
    axis = layout.axes(name)[-1]
    if not has_fixed_weight(model) or name not in ("degree", "degree_pairs", "age_degree"):
        return _LARGEST_IN_COMPONENT
    recursions = LinearRecursions(model, sizes)
    cost: Callable[[int], float] = {
        "degree": lambda k: recursions.seconds(k, 2 * k),
        "degree_pairs": lambda k: recursions.seconds(k, 4 * k * k, ends=2),
        "age_degree": lambda k: recursions.seconds(k, len(axis.edges) * k),
    }[name]
    edges = axis.last.tolist()
    return max([edges[0], *(edge for edge in edges if cost(edge) <= seconds)])


def _from_recursions(
    recursions: LinearRecursions, model: Model, name: str, axes: tuple[Axis, ...], up_to: int
) -> Floats:
    nodes = recursions.sizes[-1]
    possible = {
        "in_component": nodes,
        "out_component": min(nodes, int(topology(model.start).depths.max()) + _GENERATIONS),
    }.get(name, largest_degree(model, nodes))
    edges = axes[-1].edges
    largest = min(int(edges[min(int(np.searchsorted(edges, up_to)), len(edges) - 1)]), possible)
    if name == "in_component":
        values = np.array([recursions.in_component(size, largest) for size in recursions.sizes])
    elif name == "age_degree":
        values = recursions.age_degree(largest, axes[0].edges)[:, 1:]
    else:
        values = getattr(recursions, name)(largest)
    values = values.clip(0)  # rounding can take a mean of 1e-30 below zero
    if name == "degree_pairs":
        values = _summed(values, axes[0], 1, complete=largest == possible)
    return _summed(values, axes[-1], len(axes), complete=largest == possible)


def _summed(values: Floats, axis: Axis, along: int, *, complete: bool) -> Floats:
    """From values indexed from 0. Unless they are `complete`, a bin that they end in is NaN."""
    length = values.shape[along]
    sums = np.add.reduceat(values, axis.first[axis.first < length], axis=along)
    padding = [(0, 0)] * values.ndim
    padding[along] = (0, len(axis.first) - sums.shape[along])
    sums = np.pad(sums, padding)
    if not complete:
        np.moveaxis(sums, along, 0)[axis.last >= length] = np.nan
    return sums


@one_call()
def density_in_bins(model: Model, name: str, axes: tuple[Axis, ...]) -> Floats:
    """The infinite-size count per node, for the observables that have one."""
    require_theory(model)
    if name == "degree":
        first, last = axes[0].first, axes[0].last
        wide = _degrees.degree_above(model, first - 1) - _degrees.degree_above(model, last)
        return np.where(first == last, _degrees.degree(model, first), wide)
    if name == "in_component" and not has_fixed_weight(model):
        s = np.arange(1, min(int(axes[0].last[-1]), _SMALL_IN_COMPONENTS) + 1)
        return _summed(np.append(0, _components.in_component(model, s)), axes[0], 0, complete=False)
    if name == "in_component":
        first, last = axes[0].first, axes[0].last
        r = redirection_probability(model, name)  # the sum over a bin telescopes
        wide = axes[0].widths * (1 - r) / (np.maximum(first - r, 1e-300) * (last + 1 - r))
        return np.where(first == last, _components.in_component(model, first), wide)
    if name == "degree_pairs":
        k = np.arange(1, min(int(axes[0].last[-1]), _LARGEST_PAIR_GRID) + 1)
        grid = np.pad(_pairs.pair_grid(model, len(k), len(k)), ((1, 0), (1, 0)))
        return _summed(_summed(grid, axes[0], 0, complete=False), axes[1], 1, complete=False)
    if name == "mean_age":
        k = axes[0].first
        known = (axes[0].widths == 1) & (k >= model.links)
        return np.where(known, _ages.mean_age(model, np.maximum(k, model.links)), np.nan)
    raise NoTheoryError(
        f"{name} has no density in an infinite network: give a number of nodes. Those that have "
        "one are degree, degree_pairs, in_component and mean_age"
    )


@one_call()
def limit_in_bins(
    model: Model, name: str, sizes: Sequence[int], layout: Layout
) -> tuple[Floats, str]:
    """What infinite-size theory expects of a finite network, and how far that holds."""
    require_theory(model)
    axes, nodes = layout.axes(name), np.array(sizes, dtype=float)
    if name == "degree" and tail(model).gamma > 1:
        values = _gel.gel_degree(model, axes[0].first, nodes[:, None])
        return np.where(axes[0].widths == 1, values, np.nan), ASYMPTOTIC
    if name == "out_component":
        values = _components.out_component(model, axes[0].first, nodes[:, None])
        exact = exact_in_bins(model, name, sizes, layout)  # known wherever the formula is
        applies = (axes[0].widths == 1) & (abs(values - exact) < 0.3 * exact)
        return np.where(applies, values, np.nan), ASYMPTOTIC
    if name in ("mean_height", "mean_diameter"):
        ends = 1 if name == "mean_height" else 2
        height = _components.diameter_coefficient(model) / 2 * np.log(nodes)
        applies = np.log(np.log(nodes.clip(16))) < 0.075 * height  # the next term, left out
        return np.where(applies, ends * height, np.nan), ASYMPTOTIC
    if name == "age_degree":
        return np.array([_age_table(model, size, *axes) for size in sizes]), LIMIT
    return np.multiply.outer(nodes, density_in_bins(model, name, axes)), LIMIT


def _age_table(model: Model, nodes: int, birth: Axis, degree: Axis) -> Floats:
    """The integral of f_k(x) over each bin of births, for the small degrees."""
    state = steady_state(model)
    unit = int(np.count_nonzero(degree.widths[:64] == 1))
    rates = state.weights(np.arange(1, unit + 1))
    generator = (np.diag(rates[:-1], -1) - np.diag(rates)) / state.m
    # The integral of f(x) = x^-generator e_p over x is (1 - generator)^-1 x f(x).
    ends = np.minimum(birth.edges[1:], nodes) / nodes
    newcomer = (np.arange(1, unit + 1) == model.links).astype(float)
    born = np.array([0 * newcomer] + [x * expm(-math.log(x) * generator) @ newcomer for x in ends])
    table = np.full((len(birth.last), len(degree.last)), np.nan)
    table[:, :unit] = np.linalg.solve(np.eye(unit) - generator, np.diff(born, axis=0).T).T.clip(0)
    return nodes * table

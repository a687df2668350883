"""Infinite-size theory in the bins of a result, with the size first. NaN is "not computed"."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import expm

from .._base.arrays import Floats
from .._base.errors import NoTheoryError
from .._models.model import Model
from .._observables.bins import Axis, in_wide_bins
from .._observables.layout import Layout
from . import _ages, _components, _degrees, _gel, _pairs
from ._memory import one_call
from ._prediction import (
    ASYMPTOTIC,
    LIMIT,
    has_fixed_weight,
    redirection_probability,
    require_theory,
    require_tree,
)
from ._recursive_means import recursive_means
from ._steady_state import steady_state
from ._tails import tail

_LARGEST_PAIR_GRID = 2048
_SMALL_IN_COMPONENTS = 25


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
        return in_wide_bins(
            np.append(0, _components.in_component(model, s)), axes[0], 0, complete=False
        )
    if name == "in_component":
        first, last = axes[0].first, axes[0].last
        r = redirection_probability(model, name)  # the sum over a bin telescopes
        wide = axes[0].widths * (1 - r) / (np.maximum(first - r, 1e-300) * (last + 1 - r))
        return np.where(first == last, _components.in_component(model, first), wide)
    if name == "degree_pairs":
        k = np.arange(1, min(int(axes[0].last[-1]), _LARGEST_PAIR_GRID) + 1)
        grid = np.pad(_pairs.pair_grid(model, len(k), len(k)), ((1, 0), (1, 0)))
        return in_wide_bins(
            in_wide_bins(grid, axes[0], 0, complete=False), axes[1], 1, complete=False
        )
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
    if name in ("in_component", "out_component", "mean_diameter"):
        require_tree(model, name)
    axes, nodes = layout.axes(name), np.array(sizes, dtype=float)
    if name == "degree" and tail(model).gamma > 1:
        values = _gel.gel_degree(model, axes[0].first, nodes[:, None])
        return np.where(axes[0].widths == 1, values, np.nan), ASYMPTOTIC
    if name == "out_component":
        values = _components.out_component(model, axes[0].first, nodes[:, None])
        exact = recursive_means(model, name, sizes, layout)  # known wherever the formula is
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

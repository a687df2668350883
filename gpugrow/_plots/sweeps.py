"""One quantity against a parameter of the model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from .._base.arrays import Floats
from .._base.errors import InputError, NoTheoryError, unknown_name
from .._models.model import Model, has_theory, traits
from .._models.storage import same_model, with_parameter
from .._observables.layout import Layout
from .._observables.tables import size_index
from .._results.differences import differ_only_in, differing_parameters
from .._results.means import ChosenBins
from .._results.result import Result, model_of, run_of, statistics_of
from .._sums.plan import Plan
from ..theory._binned import limit_in_bins
from ..theory._branching.request import ROUGH_DIGITS
from ..theory._exact_means import Effort, exact_means
from . import style
from .differences import as_results, symbol

_SECONDS = 1  # for the exact mean of one model
_VISIBLE = 1e-4  # a relative error
_CURVE_POINTS = 33


def sweep(
    results: Sequence[Result],
    bins: str,
    *,
    parameter: str | None = None,
    nodes: int | None = None,
    ax: Axes | None = None,
    theory: bool = True,
) -> Axes:
    """Draw one quantity against the parameter in which some results differ, beside theory.

    Args:
        results: A list of results, or of the paths of their files.
        bins: The quantity, such as "degree:1", "degree_pairs:1,2", "degree:10-20" or "mean_height".
            Counts of nodes and links are divided by N.
        parameter: The name of its flag, such as "gamma", "redirect" or "links", or of one of a
            rule's `parameters`. By default, the one that has another value in each result.
        nodes: The size; by default, the largest that all results have.
        ax: The axes to draw on; by default, matplotlib's current ones.
        theory: False leaves theory out.

    Returns:
        The axes.

    Examples:
        >>> import gpugrow as gg
        >>> models = [gg.Attachment(gg.Power(gamma)) for gamma in (0.2, 0.5, 0.8)]
        >>> results = [gg.simulate(model, 100, 200, seed=1) for model in models]
        >>> gg.plot.sweep(results, "degree:1").figure.savefig("sweep.png")
    """
    if not isinstance(results, list | tuple) or len(results) < 2:
        raise InputError("a sweep needs a list of two or more results")
    results, ax = as_results(results), style.axes_or_current(ax)
    models = [model_of(result) for result in results]
    parameter, x = _swept(models, parameter)
    shared = sorted(set.intersection(*(set(result.nodes) for result in results)))
    if not shared:
        raise InputError("the results of a sweep must have a size in common")
    size = shared[size_index(shared, nodes)]
    between, family = _family(models, parameter, x, size)
    values, errors = np.array([_measured(result, bins, size) for result in results]).T
    style.draw_points(ax, (x, values, np.nan_to_num(errors)), style.size_label(size), markersize=4)
    chosen = ChosenBins(run_of(results[0]).plan, bins)
    if theory:
        expected = _Theory(run_of(results[0]).plan, chosen, size)
        curve = [expected.limit(model) for model in family]
        if np.isfinite(curve).any():
            ax.plot(between, curve, label="large-size theory", **style.THEORY)
        grown = dict(zip(x, models, strict=True))
        exact = [expected.exact(model) for model in grown.values()]
        if np.isfinite(exact).any():
            ax.plot(list(grown), exact, "x", ms=8, label="exact at this size", **style.THEORY)
    per_node = " per node" if chosen.per_node else ""
    ax.set(xlabel=f"${symbol(parameter, models)}$", ylabel=_name(results[0], bins) + per_node)
    style.finish(ax)
    return ax


def _swept(models: list[Model], wanted: str | None) -> tuple[str, list[float]]:
    numbers = differing_parameters(models)
    if wanted is not None and wanted not in numbers and numbers:
        raise unknown_name("parameter in which these results differ:", wanted, numbers)
    distinct = [name for name, values in numbers.items() if len(set(values)) == len(values)]
    if not numbers or not (wanted or distinct):
        raise InputError(
            "a sweep needs models of one kind, each with its own value of one parameter, such as "
            "gamma. Overlay other results with plot.figure, or without --sweep"
        )
    name = wanted or distinct[0]
    return name, numbers[name]


def _measured(result: Result, bins: str, size: int) -> tuple[float, float]:
    chosen, place = ChosenBins(run_of(result).plan, bins), result.nodes.index(size)
    own = statistics_of(result, chosen.name)
    if own.mean[chosen.where][place].size == 1:
        return chosen.total(own.mean, own.sizes)[place], chosen.total(own.sem, own.sizes)[place]
    value, error = result.jackknife(chosen)
    return value[place], error[place]


def _name(result: Result, bins: str) -> str:
    name, indices = ChosenBins(run_of(result).plan, bins).name, bins.partition(":")[2]
    axes = statistics_of(result, name).axes
    places = (
        f"${a.name}$ = {text.strip()}" for a, text in zip(axes, indices.split(","), strict=False)
    )
    return ", ".join([name, *places]) + "," if axes else name


class _Theory:
    """Of the chosen bins, for any model. NaN where there is none."""

    def __init__(self, plan: Plan, chosen: ChosenBins, size: int) -> None:
        self._chosen, self.size, self._is_users = chosen, size, chosen.name in plan.users
        axes = plan.axes(chosen.name)
        self._up_to = max(
            [1, *(int(a.last[p][-1]) for a, p in zip(axes, chosen.where[1:], strict=True))]
        )
        self._layout = replace(plan.layout, largest_value=self._up_to)

    def exact(self, model: Model) -> float:
        def means(model: Model, name: str, sizes: list[int], layout: Layout) -> Floats:
            effort = Effort(_SECONDS, self._up_to, None, ROUGH_DIGITS)
            value, error = exact_means(model, name, sizes, layout, effort)
            return np.where(error <= _VISIBLE * value, value, np.nan)

        return self._total(means, model)

    def limit(self, model: Model) -> float:
        return self._total(lambda *given: limit_in_bins(*given)[0], model)

    def _total(self, counts: Callable[..., Floats], model: Model) -> float:
        if self._is_users:
            return math.nan
        try:
            values = counts(model, self._chosen.name, [self.size], self._layout)
        except NoTheoryError:
            return math.nan
        return float(self._chosen.total(values, [self.size])[0])


def _family(
    models: list[Model], parameter: str, x: list[float], nodes: int
) -> tuple[list[float], list[Model]]:
    """With models in between. Changing the parameter of one must give all the others."""
    if parameter == "links" and differ_only_in(models, parameter):
        return sorted(x), [models[i] for i in np.argsort(x)]  # each has a start graph of its own
    if traits(models[0]).has_parameters and differ_only_in(models, parameter):
        return [], []  # a rule's code is not known, so its own word must do
    if not has_theory(models[0]):  # no theory needs models in between, which may not exist
        between: list[float] = []
    else:
        between = np.union1d(np.linspace(min(x), max(x), _CURVE_POINTS), x).tolist()
    for base in models if parameter != "links" else ():
        at = partial(with_parameter, base, parameter, nodes=nodes)
        if all(same_model(at(value), model, nodes) for value, model in zip(x, models, strict=True)):
            return between, [at(value) for value in between]
    raise InputError(
        f"these models differ in more than {parameter}, so they are no sweep: "
        f"{', '.join(f'[{model}]' for model in models)}. Leave some out"
    )

"""Reference ensembles that are grown for a comparison, at a bounded cost."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._base.messages import tell
from .._models.leaps import cost_of_leaps, why_no_leaps
from .._models.model import Model, grows_forests, usual_link_count
from .._observables.searches import cost_of_searches, searching
from .._results.result import Result, run_of, statistics_of
from .._run.members import grow_members
from .._run.simulate import simulate
from .._sums.plan import MOST_SUMMED, Plan, make_plan
from .._sums.sharp_plan import why_not_sharp
from .._sums.spans import Span
from .._sums.statistics import Statistics
from .shapes import FEW_NETWORKS, ShapeTest, means_among, shapes_of

# In links, and networks.
_QUICK, _MOST = 3 * 10**7, 10**9
_LEAST_NETWORKS, _USUAL_NETWORKS, _FINEST_NETWORKS = 16, 1000, 10_000
_LEAST_FOR_SHAPES = 200


def _cost_in_links(model: Model, sizes: Sequence[int], names: Sequence[str]) -> int:
    searched = searching(names, is_forest=grows_forests(model))
    searches = sum(cost_of_searches(searched, n, usual_link_count(model, n)) for n in sizes)
    return max(usual_link_count(model, sizes[-1]), sizes[-1] - 1, 1) + int(searches)


def grow_reference(
    result: Result, model: Model, names: Sequence[str]
) -> tuple[Result, ShapeTest | None]:
    """An ensemble of `model` at the sizes of `result`."""
    links, sampler = _cost_in_links(model, result.nodes, names), "auto"
    if not run_of(result).plan.sampler.makes_networks and links > _MOST // _USUAL_NETWORKS:
        if not why_no_leaps(model):
            cost, sampler = int(cost_of_leaps(model, result.nodes[-1])), result.sampler
            links = max(cost, -(-links * _MOST // MOST_SUMMED))
        if links > 10 * _MOST:
            raise InputError(
                f"a reference of [{model}] with {result.nodes[-1]:.3g} nodes would take too long "
                "to grow. Compare at smaller sizes, or with a result of that model"
            )
    wanted = max(4 * result.realizations, min(_QUICK // links, _FINEST_NETWORKS), _USUAL_NETWORKS)
    count = max(min(wanted, _MOST // links), _LEAST_NETWORKS)
    tell(f"growing {count} networks of [{model}] as the reference")
    if count < result.realizations:
        tell(
            f"the reference was limited to {count} networks, which makes the test less sharp. For "
            "more, grow that model yourself and compare the two results",
            warning=True,
        )
    if result.realizations < FEW_NETWORKS and count >= _LEAST_FOR_SHAPES:
        return _with_shapes(
            result, make_plan(model, result.nodes, names, result.bins, sampler), count
        )
    seed = _other_seed(result)
    sharp = result.sharp and not why_not_sharp(model, tuple(names))
    ensemble = simulate(
        model,
        result.nodes,
        count,
        seed=seed,
        observe=names,
        bins=result.bins,
        progress=True,
        sharp=sharp,
        sampler=sampler,
    )
    return ensemble, None


def shapes_between(result: Result, other: Result) -> ShapeTest | None:
    """A file keeps no single networks, so some are grown from the larger result's model."""
    few, many = sorted((result, other), key=lambda each: each.realizations)
    nodes = max(set(few.nodes) & set(many.nodes))
    names = [name for name in run_of(few).plan.layout.observables if name in many]
    if few.realizations >= FEW_NETWORKS or not names or (model := many.model) is None:
        return None
    links = _cost_in_links(model, [nodes], names)
    count = min(_QUICK // links, _FINEST_NETWORKS)
    if many.realizations < FEW_NETWORKS:  # then single bins have little power at any size
        count = max(count, min(_MOST // links, _LEAST_FOR_SHAPES))
    if count < _LEAST_FOR_SHAPES:  # networks this large are told apart by their single bins
        return None
    tell(f"growing {count} networks of [{model}], to learn how single ones vary")
    return _with_shapes(few, make_plan(model, nodes, names, few.bins), count)[1]


def _with_shapes(result: Result, plan: Plan, count: int) -> tuple[Result, ShapeTest]:
    parts: list[dict[str, Floats]] = []
    span = Span(_other_seed(result), 0, count)
    ensemble = grow_members(plan, span, lambda some: parts.append(shapes_of(plan.layout, some)))
    members = {label: np.concatenate([part[label] for part in parts]) for label in parts[0]}
    size, counts = result.nodes.index(plan.sizes[-1]), {}
    for name in plan.layout.count_cells:
        own = statistics_of(result, name)
        counts[name] = np.pad(own.mean[size], [(axis.least, 0) for axis in own.axes])[None]
    run = run_of(result)
    for mean in means_among(plan.layout.observables):
        summed = Statistics(run.plan, run.tally, mean.summed_as).mean[size : size + 1]
        counts[mean.summed_as] = summed * 2.0**mean.fraction_bits
    measured = shapes_of(run.plan.layout, counts)
    return ensemble, ShapeTest(measured, members, result.realizations)


def _other_seed(result: Result) -> int:
    """Fixed, so that a verdict can be repeated; unusual, as a measured network hides its seed."""
    return next(s for s in itertools.count(0x5EED_0000_0000) if s not in run_of(result).tally.seeds)

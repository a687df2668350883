"""The paper's two conjectures for sub-linear kernels, tested with exact means and by simulation."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .. import theory
from .._analysis.tails import tail_exponent
from .._models.attachment import Attachment
from .._models.power_kernels import Power
from .._observables.bins import Axis
from .._plots import style
from .._sums.estimate import Estimate
from ..theory._branching.inversion import Bounded
from ..theory._exact_means import Effort, exact_means
from ..theory._finite_size import sizes_and_layout
from .structure import mean_generation
from .study import Study, density, draw_density

_GAMMAS = (0.25, 0.5, 0.75)
_DIGITS = 8
_DEGREES = 10**5  # that count in a sum over the steady state


def _solved(
    model: Attachment, name: str, nodes: Sequence[int], up_to: int | None = None
) -> tuple[Bounded, Axis]:
    sizes, layout = sizes_and_layout(model, nodes, None)
    found = exact_means(model, name, sizes, layout, Effort(up_to=up_to, digits=_DIGITS))
    return found, layout.axes(name)[0]


def _check_small_in_components(study: Study, gamma: float) -> None:
    """Only these two have sharp means: a leaf, and a node whose one descendant is a leaf."""
    model = Attachment(Power(gamma))
    result = study.run(model, "degree,degree_pairs", drawn=False, sharp=True)
    for s, counted in enumerate([density("degree", k=1), density("degree_pairs", k=1, l=2)], 1):
        claim = f"γ = {gamma}: i_{s}, as {('n_1', 'n_12')[s - 1]}"
        study.check_limit(claim, theory.in_component(model, s), result, counted)


def _check_exact_tail(study: Study, gamma: float) -> None:
    """By the slope of I_s between s and 2s, at sizes s a decade apart and far below N."""
    nodes = 10**7 if study.quick else 10**9
    (value, error), axis = _solved(Attachment(Power(gamma)), "in_component", [nodes], 1000)
    s = np.array([50, 500])
    ends = np.searchsorted(axis.last, [s, 2 * s])
    slopes = -np.diff(np.log(value[0, ends]), axis=0)[0] / math.log(2)
    errors = (error[0, ends] / value[0, ends]).sum(axis=0) / math.log(2)
    claim = f"γ = {gamma}: the exact exponent between s = 500 and 1000, at N = {nodes:.0e}"
    study.check_last(claim, 2, slopes, errors)


def conjectured_tail(study: Study, ax: Axes) -> None:
    """Conjecture: the s^-2 tail holds for sub-linear kernels"""
    for i, gamma in enumerate(_GAMMAS):
        model = Attachment(Power(gamma))
        result = study.run(model, "in_component", study.ladder(1e5, 1))
        draw_density(ax, result, "in_component", f"$\\gamma = {gamma}$", f"C{i}", None)
        (exact, _), axis = _solved(model, "in_component", result.nodes)
        below = axis.last < result.nodes[-1]
        line = axis.centres[below], (exact[0] / axis.widths / result.nodes[-1])[below]
        ax.plot(*line, label=None if i else "exact", **style.THIN_THEORY)
        _check_exact_tail(study, gamma)
        study.check(f"γ = {gamma}: the tail's exponent", 2, tail_exponent(result, "in_component"))
        measured = result["in_component"].at(s=100)
        study.check(f"γ = {gamma}: I_100, against its exact mean", exact[0, 99], measured)
        _check_small_in_components(study, gamma)
    ax.plot([10, 1e4], [3e-2, 3e-8], label="$s^{-2}$", **style.GUIDE)
    ax.set(xlabel="in-component size $s$", ylabel="$I_s / N$")


def _generations_per_e_fold(model: Attachment) -> float:
    """In continuous time N grows as exp(mu t), and a generation lasts a parent's mean age."""
    k, mu = np.arange(1, _DEGREES), theory.mu(model)
    age = theory.degree_above(model, k) @ np.cumsum(1 / (mu + model.kernel(k)))
    return float(1 / (mu * age))


def conjectured_depth(study: Study, ax: Axes) -> None:
    """Conjecture: depth is logarithmic for sub-linear kernels"""
    for i, gamma in enumerate(_GAMMAS):
        model = Attachment(Power(gamma))
        result = study.run(model, "out_component", study.ladder(1e4, 4))
        values, errors = map(np.asarray, result.jackknife(mean_generation))
        label = f"$\\gamma = {gamma}$"
        style.draw_points(ax, (result.nodes, values, errors), label, f"C{i}")
        sizes = [result.nodes[0] * 10**power for power in range(6 if study.quick else 8)]
        (counts, bounds), axis = _solved(model, "out_component", sizes, 200)
        is_solved, nodes = axis.last <= 200, np.array(sizes)
        g = axis.last[is_solved] - 1
        mean, error = counts[:, is_solved] @ g / nodes, bounds[:, is_solved] @ g / nodes
        ax.plot(sizes, mean, label=None if i else "exact", **style.THIN_THEORY)
        claim = f"γ = {gamma}: the exact mean generation's gain per unit of ln N"
        gains = np.diff(mean) / math.log(10), (error[1:] + error[:-1]) / math.log(10)
        study.check_last(claim, _generations_per_e_fold(model), *gains)
        measured = Estimate(float(values[-1]), float(errors[-1]))
        claim = f"γ = {gamma}: the mean generation, against its exact mean"
        study.check(claim, mean[len(values) - 1], measured)
    ax.set(xscale="log", xlabel="nodes $N$", ylabel="mean generation")

"""The paper's claims about the degree distribution."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import theory
from .._analysis.tails import tail_exponent
from .._models.attachment import Attachment
from .._models.model import Model
from .._models.power_kernels import Linear, Power
from .._models.redirection import Redirection
from .._models.table_kernels import Table
from .._plots import style
from .._results.means import Means, values_of
from .._results.result import Result, model_of, statistics_of
from .._sums.estimate import Estimate
from .study import Study, density, draw_density

_DEGREE_AXES = {"xlabel": "degree $k$", "ylabel": "$N_k / N$"}


def _draw_degrees(ax: Axes, result: Result, label: str, colour: str) -> None:
    draw_density(ax, result, "degree", label, colour, partial(theory.degree, model_of(result)))
    ax.set(**_DEGREE_AXES)


def regimes(study: Study, ax: Axes) -> None:
    """The three regimes of the degree distribution"""
    for i, (gamma, k) in enumerate([(0, 8), (0.5, 20), (1, 20)]):
        model = Attachment(Power(gamma))
        result = study.run(model, "degree", sharp=0 < gamma < 1)
        _draw_degrees(ax, result, f"$\\gamma = {gamma}$", f"C{i}")
        for each in (1, k):
            expected = theory.degree(model, each)
            study.check_limit(f"γ = {gamma}: n_{each}", expected, result, density("degree", k=each))
        if gamma == 0.5:
            _check_stretched_exponential(study, model, result)
    result = study.run(Attachment(Power(1.5)), "degree,max_degree")
    draw_density(ax, result, "degree", "$\\gamma = 1.5$ (gel)", "C3", None)
    claim = "γ = 1.5: one node's share of the links"
    study.check_limit(claim, 1, result, density("mean_max_degree"))


def _check_stretched_exponential(study: Study, model: Model, result: Result) -> None:
    asymptote, whole = (
        math.log(law(model, 10) / law(model, 25))
        for law in (theory.degree_asymptote, theory.degree)
    )
    near, far = density("degree", k=10), density("degree", k=25)
    values, errors = result.jackknife(lambda r: np.log(near(r) / far(r)))
    claim = "γ = 0.5: ln(n_10 / n_25) of the stretched exponential"
    allowance = abs(asymptote - whole) + abs(values[-1] - values[-2])
    study.check(claim, asymptote, Estimate(values[-1], errors[-1]), allowance, "exact and drift")


def _check_power_law(study: Study, ax: Axes, model: Model, label: str, colour: str) -> None:
    result = study.run(model, "degree", study.ladder(1e5 if model.links < 5 else 2e4))
    _draw_degrees(ax, result, f"{label}, $\\nu = {theory.nu(model):.3g}$", colour)
    least = model.links
    expected = theory.degree(model, least)
    study.check_limit(f"{label}: n_{least}", expected, result, density("degree", k=least))
    study.check(f"{label}: ν", theory.nu(model), tail_exponent(result))


def tunable_exponent(study: Study, ax: Axes) -> None:
    """The exponent of an asymptotically linear kernel can be tuned"""
    kernels = {"A₁ = 0.3": Table([0.3], Linear()), "A₁ = 2": Table([2], Linear())}
    kernels |= {"k - 0.5": Linear(-0.5), "k + 1": Linear(1)}  # type: ignore[dict-item]
    for i, (label, kernel) in enumerate(kernels.items()):
        _check_power_law(study, ax, Attachment(kernel), label, f"C{i}")


def several_links(study: Study, ax: Axes) -> None:
    """With p links per node, ν = 3 + w / p"""
    for i, (links, shift) in enumerate([(2, 0), (3, 1), (7, -3)]):
        model = Attachment(Linear(shift), links=links)
        _check_power_law(study, ax, model, f"p = {links}, w = {shift}", f"C{i}")


def amplitude(study: Study, ax: Axes) -> None:
    """The amplitude μ against γ"""
    for gamma in (0.1, 0.25, 0.5, 0.75, 0.9):
        model = Attachment(Power(gamma))
        # Near gamma = 1 the correction turns round at a few thousand nodes, where it has no drift.
        result = study.run(model, "degree", study.ladder(1e5), sharp=True)
        weights = model.kernel(statistics_of(result, "degree").axes[0].centres)

        def total_weight(r: Means, weights: Any = weights) -> Any:
            return values_of(r, "degree") @ weights / r.nodes

        study.check_limit(f"γ = {gamma}: μ", theory.mu(model), result, total_weight)
        label = "simulation" if gamma == 0.1 else None
        style.draw_points(ax, (gamma, *study.checks[-1].measured), label, "C0", markersize=5)
    gammas = np.linspace(0, 1, 21)
    ax.plot(
        gammas, [theory.mu(Attachment(Power(g))) for g in gammas], label="theory", **style.THEORY
    )
    ax.plot([0, 0.4], [1, 1 + 0.4 * theory.b0()], label="slopes $B_0$ and $B_1$", **style.GUIDE)
    ax.plot([0.75, 1], [2 - 0.25 * theory.b1(), 2], **style.GUIDE)
    ax.set(xlabel="$\\gamma$", ylabel="$\\mu$")


def redirection(study: Study, ax: Axes) -> None:
    """Redirection is the shifted linear kernel k + 1/r - 2"""
    r = 0.6
    # From a self-loop the two agree at every size. Each is grown by another algorithm.
    redirected = study.run(
        Redirection(r, start="self-loop"), "degree,degree_pairs", 100, drawn=False
    )
    shifted = Attachment(Linear(1 / r - 2), start="self-loop")
    attached = study.run(shifted, "degree,degree_pairs", 100, drawn=False, sampler="classes")
    for symbol, name, place in [
        ("N_1", "degree", {"k": 1}),
        ("N_10", "degree", {"k": 10}),
        ("N_12", "degree_pairs", {"k": 1, "l": 2}),
    ]:
        a, b = redirected[name].at(**place), attached[name].at(**place)
        difference = Estimate(a.value - b.value, math.hypot(a.error, b.error))
        claim = f"N = 100: {symbol} with r = {r}, which is {a}, less that with A_k = k - 1/3"
        study.check(claim, 0, difference, 0, "", "the two models are the same")
    for i, r in enumerate([0.4, 0.6]):
        _check_power_law(study, ax, Redirection(r), f"r = {r}", f"C{i}")


def _check_growing_class(study: Study, result: Result, gamma: float, k: int) -> None:
    model = model_of(result)
    power = theory.gel_exponent(model, k)

    def gains(r: Means) -> Any:
        """The gain in a decade, unlike N_k itself, is free of an additive constant."""
        return np.diff(values_of(r, "degree")[:, k - 1])

    claim = f"γ = {gamma}: the exponent of N_{k}"
    study.check_limit(claim, power, result, lambda r: np.diff(np.log10(gains(r))))
    claim, scale = f"γ = {gamma}: J_{k}", np.diff(np.array(result.nodes) ** power)
    study.check_limit(claim, theory.gel_amplitude(model, k), result, lambda r: gains(r) / scale)


def _check_finite_classes(study: Study, result: Result, gamma: float, m: int) -> None:
    gained = result.jackknife(lambda r: np.diff(values_of(r, "degree")[:, m:].sum(axis=1)))
    low, high = result.nodes[-2:]
    claim = f"γ = {gamma}: the gain in nodes of degree above {m}, from N = {low:.0e} to {high:.0e}"
    last = Estimate(gained.value[-1], gained.error[-1])
    study.check(
        claim,
        0,
        last,
        abs(gained.value[-2]),
        "earlier",
        "in the limit; tested as a gain below that of the decade before",
    )


def gel(study: Study, ax: Axes) -> None:
    """The transitions of super-linear kernels"""
    # Leaps reach the sizes at which the leading power of N rules.
    for i, (gamma, growing, decade) in enumerate([(1.4, 3, 10), (1.75, 2, 14), (2.5, 1, 14)]):
        model, sizes = Attachment(Power(gamma)), study.ladder(10**decade, 5)
        count = 32 if study.quick else 64
        result = study.run(model, "degree", sizes, realizations=count * 8**i, sampler="leap")
        own = statistics_of(result, "degree")
        for k in range(2, growing + 2):
            look = {"fmt": "os^"[k - 2], "markersize": 4, "mfc": None if k <= growing else "white"}
            points = result.nodes, own.mean[:, k - 1], own.sem[:, k - 1]
            style.draw_points(ax, points, f"$\\gamma = {gamma}$, $k = {k}$", f"C{i}", **look)
            if k <= growing:
                _check_growing_class(study, result, gamma, k)
                power = np.power(result.nodes, theory.gel_exponent(model, k))
                ax.plot(result.nodes, theory.gel_amplitude(model, k) * power, **style.GUIDE)
        _check_finite_classes(study, result, gamma, growing)
    ax.set(xscale="log", yscale="log", xlabel="nodes $N$", ylabel="$N_k$", ylim=(0.1, 1e11))
    model = Attachment(Power(2.5))
    stars = study.run(model, "max_degree", 1000, drawn=False)["max_degree"].at(k=999)
    for_ever, so_far = theory.star_probability(model), theory.star_probability(model, 1000)
    study.check(
        "γ = 2.5: the chance that one node takes every link",
        for_ever,
        stars,
        so_far - for_ever,
        "exact",
    )


def largest_degree(study: Study, ax: Axes) -> None:
    """The growth of the largest degree"""
    kernels = {
        "uniform": Power(0),
        "k^0.5": Power(0.5),
        "k + 1": Linear(1),
        "k": Linear(),
        "k^1.5": Power(1.5),
    }
    for i, (label, kernel) in enumerate(kernels.items()):
        model = Attachment(kernel)
        result = study.run(model, "max_degree", study.ladder(1e5, 4))
        nodes, own = np.array(result.nodes), statistics_of(result, "mean_max_degree")
        law = theory.max_degree(model, nodes)
        style.draw_points(ax, (nodes, own.mean, own.sem), label, f"C{i}", markersize=4)
        ax.plot(nodes, law * own.mean[-1] / law[-1], **style.THIN_THEORY)
        if kernel.gamma >= 1:
            claim, power = f"{label}: the exponent of N", math.log10(law[-1] / law[-2])
            study.check_limit(
                claim, power, result, lambda r: np.diff(np.log10(values_of(r, "mean_max_degree")))
            )
        else:

            def gain_ratios(r: Means, gamma: float = kernel.gamma) -> Any:
                gains = np.diff(values_of(r, "mean_max_degree") ** (1 - gamma))
                return gains[1:] / gains[:-1]

            claim = f"{label}: k_max^(1-γ) gains as much in a decade as in the one before"
            study.check_limit(claim, 1, result, gain_ratios)
    ax.set(xscale="log", yscale="log", xlabel="nodes $N$", ylabel="mean largest degree")

"""The paper's claims about age, degree correlations and components, and its conjectures."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import theory
from .._base.numbers import ladder
from .._models.attachment import Attachment
from .._models.power_kernels import Linear, Power, Uniform
from .._models.redirection import Redirection
from .._plots import style
from .._results.means import Means, values_of
from .._results.result import run_of, statistics_of
from .._sums.estimate import Estimate
from ..theory._binned import limit_in_bins
from .study import Study, density, draw_density

_SOLVABLE = {"uniform": Uniform(), "k": Linear(), "k + 1": Linear(1)}


def age(study: Study, ax: Axes) -> None:
    """Old nodes have large degrees"""
    k = np.arange(1, 13)
    for i, (label, kernel) in enumerate({**_SOLVABLE, "k^0.5": Power(0.5)}.items()):
        model = Attachment(kernel)
        result = study.run(model, "age_degree")
        nodes, own = result.nodes[-1], statistics_of(result, "mean_age")
        points = k, 1 - own.mean[-1, k - 1] / nodes, own.sem[-1, k - 1] / nodes
        style.draw_points(ax, points, label, f"C{i}", markersize=4)
        ax.plot(k, 1 - theory.mean_age(model, k), **style.THIN_THEORY)
        claim = f"{label}: the mean age of degree 3, over N"
        study.check_limit(claim, theory.mean_age(model, 3), result, density("mean_age", k=3))
        births = statistics_of(result, "age_degree").axes[0]
        place = int(np.searchsorted(births.last, nodes // 4))
        table, _ = limit_in_bins(model, "age_degree", [nodes], run_of(result).plan.layout)
        first, width = int(births.first[place]), births.widths[place]
        count = result["age_degree"].at(birth=first, k=2)
        claim = f"{label}: the share of degree 2 among nodes born near N / 4"
        share = Estimate(count.value / width, count.error / width)
        study.check(claim, table[0, place, 1] / width, share, 1 / first, "1 / birth")
    ax.set(yscale="log", xlabel="degree $k$", ylabel="1 - mean age / $N$")


def correlations(study: Study, ax: Axes) -> None:
    """The degrees of a node and its ancestor are correlated"""
    l = np.arange(2, 33)
    for i, (label, kernel) in enumerate(_SOLVABLE.items()):
        model = Attachment(kernel)
        result = study.run(model, "degree,degree_pairs")
        own, nodes = statistics_of(result, "degree_pairs"), result.nodes[-1]
        for k, marker in ((1, "o"), (4, "s")):
            shown = l[own.mean[-1, k - 1, l - 1] * own.realizations >= 10]
            points = (values[-1, k - 1, shown - 1] / nodes for values in (own.mean, own.sem))
            style.draw_points(ax, (shown, *points), f"{label}, $k = {k}$", f"C{i}", fmt=marker)
            ax.plot(shown, theory.degree_pairs(model, k, shown), **style.THIN_THEORY)
        for pair in ({"k": 1, "l": 2}, {"k": 4, "l": 6}):
            claim = f"{label}: n_{pair['k']}{pair['l']}"
            study.check_limit(
                claim, theory.degree_pairs(model, **pair), result, density("degree_pairs", **pair)
            )

        def excess(r: Means) -> Any:
            """1 if the two ends were independent."""
            pairs = values_of(r, "degree_pairs")
            from_leaves, to_twos = pairs[:, 0].sum(axis=1), pairs[:, :, 1].sum(axis=1)
            return pairs[:, 0, 1] * pairs.sum(axis=(1, 2)) / from_leaves / to_twos

        n_1, n_2 = theory.degree(model, [1, 2])
        expected = theory.degree_pairs(model, 1, 2) / (n_1 * n_2)
        study.check_limit(f"{label}: n_12 over its uncorrelated value", expected, result, excess)
    ax.set(xscale="log", yscale="log", xlabel="degree $l$ of the ancestor", ylabel="$N_{kl} / N$")


def in_components(study: Study, ax: Axes) -> None:
    """In-components have a tail s^-2"""
    models = {
        "uniform": Attachment(Uniform()),
        "k": Attachment(Linear()),
        "r = 0.8": Redirection(0.8),
    }
    for i, (label, model) in enumerate(models.items()):
        result = study.run(model, "in_component")
        draw_density(
            ax, result, "in_component", label, f"C{i}", partial(theory.in_component, model)
        )
        for s in (1, 20):
            expected = theory.in_component(model, s)
            study.check_limit(f"{label}: i_{s}", expected, result, density("in_component", s=s))
    ax.set(xlabel="in-component size $s$", ylabel="$I_s / N$")


def mean_generation(r: Means) -> Any:
    counts = values_of(r, "out_component")
    return counts @ np.arange(counts.shape[1]) / r.nodes


def generations(study: Study, ax: Axes) -> None:
    """Generations, or out-components"""
    for i, r in enumerate([0, 0.5]):
        model = Redirection(r)
        result = study.run(model, "out_component", study.ladder(1e4, 3))
        nodes, own = result.nodes[-1], statistics_of(result, "out_component")
        g = np.flatnonzero(own.hit[-1])
        style.draw_points(ax, (g, own.mean[-1, g], own.sem[-1, g]), f"$r = {r}$", f"C{i}")
        exact = theory.exact(model, "out_component", nodes).values[0]
        ax.plot(g, exact[g], label=None if i else "exact", **style.THIN_THEORY)
        ax.plot(
            g,
            theory.generation(model, g, nodes),
            label=None if i else "continuous time",
            **style.GUIDE,
        )
        claim = f"r = {r}: the mean generation's gain per unit of ln N"
        study.check_limit(
            claim, 1 - r, result, lambda r: np.diff(mean_generation(r)) / math.log(10)
        )
        peak = int(exact.argmax())
        formula = theory.generation(model, peak, nodes)
        measured = result["out_component"].at(s=peak + 1)
        claim = f"r = {r}: L_{peak}, the largest generation"
        study.check(claim, formula, measured, abs(exact[peak] - formula), "exact")
    ax.set(yscale="log", xlabel="generation $g$", ylabel="$L_g$")


def _leading_coefficient(r: Means) -> Any:
    """The next term is of order ln ln N, and at any real size it is large."""
    log = np.log(r.nodes)
    design = np.column_stack([log, np.log(log), log**0])
    return np.linalg.lstsq(design, values_of(r, "mean_diameter"))[0][0]


def diameter(study: Study, ax: Axes) -> None:
    """The diameter grows as ln N"""
    for i, r in enumerate([0, 0.5]):
        model = Redirection(r)
        result = study.run(model, "diameter", ladder(30, 3e3 if study.quick else 3e4, 2))
        own = statistics_of(result, "mean_diameter")
        style.draw_points(ax, (own.sizes, own.mean, own.sem), f"$r = {r}$", f"C{i}", markersize=4)
        log, coefficient = np.log(result.nodes), theory.diameter_coefficient(model)
        last = result["mean_diameter"].at().value
        label = None if i else "the paper's slope"
        ax.plot(result.nodes, last + coefficient * (log - log[-1]), label=label, **style.GUIDE)
        fitted = result.jackknife(_leading_coefficient)
        slope = (own.mean[-1] - own.mean[-3]) / (log[-1] - log[-3])
        claim = f"r = {r}: a in the fit D = a ln N + b ln ln N + c"
        study.check(claim, coefficient, fitted, abs(fitted.value - slope) / 2, "fit")
    ax.set(xscale="log", xlabel="nodes $N$", ylabel="mean diameter")

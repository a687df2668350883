"""Sharp means against answers that are known exactly."""

import mpmath
import numpy as np
import pytest
from enumeration import exact_moments
from matplotlib.figure import Figure
from scipy.stats import t as student
from two_classes import mean_leaves, two_classes
from zoo import slow

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Redirection, Table, Uniform
from gpugrow._sums import sharp_plan

BOTH = "degree,degree_pairs"
ALPHA = 1e-4  # for each test, over all its bins


def sharp(model, nodes, realizations, observe="degree", **options):
    options = {"seed": 1, "observe": observe, "sharp": True} | options
    return gg.simulate(model, nodes, realizations, **options)


def is_consistent(scores):
    return np.abs(scores).max() < student.isf(ALPHA / 2 / np.size(scores), 63)


def scores_of(average, expected):
    chosen = average.is_sharp.values
    return (average.mean.values - expected)[chosen] / average.sem.values[chosen]


def from_histories(average, model, nodes):
    expected = np.zeros(average.mean.shape)
    for (name, *indices), (mean, _) in exact_moments(model, nodes).items():
        if name == average.mean.name:
            expected[0, *np.subtract(indices, 1)] = mean
    return expected


FAMILIES = {
    "sub-linear": (lambda e: Attachment(Power(0.5 + e)), 8),
    "self-loop": (lambda e: Attachment(Power(-0.7 + 5 * e), start="self-loop"), 6),
    "head, triangle": (lambda e: Attachment(Table([0.3 + e], Linear()), start="triangle"), 7),
    "zero weight": (lambda e: Attachment(lambda k: (3 - k) ** (2 + 10 * e)), 7),
    "gel, star": (lambda e: Attachment(Power(1.5 + 5 * e), start="star:3"), 7),
    "doubled links": (
        lambda e: Attachment(Power(0.4 + 2 * e), start=gg.Network([1, 1, 2, 2], [0, 0, 1, 2])),
        7,
    ),
}


@pytest.mark.parametrize("name", [*list(FAMILIES)[:2], *map(slow, list(FAMILIES)[2:])])
def test_all_histories(name):
    family, nodes = FAMILIES[name]
    result = sharp(family(0), nodes, 50_000, BOTH)
    for average in (result["degree"], result["degree_pairs"]):
        assert average.is_sharp.sum() >= 3
        right, wrong = (from_histories(average, family(e), nodes) for e in (0, 1e-3))
        assert is_consistent(scores_of(average, right))
        assert not is_consistent(scores_of(average, wrong))


@pytest.mark.parametrize("every_size", [True, False])
@pytest.mark.slow
def test_degree_multisets_tell_gamma_to_1e_4(every_size, monkeypatch):
    if not every_size:
        monkeypatch.setattr(sharp_plan, "_ALL_SIZES", 0)
    result = sharp(Attachment(Power(0.5)), 40, 50_000)
    right, wrong = Attachment(Power(0.5)), Attachment(Power(0.5001))
    assert gg.theory.exact(right, "degree", 40)[0, 0] == pytest.approx(22.6847796, abs=1e-7)
    assert result["degree"].is_sharp.sum() > 10
    assert is_consistent(scores_of(result["degree"], gg.theory.exact(right, "degree", 40).values))
    assert gg.compare(result).agrees and not gg.compare(result, wrong).agrees
    plain = gg.simulate(right, 40, 50_000, seed=1, observe="degree")
    assert gg.compare(plain, wrong).agrees


@pytest.mark.parametrize(
    ("leaf_weight", "realizations"), [(0.02, 2000), (0.3, 2000), slow(4, 2000), slow(0.3, 500_000)]
)
@pytest.mark.slow
def test_the_two_class_chain(leaf_weight, realizations):
    sizes = [70, 700, 5000]
    average = sharp(two_classes(leaf_weight), sizes, realizations)["degree"]
    mean, sem = average.mean.sel(k=1).values, average.sem.sel(k=1).values
    assert sem.max() < 0.3 / realizations**0.5
    assert is_consistent((mean - mean_leaves(leaf_weight, 5000)[sizes]) / sem)
    assert not is_consistent((mean - mean_leaves(leaf_weight * 1.001, 5000)[sizes]) / sem)


@pytest.mark.slow
def test_a_grown_reference_is_sharp_too():
    result = sharp(Attachment(Power(0.5)), 500, 2000)
    assert not gg.compare(result, Attachment(Power(0.5001))).agrees
    assert gg.compare(result, Attachment(lambda k: 2 * k**0.5)).agrees
    for count in (3, 2000):
        plain = gg.simulate(result.model, 500, count, seed=2, observe="degree")
        assert gg.compare(result, plain).agrees and gg.compare(plain, result).agrees


@pytest.mark.parametrize("nodes", [3000, slow(10**6)])
def test_the_solver_alone_gives_the_exact_recursions(nodes):
    """This kernel is linear, though gpugrow does not see it, so the networks add nothing."""
    hidden, known = (
        Attachment(a, start="star:5") for a in (Table([1.5], Linear(0.5)), Linear(0.5))
    )
    result = sharp(hidden, [nodes // 10, nodes], 16, BOTH)
    for name in BOTH.split(","):
        expected = gg.theory.exact(known, name, result.nodes, up_to=32).values
        scores = scores_of(result[name], expected)
        assert np.isfinite(scores).sum() > 15 and np.nanmax(abs(scores)) < 5
    assert result["degree"].at(k=1).error < 1e-11 * nodes


@pytest.mark.parametrize(
    "model", [Attachment(Uniform()), Attachment(Linear(-0.5)), Redirection(0.7)]
)
def test_a_fixed_weight_gives_exact_means(model):
    result = sharp(model, 7, 3, BOTH)
    for name in BOTH.split(","):
        average = result[name]
        assert average.mean.values == pytest.approx(from_histories(average, model, 7), abs=1e-13)
        assert average.sem.max() < 1e-11
    assert "exact for degree and degree_pairs" in str(result)


@pytest.mark.slow
def test_exact_means_hold_their_rounding_at_large_sizes():
    nodes = 10**7
    leaves = sharp(Attachment(Linear()), nodes, 1)["degree"].at(k=1)
    with mpmath.workdps(30):
        n = mpmath.mpf(nodes)
        rest = 4 / (3 * mpmath.sqrt(mpmath.pi)) * mpmath.gammaprod([n - 1.5], [n - 1])
        assert abs(leaves.value - (2 * (n - 1) / 3 + rest)) < leaves.error < 1e-4


def test_exact_means_are_not_tested_against_themselves():
    result = sharp(Attachment(Linear()), 100, 500)
    assert gg.compare(result)["degree"]["mean"].equals(result["degree"].plain.mean.rename("mean"))
    assert not gg.compare(result, Attachment(Linear(1e-4))).agrees
    ax, below = Figure().subplots(2)
    gg.plot.draw(result, "degree", ax=ax, residual_ax=below)
    assert (
        max(
            np.nanmax(np.abs(line.get_ydata())) for line in below.lines if len(line.get_ydata()) > 9
        )
        > 0.5
    )

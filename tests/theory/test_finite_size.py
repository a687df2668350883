"""Exact means at finite size."""

import math

import numpy as np
import pytest
from enumeration import by_index, degrees_of, exact_moments, histories, observables_of
from scipy.special import poch
from zoo import FAMILIES, MODELS

import gpugrow as gg
from gpugrow import Attachment, Linear, Redirection, theory
from gpugrow._models.model import traits
from gpugrow.theory import _linear_recursions
from gpugrow.theory._degree_multisets import enumerate_multisets

LINEAR = Attachment(Linear())
CASES = {name: (model, FAMILIES[name][1]) for name, model in MODELS.items()} | {
    "multigraph": (Attachment(Linear(0.4), start=[(0, 0), (1, 0), (1, 0), (2, 2), (2, 1)]), 7),
    "deep tree": (Redirection(0.7, start=[(1, 0), (2, 1), (3, 1), (4, 3)]), 8),
    "deep tree, k + w": (Attachment(Linear(-0.4), start=[(1, 0), (2, 1), (3, 1), (4, 3)]), 8),
}


@pytest.mark.parametrize("name", CASES)
def test_exact_means_against_all_histories(name):
    model, nodes = CASES[name]
    names = {"degree", "degree_square_sum", "max_degree", "mean_max_degree"}
    if ("redirection" in traits(model).samplers) and model.links == 1:
        names |= set(observables_of(model)) - {
            "height",
            "diameter",
            "root_degree",
            "leader",
            "lead_changes",
        }
    for each in names:
        found = by_index(theory.exact(model, each, nodes))
        expected = {k: mean for k, (mean, _) in exact_moments(model, nodes).items() if k[0] == each}
        for key in found.keys() | expected.keys():
            assert found.get(key, 0) == pytest.approx(expected.get(key, 0), abs=1e-12), key
    links, chances = zip(*histories(model, nodes), strict=True)
    counts = [np.bincount(degrees_of(each, nodes), minlength=7)[1:7] for each in links]
    covariance = np.cov(counts, rowvar=False, aweights=chances, ddof=0)
    assert theory.exact_covariance(model, nodes, up_to=6).values[0] == pytest.approx(
        covariance, abs=1e-12
    )


@pytest.mark.parametrize("nodes", [1001, 10**6, 10**12])
def test_closed_forms_of_the_linear_kernel(nodes):
    links = nodes - 1
    q = poch(links, -0.5) / math.sqrt(math.pi)
    degree = theory.exact(LINEAR, "degree", nodes, up_to=1000 if nodes == 10**6 else 4).values[0]
    assert degree[:2] == pytest.approx(
        [2 * links / 3 + 4 * q / 3, links / 6 + 4 * q / 3], rel=1e-12
    )
    variance = theory.exact_covariance(LINEAR, nodes, up_to=1).item()
    assert variance == pytest.approx(links / 9 + 4 * q / 9 - 16 * q**2 / 9, rel=1e-11)
    harmonic = math.log(links) + np.euler_gamma + 1 / (2 * links) - 1 / (12 * links**2)
    assert theory.exact(LINEAR, "degree_square_sum", nodes).item() == pytest.approx(
        2 * links * harmonic, rel=1e-11
    )


@pytest.mark.slow
def test_reference_values():
    for kernel, expected in [
        (Linear(), (1 / 9, -4 / 45, 23 / 180)),
        (gg.Uniform(), (1 / 12, -7 / 72, 71 / 432)),
    ]:
        covariance = theory.exact_covariance(Attachment(kernel), 1e9, up_to=2).values[0] / 1e9
        assert covariance[np.triu_indices(2)] == pytest.approx(expected, rel=1e-7)
    root = Attachment(gg.Power(0.5))
    assert theory.exact(root, "degree", [30, 40]).sel(nodes=30, k=1) == pytest.approx(
        16.985402, abs=1e-6
    )
    assert theory.exact(root, "mean_max_degree", [30, 40]).values[0] == pytest.approx(
        6.963153, abs=1e-6
    )
    uniform = Attachment(gg.Uniform())
    generations = theory.exact(uniform, "out_component", 1e6).sel(s=[6, 26]).values[0]
    assert generations / theory.generation(uniform, [5, 25], 1e6) == pytest.approx(
        [1.14, 0.58], abs=0.005
    )


@pytest.mark.parametrize("name", ["degree", "degree_pairs", "out_component", "age_degree"])
def test_long_strides_equal_single_steps(name, monkeypatch):
    def means():
        return theory.exact(Redirection(0.7), name, [700, 3000], up_to=20).values

    strided = means()
    monkeypatch.setattr(_linear_recursions, "_TERMS", 10**9)
    np.testing.assert_allclose(strided, means(), rtol=1e-10, atol=1e-20)


def test_in_components_at_large_sizes(monkeypatch):
    whole = theory.exact(LINEAR, "in_component", 1e5)
    assert whole.sum() == pytest.approx(1e5, rel=1e-12)
    monkeypatch.setattr(_linear_recursions, "_FULL_IN_COMPONENTS", 0)
    part = theory.exact(LINEAR, "in_component", 1e5, up_to=500)
    np.testing.assert_allclose(part[0, :500], whole[0, :500], rtol=1e-9)
    assert part[0, 500:].isnull().all()


def test_exact_means_come_in_the_bins_of_a_result():
    bins = gg.Bins(unit=5, per_octave=2, pair_unit=3, pair_per_octave=1)
    result = gg.simulate(LINEAR, [30, 60], 2, seed=1, bins=bins, observe=observables_of(LINEAR))
    for name in ("degree", "degree_pairs", "in_component", "out_component", "age_degree"):
        exact, mean = theory.exact(LINEAR, name, [30, 60], bins=bins), result[name].mean
        assert exact.drop_vars("error").coords.identical(mean.coords)
        np.testing.assert_allclose(exact.sum(exact.dims[1:]), mean.sum(mean.dims[1:]))


@pytest.mark.parametrize(("start", "extra_nodes"), [("dimer", 1), ("triangle", 0)])
def test_the_recursion_tends_to_the_cutoff_function(start, extra_nodes):
    model, x, misses = Attachment(Linear(), start=start), np.array([0.5, 1, 2, 4]), []
    for links in (2500, 40_000):
        k = (x * links**0.5).astype(int)
        exact = theory.exact(model, "degree", links + extra_nodes, up_to=k[-1]).sel(k=k).values[0]
        misses.append(
            exact / (links * theory.degree(model, k)) / theory.cutoff_function(model, x) - 1
        )
    assert np.abs(misses[1]).max() < 0.04
    assert misses[1][-1] == pytest.approx(misses[0][-1] / 4, rel=0.1)  # as 1 / sqrt(L)


def stepped_with_repeats(model, nodes):
    """N_k from k = 1, one node at a time."""
    p, k = model.links, np.arange(model.start.degrees.max() + model.links * nodes)
    counts = np.bincount(model.start.degrees, minlength=len(k)).astype(np.longdouble)
    weights = model.kernel(k).clip(0).astype(np.longdouble)
    for _ in range(model.start.nodes, nodes):
        q = np.minimum(weights / (weights @ counts), 1)
        gains = (math.comb(p, j) * q**j * (1 - q) ** (p - j) for j in range(p + 1))
        counts = sum(np.roll(counts * chance, j) for j, chance in enumerate(gains)) + (k == p)
    return counts[1:].astype(float)


@pytest.mark.parametrize(
    "model",
    [
        Attachment(Linear(), links=2, repeats=True),
        Attachment(Linear(-2.9), links=3, repeats=True),
        Attachment(gg.Uniform(), links=2, repeats=True, start="star:40"),
        Attachment(Linear(7), links=3, repeats=True, start="self-loop"),
    ],
    ids=str,
)
def test_repeated_links_with_a_linear_kernel(model):
    truth, few = stepped_with_repeats(model, 1200), model.start.nodes + 3
    found = theory.exact(model, "degree", [few, 1200], up_to=60)[:, :60]
    assert np.all(abs(found[1] - truth[:60]) <= found.error[1])
    assert np.all(found.error[1] <= 1e-11 * truth[:60] + 1e-12 * 1200)
    small = enumerate_multisets(model, (few,))[0].degree()[1:61]
    assert found.values[0, : len(small)] == pytest.approx(small, abs=1e-13)
    squares = theory.exact(model, "degree_square_sum", 1200)
    assert abs(squares - truth @ np.arange(1, len(truth) + 1) ** 2) <= squares.error
    assert squares.error < 1e-11 * squares


def test_repeated_links_tend_to_the_infinite_network():
    model = Attachment(Linear(1), links=3, repeats=True)
    found = theory.exact(model, "degree", 1e12, up_to=8).values[0, 2:8] / 1e12
    assert found == pytest.approx(theory.degree(model, np.arange(3, 9)), rel=1e-9)

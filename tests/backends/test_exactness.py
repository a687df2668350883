"""The samplers against exact laws. Each statistical test must reject a slightly wrong model."""

import numpy as np
import pytest
from enumeration import exact_moments, largest_z, observables_of
from scipy.stats import norm
from zoo import FAMILIES, MODELS, samplers_of, with_samplers

import gpugrow as gg
from gpugrow._models import law as law_module
from gpugrow._results.result import run_of

# This file tests fewer than 20,000 bins, and all together may fail by chance once in a thousand.
Z_LIMIT = norm.isf(1e-3 / 20_000 / 2)
REALIZATIONS = 300_000


def simulate_small(model, nodes, sampler, observe=None):
    observe = observe or observables_of(model)
    return gg.simulate(model, nodes, REALIZATIONS, seed=1, observe=observe, sampler=sampler)


@pytest.mark.parametrize(("name", "sampler"), with_samplers(MODELS))
def test_every_observable_against_all_histories(name, sampler):
    family, nodes = FAMILIES[name]
    result = simulate_small(MODELS[name], nodes, sampler)
    assert largest_z(result, exact_moments(MODELS[name], nodes)) < Z_LIMIT
    assert largest_z(result, exact_moments(family(0.04), nodes)) > Z_LIMIT


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_rounded_weights_leave_no_bias(name, monkeypatch):
    """With weights rounded to a bit or two, about a third of all draws land on the remainders."""
    monkeypatch.setattr(law_module, "FINE_BITS", 0)
    family, nodes = FAMILIES[name]
    result = simulate_small(MODELS[name], nodes, "classes", ["degree", "max_degree"])
    assert largest_z(result, exact_moments(MODELS[name], nodes)) < Z_LIMIT
    assert largest_z(result, exact_moments(family(0.04), nodes)) > Z_LIMIT


# N = 8 from the dimer: N_1, Var N_1, N_2, N_12, I_2, O_3 and the diameter.
REFERENCE_ROWS = """
4.142857143 0.646258503 2.278571429 1.500000000 1.333333333 2.605555556 4.702777778
4.967447917 0.787568834 1.467447917 1.120638021 0.977083333 2.801041667 3.966406250
5.417112299 0.784573479 1.090909091 0.890565317 0.768907563 2.880194805 3.550372422
4.524539667 0.708784845 1.865055171 1.327262502 1.170259452 2.705316687 4.363921080
5.929264542 0.774404262 0.754724124 0.637317069 0.531866450 2.937518009 3.058513904
5.225911458 0.798573388 1.290364583 1.055143229 0.993619792 2.136997768 3.725837054
"""
REFERENCE_KERNELS = gg.Uniform(), gg.Linear(), gg.Linear(-0.5), gg.Power(0.5), gg.Power(2)
REFERENCE_MODELS = [*map(gg.Attachment, REFERENCE_KERNELS), gg.Redirection(0.5)]
REFERENCE = dict(zip(REFERENCE_MODELS, REFERENCE_ROWS.strip().splitlines(), strict=True))


@pytest.mark.parametrize("model", REFERENCE, ids=str)
@pytest.mark.slow
def test_reference_values_at_eight_nodes(model):
    moments = exact_moments(model, 8)
    keys = [("degree", 2), ("degree_pairs", 1, 2), ("in_component", 2), ("out_component", 3)]
    found = [*moments["degree", 1], *(moments[key][0] for key in [*keys, ("mean_diameter",)])]
    expected = [float(text) for text in REFERENCE[model].split()]
    assert found == pytest.approx(expected, abs=1e-9)
    for sampler in samplers_of(model):
        result = simulate_small(model, 8, sampler)
        assert largest_z(result, moments) < Z_LIMIT
        assert result["degree"].variance.sel(k=1).item() == pytest.approx(expected[1], rel=0.02)


def z(estimate, expected):
    return abs(estimate.value - expected) / estimate.error


@pytest.mark.parametrize("sampler", ["classes", "redirection"])
def test_reference_values_with_two_links(sampler):
    expected = {False: (2.504230056, 0.624267161), True: (2.831836735, 0.495646259)}
    for repeats, (n_2, n_5) in expected.items():
        model = gg.Attachment(gg.Linear(), links=2, repeats=repeats)
        degree = simulate_small(model, 6, sampler, "degree")["degree"]
        assert max(z(degree.at(k=2), n_2), z(degree.at(k=5), n_5)) < Z_LIMIT
        assert z(degree.at(k=2), expected[not repeats][0]) > Z_LIMIT


@pytest.mark.parametrize(
    ("gamma", "n_1", "largest"), [(0.5, 16.985402, 6.963153), (1.5, 22.945769, 16.238261)]
)
def test_reference_values_at_thirty_nodes(gamma, n_1, largest):
    for change, agrees in ((0, True), (0.01, False)):
        result = simulate_small(
            gg.Attachment(gg.Power(gamma + change)), 30, "auto", "degree,max_degree"
        )
        worst = max(z(result["degree"].at(k=1), n_1), z(result["mean_max_degree"].at(), largest))
        assert (worst < Z_LIMIT) == agrees


@pytest.mark.parametrize("sampler", ["classes", "redirection"])
@pytest.mark.slow
def test_reference_values_at_a_thousand_nodes(sampler):
    def run(kernel):
        model = gg.Attachment(kernel)
        return gg.simulate(
            model, [1000, 1001], 2e4, seed=2, observe="degree,height", sampler=sampler
        )

    linear = run(gg.Linear())
    assert z(linear["degree"].at(k=1), 666.690464) < Z_LIMIT
    assert z(linear["degree"].at(k=2), 166.690464) < Z_LIMIT
    assert z(linear["degree_square_sum"].at(), 14970.9417) < Z_LIMIT
    assert z(linear["mean_height"].at(nodes=1000), 9.841428) < Z_LIMIT
    assert z(run(gg.Uniform())["mean_height"].at(nodes=1000), 13.926031) < Z_LIMIT
    assert z(run(gg.Linear(0.02))["degree"].at(k=1), 666.690464) > Z_LIMIT


@pytest.mark.parametrize(
    ("family", "nodes", "realizations"),
    [
        (lambda e: gg.Attachment(gg.Linear(2 * e)), 3000, 1e4),
        (lambda e: gg.Attachment(gg.Linear(-0.9 + e)), 1000, 1e4),
        (lambda e: gg.Redirection(0.8 + e / 2), 1000, 1e4),
        (lambda e: gg.Attachment(gg.Power(1.5 + e)), 32, 4e5),
        (lambda e: gg.Attachment(gg.Power(1.2 + 2 * e), links=2, start="star:15"), 20, 4e5),
    ],
)
@pytest.mark.slow
def test_hubs_outside_the_registers(family, nodes, realizations):
    observe = ["degree"] + ["degree_pairs", "in_component", "out_component"] * (nodes == 1000)
    result = gg.simulate(family(0), nodes, realizations, seed=3, observe=observe, sampler="classes")
    assert result["degree"].mean.sel(k=slice(17, None)).sum() > 0.4
    assert gg.compare(result, alpha=1e-4).verdict == "agrees"
    assert gg.compare(result, family(0.01), alpha=1e-4).verdict == "disagrees"


def test_redirection_equals_the_shifted_kernel_only_from_a_self_loop():
    def n_1(start):
        models = (
            gg.Redirection(0.6, start=start),
            gg.Attachment(gg.Linear(1 / 0.6 - 2), start=start),
        )
        return [exact_moments(model, 6)["degree", 1][0] for model in models]

    assert np.ptp(n_1("self-loop")) < 1e-12
    assert np.ptp(n_1("dimer")) > 0.1


@pytest.mark.slow
def test_a_degree_only_run_goes_past_two_to_the_32_nodes():
    nodes = 2**32 + 1000
    result = gg.simulate(
        gg.Attachment(gg.Power(2.5)), nodes, 1, seed=1, observe="degree,max_degree"
    )
    largest = result["mean_max_degree"].at().value
    assert result["degree"].mean.sum() == nodes
    assert 2**32 < largest < nodes
    assert result["degree_square_sum"].at().value == pytest.approx(largest**2, rel=1e-8)
    assert (
        run_of(result).tally["degree_square_sum"].squares[0]
        == run_of(result).tally["degree_square_sum"].blocks.sum() ** 2
    )

"""Cumulants, laws and jackknives of kept values, against exact answers."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import root_degree_law
from scipy import stats
from zoo import LINEAR, run

import gpugrow as gg
from gpugrow._results import distribution
from gpugrow._sums.cumulants import Counted, cumulant_of

ALPHA = 1e-3
ORDERS = (1, 2, 3, 4)


def cumulants(values, chances):
    mean = values @ chances
    second, third, fourth = ((values - mean) ** power @ chances for power in (2, 3, 4))
    return np.array([mean, second, third, fourth - 3 * second**2])


def agrees(scores):
    return np.max(np.abs(scores)) < stats.norm.isf(ALPHA / 2 / np.size(scores))


@pytest.fixture(scope="module")
def result():
    keep = ["degree:1", "degree:2", "max_degree"]
    return run(gg.Attachment(gg.Power(0.5)), [12, 25], 200_000, observe="degree", keep=keep)


@pytest.mark.parametrize("order", ORDERS)
def test_a_cumulant_has_no_bias(order):
    """Over every sample of five from a skewed law."""
    values, chances = np.array([1e6, 1e6 + 1, 1e6 + 5]), np.array([0.6, 0.3, 0.1])
    mean = sum(
        chances[list(drawn)].prod() * cumulant_of(Counted.of(values[list(drawn)]), order).value
        for drawn in itertools.product(range(3), repeat=5)
    )
    assert mean == pytest.approx(cumulants(values, chances)[order - 1], rel=1e-9)


@pytest.mark.parametrize(("gamma", "is_right"), [(0.5, True), (0.52, False)])
def test_the_law_and_the_cumulants_of_the_largest_degree(result, gamma, is_right):
    exact = gg.theory.exact(gg.Attachment(gg.Power(gamma)), "max_degree", 25).sel(nodes=25)
    law = result.distribution("max_degree")
    due = [exact.sel(k=slice(*ends)).sum() for ends in zip(law.low, law.high, strict=True)]
    assert agrees((law["probability"] - due) / law["probability_sem"]) == is_right
    found = np.array([tuple(result.cumulant("max_degree", r, nodes=25)) for r in ORDERS])
    assert agrees((found[:, 0] - cumulants(exact.k.values, exact.values)) / found[:, 1]) == is_right


@pytest.mark.parametrize(("gamma", "is_right"), [(0.5, True), (0.65, False)])
@pytest.mark.slow
def test_variances_and_covariances_in_the_jackknife(result, gamma, is_right):
    def covariances(r):
        first, second = (r.samples(f"degree:{k}").values for k in (1, 2))
        cross = (first * second).mean(axis=1) - first.mean(axis=1) * second.mean(axis=1)
        return [r["degree"].variance.sel(k=1), cross, r.cumulant("degree:2", 2)]

    exact = gg.theory.exact_covariance(gg.Attachment(gg.Power(gamma)), [12, 25], up_to=2).values
    value, error = result.jackknife(covariances)
    assert agrees((value - exact[:, [0, 0, 1], [0, 1, 1]].T) / error) == is_right
    assert error[0] == pytest.approx(result.cumulant("degree:1", 2).error.values, rel=0.35)


def test_samples_are_left_out_in_the_blocks_of_the_sums():
    runs = [run(realizations=50 + seed, seed=seed, first=seed, keep="degree:1") for seed in (5, 3)]
    gap = gg.merge(runs).jackknife(
        lambda r: r.samples("degree:1").mean("realization") - r["degree"].mean.sel(k=1)
    )
    assert abs(gap.value) < 1e-12 and gap.error < 1e-12


def test_what_has_no_error_is_refused(result):
    with pytest.raises(gg.InputError, match="a variance of degree that was not kept"):
        result.jackknife(lambda r: r["degree"].variance.sel(k=[1, 3]).sum())
    with pytest.raises(gg.InputError, match="same shape when some realizations are left out"):
        result.jackknife(lambda r: r.samples("degree:1"))
    with pytest.raises(gg.InputError, match=r"height was not kept.*keep='height'"):
        result.samples("height")
    with pytest.raises(gg.InputError, match="at most 4"):
        result.cumulant("degree:1", 5)
    assert math.isnan(run(keep="triangles").cumulant("triangles", 2, nodes=100).error)


def test_a_false_zero_gets_a_warning(caplog):
    small = run(realizations=999, keep="height")
    huge = run(gg.Attachment(gg.Power(2.5)), 1e15, 200, sampler="leap")
    for result, function, words in [
        (small, lambda r: r.samples("height").median(), "the true error is not zero"),
        (small, lambda r: small["height"].mean.sum(), "reads nothing of its argument"),
        (huge, lambda r: r["degree"].mean.sel(k=1), "last bits of a float"),
    ]:
        result.jackknife(function)
        assert words in caplog.messages[-1]


COUNTS = np.arange(400.0)
LAWS = {
    "normal": stats.binom.pmf(COUNTS, 399, 0.5),
    "rare": stats.poisson.pmf(COUNTS, 0.3),
    "even coin": stats.bernoulli.pmf(COUNTS, 0.5),
    "rare coin": stats.bernoulli.pmf(COUNTS, 0.01),
    "exponential": stats.geom.pmf(COUNTS + 1, 0.1),
    "a root's degree": root_degree_law(0, 400),
    "a root's degree near a gel": root_degree_law(-0.9, 400),
    "a gel's rivals": (COUNTS + 1) ** -3,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_an_error_without_a_warning_holds_for_any_law(name):
    chances, rng = LAWS[name] / LAWS[name].sum(), np.random.default_rng(1)
    exact, scores = cumulants(COUNTS, chances), []
    for size in (10, 30, 100, 1000, 10**4, 10**6):
        for counts in rng.multinomial(size, chances, 100):
            sample = Counted(COUNTS[counts > 0], counts[counts > 0])
            found = np.array([cumulant_of(sample, order) for order in ORDERS])
            is_claimed = (found[:, 2] == 0) & np.isfinite(found[:, 1])
            scores += ((found[:, 0] - exact) / found[:, 1])[is_claimed].tolist()
    assert np.mean(np.abs(scores) > 3.5) < 0.01 < np.mean(np.abs(np.multiply(scores, 2)) > 3.5)


@given(
    st.lists(st.integers(-40, 40) | st.integers(0, 10**7), min_size=1, max_size=300),
    st.sampled_from([1, 2, 1 / 7, math.pi * 1e-9]),
    st.none() | st.integers(1, 30),
    st.booleans(),
)
def test_every_network_is_in_one_bin_and_no_bin_splits_a_step(values, step, bins, is_smeared):
    values = np.array(values) * step
    sample = Counted.of(np.sin(values) if is_smeared else values)
    found = distribution._lattice_step(sample.values)
    edges = distribution._edges(sample, found, bins)
    assert np.histogram(sample.values, edges, weights=sample.counts)[0].sum() == len(values)
    assert len(edges) <= (bins or 300) + 1 and np.all(np.diff(edges) > 0)
    if found:
        assert np.diff(edges) / found == pytest.approx(np.round(np.diff(edges) / found), abs=1e-3)


@given(
    st.lists(st.tuples(st.integers(0, 10**6), st.integers(1, 10**4)), min_size=2, max_size=5),
    st.sampled_from([1, 1 / 7]),
    st.booleans(),
)
def test_every_network_is_in_one_bin_of_a_law_with_peaks(peaks, step, is_smeared):
    shape = np.random.default_rng(1).exponential(size=200)
    values = np.concatenate([place + width * shape for place, width in peaks])
    sample = Counted.of(step * (values if is_smeared else values.round()))
    found = distribution._lattice_step(sample.values)
    edges = distribution._edges(sample, found, None)
    assert np.histogram(sample.values, edges, weights=sample.counts)[0].sum() == len(values)
    assert np.all(np.diff(edges) > 0.999 * found)


def test_bins_suit_the_width_and_the_steps_of_a_law():
    result = run(LINEAR, 3000, 1000, observe="degree", keep=["degree:1", "degree_square_sum"])
    leaves, squares = map(result.distribution, result.kept)
    assert 15 < len(leaves["value"]) < 60 and squares.attrs["step"] == 2
    assert (leaves["density"] * (leaves.high - leaves.low + 1)).sum() == pytest.approx(1)
    edges = [1900, 1990.5, 2000, 2010]
    given = result.distribution("degree:1", bins=edges)["networks"]
    assert np.array_equal(given, np.histogram(result.samples("degree:1"), edges)[0])


def test_the_command_line(cli):
    cli(
        "run --gamma 0.5,1 --nodes 9,50 --realizations 70 --seed 1 -o {gamma}.nc "
        "--keep degree:1 --keep height"
    )
    result = gg.load("1.nc")
    exported = cli("export 1.nc degree:1 --samples")
    assert exported.out.startswith("nodes,realization,value\n9,0,")
    assert exported.column("value") == result.samples("degree:1").values.ravel().tolist()
    both = cli("export 0.5.nc 1.nc height --samples")
    assert both.column("gamma") == [0.5] * 140 + [1] * 140
    assert cli("export 0.5.nc 1.nc degree").out.startswith(
        "gamma,nodes,k,k_last,mean,sem\n0.5,9,1,"
    )
    rows = json.loads(cli("export 0.5.nc 1.nc --format json").out)["observables"]["height"]
    assert {row["gamma"] for row in rows} == {0.5, 1}
    assert cli("export 1.nc 1.nc height").out.startswith("file,nodes,")
    variance = str(result.cumulant("degree:1", 2, nodes=50))
    assert variance in cli("show 1.nc").out and variance in result._repr_html_()
    assert "add --samples" in cli("export 1.nc degree:1", status=2).err
    assert "was not kept" in cli("export 1.nc degree:2 --samples", status=2).err


def test_both_peaks_of_a_gels_root_are_resolved():
    result = run(gg.Attachment(gg.Power(2.5)), 3000, 2000, observe="degree", keep="root_degree")
    law, values = result.distribution("root_degree"), result.samples("root_degree").values
    assert law["probability"].sel(value=1) == (values == 1).mean() > 0.2
    assert law["high"][-1] == values.max() < 3000 and law["networks"].sum() == 2000
    assert law["probability"].where(law["low"] > 2900).sum() > 0.3


@pytest.mark.parametrize("step", [0, 1])
def test_the_last_bin_of_an_even_law_has_its_density(step):
    for count in range(3000, 3400, 50):
        sample = Counted.of(np.arange(count) if step else np.linspace(0, 1, count))
        edges = distribution._edges(sample, step, None)
        density = np.histogram(sample.values, edges, density=True)[0]
        assert density == pytest.approx(density[0], rel=0.02)

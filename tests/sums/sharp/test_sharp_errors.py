"""The errors of sharp means, and the laws that the means obey."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2, norm
from two_classes import mean_leaves, two_classes
from zoo import HUB_MODELS, kernels, seeds, slow

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Table
from gpugrow._results.result import statistics_of
from gpugrow._sums import sharp_plan
from gpugrow._sums.sharp import interpolation
from gpugrow._sums.sharp.strides import Flow
from gpugrow.theory._strides import strides

SUBLINEAR = Attachment(Power(0.5))


def sharp(model, nodes, realizations, **options):
    options = {"seed": 1, "observe": "degree", "sharp": True, "threads": 1} | options
    return gg.simulate(model, nodes, realizations, **options)


@pytest.mark.parametrize(("runs", "realizations"), [slow(200, 32), slow(200, 1000)])
@pytest.mark.slow
def test_error_bars_cover_the_truth(runs, realizations):
    truth = mean_leaves(0.3, 200)[200]
    found = [
        sharp(two_classes(0.3), 200, realizations, seed=s)["degree"].at(k=1) for s in range(runs)
    ]
    scores = np.array([(value - truth) / error for value, error in found])

    def are_honest(scores):
        low, high = chi2.ppf([1e-4, 1 - 1e-4], runs) / runs
        # A small sample's errors are widened on purpose.
        return low / (1 + 10 / realizations) ** 2 < np.mean(scores**2) < high

    assert are_honest(scores) and not are_honest(1.5 * scores) and not are_honest(scores / 2)
    assert abs(np.mean([value - truth for value, _ in found])) < norm.isf(1e-4) * np.std(
        [value for value, _ in found]
    ) / np.sqrt(runs)


@pytest.mark.slow
def test_a_coarse_ladder_is_caught_by_the_bound(monkeypatch):
    """Its rungs double, and are joined by straight lines."""
    truth = mean_leaves(30, 300)[300]
    assert "limits the error" not in str(sharp(two_classes(30), 300, 1e5, threads=2))
    monkeypatch.setattr(sharp_plan, "_spacing", lambda added: max(added // 2, 1))
    monkeypatch.setattr(interpolation, "_STENCIL", 2)
    monkeypatch.setattr("gpugrow._sums.sharp.solution._DENSE_RUNGS", 1)
    # With this many networks the bias stands out, and its bound sends the bin back to plain.
    many = sharp(two_classes(30), 300, 2e6, threads=2)
    (solved,) = statistics_of(many, "degree")._solution.candidates("degree")
    assert 4 * 8 * solved.shifts[:, 0].std() < abs(solved.mean[0] - truth) < solved.bound[0]
    assert not many["degree"].is_sharp.sel(k=1)
    coarse = sharp(two_classes(30), 300, 3e5, threads=2)
    assert "the bound on bias and rounding, not the statistics, limits the error" in str(coarse)
    average = coarse["degree"]
    limited = (average.bias_bound > 0.9 * average.sem).values
    # The bound reaches all that is built on the blocks.
    jackknifed = coarse.jackknife(lambda r: 2 * r["degree"].mean.values[limited])
    assert limited.any() and jackknifed.error == pytest.approx(
        2 * average.sem.values[limited], rel=0.1
    )


def test_degrees_that_no_network_reached_are_in_the_error():
    """All these networks have the same total weight, so their spread shows no error at all."""
    model = Attachment(Table([1] * 11, then=1.5))
    result = sharp(model, 20, 200, observe="degree,max_degree")
    assert result["max_degree"].mean.sel(k=slice(12, None)).sum() == 0
    average, exact = result["degree"], gg.theory.exact(model, "degree", 20)
    assert average.is_sharp.sel(k=[1, 2, 3]).all()
    assert (abs(average.mean - exact) < 4 * average.sem).where(average.is_sharp, True).all()


def check_laws(result):
    start = result.model.start
    for name in result.observables:
        average, plain = result[name], result[name].plain
        totals = average.mean.sum(average.mean.dims[1:]).values
        assert totals == pytest.approx(plain.mean.sum(plain.mean.dims[1:]).values, rel=1e-10)
        assert (average.mean >= 0).all() and (average.sem <= 1.26 * plain.sem).all()
        assert average.variance.equals(plain.variance)
    mean = result["degree"].mean
    ends = 2 * (start.links - start.nodes + mean.nodes)
    assert ((mean * mean.k).sum("k") < ends * (1 + 1e-10)).all()
    assert ((mean * mean.k_last).sum("k") > ends * (1 - 1e-10)).all()


@settings(max_examples=8)
@given(
    kernels.filter(lambda kernel: kernel._linear_shift() is None),
    st.sampled_from(["dimer", "self-loop", "triangle", "star:20"]),
    st.integers(21, 90),
    st.integers(2, 600),
    st.sampled_from([None, gg.Bins(unit=3, per_octave=1, pair_unit=2, pair_per_octave=1)]),
    seeds,
)
@pytest.mark.slow
def test_means_obey_the_laws_and_never_lose(kernel, start, nodes, count, bins, seed):
    model = Attachment(kernel, start=start)
    check_laws(
        sharp(model, [20, nodes], count, observe="degree,degree_pairs", bins=bins, seed=seed)
    )


@pytest.mark.parametrize("name", ["gel", slow("heavy tail"), slow("steep"), slow("cliff")])
def test_hubs_never_lose(name):
    check_laws(sharp(HUB_MODELS[name], [30, 300, 1500], 500))


def test_wide_bins_are_sums_of_unit_degrees():
    bins = gg.Bins(unit=2, per_octave=1, pair_unit=2, pair_per_octave=1)
    wide, unit = (
        sharp(SUBLINEAR, 100, 3000, observe="degree,degree_pairs", bins=b) for b in (bins, None)
    )
    assert wide["degree"].at(k=7).value == pytest.approx(
        unit["degree"].mean[0, 4:8].sum().item(), rel=1e-9
    )
    expected = unit["degree_pairs"].mean[0, 2:4, 4:8].sum().item()
    assert wide["degree_pairs"].at(k=3, l=7).value == pytest.approx(expected, rel=1e-9)
    assert wide["degree"].at(k=7).error < wide["degree"].plain.at(k=7).error / 30


def test_a_hub_in_the_start_graph_costs_no_precision():
    average = sharp(Attachment(Power(0.5), start="star:3000"), 5000, 200)["degree"]
    assert average.at(k=1).error < average.plain.at(k=1).error / 100
    assert (
        abs(average.at(k=1).value - average.plain.at(k=1).value) < 5 * average.plain.at(k=1).error
    )


def test_too_few_networks_stay_plain_and_say_so():
    for count in (1, 7):
        result = sharp(SUBLINEAR, 1000, count)
        assert result["degree"].mean.equals(result["degree"].plain.mean)
        assert "needs 8 or more" in str(result)
    assert "no node is added" in str(sharp(SUBLINEAR, 2, 10))
    assert sharp(Attachment(Table([0.3], Linear())), 1000, 8)["degree"].is_sharp.sel(k=1)


def test_strides_give_what_single_steps_do():
    """On a small grid, with rates from slow to far faster than a stride."""
    weights = np.array([[0.0, 0.5, 40, 2], [1, 3, 0.1, 60]])
    down, feed = np.array([[0.0] * 4, [0.3] * 4]), np.array([1.0, 0, 0.5, 0])
    stepped = np.ones_like(weights)
    for added in range(20_000):
        outflow = weights / (added + 70) * stepped
        stepped -= outflow
        stepped[:, 1:] += ((1 - down) * outflow)[:, :-1]
        stepped[1] += feed
    state = np.ones((2, 4, 1))
    for stride in strides([20_000], 0.5):
        flow = Flow(stride, weights[..., None] / (stride.points + 70), down)
        state = flow.advance(state, 0, feed[:, None, None]).end
    assert state[..., 0] == pytest.approx(stepped, rel=1e-9, abs=1e-9)


@pytest.mark.slow
def test_a_sum_that_weighs_the_tail_is_covered():
    truth = gg.theory.exact(SUBLINEAR, "degree_square_sum", 30).item()

    def squares(r):
        return r["degree"].mean.values[0] @ np.arange(1, 31) ** 2

    found = [sharp(SUBLINEAR, 30, 200, seed=seed).jackknife(squares) for seed in range(64)]
    assert max(abs(value - truth) / error for value, error in found) < norm.isf(1e-3 / 128)
    assert np.median([error for _, error in found]) < 0.5  # the plain one is 1.2


@pytest.mark.parametrize(
    "model", [SUBLINEAR, Attachment(Linear()), Attachment(Power(0.5), links=3)]
)
def test_the_bound_leaves_conserved_sums_without_error(model):
    result = sharp(model, 1000, 200)
    k = result["degree"].mean.k.values
    nodes, ends = (
        result.jackknife(lambda r, p=p: r["degree"].mean.values[0] @ k**p) for p in (0, 1)
    )
    assert nodes.value == pytest.approx(1000, abs=1e-9) and nodes.error < 1e-10
    assert ends.error < 1e-9


def test_the_bound_is_a_covariance_and_no_random_draw():
    exact = sharp(Attachment(Linear()), 1000, 64)
    covariance = exact.covariance(lambda r: r["degree"].mean.values[0, 5:9])
    bound = exact["degree"].bias_bound.values[0, 5:9]
    assert np.asarray(covariance) / np.outer(bound, bound) == pytest.approx(np.eye(4), abs=0.03)


def test_what_exact_means_leave_over_counts_in_a_sum_over_all_bins():
    result = gg.simulate(
        Attachment(Linear()), 1000, 200, seed=1, observe="degree_pairs", sharp=True
    )
    links = result.jackknife(lambda r: r["degree_pairs"].mean.sum())
    assert abs(links.value - 999) < 3 * links.error + 1e-9 and links.error < 1


def test_scattered_hubs_do_not_count_as_unseen():
    average = sharp(Attachment(Table([0.3], Linear())), 3000, 100)["degree"]
    assert average.at(k=1).error < 0.02


def test_the_plain_average_is_there_inside_the_jackknife():
    result = sharp(SUBLINEAR, 30, 200)
    plain = gg.simulate(SUBLINEAR, 30, 200, seed=1, observe="degree")
    found = result.jackknife(lambda r: r["degree"].plain.mean[0, 0])
    assert tuple(found) == tuple(plain.jackknife(lambda r: r["degree"].mean[0, 0]))
    assert result.to_pandas("degree")["is_sharp"].tolist()[:2] == [1, 1]


@pytest.mark.slow
@pytest.mark.parametrize(("first", "count"), [(1e-6, 2000), (1e-5, 2000), (1e-4, 200)])
def test_leaves_that_get_a_link_in_only_a_few_networks(first, count, monkeypatch):
    model = Attachment(Table([first], gg.Uniform()), start="triangle")
    truth = gg.theory.exact(model, "degree", 23).values.ravel()[:15]

    def largest_z():
        averages = [sharp(model, 23, count, seed=seed)["degree"] for seed in range(8)]
        return max(
            np.max(abs(own.mean[0, :15] - truth) / own.sem[0, :15].where(own.is_sharp[0, :15]))
            for own in averages
        )

    limit = norm.isf(1e-3 / 2 / (3 * 8 * 15))
    assert largest_z() < limit
    monkeypatch.setattr("gpugrow._sums.sharp.equations.rare_per_step", lambda *given: 0)
    assert largest_z() > limit

"""Sharp means with several links per node, against answers that are known exactly."""

import numpy as np
import pytest
from degree_chains import by_chain, by_recursion
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chi2
from scipy.stats import t as student
from zoo import kernels, samplers_of, seeds, slow

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Table, Uniform
from gpugrow._results.result import run_of
from gpugrow._sums import sharp_plan
from gpugrow._sums.rung_sums import whole_outflow
from gpugrow.theory import _strides

ALPHA = 1e-5  # for each test, over all its bins; there are fewer than a hundred tests
UNIT_BINS = gg.Bins(unit=1024)
ODD_START = gg.Network([1, 1, 2, 2, 3, 4], [0, 0, 1, 2, 0, 3])  # a doubled link, a loop and a leaf


@pytest.fixture(autouse=True)
def always_by_the_ladder(monkeypatch):
    """Also where a recursion would give the means, which can then judge the ladder."""
    monkeypatch.setattr(sharp_plan, "has_degree_recursion", lambda model: False)


def model_of(kernel, links, repeats=False, start=None):
    return Attachment(kernel, links=links, repeats=repeats, start=start)


def head_of(weight, links, then, repeats=False):
    """A newcomer has that weight, until it gains a link."""
    return model_of(Table([weight] * links, then), links, repeats)


def sharp(model, nodes, realizations, **options):
    options = {"seed": 1, "observe": "degree", "bins": UNIT_BINS, "threads": 1} | options
    return gg.simulate(model, nodes, realizations, sharp=True, **options)


def scores_of(average, expected, their_error=0):
    width = min(average.mean.shape[1], expected.shape[1])
    chosen = average.is_sharp.values[:, :width]
    error = np.hypot(average.sem.values, their_error)[:, :width]
    return (average.mean.values[:, :width] - expected[:, :width])[chosen] / error[chosen]


def is_consistent(scores):
    return np.abs(scores).max() < student.isf(ALPHA / 2 / np.size(scores), 63)


def check(family, sizes, realizations, exact, head=None):
    """`family` gives the model, and for 1 a slightly wrong one."""
    average = sharp(family(0), sizes, realizations)["degree"]
    right, wrong = (scores_of(average, exact(family(e), sizes, head)) for e in (0, 1))
    assert is_consistent(right) and not is_consistent(wrong)


def at_rungs(result):
    """The mean counts and outflows, as [rung, degree]."""
    own, sums = run_of(result).plan, run_of(result).tally.rungs
    found = np.zeros((2, len(own.sharp.rungs) * own.sharp.cells))
    found[:, sums.cells] = sums.counts.sum(1), sums.shares.sum(1) / whole_outflow(own.model.links)
    return found.reshape(2, -1, own.sharp.cells) / result.realizations


def test_the_exact_answers_agree_with_each_other_and_with_all_histories():
    distinct, repeated = model_of(Linear(), 2), model_of(Linear(), 2, True)
    assert by_chain(distinct, [6])[0, [1, 4]] == pytest.approx([2.504230056, 0.624267161])
    assert by_chain(repeated, [6])[0, [1, 4]] == pytest.approx([2.831836735, 0.495646259])
    assert by_chain(repeated, [50], 3) == pytest.approx(by_recursion(repeated, [50], 3), rel=1e-12)
    flat = head_of(0.3, 3, 1)
    assert by_chain(flat, [9], 3) == pytest.approx(by_chain(flat, [9])[:, :3], rel=1e-12)


@pytest.mark.parametrize("kernel", [Linear(0.5), Uniform(), Power(-2), Power(3), Power(150)])
@pytest.mark.parametrize(("links", "repeats"), [(2, False), (2, True), (5, True)])
def test_one_newcomer_has_exact_outflows(kernel, links, repeats):
    """In the steepest kernel, the other nodes vanish in the rounding of the total weight."""
    model = model_of(kernel, links, repeats, gg.Network([1, 2, 3, 4, 4, 3], [0, 0, 0, 0, 1, 1]))
    before, after = by_chain(model, [5, 6])
    after[links - 1] -= 1
    for sampler in samplers_of(model):
        outflows = at_rungs(sharp(model, 6, 1, sampler=sampler))[1, 0]
        assert outflows[1 : len(after) + 1] == pytest.approx(np.cumsum(before - after), abs=1e-13)


def test_a_thousand_repeated_links_do_not_underflow():
    model = model_of(Linear(), 1000, True, "star:3")
    before, after = by_recursion(model, [3, 4], 1002)
    after[999] -= 1
    outflows = at_rungs(sharp(model, 4, 1))[1, 0]
    assert outflows[1:1003] == pytest.approx(np.cumsum(before - after), abs=1e-8)


@settings(max_examples=20)
@given(
    kernels,
    st.integers(2, 19),
    st.booleans(),
    st.sampled_from([None, "star:20", "complete:19"]),
    st.integers(21, 50),
    seeds,
)
def test_rungs_hold_the_plain_networks_and_all_links(kernel, links, repeats, start, nodes, seed):
    model = model_of(kernel, links, repeats, start)
    for sampler in samplers_of(model):
        options = {"seed": seed, "sampler": sampler, "observe": "degree", "bins": UNIT_BINS}
        counts, outflows = at_rungs(sharp(model, nodes, 3, **options))
        plain = gg.simulate(model, range(model.start.nodes, nodes), 3, **options)["degree"].mean
        assert np.array_equal(counts[:, 1 : plain.shape[1] + 1], plain)
        assert outflows.sum(axis=1) == pytest.approx(links, abs=1e-9)


SMALL = {
    "linear": (lambda e: model_of(Linear(0.02 * e), 3), 11),
    "sub-linear, repeats": (lambda e: model_of(Power(0.5 + 0.02 * e), 3, True), 8),
    "six links, star": (lambda e: model_of(Power(1 + 0.03 * e), 6, start="star:9"), 13),
    "falling": (lambda e: model_of(Power(-2 + 0.02 * e), 4), 12),
    "gel": (lambda e: model_of(Power(2.5 + 0.03 * e), 3, start=ODD_START), 12),
    "gel, repeats": (lambda e: model_of(Power(2.5 + 0.02 * e), 2, True, "self-loop"), 9),
    "near -p": (lambda e: model_of(Linear(-2.95 + 2e-3 * e), 3), 12),
    "capped": (lambda e: model_of(Table([1, 1, 1 + 0.01 * e, 1, 1, 1, 1], 0), 3), 14),
    "gap, repeats": (lambda e: model_of(Table([1, 1 + 0.05 * e, 0], 1), 2, True), 10),
    "bump": (lambda e: model_of(Table([1, 1, 1, 50 + 10 * e], 1), 2), 14),
}


@pytest.mark.parametrize("name", [*list(SMALL)[:2], *map(slow, list(SMALL)[2:])])
def test_degree_multisets(name):
    family, nodes = SMALL[name]
    check(family, [nodes], 20_000, by_chain)


FIRST_CLASS = {
    "light": lambda e: head_of(0.3 + 3e-4 * e, 3, 1),
    "light, then k": lambda e: head_of(0.03 + 3e-4 * e, 3, Linear(), True),
    "tiny": lambda e: head_of(1e-3 + 1e-5 * e, 2, 1),
    "tiny, then k": lambda e: head_of(0.006 + 3e-4 * e, 2, Linear(), True),
    "heavy": lambda e: head_of(100 + 10 * e, 3, 1),
    "heavy, repeats": lambda e: head_of(100 + 10 * e, 3, 1, True),
    "eight links": lambda e: head_of(4 + 0.02 * e, 8, 1),
}


@pytest.mark.parametrize("name", [*list(FIRST_CLASS)[:2], *map(slow, list(FIRST_CLASS)[2:])])
def test_the_chain_of_the_first_class(name):
    check(FIRST_CLASS[name], [80, 400], 2000, by_chain, FIRST_CLASS[name](0).links)


@pytest.mark.parametrize(
    ("links", "shift", "start"),
    [(3, 0, None), slow(2, -1.7, None), slow(20, 5, None), slow(3, -0.9, "star:50")],
)
def test_the_recursion_for_repeats(links, shift, start):
    def family(e):
        return model_of(Linear(shift + 2e-4 * links**2 * e), links, True, start)

    check(family, [130, 1500], 1000, by_recursion, 400)


@pytest.mark.parametrize(
    ("weight", "nodes"), [(0.05, 200), slow(0.01, 70), slow(0.05, 3000), slow(0.06, 1000)]
)
def test_one_link_with_a_small_first_weight(weight, nodes):
    """One hub then holds most of the weight, and passes many degrees between two rungs."""
    check(lambda e: head_of(weight * (1 + 0.05 * e), 1, Linear()), [nodes], 1000, by_chain, 1)


@pytest.mark.parametrize(
    "family",
    [
        lambda e: head_of(0.05 + 1e-3 * e, 3, Power(1.1), True),
        lambda e: head_of(0.02 + 1e-3 * e, 3, Power(0.8)),
        lambda e: head_of(0.1 + 1e-3 * e, 1, Power(0.9)),
    ],
)
@pytest.mark.slow
def test_a_hub_on_a_curved_tail(family, monkeypatch):
    """There is no exact answer, but a rung and a step at every size leave no bias."""
    right, wrong = (sharp(family(e), 250, 2000)["degree"] for e in (0, 1))
    assert right.is_sharp.sum() > 5
    monkeypatch.setattr(sharp_plan, "_ALL_SIZES", 250)
    monkeypatch.setattr(_strides, "_SINGLE_STEPS", 250)
    unbiased = sharp(family(0), 250, 4000, seed=2)["degree"]
    expected = unbiased.mean.values, unbiased.sem.values
    assert is_consistent(scores_of(right, *expected))
    assert not is_consistent(scores_of(wrong, *expected))


def test_the_bins_that_a_hub_passes_between_two_rungs_stay_plain():
    """On the whole ladder and on half of it, N_68 comes out half as large again as it is."""
    average = sharp(head_of(0.01, 1, Power(1.1)), [70, 400], 1000)["degree"]
    assert average.mean.sel(nodes=70, k=[68, 69]).min() > 0.1
    assert not average.is_sharp.sel(nodes=70, k=[68, 69]).any()
    assert average.is_sharp.sel(nodes=70, k=1)


def test_means_that_contradict_each_other_stay_plain():
    right, spoilt = (sharp(model_of(Power(0.5), 2), 30, 500) for _ in range(2))
    sums, cells = run_of(spoilt).tally.rungs, run_of(spoilt).plan.sharp.cells
    sums.words[2, sums.cells % cells == 4] += 8  # a tenth of a node more leaves degree 4 each step
    assert right["degree"].is_sharp.sum() > 5 and not spoilt["degree"].is_sharp.any()


@pytest.mark.slow
def test_a_bump_that_many_links_reach_at_once():
    """The start nodes arrive at it together, while no node can have a larger degree."""
    model = model_of(Table([1] * 18 + [100], 1), 8)
    average = sharp(model, 83, 200)["degree"]
    plain = gg.simulate(model, 83, 50_000, seed=2, observe="degree", bins=UNIT_BINS)["degree"]
    assert average.is_sharp.sum() > 5
    assert is_consistent(scores_of(average, plain.mean.values, plain.sem.values))


@pytest.mark.slow
def test_error_bars_cover_the_truth():
    """One score for each model and seed, so that all are independent."""
    models = [head_of(w, p, 1, r) for w in (0.05, 4) for p in (2, 4) for r in (False, True)]
    models += [head_of(w, 3, Linear(), True) for w in (0.3, 20)]
    scores, realizations = [], 100
    for number, model in enumerate(models):
        truth = by_chain(model, [100], model.links)[0, -1]
        for seed in range(15 * number, 15 * (number + 1)):
            average = sharp(model, 100, realizations, seed=seed)["degree"]
            assert average.is_sharp.sel(k=model.links)
            value, error = average.at(k=model.links)
            scores.append((value - truth) / error)

    def are_honest(factor):
        low, high = chi2.ppf([1e-4, 1 - 1e-4], len(scores))
        # A small sample's errors are widened on purpose.
        return low / (1 + 10 / realizations) ** 2 < factor**2 * np.sum(np.square(scores)) < high

    assert are_honest(1) and not are_honest(2) and not are_honest(0.4)


@pytest.mark.parametrize(("gamma", "least"), [(1, 1e5), (0.5, 2e6)])
@pytest.mark.slow
def test_three_links_save_many_networks(gamma, least):
    average = sharp(model_of(Power(gamma), 3), 10**4, 1000)["degree"]
    assert (average.plain.at(k=3).error / average.at(k=3).error) ** 2 > least


def test_repeats_with_a_linear_kernel_have_exact_means(monkeypatch, tmp_path):
    monkeypatch.undo()
    model = model_of(Linear(0.5), 3, True)
    result = sharp(model, [20, 500], 200, observe="degree,degree_pairs", output=tmp_path / "run.nc")
    average, truth = gg.load(tmp_path / "run.nc")["degree"], by_recursion(model, [20, 500], 40)
    assert np.all(abs(average.mean[:, :40] - truth) <= average.sem[:, :40] + 1e-14)
    assert average.sem[1, :40].max() < 1e-9 and "exact for degree;" in str(result)
    assert gg.compare(result).references["degree"] == "exact finite-size mean"
    assert gg.compare(result).agrees and not gg.compare(result, model_of(Linear(0.51), 3, True))

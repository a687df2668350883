"""Warnings where a few networks make up an error."""

import numpy as np
import pytest

import gpugrow as gg
from gpugrow._results.rare_networks import are_dominated
from gpugrow._results.result import statistics_of

RARE = "rare networks dominate"


def gel(gamma, nodes, realizations, seed=1):
    model = gg.Attachment(gg.Power(gamma))
    return gg.simulate(
        model, nodes, realizations, seed=seed, sampler="leap", observe=["degree", "max_degree"]
    )


@pytest.mark.parametrize(
    "use",
    [
        lambda r: r["mean_max_degree"].at(),
        lambda r: r["mean_max_degree"].sem,
        lambda r: r.to_pandas("mean_max_degree"),
        lambda r: r.jackknife(lambda means: 1e8 - means["mean_max_degree"].mean),
    ],
)
def test_the_largest_degree_of_a_gel(use, caplog):
    result = gel(2, 1e8, 2000)
    result["degree"].at(k=2)
    assert RARE not in caplog.text and RARE not in str(result["degree"])
    use(result)
    assert RARE in caplog.text and RARE in str(result["mean_max_degree"])


def test_the_blocks_show_it_for_any_function(caplog):
    result = gel(2, 1e4, 2000)
    k = result["degree"].mean.k.values
    result.jackknife(lambda r: r["degree"].mean.values[0] @ np.where(k < 5000, k**2, 0))
    assert f"{RARE} the error of this value" in caplog.text


@pytest.mark.parametrize(("gamma", "nodes"), [(0.5, 1000), (1, 1000), (2, 100)])
def test_no_warning_where_the_sample_holds_enough_of_them(gamma, nodes, caplog):
    model = gg.Attachment(gg.Power(gamma))
    result = gg.simulate(model, nodes, 5000, seed=1, observe=["degree", "max_degree"])
    result.jackknife(lambda r: r["mean_max_degree"].mean)
    assert RARE not in caplog.text + str(result)


def test_normal_blocks_pass_and_those_without_a_variance_do_not():
    random = np.random.default_rng(1)
    normal, heavy = random.standard_normal((64, 5000)), random.standard_cauchy((64, 5000))
    assert not are_dominated(np.ones(5000), normal).any()
    assert are_dominated(np.ones(5000), heavy).mean() > 0.9


def test_the_blocks_of_one_bin_are_those_of_all():
    result = gg.simulate(gg.Attachment(gg.Linear()), [30, 50], 100, seed=1)
    pairs = statistics_of(result, "degree_pairs")
    assert pairs.deviations_at((1, 0, 2)) == pytest.approx(pairs.deviations()[:, 1, 0, 2])


@pytest.mark.parametrize(("shift", "warns"), [(20, False), (4, True)])
def test_no_warning_of_hubs_long_before_a_gel_forms(shift, warns):
    result = gg.simulate(gg.Attachment(gg.Power(2, shift)), 3000, 300, seed=1, observe="max_degree")
    assert ("second hub" in str(result["mean_max_degree"])) == warns

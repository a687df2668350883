import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import gpugrow as gg
from gpugrow._results.result import statistics_of

LINEAR = gg.Attachment(gg.Linear())
RUNS = 400


def covers_as_it_should(z, freedom):
    """At one and at two errors. Six such tests fail by chance once in a thousand."""
    return all(
        stats.binomtest(
            int(np.sum(np.abs(z) < width)), len(z), 1 - 2 * stats.t.sf(width, freedom)
        ).pvalue
        > 1e-3 / 6
        for width in (1, 2)
    )


@pytest.mark.slow
def test_error_bars_cover_the_truth():
    truth = gg.theory.exact(LINEAR, "degree", [50, 100]).values

    def ratio(r):  # of two bins that are strongly anticorrelated
        return r["degree"]._values[1, 1] / r["degree"]._values[1, 0]

    def gain(r):  # between two sizes that are strongly correlated
        return r["degree"]._values[1, 0] - r["degree"]._values[0, 0]

    scores = []
    for run in range(RUNS):
        # 300 realizations fill the 64 blocks unevenly.
        result = gg.simulate(LINEAR, [50, 100], 300, seed=run, observe="degree", threads=1)
        estimates = result["degree"].at(k=2), result.jackknife(ratio), result.jackknife(gain)
        exact = truth[1, 1], truth[1, 1] / truth[1, 0], truth[1, 0] - truth[0, 0]
        scores.append([(e.value - x) / e.error for e, x in zip(estimates, exact, strict=True)])
    for z, freedom in zip(np.transpose(scores), (299, 63, 63), strict=True):
        assert covers_as_it_should(z, freedom)
        assert not covers_as_it_should(z * 1.4, freedom)


def test_mean_variance_and_jackknife_match_the_networks_themselves():
    result = gg.simulate(LINEAR, 80, 50, seed=3, first=30, observe="degree")
    counts = np.array([np.bincount(result.regrow(i).degrees)[1:3] for i in range(30, 80)])
    degree = result["degree"]
    assert degree.mean.values[0, :2] == pytest.approx(counts.mean(axis=0))
    assert degree.variance.values[0, :2] == pytest.approx(counts.var(axis=0, ddof=1))
    assert degree.density_sem.values[0, :2] == pytest.approx(stats.sem(counts) / 80)
    jackknifed = result.jackknife(lambda r: r["degree"].mean.sel(nodes=80, k=[1, 2]))
    assert jackknifed.error.sel(k=2) == pytest.approx(stats.sem(counts[:, 1]))
    covariance = result.covariance(lambda r: r["degree"].mean.sel(k=[1, 2]))
    assert covariance * 50 == pytest.approx(np.cov(counts.T))


def test_one_realization_has_an_unknown_error(cli):
    result = gg.simulate(LINEAR, 100, 1, seed=1)
    assert result["degree"].sem.isnull().all() and result["degree"].variance.isnull().all()
    assert np.isnan(result.jackknife(lambda r: r["degree"].mean.sel(nodes=100, k=1)).error)
    assert '"sem": null' in result.to_json("degree")
    printed = cli("run --nodes 100 --realizations 1 -o one.nc").out
    assert "(?)" in printed and "(0)" not in printed
    assert np.isnan(cli("export one.nc degree").column("sem")).all()


def test_a_tiny_variance_beside_a_huge_mean_is_exact():
    result = gg.simulate(gg.Attachment(gg.Power(3)), 1e5, 40, seed=1, observe="degree")
    sums = [int((result.regrow(i).degrees ** 2).sum()) for i in range(40)]
    offsets = np.array(sums) - sums[0]
    assert result["degree_square_sum"].variance.item() == pytest.approx(
        offsets.var(ddof=1), rel=1e-13
    )


def short_runs(seeds, each, first=0):
    return [gg.simulate(LINEAR, 30, each, seed=s, first=first, observe="degree") for s in seeds]


def leaves(r):
    return r["degree"]._values[0, 0]


@pytest.mark.parametrize("each", [1, 2])
@pytest.mark.parametrize("seeds", [range(100), range(0, 64_000, 640)])
def test_many_short_seeds_have_an_honest_jackknife(seeds, each, tmp_path):
    parts = short_runs(seeds, each)
    merged = gg.merge(parts)
    # About 60 blocks make the error uncertain by 9%.
    assert merged.jackknife(leaves).error == pytest.approx(merged["degree"].at(k=1).error, rel=0.33)
    gg.merge([gg.merge(parts[:60:-1]), *parts[:61]]).save(tmp_path / "all.nc")
    assert tuple(gg.load(tmp_path / "all.nc").jackknife(leaves)) == tuple(merged.jackknife(leaves))


def test_a_jackknife_over_too_few_blocks_is_refused():
    strided = gg.merge(short_runs([1], 2, first)[0] for first in range(0, 3200, 64))
    stored = gg.load(Path(__file__).parents[1] / "data" / "format_1_many_seeds.nc")
    for result, way_out in ((strided, "consecutive indices"), (stored, "merge its parts again")):
        for estimate in (result.jackknife, result.covariance):
            with pytest.raises(gg.InputError, match=f"only 2 of the 64 blocks.*{way_out}"):
                estimate(leaves)
    assert stored == gg.merge(short_runs(range(50), 2))


@pytest.mark.slow
def test_covariance_and_variance_state_their_accuracy():
    exact = gg.theory.exact_covariance(LINEAR, 60, up_to=2).values[0]
    scores = []
    for seed in range(RUNS):
        result = gg.simulate(LINEAR, 60, 640, seed=seed, observe="degree", threads=1)
        matrix = 640 * result.covariance(lambda r: r["degree"]._values[0, :2])
        stated = (2 / 639) ** 0.5 * exact[0, 0]
        variance = statistics_of(result, "degree").variance[0, 0]
        scores.append([((matrix - exact) / matrix.error)[0, 1], (variance - exact[0, 0]) / stated])
    for z in np.transpose(scores):
        assert covers_as_it_should(z, 63) and not covers_as_it_should(z * 1.5, 63)
    assert re.match(r"\[\[\d\.\d+\([\d.]+\) ", str(matrix)) and type(matrix + 1) is np.ndarray
    assert "relative error 0.056" in result["degree"].variance.accuracy

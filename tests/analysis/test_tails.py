"""`tail_exponent` and `local_slope`."""

from contextlib import suppress

import numpy as np
import pytest
from scipy.stats import norm

import gpugrow as gg
from gpugrow import Attachment, Linear, Power

LINEAR = Attachment(Linear())
Z_LIMIT = 4  # a dozen such tests then fail by chance once in a thousand


def z(estimate, expected):
    return abs(estimate.value - expected) / estimate.error


@pytest.mark.parametrize("shift", [-0.5, 0])
def test_tail_exponent_and_local_slope(shift):
    result = gg.simulate(Attachment(Linear(shift)), 1e5, 512, seed=1, observe="degree")
    estimate = gg.tail_exponent(result)
    assert z(estimate, 3 + shift) < Z_LIMIT < z(estimate, 3.15 + shift)
    slope = gg.local_slope(result)["slope"][0].dropna("k")
    assert slope.sel(k=slice(40, 70)).values == pytest.approx(3 + shift, abs=0.1)
    assert abs(slope[0] - 3 - shift) > 0.3 and slope[-1] > 4 + shift


def test_a_naive_fit_to_one_network_is_far_off():
    counts = np.bincount(gg.grow(Attachment(Linear()), 1e5, seed=1).degrees)
    k = np.flatnonzero(counts)
    assert -np.polyfit(np.log(k), np.log(counts[k]), 1)[0] < 2.4


@pytest.mark.parametrize(
    "kernel", [Power(0.9), Power(0.99), lambda k: k + k**0.75], ids=["0.9", "0.99", "slow"]
)
def test_no_tail_exponent_for_a_kernel_that_is_not_linear_in_the_range(kernel, tmp_path):
    gg.simulate(Attachment(kernel), 5e4, 64, seed=1, observe="degree", output=tmp_path / "run.nc")
    with pytest.raises(gg.InputError, match=r"no plateau.*is not linear"):
        gg.tail_exponent(tmp_path / "run.nc")


@pytest.mark.slow
def test_the_hump_widens_the_error_and_the_cutoff_is_refused():
    result = gg.simulate(LINEAR, 3000, 30_000, seed=1, observe="degree")
    assert z(gg.tail_exponent(result, largest=40), 3) < 2.5
    with pytest.raises(gg.InputError, match=r"no plateau.*changes by"):
        gg.tail_exponent(result, largest=220)


@pytest.mark.slow
def test_errors_cover_nu_from_near_two_to_four(monkeypatch):
    results = [
        gg.simulate(Attachment(Linear((nu - 3) * m), links=m), 1e5, count, seed=1, observe="degree")
        for nu in (2.1, 13 / 6, 7 / 3, 2.5, 3, 4)
        for m in (1, 2, 3)
        for count in (1, 16, 400)
    ]

    def scores():
        for result in results:
            with suppress(gg.InputError):
                yield z(gg.tail_exponent(result), gg.theory.nu(result.model))

    found = list(scores())
    assert len(found) > 0.75 * len(results) and max(found) < norm.isf(1e-3 / 2 / len(results))
    monkeypatch.setattr("gpugrow._analysis.tails.shift_from_distinct_links", lambda *given: 0)
    assert max(scores()) > norm.isf(1e-3 / 2 / len(results))


@pytest.mark.slow
def test_the_tails_of_fitness():
    twin = gg.simulate(gg.Fitness([1], Power(0.9)), 5e4, 32, seed=1, observe="degree")
    with pytest.raises(gg.InputError, match="is not linear"):
        gg.tail_exponent(twin)
    # mu solves the mean of eta / (mu - eta) = 1, and nu is 1 + mu over the largest fitness.
    for values, nu in (([1, 1.2], 2.8482), ("uniform", 2.255)):
        result = gg.simulate(gg.Fitness(values), 5e4, 1, seed=1, observe="degree")
        assert z(gg.tail_exponent(result), nu) < 3

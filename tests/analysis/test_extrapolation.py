"""`extrapolate`."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import poch

import gpugrow as gg
from gpugrow import Attachment, Linear, Power

LINEAR = Attachment(Linear())
Z_LIMIT = 4  # a dozen such tests then fail by chance once in a thousand


def z(estimate, expected):
    return abs(estimate.value - expected) / estimate.error


def n_1(r):
    return r["degree"]._values[:, 0] / r.nodes


def test_extrapolation_recovers_a_correction_that_is_known_exactly():
    """N_1 / N = 2/3 - (2/3) / N + (4 / (3 sqrt(pi))) / N^1.5 + O(N^-2.5)."""
    result = gg.simulate(LINEAR, "30:1000:4", 3e5, seed=1, observe="degree")
    fit = gg.extrapolate(result, n_1, [1, 1.5, 2.5])
    exact = [2 / 3, -2 / 3, 4 / (3 * np.pi**0.5)]
    assert max(map(z, [fit.limit, *fit.amplitudes], exact)) < Z_LIMIT and fit.p_value > 1e-4
    assert fit.if_exact.amplitudes[0].error < 0.05 and fit(1000) == pytest.approx(
        fit.points.value[-1], abs=1e-4
    )
    assert gg.extrapolate(result, n_1, [0.5]).p_value < 1e-4

    def pure_power(r):  # the exact q term is taken out, which leaves -(2/3) / N
        nodes = np.array(r.nodes)
        return n_1(r) - 4 * poch(nodes - 1, -0.5) / (3 * np.pi**0.5 * nodes)

    free = gg.extrapolate(result, pure_power, [None])
    assert (
        max(z(free.limit, 2 / 3), z(free.amplitudes[0], -2 / 3), z(free.exponents[0], 1)) < Z_LIMIT
    )
    assert z(free.if_exact.exponents[0], 1.1) > Z_LIMIT


@pytest.mark.slow
def test_extrapolation_errors_respect_the_correlation_of_sizes():
    """For the uniform kernel, N_1 / N is 1/2 + 1 / (N (N - 1)). Close sizes are nearly the same."""

    def fit(seed):
        result = gg.simulate(
            Attachment(gg.Uniform()), "100:300:20", 256, seed=seed, observe="degree"
        )
        return gg.extrapolate(
            result, lambda r: n_1(r) - 1 / np.multiply(r.nodes, np.subtract(r.nodes, 1))
        )

    fits = [fit(seed) for seed in range(200)]
    scores = np.array([z(each.limit, 0.5) for each in fits])
    for scale, honest in ((1, True), (1.6, False)):
        covered = stats.binomtest(int(np.sum(scores * scale < 1)), len(fits), 0.68)
        assert (covered.pvalue > 1e-4) == honest
    assert stats.kstest([each.p_value for each in fits], "uniform").pvalue > 1e-4


def test_extrapolation_finds_n_1_of_the_square_root_kernel(cli):
    cli("run --gamma 0.5 --nodes 300:1e4:3 --realizations 3e4 --seed 1 --observe degree -o run.nc")
    fit = gg.extrapolate("run.nc", lambda r: r["degree"].density.sel(k=1))
    assert z(fit.limit, 0.5703081) < Z_LIMIT < z(fit.limit, 0.5705) and fit.limit.error < 3e-5
    assert cli("extrapolate run.nc degree:1 -o fit.png").out == f"{fit}\n"
    assert (
        "at least 6 sizes"
        in cli("extrapolate run.nc degree:1 --exponents 1,free,free --smallest 1000", 2).err
    )


def test_a_form_that_does_not_fit_gives_no_limit(cli, caplog):
    cli(
        "run --gamma 1.2 --nodes 100:3000:3 --realizations 1000 --seed 1 --observe degree -o run.nc"
    )
    printed = cli("extrapolate run.nc degree:1 -o fit.png").out
    assert printed.startswith("does not fit") and "--limit" in printed and "0.7" not in printed
    fit = gg.extrapolate("run.nc", n_1)
    assert not fit.fits and np.isnan(fit.limit.error) and "does not fit" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 13))
def test_a_form_that_only_nearly_fits_still_covers_the_limit(seed):
    model = Attachment(Power(0.7))
    result = gg.simulate(model, "1e3:1e4:4", 64, seed=seed, observe="degree", sharp=True)
    fit, truth = gg.extrapolate(result, n_1, [None]), gg.theory.degree(model, 1)
    assert not fit.fits or (z(fit.limit, truth) < Z_LIMIT and fit.limit.error < 1e-5)
    if seed == 1:
        assert z(fit.if_exact.limit, truth) > Z_LIMIT


@pytest.mark.slow
@pytest.mark.parametrize(
    "kernel", [Power(-1), Power(0.3), Power(0.6), Power(0.8), Power(0.9), Linear(-0.7), Linear(2)]
)
@pytest.mark.parametrize("sizes", ["30:1000:4", "1e3:1e4:4"])
def test_every_form_that_fits_covers_the_limit(kernel, sizes):
    model = Attachment(kernel)
    result = gg.simulate(model, sizes, 256, seed=1, observe="degree", sharp=True)
    for k, form, kind in itertools.product([1, 2], [[1], [1, 1.5], [None], [1, None]], [0, 1]):

        def density(r, k=k, is_plain=kind):
            degree = r["degree"].plain if is_plain else r["degree"]
            return degree._values[:, k - 1] / r.nodes

        fit = gg.extrapolate(result, density, form)
        limit = stats.t.isf(1e-3 / 2 / 224, 55)
        assert not fit.fits or z(fit.limit, gg.theory.degree(model, k)) < limit


@pytest.mark.parametrize("name", ["mean_max_degree", "mean_height", "degree_square_sum"])
@pytest.mark.parametrize("form", [[1], [None]])
def test_a_growing_quantity_is_said_to_diverge(name, form):
    result = gg.simulate(LINEAR, "100:1e4:2", 500, seed=1, observe=name)
    fit = gg.extrapolate(result, lambda r: r[name].mean, form)
    assert not fit.fits and "diverges" in str(fit) and "free exponent" not in str(fit)


def test_a_weak_gel_has_no_limit_at_sizes_where_it_looks_linear():
    result = gg.simulate(Attachment(Power(1.05)), "100:1e4:4", 2000, seed=1, observe="degree")
    assert "hub takes over only at about 1e20" in str(gg.extrapolate(result, n_1))


def test_a_shifted_gel_has_no_limit_before_its_onset():
    result = gg.simulate(Attachment(Power(2, 20)), "100:3e3:4", 500, seed=1, observe="degree")
    assert "hub takes over only at about 1e10" in str(gg.extrapolate(result, n_1))


def test_corrections_to_a_known_limit(cli):
    cli("run --nodes 30:300:6 --realizations 1e5 --seed 1 --observe degree -o run.nc")
    known, unknown = (gg.extrapolate("run.nc", n_1, [1, 1.5], limit=x) for x in (2 / 3, None))
    assert known.fits and tuple(known.limit) == (2 / 3, 0)
    assert z(known.amplitudes[0], -2 / 3) < Z_LIMIT
    assert known.amplitudes[0].error < unknown.amplitudes[0].error
    assert known.degrees_of_freedom == unknown.degrees_of_freedom + 1
    assert cli(f"extrapolate run.nc degree:1 --exponents 1,1.5 --limit {2 / 3}").out == f"{known}\n"
    assert "smaller exponent" in cli("extrapolate run.nc degree:1 --exponents 150", status=2).err
    assert "check the limit" in str(gg.extrapolate("run.nc", n_1, [1, 1.5], limit=0.668))


def test_a_free_exponent_that_the_points_do_not_fix():
    result = gg.simulate(Attachment(gg.Uniform()), "300:3000:5", 300, seed=1, observe="degree")
    assert str(gg.extrapolate(result, n_1, [None])).startswith("does not fit")

"""Exponents and slopes, where they are known."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats
from zoo import LINEAR, run, slow

import gpugrow as gg


def power(*parameters, links=1):
    return gg.Attachment(gg.Power(*parameters), links=links)


def largest(r):
    return r["mean_max_degree"].mean


def depth(r):
    generations = r["out_component"].density
    return (generations * (generations.s - 1)).sum("s")


def of_degree_two(r):
    return r["degree"].mean.sel(k=2)


def non_leaves(r):
    return r.sizes - r["degree"].mean.sel(k=1)


def found(fit):
    return fit.exponent if fit.form == "power" else fit.slope


GEL_SLOPE = float(gg.theory.gel_log_slope(power(2), 2))
# The model, what is observed, the function, its form, and the true exponent or slope.
KNOWN = {
    "largest degree": (LINEAR, "max_degree", largest, "power", 0.5),
    "depth": (power(0), "out_component", depth, "log", 1),
    "non-leaves": (gg.IsotropicRedirection(1), "degree", non_leaves, "power", 0.566),
    "gel": (power(2), "degree", of_degree_two, "log", GEL_SLOPE),
}
DRIFTING = {
    "k + 10": (gg.Attachment(gg.Linear(10)), "max_degree", largest, "power", 1 / 12),
    "a logarithm": (power(0), "max_degree", largest, "power", 0),
    "its square": (power(0.5), "max_degree", largest, "power", 0),
    "nearly linear": (power(0.9), "max_degree", largest, "power", 0),
    "N ln N": (LINEAR, "degree", lambda r: r["degree_square_sum"].mean, "power", 1),
    "height": (power(0), "height", lambda r: r["mean_height"].mean, "log", math.e),
    "weak gel": (power(1.1), "max_degree", largest, "power", 1),
    "shifted gel": (power(2, 20), "max_degree", largest, "power", 1),
    "gel at its onset": (power(2.5, 6), "max_degree", largest, "power", 1),
    "gel with an offset": (power(1.5, 0, 100), "degree", of_degree_two, "power", 0.5),
    "gel of two links": (power(1.5, 20, links=2), "max_degree", largest, "power", 1),
    "flat head": (
        gg.Attachment(gg.Table([1] * 30, gg.Linear())),
        "max_degree",
        largest,
        "power",
        1,
    ),
    "far cap": (gg.Attachment(gg.Table(range(1, 999), 0)), "max_degree", largest, "power", 0),
    "function": (gg.Attachment(lambda k: k**0.95), "max_degree", largest, "power", 0),
    "gel": (power(1.8), "degree", of_degree_two, "power", 0.2),
    "links": (gg.Duplication(0.5), "link_count", lambda r: r["link_count"].mean, "power", 1),
}


@pytest.mark.parametrize(
    ("name", "nodes", "sampler", "miss"),
    [
        ("largest degree", "1e3:3e4:3", "auto", 0.05),
        slow("depth", "1e3:3e4:3", "auto", 0.05),
        slow("non-leaves", "1e3:3e4:3", "auto", 0.04),
        slow("gel", "1e3:1e9:1", "leap", 0.15),
    ],
)
def test_known_answers(name, nodes, sampler, miss):
    model, observe, function, form, exact = KNOWN[name]
    result = run(model, nodes, 6000, observe=observe, sampler=sampler)
    fit = gg.scaling(result, function, form, corrections=[0.5])
    print(fit, fit.if_exact)
    value, error = found(fit)
    assert abs(value - exact) < 3.5 * error < abs(value - exact - miss)


@pytest.mark.slow
@pytest.mark.parametrize("name", DRIFTING)
def test_a_drift_does_not_fit_or_is_covered(name):
    model, observe, function, form, exact = DRIFTING[name]
    for nodes, count in (("30:3000:2", 100), ("30:3000:2", 2000), ("300:1e4:3", 300)):
        result = run(model, nodes, count, observe=observe)
        for corrections in ((), [0.5], [0.5, 1]):
            if len(corrections) + 2 < len(result.nodes):
                fit = gg.scaling(result, function, form, corrections=corrections)
                value, error = found(fit)
                assert abs(value - exact) < 3.5 * error if fit.fits else math.isnan(error)


@pytest.mark.slow
@pytest.mark.parametrize(("gamma", "k"), [(1.25, 2), (1.3, 2), (1.3, 3)])
def test_a_weak_gel_has_many_slow_corrections(gamma, k):
    result = run(power(gamma), "1e4:1e7:2", 100, seed=5, observe="degree", sampler="leap")
    for corrections in ([0.5], [gamma - 1], [1]):
        fit = gg.scaling(result, lambda r: r["degree"].mean.sel(k=k), corrections=corrections)
        assert not abs(fit.exponent.value - k + (k - 1) * gamma) > 3.5 * fit.exponent.error


@pytest.mark.slow
def test_the_statistical_errors_and_the_test_of_an_exact_form():
    """For the uniform kernel, N_1 = N / 2 + 1 / (N - 1)."""
    scores, p_values = [], []
    for seed in range(40):
        result = run(power(0), [50, 70, 100, 140], 256, seed=seed, observe="degree")
        exact = 1 / (np.array(result.nodes) - 1)
        fit = gg.scaling(result, lambda r, e=exact: r["degree"].mean.values[:, 0] - e).if_exact
        local = (fit.local.value.values - 1) / fit.local.error.values
        scores.append([(fit.exponent.value - 1) / fit.exponent.error, local[1]])
        p_values.append(fit.p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 1e-3
    squares = (np.array(scores) ** 2).sum(axis=0)
    low, high = stats.chi2.ppf([2.5e-4, 1 - 2.5e-4], 40)
    assert np.all((low < squares) & (squares < high)) and np.all(4 * squares > high)


@pytest.fixture(scope="module")
def ladder():
    return run(LINEAR, "30:1000:3", 3000, observe="degree", keep=["max_degree", "degree:1"])


def test_a_fit_is_its_curve(ladder):
    fit = gg.scaling(ladder, lambda r: -3 * largest(r), corrections=[0.5])
    assert fit.amplitude.value < 0 and "N^0.5" in str(fit)
    assert np.all(abs(fit(fit.nodes) - fit.points.value) < 3 * fit.points.error)
    with pytest.raises(AttributeError, match="has exponent and amplitude"):
        _ = fit.slope
    wrong = gg.scaling(ladder, largest, "log")
    assert not wrong.fits and str(wrong).startswith("does not fit: the local slope lies between")
    assert np.isfinite(wrong.local.error).all()


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (largest, {"form": "linear"}, "Valid: power, log"),
        (largest, {"smallest": 500}, "at least 3 sizes"),
        (largest, {"corrections": [1, 1]}, "must differ"),
        (largest, {"corrections": [-1]}, "above zero"),
        (lambda r: largest(r) - 20, {}, "values of one sign"),
        (lambda r: r["degree"].mean, {}, "one value for each"),
        ("max_degree", {}, "give a function"),
    ],
)
def test_bad_input(ladder, function, options, message):
    with pytest.raises(gg.InputError, match=message):
        gg.scaling(ladder, function, **options)


@pytest.mark.slow
def test_the_commands_and_their_plots(ladder, cli, tmp_path):
    ladder.save("run.nc")
    fit = gg.scaling(ladder, lambda r: r.cumulant("degree:1", 2))
    assert cli("scaling run.nc degree:1 --cumulant 2 -o fit.png").out == f"{fit}\n"
    assert (
        str(gg.scaling(ladder, largest, corrections=[0.5]))
        in cli("scaling run.nc max_degree --corrections 1/2").out
    )
    cli("plot run.nc --observe distribution --rescale -o laws.png")
    cli("plot run.nc --observe max_degree --exponents 0.5 -o collapse.png")
    assert len(list(tmp_path.glob("*.png"))) == 3
    assert "takes the exponents (a, b)" in cli("plot run.nc --exponents 1 -o a.png", status=2).err


def test_what_the_plots_draw(ladder):
    def drawn(plot, *arguments, **options):
        ax = plot(*arguments, ax=Figure().subplots(), **options)
        return ax.containers[-1].lines[0].get_xydata().T

    law = ladder.distribution("max_degree").where(lambda law: law["networks"] > 0)
    x, y = drawn(gg.plot.distribution, ladder, "max_degree")
    assert np.array_equal(x, law["value"]) and np.array_equal(y, law["density"], equal_nan=True)
    collapsed = drawn(gg.plot.collapse, ladder, "max_degree", exponents=0.5)
    assert collapsed == pytest.approx(np.array([x / 1000**0.5, y * 1000**0.5]), nan_ok=True)
    x, y = drawn(gg.plot.distribution, ladder, "degree:1", rescale=True)
    assert np.trapezoid(np.nan_to_num(y) * x**2, x) == pytest.approx(1, abs=0.05)
    x, y = drawn(gg.plot.collapse, ladder, exponents=(0.5, -0.5))
    assert y[0] == pytest.approx(ladder["degree"].at(k=1).value * 1000**0.5)
    is_power_law = (x > 0.5) & (x < 1)  # in joined bins
    assert (y * x**3)[is_power_law] == pytest.approx(4, rel=0.2)


def test_a_power_times_a_logarithm_gets_advice_that_works():
    model = gg.Attachment(gg.Linear())
    result = gg.simulate(model, "1e2:1e4:2", 4000, seed=1, observe="degree")
    fit = gg.scaling(result, lambda r: r["degree_square_sum"].mean, corrections=[0.5])
    assert "Add 1 to the corrections" in str(fit) and "divide by the power" in str(fit)
    fit = gg.scaling(
        result, lambda r: r["degree_square_sum"].mean / r.sizes, "log", corrections=[1]
    )
    assert abs(fit.slope.value - 2) < 3 * fit.slope.error < 0.5


@pytest.mark.parametrize(
    ("model", "fits"),
    [
        (power(2, 20), False),
        (gg.Attachment(lambda k: (k + 20) ** 2), False),
        (gg.Attachment(lambda k: k**0.95), False),
        (gg.Fitness([0.9, 1], gg.Power(2, 20)), False),
        (gg.Attachment(gg.Power(2, 20), by="in_degree"), False),
        (gg.Attachment(lambda k: k + 1), True),
    ],
    ids=str,
)
def test_a_far_crossover_is_known_also_from_a_file(model, fits, tmp_path):
    result = run(model, "1e2:3e3:3", 200, observe="max_degree", output=tmp_path / "run.nc")
    for source in (result, tmp_path / "run.nc"):
        fit = gg.scaling(source, largest, corrections=[0.5])
        assert fit.fits == fits and ("only from about 1e" in str(fit)) != fits


def test_the_advice_to_add_corrections_ends():
    result = run(power(1.3), "1e2:3e3:6", 3000, observe="max_degree")
    fit = gg.scaling(result, lambda r: largest(r) * (2 + np.sin(r.sizes)), corrections=[1, 2, 3])
    assert "Grow larger networks" in str(fit) and "Add" not in str(fit)


def growth_rate(weights):
    return optimize.brentq(lambda mu: np.cumprod(weights / (weights + mu)).sum() - 1, 0.5, 9)


LATE_TURNS = {
    "step": gg.Table([k / 1.8 for k in range(1, 1500)], gg.Linear()),
    "slight step": gg.Table([1.05 * k for k in range(1, 300)], gg.Linear()),
    "kink": lambda k: k if k < 500 else 100 + 0.8 * k,
    "level": lambda k: min(k, 1000),
    "saturation": lambda k: k / (1 + k / 1e5),
    "late gel": lambda k: k + 1e-6 * k * k,
    "weak logarithm": lambda k: k * math.log(k + 1) ** 0.01,
    "late cutoff": lambda k: k * (1 - k / 30_000),
}


@pytest.mark.parametrize("name", LATE_TURNS)
def test_a_kernel_that_turns_beyond_the_hubs_has_no_exponent_and_no_limit(name, tmp_path):
    model, path = gg.Attachment(LATE_TURNS[name]), tmp_path / "run.nc"
    result = run(model, "1e2:1e4:2", 2000, observe=["degree", "max_degree"], output=path)
    for source in (result, path):
        growth = gg.scaling(source, largest, corrections=[0.5])
        limit = gg.extrapolate(source, lambda r: r["degree"].density.sel(k=1), [1, 1.5])
        assert not growth.fits and not limit.fits
        assert min(growth.p_value, limit.p_value) > 0.001  # the points alone give no sign


@pytest.mark.parametrize(
    "kernel",
    [
        lambda k: min(k + 3, 2000),
        lambda k: k * math.exp(-k / 10),
        lambda k: k / math.log(k + 1) ** 0.2,
    ],
    ids=["level", "cutoff", "logarithm"],
)
def test_a_turn_that_few_links_reach_leaves_the_limit(kernel):
    model = gg.Attachment(kernel)
    result = run(model, "1e2:1e4:2", 2000, observe="degree")
    limit = gg.extrapolate(result, lambda r: r["degree"].density.sel(k=1), [1, 1.5]).limit
    weights = np.array([kernel(k) for k in range(1, 10**5)])
    mu = growth_rate(weights)
    assert abs(limit.value - mu / (mu + weights[0])) < 3 * limit.error


def test_a_falling_logarithm_has_no_exponent_of_the_hubs():
    model = gg.Attachment(lambda k: k / math.log(k + 1) ** 0.2)
    fit = gg.scaling(run(model, "1e2:1e4:2", 200, observe="max_degree"), largest, corrections=[0.5])
    assert not fit.fits and "more decades than any ladder" in str(fit)


@pytest.mark.parametrize("kernel", [gg.Power(2, 50), lambda k: (k + 50) ** 2], ids=["power", "own"])
def test_leaps_are_advised_only_where_they_work(kernel):
    result = run(gg.Attachment(kernel), "1e2:1e3:3", 200, observe="degree")
    advice = str(gg.extrapolate(result, lambda r: r["degree"].density.sel(k=1)))
    assert "Grow larger networks" in advice
    assert ("--sampler leap" in advice) == isinstance(kernel, gg.Power)


def test_no_line_leads_across_the_gap_between_two_peaks():
    two_peaks = gg.Observable(lambda n: n.degrees.max() + 10**5 * (n.degrees[0] % 2), "peaks")
    result = run(LINEAR, 30, 500, keep=two_peaks)
    x, y = gg.plot.distribution(result, "peaks", ax=Figure().subplots()).lines[0].get_data()
    joined = np.isfinite(np.diff(np.asarray(y, float)))
    assert joined.sum() > 10 and np.diff(x)[joined].max() < 100


def test_a_rippled_kernel_has_the_exponent_of_its_harmonic_mean():
    model = gg.Attachment(lambda k: k * (1.5 if k % 2 else 0.5))
    k = np.arange(1, 10**6)
    weights = k * np.where(k % 2, 1.5, 0.5)
    mu = growth_rate(weights)
    result = run(model, "1e2:1e4:2", 2000, observe="max_degree")
    exponent = gg.scaling(result, largest, corrections=[0.5]).exponent
    assert abs(exponent.value - 0.75 / mu) < 3 * exponent.error < 0.15


def test_a_fit_from_a_file_says_that_it_assumes_the_tail_of_a_function(caplog, tmp_path):
    model, options = gg.Attachment(lambda k: k + 1), {"output": tmp_path / "run.nc"}
    run(model, "1e2:3e3:3", 200, observe="max_degree", **options)
    again = run(model, "1e2:3e3:3", 200, observe="max_degree", **options)
    assert gg.scaling(again, largest, corrections=[0.5]).fits and "known only" not in caplog.text
    assert gg.scaling(options["output"], largest, corrections=[0.5]).fits
    assert "known only up to k = 29" in caplog.text

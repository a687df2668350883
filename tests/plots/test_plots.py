from pathlib import Path

import numpy as np
import pytest
from enumeration import observables_of
from matplotlib.figure import Figure

import gpugrow as gg

LINEAR = gg.Attachment(gg.Linear())


@pytest.fixture(scope="module")
def result():
    bins = gg.Bins(unit=16, per_octave=2, pair_unit=8, pair_per_octave=2)
    return gg.simulate(LINEAR, "30:300:3", 3000, seed=1, observe=observables_of(LINEAR), bins=bins)


def points(ax, which=0):
    return ax.containers[which].lines[0].get_xydata().T.astype(float)


def test_wide_bins_are_divided_by_their_width_and_lie_on_the_theory(result):
    ax, below = Figure().subplots(2)
    gg.plot.draw(result, "degree", ax=ax, residual_ax=below, nodes=300)
    x, y = points(ax)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log") and ax.containers[0].has_yerr
    wide, count = np.searchsorted(x, 17), result["degree"].mean.sel(nodes=300, k=[16, 17]).sum()
    assert x[wide] == pytest.approx((16 * 22) ** 0.5)  # the bins of 16, and of 17 to 22
    assert y[wide] == pytest.approx(count.item() / 7 / 300)
    (curve,) = (line for line in ax.lines if line.get_label() == "exact finite-size mean")
    assert curve.get_ydata()[:17] == pytest.approx(y[:17], rel=0.1)
    assert 0.5 < np.nanstd(below.lines[0].get_ydata()) < 1.7


def test_every_quantity_has_a_labelled_plot(result):
    for name in result:
        ax = gg.plot.draw(result, name, ax=Figure().subplots())
        assert ax.get_xlabel() and ax.get_ylabel() and ax.has_data()
    heat = gg.plot.draw(result, "degree_pairs", ax=Figure().subplots()).collections[0].get_array()
    assert heat[1, 0] == pytest.approx(result["degree_pairs"].at(k=1, l=2).value / 300)


@pytest.mark.parametrize("name", ["degree", "degree_pairs", "mean_height"])
def test_residuals_against_one_network_are_those_of_the_reverse(result, name):
    single = gg.simulate(LINEAR, 300, 1, seed=2, observe=result.observables, bins=result.bins)

    def first_residual(own, against):
        ax, below = Figure().subplots(2)
        gg.plot.draw(own, name, ax=ax, residual_ax=below, against=against, nodes=300)
        if name == "degree_pairs":
            return below.collections[0].get_array()[1, 0]
        return below.lines[0].get_ydata()[-1 if name == "mean_height" else 0]

    assert first_residual(result, single) == pytest.approx(-first_residual(single, result))
    assert first_residual(result, single) != 0


def test_one_height_is_drawn_on_the_whole_distribution(result):
    single = gg.measure(gg.grow(LINEAR, 300, seed=2), observe="height", bins=result.bins)
    ax = gg.plot.draw(single, "height", ax=Figure().subplots(), against=result)
    (curve,) = (line for line in ax.lines if line.get_label() == "ensemble")
    assert curve.get_ydata().sum() == pytest.approx(1, abs=0.005)


def test_a_wide_bin_shows_the_chance_of_each_of_its_values(result):
    single = gg.measure(gg.grow(LINEAR, 3000, seed=2), observe="max_degree", bins=result.bins)
    ax = gg.plot.draw(single, "max_degree", ax=Figure().subplots())
    width = 1 / points(ax)[1].item()
    assert width > 10 and width == pytest.approx(round(width))
    assert ax.get_ylabel() == "probability of each value"


@pytest.mark.parametrize("nodes", ["80:560:4", "300:900:3", "1100:1300:3", "1e4", "2e5"])
@pytest.mark.parametrize("name", ["max_degree", "mean_max_degree"])
def test_the_labels_of_a_short_axis_stand_apart(nodes, name):
    model = gg.Attachment(gg.Power(1.4)) if nodes == "2e5" else LINEAR
    result = gg.simulate(model, nodes, 200, seed=1, observe="max_degree")
    ax = Figure((4.2, 3.7), layout="constrained").subplots()
    gg.plot.draw(result, name, ax=ax, theory=False).figure.draw_without_rendering()
    low, high = ax.get_xlim()
    shown = [t for t in ax.get_xticklabels(which="both") if low <= t.get_position()[0] <= high]
    edges = np.array(sorted(tuple(t.get_window_extent().intervalx) for t in shown if t.get_text()))
    assert len(edges) >= 2 and np.all(edges[1:, 0] > edges[:-1, 1] + 2)


def test_finite_size_plots(result):
    x, y = points(gg.plot.collapse(result, ax=Figure().subplots()), -1)
    assert (x[0], y[0]) == pytest.approx((300**-0.5, 1), rel=0.01) and y.max() > 1.3
    fit = gg.extrapolate(result, lambda r: r["degree"].density.sel(k=1))
    x, y = points(gg.plot.correction(fit, ax=Figure().subplots()), -1)
    assert y[0] == pytest.approx(fit.limit.value - fit.points.value[0])
    assert len(gg.plot.local_slope(result, ax=Figure().subplots()).containers) == len(result.nodes)


@pytest.mark.slow
def test_figures_from_the_command_line(result, cli):
    result.save("run.nc")
    gg.measure(gg.grow(LINEAR, 300, seed=1), bins=result.bins).save("mine.nc")
    cli("plot run.nc -o run.pdf --observe degree,degree_pairs")
    cli("plot run.nc -o run.svg --observe collapse")
    cli("plot mine.nc -o mine.png --observe degree --against run.nc")
    assert (
        Path("run.pdf").read_bytes().startswith(b"%PDF") and "<svg" in Path("run.svg").read_text()
    )
    assert Path("mine.png").read_bytes().startswith(b"\x89PNG")
    assert ".png, .pdf or .svg" in cli("plot run.nc -o run.doc", status=2).err


@pytest.mark.parametrize("name", ["degree", "degree_pairs", "degree_square_sum"])
@pytest.mark.parametrize("count", [1, 300])
def test_residuals_are_the_scores_of_compare(name, count):
    model, other = gg.Attachment(gg.Power(1.3)), gg.Attachment(gg.Power(0.7))
    result = gg.simulate(model, 60, count, seed=1, observe="degree,degree_pairs")
    ax, below = Figure().subplots(2)
    gg.plot.draw(result, name, ax=ax, residual_ax=below, against=other)
    z = gg.compare(result, other)[name].z.values[0]
    if z.ndim == 2:
        drawn = below.collections[0].get_array().filled(np.nan).T
        np.testing.assert_array_equal(drawn, z[: drawn.shape[0], : drawn.shape[1]])
    else:
        np.testing.assert_array_equal(below.lines[0].get_ydata(), z[~np.isnan(z)])


def test_labelled_results_share_their_axes(result):
    ax, gel = Figure().subplots(), gg.simulate(gg.Attachment(gg.Power(2)), 50, 9, seed=1)
    for label, each in {"linear": result, "gel": gel}.items():
        gg.plot.draw(each, "degree", ax=ax, label=label)
    assert [each.get_label() for each in ax.containers] == ["linear", "gel"]
    assert len({each.lines[0].get_color() for each in ax.containers}) == 2
    assert ax.get_ylim()[0] < points(ax)[1].min()


@pytest.mark.parametrize(
    ("other", "labels"),
    [
        ({"nodes": 40}, ["$N = 30$", "$N = 40$"]),
        ({"seed": 2}, ["result 1, seed 1", "result 2, seed 2"]),
        ({"model": gg.Attachment(gg.Linear(), links=2)}, ["$p = 1$", "$p = 2$"]),
        ({"model": gg.Redirection(0.5)}, [str(LINEAR), str(gg.Redirection(0.5))]),
    ],
)
def test_overlays_are_labelled_by_what_differs(other, labels):
    first = {"model": LINEAR, "nodes": 30, "realizations": 9, "seed": 1, "observe": "degree"}
    results = [gg.simulate(**first), gg.simulate(**first | other)]
    ax = gg.plot.figure(results, theory=False).axes[0]
    assert [each.get_label() for each in ax.containers] == labels


@pytest.mark.parametrize("name", ["degree", "max_degree"])
@pytest.mark.slow
def test_each_size_names_its_own_theory(name):
    result = gg.simulate(gg.Attachment(gg.Power(1.7)), [10, 1e4, 1e9], 50, seed=1, sampler="leap")
    ax = gg.plot.draw(result, name, ax=Figure().subplots())
    drawn = {line.get_label(): line.get_ls() for line in ax.lines if line.get_label()[0] != "_"}
    assert drawn.pop("exact finite-size mean") == "-"
    assert drawn == ({"asymptotic theory": "--"} if name == "degree" else {})
    assert ax.get_yscale() == "log"
    assert "in 9 bins that have an exact mean" in str(gg.compare(result))


def test_a_peak_within_one_bin_shows_the_width_of_that_bin():
    result = gg.simulate(gg.Attachment(gg.Power(2.5)), 1e9, 20, seed=1, sampler="leap")
    ax = gg.plot.draw(result, "max_degree", ax=Figure().subplots())
    ((first, height), (last, _)), *others = ax.collections[-1].get_segments()
    assert not others and first < 10**9 - 1000 < last
    assert height * (last - first + 1) == pytest.approx(1) and ax.get_ylim()[0] <= 0


def test_a_fit_with_no_spare_size_is_called_untested(result):
    fit = gg.extrapolate(result, lambda r: r["degree"].density.sel(k=1), [1], smallest=120)
    ax = gg.plot.correction(fit, ax=Figure().subplots())
    assert not fit.degrees_of_freedom and "hold only if the form is exact" in str(fit)
    assert ax.get_title() == "the form is untested"
    assert "error of the limit" not in ax.get_legend_handles_labels()[1]


def test_a_sweep_of_links_with_repeats_may_begin_at_one_link():
    models = [gg.Attachment(gg.Linear(), links=m, repeats=True) for m in (1, 2)]
    ax = gg.plot.sweep([gg.simulate(m, 20, 4, seed=1) for m in models], "degree:2", theory=False)
    assert list(ax.containers[0][0].get_xdata()) == [1, 2]
    ax.figure.clear()

"""Bins that hold several values, or values that cannot occur."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import gpugrow as gg

GEL = gg.Attachment(gg.Power(2))


def test_a_wide_bin_says_so_and_has_a_mean_per_value(caplog):
    options = {"seed": 1, "observe": "in_component,degree_pairs"}
    model, narrow = (
        gg.Redirection(0.5),
        gg.Bins(unit=4, per_octave=1, pair_unit=4, pair_per_octave=1),
    )
    wide, unit = (gg.simulate(model, [20, 30], 300, bins=b, **options) for b in (narrow, None))
    wide["in_component"].at(s=4)
    assert not caplog.text
    wide["in_component"].at(s=6)
    assert "the whole bin s = 5-8, which holds 4 values" in caplog.text
    for nodes in 20, 30:  # the bin from 17 to 32 ends at the size
        each = unit["in_component"].mean.sel(nodes=nodes, s=slice(17, nodes))
        assert wide["in_component"].per_value.sel(nodes=nodes, s=17) == pytest.approx(each.mean())
    pairs = unit["degree_pairs"].mean.sel(nodes=30, k=slice(5, 8), l=slice(17, 29))
    assert wide["degree_pairs"].per_value.sel(nodes=30, k=5, l=17) == pytest.approx(pairs.mean())
    error = wide.jackknife(lambda r: r["in_component"].per_value.sel(nodes=30, s=5)).error
    assert wide["in_component"].per_value_sem.sel(nodes=30, s=5) == pytest.approx(error, rel=0.4)


@pytest.mark.parametrize("name", ["degree", "in_component", "max_degree"])
def test_a_plot_ends_at_the_largest_possible_value(name):
    result = gg.simulate(GEL, [100, 1000], 5000, seed=1, observe=name)
    ax = gg.plot.draw(result, name, ax=Figure().subplots(), theory=False)
    x, y = ax.containers[0].lines[0].get_data()
    last = 100 if name == "in_component" else 99
    assert x[-1] <= last
    counts = result[name].mean.values[0, round(x[-1] ** 2 / last) - 1 : last]
    assert y[-1] == pytest.approx(counts.mean() / (1 if name == "max_degree" else 100))


def test_a_summary_gives_the_quantiles_of_a_law():
    result = gg.simulate(gg.Attachment(gg.Linear()), 300, 201, seed=1, observe="max_degree")
    largest = [result.regrow(index).degrees.max() for index in range(201)]
    expected = np.quantile(largest, [0.05, 0.25, 0.5, 0.75, 0.95], method="inverted_cdf")
    assert re.findall(r"% at (\d+)", str(result)) == list(map(str, expected))


def test_the_density_of_a_huge_network_has_an_error():
    result = gg.simulate(gg.Attachment(gg.Power(2.5)), 1e14, 2000, seed=1, sampler="leap")
    per_node = str(result["degree"]).splitlines()[2].split()[-1]
    assert re.fullmatch(r"0\.9{13}\d+\([1-9]\d\)", per_node)

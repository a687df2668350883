"""The simulator is held to the exact solver, by `compare`, `show`, `export` and plots."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import gpugrow as gg
from gpugrow import Attachment, Fitness, Power
from gpugrow._analysis import references

ROOT = Attachment(Power(0.5))
SOLVED = "degree,degree_pairs,in_component,out_component,max_degree,height,root_degree"
EXACT = "exact finite-size mean"


def rejected_by(comparison):
    """The quantities that would each reject the reference alone."""
    scores = {name: abs(comparison[name].z.values) for name in comparison}
    return {name for name, z in scores.items() if np.nanmax(z) > 5}


@pytest.mark.slow
def test_every_observable_at_ten_thousand_nodes(monkeypatch):
    monkeypatch.setattr(references, "_SOLVING", 30)
    result = gg.simulate(ROOT, 1e4, 2e5, seed=1, observe=SOLVED)
    right = gg.compare(result)
    assert right.references == dict.fromkeys(result, EXACT) and len(right.references) == 11
    assert right.verdict == "agrees" and right.bins_tested > 2000
    assert rejected_by(gg.compare(result, Attachment(Power(0.51)))) == set(result)


@pytest.mark.parametrize(
    ("model", "wrong", "nodes"),
    [
        (ROOT, Attachment(Power(0.505)), 300),
        pytest.param(Attachment(Power(1.5)), Attachment(Power(1.51)), 200, marks=pytest.mark.slow),
        pytest.param(Fitness("uniform"), Fitness([0.15, 0.5, 0.85]), 300, marks=pytest.mark.slow),
        pytest.param(Fitness([1, 2]), Fitness([1, 2.05]), 300, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_a_run_is_held_to_its_own_model(model, wrong, nodes, monkeypatch):
    monkeypatch.setattr(references, "_SOLVING", 15)
    result = gg.simulate(model, nodes, 5e4, seed=2)
    right = gg.compare(result)
    assert right.verdict == "agrees" and set(right.references.values()) == {EXACT}
    assert gg.compare(result, wrong).verdict == "disagrees"


def test_sharp_means_are_tested_to_their_own_precision():
    result = gg.simulate(ROOT, 3000, 4000, seed=3, observe="degree", sharp=True)
    assert gg.compare(result).verdict == "agrees"
    assert gg.compare(result, Attachment(Power(0.50001))).verdict == "disagrees"


def test_a_plot_draws_the_exact_curve():
    result = gg.simulate(ROOT, 200, 1000, seed=1, observe="out_component")
    ax = gg.plot.draw(result, "out_component", ax=Figure().subplots())
    (line,) = (each for each in ax.lines if each.get_label() == EXACT)
    exact = gg.theory.exact(ROOT, "out_component", 200).values[0]
    assert line.get_ydata()[:10] == pytest.approx(exact[:10] / 200, rel=1e-6)


def test_show_and_export_add_the_exact_mean_and_the_score(cli):
    cli(
        "run --gamma 0.5 --nodes 100,200 --realizations 99 --seed 1 --observe degree,leader -o r.nc"
    )
    exact, z = gg.theory.exact(ROOT, "degree", 200).values[0], gg.compare("r.nc")["degree"].z
    shown = cli("show r.nc --exact")
    assert f"{exact[0]:.10g}"[:-1] in shown.out and f"{z.values[1, 0]:+.1f}\n" in shown.out
    assert "no exact mean of leader, mean_leader" in shown.err
    assert "exact" not in cli("show r.nc").out.split("degree:")[1]
    table = cli("export r.nc degree --exact")
    first = table.column("nodes").index(200)
    assert table.out.startswith("nodes,k,k_last,mean,sem,exact,exact_error,z\n")
    assert table.column("exact")[first:][:5] == pytest.approx(exact[:5], rel=1e-12)
    assert table.column("z")[first] == pytest.approx(z.values[1, 0], abs=1e-3)
    records = json.loads(cli("export r.nc --exact --format json").out)["observables"]
    assert "exact" in records["degree_square_sum"][0] and "exact" not in records["leader"][0]
    assert "no exact mean of leader" in cli("export r.nc leader --exact", status=2).err


def test_one_network_has_exact_means_but_no_scores(cli):
    cli("run --gamma 0.5 --nodes 100 --realizations 1 --seed 1 --observe degree -o one.nc")
    table = cli("export one.nc degree --exact")
    assert np.isnan(table.column("z")).all() and table.column("exact")[0] > 50
    gg.measure(gg.grow(ROOT, 50, seed=1)).save("measured.nc")
    assert "has no model" in cli("show measured.nc --exact", status=2).err


def test_all_quantities_share_one_limit_and_a_plot_says_what_it_lacks(caplog):
    gel = gg.simulate(Attachment(Power(1.5)), 2000, 50, seed=1, observe="degree,max_degree,height")
    found = references.References(gel, None, seconds=(0.3, 0.3))
    assert [found.of(name) for name in gel][-1] is None and found._clock.spent < 1.1
    with caplog.at_level("INFO"):
        gg.plot.draw(gel, "height", ax=Figure().subplots())
    assert "of height are drawn without theory" in caplog.text

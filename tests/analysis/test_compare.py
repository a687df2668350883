"""`compare`: its false alarms, and its power."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from zoo import slow

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Redirection
from gpugrow._analysis import exact_reference, grown, references

LINEAR = Attachment(Linear())
Z_LIMIT = 4  # a dozen such tests then fail by chance once in a thousand


@pytest.fixture
def grown_once(monkeypatch):
    """The same reference networks for every comparison, grown and looked at once."""
    grow, shapes_of, known = grown.grow_members, grown.shapes_of, {}

    def remembered(plan, span, on_networks):
        if (plan, span) not in known:
            parts = []
            ensemble = grow(plan, span, lambda counts: parts.append(shapes_of(plan.layout, counts)))
            known[plan, span] = ensemble, {k: np.hstack([p[k] for p in parts]) for k in parts[0]}
        on_networks({"ready": known[plan, span][1]})
        return known[plan, span][0]

    monkeypatch.setattr(grown, "grow_members", remembered)
    monkeypatch.setattr(grown, "shapes_of", lambda *a: a[1].get("ready") or shapes_of(*a))


@pytest.fixture
def theory_once(monkeypatch):
    """The same reference for every run, worked out whole and once."""
    exact, known = exact_reference.exact_means, {}

    def remembered(model, name, sizes, layout, effort):
        key = model, name, sizes
        if key not in known:
            whole = replace(effort, up_to=sizes[-1], seconds_for_far_bins=None)
            known[key] = exact(model, name, sizes, layout, whole)
        return known[key]

    monkeypatch.setattr(exact_reference, "exact_means", remembered)


@pytest.mark.parametrize("realizations", [slow(3), 40, slow(1000)])
@pytest.mark.parametrize("model", [LINEAR, Redirection(0.9)], ids=str)
def test_compare_rarely_cries_wolf(model, realizations, theory_once, grown_once):
    """Over a thousand correlated bins, most of them nearly empty, where a plain z fails badly."""
    runs = [gg.simulate(model, [20, 150], realizations, seed=seed) for seed in range(60)]
    alarms = sum(not gg.compare(run, alpha=0.02) for run in runs)
    alarms += sum(
        not gg.compare(a, b, alpha=0.02) for a, b in zip(runs[::2], runs[1::2], strict=True)
    )
    assert stats.binomtest(alarms, 90, 0.02, alternative="greater").pvalue > 1e-4


def test_compare_catches_a_wrong_start_graph_and_a_shift_of_a_hundredth(cli):
    cli("run --nodes 1000 --realizations 2e4 --seed 1 --observe degree -o run.nc")
    printed = cli("compare run.nc").out
    assert "against exact finite-size mean" in printed and "verdict: agrees" in printed
    for wrong in ("--shift 0.01", "--start triangle", "--start self-loop", "--redirect 0.5"):
        assert "verdict: disagrees" in cli(f"compare run.nc {wrong}", status=1).out
    cli("run --nodes 1000,2000 --realizations 2e4 --seed 2 --observe degree -o same.nc")
    cli("run --nodes 1000 --realizations 2e4 --seed 3 --observe degree --shift 0.01 -o other.nc")
    assert "the other result" in cli("compare run.nc same.nc").out
    cli("compare run.nc --against other.nc", status=1)


@pytest.fixture
def no_time_to_solve(monkeypatch):
    """As at sizes that are out of the solver's reach."""
    monkeypatch.setattr(references, "_SOLVING", 0)


def test_a_difference_from_infinite_size_theory_is_a_correction(cli, no_time_to_solve):
    cli("run --gamma 0.5 --nodes 100 --realizations 1e5 --seed 1 -o run.nc")
    printed = cli("compare run.nc").out
    assert "infinite-size theory" in printed and "verdict: finite-size correction" in printed
    assert "no reference for: out_component" in printed
    assert abs(gg.compare("run.nc")["degree"].z.sel(k=1)) > 10
    model = Attachment(Power(0.5), links=2)
    ladder = gg.compare(gg.simulate(model, [12, 100], 1e4, seed=1, observe="degree"))
    assert (
        ladder.references["degree"]
        == "exact finite-size mean up to N = 12, then infinite-size theory"
    )
    assert ladder.verdict == "agrees"


def test_compare_with_a_formula():
    bins = gg.Bins(unit=4, per_octave=2)
    result = gg.simulate(
        Attachment(gg.Uniform()), 300, 2e4, seed=1, observe="in_component", bins=bins
    )

    def exact(s, nodes):
        return np.where(s < nodes, nodes / (s * (s + 1)), s == nodes)

    assert gg.compare(result, exact).verdict == "agrees"
    assert not gg.compare(result, {"in_component": lambda s, nodes: nodes / (s * (s + 1))})
    with pytest.raises(gg.InputError, match=r"must take \(s, nodes\)"):
        gg.compare(result, lambda s: s)


@pytest.mark.slow
def test_one_network_is_held_against_the_spread_of_networks(cli, grown_once):
    """Shuffled ancestors keep every degree, and lose the correlations that growth brings."""
    ensemble = gg.simulate(LINEAR, 20_000, 500, seed=1)
    networks = [gg.grow(LINEAR, 20_000, seed=2, index=index) for index in range(30)]
    assert all(gg.compare(gg.measure(network), ensemble, alpha=1e-4) for network in networks)
    network = networks[0]
    gg.Network(network.sources, np.random.default_rng(1).permutation(network.targets)).save(
        "mixed.csv"
    )
    network.save("grown.csv")
    ensemble.save("ensemble.nc")
    cli("measure grown.csv -o grown.nc")
    assert "spread of 1500 single networks" in cli("compare grown.nc --gamma 1").out
    assert "needs a model" in cli("compare grown.nc", status=2).err
    cli("measure mixed.csv --observe degree,degree_pairs -o mixed.nc")
    cli("compare mixed.nc ensemble.nc", status=1)
    scores = gg.compare("mixed.nc", ensemble)
    assert abs(scores["degree"].z).max() < Z_LIMIT < abs(scores["degree_pairs"].z).max()


def test_another_kernel_is_tested_against_a_grown_ensemble(cli, no_time_to_solve):
    cli("run --gamma 0.5 --nodes 1000 --realizations 2000 --seed 1 -o run.nc")
    for gamma in (0.8, 0.55):
        outcome = cli(f"compare run.nc --gamma {gamma}", status=1)
        assert "growing 10000 networks" in outcome.err and "networks grown from" in outcome.out
    assert "finite-size correction" in cli("compare run.nc --gamma 0.5").out
    assert gg.compare("run.nc", Attachment(lambda k: 2 * k**0.5)).verdict == "agrees"


def test_the_cost_of_a_grown_reference_is_bounded(monkeypatch, caplog, no_time_to_solve):
    monkeypatch.setattr(grown, "_MOST", 10**5)
    result = gg.simulate(Attachment(Power(0.5)), 1001, 2000, seed=1, observe="degree")
    assert gg.compare(result, Attachment(Power(0.55))).references["degree"].startswith("100 net")
    assert "limited to 100 networks" in caplog.text


def test_nothing_tested_is_no_agreement():
    result = gg.simulate(LINEAR, 100, 50, seed=1, observe="degree")
    with pytest.raises(gg.NoTheoryError, match="no reference"):
        gg.compare(result, lambda k, nodes: k * np.nan)
    with pytest.raises(gg.InputError, match="must be a model"):
        gg.compare(result, Power(0.5))


def p_values(gamma, reference, nodes, count):
    networks = (gg.grow(Attachment(Power(gamma)), nodes, seed=7, index=i) for i in range(count))
    return np.array([gg.compare(gg.measure(each), reference).p_value for each in networks])


@pytest.mark.parametrize(
    ("gamma", "nodes", "power"), [(0, 300, 0.9), slow(0.5, 200, 0.5), slow(1.5, 200, 0.9)]
)
def test_the_power_for_one_network(gamma, nodes, power, grown_once):
    rejected = int(np.sum(p_values(gamma, LINEAR, nodes, 60) < 1e-3))
    assert stats.binomtest(rejected, 60, power, alternative="greater").pvalue < 0.01


@pytest.mark.parametrize("gamma", [1, 1.5])
@pytest.mark.slow
def test_false_alarms_for_one_network(gamma, grown_once):
    p = p_values(gamma, Attachment(Power(gamma)), 300, 200)
    for alpha in (0.001, 0.02, 0.2):
        assert stats.binomtest(int(np.sum(p < alpha)), len(p), alpha, "greater").pvalue > 1e-3 / 6
    assert np.mean(p < 0.2) > 0.05  # nor is the test far too cautious


def test_a_star_and_a_pair_of_networks_are_told_from_a_model_or_its_ensemble(grown_once):
    ensemble = gg.simulate(LINEAR, 100, 500, seed=1)
    star = gg.measure([(i, 0) for i in range(1, 100)])
    pair = gg.simulate(Attachment(gg.Uniform()), 100, 2, seed=2)
    for few in (star, pair):
        assert not any(
            [gg.compare(few, LINEAR), gg.compare(few, ensemble), gg.compare(ensemble, few)]
        )


def test_an_asymptotic_formula_only_where_it_applies(cli, no_time_to_solve):
    cli("run --gamma 1.15 --nodes 1e4 --realizations 50 --seed 1 --observe degree -o run.nc")
    assert "degree: no asymptotic formula applies" in cli("compare run.nc").out
    assert (
        "no asymptotic formula" in cli("theory degree --gamma 1.15 --nodes 1e4 --asymptotic", 2).err
    )
    (ax,) = gg.plot.figure("run.nc").axes
    assert "no asymptotic formula" in ax.get_title("left")
    for gamma in (1.25, 1.3, 1.5, 1.75):
        result = gg.simulate(Attachment(Power(gamma)), "1e2:1e5:1", 200, seed=1, observe="degree")
        compared = gg.compare(result)["degree"]
        ratios = (compared["reference"] / compared["mean"]).values
        assert 0.7 < np.nanmin(ratios) <= np.nanmax(ratios) < 1.35


@pytest.mark.parametrize("counts", [(1, 2), (40, 2), (3, 3)])
@pytest.mark.slow
def test_few_large_networks_of_two_models_never_agree(counts, monkeypatch):
    """With the budgets of a size at which few networks, or none, can be grown to help."""
    a, b = (
        gg.simulate(Attachment(Power(gamma)), 20_000, count, seed=gamma, observe="degree")
        for gamma, count in zip((3, 0), counts, strict=True)
    )
    monkeypatch.setattr(grown, "_QUICK", 10**5)
    assert not gg.compare(a, b) and not gg.compare(b, a)
    monkeypatch.setattr(grown, "_MOST", 10**5)
    if sum(counts) > 3:
        assert not gg.compare(a, b)
    else:
        with pytest.raises(gg.InputError, match="no verdict"):
            gg.compare(a, b)

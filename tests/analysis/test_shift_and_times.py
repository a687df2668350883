"""The shift beside gamma, the in-degree, and times that orient links or lie in a graph."""

import random
from datetime import date, timedelta
from itertools import permutations
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from zoo import slow

import gpugrow as gg
from gpugrow._analysis.kernel_fit import fit_kernel

ALPHA = 1e-3 / 30  # for each of the statistical tests here


def grown(gamma, shift, links, nodes, index=0):
    model = gg.Attachment(lambda k: np.maximum(k + shift, 1e-9) ** gamma, links=links)
    return gg.grow(model, nodes, seed=1, index=index)


def price(nodes, links, seed=1):
    """igraph's default: the weight is the in-degree plus 1."""
    igraph.set_random_number_generator(random.Random(seed))
    try:
        return igraph.Graph.Barabasi(nodes, links, directed=True)
    finally:
        igraph.set_random_number_generator(random)


def covers(estimates, truth):
    values, errors = np.transpose([tuple(estimate) for estimate in estimates])
    return np.sum(((values - truth) / errors) ** 2) < stats.chi2.isf(ALPHA, len(values))


@pytest.mark.parametrize(
    ("gamma", "shift", "links", "nodes"),
    [
        (1, -0.9, 1, 400),
        slow(1, 0, 1, 3000),
        slow(0.5, 0, 1, 5000),
        slow(1.5, 3, 1, 3000),
        slow(0.7, -1.5, 2, 500),
        slow(1.3, 0, 3, 500),
    ],
)
def test_the_errors_cover_gamma_and_the_shift(gamma, shift, links, nodes):
    """They are cautious, since they follow the wider side of the likelihood."""
    networks = (grown(gamma, shift, links, nodes, index) for index in range(80))
    fits = [gg.estimate_gamma(network, shift="free") for network in networks]
    for estimates, truth in ((fits, gamma), ([fit.shift for fit in fits], shift)):
        assert covers(estimates, truth)
        assert not covers(estimates, truth + 1.5 * np.median([e.error for e in estimates]))


@pytest.mark.parametrize("by", ["degree", "in_degree"])
def test_a_free_shift_maximises_the_likelihood_of_all_orders_of_picking(by):
    network = gg.Network(*np.transpose(price(150, 3).get_edgelist()))
    steps = []
    for node in range(4, network.nodes):
        earlier = network.to_edges()[network.sources < node]
        k = np.bincount((earlier if by == "degree" else earlier[:, 1]).ravel(), minlength=node)
        steps.append((k, list(permutations(network.targets[network.sources == node]))))

    def surprise(gamma, shift):
        total = 0
        for k, orders in steps:
            weights = (k + shift) ** gamma
            picks = weights[orders]
            total -= np.log((picks / (weights.sum() - picks.cumsum(1) + picks)).prod(1).sum())
        return total

    fit = fit_kernel(network, by=by)
    gamma = fit.with_free_shift.gamma
    start = [gamma.value + 0.02, gamma.shift.value + 0.1]
    best = optimize.minimize(lambda x: surprise(*x), start, method="L-BFGS-B", tol=1e-7)
    assert gamma.value == pytest.approx(best.x[0], abs=0.1 * gamma.error)
    assert gamma.shift.value == pytest.approx(best.x[1], abs=0.1 * gamma.shift.error)
    gain = 2 * (surprise(fit.gamma.value, fit.shift) - best.fun)
    assert fit.profile.gain == pytest.approx(gain, abs=0.1)


@pytest.mark.parametrize("count", [10, slow(150)])
def test_the_linear_model_of_igraph_is_no_gel(count, caplog):
    by_in_degree = []
    for seed in range(count):
        caplog.clear()
        assert gg.estimate_gamma(price(200, 3, seed)).value > 1.15
        assert "with a free shift" in caplog.text  # only warnings are caught
        by_in_degree.append(gg.estimate_gamma(price(200, 3, seed), by="in_degree", shift=1))
    assert covers(by_in_degree, 1) and not covers(by_in_degree, 1.1)


@pytest.mark.slow
def test_a_shift_is_rarely_called_without_cause():
    def calls(shift):
        fits = (fit_kernel(grown(1, shift, 1, 1000, index)) for index in range(200))
        return sum(any("shift" in doubt for doubt in fit.doubts) for fit in fits)

    assert calls(0) <= stats.binom.isf(ALPHA, 200, 0.01) < calls(-0.4)


def test_a_large_network_of_a_plain_power_gets_no_warning(caplog):
    gg.estimate_gamma(grown(1, 0, 1, 10_000))
    assert not caplog.text


def test_a_shift_that_the_links_do_not_fix_gets_no_number():
    uniform = grown(0, 0, 1, 1000)
    assert "gamma is not determined" in str(fit_kernel(uniform))
    with pytest.raises(gg.InputError, match=r"not determined.* --shift"):
        gg.estimate_gamma(uniform, shift="free")


def test_growth_by_in_degree_is_noticed_where_no_shift_can_stand_for_it():
    graph = price(600, [0, *np.random.default_rng(1).integers(0, 6, 599).tolist()])
    fit = fit_kernel(graph)
    assert any("--by in_degree" in doubt for doubt in fit.doubts)
    assert "with a free shift: effective gamma" in str(fit)
    assert covers([gg.estimate_gamma(graph, by="in_degree", shift=1)], 1)


def test_the_command(cli):
    price(200, 3).write_edgelist("price")
    assert "for A_k = (k + shift)^gamma" in cli("fit price").out
    assert "for A_k = (k_in + 1)^gamma" in cli("fit price --by in_degree -o in.svg").out
    assert cli("fit price --shift -2").out.count("gamma =") == 1
    assert "above -3" in cli("fit price --shift -3", status=2).err
    assert "'free', or a number" in cli("fit price --shift nan", status=2).err
    assert "Did you mean 'in_degree'" in cli("fit price --by indegree", status=2).err


@pytest.mark.parametrize("links", [1, 2])
@pytest.mark.parametrize("name", ["{}", "x{:x}y"])
def test_times_orient_links_that_have_no_direction(links, name, tmp_path):
    network, draw = grown(0.5, 0, links, 200), np.random.default_rng(1)
    names = np.array([name.format(i) for i in draw.permutation(network.nodes)])
    table = pd.DataFrame(names[draw.permuted(network.to_edges(), axis=1)], columns=["u", "v"])
    table["time"] = network.sources
    expected = pytest.approx(list(gg.estimate_gamma(network, shift=0)))
    table.to_csv(tmp_path / "rows", index=False)
    table.sample(frac=1, random_state=1).to_csv(tmp_path / "mixed", index=False)
    for path, time in (("mixed", "time"), ("rows", None)):
        read = gg.read_edges(tmp_path / path, undirected=True, time=time, header=True)
        assert list(gg.estimate_gamma(read, row_order=time is None, shift=0)) == expected
    with pytest.raises(gg.InputError, match="the rows give no order"):
        read = gg.read_edges(tmp_path / "mixed", undirected=True, header=True)
        gg.estimate_gamma(read, row_order=True)
    graph = nx.from_pandas_edgelist(table, "u", "v", "time")
    assert list(gg.estimate_gamma(graph, time="time", shift=0)) == expected


def test_a_link_between_two_older_nodes_is_no_choice():
    graph = nx.Graph()
    graph.add_edges_from((a, b, {"t": a}) for a, b in grown(1, 0, 1, 100).to_edges().tolist())
    expected = list(gg.estimate_gamma(graph, time="t", shift=0))
    graph.add_edges_from([(98, 97), (96, 95)], t=200)
    assert list(gg.estimate_gamma(graph, time="t", shift=0)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
@pytest.mark.parametrize("as_time", [int, lambda day: str(date(2001, 1, 1) + timedelta(day))])
def test_times_on_the_nodes_of_a_graph(kind, as_time, tmp_path):
    network, draw = grown(0.7, 0, 2, 100), np.random.default_rng(1)
    names, graph = draw.permutation(network.nodes).tolist(), kind()
    graph.add_nodes_from((names[i], {"born": as_time(int(i))}) for i in draw.permutation(100))
    graph.add_edges_from((names[a], names[b]) for a, b in network.to_edges())
    nx.write_graphml(graph, tmp_path / "a.graphml")
    nx.write_gml(graph, tmp_path / "a.gml")
    expected = pytest.approx(list(gg.estimate_gamma(network, shift=0)))
    for form in (graph, igraph.Graph.from_networkx(graph), *Path(tmp_path).iterdir()):
        assert list(gg.estimate_gamma(form, time="born", shift=0)) == expected
        with pytest.raises(gg.InputError, match="Did you mean 'born'"):
            gg.estimate_gamma(form, time="borne")

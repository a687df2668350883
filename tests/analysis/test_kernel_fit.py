"""What grew one network: `estimate_gamma`, `gpugrow fit`, and the tail of a single network."""

from itertools import permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from zoo import slow

import gpugrow as gg
from gpugrow import Attachment, Linear, Power
from gpugrow._analysis.kernel_fit import fit_kernel

ALPHA = 1e-3 / 20  # for each of the statistical tests here
TREE = gg.grow(Attachment(Power(0.7)), 3000, seed=1)


def errors_hold(z):
    spread = stats.chi2(len(z))
    return spread.ppf(ALPHA / 2) < np.sum(np.square(z)) < spread.isf(ALPHA / 2)


@pytest.mark.parametrize(
    ("gamma", "links", "repeats"),
    [
        (0.5, 1, False),
        slow(1.4, 3, False),
        slow(1, 1, False),
        slow(0, 2, False),
        slow(1.2, 3, True),
    ],
)
def test_the_error_covers_the_truth(gamma, links, repeats):
    model = Attachment(Power(gamma), links=links, repeats=repeats)
    networks = (gg.grow(model, 300, seed=1, index=i) for i in range(200))
    values, errors = np.transpose(
        [tuple(gg.estimate_gamma(network, shift=0)) for network in networks]
    )
    z = (values - gamma) / errors
    assert errors_hold(z)
    assert not errors_hold(1.4 * z)
    assert not errors_hold((values - gamma - 0.08) / errors)


def test_it_maximises_the_likelihood_of_all_orders_of_picking():
    network = gg.grow(Attachment(Power(1.3), links=3), 40, seed=1)

    def surprise(gamma):
        total = 0
        for node in range(4, network.nodes):
            earlier = network.to_edges()[network.sources < node]
            weights = np.bincount(earlier.ravel()) ** gamma
            picks = weights[list(permutations(network.targets[network.sources == node]))]
            total -= np.log((picks / (weights.sum() - picks.cumsum(1) + picks)).prod(1).sum())
        return total

    best = optimize.minimize_scalar(surprise, (0.5, 2)).x
    curvature = (surprise(best + 0.01) + surprise(best - 0.01) - 2 * surprise(best)) / 1e-4
    assert list(gg.estimate_gamma(network)) == pytest.approx([best, curvature**-0.5], rel=0.01)
    assert gg.estimate_gamma(network).value == pytest.approx(best, abs=1e-4)


def test_coarse_times_widen_the_error_by_their_bias_or_are_refused():
    network = gg.grow(Attachment(Power(1.2)), 2**16, seed=1)
    births, fine = np.arange(1, network.nodes + 1), gg.estimate_gamma(network)
    coarse = gg.estimate_gamma(network, time=np.ceil(np.log2(births)))
    assert 3 * fine.error < abs(coarse.value - fine.value) < 2 * coarse.error
    with pytest.raises(gg.InputError, match="too coarse"):
        gg.estimate_gamma(network, time=np.ceil(np.log10(births)))


@pytest.mark.slow
def test_the_order_may_come_from_numbers_times_or_rows(cli):
    names = np.array([f"x{i:x}y" for i in np.random.default_rng(1).permutation(TREE.nodes)])
    hours = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(TREE.nodes), "h")
    ancestors = np.where(TREE.parents < 0, "", names[TREE.parents])
    table = pd.DataFrame({"onset": hours, "case": names, "infector": ancestors})
    table.to_csv("rows.csv", index=False)
    table.sample(frac=1, random_state=1).to_csv("mixed.csv", index=False)
    TREE.save("numbers.graphml")
    expected = f"gamma = {gg.estimate_gamma(TREE)},"
    for command in ("numbers.graphml", "rows.csv --row-order", "mixed.csv --time onset"):
        assert cli(f"fit {command}").out.startswith(expected)
    assert Path("mixed-fit.png").read_bytes().startswith(b"\x89PNG")
    assert "exists" in cli("fit rows.csv --row-order").err
    assert "order of arrival is not known" in cli("fit rows.csv", status=2).err
    assert "point to a later node" in cli("fit mixed.csv --row-order", status=2).err
    assert f"gamma = {gg.estimate_gamma('mixed.csv', time='onset')}," == expected


@pytest.mark.parametrize("placeholder", [-99, 10**9])
def test_a_placeholder_counts_as_no_time(placeholder, caplog):
    births = np.arange(TREE.nodes)
    is_unknown = births % 40 == 39
    blank = gg.estimate_gamma(TREE, time=np.where(is_unknown, np.nan, births))
    assert "mean unknown" not in caplog.text
    found = gg.estimate_gamma(TREE, time=np.where(is_unknown, placeholder, births))
    assert list(found) == list(blank) and "mean unknown" in caplog.text


def test_numbers_that_are_no_births_are_refused():
    graph = TREE.to_networkx().to_undirected()
    for order, message in [
        (list(nx.bfs_tree(graph, 0)), "targets, one after another"),
        (list(nx.dfs_preorder_nodes(graph, 0)), "walk down the tree"),
        (np.random.default_rng(1).permutation(TREE.nodes), "point to a later node"),
    ]:
        number = np.argsort(order)
        with pytest.raises(gg.InputError, match=message):
            gg.estimate_gamma(gg.Network(number[TREE.sources], number[TREE.targets]))
    with pytest.raises(gg.InputError, match="--reverse"):
        gg.estimate_gamma(gg.Network(TREE.targets, TREE.sources))
    mixed = np.random.default_rng(1).permutation(300).tolist()
    with pytest.raises(gg.InputError, match="no older neighbour"):
        gg.estimate_gamma(
            nx.relabel_nodes(nx.barabasi_albert_graph(300, 2, 1), dict(enumerate(mixed)))
        )


@pytest.mark.parametrize(
    "parents", [[-1], [-1, 0], [-1, 0, 1], [-1, 0, 0, 1], [-1] + [0] * 50, list(range(-1, 50))]
)
def test_too_little_choice_gives_no_number(parents):
    with pytest.raises(gg.InputError, match=r"nothing to fit|does not fix gamma"):
        gg.estimate_gamma(np.array(parents))


@pytest.mark.slow
def test_a_poor_fit_is_called_so_and_the_measured_kernel_is_right():
    assert not fit_kernel(TREE).doubts
    fit = fit_kernel(gg.grow(Attachment(Linear(4)), 5e4, seed=1))
    assert str(fit).startswith("effective gamma")
    assert "no power of k" in fit.doubts[0]
    k, weights, errors = fit.measured_kernel()

    def chance(expected):
        scale = np.sum(weights * expected / errors**2) / np.sum((expected / errors) ** 2)
        return stats.chi2.sf(np.sum(((weights - scale * expected) / errors) ** 2), len(k) - 1)

    assert chance(k + 3) < ALPHA < chance(k + 4)


def test_a_preference_for_the_young_is_noticed():
    births = np.arange(1, 3000)
    targets = (births * np.random.default_rng(1).random(len(births)) ** 0.8).astype(int)
    assert any("younger" in doubt for doubt in fit_kernel(gg.Network(births, targets)).doubts)


@pytest.mark.parametrize(("observable", "nu"), [("degree", 2.5), ("in_component", 2)])
@pytest.mark.slow
def test_the_tail_of_one_network(observable, nu):
    networks = (gg.grow(Attachment(Linear(-0.5)), 2e4, seed=1, index=i) for i in range(40))
    results = [gg.measure(network, observe=observable) for network in networks]
    values, errors = np.transpose([tuple(gg.tail_exponent(r, observable)) for r in results])
    limit = stats.chi2.isf(ALPHA, len(results))  # the errors are cautious
    assert (
        np.sum(((values - nu) / errors) ** 2) < limit < np.sum(((values - 1.04 * nu) / errors) ** 2)
    )
    slopes = [gg.local_slope(r, observable).isel(nodes=0) for r in results]
    values, errors = (np.array([s[name][2:8] for s in slopes]) for name in ("slope", "error"))
    assert 0.7 < np.std((values - values.mean(axis=0)) / errors) < 1.15


@pytest.mark.parametrize(("gamma", "nodes"), [(0, 1e4), (0.5, 1e5), (1, 30), (1.3, 1e4)])
def test_one_network_without_a_power_law_gives_no_exponent(gamma, nodes):
    result = gg.measure(gg.grow(Attachment(Power(gamma)), nodes, seed=1), observe="degree")
    with pytest.raises(gg.InputError, match=r"no plateau|too little tail"):
        gg.tail_exponent(result)

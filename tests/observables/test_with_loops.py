"""The observables of any network, against networkx."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from loop_histories import OBSERVABLES, RATIOS, entries, values_of
from loop_zoo import loop_models
from zoo import any_models, seeds

import gpugrow as gg
from gpugrow._results.result import run_of

BY_BIRTH = ("age_degree", "root_degree", "leader", "lead_changes")
WITHOUT_BIRTHS = [name for name in OBSERVABLES if name not in BY_BIRTH]
UNIT_BINS = gg.Bins(pair_unit=10**4)


def assert_as_by_networkx(result, network, start_nodes=None):
    links = tuple(map(tuple, network.to_edges().tolist()))
    values = dict(values_of.__wrapped__(links, network.nodes, start_nodes))
    for name, (above, under) in RATIOS.items():
        for key in [key for key in values if key[0] == above and values[under, *key[1:]]]:
            values[name, *key[1:]] = values[key] / values[under, *key[1:]]
    for name in result:
        mean = result[name].mean
        least = tuple(mean[axis].values[0] for axis in mean.dims[1:])
        due = {
            k: v
            for k, v in values.items()
            if k[0] == name and all(map(np.less_equal, least, k[1:]))
        }
        found = entries(result, name)
        for key in due.keys() | found.keys():
            assert found.get(key, 0) == pytest.approx(due.get(key, 0), abs=1e-11), key


@settings(max_examples=30, deadline=None)
@given(loop_models | any_models, seeds, st.integers(0, 25), st.integers(0, 99))
def test_grown_networks_at_each_size_of_a_ladder(model, seed, added, index):
    sizes = model.start.nodes + np.array([added // 2, added])
    result = gg.simulate(
        model, sizes, 1, seed=seed, first=index, observe=OBSERVABLES, bins=UNIT_BINS
    )
    assert_as_by_networkx(result, result.regrow(index), model.start.nodes)
    alone = gg.simulate(model, sizes[0], 1, seed=seed, first=index, observe=OBSERVABLES)
    for name in ("triangles", "link_count", "degree_square_sum", "mean_diameter", "mean_leader"):
        assert alone[name].mean[0] == result[name].mean[0]


@settings(max_examples=30, deadline=None)
@given(st.integers(1, 30), st.integers(0, 70), seeds, st.booleans())
def test_random_multigraphs_with_cycles_and_self_loops(nodes, links, seed, by_birth):
    ends = np.random.default_rng(seed).integers(nodes, size=(2, links))
    network = gg.Network(*(np.sort(ends, axis=0)[::-1] if by_birth else ends), nodes=nodes)
    result = gg.measure(
        network, observe=OBSERVABLES if by_birth else WITHOUT_BIRTHS, bins=UNIT_BINS
    )
    assert_as_by_networkx(result, network, min(nodes, 2) if by_birth else None)


@pytest.mark.parametrize("by_birth", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_more_nodes_than_one_search_has_sources(by_birth):
    ends = np.array(nx.gnm_random_graph(600, 800, seed=1, directed=True).edges).T
    network = gg.Network(*(np.sort(ends, axis=0)[::-1] if by_birth else ends), nodes=600)
    assert_as_by_networkx(gg.measure(network, observe=WITHOUT_BIRTHS), network)


def test_wide_bins_hold_the_sums_of_narrow_ones():
    model, names = gg.Ageing(3, links=2), "distance,clustering,in_component,in_degree"
    narrow, wide = (
        gg.simulate(model, 300, 20, seed=1, observe=names, bins=bins)
        for bins in (None, gg.Bins(unit=2, per_octave=1))
    )
    for name in ("distance", "in_component", "in_degree", "simple_degree"):
        own, axis = wide[name].mean[0], wide[name].mean.dims[1]
        for first, last, mean in zip(own[axis], own[f"{axis}_last"], own.values, strict=True):
            assert narrow[name].mean.sel({axis: slice(first, last)}).sum() == pytest.approx(mean)
    sums = [(r["clustering"].mean * r["simple_degree"].mean).sum().item() for r in (narrow, wide)]
    assert sums[0] == pytest.approx(sums[1])


def test_a_star_of_two_million_nodes_has_sums_beyond_64_bits():
    star = gg.Attachment(gg.Linear(), start="star:2e6").start
    result = gg.measure(star, observe="assortativity,neighbour_degree,transitivity")
    assert result["assortativity"].at().value == -1
    assert result["neighbour_degree"].at(k=1).value == 2e6 - 1


def test_networks_without_an_assortativity_are_left_out():
    model = gg.Attachment(gg.Uniform(), links={1: 0.25, 2: 0.75}, start="dimer")
    result = gg.simulate(model, [2, 3], 4000, seed=1, observe="assortativity")
    assert np.isnan(result["assortativity"].at(nodes=2).value)  # a dimer
    assert tuple(result["assortativity"].at(nodes=3)) == (-1, 0)  # a path, and never a triangle
    share = result["has_assortativity"].at(nodes=3)
    assert abs(share.value - 0.25) < 4 * share.error
    assert "undefined" in str(gg.simulate(model, 2, 10, observe="assortativity"))


def test_a_ratio_of_a_few_nodes_has_no_error():
    result = gg.simulate(gg.TriadClosure(0.5), 1000, 64, seed=1, observe="neighbour_degree")
    nodes = (result["simple_degree"].mean * 64).values
    sem = result["neighbour_degree"].sem.values
    assert np.isnan(sem[nodes < 10]).all() and (sem[nodes > 40] > 0).all() and (nodes == 5).any()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["triangles", "clustering", "clustering_sum", "distance"])
def test_an_observable_of_the_users_may_have_a_new_name(name, tmp_path):
    def own(parents):
        return (parents == 0).sum()

    result = gg.simulate(gg.Redirection(0.5), 30, 50, seed=1, observe=["root_degree", {name: own}])
    result.save(tmp_path / "own.nc")
    loaded = gg.load(tmp_path / "own.nc")
    assert tuple(loaded[name].at()) == tuple(result["mean_root_degree"].at())
    assert name in str(loaded) and run_of(loaded).fault is None
    with pytest.raises(gg.InputError, match="is taken"):
        gg.simulate(gg.Redirection(0.5), 30, 5, observe=[name.removesuffix("_sum"), {name: own}])


def test_searches_say_what_they_cost(caplog):
    def warnings(model, nodes, name):
        caplog.clear()
        with pytest.raises(gg.InputError, match="time ran out"):
            gg.simulate(model, nodes, observe=name, time=1e-9)
        return caplog.text

    assert "N^2" in warnings(gg.TriadClosure(0.5), 1e6, "in_component")
    assert "N^2" in warnings(gg.Redirection(0.5), 1e6, "distance")
    assert "N^2" not in warnings(gg.Redirection(0.5), 1e6, "diameter")
    assert "N^2" not in warnings(gg.TriadClosure(0.5), 1000, "distance")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clustering", "transitivity"])
def test_one_network_is_told_apart_by_its_clustering(name):
    measured = gg.measure(gg.grow(gg.TriadClosure(0, 3), 200, seed=1), observe=name)
    verdicts = [gg.compare(measured, gg.TriadClosure(p, 3)).verdict for p in (0, 1)]
    assert verdicts == ["agrees", "disagrees"]

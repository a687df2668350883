from collections import Counter

import networkx as nx
import numpy as np
import pytest
from enumeration import by_index, counts_of, exact_moments, observables_of
from hypothesis import given
from hypothesis import strategies as st
from zoo import HUB_MODELS, any_models, samplers_of, seeds, tree_models, with_samplers

import gpugrow as gg
from gpugrow._models import law as law_module
from gpugrow._observables.bins import upper_edges
from gpugrow._results.result import run_of

UNIT_BINS = gg.Bins(unit=4096, pair_unit=512)


def test_the_ten_nodes_of_the_papers_first_figure():
    parents = {2: 1, 3: 2, 4: 1, 5: 1, 6: 1, 7: 2, 8: 4, 9: 1, 10: 6}
    result = gg.measure(list(parents.items()))
    found = {
        name: {key[1:]: n for key, n in by_index(result[name].mean).items()} for name in result
    }
    assert found["degree"] == {(1,): 6, (2,): 2, (3,): 1, (5,): 1}
    assert found["degree_pairs"] == {(1, 2): 2, (1, 3): 2, (1, 5): 2, (2, 5): 2, (3, 5): 1}
    assert found["out_component"] == {(1,): 1, (2,): 5, (3,): 4}
    assert found["in_component"] == {(1,): 6, (2,): 2, (3,): 1, (10,): 1}


@pytest.mark.parametrize("model", [gg.Attachment(gg.Power(0.8)), gg.Redirection(0.7)], ids=str)
def test_measurement_agrees_with_networkx(model):
    result = gg.simulate(model, 400, 1, seed=5, observe=observables_of(model), bins=UNIT_BINS)
    graph = result.regrow(0).to_networkx()
    expected = Counter(("degree", k) for _, k in graph.degree)
    expected.update(("degree_pairs", graph.degree[a], graph.degree[b]) for a, b in graph.edges)
    expected.update(("in_component", len(nx.ancestors(graph, n)) + 1) for n in graph)
    expected.update(("out_component", len(nx.descendants(graph, n)) + 1) for n in graph)
    expected["height", nx.dag_longest_path_length(graph)] = 1
    expected["diameter", nx.diameter(graph.to_undirected())] = 1
    names = {key[0] for key in expected}
    assert {k: v for name in names for k, v in by_index(result[name].mean).items()} == expected


@given(any_models, seeds, st.integers(0, 30))
def test_any_network_is_counted_by_the_definitions(model, seed, added):
    nodes, observe = model.start.nodes + added, observables_of(model)
    result = gg.simulate(model, nodes, 1, seed=seed, observe=observe, bins=gg.Bins(pair_unit=700))
    network = result.regrow(0)
    expected = counts_of(network.to_edges().tolist(), nodes, "height" in observe, model.start.nodes)
    for name in set(result) - {"mean_age"}:
        assert by_index(result[name].mean) == {
            k: v for k, v in expected.items() if k[0] == name and v
        }
    k = int(network.degrees[0])
    assert result["mean_age"].at(k=k).value == expected["age_sum", k] / expected["degree", k]
    assert model.repeats or network.repeated_links == 0
    assert network.degrees[model.start.nodes :].min(initial=99) >= model.links


@given(tree_models, seeds, st.integers(1, 6), st.integers(1, 4))
def test_sum_rules_hold_in_every_realization(model, seed, unit, per_octave):
    """A total without error is the same in every block, and here each block is one realization."""
    bins = gg.Bins(unit=unit, per_octave=per_octave, pair_unit=unit, pair_per_octave=per_octave)
    result = gg.simulate(model, [25, 300], 40, seed=seed, observe=observables_of(model), bins=bins)
    for name in result.observables:
        sums, per_size = run_of(result).tally[name], np.prod(run_of(result).plan.shapes[name][1:])
        for size, nodes in enumerate(result.nodes):
            links = nodes - 1 + model.start.self_loops
            total = 1 if f"mean_{name}" in result else links if name == "degree_pairs" else nodes
            assert set(sums.blocks[:40, sums.cells // per_size == size].sum(axis=1)) == {total}


@given(any_models, seeds)
def test_link_ends_and_components_add_up(model, seed):
    nodes = model.start.nodes + 50
    for sampler in samplers_of(model):
        result = gg.simulate(model, nodes, 1, seed=seed, sampler=sampler, bins=gg.Bins(unit=4096))
        degree = result["degree"].mean
        assert (degree * degree.k).sum() == 2 * (model.start.links + 50 * model.links)
        if "in_component" in result:
            inward, outward = result["in_component"].mean, result["out_component"].mean
            assert (inward * inward.s).sum() == (outward * outward.s).sum()


@pytest.mark.parametrize(("name", "sampler"), with_samplers(HUB_MODELS))
def test_degrees_are_the_same_with_and_without_the_network(name, sampler, monkeypatch):
    monkeypatch.setattr(law_module, "FINE_BITS", 7)  # so that some draws land on the remainders
    runs = [
        gg.simulate(HUB_MODELS[name], [50, 51, 20_000], 7, seed=1, observe=observe, sampler=sampler)
        for observe in ("degree,max_degree", "degree,max_degree,degree_pairs")
    ]
    assert all(run_of(runs[0]).tally[each].same_as(run_of(runs[1]).tally[each]) for each in runs[0])


@pytest.mark.parametrize(("name", "sampler"), with_samplers(HUB_MODELS))
def test_smaller_sizes_are_the_same_realizations(name, sampler):
    model, options = HUB_MODELS[name], {"seed": 9, "sampler": sampler}
    ladder = gg.simulate(model, [77, 1500], 3, observe=observables_of(model), **options)
    alone = gg.simulate(model, 77, 3, observe=observables_of(model), **options)
    for each in set(ladder) - {"mean_age"}:
        assert by_index(ladder[each].mean) == by_index(alone[each].mean)


@given(st.integers(1, 2000), st.integers(1, 32), st.integers(1, 2**52))
def test_bins_cover_every_value_and_never_move(unit, per_octave, largest):
    edges = upper_edges(unit, per_octave, largest)
    assert edges[0] == 0 and np.all(np.diff(edges) > 0) and edges[-2] < largest <= edges[-1]
    assert np.array_equal(upper_edges(unit, per_octave, 2 * largest)[: len(edges)], edges)
    assert np.array_equal(edges[: unit + 1], np.arange(min(unit, largest) + 1))


@pytest.mark.parametrize("nodes", [32, 33, 300, 70_000])
def test_a_chain_has_one_node_at_every_depth(nodes):
    chain = gg.Network(np.arange(1, nodes), np.arange(nodes - 1))
    result = gg.measure(chain, observe="out_component,height")
    paths = result["out_component"].mean
    assert np.array_equal(paths.values[0], np.minimum(paths.s_last, nodes) - paths.s + 1)
    assert result["mean_height"].at().value == nodes - 1


def test_wide_bins_hold_the_sums_of_their_values():
    network = gg.grow(gg.Attachment(gg.Linear(-0.9)), 60_000, seed=1)
    degree = gg.measure(network, observe="degree")["degree"].mean
    assert network.degrees.max() > 4096
    expected = np.histogram(network.degrees, np.append(degree.k, degree.k_last[-1] + 1) - 0.5)[0]
    assert np.array_equal(degree.values[0], expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kernel", "changes", "root_leads"),
    [(gg.Uniform(), 797 / 840, 3 / 8), (gg.Linear(), 503 / 576, 1879 / 4608)],
)
def test_the_lead_at_eight_nodes(kernel, changes, root_leads):
    moments = exact_moments(gg.Attachment(kernel), 8)
    assert moments[("mean_lead_changes",)][0] == pytest.approx(changes, abs=1e-12)
    assert moments["leader", 1][0] == pytest.approx(root_leads, abs=1e-12)


def test_the_lead_of_a_measured_network_is_followed_from_its_birth():
    result = gg.measure(np.array([-1, 0, 1, 0, 0, 1]), observe="root_degree,leader,lead_changes")
    means = [result[f"mean_{name}"].at().value for name in result.observables]
    assert means == [3, 1, 2]
    forest = gg.measure(np.array([-1, 0, -1, 2, 2]), observe="root_degree,leader,height")
    assert [forest[f"mean_{name}"].at().value for name in forest.observables] == [1, 1, 3]
    with pytest.raises(gg.InputError, match="order of birth"):
        gg.measure([("b", "a"), ("c", "a")], observe="leader")

"""Networks in and out."""

import networkx as nx
import numpy as np
import pytest
from enumeration import by_index

import gpugrow as gg

LINEAR = gg.Attachment(gg.Linear())


@pytest.mark.parametrize(
    "model", [LINEAR, gg.Attachment(gg.Power(2), links=3, repeats=True)], ids=str
)
def test_every_conversion_comes_back_as_the_same_network(model, tmp_path):
    network = gg.grow(model, 200, seed=1)
    network.save(tmp_path / "edges.csv.gz")
    forms = [network.to_networkx(), network.to_igraph(), network.to_scipy(), network.to_edges()]
    for form in [*forms, tmp_path / "edges.csv.gz"]:
        assert gg.measure(form) == gg.measure(network)
    assert forms[1].degree() == [k for _, k in forms[0].degree] == network.degrees.tolist()
    with pytest.raises(gg.FileError, match="--force"):
        network.save(tmp_path / "edges.csv.gz")


@pytest.mark.parametrize("options", ["", "--sampler classes", "--gamma 0.5 --links 2"])
def test_any_member_of_a_stored_ensemble_is_regrown(options, cli):
    run = f"run {options} --nodes 300 --seed 3 --observe degree"
    cli(f"{run} --realizations 20 -o all.nc")
    cli(f"{run} --realizations 1 --first 13 -o one.nc")
    cli("grow --from all.nc --index 13 -o member.csv")
    assert by_index(gg.measure("member.csv")["degree"].mean) == by_index(
        gg.load("one.nc")["degree"].mean
    )


def test_growth_continues_from_any_kind_of_graph(cli):
    earlier = gg.grow(LINEAR, 50, seed=1)
    earlier.save("start.csv")
    expected = gg.simulate(gg.Attachment(gg.Linear(), start=earlier), 120, 30, seed=2)
    graph = earlier.to_networkx()
    for start in (graph, graph.to_undirected(), graph.reverse(), earlier.to_igraph(), "start.csv"):
        result = gg.simulate(gg.Attachment(gg.Linear(), start=start), 120, 30, seed=2)
        assert result.to_csv("degree_pairs") == expected.to_csv("degree_pairs")
    cli("run --start start.csv --nodes 120 --realizations 30 --seed 2 -o run.nc")
    assert gg.load("run.nc") == expected
    assert np.array_equal(gg.load("run.nc").regrow(5).parents[:50], earlier.parents)


def test_a_start_graph_keeps_its_names_and_needs_links():
    model = gg.Redirection(0.5, start=[("leaf", "7"), ("7", "root")])
    assert gg.grow(model, 5, seed=1).names == ["root", "7", "leaf", 8, 9]
    with pytest.raises(gg.InputError, match="node 2 of the start graph has no link"):
        gg.Attachment(gg.Linear(), start=gg.Network([1], [0], nodes=3))


def counted(graph, name):
    return {key[1:]: n for key, n in by_index(gg.measure(graph, observe=name)[name].mean).items()}


def test_a_forest_in_any_order():
    links = [("d", "c"), ("y", "x"), ("b", "a"), ("e", "c"), ("c", "a"), ("a", "a")]
    assert counted(links, "in_component") == {(1,): 4, (2,): 1, (3,): 1, (5,): 1}
    assert counted(links, "out_component") == {(1,): 2, (2,): 3, (3,): 2}
    assert counted(links, "diameter") == {(3,): 1}
    assert counted(links, "degree_pairs")[4, 4] == 1


def test_an_undirected_tree_is_rooted_at_its_first_node():
    assert counted(nx.Graph([(0, 3), (3, 1), (1, 2)]), "height") == {(3,): 1}


def test_a_network_that_is_no_tree_has_degrees_and_pairs():
    cycle = [("a", "b"), ("b", "c"), ("c", "a"), ("d", "a")]
    assert gg.measure(cycle).observables == ("degree", "degree_pairs")
    assert counted(cycle, "degree_pairs") == {(3, 2): 1, (2, 2): 1, (2, 3): 1, (1, 3): 1}
    for links, name, message in [
        (cycle, "height", "runs into a cycle"),
        (cycle, "age_degree", "order of birth"),
        ([("a", "b"), ("a", "c")], "height", "--reverse"),
    ]:
        with pytest.raises(gg.InputError, match=message):
            gg.measure(links, observe=name)


@pytest.mark.parametrize("start", ["dimer", "self-loop"])
def test_a_parent_array_is_measured_as_its_network(start):
    network = gg.grow(gg.Redirection(0.5, start=start), 200, seed=1)
    assert gg.measure(network.parents) == gg.measure(network)
    with pytest.raises(gg.InputError, match="counted from 0"):
        gg.measure(np.append(network.parents, 201))

"""The table of docs/your-networks.md, tested on the real generators."""

import random
from collections import Counter
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
from enumeration import counts_of, exact_moments
from loop_histories import histories
from scipy.stats import chisquare, norm

import gpugrow as gg
from gpugrow import Attachment, Linear, Power

MANUAL = Path(__file__).parents[2] / "docs" / "your-networks.md"
NODES, RUNS = 7, 12_000
Z_LIMIT = norm.isf(1e-3 / 1000 / 2)


def barabasi(*arguments, **options):
    return lambda _: igraph.Graph.Barabasi(NODES, *arguments, **options).get_edgelist()


def networkit_edges(_):
    generators = pytest.importorskip("networkit.generators", reason="needs the extra bench")
    return generators.BarabasiAlbertGenerator(1, NODES).generate().iterEdges()


# The generator, the model with its law, and a model that one might take it for.
TABLE = {
    "gn_graph": (
        lambda rng: nx.gn_graph(NODES, lambda k: k**0.5, seed=rng).edges,
        Attachment(Power(0.5)),
        Attachment(Power(0.65)),
    ),
    "gnr_graph": (
        lambda rng: nx.gnr_graph(NODES, 0.5, seed=rng).edges,
        gg.Redirection(0.5),
        Attachment(Linear()),
    ),
    "barabasi_albert_graph": (
        lambda rng: nx.barabasi_albert_graph(NODES, 2, seed=rng).edges,
        Attachment(Linear(), links=2, start="star:3"),
        Attachment(Linear(), links=2),
    ),
    "Barabasi, power": (
        barabasi(1, power=1.5, zero_appeal=0),
        Attachment(Power(1.5)),
        Attachment(Power(1.65)),
    ),
    "Barabasi, default": (barabasi(1), Attachment(Linear(1)), Attachment(Linear())),
    "Barabasi, links": (
        barabasi(2, zero_appeal=0),
        Attachment(Linear(), links=2),
        Attachment(Linear(1), links=2),
    ),
    "NetworKit": (networkit_edges, Attachment(Linear(), start="self-loop"), Attachment(Linear())),
}


@pytest.mark.parametrize("name", TABLE)
@pytest.mark.slow
def test_the_same_law(name):
    generate, model, lookalike = TABLE[name]
    random.seed(1)  # igraph draws from Python's own generator
    if name == "NetworKit":
        pytest.importorskip("networkit", reason="needs the extra bench").setSeed(1, False)
    rng, theirs = random.Random(2), Counter()
    for _ in range(RUNS):
        theirs.update(
            counts_of([sorted(link, reverse=True) for link in generate(rng)], NODES, False)
        )

    def largest_z(model):
        ours = gg.simulate(model, NODES, 20 * RUNS, seed=1, observe="degree_pairs,age_degree")
        scores = []
        for (observable, *indices), (_, variance) in exact_moments(model, NODES).items():
            if observable in ours.observables:
                mean = ours[observable]._statistics.mean[0, *(index - 1 for index in indices)]
                miss = abs(theirs[observable, *indices] / RUNS - mean)
                scores.append(miss / ((variance + miss + 1e-12) * 1.05 / RUNS) ** 0.5)
        return max(scores)

    assert largest_z(model) < Z_LIMIT < largest_z(lookalike)


COUNTS = [2, 0, 3, 1, 2]


def price(shift, **options):
    return Attachment(Linear(shift), by="in_degree", **{"links": 2} | options)


def by_igraph(links, **options):
    return lambda _: igraph.Graph.Barabasi(6, links, **options).get_edgelist()


WITH_LOOPS = {
    "dual_barabasi_albert_graph": (
        lambda rng: nx.dual_barabasi_albert_graph(6, 1, 2, 0.3, seed=rng).edges,
        Attachment(Linear(), links={1: 0.3, 2: 0.7}, start="star:3"),
        Attachment(Linear(), links={1: 0.3, 2: 0.7}),
    ),
    "gnc_graph": (lambda rng: nx.gnc_graph(6, seed=rng).edges, gg.Copying(1), gg.Copying(0.97)),
    "partial_duplication_graph": (
        lambda rng: nx.partial_duplication_graph(6, 2, 0.4, 0.7, seed=rng).edges,
        gg.Duplication(0.4, 0.7, start="dimer"),
        gg.Duplication(0.4, 0.6, start="dimer"),
    ),
    "duplication_divergence_graph": (
        lambda rng: nx.duplication_divergence_graph(6, 0.4, seed=rng).edges,
        gg.Duplication(0.4, 0, retry=True),
        gg.Duplication(0.47, 0, retry=True),
    ),
    "Barabasi, directed": (by_igraph(2, directed=True), price(1), price(1.5)),
    "Barabasi, bag": (
        by_igraph(2, directed=True, implementation="bag"),
        price(1, repeats=True),
        price(1.5, repeats=True),
    ),
    "Barabasi, sequence": (
        by_igraph([9, *COUNTS]),
        Attachment(Linear(1), links=COUNTS, start="node"),
        price(1, links=COUNTS),
    ),
}


@pytest.mark.parametrize("name", WITH_LOOPS)
@pytest.mark.slow
def test_the_same_law_with_loops(name):
    """The chance of each whole network, where ours is known from the definition."""
    generate, model, lookalike = WITH_LOOPS[name]
    random.seed(1)
    rng = random.Random(2)
    theirs = Counter(
        tuple(sorted(tuple(sorted(link, reverse=True)) for link in generate(rng)))
        for _ in range(RUNS)
    )

    def p_value(model):
        chances = histories(model, 6)
        if theirs.keys() - chances.keys():
            return 0
        common = [links for links, chance in chances.items() if chance * RUNS >= 10]
        found, due = [theirs[own] for own in common], [RUNS * chances[own] for own in common]
        if RUNS - sum(due) > 1e-6:
            found, due = [*found, RUNS - sum(found)], [*due, RUNS - sum(due)]
        return chisquare(found, due).pvalue

    assert p_value(lookalike) < 1e-4 < p_value(model)


@pytest.mark.slow
def test_powerlaw_cluster_graph_is_not_triad_closure():
    """The figures of the manual."""
    rng, names = random.Random(1), ["transitivity", "max_degree"]
    theirs = [nx.powerlaw_cluster_graph(5000, 3, 0.9, seed=rng) for _ in range(40)]
    ours = gg.simulate(gg.TriadClosure(0.9, 3), 5000, 1000, seed=1, observe=names)
    for name, values in {
        "transitivity": [nx.transitivity(graph) for graph in theirs],
        "mean_max_degree": [max(k for _, k in graph.degree) for graph in theirs],
    }.items():
        other = gg.Estimate(np.mean(values), np.std(values, ddof=1) / 40**0.5)
        assert abs(other.value - ours[name].at().value) > Z_LIMIT * other.error
        assert f"| {ours[name].at()} |" in MANUAL.read_text()

"""Times the models with loops and their observables beside igraph and networkx, on one thread.

Each figure is the median over the rounds of a ratio within one round.
"""

from __future__ import annotations

import argparse
import random
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from igraph import Graph

import gpugrow as gg
from gpugrow._backends.cpu.engine import SharedJob
from gpugrow._sums.plan import make_plan

LINKS_PER_TURN, PEER_NODES_PER_TURN = 3e7, {"igraph": 2e5, "networkx": 4e4}
LARGEST_FOR_DISTANCES = 2e4


class Race(NamedTuple):
    label: str
    model: Callable[[int], gg.Model]  # for a size
    observe: str
    peer: str
    work: Callable[[int], Any]  # of the peer, for one network of a size
    target: int


def counts(nodes: int) -> list[int]:
    return np.random.default_rng(0).integers(1, 6, nodes).tolist()


def barabasi(nodes: int, links: Any = 3, **options: Any) -> Graph:
    return Graph.Barabasi(nodes, links, **{"zero_appeal": 0} | options)


def by_igraph(label: str, model: Callable[[int], gg.Model], grow: Callable[[int], Graph]) -> Race:
    return Race(
        f"{label}, N_k", model, "degree", "igraph", lambda n: grow(n).degree_distribution(), 20
    )


def by_networkx(label: str, model: gg.Model, grow: Callable[[int], nx.Graph]) -> Race:
    return Race(
        f"{label}, N_k",
        lambda _: model,
        "degree",
        "networkx",
        lambda n: nx.degree_histogram(grow(n)),
        100,
    )


def with_clustering(nodes: int) -> tuple[float, float]:
    graph = barabasi(nodes)
    return graph.transitivity_undirected(), graph.transitivity_avglocal_undirected(mode="zero")


def races(nodes: int) -> list[Race]:
    sequence, linear, root = counts(nodes), gg.Linear(), gg.Power(0.5)
    price = gg.Attachment(gg.Linear(1), links=3, by="in_degree")
    three_links = gg.Attachment(linear, links=3)
    directed = {"directed": True, "zero_appeal": 1}
    found = [
        by_igraph(
            "1 to 5 links in turn, A_k = k",
            lambda _: gg.Attachment(linear, links=sequence),
            lambda n: barabasi(n, sequence),
        ),
        by_igraph(
            "1 to 5 links in turn, k^0.5",
            lambda _: gg.Attachment(root, links=sequence),
            lambda n: barabasi(n, sequence, power=0.5),
        ),
        by_igraph(
            "1 to 5 links in turn, k^1.2",
            lambda _: gg.Attachment(gg.Power(1.2), links=sequence),
            lambda n: barabasi(n, sequence, power=1.2),
        ),
        by_igraph("Price, 3 links", lambda _: price, lambda n: barabasi(n, **directed)),
        by_igraph(
            "Price, 3 links with repeats",
            lambda _: gg.Attachment(gg.Linear(1), links=3, by="in_degree", repeats=True),
            lambda n: barabasi(n, implementation="bag", **directed),
        ),
        by_networkx(
            "triad closure, p = 0.5, 3 links",
            gg.TriadClosure(0.5, 3),
            lambda n: nx.powerlaw_cluster_graph(n, 3, 0.5),
        ),
        by_networkx("full copying", gg.Copying(1), nx.gnc_graph),
        by_networkx(
            "duplication, p = 0.35",
            gg.Duplication(0.35),
            lambda n: nx.partial_duplication_graph(n, 1, 0.35, 1),
        ),
        by_networkx(
            "duplication-divergence, p = 0.4",
            gg.Duplication(0.4, 0, retry=True),
            lambda n: nx.duplication_divergence_graph(n, 0.4),
        ),
        Race(
            "A_k = k, 3 links, triangles and clustering",
            lambda _: three_links,
            "triangles,clustering,mean_clustering,transitivity",
            "igraph",
            with_clustering,
            10,
        ),
    ]
    if nodes > LARGEST_FOR_DISTANCES:  # these peers take N^2
        return [race for race in found if not race.label.startswith("duplication-")]
    label, work = "A_k = k, 3 links, all distances", lambda n: barabasi(n).path_length_hist()
    return [*found, Race(label, lambda _: three_links, "distance", "igraph", work, 10)]


def seconds_per_node(model: gg.Model, nodes: int, observe: str, links: float) -> float:
    count = max(int(links / (nodes * (300 if observe == "distance" else 4))), 2)
    started = time.perf_counter()
    gg.simulate(model, nodes, count, seed=1, observe=observe, threads=1)
    return (time.perf_counter() - started) / (count * nodes)


def run(race: Race, nodes: int, rounds: int) -> str:
    model, ours, ratios = race.model(nodes), [], []
    count = 1 if race.observe == "distance" else max(int(PEER_NODES_PER_TURN[race.peer] / nodes), 1)
    seconds_per_node(model, nodes, race.observe, 0)
    for _ in range(1 if race.peer == "networkx" and nodes > 10**5 else rounds):  # it takes a minute
        ours.append(seconds_per_node(model, nodes, race.observe, LINKS_PER_TURN))
        started = time.perf_counter()
        for _ in range(count):
            race.work(nodes)
        ratios.append((time.perf_counter() - started) / (count * nodes) / ours[-1])
    ratio = np.median(ratios)
    verdict = f"{race.target}" if ratio >= race.target else f"{race.target}, missed"
    cells = (
        race.label,
        f"{nodes:.0e}",
        race.peer,
        verdict,
        f"{ratio:.0f}",
        f"{1e9 * np.median(ours):.0f}",
    )
    return f"| {' | '.join(cells).replace('e+0', 'e')} |"


HARD_MODELS = [
    gg.Attachment(gg.Linear(), links={1: 0.5, 5: 0.5}),
    gg.Attachment(gg.Power(3), links={1: 0.5, 5: 0.5}),
    gg.Attachment(gg.Linear(1e-9), links={1: 0.99, 5: 0.01}, by="in_degree"),
    gg.Fitness("uniform", links=3),
    gg.Ageing(0.5, links=3),
    gg.TriadClosure(1, 3, start="star:100"),
    gg.Copying(0.7),
    gg.Duplication(0.35, start="star:100"),
]


def costs_of_a_link(model: gg.Model, sizes: list[int]) -> str:
    cells = [str(model)]
    for nodes in sizes:
        links = gg.simulate(model, nodes, 8, seed=1, observe="link_count")["link_count"].at().value
        cells.append(f"{1e9 * seconds_per_node(model, nodes, 'degree', 4e6) * nodes / links:.0f}")
    cells.append(f"{bytes_taken(model, sizes[-1]) / links:.0f}")
    return f"| {' | '.join(cells)} |"


def bytes_taken(model: gg.Model, nodes: int) -> int:
    """By one thread, with its spare room and what each node needs."""
    return SharedJob(make_plan(model, nodes, "degree")).current[1].workspace_bytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--nodes", type=float, nargs="+", default=[1e4, 1e6])
    parser.add_argument("--only", default="", help="a part of the name of the rows to run")
    options = parser.parse_args()
    sizes = list(map(int, options.nodes))
    random.seed(1)
    print("| work | N | peer | target | times faster | ns a node |\n" + "|---" * 6 + "|")
    for nodes in sizes:
        for race in races(nodes):
            if options.only in race.label:
                print(run(race, nodes, options.rounds), flush=True)
    headings = [
        "model",
        *(f"ns a link at {nodes:.0e}".replace("e+0", "e") for nodes in sizes),
        "bytes a link",
    ]
    print(f"\n| {' | '.join(headings)} |\n" + "|---" * len(headings) + "|")
    for model in HARD_MODELS:
        if options.only in str(model):
            print(costs_of_a_link(model, sizes), flush=True)


if __name__ == "__main__":
    main()

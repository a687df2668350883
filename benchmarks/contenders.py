"""Each way to grow and measure an ensemble. All return the mean number of least-degree nodes."""

from __future__ import annotations

import ctypes
import random
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import igraph
import networkit
import networkx
import numpy as np

import gpugrow as gg


@dataclass(frozen=True)
class Work:
    label: str
    gamma: float
    links: int = 1
    all_four: bool = False

    @property
    def model(self) -> gg.Attachment:
        return gg.Attachment(gg.Power(self.gamma), links=self.links)

    def simulate(self, nodes: int, realizations: int, seed: int, backend: str = "cpu") -> gg.Result:
        observe = None if self.all_four else "degree"
        options = {"seed": seed, "observe": observe, "backend": backend, "threads": 1}
        return gg.simulate(self.model, nodes, realizations, **options)


Contender = Callable[[int, int], float]  # takes the realizations and a seed


def _mean_count(work: Work, realizations: int, degrees: Callable[[], object]) -> float:
    return float(np.mean([np.bincount(degrees())[work.links] for _ in range(realizations)]))


def with_igraph(work: Work, nodes: int) -> Contender:
    """Its quickest way to the model, and only a degree histogram, whatever the work."""
    bag = {"implementation": "bag", "directed": True}
    tree = {"implementation": "psumtree", "power": work.gamma, "zero_appeal": 0}
    options = bag if (work.gamma, work.links) == (1, 1) else tree

    def run(realizations: int, seed: int) -> float:
        random.seed(seed)
        barabasi = igraph.Graph.Barabasi
        return _mean_count(
            work, realizations, lambda: barabasi(nodes, work.links, **options).degree()
        )

    return run


def with_networkit(work: Work, nodes: int) -> Contender | None:
    networkit.setNumberOfThreads(1)

    def degrees() -> np.ndarray:
        graph = networkit.generators.BarabasiAlbertGenerator(work.links, nodes).generate()
        return np.array(networkit.centrality.DegreeCentrality(graph).run().scores(), dtype=int)

    def run(realizations: int, seed: int) -> float:
        networkit.setSeed(seed, False)
        return _mean_count(work, realizations, degrees)

    return run if work.gamma == 1 else None


def with_networkx(work: Work, nodes: int) -> Contender | None:
    def run(realizations: int, seed: int) -> float:
        generator = random.Random(seed)

        def degrees() -> list[int]:
            if work.gamma == 1:
                graph = networkx.barabasi_albert_graph(nodes, work.links, generator)
            else:
                graph = networkx.gn_graph(nodes, lambda k: k**work.gamma, seed=generator)
            return [k for _, k in graph.degree]

        return _mean_count(work, realizations, degrees)

    # gn_graph takes time N^2, and the other generator half a minute for a million nodes.
    return run if nodes <= (10_000 if work.gamma == 1 else 100) else None


@cache
def _plain_loop() -> Callable[..., int]:
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "loop.so"), Path(__file__).with_name("plain_loop.cpp")
        subprocess.check_call(
            ["c++", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library]
        )
        loop = ctypes.CDLL(str(library)).count_least_degree
    loop.argtypes = [ctypes.c_double, *[ctypes.c_int] * 4, ctypes.c_bool]
    loop.restype = ctypes.c_longlong
    return loop


def with_plain_loop(work: Work, nodes: int) -> Contender:
    loop = _plain_loop()
    return lambda count, seed: (
        loop(work.gamma, work.links, nodes, count, seed, work.all_four) / count
    )


PEERS = {
    "igraph": with_igraph,
    "NetworKit": with_networkit,
    "networkx": with_networkx,
    "plain loop": with_plain_loop,
}

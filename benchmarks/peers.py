"""Times gpugrow beside its peers, on one thread, and writes the table and a plot.

The contenders take turns in rounds. Each figure is the median over the rounds of a ratio within
one round, which a noisy machine disturbs far less than it does a time.
"""

from __future__ import annotations

import argparse
import sys
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from contenders import PEERS, Contender, Work
from gpugrow_kernels import _native
from matplotlib.figure import Figure

import gpugrow as gg
from gpugrow._backends.cpu.engine import vector_path

# Times faster than igraph, by size, with AVX2.
TARGETS = {
    Work("A_k = k, N_k", 1): {100: 20, 10**4: 33, 10**6: 67},
    Work("k^0.5, N_k", 0.5): {100: 20, 10**4: 53, 10**6: 133},
    Work("k^0.9, N_k", 0.9): {10**4: 30},
    Work("A_k = k, all four", 1, all_four=True): {100: 43, 10**4: 38, 10**6: 52},
    Work("k^1.2, N_k", 1.2): {10**4: 30},
    Work("k^1.5, N_k", 1.5): {10**4: 27, 10**6: 33},
    Work("k^0.5, all four", 0.5, all_four=True): {10**4: 27, 10**6: 13},
    Work("k^0.5, 3 links, N_k", 0.5, links=3): {10**4: 20},
    Work("A_k = k, 4 links, N_k", 1, links=4): {10**4: 13, 10**6: 20},
}
NODES_PER_TURN = {"cpu": 6e7, "cuda": 4e9, "jax": 4e6, "plain loop": 2e6, "networkx": 2e4}
FLOOR_DRAWS = 3 * 10**7


@dataclass
class Row:
    work: Work
    nodes: int
    seconds: dict[str, np.ndarray]  # per node, in each round

    def ratio(self, name: str) -> float:
        return float(np.median(self.seconds[name] / self.seconds["gpugrow"]))


def measure(work: Work, nodes: int, backend: str, rounds: int) -> Row:
    def ours(realizations: int, seed: int) -> float:
        return work.simulate(nodes, realizations, seed, backend)["degree"].at(k=work.links).value

    contenders: dict[str, Contender] = {"gpugrow": ours}
    contenders |= {name: peer for name, make in PEERS.items() if (peer := make(work, nodes))}
    budgets = NODES_PER_TURN | {
        "gpugrow": NODES_PER_TURN[backend] / (3 if work.all_four else work.links)
    }
    counts = {name: max(int(budgets.get(name, 3e5) // nodes), 1) for name in contenders}
    seconds: dict[str, list[float]] = {name: [] for name in (*contenders, "floor")}
    means: dict[str, list[float]] = {name: [] for name in contenders}
    ours(counts["gpugrow"] if backend != "cpu" else 1, 0)  # imports and compilation
    for seed in range(1, rounds + 1):
        for name, run in contenders.items():
            started = time.perf_counter()
            means[name].append(run(counts[name], seed))
            seconds[name].append((time.perf_counter() - started) / (counts[name] * nodes))
        started = time.perf_counter()
        _native.random_words(vector_path(), seed, FLOOR_DRAWS)
        seconds["floor"].append((time.perf_counter() - started) / FLOOR_DRAWS)
    for name in contenders:
        check_agreement(work, nodes, name, float(np.mean(means[name])), counts[name] * rounds)
    return Row(work, nodes, {name: np.array(times) for name, times in seconds.items()})


def check_agreement(work: Work, nodes: int, name: str, mean: float, realizations: int) -> None:
    """A peer may start from another graph, which moves the count by less than one node a link."""
    ours = reference(work, nodes)
    count, (value, error) = ours.realizations, ours["degree"].at(k=work.links)
    limit = 5 * error * (1 + count / realizations) ** 0.5 + work.links * (name in PEERS)
    if abs(mean - value) > limit:
        sys.exit(f"{name} disagrees on [{work.label}] at N = {nodes}: {mean} against {value}")


@cache
def reference(work: Work, nodes: int) -> gg.Result:
    return gg.simulate(work.model, nodes, max(64, 10**7 // nodes), seed=0, observe="degree")


def table_line(row: Row) -> str:
    target = TARGETS[row.work][row.nodes]
    peers = [f"{row.ratio(name):.3g}" if name in row.seconds else "" for name in PEERS]
    verdict = f"{target:.0f}" + ", missed" * (row.ratio("igraph") < target)
    cells = [row.work.label, f"1e{np.log10(row.nodes):.0f}", verdict, *peers]
    cells += [f"{1 / row.ratio('floor'):.1f}", f"{1e9 * np.median(row.seconds['gpugrow']):.1f}"]
    return f"| {' | '.join(cells)} |"


def plot(rows: list[Row], path: Path) -> None:
    figure = Figure((7, 5), layout="constrained")
    ax = figure.subplots()
    for name, marker in zip(PEERS, "os^D", strict=True):
        places = [i for i, row in enumerate(rows) if name in row.seconds]
        ax.plot([rows[i].ratio(name) for i in places], places, marker, label=name, ms=5)
    labels = [f"{row.work.label}, N = 1e{np.log10(row.nodes):.0f}" for row in rows]
    ax.set_yticks(range(len(rows)), labels)
    ax.set(xscale="log", xlabel="gpugrow is this many times faster", ylim=(len(rows) - 0.5, -0.5))
    ax.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize="small")
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", default="cpu", choices=["cpu", "cuda", "jax"])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", default="", help="time only the rows whose label holds this text")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/benchmarks"))
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    lines = [f"| work | N | target | {' | '.join(PEERS)} | floors | ns a node |", "|---" * 9 + "|"]
    print(f"backend {options.backend}, vector path {vector_path()}\n", *lines, sep="\n")
    rows = []
    for work, sizes in TARGETS.items():
        for nodes in sizes if options.only in work.label else ():
            rows.append(measure(work, nodes, options.backend, options.rounds))
            lines.append(table_line(rows[-1]))
            print(lines[-1], flush=True)
    (options.output / "peers.md").write_text("\n".join(lines) + "\n")
    plot(rows, options.output / "peers.png")


if __name__ == "__main__":
    try:
        main()
    except gg.GpugrowError as error:
        sys.exit(str(error))

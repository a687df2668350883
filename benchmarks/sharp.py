"""Times sharp means beside plain ones and igraph, on one thread. Prints the tables of the manual.

The time to a given error is the variance from network to network times the cost of a network, so
nobody has to wait months for the plain figure. Ratios are medians over rounds, as in peers.py.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from contenders import Work, with_igraph

import gpugrow as gg

WORK = Work("k^0.5", 0.5)
THREE_LINKS = Work("k, 3 links", 1, 3), Work("k^0.5, 3 links", 0.5, 3)
LINKS_PER_TURN = {"degree": 2e8, "degree,degree_pairs": 5e7, "igraph": 5e5}
# The model, what is observed, the size, the bin, and the aims for the gain and for the cost.
CASES = [
    (WORK, "degree", 10**4, {"k": 1}, 1e6, 2),
    (WORK, "degree", 10**6, {"k": 1}, None, 2),
    (WORK, "degree,degree_pairs", 10**3, {"k": 1, "l": 2}, 5e4, None),
    (WORK, "degree,degree_pairs", 10**4, {"k": 1, "l": 2}, None, 4),
    (THREE_LINKS[0], "degree", 10**4, {"k": 3}, 5e4, None),
    (THREE_LINKS[1], "degree", 10**4, {"k": 3}, 5e5, None),
]
SOLVED = [
    ("k^0.5", gg.Power(0.5), "degree", 10**4, 2),
    ("k^0.5", gg.Power(0.5), "degree_pairs", 10**4, 2),
    ("A_1 = 0.3, then k", gg.Table([0.3], gg.Linear()), "degree", 10**4, 2),
    ("k^0.5", gg.Power(0.5), "degree", 10**9, 20),
    ("k^0.9", gg.Power(0.9), "degree", 10**9, 20),
]


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - started


def against(value: float, aim: float | None, *, at_least: bool) -> str:
    if aim is None:
        return f"{value:.2g}"
    return f"{value:.2g} (aim {aim:g}{'' if (value >= aim) == at_least else ', missed'})"


def gain_row(case: tuple[Any, ...], rounds: int) -> str:
    work, observe, nodes, place, least_gain, most_cost = case
    links = nodes * work.links
    count, few = (max(int(LINKS_PER_TURN[key] // links), 1) for key in (observe, "igraph"))
    costs, by_igraph, gains = [], [], []
    for seed in range(rounds):
        options = {"seed": seed, "observe": observe, "threads": 1}
        plain = timed(gg.simulate, work.model, nodes, count, **options)[1]
        result, sharp = timed(gg.simulate, work.model, nodes, count, sharp=True, **options)
        costs.append(sharp / plain)
        by_igraph.append(timed(with_igraph(work, nodes), few, seed)[1] / few / (plain / count))
        average = result[observe.split(",")[-1]]
        gains.append((average.at(**place).error / average.plain.at(**place).error) ** 2)
    fewer, cost = 1 / np.mean(gains), np.median(costs)
    label = "N_" + "".join(map(str, place.values()))
    cells = [work.label, label, f"1e{np.log10(nodes):.0f}", f"{fewer:.2g}"]
    cells += [against(cost, most_cost, at_least=False)]
    cells += [against(fewer / cost, least_gain, at_least=True)]
    return f"| {' | '.join(cells)} | {fewer / cost * np.median(by_igraph):.2g} |"


def solving_row(label: str, kernel: gg.Kernel, name: str, nodes: int, aim: float) -> str:
    count = max(10**8 // nodes, 8)
    result = gg.simulate(gg.Attachment(kernel), nodes, count, seed=1, observe=name, sharp=True)
    average, seconds = timed(result.__getitem__, name)
    first = average.at(**({"k": 1} if name == "degree" else {"k": 1, "l": 2}))
    cells = [label, name, f"1e{np.log10(nodes):.0f}", str(count), str(first)]
    return f"| {' | '.join(cells)} | {against(seconds, aim, at_least=False)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--largest", type=float, default=1e9, help="leave out larger sizes")
    options = parser.parse_args()
    print(gg.simulate(WORK.model, 100, 100, seed=0, sharp=True)["degree"].at(k=1), "(warm-up)\n")
    print(
        "| A_k | bin | N | fewer networks | cost of a network | less time than plain "
        "| than igraph |\n" + "|---" * 7 + "|"
    )
    for case in CASES:
        if case[2] <= options.largest:
            print(gain_row(case, options.rounds), flush=True)
    print("\n| kernel | observable | N | networks | N_1 or N_12 | seconds to solve |")
    print("|---" * 6 + "|")
    for solved in SOLVED:
        if solved[3] <= options.largest:
            print(solving_row(*solved), flush=True)


if __name__ == "__main__":
    main()

"""Times exact means beside sharp means, plain runs and igraph, for k^0.5 on one thread.

The time to eight digits of a simulation is its variance times the cost of a network, so nobody has
to wait months for it. All four take turns in each round, and the figures are medians.
"""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import argparse
import resource

import numpy as np
from contenders import with_igraph
from sharp import WORK, against, timed

import gpugrow as gg
from gpugrow._backends.cpu.engine import vector_path

DEFAULTS = ("degree", "degree_pairs", "in_component", "out_component")
# The size, and the most seconds for degree and for all four.
SIZES = [(10**4, 1, 10), (10**9, 3, 60)]
EIGHT_DIGITS = 1e-8


def solving_row(nodes: int, for_degree: float, for_all: float, rounds: int) -> str:
    seconds, worst = np.empty((rounds, len(DEFAULTS))), 0.0
    for turn in seconds:
        for place, name in enumerate(DEFAULTS):
            means, turn[place] = timed(gg.theory.exact, WORK.model, name, nodes)
            worst = np.maximum(worst, means.error.values.max() / nodes)  # NaN if a bin is missing
    degree, *others = np.median(seconds, axis=0)
    cells = [f"1e{np.log10(nodes):.0f}", against(degree, for_degree, at_least=False)]
    cells += [f"{each:.2g}" for each in others]
    cells += [against(np.median(seconds.sum(axis=1)), for_all, at_least=False), f"{worst:.0e}"]
    return f"| {' | '.join(cells)} |"


def eight_digits_row(name: str, place: dict[str, int], nodes: int, rounds: int) -> str:
    """How many times as long each simulation takes as the solver."""
    count, few, found = max(5 * 10**7 // nodes, 200), max(5 * 10**5 // nodes, 1), []
    for seed in range(rounds):
        options = {"seed": seed, "observe": name, "threads": 1}
        exact, solving = timed(gg.theory.exact, WORK.model, name, nodes, up_to=max(place.values()))
        wanted = EIGHT_DIGITS * exact.sel(place).item()
        result, growing = timed(gg.simulate, WORK.model, nodes, count, **options)
        repeats = (result[name].at(**place).error / wanted) ** 2
        igraph = timed(with_igraph(WORK, nodes), few, seed)[1] / few * count
        sharp = np.nan
        if name == "degree":
            result, seconds = timed(gg.simulate, WORK.model, nodes, count, sharp=True, **options)
            average, afterwards = timed(result.__getitem__, name)
            needed = (average.at(**place).error / wanted) ** 2 * count
            sharp = max(needed, 8) * seconds / count + afterwards
        found.append([solving, *(np.array([sharp, repeats * growing, repeats * igraph]) / solving)])
    label = f"{name[0].upper() if name != 'degree' else 'N'}_{next(iter(place.values()))}"
    cells = ["none" if np.isnan(each) else f"{each:.2g}" for each in np.median(found, axis=0)]
    return f"| {label} | 1e{np.log10(nodes):.0f} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--largest", type=float, default=1e9, help="leave out larger sizes")
    options = parser.parse_args()
    gg.theory.exact(WORK.model, "degree", 100)  # loads the modules
    print(f"Seconds with {vector_path()}, for all default bins with their errors\n")
    print(f"| N | {' | '.join(DEFAULTS)} | all four | largest error over N |\n" + "|---" * 7 + "|")
    for nodes, *aims in SIZES:
        if nodes <= options.largest:
            print(solving_row(nodes, *aims, options.rounds), flush=True)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"\nMegabytes at most: {megabytes:.0f} (aim 1000)\n")
    print("| bin | N | exact, seconds | sharp over exact | plain over exact | igraph over exact |")
    print("|---" * 6 + "|")
    cases = [("degree", {"k": 1}, 10**4), ("in_component", {"s": 7}, 10**4)]
    for name, place, nodes in [*cases, ("degree", {"k": 1}, 10**6)]:
        if nodes <= options.largest:
            print(eight_digits_row(name, place, nodes, options.rounds), flush=True)


if __name__ == "__main__":
    main()

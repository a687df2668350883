"""Rules and observables of your own, beside numba. Prints the tables of docs/performance.md.

Neither networkx nor igraph's Python interface has these models. All run on one core, in turns. Each
grows networks and counts N_k; compiling is left out.
"""

from __future__ import annotations

import argparse
import os
import sys
import time
from collections.abc import Callable
from functools import partial

if hasattr(os, "sched_setaffinity"):  # before JAX starts its threads
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import numba_rules
import numpy as np

import gpugrow as gg
from gpugrow._backends.choice import make_runners
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span
from gpugrow._sums.statistics import Statistics

Contender = Callable[[int], float]  # grows so many networks, and returns their share of leaves


PRESETS = [
    (gg.IsotropicRedirection(0.5), numba_rules.isotropic, (0.5,)),
    (gg.EnhancedRedirection(0.75), numba_rules.enhanced, (0.75,)),
    (gg.Choice(2), numba_rules.choice, (2,)),
    (gg.Fitness("uniform"), numba_rules.fitness, ()),
    (gg.Fitness("uniform", gg.Power(0.5)), numba_rules.fitness_with_power, (0.5,)),
    (gg.Ageing(0.5), numba_rules.ageing, (0.5,)),
    (gg.Ageing(2), numba_rules.ageing, (2.0,)),
]
OWN = {
    "the root's degree": {"root": lambda parents: (parents == 0).sum()},
    "a histogram of degrees": gg.Histogram(lambda net: net.degrees, "own"),
    "a histogram of depths": gg.Histogram(lambda net: net.depths, "own"),
    "a histogram of degree and in-component": gg.Histogram(
        lambda net: (net.degrees, net.in_component_sizes), "own"
    ),
}


def with_gpugrow(model: gg.Model, nodes: int, count: int, *own: object) -> Contender:
    plan = make_plan(model, nodes, ["degree", *own])
    (runner,) = make_runners(plan, "cpu", 1, None, count)
    return lambda count: (
        Statistics(plan, runner.run(Span(1, 0, count)), "degree").mean[0, 0] / nodes
    )


def with_loop(grow: Callable[[], np.ndarray], nodes: int, count: int) -> float:
    return sum(np.bincount(grow())[1] for _ in range(count)) / (count * nodes)


def race(contenders: list[Contender], nodes: int, count: int, rounds: int) -> list[float]:
    """The best ns a node of each. They must agree on the share of leaves."""
    leaves = [each(count) for each in contenders]
    if np.ptp(leaves) > 0.01:
        sys.exit(f"the contenders grow different models: their shares of leaves are {leaves}")
    best = [np.inf] * len(contenders)
    for _ in range(rounds):
        for place, each in enumerate(contenders):
            started = time.perf_counter()
            each(count)
            best[place] = min(best[place], 1e9 * (time.perf_counter() - started) / (count * nodes))
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--nodes", type=float, nargs="+", default=[1e4, 1e6])
    parser.add_argument("--only", default="", help="a part of the name of the rows to run")
    options = parser.parse_args()
    sizes = [(int(nodes), max(int(2e6 / nodes), 1)) for nodes in options.nodes]
    print("| model | N | ns a node | time over numba's |\n|---|---|---|---|")
    for model, loop, arguments in PRESETS:
        name = str(model).removesuffix(", start: dimer")
        for nodes, count in sizes if options.only in name else ():
            peer = partial(with_loop, partial(loop, nodes, *arguments), nodes)
            own, other = race(
                [with_gpugrow(model, nodes, count), peer], nodes, count, options.rounds
            )
            print(
                f"| {name} | 1e{np.log10(nodes):.0f} | {own:.0f} | {own / other:.2f} |", flush=True
            )
    print("\n| N_k for A_k = k, and | N | ns a node | time over N_k's alone |\n|---|---|---|---|")
    for name, observable in OWN.items():
        for nodes, count in sizes if options.only in name else ():
            run = partial(with_gpugrow, gg.Attachment(gg.Linear()), nodes, 4 * count)
            own, other = race([run(observable), run()], nodes, 4 * count, options.rounds)
            print(
                f"| {name} | 1e{np.log10(nodes):.0f} | {own:.0f} | {own / other:.1f} |", flush=True
            )


if __name__ == "__main__":
    main()

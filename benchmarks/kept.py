"""Times runs that keep values beside those that do not, and Python functions on several cores.

Ratios are medians over rounds in which the two take turns, as in peers.py.
"""

from __future__ import annotations

import argparse
import statistics
import time
from typing import Any

import gpugrow as gg

LEAST_SPEED = 2 / 3  # our target
LINEAR = gg.Attachment(gg.Linear())
KEPT = ["degree:1", "degree:10-", "degree_square_sum"]
DEGREES = {"observe": "degree"}
# The model, the size, the realizations, and further options.
CASES: dict[str, tuple[gg.Model, Any, float, dict[str, Any]]] = {
    "k, N_k, 10": (LINEAR, 10, 4e6, DEGREES),
    "k, N_k, 100": (LINEAR, 100, 1e6, DEGREES),
    "k, N_k, 1e4": (LINEAR, 1e4, 2e4, DEGREES),
    "k, all four, 10": (LINEAR, 10, 4e6, {}),
    "k, all four, 100": (LINEAR, 100, 5e5, {}),
    "k, all four, 1e4": (LINEAR, 1e4, 5e3, {}),
    "k, N_k, 31 sizes to 1e4": (LINEAR, "10:1e4:10", 1e4, DEGREES),
    "k^0.5, N_k, 100": (gg.Attachment(gg.Power(0.5)), 100, 5e5, DEGREES),
    "k^0.9, N_k, 1e3": (gg.Attachment(gg.Power(0.9)), 1e3, 1e5, DEGREES),
    "k^2.5, leaps, 1e9": (gg.Attachment(gg.Power(2.5)), 1e9, 5e4, DEGREES | {"sampler": "leap"}),
}


def seconds(*arguments: Any, **options: Any) -> float:
    started = time.perf_counter()
    gg.simulate(*arguments, seed=1, backend="cpu", **options)
    return time.perf_counter() - started


def mean_distance(network: gg.Network) -> float:
    return network.to_igraph().average_path_length(directed=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--share", type=float, default=1, help="of the usual realizations")
    given = parser.parse_args()
    print("| kernel, observables, N | speed with one value kept | with three | target met |")
    print("|---|---|---|---|")
    for name, (model, nodes, count, options) in CASES.items():
        work = model, nodes, round(count * given.share)
        rounds = [
            [seconds(*work, threads=1, keep=keep, **options) for keep in (None, KEPT[0], KEPT)]
            for _ in range(given.rounds)
        ]
        one, three = (statistics.median(own[0] / own[i] for own in rounds) for i in (1, 2))
        print(f"| {name} | {one:.2f} | {three:.2f} | {'yes' if three >= LEAST_SPEED else 'no'} |")
    work, own = (LINEAR, 1000, round(2000 * given.share)), gg.Observable(mean_distance)
    gain = seconds(*work, observe=own, threads=1) / seconds(*work, observe=own, threads=2)
    print(f"\nMean distances by igraph: two processes are {gain:.2f} times as fast as one.")


if __name__ == "__main__":
    main()

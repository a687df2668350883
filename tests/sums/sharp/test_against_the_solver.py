"""Sharp means with one link per node, over the whole range of models, against exact means.

Run this file with a count, such as 240, to sweep more models and print the spread of z.
"""

import sys

import numpy as np
import pytest
from oracles import tree
from scipy.stats import t as student

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Table
from gpugrow._sums.sharp import solution

KINDS = ("small head", "large head", "power", "bump", "cap", "gel")
ALPHA = 1e-3  # for all cases together
CASES = 24
DEGREES = 12


def drawn(number):
    """A family of models whose first weight is scaled, a size, and the realizations."""
    random, kind = np.random.default_rng([23, number]), KINDS[number % len(KINDS)]

    def between(low, high):
        return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.2g}")

    gamma = round(random.uniform(-2, 0.9), 2)
    tail = [Linear(), Power(gamma), Power(0.8)][random.integers(3)]
    head, then = {
        "small head": ([between(0.005, 0.3)], tail),
        "large head": ([between(3, 300)], tail),
        "power": ([1], Power(gamma)),
        "bump": ([1] * random.integers(1, 6) + [between(0.01, 100)], tail),
        "cap": ([between(0.05, 20) for _ in range(random.integers(2, 7))], 0),
        "gel": ([between(0.1, 10)], Power(round(random.uniform(1.05, 2.5), 2))),
    }[kind]
    starts = ["dimer", "dimer", "self-loop", "star:6", tree(0, 1, 2, 2), tree(0, 0, 1, 1, 2)]
    start = starts[random.integers(len(starts))]
    nodes = int(between(70, 300 if kind == "gel" else 1e4))

    def family(factor):
        return Attachment(Table([factor * head[0], *head[1:]], then), start=start)

    return family, nodes, int(random.choice([200, 1000, 4000]))


def scores(number, factors=(1,)):
    family, nodes, realizations = drawn(number)
    options = {"seed": number, "observe": "degree", "threads": 1}
    average = gg.simulate(family(1), nodes, realizations, sharp=True, **options)["degree"]
    mean, sem, is_sharp = (
        a.values[0, :DEGREES] for a in (average.mean, average.sem, average.is_sharp)
    )
    exact = [
        gg.theory.exact(family(f), "degree", nodes, up_to=DEGREES)[0, :DEGREES] for f in factors
    ]
    sharp = [each[is_sharp] for each in exact]
    return [(mean[is_sharp] - e.values) / np.hypot(sem[is_sharp], e.error.values) for e in sharp]


@pytest.mark.slow
def test_sharp_means_cover_the_truth_or_stay_plain():
    right, wrong = zip(*(scores(number, (1, 1.02)) for number in range(CASES)), strict=True)
    z = np.concatenate(right)
    limit = student.isf(ALPHA / 2 / z.size, 63)
    assert z.size > 5 * CASES and abs(z).max() < limit
    rejected = [abs(each).max() > limit for each in wrong if each.size]
    assert np.mean(rejected) > 0.8


@pytest.mark.slow
def test_a_gel_whose_hub_outweighs_the_assumed_total(monkeypatch):
    """The rungs cannot follow its kink, and half of them do no worse."""
    model = Attachment(Table([0.07], Power(1.6)), start="star:15")
    truth = gg.theory.exact(model, "degree", 202, up_to=1).values[0, 0]

    def score():
        result = gg.simulate(model, 202, 30_000, seed=4, observe="degree", sharp=True)
        mean, error = result["degree"].at(k=1)
        return abs(mean - truth) / error

    assert score() < 4
    monkeypatch.setattr(solution, "_CAPPED", 0)
    assert score() > 10


if __name__ == "__main__":
    found = [scores(number)[0] for number in range(int(sys.argv[1]))]
    for place, kind in enumerate(KINDS):
        own = found[place :: len(KINDS)]
        z, worst = np.concatenate(own), np.argmax([abs(each).max(initial=0) for each in own])
        print(
            f"{kind}: {z.size} bins in {sum(each.size > 0 for each in own)} of {len(own)} models, "
            f"rms {np.sqrt(np.mean(z**2)):.2f}, largest {abs(z).max():.1f} "
            f"(case {place + len(KINDS) * worst})"
        )

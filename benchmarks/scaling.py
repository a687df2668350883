"""How gpugrow's cost changes with size, attachment kernel, threads, vector path and checkpoints.

Each figure is a ratio of two runs that take turns, as the median over the rounds.
"""

from __future__ import annotations

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from gpugrow_kernels import _native

import gpugrow as gg

Timed = Callable[[], float]
Line = tuple[str, str, float]  # what is measured, its target, and the figure

LINEAR, ROOT = gg.Attachment(gg.Linear()), gg.Attachment(gg.Power(0.5))
COMMAND = Path(sys.executable).with_name("gpugrow")


def per_node(model: gg.Model, nodes: Any, realizations: int, **options: Any) -> float:
    options = {"seed": 1, "observe": "degree", "backend": "cpu", "threads": 1} | options
    started = time.perf_counter()
    largest = gg.simulate(model, nodes, realizations, **options).nodes[-1]
    return (time.perf_counter() - started) / (largest * realizations)


def ratio(first: Timed, second: Timed, rounds: int) -> float:
    return float(np.median([first() / second() for _ in range(rounds)]))


def run_command(arguments: str) -> tuple[float, float]:
    """Seconds and peak bytes."""
    # Through a small process of its own: a child's peak starts from its parent's size.
    script = (
        "import os, sys; child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ);"
        "_, status, usage = os.wait4(child, 0); print(usage.ru_maxrss); sys.exit(bool(status))"
    )
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        command = [sys.executable, "-S", "-c", script, COMMAND, *arguments.split()]
        printed = subprocess.check_output(command, cwd=folder, text=True)
        return time.perf_counter() - started, 1024.0 * int(printed.split()[-1])


def sizes() -> Iterator[Line]:
    for gamma in (0.5, 1, 1.5):
        model = gg.Attachment(gg.Power(gamma))
        before = per_node(model, 1e6, 300)
        seconds, peak = run_command(
            f"run --gamma {gamma} --nodes 1e9 --realizations 4 --observe degree --threads 1 --quiet"
        )
        small = (before + per_node(model, 1e6, 300)) / 2
        yield f"γ = {gamma}, N_k: cost per node at 1e9 over that at 1e6", "2", seconds / 4e9 / small
        if gamma == 1:  # where `auto` takes the faster redirection at 1e6
            alike = seconds / 4e9 / per_node(model, 1e6, 300, sampler="classes")
            yield "γ = 1, N_k: the same, with `--sampler classes` at both sizes", "none", alike
        yield f"γ = {gamma}, N_k: megabytes at 1e9", "300", peak / 1e6
    for gamma in (0.5, 1):
        peak = run_command(f"run --gamma {gamma} --nodes 1e8 --realizations 1 --threads 1 --quiet")[
            1
        ]
        yield f"γ = {gamma}, all four at 1e8: bytes per node and thread", "16", peak / 1e8


def leaps() -> Iterator[Line]:
    for gamma, nodes, count in ((1.5, 1e6, 2000), (1.5, 1e9, 200), (1.3, 1e9, 4), (2, 1e15, 4000)):
        seconds = nodes * per_node(gg.Attachment(gg.Power(gamma)), nodes, count, sampler="leap")
        yield f"leap, γ = {gamma}, N = {nodes:.0e}: milliseconds a network", "none", 1e3 * seconds
    gel = gg.Attachment(gg.Power(1.5))
    gain = ratio(partial(per_node, gel, 1e8, 4), partial(per_node, gel, 1e12, 4, sampler="leap"), 5)
    yield "leap, γ = 1.5, N = 1e12: speed over the classes' at 1e8, per node", "at least 1e4", gain


def ladders() -> Iterator[Line]:
    for observe, count, target in (("degree", 20_000, "1.5"), ("degree_pairs", 10_000, "none")):
        many, one = (
            partial(per_node, LINEAR, nodes, count, observe=observe) for nodes in ("10:1e4:30", 1e4)
        )
        yield (
            f"A_k = k, {observe}: cost of 91 sizes up to 1e4 over one",
            target,
            ratio(many, one, 5),
        )
    peak = run_command("run --nodes 1e3:1e5:499 --realizations 4 --quiet -o run.nc")[1]
    yield "`--nodes 1e3:1e5:499 --realizations 4`: megabytes", "1000", peak / 1e6


def hard_kernels() -> Iterator[Line]:
    kernels = [
        gg.Table([0.01], then=gg.Linear()),
        gg.Linear(-0.99),
        *map(gg.Power, (0.99, 1.05, 3)),
    ]
    for nodes, count in ((1e6, 24), (2e7, 4)):
        for kernel in kernels:
            hard, linear = (
                partial(per_node, m, nodes, count) for m in (gg.Attachment(kernel), LINEAR)
            )
            yield (
                f"A_k = {kernel}, N = {nodes:.0e}: cost over that of A_k = k",
                "4",
                ratio(hard, linear, 5),
            )


WORKS = {
    "A_k = k, N_k": (LINEAR, "degree"),
    "k^0.5, N_k": (ROOT, "degree"),
    "A_k = k, all four": (LINEAR, None),
}


def threads() -> Iterator[Line]:
    """Two processes share nothing, and so show what the machine's second core is worth."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:

        def apart(model: gg.Model, observe: str | None) -> float:
            runs = [pool.submit(per_node, model, 1e4, 7500, observe=observe) for _ in range(2)]
            return 1 / sum(1 / run.result() for run in runs)

        for label, (model, observe) in WORKS.items():
            one, two = (
                partial(per_node, model, 1e4, 15_000, observe=observe, threads=n) for n in (1, 2)
            )
            for peer, name, target in [
                (one, "one", "at least 1.8"),
                (partial(apart, model, observe), "two separate processes", "at least 0.9"),
            ]:
                speed = ratio(peer, two, 9)
                yield f"{label}, N = 1e4: speed of two threads over {name}", target, speed


def vector_paths() -> Iterator[Line]:
    def on(path: str, model: gg.Model, observe: str | None) -> float:
        with patch.dict(os.environ, GPUGROW_VECTOR_PATH=path):
            return per_node(model, 1e4, 2000, observe=observe)

    fastest, *others = _native.vector_paths()
    for label, work in WORKS.items():
        for path in others:
            cost = ratio(partial(on, path, *work), partial(on, fastest, *work), 9)
            target = "1.6" if path == "avx2" else "none"
            yield f"{label}, N = 1e4: cost of {path} over {fastest}", target, cost


def overheads() -> Iterator[Line]:
    tiny = "run --nodes 100 --realizations 10 -o run.nc"
    for arguments, target in (("--help", "0.3"), (tiny, "1.5")):
        yield (
            f"`gpugrow {arguments}`: seconds",
            target,
            float(np.median([run_command(arguments)[0] for _ in range(9)])),
        )

    def processor_seconds(seconds: float, **options: Any) -> float:
        """Of the coordinating thread, which does all the saving and drawing."""
        before = resource.getrusage(resource.RUSAGE_THREAD)
        gg.simulate(ROOT, 1e6, seed=1, observe="degree", backend="cpu", time=seconds, **options)
        after = resource.getrusage(resource.RUSAGE_THREAD)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    with tempfile.TemporaryDirectory() as folder, open(os.devnull, "w") as screen:
        screen.isatty = lambda: True  # type: ignore[method-assign]
        with patch.object(sys, "stderr", screen):
            options = {"progress": True, "output": Path(folder, "run.nc")}
            processor_seconds(1, **options)  # imports
            spent = processor_seconds(31, **options)
    yield "percent of one core for the bar and the checkpoints", "5", 100 * spent / 31


def edge_lists() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        network = gg.grow(LINEAR, 10**7 + 1, seed=1)
        names = [f"paper{i}" for i in range(network.nodes)]
        for label, each in (("numbered", None), ("named", names)):
            gg.Network(network.sources, network.targets, names=each).save(
                path := Path(folder, label)
            )
            started = time.perf_counter()
            gg.read_edges(path)
            yield (
                f"reading 1e7 links between {label} nodes: seconds",
                "none",
                time.perf_counter() - started,
            )
        path.write_text("k,A_k\n" + "".join(f"{k},{k**0.5}\n" for k in range(1, 10**6 + 1)))
        tree = gg.grow(LINEAR, 10**6, seed=1)
        for what, target, work in [
            ("reading 1e6 weights", "1", lambda: gg.read_kernel_table(path)),
            ("`estimate_gamma` for 1e6 links", "10", lambda: gg.estimate_gamma(tree)),
        ]:
            started = time.perf_counter()
            work()
            yield f"{what}: seconds", target, time.perf_counter() - started


PARTS = {
    part.__name__: part
    for part in (sizes, leaps, ladders, hard_kernels, threads, vector_paths, overheads, edge_lists)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    print("| measure | target | measured |\n|---|---|---|")
    for name in parser.parse_args().parts or PARTS:
        for label, target, figure in PARTS[name]():
            print(f"| {label} | {target} | {figure:.3g} |", flush=True)


if __name__ == "__main__":
    main()

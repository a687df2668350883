"""`gpugrow doctor --benchmark`: the main workloads on one GPU and on the CPU."""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

from .._backends.choice import make_runners
from .._backends.runner import Runner
from .._base.streams import put
from .._models.attachment import Attachment
from .._models.power_kernels import Power
from .._sums.plan import Plan, make_plan
from .._sums.spans import Span
from .._sums.tally import Tally

SECONDS_EACH = 1.0  # the least that a timed batch takes, unless memory ends its growth
_OPTIONS: dict[str, Any] = {
    "default": {"observe": None},
    "N_k": {"observe": "degree"},
    "sharp N_k": {"observe": "degree", "sharp": True},
}
WORKLOADS = [  # gamma, nodes, options
    (1, 10**4, "N_k"),
    (1, 10**4, "default"),
    (1, 100, "default"),
    (1, 10**6, "default"),
    (0.5, 10**4, "N_k"),
    (0.5, 10**4, "sharp N_k"),
    (0.5, 10**4, "default"),
]
_FIRST_LINKS = 10**7
_MOST_REALIZATIONS = 2**22


def report(gpus: int) -> bool:
    """Whether the GPU gave the CPU's bits throughout."""
    put("\nns a node, on all cores and on GPU 0" if gpus else "\nns a node on all cores; no GPU")
    of_the_gpu = f"{'GPU':>10}{'CPU / GPU':>11}   same bits" if gpus else ""
    put(f"{'work':36}{'CPU':>8}{of_the_gpu}")
    agrees = True
    for gamma, nodes, what in WORKLOADS:
        plan = make_plan(Attachment(Power(gamma)), nodes, **_OPTIONS[what])
        threads = make_runners(plan, "cpu")
        on_cpu = _nanoseconds(plan, threads, _MOST_REALIZATIONS)
        line = f"{f'A_k = {Power(gamma)}, N = {nodes}, {what}':36}{on_cpu:8.3g}"
        if gpus:
            device = make_runners(plan, "cuda", devices=[0])
            same = _run(device, _first_count(plan)).same_sums(_run(threads, _first_count(plan)))
            on_gpu = _nanoseconds(plan, device, device[0].grower.chunk_size)
            line += f"{on_gpu:10.3g}{on_cpu / on_gpu:11.3g}   {'yes' if same else 'NO'}"
            agrees &= same
        put(line)
    return agrees


def _first_count(plan: Plan) -> int:
    return max(_FIRST_LINKS // plan.sizes[-1], 1)


def _run(runners: list[Runner], count: int) -> Tally:
    ends = [count * i // len(runners) for i in range(len(runners) + 1)]
    with ThreadPoolExecutor(len(runners)) as pool:
        spans = [Span(1, first, stop) for first, stop in pairwise(ends)]
        return sum(pool.map(lambda runner, span: runner.run(span), runners, spans), Tally())


def _nanoseconds(plan: Plan, runners: list[Runner], most: int) -> float:
    """Of the best batch, which leaves out compiling. Batches grow until they take long enough."""
    count, best = max(_first_count(plan), len(runners)), float("inf")
    while True:
        seconds = min(_seconds(runners, count) for _ in range(2))
        best = min(best, 1e9 * seconds / (count * plan.sizes[-1]))
        if seconds > SECONDS_EACH / 2 or count >= most:
            return best
        count = min(int(count * min(SECONDS_EACH / seconds, 16)), most)


def _seconds(runners: list[Runner], count: int) -> float:
    started = time.perf_counter()
    _run(runners, count)
    return time.perf_counter() - started

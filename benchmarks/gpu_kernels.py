"""What the GPU path costs, counted without a GPU. Prints the tables of benchmarks/README.md.

Registers and code size come from NVRTC and ptxas for sm_80. The work per node comes from
interpreting NVRTC's PTX, whose sums must equal the host's. It needs CuPy and cuobjdump, and what
xla_for_a100.py needs.
"""

from __future__ import annotations

import re
import subprocess
import sys
import sysconfig
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from ptx_interpreter import Interpreter
from xla_for_a100 import A100, compile_measuring

import gpugrow as gg
from gpugrow._backends import self_test
from gpugrow._backends.gpu import placement
from gpugrow._backends.gpu.cupy_launcher import COMPILER_OPTIONS, joined_source
from gpugrow._backends.gpu.fusion import LINKS_PER_TASK, Fusion
from gpugrow._backends.gpu.launchers import HostLauncher, Launch
from gpugrow._backends.gpu.launches import Growth
from gpugrow._backends.gpu.tasks import Task
from gpugrow._backends.parts import Watch
from gpugrow._sums.plan import Plan, make_plan
from gpugrow._sums.spans import Span

CARD = placement.Card(int(A100["core_count"]), int(A100["shared_memory_per_block_optin"]))
# Each processor issues four warp instructions a cycle, and serves one pass of shared memory.
_CYCLES_PER_NS = A100["core_count"] * A100["clock_rate_ghz"]
PER_NS = {
    "slots": 128 * _CYCLES_PER_NS,
    "shared passes": _CYCLES_PER_NS,
    "device bytes": A100["memory_bandwidth"] / 1e9,
}


class Case(NamedTuple):
    gamma: float
    nodes: int
    observe: str | None
    most_slots: int | None = None  # with these aims goes less than one byte of device memory


CASES = [
    *(Case(1, 10**4, "degree", 200), Case(1, 10**4, None, 500)),
    *(Case(1, 100, "degree"), Case(1, 100, None), Case(1, 10**6, "degree"), Case(1, 10**6, None)),
    *(Case(0.5, 10**4, "degree"), Case(0.5, 10**4, None)),
]
# The kernels that the cases above do not reach.
OTHERS = [
    *(make_plan(model, 300, "degree") for model in self_test._presets()),
    make_plan(gg.Attachment(gg.Linear(), links=4), 300, "degree_pairs"),
    make_plan(gg.Attachment(gg.Power(0.5), links=4), 300, "degree"),
    make_plan(gg.Attachment(gg.Power(1.5), links=4), 300, "degree_pairs"),
    make_plan(gg.Attachment(gg.Power(0.7)), 100, "degree,degree_pairs,max_degree", sharp=True),
    make_plan(gg.Attachment(gg.Linear(0.3), links=4), 100, "degree", sharp=True),
    make_plan(gg.Attachment(gg.Linear(0.3), links=4, repeats=True), 100, "degree", sharp=True),
    make_plan(gg.Attachment(gg.Power(1.5), links=4), 100, "degree,degree_pairs", sharp=True),
    make_plan(gg.Attachment(gg.Power(0.5), links=4, repeats=True), 100, "degree", sharp=True),
    make_plan(gg.Attachment(gg.Power(2.5)), 66_000, "degree"),
    make_plan(gg.Attachment(gg.Linear()), 30_000, None, gg.Bins(unit=30_000)),
]


def compile_kernels(folder: Path) -> tuple[str, str, str]:
    """The log, the PTX and the machine code."""
    source, cubin = folder / "all.cu", folder / "all.cubin"
    source.write_text(joined_source())
    script = Path(__file__).with_name("nvrtc_compile.py")
    command = [sys.executable, script, source, cubin, *COMPILER_OPTIONS, "-arch=sm_80"]
    log = subprocess.check_output(command, text=True)
    tool = next(Path(sysconfig.get_path("purelib"), "nvidia").glob("*/bin/cuobjdump"))
    code = subprocess.check_output(
        [tool, "-sass", cubin], text=True, env={"PATH": str(tool.parent)}
    )
    return log, cubin.with_suffix(".ptx").read_text(), code


class OneBlock(HostLauncher):
    """Of the fused kernel on the chip, runs only the first block: a full launch has too many."""

    def __init__(self, launcher: HostLauncher) -> None:
        self._launcher = launcher

    def launch(self, launch: Launch) -> None:
        if launch.kernel == placement.ON_CHIP:
            task = list(launch.task)
            task[Task._fields.index("networks")] //= launch.blocks
            launch = launch._replace(blocks=1, task=tuple(task))
        self._launcher.launch(launch)


def launch_all(plan: Plan, count: int, launcher: HostLauncher, *, fused: bool) -> list[np.ndarray]:
    fusion = Fusion(plan, CARD, 2**28) if fused else None
    growth, watch = Growth.of(plan, plan.law, fusion), Watch()
    watch.span = Span(1, 0, count)
    shapes = growth.buffers(count) | {"streams": (count, 4)}
    buffers = {name: np.zeros(shape, np.int32) for name, shape in shapes.items()}
    inputs = {"law": plan.law.words} | ({"tables": fusion.tasks.tables} if fusion else {})
    growth.run(launcher, buffers | inputs, watch, count)
    return [array for name, array in buffers.items() if name not in ("state", "slabs")]


def counted(
    interpreter: Interpreter, plan: Plan, count: int, *, fused: bool, one_block: bool = False
) -> Counter[str]:
    """Clearing the sums is left out, since it happens once for a batch of any size."""
    before = {name: own.copy() for name, own in interpreter.counts.items()}
    found, expected = (
        launch_all(plan, count, OneBlock(each) if one_block else each, fused=fused)
        for each in (interpreter, HostLauncher())
    )
    if not all(map(np.array_equal, found, expected)):
        sys.exit(f"the PTX does not give the host's bits for [{plan.model}]")
    names = set(interpreter.counts) - {"clear_sums"}
    return sum(
        (interpreter.counts[name] - before.get(name, Counter()) for name in names), Counter()
    )


def per_node(interpreter: Interpreter, case: Case, *, fused: bool) -> dict[str, float]:
    plan = make_plan(gg.Attachment(gg.Power(case.gamma)), case.nodes, case.observe)
    count = networks = 32 if case.nodes < 10**6 else 1
    one_block = fused and case.gamma == 1 and case.nodes < 10**6
    if one_block:
        count = min(LINKS_PER_TASK // case.nodes, 2**19)
        networks = count // placement.blocks_on_chip(CARD, count)
    large, placement.LARGE_NETWORK = placement.LARGE_NETWORK, placement.HUGE_NETWORK  # as for many
    totals = counted(interpreter, plan, count, fused=fused, one_block=one_block)
    placement.LARGE_NETWORK = large
    found = {key: total / (networks * case.nodes) for key, total in totals.items()}
    if not fused:
        batch = min(4096, 2**27 // case.nodes)
        found["device bytes"] += compile_measuring(plan, batch).accessed_bytes / (
            batch * case.nodes
        )
    return found


def row(case: Case, counts: dict[str, float], *, fused: bool) -> str:
    work = f"A_k = {gg.Power(case.gamma)}, {'N_k' if case.observe else 'all four'}"
    cells = [work, f"1e{np.log10(case.nodes):.0f}", "fused" if fused else "JAX measures"]
    cells += [
        f"{'' if fused else '> '}{counts['slots']:.0f}",
        f"{counts['lanes'] / counts['slots']:.0%}",
    ]
    cells += [f"{counts.get(key, 0):.3g}" for key in ("device bytes", "read-only bytes")]
    atomics = counts.get("atomics")
    cells += [f"{32 * counts.get('shared passes', 0):.0f}"]
    cells += [f"{counts['atomic passes'] / atomics:.1f}" if atomics else ""]
    ns = {key: counts.get(key, 0) / rate for key, rate in PER_NS.items()}
    cells += [f"{max(ns['slots'], ns['shared passes']):.2g}", f"{ns['device bytes']:.2g}"]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        log, ptx, code = compile_kernels(Path(folder))
    interpreter, missed = Interpreter(ptx), []
    print(
        "| work | N | way | slots | lanes busy | device bytes | read-only bytes | shared slots "
        "| conflicts of atomics | estimated ns, work | estimated ns, memory |\n" + "|---" * 11 + "|"
    )
    for case in CASES:
        for fused in (False, True):
            counts = per_node(interpreter, case, fused=fused)
            print(row(case, counts, fused=fused), flush=True)
        if case.most_slots and (counts["slots"] > case.most_slots or counts["device bytes"] >= 1):
            missed.append(case)
    for plan in OTHERS:
        for fused in (False, True):
            counted(interpreter, plan, 3, fused=fused)
    print("\n| kernel | registers | machine instructions |\n|---|---|---|")
    for name in sorted(re.findall(r"entry function '(\w+)'", log)):
        registers = re.findall(rf"'{name}'.*?Used (\d+) registers", log, re.S)[0]
        listing = code.split(f"Function : {name}")[1].split("Function : ")[0]
        print(f"| `{name}` | {registers} | {len(re.findall(r'/[*][0-9a-f]{4,}[*]/', listing))} |")
        if name not in interpreter.counts:
            sys.exit(f"no case has run {name}")
    if missed:
        sys.exit(f"over the aims: {missed}")


if __name__ == "__main__":
    main()

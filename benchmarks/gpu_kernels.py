"""What the GPU path costs, counted without a GPU. Prints the tables of benchmarks/README.md.

The work per node comes from interpreting NVRTC's PTX, whose sums must equal the host's, and from
the machine code that ptxas makes of it. It needs CuPy, NVRTC, ptxas and nvdisasm.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from machine_code import PROCESSORS, MachineCode
from ptx_interpreter import Interpreter

import gpugrow as gg
from gpugrow._backends import self_test
from gpugrow._backends.gpu import placement
from gpugrow._backends.gpu.cupy_launcher import COMPILER_OPTIONS, joined_source
from gpugrow._backends.gpu.fusion import Fusion
from gpugrow._backends.gpu.launchers import HostLauncher, Launch
from gpugrow._backends.gpu.launches import Growth
from gpugrow._backends.gpu.tasks import Task
from gpugrow._backends.parts import Watch
from gpugrow._sums.plan import Plan, make_plan
from gpugrow._sums.spans import Span

CARD = placement.Card(108, PROCESSORS["sm_80"].most_for_a_block)  # an A100
LEAST_WARPS_AT_100 = 24  # on an A100


class Case(NamedTuple):
    model: gg.Model
    nodes: int
    observe: str | None
    most_slots: int | None = None  # of machine code, on any of the cards
    stays_on_chip: bool = False  # then a node takes less than one byte of device memory


def _power(gamma: float) -> gg.Model:
    return gg.Attachment(gg.Power(gamma))


# For k^0.8 and k^1.2 the limit is what 64-bit sums alone take.
CASES = [
    Case(_power(1), 10**4, "degree", 180, stays_on_chip=True),
    Case(_power(1), 10**4, None, 450, stays_on_chip=True),
    *(Case(_power(1), 100, None, 800), Case(_power(1), 10**6, None, 500)),
    *(Case(_power(0.5), 10**4, "degree", 200), Case(_power(0.5), 10**4, None)),
    *(Case(_power(0.8), 10**4, "degree", 540), Case(_power(1.2), 10**4, "degree", 818)),
    Case(gg.IsotropicRedirection(1), 10**4, "degree"),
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
    self_test._keeping(make_plan(gg.Attachment(gg.Power(2.5)), 66_000, "degree")),
    self_test._keeping(make_plan(gg.Attachment(gg.Linear()), [100, 40_000], None)),
    make_plan(gg.Attachment(gg.Table([1e-9, 1], 1e-9), start="star:3"), 300, "degree_pairs"),
    make_plan(gg.Attachment(gg.Linear()), placement.LARGE_NETWORK, "degree"),
    make_plan(gg.Attachment(gg.Linear()), 30_000, None, gg.Bins(unit=30_000)),
]


def compile_to_ptx() -> str:
    """NVRTC writes the same for each of the cards, but for its name."""
    with tempfile.TemporaryDirectory() as folder:
        source, cubin = Path(folder, "all.cu"), Path(folder, "all.cubin")
        source.write_text(joined_source())
        script = Path(__file__).with_name("nvrtc_compile.py")
        options = *COMPILER_OPTIONS, "-arch=sm_75"
        subprocess.check_output([sys.executable, script, source, cubin, *options])
        return cubin.with_suffix(".ptx").read_text()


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


def launch_all(
    plan: Plan, count: int, launcher: HostLauncher, *, fused: bool, card: placement.Card = CARD
) -> list[np.ndarray]:
    fusion = Fusion(plan, card, 2**28) if fused else None
    growth, watch = Growth.of(plan, plan.law, fusion), Watch()
    watch.span = Span(1, 0, count)
    shapes = growth.buffers(count) | {"streams": (count, 4)}
    buffers = {name: np.zeros(shape, np.int32) for name, shape in shapes.items()}
    inputs = {"law": plan.law.words} | ({"tables": fusion.tasks.tables} if fusion else {})
    growth.run(launcher, buffers | inputs, watch, count)
    return [array for name, array in buffers.items() if name not in ("state", "slabs")]


def check_bits(
    interpreter: Interpreter, plan: Plan, count: int, *, fused: bool, one_block: bool = False
) -> None:
    found, expected = (
        launch_all(plan, count, OneBlock(each) if one_block else each, fused=fused)
        for each in (interpreter, HostLauncher())
    )
    if not all(map(np.array_equal, found, expected)):
        sys.exit(f"the PTX does not give the host's bits for [{plan.model}]")


def interpret(interpreter: Interpreter, case: Case) -> int:
    """Returns the nodes that were grown."""
    plan = make_plan(case.model, case.nodes, case.observe)
    count = networks = 32 if case.nodes < 10**6 else 1
    one_block = plan.sampler.draws_links_apart and case.nodes < 10**6
    if one_block:
        count = min(CARD.processors * placement.ENTRIES_PER_PROCESSOR // case.nodes, 2**19)
        networks = count // placement.blocks_on_chip(CARD, count)
    with patch.object(placement, "LARGE_NETWORK", 2**31):  # as for many networks
        check_bits(interpreter, plan, count, fused=True, one_block=one_block)
    # This happens once for a batch of any size.
    del interpreter.counts["clear_sums"], interpreter.visits["clear_sums"]
    return networks * case.nodes


class LastLaunches(HostLauncher):
    def __init__(self) -> None:
        self.by_kernel: dict[str, Launch] = {}

    def launch(self, launch: Launch) -> None:
        self.by_kernel[launch.kernel] = launch


def occupancy(case: Case, code: MachineCode, kernel: str) -> tuple[int, bool]:
    """The warps of a processor in the busiest kernel, and whether the network left the chip."""
    plan, launches = make_plan(case.model, case.nodes, case.observe), LastLaunches()
    card = CARD._replace(shared_bytes=code.processor.most_for_a_block)
    with patch.object(placement, "LARGE_NETWORK", 2**31):
        launch_all(plan, 1, launches, fused=True, card=card)
    has_left = kernel not in launches.by_kernel
    own = launches.by_kernel[placement.IN_SLABS if has_left else kernel]
    return code.warps(own.kernel, own.block_size, own.shared_bytes), has_left


def report(case: Case, interpreter: Interpreter, codes: dict[str, MachineCode]) -> list[str]:
    """Prints a row, and returns the limits that it breaks."""
    nodes = interpret(interpreter, case)
    counts = sum(interpreter.counts.values(), Counter())
    busiest = max(interpreter.counts, key=lambda name: interpreter.counts[name]["slots"])
    slots = [
        sum(code.slots(name, own) for name, own in interpreter.visits.items()) / nodes
        for code in codes.values()
    ]
    warps = {name: occupancy(case, code, busiest) for name, code in codes.items()}
    work = f"{str(case.model).partition(',')[0]}, {'N_k' if case.observe else 'all four'}"
    cells = [work, f"1e{np.log10(case.nodes):.0f}", " / ".join(f"{own:.0f}" for own in slots)]
    cells.append(" / ".join(f"{count}{'*' if left else ''}" for count, left in warps.values()))
    cells += [f"{counts['lanes'] / counts['slots']:.0%}", f"{counts['device bytes'] / nodes:.3g}"]
    cells.append(f"{32 * counts['shared passes'] / nodes:.0f}")
    print(f"| {' | '.join(cells)} |", flush=True)
    broken = []
    if case.most_slots and max(slots) > case.most_slots:
        broken.append(f"{work} takes {max(slots):.0f} slots, over {case.most_slots}")
    if case.stays_on_chip and counts["device bytes"] >= nodes:
        broken.append(f"{work} takes a byte of device memory for each node, or more")
    if case.nodes == 100 and warps["sm_80"][0] < LEAST_WARPS_AT_100:
        broken.append(f"{work} leaves an A100 only {warps['sm_80'][0]} warps")
    return broken


def main() -> None:
    ptx = compile_to_ptx()
    codes = {name: MachineCode(ptx, name) for name in PROCESSORS}
    interpreter, broken, reached = Interpreter(ptx), [], set()
    print(f"Triples are for {' / '.join(codes)}.\n")
    print("| work | N | slots | warps | lanes busy | device bytes | shared slots |")
    print("|---" * 7 + "|")
    for case in CASES:
        broken += report(case, interpreter, codes)
        reached |= interpreter.counts.keys()
        interpreter.counts.clear(), interpreter.visits.clear()
    for plan in OTHERS:
        for fused in (False, True):
            check_bits(interpreter, plan, 3, fused=fused)
    print("\n| kernel | registers | machine instructions |\n|---|---|---|")
    for name in sorted(codes["sm_80"].registers):
        instructions = [code.instructions(name) for code in codes.values()]
        registers = " / ".join(str(code.registers[name]) for code in codes.values())
        print(
            f"| `{name}` | {registers} | {' / '.join(str(own.total()) for own in instructions)} |"
        )
        if name not in reached | interpreter.counts.keys():
            broken.append(f"no case has run {name}")
        if any(".CAS" in each for own in instructions for each in own):
            broken.append(f"{name} has a loop of compare-and-swap")
    if broken:
        sys.exit("; ".join(broken))


if __name__ == "__main__":
    main()

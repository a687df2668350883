"""What each raw kernel costs, found without a GPU. Prints the table of docs/gpu.md.

Registers and code size come from NVRTC and ptxas for sm_80. The work per node comes from
interpreting NVRTC's PTX, whose output must equal the CPU's. It needs CuPy and cuobjdump.
"""

from __future__ import annotations

import re
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np
from ptx_interpreter import Kernel

import gpugrow as gg
from gpugrow._backends.gpu.cupy_launcher import COMPILER_OPTIONS, joined_source
from gpugrow._backends.gpu.launches import BLOCK_SIZE, Growth, HostLauncher, Watch
from gpugrow._models.law import Law
from gpugrow._sums.plan import make_plan

NODES = 10_000
CASES = [
    (gg.Attachment(gg.Linear()), "degree"),
    (gg.Attachment(gg.Linear(), links=4), "degree"),
    (gg.Attachment(gg.Power(0.5)), "degree"),
    (gg.Attachment(gg.Power(1.5)), "degree"),
    (gg.Attachment(gg.Power(0.5), links=4), "degree"),
    (gg.Attachment(gg.Power(0.5)), "degree_pairs"),
    (gg.Attachment(gg.Power(0.5), links=4), "degree_pairs"),
]


class Interpreter(HostLauncher):
    def __init__(self, ptx: str, names: list[str]) -> None:
        self.kernels = {name: Kernel(ptx, name) for name in names}

    def launch(self, kernel: str, blocks: int, arguments: list[int]) -> None:
        self.kernels[kernel].run(blocks, BLOCK_SIZE, arguments)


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


def grow_one(growth: Growth, law: Law, launcher: HostLauncher) -> list[np.ndarray]:
    buffers = {name: np.zeros(shape, np.int32) for name, shape in growth.buffers(1).items()}
    inputs = {"law": law.words, "streams": np.array([[1, 0]], np.uint64)}
    growth.run(launcher, buffers | inputs, Watch())
    return [array for name, array in buffers.items() if name != "state"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        log, ptx, code = compile_kernels(Path(folder))
    print(
        "| kernel | model | registers | code | instructions | float64 | own bytes | shared bytes |"
    )
    print("|---" * 8 + "|")
    for model, observable in CASES:
        plan = make_plan(model, NODES, observable, sharp=(model, observable) == CASES[2])
        law = plan.law
        growth = Growth.of(plan, law)
        interpreter = Interpreter(ptx, [growth.kernel, "take_census", "weigh_rung"])
        found, expected = (grow_one(growth, law, each) for each in (interpreter, HostLauncher()))
        if not all(map(np.array_equal, found, expected)):
            sys.exit(f"the PTX of {growth.kernel} does not give the host's bits")
        rows = [(growth.kernel, str(model).split(", start")[0])]
        rows += [("take_census", "the same")] * (observable == "degree" and model == CASES[4][0])
        rows += [("weigh_rung", "the same, for sharp means")] * plan.sharp
        for name, label in rows:
            registers = re.findall(rf"'{name}'.*?Used (\d+) registers", log, re.S)[0]
            listing = code.split(f"Function : {name}")[1].split("Function : ")[0]
            size = len(re.findall(r"/\*[0-9a-f]{4,}\*/", listing))
            totals = interpreter.kernels[name].totals()
            keys = "instructions", "float64", "own bytes", "shared bytes"
            per_node = " | ".join(f"{totals[key] / NODES:.1f}" for key in keys)
            print(f"| `{name}` | {label} | {registers} | {size} | {per_node} |", flush=True)


if __name__ == "__main__":
    main()

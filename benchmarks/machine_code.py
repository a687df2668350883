"""What ptxas makes of the PTX for a kind of card: registers, occupancy and instruction slots.

Each machine instruction is traced to the line of PTX that it came from. A straight run of them is
then taken to be issued as often as the interpreter has run those lines.
"""

from __future__ import annotations

import re
import subprocess
import sysconfig
import tempfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from statistics import median_high
from typing import NamedTuple

WARP = 32
_REGISTERS, _REGISTER_STEP, _SCHEDULERS = 2**16, 256, 4


class Processor(NamedTuple):
    """From the table of compute capabilities in NVIDIA's programming guide."""

    warps: int
    blocks: int
    shared_bytes: int
    reserved_bytes: int  # of those, for each block
    shared_step: int

    @property
    def most_for_a_block(self) -> int:
        return self.shared_bytes - self.reserved_bytes


PROCESSORS = {
    "sm_75": Processor(32, 16, 64 * 2**10, 0, 256),
    "sm_80": Processor(64, 32, 164 * 2**10, 2**10, 128),
    "sm_89": Processor(48, 24, 100 * 2**10, 2**10, 128),
}


class Instruction(NamedTuple):
    name: str
    line: int


def _tool(name: str) -> Path:
    return next(Path(sysconfig.get_path("purelib"), "nvidia").glob(f"*/bin/{name}"))


def _with_line_numbers(ptx: str, architecture: str) -> str:
    lines = []
    for number, line in enumerate(ptx.rstrip("\0").splitlines(), 1):
        if re.match(r"\s*[@a-z].*;", line):
            lines.append(f".loc 1 {number} 0")
        lines.append(re.sub(r"^\.target \w+", f".target {architecture}", line))
    return "\n".join([*lines, '.file 1 "kernels.ptx"', ""])


def _straight_runs(listing: str) -> list[list[Instruction]]:
    runs: list[list[Instruction]] = [[]]
    line = 0
    for text in listing.splitlines():
        if found := re.search(r'//## File "[^"]*", line (\d+)', text):
            line = int(found[1])
        elif re.match(r"\s*[.$][\w$]+:", text):
            runs.append([])
        elif found := re.match(r"\s*/\*[0-9a-f]+\*/\s+(?:@!?\w+ )?([A-Z][\w.]*)", text):
            if found[1] != "NOP":
                runs[-1].append(Instruction(found[1], line))
            if found[1].startswith(("BRA", "EXIT", "CALL", "RET", "BREAK")):
                runs.append([])
    return list(filter(None, runs))


class MachineCode:
    def __init__(self, ptx: str, architecture: str) -> None:
        self.processor = PROCESSORS[architecture]
        with tempfile.TemporaryDirectory() as folder:
            source, cubin = Path(folder, "kernels.ptx"), Path(folder, "kernels.cubin")
            source.write_text(_with_line_numbers(ptx, architecture))
            options = f"-arch={architecture}", "--fmad=false", "-lineinfo", "-v"
            command = [_tool("ptxas"), *options, source, "-o", cubin]
            log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
            command = [_tool("nvdisasm"), "-c", "-g", cubin]
            listing = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        used = re.findall(r"entry function '(\w+)'.*?Used (\d+) registers", log, re.S)
        self.registers = {name: int(count) for name, count in used}
        _, *parts = re.split(r"^\s*\.section\s+\.text\.(\w+),.*", listing, flags=re.M)
        self._runs = dict(zip(parts[::2], map(_straight_runs, parts[1::2]), strict=True))

    def instructions(self, kernel: str) -> Counter[str]:
        return Counter(own.name for run in self._runs[kernel] for own in run)

    def slots(self, kernel: str, visits: Mapping[int, int]) -> int:
        """Lines that ptxas has moved out of a loop, or has made conditional, are outvoted."""
        total = 0
        for run in self._runs[kernel]:
            total += len(run) * median_high(visits.get(own.line, 0) for own in run)
        return WARP * total

    def warps(self, kernel: str, block_size: int, shared_bytes: int) -> int:
        """That fit a processor at once."""
        own, per_block = self.processor, block_size // WARP
        registers = -(-self.registers[kernel] * WARP // _REGISTER_STEP) * _REGISTER_STEP
        by_registers = _REGISTERS // _SCHEDULERS // registers * _SCHEDULERS
        shared = -(-(shared_bytes + own.reserved_bytes) // own.shared_step) * own.shared_step
        blocks = min(own.blocks, min(own.warps, by_registers) // per_block)
        return per_block * min(blocks, own.shared_bytes // max(shared, 1))

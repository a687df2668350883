"""Runs NVRTC's PTX by whole blocks, and counts its instruction slots and its memory traffic.

It knows only the instructions that gpugrow's kernels use. This file encodes them, and
ptx_machine.cpp runs them.
"""

from __future__ import annotations

import ctypes
import re
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np

from gpugrow._backends.gpu.launchers import HostLauncher, Launch

_OPS = (
    "mov add sub mul mad div rem and or xor not neg shl shr min max clz bfi selp setp cvt "
    "ld st atom bra ret bar goto"
)
_VARIANTS = "none hi wide eq ne lt le gt ge ltu leu gtu geu max"
_SPACES = "global", "nc", "shared", "param"
COUNTS = "slots", "lanes", "float64", "device bytes", "read-only bytes"
COUNTS += "shared passes", "atomics", "atomic passes"
_SPECIAL = "%tid.x", "%ctaid.x", "%ntid.x", "%nctaid.x"


@cache
def _machine() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "ptx.so"), Path(__file__).with_name("ptx_machine.cpp")
        flags = "-std=c++17", "-O2", "-ffp-contract=off", "-shared", "-fPIC"
        subprocess.check_call(["c++", *flags, source, "-o", library])
        return ctypes.CDLL(str(library))


def _scalar_lines(line: str) -> list[str]:
    """A load or a store of several values counts as so many."""
    several = re.search(r"\{(.*)\}", line)
    if not several:
        return [line]
    access = re.search(r"\.v[24]\.\w(\d+).*?(\[([^+\]]+)\+?(-?\d*)\])", line)
    assert access, line
    bits, address, base, offset = access.groups()
    return [
        re.sub(r"\.v[24]", "", line)
        .replace(several[0], register)
        .replace(address, f"[{base}+{int(offset or 0) + place * int(bits) // 8}]")
        for place, register in enumerate(several[1].split(", "))
    ]


def _basic_blocks(body: str, first_line: int) -> dict[str, list[str]]:
    """Each ends with a jump or a return. `goto` stands for falling through, and costs nothing.

    An instruction begins with the number of its line and a bar.
    """
    blocks: dict[str, list[str]] = {"start": []}
    lines = blocks["start"]
    for number, line in enumerate(body.splitlines(), first_line):
        line = line.split("//")[0].strip()
        if line.endswith(";") and not line.startswith("."):
            lines += [f"{number}|{each}" for each in _scalar_lines(line[:-1])]
        if line.endswith(":") or re.search(r"\b(bra|ret)\b", line):
            following = line[:-1] if line.endswith(":") else f"$after{number}"
            if not line.startswith(("bra", "ret")):
                lines.append(f"goto {following}")
            lines = blocks[following] = []
    return blocks


def _in_order(graph: nx.DiGraph, blocks: dict[str, list[str]]) -> Iterator[str]:
    """Lanes that part then meet again as soon as they can, as compilers arrange on a device.

    A block follows all that lead to it, a loop stays in one piece, and lanes wait at its end.
    """
    parts = nx.condensation(graph)
    for part in nx.lexicographical_topological_sort(parts):
        members = parts.nodes[part]["members"]
        inner = graph.subgraph(members).copy()
        if not inner.edges:
            yield from members
            continue
        head = min(m for m in members if any(p not in members for p in graph.predecessors(m)))
        for last in list(inner.predecessors(head)):
            inner.remove_edge(last, head)
            blocks[last] = [
                re.sub(rf"{re.escape(head)}$", f"{head}_again", x) for x in blocks[last]
            ]
        yield from _in_order(nx.compose(inner, nx.DiGraph([(f"{head}_entry", head)])), blocks)
        blocks[f"{head}_again"] = [f"goto {head}"]
        yield f"{head}_again"


class Kernel:
    def __init__(self, ptx: str, name: str) -> None:
        begin = ptx.index("{", ptx.index(f".entry {name}(")) + 1
        blocks = _basic_blocks(ptx[begin : ptx.index("\n}", begin)], ptx.count("\n", 0, begin) + 1)
        graph = nx.DiGraph()
        graph.add_node("start")
        for label, lines in blocks.items():
            graph.add_edges_from((label, line.split()[-1]) for line in lines if "$" in line)
        reached = graph.subgraph({"start", *nx.descendants(graph, "start")})
        order = [label for label in _in_order(reached, blocks) if label in blocks]
        ends = np.cumsum([0, *(len(blocks[label]) for label in order)]).tolist()
        self._labels = dict(zip(order, ends, strict=False))
        self._registers = {special: number for number, special in enumerate(_SPECIAL)}
        listed = [line.rpartition("|") for label in order for line in blocks[label]]
        self._program = np.array([self._encode(text) for _, _, text in listed])
        self._lines = [int(number or 0) for number, _, _ in listed]
        self._values = np.array([_constant(each) for each in self._registers], np.uint64)

    def _register(self, operand: str) -> int:
        """Constants are registers too."""
        return self._registers.setdefault(operand, len(self._registers))

    def _encode(self, line: str) -> list[int]:
        parts = re.fullmatch(r"(?:@(!?)(\S+)\s+)?(\S+)\s*(.*)", line)
        assert parts
        name, *details = parts[3].replace(".neu", ".ne").split(".")
        name, operands = "mov" if name == "cvta" else name, re.findall(r"[^,\s\[\]]+", parts[4])
        if name == "rcp":
            name, operands = "div", [operands[0], "0d3FF0000000000000", operands[1]]
        types = [d for d in details if re.fullmatch(r"[subf]\d+|pred", d)] or ["b64"]
        kind, result_kind = (
            ("b", 1) if t == "pred" else (t[0], int(t[1:])) for t in (types[-1], types[0])
        )
        variants = _VARIANTS.split()
        variant = next((variants.index(d) for d in details if d in variants), 0)
        # The only generic addresses are those that a step thread keeps in device memory.
        space = max((_SPACES.index(d) for d in details if d in _SPACES), default=0)
        result_kind = (kind[0], 2 * kind[1]) if "wide" in details else result_kind
        result, offset = 0, 0
        if name in ("bra", "goto"):
            offset = self._labels[operands.pop()]
        elif name not in ("st", "ret", "bar"):
            result = self._register(operands.pop(0))
        if name in ("ld", "st", "atom"):
            assert name != "atom" or {"add", "max"} & set(details), line
            operands[0], _, step = operands[0].partition("+")
            offset = int(step or 0)
        inputs = [*map(self._register, operands), 0, 0, 0, 0][:4]
        guard = self._register(parts[2]) if parts[2] else -1
        head = _OPS.split().index(name), variant, space, guard, bool(parts[1]), result
        return [*head, *inputs, offset, ord(kind[0]), kind[1], ord(result_kind[0]), result_kind[1]]

    def run(self, launch: Launch) -> tuple[Counter[str], Counter[int]]:
        """The counts, and how often a warp has run each line of the PTX."""
        visits = np.zeros(len(self._program), np.uint64)
        parameters = np.array([*launch.arguments, *launch.task], np.uint64)
        counts, word = np.zeros(len(COUNTS), np.uint64), ctypes.c_uint64
        for block in range(launch.blocks):
            self._values[1:4] = block, launch.block_size, launch.blocks
            state = self._program.ctypes, self._values.ctypes, word(len(self._values))
            sizes = word(launch.block_size), word(launch.shared_bytes)
            found = counts.ctypes, visits.ctypes
            if not _machine().run_block(*state, parameters.ctypes, *sizes, *found):
                raise RuntimeError(f"{launch.kernel} met a bad address or a divided barrier")
        by_line = Counter(dict(zip(self._lines, visits.tolist(), strict=True)))
        return Counter(dict(zip(COUNTS, counts.tolist(), strict=True))), by_line


def _constant(operand: str) -> int:
    """The address of an argument or of shared memory counts as one."""
    if argument := re.search(r"_param_(\d+)$", operand):
        return 8 * int(argument[1])
    if operand[0] == "%" or operand == "shared_words":
        return 0
    return (
        int(operand[2:], 16) if operand.startswith("0d") else int(operand.rstrip("U"), 0)
    ) % 2**64


class Interpreter(HostLauncher):
    def __init__(self, ptx: str) -> None:
        self._kernel = cache(lambda name: Kernel(ptx, name))
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)  # by kernel
        self.visits: dict[str, Counter[int]] = defaultdict(Counter)

    def launch(self, launch: Launch) -> None:
        counts, visits = self._kernel(launch.kernel).run(launch)
        self.counts[launch.kernel] += counts
        self.visits[launch.kernel] += visits

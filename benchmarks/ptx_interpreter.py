"""Runs NVRTC's PTX one thread at a time, counting its instructions and its memory traffic.

It knows only the instructions that gpugrow's kernels use, and turns each basic block into Python.
"""

from __future__ import annotations

import ctypes
import re
import struct
from collections import Counter
from collections.abc import Callable
from typing import Any

_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "//", "rem": "%"}
_OPERATORS |= {"and": "&", "or": "|", "xor": "^", "shl": "<<", "shr": ">>"}
_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_UNORDERED = {"ltu": ">=", "leu": ">", "gtu": "<=", "geu": "<"}  # the negations of these
_HELPERS = {
    "signed": lambda value, bits: value - (value >> bits - 1 << bits),
    "as_float": lambda bits: struct.unpack("<d", struct.pack("<Q", bits))[0],
    "as_bits": lambda value: struct.unpack("<Q", struct.pack("<d", value))[0],
    "word32": ctypes.c_uint32.from_address,
    "word64": ctypes.c_uint64.from_address,
}


def _bits(kind: str) -> int:
    return 1 if kind == "pred" else int(kind[1:])


def _read(operand: str, kind: str) -> str:
    """Registers hold unsigned bits."""
    if operand.startswith("%"):
        text = f"r[{operand!r}]"
    else:
        number = int(operand[2:], 16) if operand.startswith("0d") else int(operand.rstrip("U"), 0)
        text = str(number % 2 ** _bits(kind))
    return {"s": f"signed({text}, {_bits(kind)})", "f": f"as_float({text})"}.get(kind[0], text)


def _address(operand: str) -> str:
    base, _, offset = operand.strip("[]").partition("+")
    return f"r[{base!r}] + {offset or 0}"


def _value(name: str, details: list[str], inputs: list[str]) -> tuple[str, str]:
    """The expression of an instruction, and the type of its result."""
    kind = details[-1]
    if name == "ld":
        source = _address(inputs[0])
        return (
            source if "param" in details else f"word{_bits(kind)}({source}).value",
            f"u{kind[1:]}",
        )
    a, b, c, d = (*(_read(operand, kind) for operand in inputs), "", "", "")[:4]
    if name in ("mul", "mad"):
        product = f"{a} * {b} >> {_bits(kind)}" if "hi" in details else f"{a} * {b}"
        kind = f"{kind[0]}{2 * _bits(kind)}" if "wide" in details else kind
        return f"({product}) + {_read(inputs[2], kind)}" if c else product, kind
    if name == "setp":
        test = details[0]
        if test in _UNORDERED:
            return f"not {a} {_UNORDERED[test]} {b}", "pred"
        return f"{a} {_COMPARISONS[test]} {b}", "pred"
    if name == "cvt":
        return f"{'float' if details[-2][0] == 'f' else 'int'}({a})", details[-2]
    if name in _OPERATORS:
        return f"{a} {_OPERATORS[name]} {b}", kind
    mask = f"((1 << {d}) - 1 << {c})"
    return {
        "mov": a,
        "cvta": a,
        "not": f"~{a}",
        "neg": f"-{a}",
        "min": f"min({b}, {a})",  # a NaN in front gives the other operand
        "max": f"max({b}, {a})",
        "clz": f"{_bits(kind)} - ({a}).bit_length()",
        "bfi": f"{b} & ~{mask} | {a} << {c} & {mask}",
    }[name], kind


def _statement(name: str, details: list[str], operands: list[str]) -> str:
    if name in ("bra", "ret"):
        return f"return {operands[0] if operands else None!r}"
    if name == "st":
        bits = _bits(details[-1])
        return f"word{bits}({_address(operands[0])}).value = {_read(operands[1], f'u{bits}')}"
    if name == "selp":  # its last operand is a predicate, whatever its type
        kind = f"u{details[-1][1:]}"
        a, b, choice = (_read(operand, kind) for operand in operands[1:])
        return f"r[{operands[0]!r}] = {a} if {choice} else {b}"
    text, kind = _value(name, details, operands[1:])
    stored = f"as_bits({text})" if kind[0] == "f" else f"({text}) & {2 ** _bits(kind) - 1}"
    return f"r[{operands[0]!r}] = {stored}"


class Kernel:
    def __init__(self, ptx: str, name: str) -> None:
        self._name = name
        self._blocks: dict[str, Callable[[dict[str, int]], Any]] = {}
        self._costs: dict[str, Counter[str]] = {}
        self._visits: Counter[str] = Counter()
        text = ptx[ptx.index(f".entry {name}(") :]
        label, lines = "start", []
        for number, line in enumerate(text[text.index("{") + 1 : text.index("\n}")].splitlines()):
            line = line.split("//")[0].strip()
            if line.endswith(";") and not line.startswith("."):
                lines.append(line[:-1])
            if line.endswith(":") or re.search(r"\b(bra|ret)\b", line):
                following = line[:-1] if line.endswith(":") else f"after {number}"
                self._add_block(label, lines, following)
                label, lines = following, []

    def _add_block(self, label: str, lines: list[str], following: str) -> None:
        cost, body = Counter(instructions=len(lines)), []
        for line in lines:
            parts = re.fullmatch(r"(?:@(!?)(\S+)\s+)?(\S+)\s*(.*)", line)
            assert parts
            negated, guard, (name, *details) = parts[1], parts[2], parts[3].split(".")
            operands = [operand.strip() for operand in parts[4].split(",") if operand]
            condition = f"if {'not ' if negated else ''}r[{guard!r}]: " if guard else ""
            body.append(f" {condition}{_statement(name, details, operands)}")
            if name in ("ld", "st") and "global" in details:
                cost["shared bytes" if "nc" in details else "own bytes"] += _bits(details[-1]) // 8
            elif "f64" in details and name not in ("mov", "selp"):
                cost["float64"] += 1
        scope = dict(_HELPERS)
        exec("\n".join(["def block(r):", *body, f" return {following!r}"]), scope)
        self._blocks[label], self._costs[label] = scope["block"], cost

    def run(self, blocks: int, block_size: int, arguments: list[int]) -> None:
        parameters = {f"{self._name}_param_{i}": value for i, value in enumerate(arguments)}
        for thread in range(blocks * block_size):
            block, lane = divmod(thread, block_size)
            registers = _Registers(parameters)
            registers.update({"%ctaid.x": block, "%ntid.x": block_size, "%tid.x": lane})
            label = "start"
            while label:
                self._visits[label] += 1
                label = self._blocks[label](registers)

    def totals(self) -> Counter[str]:
        """Instructions, float64 operations, and bytes of a thread's own data and of the model's."""
        total: Counter[str] = Counter()
        for label, visits in self._visits.items():
            total.update({key: visits * count for key, count in self._costs[label].items()})
        return total


class _Registers(dict[str, int]):
    def __missing__(self, name: str) -> int:
        return 0  # the compiler may copy a register that was never set

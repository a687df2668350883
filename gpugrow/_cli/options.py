"""Options that several commands share."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

from typer import Argument, Option

from .._errors import InputError, unknown_name

if TYPE_CHECKING:
    from .._attachment_kernels import Kernel
    from .._bins import Bins
    from .._models import Model


def option(text: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar, show_default=False)


def flag(name: str, text: str) -> Any:
    return Option(name, help=text)


ResultFile = Annotated[Path, Argument(metavar="FILE", help="A result file.", show_default=False)]
Output = Annotated[Path | None, option("Write this file.", "FILE", "-o", "--output")]
Force = Annotated[bool, flag("--force", "Replace whatever the output file holds.")]
Seed = Annotated[str | None, option("0 to 2^64 - 1. By default one is drawn.", "S")]
Observe = Annotated[
    str | None,
    option(
        "Any of degree, degree_pairs, in_component, out_component (the default, where the model "
        "has them), age_degree, max_degree, height, diameter.",
        "A,B",
    ),
]
Sampler = Annotated[str, option("auto, redirection or classes.", "NAME")]


@dataclass
class ModelOptions:
    gamma: Annotated[
        float | None,
        option("G in A_k = (k + W)^G + C: the kernel's exponent, not nu. Default 1.", "G"),
    ] = None
    shift: Annotated[float | None, option("W. Default 0.", "W")] = None
    offset: Annotated[float | None, option("C. Default 0.", "C")] = None
    head: Annotated[str | None, option("Replace the first values of A_k.", "A1,A2,...")] = None
    kernel_table: Annotated[
        Path | None, option("A file with a column of A_k, or two of k and A_k.", "FILE")
    ] = None
    beyond: Annotated[
        str | None,
        option(
            "Past the table's end: error (the default), zero, last (its last value) or formula "
            "(that of --gamma, --shift and --offset).",
            "RULE",
        ),
    ] = None
    redirect: Annotated[float | None, option("The redirection model, with chance R.", "R")] = None
    links: Annotated[str | None, option("Links per new node. Default 1.", "P")] = None
    repeats: Annotated[bool, flag("--repeats", "Let a new node link to one target twice.")] = False
    start: Annotated[
        str | None,
        option("dimer, triangle, self-loop, complete:M, star:M, or an edge-list file.", "GRAPH"),
    ] = None

    def given(self, *names: str) -> list[str]:
        """Which of these options were used; with no names, of all."""
        values = {name: getattr(self, name) for name in names or [f.name for f in fields(self)]}
        used = [name for name, value in values.items() if value is not None and value is not False]
        return [f"--{name.replace('_', '-')}" for name in used]

    def build(self) -> Model:
        from .._models import Attachment, Redirection

        if self.redirect is None:
            links: Any = self.links or 1
            return Attachment(self._kernel(), links=links, repeats=self.repeats, start=self.start)
        clashing = self.given(
            "gamma", "shift", "offset", "head", "kernel_table", "beyond", "repeats"
        )
        if clashing := clashing + ["--links"] * (self.links not in (None, "1")):
            raise InputError(f"--redirect is a model of its own: drop {' and '.join(clashing)}")
        return Redirection(self.redirect, start=self.start)

    def _kernel(self) -> Kernel:
        from .._attachment_kernels import Power, Table

        formula = Power(1 if self.gamma is None else self.gamma, self.shift or 0, self.offset or 0)
        if self.kernel_table is None:
            if self.beyond:
                raise InputError(
                    "--beyond says what follows a --kernel-table: give one, or drop it"
                )
            return formula if self.head is None else Table(_numbers(self.head), then=formula)
        from .._text.kernel_tables import read_kernel_table

        if self.head is not None:
            raise InputError("--head and --kernel-table both give the first values: drop one")
        if (unused := self.given("gamma", "shift", "offset")) and self.beyond != "formula":
            raise InputError(f"{unused[0]} applies past the --kernel-table: add --beyond formula")
        values = read_kernel_table(self.kernel_table).values
        rules = {"error": None, "zero": 0.0, "last": float(values[-1]), "formula": formula}
        if (self.beyond or "error") not in rules:
            raise unknown_name("rule for --beyond", self.beyond, rules)
        return Table(values, then=rules[self.beyond or "error"])


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--head takes numbers such as 0.3,2.5, not {text!r}") from None


@dataclass
class BinOptions:
    bins: Annotated[
        str | None, option("Unit bins up to U, then M an octave. Default 1024,16.", "U,M")
    ] = None
    pair_bins: Annotated[str | None, option("The same for two indices. Default 32,4.", "U,M")] = (
        None
    )

    def build(self) -> Bins:
        from .._bins import Bins

        settings: dict[str, Any] = {}
        for prefix, text in (("", self.bins), ("pair_", self.pair_bins)):
            if text is not None and text.count(",") > 1:
                raise InputError(f"bins are given as UNIT,PER_OCTAVE, not {text!r}")
            parts = text.split(",") if text else []
            settings.update(zip((f"{prefix}unit", f"{prefix}per_octave"), parts, strict=False))
        return Bins(**settings)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each `ModelOptions` or `BinOptions` parameter in its place."""
    groups, parameters = {}, []
    hints = get_type_hints(command, include_extras=True)
    for name, parameter in inspect.signature(command).parameters.items():
        if hints[name] in (ModelOptions, BinOptions):
            groups[name] = hints[name]
            own = get_type_hints(hints[name], include_extras=True)
            members = inspect.signature(hints[name]).parameters.values()
            parameters += [member.replace(annotation=own[member.name]) for member in members]
        else:
            parameters.append(parameter.replace(annotation=hints[name]))

    @wraps(command)
    def flat(**values: Any) -> None:
        built = {
            name: group(**{field.name: values.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        command(**values, **built)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    flat.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat

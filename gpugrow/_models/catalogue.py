"""The kinds of model, with their flags on the command line.

`gpugrow --help` reads this module, so it loads NumPy and the models only when one is built.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from .._base.errors import InputError, unknown_name

if TYPE_CHECKING:
    from .attachment_kernels import Kernel


class Flag(NamedTuple):
    kind: type  # `run` takes a list of each float, and sweeps over it
    metavar: str | None
    help: str


FLAGS = {
    "gamma": Flag(
        float, "G", "G in A_k = (k + W)^G + C: the kernel's exponent, not nu. Default 1."
    ),
    "shift": Flag(float, "W", "W. Default 0."),
    "offset": Flag(float, "C", "C. Default 0."),
    "head": Flag(str, "A1,A2,...", "Replace the first values of A_k."),
    "kernel_table": Flag(Path, "FILE", "A file with a column of A_k, or two of k and A_k."),
    "kernel_column": Flag(str, "NAME", "Its column of A_k, by heading or counted from 1."),
    "beyond": Flag(
        str,
        "RULE",
        "Past the table's end: error (the default), zero, last (its last value) or formula "
        "(that of --gamma, --shift and --offset).",
    ),
    "redirect": Flag(float, "R", "The redirection model, with chance R."),
    "isotropic": Flag(float, "R", "Redirection to any neighbour, with chance R."),
    "enhanced": Flag(float, "L", "Redirection to an ancestor of degree b, with chance 1 - b^-L."),
    "choice": Flag(str, "max:D", "The largest degree of D uniform nodes; min:D for the smallest."),
    "fitness": Flag(str, "F1,F2,...", "A_k times a fitness, drawn from this list or 'uniform'."),
    "ageing": Flag(float, "A", "A_k divided by age^A."),
    "triads": Flag(float, "P", "Triad closure, with chance P."),
    "copying": Flag(float, "P", "Copy each link that a uniform node has made, with chance P."),
    "duplication": Flag(float, "P", "Copy each link of a uniform node, either way, with chance P."),
    "keep_target": Flag(float, "Q", "The chance of a link to the copied node itself. Default 1."),
    "retry": Flag(bool, None, "Discard a duplicate that has no link, and pick again."),
    "links": Flag(
        str, "M", "Links per new node, or their chances such as 1:0.5,2:0.5. Default 1; triads, 2."
    ),
    "links_file": Flag(Path, "FILE", "A column with the number of links of each new node."),
    "by": Flag(str, "K", "What k counts in A_k: degree (the default), or in_degree as by Price."),
    "repeats": Flag(bool, None, "Let a new node link to one target twice."),
    "start": Flag(
        str, "GRAPH", "node, dimer, triangle, self-loop, complete:M, star:M, or a network file."
    ),
}
KERNEL_FLAGS = ("gamma", "shift", "offset", "head", "kernel_table", "kernel_column", "beyond")
_LINK_FLAGS = ("links", "links_file")

Flags = dict[str, Any]  # only those that were given


class Kind(NamedTuple):
    home: str  # of its class
    chosen_by: str | None  # a flag; None for the default model
    other_flags: tuple[str, ...]
    arguments: Callable[[Flags], dict[str, Any]]  # of its class, but for the start graph

    def load(self) -> Any:
        return resolve_name(f"{__package__}.{self.home}")


# By the name that result files use.
MODELS = {
    "attachment": Kind(
        "attachment:Attachment",
        None,
        (*KERNEL_FLAGS, *_LINK_FLAGS, "repeats", "by"),
        lambda flags: {
            "kernel": _kernel(flags),
            "links": _links(flags),
            "repeats": "repeats" in flags,
            "by": flags.get("by", "degree"),
        },
    ),
    "redirection": Kind(
        "redirection:Redirection", "redirect", (), lambda flags: {"r": flags["redirect"]}
    ),
    "rule": Kind("rules.rule:StoredRule", None, (), dict),
    "isotropic": Kind(
        "rules.presets:IsotropicRedirection",
        "isotropic",
        (),
        lambda flags: {"r": flags["isotropic"]},
    ),
    "enhanced": Kind(
        "rules.presets:EnhancedRedirection",
        "enhanced",
        (),
        lambda flags: {"power": flags["enhanced"]},
    ),
    "choice": Kind("rules.presets:Choice", "choice", (), lambda flags: _choice(flags["choice"])),
    "fitness": Kind(
        "rules.weighted_presets:Fitness",
        "fitness",
        (*KERNEL_FLAGS, *_LINK_FLAGS),
        lambda flags: {
            "values": _fitness(flags["fitness"]),
            "kernel": _kernel(flags),
            "links": _links(flags),
        },
    ),
    "ageing": Kind(
        "rules.weighted_presets:Ageing",
        "ageing",
        (*KERNEL_FLAGS, *_LINK_FLAGS),
        lambda flags: {"alpha": flags["ageing"], "kernel": _kernel(flags), "links": _links(flags)},
    ),
    "triads": Kind(
        "loops.neighbours:TriadClosure",
        "triads",
        ("links",),
        lambda flags: {"p": flags["triads"], "links": flags.get("links", 2)},
    ),
    "copying": Kind(
        "loops.neighbours:Copying",
        "copying",
        ("keep_target",),
        lambda flags: {"p": flags["copying"], "keep_target": flags.get("keep_target", 1)},
    ),
    "duplication": Kind(
        "loops.neighbours:Duplication",
        "duplication",
        ("keep_target", "retry"),
        lambda flags: {
            "p": flags["duplication"],
            "keep_target": flags.get("keep_target", 1),
            "retry": "retry" in flags,
        },
    ),
}


def spelled(names: Iterable[str]) -> list[str]:
    return [f"--{name.replace('_', '-')}" for name in names]


def model_from_flags(flags: Flags) -> Any:
    kind = next((kind for kind in MODELS.values() if kind.chosen_by in flags), MODELS["attachment"])
    taken = {kind.chosen_by, "start", *kind.other_flags}
    clashing = [
        name for name in flags if name not in taken and (name, flags[name]) != ("links", "1")
    ]
    if clashing and not kind.chosen_by:
        owners = [str(own.chosen_by) for own in MODELS.values() if clashing[0] in own.other_flags]
        raise InputError(
            f"{spelled(clashing)[0]} belongs to {' or '.join(spelled(owners))}: add one or drop it"
        )
    if clashing:
        chosen, *others = spelled([str(kind.chosen_by), *clashing])
        raise InputError(f"{chosen} is a model of its own: drop {' and '.join(others)}")
    return kind.load()(**kind.arguments(flags), start=flags.get("start"))


def _links(flags: Flags) -> Any:
    if "links_file" in flags:
        from .link_count_files import read_link_counts

        if "links" in flags:
            raise InputError("--links and --links-file both give the links per node: drop one")
        return read_link_counts(flags["links_file"])
    text = flags.get("links") or "1"
    if ":" not in text:
        return text
    try:
        pairs = [(int(m), float(p)) for m, p in (part.split(":") for part in text.split(","))]
    except ValueError:
        raise InputError(
            f"--links takes a number, or each with its chance, as in 1:0.5,2:0.5; not {text!r}"
        ) from None
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"--links {text} has a number twice: give each once")
    return dict(pairs)


def _kernel(flags: Flags) -> Kernel:
    from .power_kernels import Power
    from .table_kernels import Table, with_weight_at_zero

    formula = Power(flags.get("gamma", 1), flags.get("shift", 0), flags.get("offset", 0))
    if "kernel_table" not in flags:
        if flags.get("beyond"):
            raise InputError("--beyond says what follows a --kernel-table: give one, or drop it")
        if "kernel_column" in flags:
            raise InputError("--kernel-column is one of a --kernel-table: give one, or drop it")
        return Table(_head(flags["head"]), then=formula) if "head" in flags else formula
    from .kernel_tables import read_kernel_table

    rule = flags.get("beyond") or "error"
    if "head" in flags:
        raise InputError("--head and --kernel-table both give the first values: drop one")
    unused = spelled(name for name in ("gamma", "shift", "offset") if name in flags)
    if unused and rule != "formula":
        raise InputError(f"{unused[0]} applies past the --kernel-table: add --beyond formula")
    table = read_kernel_table(flags["kernel_table"], column=flags.get("kernel_column"))
    values = table.values
    rules = {"error": None, "zero": 0.0, "last": float(values[-1]), "formula": formula}
    if rule not in rules:
        raise unknown_name("rule for --beyond", rule, rules)
    return with_weight_at_zero(Table(values, then=rules[rule]), table(0))


def _head(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--head takes numbers such as 0.3,2.5, not {text!r}") from None


def _choice(text: str) -> dict[str, str]:
    pick, colon, count = text.partition(":")
    if not colon or pick not in ("max", "min"):
        raise InputError(f"--choice takes max:D or min:D, such as max:2, not {text!r}")
    return {"count": count, "pick": pick}


def _fitness(text: str) -> list[float] | str:
    try:
        return text if text == "uniform" else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--fitness takes numbers such as 1,2 or 'uniform', not {text!r}"
        ) from None

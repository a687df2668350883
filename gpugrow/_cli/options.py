"""Options that several commands share."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, get_type_hints

from typer import Argument, Option

from .._base.errors import InputError
from .._models.catalogue import FLAGS, model_from_flags, spelled
from .._observables.registry import OBSERVABLES, choose_observables

if TYPE_CHECKING:
    from .._models.model import Model
    from .._networks.network import Network
    from .._observables.bins import Bins


def option(text: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar, show_default=False)


def flag(name: str, text: str) -> Any:
    return Option(name, help=text)


_USUAL = choose_observables(None, None)

ResultFile = Annotated[Path, Argument(metavar="FILE", help="A result file.", show_default=False)]
Output = Annotated[Path | None, option("Write this file.", "FILE", "-o", "--output")]
Force = Annotated[bool, flag("--force", "Replace whatever the output file holds.")]
Seed = Annotated[str | None, option("0 to 2^64 - 1. By default one is drawn.", "S")]
Observe = Annotated[
    str | None,
    option(
        f"Any of {', '.join(_USUAL)} (the default, where the model has them), "
        f"{', '.join(name for name in OBSERVABLES if name not in _USUAL)}.",
        "A,B",
    ),
]
Sampler = Annotated[
    str, option("auto, redirection, classes, or leap for the degrees of a gel.", "NAME")
]


class ModelOptions:
    """The flags of the catalogue of models that were given."""

    OPTIONS: ClassVar = {
        name: (Annotated[bool, flag(f"--{name}", own.help)], False)
        if own.kind is bool
        else (
            Annotated[(Path if own.kind is Path else str) | None, option(own.help, own.metavar)],
            None,
        )
        for name, own in FLAGS.items()
    }

    def __init__(self, **values: Any) -> None:
        self.flags = {name: v for name, v in values.items() if v is not None and v is not False}

    def given(self) -> list[str]:
        return spelled(self.flags)

    def build(self) -> Model:
        (_, model), *others = self.sweep()
        if others:
            raise InputError("only `gpugrow run` takes a list of values: give one, such as 0.5")
        return model

    def sweep(self) -> list[tuple[dict[str, str], Model]]:
        """A model for each combination of the numbers, with those numbers as they were typed."""
        lists = {n: _values(n, text) for n, text in self.flags.items() if FLAGS[n].kind is float}
        links = self.flags.get("links", ":")
        if ":" not in links:
            lists["links"] = _values("links", links)
        typed = [
            dict(zip(lists, texts, strict=True)) for texts in itertools.product(*lists.values())
        ]
        return [(texts, model_from_flags(self.flags | _as_given(texts))) for texts in typed]


def _as_given(texts: dict[str, str]) -> dict[str, Any]:
    return {name: FLAGS[name].kind(text) for name, text in texts.items()}


def _values(name: str, text: str) -> list[str]:
    texts, (option_name,) = [part.strip() for part in text.split(",")], spelled([name])
    try:
        distinct = set(map(float, texts))
    except ValueError:
        example = "a whole number such as 2" if name == "links" else "a number such as 0.5"
        raise InputError(f"{option_name} takes {example}, not {text!r}") from None
    if len(distinct) < len(texts):
        raise InputError(f"{option_name} {text} has a value twice: give each once")
    return texts


@dataclass
class BinOptions:
    OPTIONS: ClassVar = {
        name: (Annotated[str | None, option(text, "U,M")], None)
        for name, text in [
            ("bins", "Unit bins up to U, then M an octave. Default 1024,16."),
            ("pair_bins", "The same for two indices. Default 32,4."),
        ]
    }

    bins: str | None
    pair_bins: str | None

    def build(self) -> Bins:
        from .._observables.bins import Bins

        settings: dict[str, Any] = {}
        for prefix, text in (("", self.bins), ("pair_", self.pair_bins)):
            if text is not None and text.count(",") > 1:
                raise InputError(f"bins are given as UNIT,PER_OCTAVE, not {text!r}")
            parts = text.split(",") if text else []
            settings.update(zip((f"{prefix}unit", f"{prefix}per_octave"), parts, strict=False))
        return Bins(**settings)


@dataclass
class ReadingOptions:
    OPTIONS: ClassVar = {
        "columns": (
            Annotated[
                str | None,
                option(
                    "The newer nodes, then their ancestors, by heading or counted from 1.",
                    "S,T,...",
                ),
            ],
            None,
        ),
        "header": (
            Annotated[bool | None, option("Whether the file has one, where that is unclear.")],
            None,
        ),
        "reverse": (
            Annotated[bool, flag("--reverse", "Links point away from the ancestor.")],
            False,
        ),
        "undirected": (
            Annotated[
                bool | None,
                option(
                    "Whether links have no direction, and point to the older node. "
                    "By default, if the file says so or lists each both ways.",
                    None,
                    "--undirected/--directed",
                ),
            ],
            None,
        ),
        "missing": (
            Annotated[str | None, option("Further marks of a root, such as 0.", "A,B")],
            None,
        ),
        "merge_repeats": (
            Annotated[bool, flag("--merge-repeats", "Count a repeated link once.")],
            False,
        ),
        "encoding": (Annotated[str | None, option("If it is not UTF-8 or UTF-16.", "NAME")], None),
    }

    columns: str | None
    header: bool | None
    reverse: bool
    undirected: bool | None
    missing: str | None
    merge_repeats: bool
    encoding: str | None

    def read(self, path: Path, time: str | None = None) -> Network:
        from .._networks.files.reading import read_edges

        settings: dict[str, Any] = vars(self) | {"time": time}
        for name in ("columns", "missing"):
            settings[name] = settings[name] and [part.strip() for part in settings[name].split(",")]
        return read_edges(path, **settings)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the options of each parameter that is a group of them, in its place."""
    groups, parameters = {}, []
    hints = get_type_hints(command, include_extras=True)
    for name, parameter in inspect.signature(command).parameters.items():
        if hints[name] in (ModelOptions, BinOptions, ReadingOptions):
            groups[name] = hints[name]
            parameters += [
                parameter.replace(name=member, annotation=kind, default=default)
                for member, (kind, default) in hints[name].OPTIONS.items()
            ]
        else:
            parameters.append(parameter.replace(annotation=hints[name]))

    @wraps(command)
    def flat(**values: Any) -> None:
        built = {
            name: group(**{member: values.pop(member) for member in group.OPTIONS})
            for name, group in groups.items()
        }
        command(**values, **built)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    flat.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat

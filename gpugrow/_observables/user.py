"""The user's own observables, as a run knows them."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.errors import InputError, unknown_name
from .._base.function_prints import function_contents
from .bins import Axis, Bins, upper_edges
from .histogram import Histogram
from .python_function import Observable
from .registry import (
    MOMENTS,
    OBSERVABLES,
    OWNERS,
    QUANTITIES,
    ObservableKind,
    PlotAxes,
    choose_observables,
)

UserFunction = Callable[[Any], Any]
Own = UserFunction | Histogram | Observable

Observe = str | Own | Mapping[str, Own] | Iterable[Any] | None


@dataclass(frozen=True)
class UserObservable:
    """A function of one network. A file keeps all but the function."""

    name: str
    shape: tuple[int, ...]
    fingerprint: str
    function: UserFunction | None = field(default=None, compare=False)
    # Only a histogram has these.
    indices: tuple[str, ...] = ()
    largest: int = 0
    contents: str = ""  # a second fingerprint, of all that the first leaves out, if there is any
    may_wrap: bool = field(default=False, compare=False)
    is_python: bool = field(default=False, compare=False)  # else JAX traces it
    trial_seconds: float = field(default=0, compare=False)  # of one call, at the smallest size

    @property
    def kind(self) -> ObservableKind | None:
        if not self.indices:
            return None
        x, y = (*self.indices, f"{self.name} $/\\,N$")[:2]
        return ObservableKind(
            f"nodes by {' and '.join(self.indices)}", self.indices, PlotAxes(x, y), least=0
        )

    def axes(self, bins: Bins) -> tuple[Axis, ...]:
        if not self.indices:
            return tuple(Axis(f"index_{i}", np.arange(n), 0) for i, n in enumerate(self.shape))
        fine, coarse = (bins.unit, bins.per_octave), (bins.pair_unit, bins.pair_per_octave)
        edges = upper_edges(*(fine if len(self.indices) == 1 else coarse), self.largest)
        return tuple(Axis(index, edges, 0) for index in self.indices)


def as_user(name: str, observable: Observable) -> UserObservable:
    """Without its shape, which only a call can tell."""
    if observable.version and re.fullmatch("[0-9a-f]{16}", observable.version):  # of a stored run
        return UserObservable(name, (), observable.version, observable.function, is_python=True)
    digest = hashlib.sha256()
    if observable.version is None:
        for part in function_contents(observable.function):
            digest.update(hashlib.sha256(part).digest())
    else:
        digest.update(observable.version.encode())
    return UserObservable(name, (), digest.hexdigest()[:16], observable.function, is_python=True)


def split_observe(observe: Observe) -> tuple[list[str] | None, dict[str, Own]]:
    """The names of built-in observables, and the user's own by name."""
    if observe is None:
        return None, {}
    several = isinstance(observe, Iterable) and not isinstance(observe, str | Mapping)
    names: list[str] = []
    functions: list[tuple[str, Any]] = []
    for item in observe if several else [observe]:  # type: ignore[union-attr]
        if isinstance(item, str):
            names += [name.strip() for name in item.split(",")]
        elif isinstance(item, Mapping):
            functions += item.items()
        elif isinstance(item, Histogram | Observable):
            functions.append((item.name, item))
        elif callable(item):
            functions.append((getattr(item, "__name__", ""), item))
        else:
            raise unknown_name("observable", item, OBSERVABLES)
    # Programs for 0.1.0 may use the names of later observables for their own.
    later = {name for name, kind in OBSERVABLES.items() if kind.first_format > 1}
    known = [name for name in names if name in OBSERVABLES or name in OWNERS]
    free = later - set(choose_observables(known, None))
    taken = {name for name in (*QUANTITIES, *MOMENTS) if OWNERS.get(name, name) not in free}
    taken |= {"nodes", "run"}
    for name, function in functions:
        is_own = callable(function) or isinstance(function, Histogram | Observable)
        if not (isinstance(name, str) and name.isidentifier() and is_own):
            raise InputError("name your own observable: observe=[{'my_name': function}]")
        if name in taken:
            raise InputError(f"the name {name!r} is taken: use observe=[{{'other': function}}]")
        taken.add(name)
    if not names and not functions:
        raise InputError(f"observe is empty. Name at least one of {', '.join(OBSERVABLES)}")
    return names, dict(functions)

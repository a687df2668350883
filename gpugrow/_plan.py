"""The definition of a run: all that decides its sums, apart from which realizations it holds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ._bins import Bins
from ._errors import InputError, TooLargeError, unknown_name
from ._law import STREAM_VERSION
from ._model_description import Description, describe_model
from ._models import Model, require_model
from ._network import MOST_STORED
from ._numbers import Sizes, format_bytes, read_sizes
from ._observables import OBSERVABLES, QUANTITIES, Layout, choose_observables

SAMPLERS = ("auto", "redirection", "classes")
MOST_LINKS = 2**52
MOST_REALIZATIONS = 2**48
DEGREE_ONLY_WAY_OUT = (
    "A degree-only run stores no network: use observe=['degree'] or --observe degree"
)
# Up to this many links, redirection counts degrees faster than the classes do, in 20 MB a thread.
_DEGREES_BY_REDIRECTION = 2**22

UserFunction = Callable[[Any], Any]
Observe = str | UserFunction | Mapping[str, UserFunction] | Iterable[Any] | None


@dataclass(frozen=True)
class UserObservable:
    """A JAX function of one network. A file keeps all but the function."""

    name: str
    shape: tuple[int, ...]
    fingerprint: str
    function: UserFunction | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Plan:
    model: Model | None  # None for a network that was measured, not grown
    sizes: tuple[int, ...]
    layout: Layout
    sampler: str
    user_observables: tuple[UserObservable, ...] = ()
    stream_version: int = STREAM_VERSION
    # Taken when a run is planned, since a Python function may read a variable that changes later.
    model_description: Description | None = field(default=None, compare=False, repr=False)

    @property
    def grown_model(self) -> Model:
        if self.model is None:
            raise InputError("this result is the measurement of one network, and has no model")
        return self.model

    @property
    def links_added(self) -> int:
        model = self.grown_model
        return model._link_count(self.sizes[-1]) - model.start.links

    @property
    def stores_network(self) -> bool:
        return (
            self.sampler == "redirection"
            or bool(self.user_observables)
            or _needs_network(self.layout.observables)
        )

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of everything that is summed, with the size as the first axis."""
        layout = self.layout
        shapes = {name: layout.shape(name) for name in (*layout.count_cells, *layout.moment_cells)}
        shapes |= {user.name: user.shape for user in self.user_observables}
        return {name: (len(self.sizes), *shape) for name, shape in shapes.items()}


def make_plan(
    model: Model, nodes: Sizes, observe: Observe, bins: Bins | None = None, sampler: str = "auto"
) -> Plan:
    model = require_model(model)
    sizes = read_sizes(nodes)
    model._check_size(sizes[0])
    names, functions = split_observe(observe)
    observables = choose_observables(names, model._not_a_tree())
    needs_network = bool(functions) or _needs_network(observables)
    sampler = choose_sampler(model, sizes[-1], needs_network, sampler)
    if needs_network or sampler == "redirection":
        check_storable(model, sizes[-1])
    if model._link_count(sizes[-1]) > MOST_LINKS:
        raise InputError(f"nodes = {sizes[-1]:.3g} is too many: the limit is 2^52 links")
    users: tuple[UserObservable, ...] = ()
    if functions:
        from ._backends.user_observables import describe

        users = tuple(describe(name, functions[name], model, sizes) for name in sorted(functions))
    layout = model_layout(model, sizes, observables, bins)
    description = describe_model(model, sizes[-1])
    return Plan(model, sizes, layout, sampler, users, model_description=description)


def model_layout(
    model: Model, sizes: tuple[int, ...], observables: tuple[str, ...], bins: Bins | None
) -> Layout:
    return Layout(observables, read_bins(bins), max(sizes[-1], model._largest_degree(sizes[-1])))


def read_bins(bins: Bins | None) -> Bins:
    if bins is not None and not isinstance(bins, Bins):
        raise InputError(f"bins must be like Bins(unit=1024, per_octave=16), not {bins!r}")
    return bins or Bins()


def choose_sampler(model: Model, nodes: int, needs_network: bool, sampler: str) -> str:
    """Never by the hardware, since the two samplers give different realizations."""
    if sampler not in SAMPLERS:
        raise unknown_name("sampler", sampler, SAMPLERS)
    can_redirect = model._redirects()
    if sampler == "redirection" and not can_redirect:
        raise InputError(
            "the redirection sampler needs the redirection model, the uniform kernel or k + w "
            "(w > -1 for one link per node; w >= 0 for 2 to 16). Use the sampler 'classes'"
        )
    if sampler != "auto":
        return sampler
    small = model._link_count(nodes) <= _DEGREES_BY_REDIRECTION
    return "redirection" if can_redirect and (needs_network or small) else "classes"


def check_storable(model: Model, nodes: int) -> None:
    links = model._link_count(nodes)
    if max(nodes, links) + model.start.nodes > MOST_STORED:
        raise TooLargeError(
            f"a stored network of {nodes:.3g} nodes needs {format_bytes(8 * nodes + 4 * links)} "
            f"of memory, and may have at most {MOST_STORED:.3g} links. {DEGREE_ONLY_WAY_OUT}"
        )


def split_observe(observe: Observe) -> tuple[list[str] | None, dict[str, UserFunction]]:
    """The names of built-in observables, and the user's functions by name."""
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
        elif callable(item):
            functions.append((getattr(item, "__name__", ""), item))
        else:
            raise unknown_name("observable", item, OBSERVABLES)
    taken = {*QUANTITIES, "age_sum", "nodes", "run"}
    for name, function in functions:
        if not (isinstance(name, str) and name.isidentifier() and callable(function)):
            raise InputError("name your own observable: observe=[{'my_name': function}]")
        if name in taken:
            raise InputError(f"the name {name!r} is taken: use observe=[{{'other': function}}]")
        taken.add(name)
    if not names and not functions:
        raise InputError(f"observe is empty. Name at least one of {', '.join(OBSERVABLES)}")
    return names, dict(functions)


def _needs_network(observables: Iterable[str]) -> bool:
    return any(OBSERVABLES[name].needs_network for name in observables)

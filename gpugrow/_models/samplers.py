"""The ways to grow a model, what each can do, and which one a run takes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .._base.errors import InputError, unknown_name
from .._networks.network import MOST_STORED
from .law import ClassLaw, LeapLaw, RedirectionLaw
from .leaps import why_no_leaps
from .loops.link_law import MOST_GROWN_LINKS, LinkLaw
from .model import Model, link_count, traits
from .rules.rule import trace
from .rules.step_law import StepLaw

# Up to this many links, a stored network gives degrees sooner than the classes, in 20 MB a thread.
_FASTER_IF_STORED = 2**22


@dataclass(frozen=True)
class Sampler:
    """What the growers of this name can do, on whichever device."""

    name: str  # in files
    prepare: Callable[[Model, int], Any]  # what they read of a model, for a largest size
    is_compiled: bool = True  # in kernels/, where it reads a `Law`. Otherwise JAX traces it
    makes_networks: bool = True
    counts_degrees: bool = False  # without storing a network
    has_sharp_means: bool = True
    only_on_cpu: bool = False
    draws_links_apart: bool = False  # so that many threads can share one tree
    most_nodes: int | None = None  # if that is fewer than a `Network` can hold
    most_links: int = MOST_STORED  # in a stored network
    first_format: int = 1  # of the result file


REDIRECTION = Sampler("redirection", RedirectionLaw, draws_links_apart=True)
CLASSES = Sampler("classes", ClassLaw, counts_degrees=True)
LEAP = Sampler(
    "leap",
    LeapLaw,
    makes_networks=False,
    counts_degrees=True,
    has_sharp_means=False,
    only_on_cpu=True,
    first_format=2,
)
RULE = Sampler(
    "rule",
    trace,
    is_compiled=False,
    has_sharp_means=False,
    most_nodes=10**9,
    first_format=2,
)
STEPS = replace(RULE, prepare=StepLaw, is_compiled=True)  # a rule's bits, and so its name
LINK_RULE = replace(RULE, only_on_cpu=True)
LINKS = Sampler(
    "links", LinkLaw, has_sharp_means=False, only_on_cpu=True, most_links=MOST_GROWN_LINKS
)
NOT_GROWN = Sampler("none", ClassLaw, has_sharp_means=False)  # a measured network
SAMPLERS = {
    sampler.name: sampler for sampler in (REDIRECTION, CLASSES, LEAP, RULE, LINKS, NOT_GROWN)
}
_OFFERED = SAMPLERS | {"steps": STEPS, "link rule": LINK_RULE}  # by the names in `Traits`


def choose_sampler(model: Model, nodes: int, needs_network: bool, name: str) -> Sampler:
    """Never by the hardware, since the samplers give different realizations."""
    offered = [_OFFERED[own] for own in traits(model).samplers]
    if name != "auto":
        return _named(model, offered, name)
    counting = [sampler for sampler in offered if sampler.counts_degrees]
    if counting and not needs_network and link_count(model, nodes) > _FASTER_IF_STORED:
        return counting[0]
    return offered[0]


def _named(model: Model, offered: list[Sampler], name: str) -> Sampler:
    for sampler in offered:
        if sampler.name == name:
            return sampler
    if CLASSES not in offered:
        raise InputError(f"[{model}] has only the sampler {offered[0].name!r}: drop {name!r}")
    if name == REDIRECTION.name:
        raise InputError(
            "the redirection sampler needs the redirection model, the uniform kernel or k + w "
            "(w > -1 for one link per node; w >= 0 for 2 to 16). Use the sampler 'classes'"
        )
    if name != LEAP.name:
        raise unknown_name("sampler", name, ("auto", REDIRECTION.name, CLASSES.name, LEAP.name))
    if need := why_no_leaps(model):
        raise InputError(f"the sampler 'leap' needs {need}, unlike [{model}]. Use 'classes'")
    return LEAP

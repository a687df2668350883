"""The observables that search from every node, and so cost N^2."""

from __future__ import annotations

from collections.abc import Iterable

from .._base.messages import tell
from .registry import OBSERVABLES

_SECONDS_PER_LINK = 5e-9  # a rough guess at one core
_LONG_RUN, _SLOW_NETWORK = 30, 1  # seconds


def searching(observables: Iterable[str], *, is_forest: bool) -> list[str]:
    kinds = ((name, OBSERVABLES[name]) for name in observables)
    return [n for n, kind in kinds if kind.search_cost and not (is_forest and kind.is_for_trees)]


def cost_of_searches(names: Iterable[str], nodes: int, links: int) -> float:
    """In links grown. Distances and the diameter come from one search."""
    return sum({OBSERVABLES[name].search_cost for name in names}) * nodes * (nodes + links)


def tell_of_long_searches(names: list[str], cost: float, networks: int | None) -> None:
    """`cost` is that of one network. `networks` is None if their number is open."""
    seconds = cost * _SECONDS_PER_LINK
    if seconds > _SLOW_NETWORK or seconds * (networks or 0) > _LONG_RUN:
        tell(
            f"measuring {' and '.join(names)} takes a search from every node, so the time grows as "
            f"N^2 or faster: expect of the order of {float(f'{seconds:.1g}'):g} s for each network",
            warning=True,
        )

"""The hidden sizes at which a sharp run looks at each network."""

from __future__ import annotations

from dataclasses import dataclass

from .._models.law import HEAD_CLASSES
from .._models.model import Model, largest_degree

_ALL_SIZES = 64  # a run as short as this has a rung at each size, and no bias at all
WIDEST = 1024  # the largest degree that is summed
_PAIR_WIDTH = 32  # kernels/shares.h relies on this


@dataclass(frozen=True)
class Ladder:
    """A rung has a cell for each degree from 0 to `width`, and then a square of pairs."""

    rungs: tuple[int, ...]  # nodes added to the start graph, rising
    width: int
    pair_width: int  # 0 if no pairs are summed

    @property
    def cells(self) -> int:
        return self.width + 1 + (self.pair_width + 1) ** 2 * bool(self.pair_width)


NO_LADDER = Ladder((), 0, 0)


def make_ladder(model: Model, nodes: int, *, with_pairs: bool) -> Ladder:
    """In integers, so that every machine finds the same rungs. The last is at the last draw."""
    rungs, added = [], nodes - model.start.nodes - 1
    density = min(model.links, 2)  # several links make several hubs, whose degrees spread less
    while added >= 0:
        rungs.append(added)
        added -= 1 if rungs[0] < _ALL_SIZES else max(_spacing(added) // density, 1)
    width = min(max(largest_degree(model, nodes), HEAD_CLASSES), WIDEST)
    return Ladder(tuple(reversed(rungs)), width, min(width, _PAIR_WIDTH) * with_pairs)


def _spacing(added: int) -> int:
    """Twelve rungs for each factor of e at first, and five once they are dear and less needed."""
    return max(added * (added + 100) // (5 * added + 1400), 1)

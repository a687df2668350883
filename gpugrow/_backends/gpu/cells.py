"""Which cells of a network's own table are commonly hit, and so worth a place in shared memory."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

NOT_WANTED = 2**32 - 1
# Of the room. Low bins are the common ones, and for pairs the rows of low k.
SHARES = {"degree": 2, "degree_pairs": 16, "in_component": 4, "out_component": 1}


class Cells(NamedTuple):
    """Of one observable, as in kernels/cuda/task.h."""

    first: int = NOT_WANTED
    common_bins: int = 0
    first_rare: int = 0


def share_out(bins: Mapping[str, int], room: int) -> dict[str, Cells]:
    """What an observable does not need of its share goes to the others."""
    common, waiting = {}, sorted(bins, key=lambda name: bins[name] / SHARES[name])
    for place, name in enumerate(waiting):
        shares = sum(SHARES[own] for own in waiting[place:])
        common[name] = min(bins[name], room * SHARES[name] // shares)
        room -= common[name]
    cells, first, first_rare = {}, 0, 0
    for name, count in bins.items():
        cells[name] = Cells(first, common[name], (first_rare - common[name]) % 2**32)
        first, first_rare = first + common[name], first_rare + count - common[name]
    return cells

"""What events that no network has had, or few, add to the error. The sample cannot know of it."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import Floats

_DOMINANT = 1 / 3
_ENOUGH_EVENTS = 30  # in the whole sample, for the blocks to show their spread


def unseen_per_step(rates: Floats, counts: Floats, seen: np.ndarray) -> Floats:
    """The part of one link that the equations may misplace. All arrays are [degree, rung].

    A node moves the total weight by as much as its own is off a straight line in k, and it
    moves the counts by its share of the links. The equations miss the product. The error bar covers
    this where the seen degrees do the same on a larger scale, but never for a dominant node.
    """
    reached = np.logical_or.accumulate(seen[::-1])[::-1]  # hubs leave gaps below the largest
    k, shares = np.arange(len(rates))[:, None], counts * reached
    shares = shares / shares.sum(axis=0).clip(1e-300)
    k_off, rate_off = (each - (shares * each).sum(axis=0) for each in (k, rates))
    slope = (shares * k_off * rate_off).sum(axis=0) / (shares * k_off**2).sum(axis=0).clip(1e-300)
    off_line = (rate_off - slope * k_off).clip(-1, 1)
    link_ends = (k * counts).sum(axis=0)
    missed = counts * abs(off_line) * np.maximum(abs(off_line), k / link_ends)
    dominant = (missed * ~seen * (off_line > _DOMINANT)).sum(axis=0)
    beyond = (missed * ~reached).sum(axis=0)
    return np.maximum(dominant, beyond**2 / missed.sum(axis=0).clip(1e-300))


def rare_per_step(rates: Floats, counts: Floats, steps: Floats, realizations: int) -> Floats:
    """The same for links that are rare, and change the total weight by an unusual amount.

    They count as far as they, and not the common links, make that weight vary: as with leaves that
    have almost no weight until they get a link. `steps` are those from each rung to the next.
    """
    links = (rates * counts)[:-1]  # in a step, to a node of each degree
    gains = np.diff(rates, axis=0)
    unusual = (gains - (links * gains).sum(axis=0) / links.sum(axis=0).clip(1e-300)).clip(
        -1, 1
    ) ** 2
    events = realizations * np.cumsum(links * steps, axis=1)
    rare = np.where(events < _ENOUGH_EVENTS, events, 0)
    share = (rare * unusual).sum(axis=0) / (events * unusual).sum(axis=0).clip(1e-300)
    return share * (unusual * np.minimum(rare, np.sqrt(rare))).sum(axis=0) / realizations

"""The exact solver: it shares out the time among the sizes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from .clock import Clock, OutOfTimeError
from .inversion import Bounded
from .newton import UnsettledError
from .process import Population
from .refinement import Batch
from .request import QUANTITIES, Request


def solve(request: Request, sizes: Sequence[int], clock: Clock) -> Bounded:
    """[size, bins...], from the bin of 0. Sizes must exceed the start graph. NaN is "not found"."""
    Population(request.model, sizes[-1])  # it raises if the model cannot grow that far
    value, error = np.full((2, len(sizes), *request.shape), np.nan)
    waiting = _batches(sizes) if QUANTITIES[request.name].joins_sizes else [[n] for n in sizes]
    least_share = clock.left / 10  # so that too many sizes leave some solved, and not none
    while waiting and clock.left > 0:
        own, *waiting = waiting
        batch = Batch(request, own, clock)
        # An early batch may take twice its share, since later ones are the less likely to succeed.
        share = clock.within(max(2 * clock.left / (len(waiting) + 2), least_share))
        with suppress(OutOfTimeError, UnsettledError), share, np.errstate(all="ignore"):
            if len(own) > 1 and not batch.is_hopeless and batch.is_hard():
                waiting = [own[: len(own) // 2], own[len(own) // 2 :], *waiting]
                continue
            if not batch.is_hopeless:
                batch.refine()
        places = np.searchsorted(sizes, own)
        value[places], error[places] = batch.best
        if batch.is_hopeless:
            break
    return Bounded(value, error)


def _batches(sizes: Sequence[int]) -> list[list[int]]:
    """Sizes within a decade need about the same steps and classes."""
    batches: list[list[int]] = []
    for size in sizes:
        if batches and size < 10 * batches[-1][0]:
            batches[-1].append(size)
        else:
            batches.append([size])
    return batches

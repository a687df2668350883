"""Noticing errors that rest on a few rare networks. Such an error is usually too small."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.messages import tell
from .._sums.statistics import Statistics

_MOST_KURTOSIS = 10  # of the blocks. A normal law has 3, and 64 blocks of it stay below 10
_LEAST_RIVALS = 30  # networks with a large second hub, that a gel's ensemble must be due
_EARLY_DECADES = 2  # before a gel's onset, from which a few networks have a large hub
_ROUNDING = 1e-14
LEAST_RESOLVED = 1e-21  # of a user's observable, to nine digits
_FEEL_A_RIVAL = ("mean_max_degree", "degree_square_sum")


def are_dominated(values: Floats, deviations: Floats) -> NDArray[np.bool_]:
    """Whether a few of the blocks make up the error of each value."""
    variance = (deviations**2).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        kurtosis = len(deviations) * ((deviations**2 / variance) ** 2).sum(axis=0)
    return (kurtosis > _MOST_KURTOSIS) & (np.sqrt(variance) > _ROUNDING * abs(values))


def doubt_from_theory(statistics: Statistics) -> str:
    """The blocks cannot show networks that have not come up at all, but theory knows of them."""
    if statistics.kind is None and 0 < abs(statistics.mean).max() < LEAST_RESOLVED:
        return doubt_about_tiny_values(statistics.name)
    return _doubt_about_a_gel(statistics) or _doubt_about_early_links(statistics)


def doubt_about_tiny_values(name: str) -> str:
    return (
        f"{name} has values below {LEAST_RESOLVED:.0e}, but is summed in steps of 8e-31, so its "
        "mean may lose digits or be zero. Scale it up"
    )


def _doubt_about_early_links(statistics: Statistics) -> str:
    if statistics.is_users or statistics.name not in ("link_count", "triangles"):
        return ""
    from ..theory._closed_forms import early_luck

    luck = early_luck(statistics.model, statistics.name, statistics.sizes[-1])
    if not luck / statistics.realizations > statistics.sem[-1]:
        return ""
    return (
        f"rare networks dominate the error of {statistics.name}: one more with an early link would "
        "move the mean by more than that error. The true error may be far larger"
    )


def _doubt_about_a_gel(statistics: Statistics) -> str:
    """A second hub reaches degree x with a chance of about x^(1 - gamma).

    Below gamma = 3, the variance therefore comes from networks in which it rivals the first.
    """
    if statistics.name not in _FEEL_A_RIVAL:
        return ""
    from ..theory._onsets import onsets

    own, nodes = onsets(statistics.model), statistics.sizes[-1]
    if not 1 < own.gamma < 3 or math.log10(nodes) < own.gel_decades - _EARLY_DECADES:
        return ""
    one_in = nodes ** (own.gamma - 1)
    if one_in < _LEAST_RIVALS or not 1 < statistics.realizations < _LEAST_RIVALS * one_in:
        return ""
    return (
        f"rare networks dominate the error of {statistics.name}: now and then such a gel has an "
        "early or a second hub of the order of N. The true error may be far larger; the "
        "quantiles of max_degree are safe"
    )


def doubt_about_bins(statistics: Statistics, places: Iterable[tuple[int, ...]]) -> str:
    """Each place names a size and a bin. Sharp means allow for their skew themselves."""
    if doubt := doubt_from_theory(statistics):
        return doubt
    plain = [place for place in places if not statistics.is_sharp[place]]
    doubted = sum(
        bool(are_dominated(statistics.mean[place], statistics.plain.deviations_at(place)))
        for place in plain
    )
    if not doubted:
        return ""
    if not statistics.axes:
        return doubt_in_words(statistics.name)
    if len(plain) == 1:
        return doubt_in_words(f"this bin of {statistics.name}")
    return doubt_in_words(f"{doubted} of these bins")


def doubt_in_words(what: str) -> str:
    return (
        f"rare networks dominate the error of {what}, so the true error may be far larger. "
        "See whether more realizations shrink it"
    )


def warn_about_one_number(statistics: Statistics) -> None:
    """A distribution always ends in rare bins, whose errors say so plainly. A mean hides them."""
    sizes = [(size,) for size in range(len(statistics.sizes))]
    if not statistics.axes and (doubt := doubt_about_bins(statistics, sizes)):
        tell(doubt, warning=True)

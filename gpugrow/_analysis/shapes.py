"""Testing one network, or a few, by the overall shape of their histograms.

Single bins of one network say little. A mean over all its nodes, such as that of ln k, says much
more. Its distribution is not assumed, but taken from single networks of the reference model.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import Floats
from .._observables.layout import Layout
from .._observables.registry import OBSERVABLES, Derived

# It is nearly the best statistic for the exponent of the attachment kernel.
FEW_NETWORKS = 32  # below this, a result's own spread is too uncertain to test it by
MAIN_SHAPE = "degree: mean of ln k"
_RESAMPLES = 20_000
_TAIL_SHARE = 0.05
_ENOUGH_BEYOND = 5


def means_among(observables: Iterable[str]) -> list[Derived]:
    """Those without a histogram. Each gives one shape: its value, or its mean over all nodes."""
    means = (OBSERVABLES[name].derived for name in observables if not OBSERVABLES[name].indices)
    return [mean for mean in means if mean]


def shapes_of(layout: Layout, counts: dict[str, Floats]) -> dict[str, Floats]:
    """From counts [network, bins...] with bin 0, and sums. All are linear, so can be averaged."""
    found: dict[str, Floats] = {}
    for mean in (mean for mean in means_among(layout.observables) if mean.summed_as in counts):
        values = counts[mean.summed_as] / 2.0**mean.fraction_bits - mean.offset
        if mean.indices and mean.ratio:
            linked = counts[mean.ratio[1]][:, 1:].sum(axis=1).clip(1)
            found[f"{mean.name}: mean over nodes"] = values.sum(axis=1) / linked
        else:
            found[mean.name] = values
    for name in (name for name in layout.count_cells if name in counts):
        axes = replace(layout, shows_degree_zero=False).axes(name)
        own = counts[name][:, *(slice(axis.least, None) for axis in axes)]
        own = own.reshape(len(own), -1)
        shares = own / own.sum(axis=1, keepdims=True).clip(1e-300)
        logs = [
            np.log(np.sqrt((axis.first + 1.0 - axis.least) * (axis.last + 1.0 - axis.least)))
            for axis in axes
        ]
        grids = [grid.ravel() for grid in np.meshgrid(*logs, indexing="ij")]
        labels = [f"ln {axis.name}" if axis.least else f"ln({axis.name} + 1)" for axis in axes]
        if (
            OBSERVABLES[name].needs_births and len(axes) == 2
        ):  # its margins are fixed, or those of degree
            labels, grids = [" ".join(labels)], [grids[0] * grids[1]]
        elif len(axes) == 2:
            labels, grids = [*labels, " ".join(labels)], [*grids, grids[0] * grids[1]]
        found |= {
            f"{name}: mean of {label}": shares @ g for label, g in zip(labels, grids, strict=True)
        }
    return found


@dataclass(frozen=True)
class Shape:
    label: str
    measured: float
    mean: float
    spread: float
    scores: Floats  # |z| of the reference's own networks

    @property
    def z(self) -> float:
        return float((self.measured - self.mean) / self.spread)


class ShapeTest:
    def __init__(self, measured: dict[str, Floats], members: dict[str, Floats], count: int) -> None:
        """`measured` is the mean over `count` networks."""
        self.networks = len(next(iter(members.values())))
        picks = np.arange(self.networks)[:, None]
        if count > 1:
            picks = np.random.default_rng(0).integers(self.networks, size=(_RESAMPLES, count))
        self.shapes = []
        for label, values in members.items():
            means = values[picks].mean(axis=1) if count > 1 else values
            # Not below rounding, for a shape that is the same in every network.
            spread = max(float(means.std()), 1e-9) * (1 + count / self.networks) ** 0.5
            scores = abs(means - means.mean()) / spread
            self.shapes.append(Shape(label, measured[label].item(), means.mean(), spread, scores))

    def p_values(self) -> list[float]:
        """For the main shape, if there is one, and then for the largest |z| of the others."""
        groups = [
            [s for s in self.shapes if (s.label == MAIN_SHAPE) == main] for main in (True, False)
        ]
        return [
            _chance_beyond(max(abs(s.z) for s in group), np.max([s.scores for s in group], axis=0))
            for group in groups
            if group
        ]


def _chance_beyond(score: float, sample: Floats) -> float:
    """By counting; past the sample, by a power law through its tail, which is cautious."""
    beyond = np.count_nonzero(sample >= score * (1 - 1e-9) - 1e-6)
    counted = (beyond + 1) / (len(sample) + 1)
    top = max(int(_TAIL_SHARE * len(sample)), _ENOUGH_BEYOND)
    threshold, *tail = np.sort(sample)[-top - 1 :]
    if beyond >= _ENOUGH_BEYOND or threshold < 0.5 or tail[-1] <= threshold * (1 + 1e-6):
        return float(counted)
    # This form allows for the exponent being an estimate.
    distance = math.log(score / threshold) / np.log(np.array(tail) / threshold).sum()
    extrapolated = top / len(sample) * (1 + distance) ** -top
    return float(min(counted, max(extrapolated, beyond / len(sample))))

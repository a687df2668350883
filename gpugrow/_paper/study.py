"""What the sections of the reproduction share: runs, checks and their verdicts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base.arrays import Floats
from .._models.model import Model
from .._plots import style
from .._plots.drawn_bins import DrawnBins
from .._results.means import Means, axes_of, values_of
from .._results.result import Result, statistics_of
from .._run.simulate import simulate
from .._sums.estimate import Estimate

# A true claim then fails by chance about once in 30,000, so all together once in a few hundred.
SIGMAS = 4.5

Quantity = Callable[[Means], Any]


@dataclass(frozen=True)
class Check:
    claim: str
    theory: float
    measured: Estimate
    allowance: float = 0.0  # for finite size
    basis: str = ""  # of the allowance
    meaning: str = ""  # of the theory's value, where the number alone does not say

    @property
    def holds(self) -> bool:
        distance = abs(self.measured.value - self.theory)
        return bool(distance <= SIGMAS * self.measured.error + self.allowance)


@dataclass
class Study:
    quick: bool
    seed: int
    threads: int | None = None
    runs: list[tuple[int, int]] = field(default_factory=list)  # drawn: nodes, realizations
    checks: list[Check] = field(default_factory=list)
    _first: int = 0

    def run(
        self,
        model: Model,
        observe: str,
        nodes: Any = None,
        *,
        drawn: bool = True,
        realizations: int = 0,
        **options: Any,
    ) -> Result:
        """By default a ladder of decades. Each run takes its own range of realizations."""
        nodes = nodes or self.ladder(1e4)
        realizations = realizations or max(int((8e6 if self.quick else 2e8) / np.max(nodes)), 128)
        first, self._first = self._first, self._first + realizations
        options |= {"seed": self.seed, "first": first, "threads": self.threads}
        result = simulate(model, nodes, realizations, observe=observe, **options)
        if drawn:
            self.runs.append((result.nodes[-1], realizations))
        return result

    def ladder(self, largest_when_quick: float, sizes: int = 2) -> list[int]:
        largest = int(largest_when_quick) * (1 if self.quick else 10)
        return [largest // 10**i for i in reversed(range(sizes))]

    def check(self, *arguments: Any) -> None:
        self.checks.append(Check(*arguments))

    def check_limit(self, claim: str, theory: float, result: Result, quantity: Quantity) -> None:
        """`quantity` has a value for each decade."""
        self.check_last(claim, theory, *map(np.asarray, result.jackknife(quantity)))

    def check_last(self, claim: str, theory: float, values: Floats, errors: Floats) -> None:
        """The last of the values is judged, with its drift allowed."""
        last = Estimate(float(values[-1]), float(errors[-1]))
        self.check(claim, theory, last, abs(values[-1] - values[-2]), "drift")


def density(name: str, **place: int) -> Quantity:
    def at_place(means: Means) -> Floats:
        bins = [int(np.searchsorted(axis.last, place[axis.name])) for axis in axes_of(means, name)]
        return np.moveaxis(values_of(means, name), 0, -1)[tuple(bins)] / np.array(means.nodes)

    return at_place


def draw_density(
    ax: Axes,
    result: Result,
    name: str,
    label: str,
    colour: Any,
    theory: Callable[[Any], Any] | None,
) -> None:
    """The largest size, in bins that suit a log axis, with a theory for each whole value."""
    own = statistics_of(result, name)
    bins = DrawnBins(own)
    axis, mean, error = own.possible(bins.axis, -1), bins.mean[-1], bins.sem[-1]
    shown, scale = mean * own.realizations >= 3, axis.widths * float(own.sizes[-1])
    points = axis.centres[shown], (mean / scale)[shown], (error / scale)[shown]
    style.draw_points(ax, points, label, colour)
    if theory:
        values = np.unique(np.geomspace(axis.first[shown][0], axis.last[shown][-1], 200).round())
        ax.plot(values, theory(values), **style.THIN_THEORY)
    ax.set(xscale="log", yscale="log")

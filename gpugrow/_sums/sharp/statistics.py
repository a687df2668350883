"""The statistics of a quantity with sharp means. They are solved for on first use, and once."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._models.model import Model, link_count
from ..jackknife import NUDGES, too_few_blocks
from ..plan import Plan
from ..statistics import Statistics
from ..tally import Tally
from .balance import Laws
from .choice import Chosen, Plain, choose
from .exact import exact_candidates
from .solution import Candidate, Solution
from .systematic import nudges

_LEAST_BLOCKS = 8


def sharp_statistics(plan: Plan, tally: Tally, model: Model) -> dict[str, Statistics]:
    """With one solution for both observables, since the pairs need the degrees."""
    solution = Solution(plan, model, tally) if tally.rungs else None
    return {name: SharpStatistics(plan, tally, name, model, solution) for name in plan.sharp.names}


class SharpStatistics(Statistics):
    nudge_count = NUDGES

    def __init__(
        self, plan: Plan, tally: Tally, name: str, model: Model, solution: Solution | None
    ) -> None:
        super().__init__(plan, tally, name)
        self._plan, self._model = plan, model
        self._solution = solution
        self._plain = Statistics(plan, tally, name)
        self.is_exact = not plan.sharp.rungs
        blocks = self.block_sizes
        self._is_solvable = False
        if not plan.links_added:
            self.why_plain = "no node is added to the start graph"
        elif not self.is_exact and (len(blocks) < _LEAST_BLOCKS or too_few_blocks(blocks)):
            self.why_plain = (
                f"a sharp error needs {_LEAST_BLOCKS} or more realizations, in different blocks"
            )
        else:
            self._is_solvable = True
            self.why_plain = "no well-filled bin would gain, as is usual for a gel or a tiny sample"

    @property
    def plain(self) -> Statistics:
        return self._plain

    @property
    def most_freedom(self) -> float:
        comes_from_blocks = self.is_sharp.any() and not self.is_exact
        return len(self.block_sizes) - 1 if comes_from_blocks else self._plain.most_freedom

    @cached_property
    def mean(self) -> Floats:
        return self._filled_in(self._plain.mean, lambda chosen: chosen.values[0])

    @cached_property
    def sem(self) -> Floats:
        return self._filled_in(self._plain.sem, lambda chosen: chosen.sem)

    @cached_property
    def is_sharp(self) -> NDArray[np.bool_]:
        return self._filled_in(self._plain.is_sharp, lambda chosen: chosen.is_sharp)

    @cached_property
    def bias_bound(self) -> Floats:
        return self._filled_in(self._plain.bias_bound, lambda chosen: chosen.systematic.bound)

    @cached_property
    def error_floor(self) -> Floats:
        return self._filled_in(self._plain.error_floor, lambda chosen: chosen.floor)

    def mean_without(self, block: int) -> Floats:
        plain = self._plain.mean_without(block)
        return self._filled_in(plain, lambda chosen: chosen.values[block + 1])

    def nudged_mean(self, row: int) -> Floats:
        values = self.mean.copy()
        for own, (used, _), rows in zip(values, self._by_size, self._nudges, strict=False):
            own[used] += rows[row]
        return values

    @cached_property
    def _nudges(self) -> list[Floats]:
        return [
            nudges(chosen.systematic, self._laws(size, used), size)
            for size, (used, chosen) in enumerate(self._by_size)
        ]

    def _filled_in(self, plain: NDArray[Any], part: Callable[[Chosen], Any]) -> NDArray[Any]:
        values = plain.copy()
        for own, (used, chosen) in zip(values, self._by_size, strict=False):
            own[used] = part(chosen)
        return values

    @cached_property
    def _by_size(self) -> list[tuple[NDArray[np.bool_], Chosen]]:
        """The bins that were hit or solved for, and their values."""
        if not self._is_solvable:
            return []
        # Equations that do not suit a kernel may overflow. Its bins then stay plain.
        with np.errstate(all="ignore"):
            try:
                solved = (
                    self._solution.candidates(self.name)
                    if self._solution
                    else exact_candidates(self._plan, self._model, self._plain)
                )
            except np.linalg.LinAlgError:
                return []
            used = self.hit.copy()
            for own, candidate in zip(used, solved, strict=True):
                own[*map(slice, candidate.mean.shape)] |= candidate.mean > 0
                if self.is_exact:  # the first bin that is not solved stands for all beyond
                    end = np.isfinite(np.atleast_2d(candidate.mean)[0]).sum()
                    np.atleast_2d(own)[0, end : end + 1] = True
            blocks = range(len(self.block_sizes))
            rows = [self._plain.mean[used], *(self._plain.mean_without(b)[used] for b in blocks)]
            by_size = np.split(
                np.array(rows), np.cumsum(used.reshape(len(used), -1).sum(axis=1))[:-1], 1
            )
            return [
                (used[size], self._choose(size, used[size], by_size[size], candidate))
                for size, candidate in enumerate(solved)
            ]

    def _choose(
        self, size: int, used: NDArray[np.bool_], plain_values: Floats, solved: Candidate
    ) -> Chosen:
        places = np.nonzero(used)
        inside = np.all(np.transpose(places) < solved.mean.shape, axis=1)
        nearest = [
            place.clip(0, end - 1) for place, end in zip(places, solved.mean.shape, strict=True)
        ]
        where: Any = (..., *nearest)
        solved = Candidate(*(part[where] for part in solved))
        solved = solved._replace(mean=np.where(inside, solved.mean, np.nan))
        plain = Plain(plain_values, self._plain.sem[size][used], self.block_sizes)
        return choose(plain, solved, self._laws(size, used), is_exact=self.is_exact)

    def _laws(self, size: int, used: NDArray[np.bool_]) -> Laws:
        nodes, axis, places = self.sizes[size], self.axes[0], np.nonzero(used)[0]
        links = link_count(self._model, nodes)
        total, ends = (nodes, 2 * links) if self.name == "degree" else (links, None)
        return Laws(total, ends, axis.first[places], axis.last[places])

"""What the models share whose newcomers draw any number of targets by weight."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..._base.messages import tell
from ..._base.resources import require_memory
from ..._networks.network import topology
from ..attachment_kernels import (
    FIRST_TABLE_SIZE,
    formula_of,
    known_up_to,
    past_the_end,
)
from ..law import NOTHING_CAN_ATTACH, series_fields
from ..link_counts import LinkCounts
from ..model import Model, Traits, largest_degree, last_weighed_degree
from ..weights import LARGEST_WEIGHT, invalid_weight


def counted_traits(model: Model, counts: LinkCounts) -> Traits:
    is_cut = counts.most > model.start.nodes and not model.repeats
    return Traits(
        ("links",),
        None,
        weighs_by_degree_alone=False,
        link_counts=counts,
        links_vary=is_cut or not counts.is_fixed,
        may_add_no_link=counts.least == 0,
        is_link_model=True,
    )


class WeightedLinks:
    """The fields of the law for one largest size, and the reasons why growth may stop."""

    def __init__(
        self, model: Model, counts: LinkCounts, nodes: int, *, by_in_degree: bool = False
    ) -> None:
        self._model, self._counts, self._nodes = model, counts, nodes
        self._by_in_degree, start = by_in_degree, model.start
        self._degrees = (
            start.degrees - topology(start).out_degrees if by_in_degree else start.degrees
        )

    def fields(self, *, has_fitness: bool = False, has_series: bool = True) -> dict[str, Any]:
        """Without `has_series`, the table holds every degree that can occur."""
        self._check_first_weights()
        counts, (slope, base, is_exact) = self._counts, self._line_above()
        fields = self._table_fields(has_series=has_series) | {
            "start_degrees": self._degrees.astype(np.uint64),
            "by_in_degree": self._by_in_degree,
            "has_fitness": has_fitness,
            "line_slope": np.float64(slope).view(np.uint64),
            "line_base": np.float64(base).view(np.uint64),
            "line_is_weight": is_exact and not has_fitness,
        }
        if counts.chances is None:
            return fields | {"link_counts": counts.counts[: self._nodes - self._model.start.nodes]}
        return fields | {
            "link_counts": counts.counts,
            "link_choices": len(counts.counts),
            "link_chances": counts.cumulative_chances(),
        }

    def _degrees_at_birth(self) -> np.ndarray:
        """Of the start nodes, and of the newcomers that a later one may see."""
        counts, first = self._counts, self._model.start.nodes
        newcomers = max(self._nodes - 1 - first, 0)
        if not newcomers:
            return np.unique(self._degrees)
        if self._by_in_degree:
            return np.union1d(self._degrees, [0])
        own = counts.counts[:newcomers] if counts.chances is None else counts.counts
        if not self._model.repeats and counts.chances is None:
            own = np.minimum(own, first + np.arange(len(own)))
        elif not self._model.repeats:  # a newcomer that sees too few nodes links to them all
            seen = np.arange(first, min(first + newcomers, counts.most))
            own = np.append(own[own < first + newcomers], seen)
        return np.union1d(self._degrees, own)

    def _check_first_weights(self) -> None:
        """Those of the degrees that nodes gain later are judged when one is reached."""
        if self._nodes == self._model.start.nodes:
            return
        kernel, degrees = self._model.kernel, self._degrees_at_birth()
        weights = kernel(degrees)
        for k, weight in zip(degrees.tolist(), weights.tolist(), strict=True):
            if k == 0 and np.isnan(weight):
                raise InputError(
                    f"nodes of {self._what_k_counts} 0 need a weight, but A_k = {kernel} has none "
                    "at k = 0. A Table begins at k = 1: use a function, or a file with a row for 0"
                )
            if not 0 <= weight <= LARGEST_WEIGHT:
                raise invalid_weight(self._model, k, weight, self._nodes)
        if self._by_in_degree and degrees[0] == 0 and weights[0] == 0:
            tell(
                f"A_k = {kernel} is zero at in-degree 0, so only the first nodes ever get a link. "
                "Price's model has a shift: Linear(1), or --shift 1",
                warning=True,
            )

    @property
    def _what_k_counts(self) -> str:
        return "in-degree" if self._by_in_degree else "degree"

    def _table(self, size: int) -> Floats:
        """Infinite where A_k is unknown or not valid, which stops the run if a node gets there."""
        require_memory(
            40 * size, f"the table of A_k up to k = {size}", "Use Power, which needs none"
        )
        last = min(size - 1, last_weighed_degree(self._model, self._nodes))
        known = int(min(last, known_up_to(self._model.kernel)))
        table = np.full(size, np.inf)
        table[: known + 1] = self._model.kernel(np.arange(known + 1))
        return np.where((table >= 0) & (table <= LARGEST_WEIGHT), table, np.inf)

    def _table_fields(self, *, has_series: bool) -> dict[str, Any]:
        kernel, largest = self._model.kernel, largest_degree(self._model, self._nodes)
        formula, size, series = formula_of(kernel), largest + 1, {}
        if has_series and formula:  # as for the degree classes
            least = max(
                FIRST_TABLE_SIZE, 1 << int(max(formula[0], 4 * abs(formula[1].shift))).bit_length()
            )
            if least < size and all(0 <= kernel(k) <= LARGEST_WEIGHT for k in (least, largest)):
                size, series = least, series_fields(formula[1], least, largest, 0)
        return {"table_size": size, "table": self._table(size), **series}

    def _line_above(self) -> tuple[float, float, bool]:
        """Its slope and base, and whether it is A_k itself. It must not depend on the size.

        A power up to 1 lies below its tangent, which is taken at the mean degree.
        """
        formula = formula_of(self._model.kernel)
        if not formula or formula[0] or not 0 <= formula[1].gamma <= 1:
            return 0, 0, False
        power = formula[1]
        k = max(self._counts.mean * (1 if self._by_in_degree else 2), 1, 1 - power.shift)
        slope = power.gamma * (k + power.shift) ** (power.gamma - 1)
        base = power.shift if power.gamma == 1 else float(power(k)) - slope * k
        if max(slope, base) > 1e100:  # times a fitness and the nodes, it could overflow
            return 0, 0, False
        return slope, max(base, 0), power.gamma in (0, 1) and base >= 0

    def why_stuck(self, status: int) -> InputError:
        model, kernel = self._model, self._model.kernel
        if status == NOTHING_CAN_ATTACH:
            return InputError(
                f"nothing can attach in one of the realizations of [{model}]: fewer nodes have any "
                "weight than a new node needs targets. Add an offset to the attachment kernel, or "
                "use another start graph"
            )
        last = last_weighed_degree(model, self._nodes)
        degrees = np.arange(self._degrees_at_birth()[0], int(min(last, known_up_to(kernel))) + 1)
        weights = kernel(degrees)
        invalid = np.flatnonzero(~((weights >= 0) & (weights <= LARGEST_WEIGHT)))
        if invalid.size:
            return invalid_weight(model, int(degrees[invalid[0]]), weights[invalid[0]], self._nodes)
        if known_up_to(kernel) < last:
            return past_the_end(kernel)
        return InputError(f"the weights of [{model}] overflow. Grow fewer nodes")

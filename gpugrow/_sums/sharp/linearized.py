"""The chance of a link to each degree, as far as it is linear in the counts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._models.attachment_kernels import known_up_to
from ..._models.model import Model, largest_degree, last_weighed_degree
from ..._models.weights import weight_table


class Linearization(NamedTuple):
    """About one total weight at each of some times, which are the last axis."""

    rates: Floats  # the chance that a given node of degree k takes a link
    slopes: Floats
    constant: Floats

    def excess(self, counts: Floats) -> Floats:
        """By what part the total weight is above the assumed one, from counts[k, time, column]."""
        return self.change(counts) + self.constant[:, None]

    def change(self, counts: Floats) -> Floats:
        return np.einsum("kt,ktc->tc", self.slopes, counts)


class Weights:
    """A_k up to `width`. Past it stands a straight line, whose sum the conservation laws give."""

    def __init__(self, model: Model, nodes: int, width: int, pair_width: int) -> None:
        table = weight_table(model, nodes, 2 * width + 1)
        table[np.isinf(table)] = 0  # where a table ends, which no network has reached
        far = int(np.flatnonzero(table)[-1])
        self._slope = (table[far] - table[width]) / (far - width) if far > width else 0.0
        self._intercept = table[width] - self._slope * width if far > width else 0.0
        self._table, self._start, self._model = table[: width + 1], model.start, model
        self._last_weighed = last_weighed_degree(model, nodes)
        hubs = model.start.degrees[model.start.degrees > width]
        hubs = hubs[hubs <= known_up_to(model.kernel)]
        self._hubs_past_line = float((model.kernel(hubs) - self._line(hubs)).sum())
        # Row 0 holds the self-loops, which move along it alone.
        ends = table[: pair_width + 1]
        self._pair_table = ends[:, None] + ends
        self.down = ends[:, None] / np.where(self._pair_table > 0, self._pair_table, 1)

    def _line(self, k: np.ndarray) -> Floats:
        return self._intercept + self._slope * k

    def start_total(self) -> float:
        degrees = self._start.degrees
        inside = degrees < len(self._table)
        beyond = self._line(degrees[~inside]).sum() + self._hubs_past_line
        return float(self._table[degrees[inside]].sum() + beyond)

    def reach(self, added: np.ndarray) -> np.ndarray:
        """The largest degree that a node can have in a draw, at each time."""
        sizes = self._start.nodes + np.ceil(added).astype(int)
        largest = [largest_degree(self._model, size) for size in sizes.tolist()]
        return np.minimum(largest, self._last_weighed)

    def _lines(self, added: np.ndarray) -> tuple[np.ndarray, Floats, Floats]:
        """For each time, the last degree that is weighed by itself, and the line past it.

        Past the degrees that a node can have by then, any line gives the same equations. But the
        solver's errors carry a little of each hub there, and only a line that continues A_k keeps
        the weight of that. A hub may hold most of the total.
        """
        reach = self.reach(added)
        edge = np.minimum(reach, len(self._table) - 1)
        # The least rise just below, since a bump would give a wild slope.
        slope = np.array([np.diff(self._table[7 * k // 8 - 1 : k + 1]).min() for k in edge.clip(2)])
        slope = slope.clip(0)
        intercept, is_open = self._table[edge] - slope * edge, reach >= len(self._table)
        return (
            edge,
            np.where(is_open, self._intercept, intercept),
            np.where(is_open, self._slope, slope),
        )

    def about(self, total: Floats, added: np.ndarray) -> Linearization:
        """No rate is above 1, as in a true network. Else the equations would blow up."""
        k, links = np.arange(len(self._table))[:, None], self._model.links
        edge, intercept, slope = self._lines(added)
        shares = np.minimum(self._table[k] / total, 1)
        per_weight = 1 / np.maximum(total, intercept + slope * edge)
        nodes, ends = self._start.nodes + added, 2 * (self._start.links + links * added)
        by_line = intercept * nodes + slope * ends + self._hubs_past_line
        return Linearization(
            np.minimum(links * shares, 1),
            np.where(k <= edge, shares - (intercept + slope * k) * per_weight, 0),
            by_line * per_weight - 1,
        )

    def overweight(self, total: Floats) -> Floats:
        """[k, time]: by what part of the assumed total a hub's weight exceeds it.

        A node on a bump leaves it with its next link, and is no hub.
        """
        keeps_rising = np.append(np.diff(self._table) > 0, False)
        return (np.where(keeps_rising, self._table, 0)[:, None] / total - 1).clip(0)

    def pair_rates(self, total: Floats) -> Floats:
        """The chance that either end of a given link takes the next one."""
        return np.minimum(self._pair_table[..., None] / total, 1)

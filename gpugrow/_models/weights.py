"""The table of A_k for a run, checked at every degree that the run can reach."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .model import Model, has_isolated_nodes, last_weighed_degree, root_bonus

# Leaves room for the sum over 2^53 nodes.
LARGEST_WEIGHT = 1e290


def weight_table(model: Model, nodes: int, size: int) -> Floats:
    """A_k for k < size: zero where it cannot matter, and infinite where it is not known."""
    needed = min(size - 1, last_weighed_degree(model, nodes))
    known = int(min(needed, model.kernel._known_up_to()))
    table = np.zeros(size)
    table[1 : known + 1] = model.kernel(np.arange(1, known + 1))
    if has_isolated_nodes(model):
        table[0] = model.kernel(0)
    invalid = ~((table >= 0) & (table <= LARGEST_WEIGHT))
    if invalid.any():
        reached = np.flatnonzero(invalid & _reachable(model, table > 0, nodes))
        if reached.size:
            raise invalid_weight(model, int(reached[0]), table[reached[0]], nodes)
        table[invalid] = 0
    table[known + 1 : needed + 1] = np.inf
    return table


def check_formula_past(model: Model, table: Floats, nodes: int) -> None:
    """A formula is monotonic there, so its value at the last degree speaks for the rest."""
    last = last_weighed_degree(model, nodes)
    weight = model.kernel(last)
    if not 0 <= weight <= LARGEST_WEIGHT and (
        model.start.degrees.max() >= len(table) or _reachable(model, table > 0, nodes)[-1]
    ):
        raise invalid_weight(model, last, weight, nodes)


def check_first_node_can_attach(model: Model) -> None:
    degrees = model.start.degrees.copy()
    degrees[0] += root_bonus(model)
    distinct, counts = np.unique(degrees, return_counts=True)
    if counts[model.kernel(distinct) > 0].sum() < (1 if model.repeats else model.links):
        raise nothing_can_attach(model, "in the start graph")


def nothing_can_attach(model: Model, where: str) -> InputError:
    lack = (
        f"fewer than {model.links} nodes have any weight"
        if model.links > 1 and not model.repeats
        else "every weight is zero"
    )
    return InputError(
        f"nothing can attach {where}: with A_k = {model.kernel}, {lack}. "
        "Add an offset to the attachment kernel, or use another start graph"
    )


def invalid_weight(model: Model, k: int, weight: float, nodes: int | str) -> InputError:
    if weight > LARGEST_WEIGHT:
        fault = "is infinite or overflows"
        way_out = f"Keep weights below {LARGEST_WEIGHT:g}: change the kernel, or grow fewer nodes"
    else:
        fault = f"is negative ({weight:g})" if weight < 0 else "is not a number (NaN)"
        way_out = "Weights must be zero or more; a zero caps the degree"
    return InputError(
        f"A_k = {model.kernel} {fault} at k = {k}{model.kernel._why_invalid(k)}, "
        f"a degree that can be reached with {nodes} nodes. {way_out}"
    )


def _reachable(model: Model, attracts: np.ndarray, nodes: int) -> np.ndarray:
    """Which degrees a node can have when a link is drawn."""
    jump = model.links if model.repeats else 1
    draws = nodes - model.start.nodes
    k = np.arange(len(attracts))
    last_attracting = np.maximum.accumulate(np.where(attracts, k, -jump - 1))
    walls = np.append(np.flatnonzero(k - last_attracting >= jump), len(k))
    steps = dict.fromkeys(np.unique(model.start.degrees).tolist(), draws - 1)
    if draws > 1:
        steps.setdefault(model.links, draws - 2)
    reachable = np.zeros(len(k), dtype=bool)
    for degree, count in steps.items():
        if degree < len(k):
            wall = walls[np.searchsorted(walls, degree)] if attracts[degree] else degree
            reachable[degree : min(wall, degree + count * jump) + 1] = True
    return reachable

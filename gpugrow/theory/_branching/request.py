"""What the solver can be asked for."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from ..._base.arrays import Floats
from ..._models.model import Model
from .attempt import Attempt
from .covariance import covariance
from .degrees import degree, degree_square_sum, root_degree
from .generations import height, out_component
from .in_components import in_component
from .inversion import Bounded
from .largest_degree import max_degree
from .pairs import degree_pairs
from .process import Integers

FULL_DIGITS = 13.0
ROUGH_DIGITS, LEAST_DIGITS = 7.0, 5.0


class Obstacle(Enum):
    """What no time would overcome."""

    TOO_MANY_KINDS = auto()  # of fitness, or of degrees in the start graph
    UNSETTLED = auto()
    NO_FORMULA = auto()


class Quantity(NamedTuple):
    solve: Callable[[Attempt], Bounded]
    effort: float  # beside that of N_k
    counts_degrees: bool = False  # whether its bins are those of a degree
    is_law: bool = False
    joins_sizes: bool = True


QUANTITIES = {
    "degree": Quantity(degree, 1, counts_degrees=True),
    "degree_square_sum": Quantity(degree_square_sum, 1),
    "degree_pairs": Quantity(degree_pairs, 4, counts_degrees=True),
    "in_component": Quantity(in_component, 8),
    "out_component": Quantity(out_component, 4),
    "height": Quantity(height, 10, is_law=True),
    "mean_height": Quantity(height, 10, is_law=True),
    "root_degree": Quantity(root_degree, 1, counts_degrees=True, is_law=True),
    "mean_root_degree": Quantity(root_degree, 1),
    "max_degree": Quantity(max_degree, 5, counts_degrees=True, is_law=True, joins_sizes=False),
    "mean_max_degree": Quantity(max_degree, 5, counts_degrees=True, is_law=True, joins_sizes=False),
    "covariance": Quantity(covariance, 4, counts_degrees=True, joins_sizes=False),
}


@dataclass(frozen=True)
class Request:
    model: Model
    name: str
    edges: Integers | None  # as in `Attempt`
    aim: Callable[[Floats, Integers], Floats]  # the error that will do, from values and sizes
    digits: float = FULL_DIGITS
    # What a solve may spend on the bins of degrees that the other bins can do without.
    seconds_for_far_bins: float = math.inf
    obstacles: set[Obstacle] = field(default_factory=set)  # the solver adds those that it meets

    @property
    def shape(self) -> tuple[int, ...]:
        if self.edges is None:
            return ()
        return (len(self.edges),) * (2 if self.name in ("degree_pairs", "covariance") else 1)

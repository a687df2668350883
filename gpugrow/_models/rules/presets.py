"""Relatives of the paper's models; weighted_presets.py has two more.

Each is written twice, with the same bits: compiled, in kernels/step_models.h, and here as a `Rule`.
That is an example of one, and serves if a kernel is a Python function or a histogram needs marks.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from typing import Any, SupportsFloat

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError, unknown_name
from ..._base.numbers import Count, real_number, whole_number
from ..attachment_kernels import (
    Description,
)
from ..link_counts import as_argument
from ..model import Traits, largest_degree
from .rule import Rule, RuleModel
from .step_law import Steps


def between(value: object, name: str, least: float, most: float) -> float:
    number = real_number(value, name)
    if not least <= number <= most:
        raise InputError(f"{name} must lie in [{least:g}, {most:g}], not {value}")
    return number


class Preset(RuleModel):
    @abstractmethod
    def _arguments(self) -> tuple[object, ...]: ...

    @abstractmethod
    def _steps(self, nodes: int) -> Steps: ...

    def _traits(self) -> Traits:
        return replace(super()._traits(), samplers=("steps",))

    def _identity(self) -> tuple[object, ...]:
        return type(self), self._arguments(), self._counts, self.start

    def __repr__(self) -> str:
        arguments = ", ".join(map(repr, self._arguments())) + as_argument(self._counts)
        return f"{type(self).__name__}({arguments}, start={self._start_name!r})"


class IsotropicRedirection(Preset):
    """Each new node picks an earlier one uniformly, and may link to a neighbour of it instead.

    Args:
        r: The chance of linking to a uniform neighbour: the node's ancestor or one of its children.
        start: The first graph, as for `Attachment`. It must be a tree; by default, the dimer.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.IsotropicRedirection(1))
        isotropic redirection with r = 1, start: dimer
    """

    def __init__(self, r: SupportsFloat, *, start: Any = None) -> None:
        self.r = between(r, "the redirection probability r", 0, 1)
        self._begin_with(start)

    def _rule(self, nodes: int) -> Rule:
        import jax.numpy as jnp

        def choose(net: Any, random: Any) -> Any:
            node, stays = random.below(net.nodes), random.uniform() >= self.r
            child = net.child(node, jnp.where(stays, -1, random.below(net.degrees[node])))
            return jnp.where(stays, node, jnp.where(child < 0, net.parents[node], child))

        return Rule(choose)

    def _steps(self, nodes: int) -> Steps:
        return Steps("IsotropicRedirection", 3, [self.r])

    def _arguments(self) -> tuple[object, ...]:
        return (self.r,)

    def _stored(self, last_degree: int) -> Description:
        return {"type": "isotropic", "r": self.r}

    def __str__(self) -> str:
        return f"isotropic redirection with r = {self.r:.12g}, start: {self._start_name}"


class EnhancedRedirection(Preset):
    r"""Redirection to an ancestor of degree b, with the chance $1 - b^{-\lambda}$.

    Each new node first picks an earlier one uniformly. The root keeps its link.

    Args:
        power: $\lambda$, which is zero or more.
        start: The first graph, as for `Attachment`. It must be a tree; by default, the dimer.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.EnhancedRedirection(0.75))
        enhanced redirection with lambda = 0.75, start: dimer
    """

    def __init__(self, power: SupportsFloat, *, start: Any = None) -> None:
        self.power = real_number(power, "the power lambda")
        if self.power < 0:
            raise InputError(f"the power lambda must be zero or more, not {power}")
        self._begin_with(start)

    def _rule(self, nodes: int) -> Rule:
        import jax.numpy as jnp

        stays = self._chances_to_stay(nodes)

        def choose(net: Any, random: Any) -> Any:
            node = random.below(net.nodes)
            ancestor = jnp.maximum(net.parents[node], 0)
            chance = jnp.asarray(stays)[net.degrees[ancestor]]
            return jnp.where(random.uniform() < chance, node, ancestor)

        return Rule(choose)

    def _steps(self, nodes: int) -> Steps:
        return Steps("EnhancedRedirection", 2, table=self._chances_to_stay(nodes))

    def _chances_to_stay(self, nodes: int) -> Floats:
        return np.float_power(np.arange(largest_degree(self, nodes) + 1).clip(1), -self.power)

    def _arguments(self) -> tuple[object, ...]:
        return (self.power,)

    def _stored(self, last_degree: int) -> Description:
        return {"type": "enhanced", "power": self.power}

    def __str__(self) -> str:
        return f"enhanced redirection with lambda = {self.power:.12g}, start: {self._start_name}"


class Choice(Preset):
    """Each new node draws several earlier ones uniformly, and picks among them by degree.

    They are drawn with replacement, and a tie goes to a uniform one of the tied draws.

    Args:
        count: How many are drawn, up to 100.
        pick: "max" for the one of largest degree, or "min".
        start: The first graph, as for `Attachment`. It must be a tree; by default, the dimer.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.Choice(2))
        choice of the largest degree among 2, start: dimer
    """

    def __init__(self, count: Count, pick: str = "max", *, start: Any = None) -> None:
        self.count = whole_number(count, "the count of a choice", 1, 100)
        if pick not in ("max", "min"):
            raise unknown_name("pick", pick, ("max", "min"))
        self.pick = pick
        self._begin_with(start)

    def _rule(self, nodes: int) -> Rule:
        import jax.numpy as jnp

        from .draws import MOST_UNROLLED_DRAWS, draws_below

        beats = jnp.greater if self.pick == "max" else jnp.less

        def choose(net: Any, random: Any) -> Any:
            if self.count > MOST_UNROLLED_DRAWS:
                nodes = draws_below(random, net.nodes, self.count)
                first_best = jnp.argmax if self.pick == "max" else jnp.argmin
                return nodes[first_best(net.degrees[nodes])]
            best = random.below(net.nodes)
            for _ in range(self.count - 1):  # the first of tied draws is a uniform one of them
                node = random.below(net.nodes)
                best = jnp.where(beats(net.degrees[node], net.degrees[best]), node, best)
            return best

        return Rule(choose)

    def _steps(self, nodes: int) -> Steps:
        return Steps("Choice", self.count, [self.pick == "min"])

    def _arguments(self) -> tuple[object, ...]:
        return self.count, self.pick

    def _stored(self, last_degree: int) -> Description:
        return {"type": "choice", "count": self.count, "pick": self.pick}

    def __str__(self) -> str:
        which = "largest" if self.pick == "max" else "smallest"
        return f"choice of the {which} degree among {self.count}, start: {self._start_name}"

"""Five relatives of the paper's models.

Each is written twice, with the same bits: compiled, in kernels/step_models.h, and here as a `Rule`.
That is an example of one, and serves if a kernel is a Python function or a histogram needs marks.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, SupportsFloat

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError, unknown_name
from ..._base.numbers import Count, real_number, whole_number
from ..attachment_kernels import (
    Description,
    KernelLike,
    describe_kernel,
    has_function,
    known_up_to,
    past_the_end,
)
from ..function_kernels import as_kernel
from ..model import Traits, largest_degree
from ..power_kernels import Linear
from ..weights import check_first_node_can_attach, nothing_can_attach, weight_table
from .rule import Rule, RuleModel
from .step_law import Steps

_LINEAR = Linear()
# Past this ratio of the fitnesses, rejection could take longer than a tree of sums.
_MOST_RATIO_FOR_REJECTION = 16


def _between(value: object, name: str, least: float, most: float) -> float:
    number = real_number(value, name)
    if not least <= number <= most:
        raise InputError(f"{name} must lie in [{least:g}, {most:g}], not {value}")
    return number


class _Preset(RuleModel):
    @abstractmethod
    def _arguments(self) -> tuple[object, ...]: ...

    @abstractmethod
    def _steps(self, nodes: int) -> Steps: ...

    def _traits(self) -> Traits:
        return replace(super()._traits(), samplers=("steps",))

    def _identity(self) -> tuple[object, ...]:
        return type(self), self._arguments(), self.start

    def __repr__(self) -> str:
        arguments = ", ".join(map(repr, self._arguments()))
        return f"{type(self).__name__}({arguments}, start={self._start_name!r})"


class IsotropicRedirection(_Preset):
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
        self.r = _between(r, "the redirection probability r", 0, 1)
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


class EnhancedRedirection(_Preset):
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


class Choice(_Preset):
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


class _Weighted(_Preset):
    """With an attachment kernel."""

    def _traits(self) -> Traits:
        # Only a traced rule has the fingerprint by which a worker notices other values.
        return replace(
            super()._traits(), samplers=("rule" if has_function(self.kernel) else "steps",)
        )

    def _table(self, nodes: int) -> Floats:
        table = weight_table(self, nodes, largest_degree(self, nodes) + 1)
        if nodes > self.start.nodes:
            check_first_node_can_attach(self)
        return table

    def _weights(self, nodes: int) -> Any:
        """A_k as a function of a traced degree."""
        import jax.numpy as jnp

        table = self._table(nodes)
        return lambda degree: jnp.asarray(table)[degree.astype(int)]

    def _bad_weights(self, total: float) -> InputError:
        if total == 0:
            return nothing_can_attach(self, "any more in one of the realizations")
        last = known_up_to(self.kernel)
        if last < math.inf and self.kernel(np.arange(1, last + 1)).all():  # a zero caps the degree
            return past_the_end(self.kernel)
        return InputError(f"the weights of [{self}] overflow. Grow fewer nodes")


class Fitness(_Weighted):
    r"""Each node draws a fitness $\eta$ at birth, and has the weight $\eta A_k$.

    The nodes of the start graph draw one too. A `Histogram` finds it in `net.marks`.

    Args:
        values: The positive numbers from which a fitness is drawn uniformly, or "uniform" for the
            interval from 0 to 1.
        kernel: The attachment kernel, as for `Attachment`.
        start: The first graph, as for `Attachment`. It must be a tree; by default, the dimer.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.Fitness([1, 2]))
        fitness 1 or 2, A_k = k, start: dimer
    """

    def __init__(
        self, values: Iterable[float] | str, kernel: KernelLike = _LINEAR, *, start: Any = None
    ) -> None:
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        self.values: Any = (
            tuple(_between(v, "a fitness", 1e-100, 1e100) for v in values) if is_list else values
        )
        if not (self.values if is_list else values == "uniform"):
            raise InputError(
                f"a fitness is drawn from a list such as [1, 2], or is 'uniform', not {values!r}"
            )
        self.kernel = as_kernel(kernel)
        self._begin_with(start)

    def _traits(self) -> Traits:
        return replace(super()._traits(), fitness=self.values)

    def _rule(self, nodes: int) -> Rule:
        import jax.numpy as jnp

        listed = [1.0] if self.values == "uniform" else self.values

        def marks(random: Any) -> Any:
            if self.values == "uniform":
                return 1 - random.uniform()
            return jnp.asarray(listed)[random.below(len(listed))]

        def by_rejection(net: Any, random: Any) -> Any:
            node = net.by_degree(random)
            return jnp.where(random.uniform() * max(listed) < net.marks[node], node, -1)

        if self._rejection_is_quick():
            return Rule(by_rejection, marks=marks)
        kernel = self._weights(nodes)
        return Rule(
            lambda net, random: net.by_weight(random),
            marks=marks,
            weight=lambda degree, mark: mark * kernel(degree),
        )

    def _steps(self, nodes: int) -> Steps:
        listed = () if self.values == "uniform" else self.values
        numbers = [max(listed, default=1), len(listed), *listed]
        if self._rejection_is_quick():
            return Steps("FitnessByRejection", 2, numbers)
        return Steps("FitnessByWeight", 1, numbers, self._table(nodes))

    def _rejection_is_quick(self) -> bool:
        listed = [1.0] if self.values == "uniform" else self.values
        return self.kernel == _LINEAR and max(listed) <= _MOST_RATIO_FOR_REJECTION * min(listed)

    def _arguments(self) -> tuple[object, ...]:
        return self.values, self.kernel

    def _stored(self, last_degree: int) -> Description:
        values = self.values if self.values == "uniform" else list(self.values)
        kernel = describe_kernel(self.kernel, last_degree)
        return {"type": "fitness", "values": values, "kernel": kernel}

    def __str__(self) -> str:
        shown = "uniform in (0, 1)"
        if self.values != "uniform":
            shown = " or ".join(f"{value:.12g}" for value in self.values[:6])
            if len(self.values) > 6:
                shown += f" or ... ({len(self.values)} values)"
        return f"fitness {shown}, A_k = {self.kernel}, start: {self._start_name}"


class Ageing(_Weighted):
    r"""A node has the weight $A_k / \text{age}^\alpha$, where the newest has the age 1.

    Args:
        alpha: $\alpha$, from -20 to 20.
        kernel: The attachment kernel, as for `Attachment`.
        start: The first graph, as for `Attachment`. It must be a tree; by default, the dimer.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.Ageing(1))
        ageing with alpha = 1, A_k = k, start: dimer
    """

    def __init__(
        self, alpha: SupportsFloat, kernel: KernelLike = _LINEAR, *, start: Any = None
    ) -> None:
        self.alpha = _between(alpha, "alpha", -20, 20)
        self.kernel = as_kernel(kernel)
        self._begin_with(start)

    def _rule(self, nodes: int) -> Rule:
        kernel = self._weights(nodes)

        def choose(net: Any, random: Any) -> Any:
            return net.by_weight(random, ageing=lambda age: np.float_power(age, -self.alpha))

        return Rule(choose, weight=lambda degree, mark: kernel(degree))

    def _steps(self, nodes: int) -> Steps:
        factors = np.float_power(np.arange(nodes + 1.0).clip(1), -self.alpha)
        rises = factors[-1] > factors[0]
        return Steps("Ageing", 3, np.append(rises, factors), self._table(nodes))

    def _never_accepts(self, refusals: int, where: str) -> InputError:
        return InputError(
            f"[{self}] cannot be grown {where}: the ages that alpha favours have almost no weight, "
            "so no target was found in a million tries. Take alpha between -10 and 10, or an "
            "attachment kernel that is not zero or tiny for those nodes"
        )

    def _arguments(self) -> tuple[object, ...]:
        return self.alpha, self.kernel

    def _stored(self, last_degree: int) -> Description:
        kernel = describe_kernel(self.kernel, last_degree)
        return {"type": "ageing", "alpha": self.alpha, "kernel": kernel}

    def __str__(self) -> str:
        return (
            f"ageing with alpha = {self.alpha:.12g}, A_k = {self.kernel}, start: {self._start_name}"
        )

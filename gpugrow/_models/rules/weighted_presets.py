"""The presets that have an attachment kernel. With one link per node, each is also a `Rule`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, SupportsFloat

import numpy as np

from ..._base.arrays import Floats
from ..._base.errors import InputError
from ..attachment_kernels import (
    Description,
    KernelLike,
    describe_with_zero,
    has_function,
    known_up_to,
    past_the_end,
)
from ..function_kernels import as_kernel
from ..law import NEVER_ACCEPTS
from ..link_counts import Links, read_links
from ..loops.link_law import LinkFields
from ..loops.weighted import WeightedLinks, counted_traits
from ..model import Traits, largest_degree
from ..power_kernels import Linear
from ..weights import check_first_node_can_attach, nothing_can_attach, weight_table
from .fitness_laws import LEAST_FITNESS, MOST_FITNESS, RANKS, read_fitness_law
from .presets import Preset, between
from .rule import Rule
from .step_law import Steps

_LINEAR = Linear()
# Past this ratio of the fitnesses, rejection could take longer than a tree of sums.
_MOST_RATIO_FOR_REJECTION = 16


class _Weighted(Preset):
    """With an attachment kernel. Only with one link per node is it a rule."""

    def _begin_with_links(self, kernel: KernelLike, links: Links, start: Any) -> None:
        self.kernel, self._counts = as_kernel(kernel), read_links(links)
        self._begin_with(start)

    def _weighted(self, nodes: int) -> WeightedLinks:
        return WeightedLinks(self, self._counts, nodes)

    def _why_stuck(self, nodes: int, status: int) -> InputError:
        if status == NEVER_ACCEPTS:
            return self._never_accepts(10**6, "in one of the realizations")
        return self._weighted(nodes).why_stuck(status)

    def _stored_weights(self, last_degree: int) -> Description:
        kernel = describe_with_zero(self.kernel, last_degree, is_needed=not self._grows_trees)
        return {"kernel": kernel} | self._stored_links()

    def _traits(self) -> Traits:
        if not self._grows_trees:
            return counted_traits(self, self._counts)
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

    The nodes of the start graph draw one too. A `Histogram` or an `Observable` finds it in `marks`.

    Args:
        values: The numbers from which a fitness is drawn uniformly, each from 1e-100 to 1e100;
            "uniform" for the interval from 0 to 1; or any continuous law of values from 0 on, as
            a frozen SciPy distribution or a quantile function of u between 0 and 1.
        kernel: The attachment kernel, as for `Attachment`.
        links: The links of each new node, as for `Attachment`. Their targets all differ.
        start: The first graph, as for `Attachment`. With one link per node it must be a tree.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.Fitness([1, 2]))
        fitness 1 or 2, A_k = k, start: dimer
        >>> from scipy import stats
        >>> print(gg.Fitness(stats.beta(1, 3)))
        fitness drawn from beta(1, 3), A_k = k, start: dimer
    """

    def __init__(
        self,
        values: Iterable[float] | str | Callable[[Any], Any] | Any,
        kernel: KernelLike = _LINEAR,
        *,
        links: Links = 1,
        start: Any = None,
    ) -> None:
        self._law = read_fitness_law(values)
        self.values: Any = self._law or _read_listed(values)
        self._begin_with_links(kernel, links, start)

    def _traits(self) -> Traits:
        fitness = None if self._law else self.values
        return replace(super()._traits(), fitness=fitness, has_fitness=True)

    def _draw_mark(self, random: Any) -> Any:
        import jax.numpy as jnp

        if self._law:
            return self._law.traced(random.below(RANKS))
        if self.values == "uniform":
            return 1 - random.uniform()
        return jnp.asarray(self.values)[random.below(len(self.values))]

    def _mark_shape(self) -> Any:
        import jax

        return jax.ShapeDtypeStruct((), np.float64)

    def _rule(self, nodes: int) -> Rule:
        import jax.numpy as jnp

        marks = self._draw_mark
        listed = [1.0] if self.values == "uniform" else self.values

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

    def _numbers(self) -> Floats:
        if self._law:
            return np.append([MOST_FITNESS, -len(self._law.table)], self._law.table)
        listed = () if self.values == "uniform" else self.values
        return np.array([max(listed, default=1), len(listed), *listed], float)

    def _steps(self, nodes: int) -> Steps:
        if self._rejection_is_quick():
            return Steps("FitnessByRejection", 2, self._numbers())
        return Steps("FitnessByWeight", 1, self._numbers(), self._table(nodes))

    def _link_fields(self, nodes: int) -> LinkFields:
        fields = self._weighted(nodes).fields(has_fitness=True)
        fields["step_numbers"] = self._numbers()
        if self._law:  # rejection needs a bound that the typical fitness is near
            fields["line_slope"] = fields["line_base"] = 0
        return LinkFields("ByWeight", fields, partial(self._why_stuck, nodes))

    def _rejection_is_quick(self) -> bool:
        if self._law:
            return False
        listed = [1.0] if self.values == "uniform" else self.values
        return self.kernel == _LINEAR and max(listed) <= _MOST_RATIO_FOR_REJECTION * min(listed)

    def _arguments(self) -> tuple[object, ...]:
        return self.values, self.kernel

    def _stored(self, last_degree: int) -> Description:
        values = self.values
        if values != "uniform":
            values = self._law.stored() if self._law else list(values)
        return {"type": "fitness", "values": values} | self._stored_weights(last_degree)

    def __str__(self) -> str:
        shown = "uniform in (0, 1)"
        if self._law:
            shown = f"drawn from {self._law.name}"
        elif self.values != "uniform":
            shown = " or ".join(f"{value:.12g}" for value in self.values[:6])
            if len(self.values) > 6:
                shown += f" or ... ({len(self.values)} values)"
        return f"fitness {shown}, A_k = {self.kernel}{self._links_and_start}"


def _read_listed(values: Any) -> tuple[float, ...] | str:
    if isinstance(values, str) and values == "uniform":
        return values
    if isinstance(values, Iterable) and not isinstance(values, str):
        listed = tuple(between(v, "a fitness", LEAST_FITNESS, MOST_FITNESS) for v in values)
        if listed:
            return listed
    raise InputError(
        "a fitness is drawn from a list such as [1, 2], is 'uniform', or has a frozen SciPy "
        f"distribution or a quantile function; not {values!r}"
    )


class Ageing(_Weighted):
    r"""A node has the weight $A_k / \text{age}^\alpha$, where the newest has the age 1.

    Args:
        alpha: $\alpha$, from -20 to 20.
        kernel: The attachment kernel, as for `Attachment`.
        links: The links of each new node, as for `Attachment`. Their targets all differ.
        start: The first graph, as for `Attachment`. With one link per node it must be a tree.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.Ageing(1))
        ageing with alpha = 1, A_k = k, start: dimer
    """

    def __init__(
        self,
        alpha: SupportsFloat,
        kernel: KernelLike = _LINEAR,
        *,
        links: Links = 1,
        start: Any = None,
    ) -> None:
        self.alpha = between(alpha, "alpha", -20, 20)
        self._begin_with_links(kernel, links, start)

    def _rule(self, nodes: int) -> Rule:
        kernel = self._weights(nodes)

        def choose(net: Any, random: Any) -> Any:
            return net.by_weight(random, ageing=lambda age: np.float_power(age, -self.alpha))

        return Rule(choose, weight=lambda degree, mark: kernel(degree))

    def _numbers(self, nodes: int) -> Floats:
        factors = np.float_power(np.arange(nodes + 1.0).clip(1), -self.alpha)
        return np.append(factors[-1] > factors[0], factors)

    def _steps(self, nodes: int) -> Steps:
        return Steps("Ageing", 3, self._numbers(nodes), self._table(nodes))

    def _link_fields(self, nodes: int) -> LinkFields:
        fields = self._weighted(nodes).fields(has_series=False)
        return LinkFields(
            "ByAge",
            fields | {"step_numbers": self._numbers(nodes)},
            partial(self._why_stuck, nodes),
        )

    def _never_accepts(self, refusals: int, where: str) -> InputError:
        return InputError(
            f"[{self}] cannot be grown {where}: the ages that alpha favours have almost no weight, "
            "so no target was found in a million tries. Take alpha between -10 and 10, or an "
            "attachment kernel that is not zero or tiny for those nodes"
        )

    def _arguments(self) -> tuple[object, ...]:
        return self.alpha, self.kernel

    def _stored(self, last_degree: int) -> Description:
        return {"type": "ageing", "alpha": self.alpha} | self._stored_weights(last_degree)

    def __str__(self) -> str:
        return f"ageing with alpha = {self.alpha:.12g}, A_k = {self.kernel}{self._links_and_start}"

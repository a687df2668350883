"""The user's own growth rule. This module does not load JAX, since files open without it."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from ..._base.errors import InputError
from ..._base.optional import require_jax
from ..._base.resources import require_memory
from ..._networks.network import topology
from ..._networks.start_graphs import read_start
from ..attachment_kernels import Description
from ..model import BY_RULE, Model, Traits

_NODES_FOR_A_FINGERPRINT = 2**16


class RuleModel(Model):
    """A model that a `Rule` grows."""

    def _begin_with(self, start: Any) -> None:
        self._start_name, self.start = read_start("dimer" if start is None else start)
        if reason := topology(self.start).not_a_tree():
            raise InputError(
                f"{type(self).__name__} needs a tree to start from, but in the start graph "
                f"{reason}. Use dimer, self-loop or star:M"
            )

    def _traits(self) -> Traits:
        return Traits((BY_RULE,), None)

    @abstractmethod
    def _rule(self, nodes: int) -> Rule:
        """For networks of up to this size."""

    def _never_accepts(self, refusals: int, where: str) -> InputError:
        return InputError(
            f"[{self}] returned -1 more than {refusals} times in a row {where}. Let it accept some "
            "node at every size, or draw by weight: see net.by_weight"
        )

    def _bad_weights(self, total: float) -> InputError:
        """For a total weight that is zero, infinite or NaN."""
        fault = "every weight is zero" if total == 0 else "a weight is negative, NaN or infinite"
        return InputError(
            f"nothing can attach in [{self}]: {fault}. Make `weight` finite and zero or more at "
            "every degree, and positive for some node"
        )


class Rule(RuleModel):
    """A tree that grows by a JAX function of your own.

    Args:
        choose: `choose(net, random)` returns the target of the new node, or -1 to be called again
            with fresh random numbers. `net` has `nodes` (how many so far), the arrays `parents`,
            `degrees` and `marks`, and the methods `child_count(node)`, `child(node, i)`,
            `by_degree(random)` and `by_weight(random)`. Each call of `random.uniform()` or
            `random.below(n)` is a new draw.
        marks: `marks(random)` draws the value, or the array, that a node keeps from its birth. The
            new node's own is `net.marks[net.nodes]`.
        weight: `weight(degree, mark)` is a node's weight in `net.by_weight`. The degree comes as
            a float, so that its powers cannot wrap.
        start: The first graph, as for `Attachment`. It must be a tree.

    Examples:
        >>> import gpugrow as gg
        >>> import jax.numpy as jnp
        >>> def older_of_two(net, random):
        ...     return jnp.minimum(random.below(net.nodes), random.below(net.nodes))
        >>> print(gg.Rule(older_of_two))
        the rule older_of_two, start: dimer
    """

    def __init__(
        self,
        choose: Callable[[Any, Any], Any],
        *,
        marks: Callable[[Any], Any] | None = None,
        weight: Callable[[Any, Any], Any] | None = None,
        start: Any = "dimer",
    ) -> None:
        given = {
            "choose(net, random)": choose,
            "marks(random)": marks,
            "weight(degree, mark)": weight,
        }
        for form, function in given.items():
            if not callable(function) and (function is not None or form.startswith("choose")):
                raise InputError(f"a Rule needs a JAX function {form}, not {function!r}")
        self.choose, self.marks, self.weight = choose, marks, weight
        self._name = getattr(choose, "__name__", type(choose).__name__)
        self._begin_with(start)

    def _rule(self, nodes: int) -> Rule:
        return self

    def _stored(self, last_degree: int) -> Description:
        traced = trace(self, self.start.nodes + _NODES_FOR_A_FINGERPRINT)
        return {"type": "rule", "name": self._name, "fingerprint": traced.fingerprint}

    def _contents(self, nodes: int) -> str:
        return str(trace(self, nodes).contents)

    def _identity(self) -> tuple[object, ...]:
        return type(self), self.choose, self.marks, self.weight, self.start

    def __hash__(self) -> int:
        return hash(self._name)  # a function may have no hash

    def __repr__(self) -> str:
        return f"Rule({self._name}, start={self._start_name!r})"

    def __str__(self) -> str:
        return f"the rule {self._name}, start: {self._start_name}"


class StoredRule(Rule):
    """What a result file keeps of a rule."""

    def __init__(self, name: str, fingerprint: str, start: Any) -> None:
        self._name, self._fingerprint = name, fingerprint
        self._begin_with(start)

    def _rule(self, nodes: int) -> Rule:
        raise InputError(
            f"only a fingerprint of the rule {self._name} is kept here, not its code. Build the "
            "Rule from the function itself, and pass that: grow(rule, nodes, seed=..., index=...) "
            "gives any network of a run"
        )

    def _stored(self, last_degree: int) -> Description:
        return {"type": "rule", "name": self._name, "fingerprint": self._fingerprint}

    def _contents(self, nodes: int) -> str:
        return ""

    def _identity(self) -> tuple[object, ...]:
        return type(self), self._fingerprint, self.start


def trace(model: Model, nodes: int) -> Any:
    """The `TracedRule` for networks of this size."""
    assert isinstance(model, RuleModel)
    require_jax("a model that grows by a rule")
    from .tracing import TracedRule

    trial_size = model.start.nodes + _NODES_FOR_A_FINGERPRINT
    if nodes > 16 * trial_size:  # tracing makes the rule's tables, which may grow with the size
        trial = TracedRule(model, trial_size)
        if trial.table_bytes > trial_size:
            needed = int(trial.bytes_per_node * nodes)
            require_memory(needed, f"a network of {nodes:.3g} nodes", "Grow fewer nodes")
    return TracedRule(model, nodes)

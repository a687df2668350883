"""The user's own growth rule. This module does not load JAX, since files open without it."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from ..._base.errors import InputError
from ..._base.optional import require_jax
from ..._base.resources import require_memory
from ..._networks.network import topology
from ..._networks.start_graphs import default_start, read_start
from ..attachment_kernels import Description
from ..link_counts import ONE_LINK, Links, LinkTotals, as_argument, in_words, read_links
from ..model import Model, Traits

_NODES_FOR_A_FINGERPRINT = 2**16


class _UsualStart(str):
    """The dimer, unless there are several links. It differs from a dimer that was asked for."""


_USUAL_START = _UsualStart("dimer")


class RuleModel(Model):
    """A model that a `Rule` grows."""

    _counts = ONE_LINK

    @property
    def _grows_trees(self) -> bool:
        return self._counts == ONE_LINK

    @property
    def _links_and_start(self) -> str:
        return f"{in_words(self._counts)}, start: {self._start_name}"

    def _stored_links(self) -> Description:
        return {} if self._grows_trees else {"links": self._counts.stored()}

    def _begin_with(self, start: Any) -> None:
        self.links = self._counts.most
        self._start_name, self.start = read_start(
            default_start(self.links) if start is None else start,
            keeps_isolated=not self._grows_trees,
        )
        if not self._grows_trees:
            return
        if reason := topology(self.start).not_a_tree():
            raise InputError(
                f"{type(self).__name__} needs a tree to start from, but in the start graph "
                f"{reason}. Use dimer, self-loop or star:M"
            )

    def _traits(self) -> Traits:
        return Traits(("rule",), None, weighs_by_degree_alone=False)

    def _mark_shape(self) -> Any:
        return trace(self, self.start.nodes).mark

    @abstractmethod
    def _rule(self, nodes: int) -> Rule:
        """For networks of up to this size."""

    def _never_accepts(self, refusals: int, where: str) -> InputError:
        refused = "-1" if self._grows_trees else "-1, or a target that it had chosen already,"
        ending = "" if self._grows_trees else ". To end a node early, return net.DONE"
        return InputError(
            f"[{self}] returned {refused} more than {refusals} times in a row {where}. Let it "
            f"accept some node at every size, or draw by weight: see net.by_weight{ending}"
        )

    def _bad_weights(self, total: float) -> InputError:
        """For a total weight that is zero, infinite or NaN."""
        fault = "every weight is zero" if total == 0 else "a weight is negative, NaN or infinite"
        return InputError(
            f"nothing can attach in [{self}]: {fault}. Make `weight` finite and zero or more at "
            "every degree, and positive for some node"
        )


class Rule(RuleModel):
    """A network that grows by a JAX function of your own.

    Args:
        choose: `choose(net, random)` returns the target of the new node, or -1 to be called again
            with fresh random numbers. `net` has `nodes` (how many so far), the arrays `parents`,
            `degrees` and `marks`, and the methods `child_count(node)`, `child(node, i)`,
            `neighbour(node, i)`,
            `by_degree(random)` and `by_weight(random)`. Each call of `random.uniform()` or
            `random.below(n)` is a new draw.
        marks: `marks(random)` draws the value, or the array, that a node keeps from its birth. The
            new node's own is `net.marks[net.nodes]`.
        weight: `weight(degree, mark)` is a node's weight in `net.by_weight`. The degree comes as
            a float, so that its powers cannot wrap.
        start: The first graph, as for `Attachment`. With one link per node it must be a tree.
            With up to m, the default is the complete graph on m + 1 nodes.
        links: The links of each new node, as for `Attachment`. `choose` is called for each, and
            again if it repeats a target. It sees `net.chosen`, `net.chosen_count` and
            `net.has_chosen(node)`, and may return `net.DONE` to end the node early. If it returns
            a pair `(target, memo)`, the call for the next link finds that integer as `net.memo`.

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
        start: Any = _USUAL_START,
        links: Links = 1,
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
        self._counts = read_links(links)
        self._begin_with(None if start is _USUAL_START else start)

    def _traits(self) -> Traits:
        if self._grows_trees:
            return super()._traits()
        return Traits(
            ("link rule",),
            None,
            weighs_by_degree_alone=False,
            links_vary=True,
            may_add_no_link=True,
            link_counts=self._counts,
            may_end_early=True,
            first_format=3,
        )

    def _link_totals(self, nodes: int) -> LinkTotals:
        totals = super()._link_totals(nodes)
        return totals if self._grows_trees else totals._replace(least=0)

    def _rule(self, nodes: int) -> Rule:
        return self

    def _stored(self, last_degree: int) -> Description:
        traced = trace(self, self.start.nodes + _NODES_FOR_A_FINGERPRINT)
        return {
            "type": "rule",
            "name": self._name,
            "fingerprint": traced.fingerprint,
        } | self._stored_links()

    def _contents(self, nodes: int) -> str:
        return str(trace(self, nodes).contents)

    def _identity(self) -> tuple[object, ...]:
        return type(self), self.choose, self.marks, self.weight, self._counts, self.start

    def __hash__(self) -> int:
        return hash(self._name)  # a function may have no hash

    def __repr__(self) -> str:
        return f"Rule({self._name}{as_argument(self._counts)}, start={self._start_name!r})"

    def __str__(self) -> str:
        return f"the rule {self._name}{self._links_and_start}"


class StoredRule(Rule):
    """What a result file keeps of a rule."""

    def __init__(self, name: str, fingerprint: str, start: Any, links: Links = 1) -> None:
        self._name, self._fingerprint, self._counts = name, fingerprint, read_links(links)
        self._begin_with(start)

    def _rule(self, nodes: int) -> Rule:
        raise InputError(
            f"only a fingerprint of the rule {self._name} is kept here, not its code. Build the "
            "Rule from the function itself, and pass that: grow(rule, nodes, seed=..., index=...) "
            "gives any network of a run"
        )

    def _stored(self, last_degree: int) -> Description:
        return {
            "type": "rule",
            "name": self._name,
            "fingerprint": self._fingerprint,
        } | self._stored_links()

    def _contents(self, nodes: int) -> str:
        return ""

    def _identity(self) -> tuple[object, ...]:
        return type(self), self._fingerprint, self._counts, self.start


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

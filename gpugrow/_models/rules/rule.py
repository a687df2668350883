"""The user's own growth rule. This module does not load JAX, since files open without it."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ..._base.errors import InputError
from ..._base.numbers import real_number
from ..._base.optional import require_jax
from ..._base.resources import require_memory
from ..._networks.network import topology
from ..._networks.start_graphs import default_start, read_start
from ..attachment_kernels import Description
from ..link_counts import ONE_LINK, Links, LinkTotals, as_argument, in_words, read_links
from ..model import Model, Traits

_NODES_FOR_A_FINGERPRINT = 2**16
_TAKEN = ("links", "nodes", "type")  # by the stored form of a model, and by tables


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
        name: What legends and summaries call it; by default, the name of `choose`.
        parameters: Numbers by their names, for legends, `plot.sweep` and `gpugrow export`. They
            only describe the rule, and are not passed to its functions.

    Examples:
        >>> import gpugrow as gg
        >>> import jax.numpy as jnp
        >>> def older_of_two(net, random):
        ...     return jnp.minimum(random.below(net.nodes), random.below(net.nodes))
        >>> print(gg.Rule(older_of_two))
        the rule older_of_two, start: dimer
        >>> print(gg.Rule(older_of_two, name="oldest", parameters={"tries": 2}))
        the rule oldest with tries = 2, start: dimer
    """

    def __init__(
        self,
        choose: Callable[[Any, Any], Any],
        *,
        marks: Callable[[Any], Any] | None = None,
        weight: Callable[[Any, Any], Any] | None = None,
        start: Any = _USUAL_START,
        links: Links = 1,
        name: str | None = None,
        parameters: Mapping[str, float] | None = None,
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
        if name is not None and not (isinstance(name, str) and name.strip()):
            raise InputError(f"the name of a rule must be some text, not {name!r}")
        self.name = name or str(getattr(choose, "__name__", type(choose).__name__))
        self.parameters = _read_parameters({} if parameters is None else parameters)
        self._counts = read_links(links)
        self._begin_with(None if start is _USUAL_START else start)

    def _traits(self) -> Traits:
        if self._grows_trees:
            return replace(super()._traits(), has_parameters=bool(self.parameters))
        return Traits(
            ("link rule",),
            None,
            weighs_by_degree_alone=False,
            links_vary=True,
            may_add_no_link=True,
            link_counts=self._counts,
            may_end_early=True,
            has_parameters=bool(self.parameters),
            is_link_model=True,
        )

    def _link_totals(self, nodes: int) -> LinkTotals:
        totals = super()._link_totals(nodes)
        return totals if self._grows_trees else totals._replace(least=0)

    def _rule(self, nodes: int) -> Rule:
        return self

    def _stored(self, last_degree: int) -> Description:
        stored: Description = {
            "type": "rule",
            "name": self.name,
            "fingerprint": self._fingerprint(),
        }
        if self.parameters:
            stored["parameters"] = dict(self.parameters)
        return stored | self._stored_links()

    def _fingerprint(self) -> str:
        return str(trace(self, self.start.nodes + _NODES_FOR_A_FINGERPRINT).fingerprint)

    def _contents(self, nodes: int) -> str:
        return str(trace(self, nodes).contents)

    def _identity(self) -> tuple[object, ...]:
        return type(self), self.choose, self.marks, self.weight, self._counts, self.start

    def __hash__(self) -> int:
        return hash(self._counts)  # a function may have no hash

    def __repr__(self) -> str:
        return f"Rule({self.name}{as_argument(self._counts)}, start={self._start_name!r})"

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {value:.12g}" for name, value in self.parameters.items())
        described = f"{self.name} with {values}" if values else self.name
        return f"the rule {described}{self._links_and_start}"


def _read_parameters(given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"parameters must be a dictionary such as {{'r': 0.3}}, not {given!r}")
    for name in given:
        if not (isinstance(name, str) and name.isidentifier()) or name in _TAKEN:
            raise InputError(
                f"a parameter cannot be named {name!r}. Take one word, other than "
                f"{', '.join(_TAKEN)}"
            )
    return {name: real_number(value, f"the parameter {name}") for name, value in given.items()}


class StoredRule(Rule):
    """What a result file keeps of a rule."""

    def __init__(
        self,
        name: str,
        fingerprint: str,
        start: Any,
        links: Links = 1,
        parameters: Mapping[str, float] | None = None,
    ) -> None:
        self.name, self._stored_fingerprint, self._counts = name, fingerprint, read_links(links)
        self.parameters = dict(parameters or {})
        self._begin_with(start)

    def _rule(self, nodes: int) -> Rule:
        raise InputError(
            f"only a fingerprint of the rule {self.name} is kept here, not its code. Build the "
            "Rule from the function itself, and pass that: grow(rule, nodes, seed=..., index=...) "
            "gives any network of a run"
        )

    def _fingerprint(self) -> str:
        return self._stored_fingerprint

    def _contents(self, nodes: int) -> str:
        return ""

    def _identity(self) -> tuple[object, ...]:
        return type(self), self._stored_fingerprint, self._counts, self.start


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

"""Which means of a run are sharp, and the hidden sizes at which it weighs each network for them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._base.errors import InputError
from .._models.attachment_kernels import Description
from .._models.law import HEAD_CLASSES
from .._models.model import Model, has_isolated_nodes, has_theory, largest_degree, traits
from .._models.samplers import Sampler
from ..theory._prediction import has_degree_recursion
from .rung_sums import MOST_AT_ONCE
from .tally import Tally

_ALL_SIZES = 64  # a run as short as this has a rung at each size, and no bias at all
WIDEST = 1024  # the largest degree that is summed
_PAIR_WIDTH = 32  # kernels/shares.h relies on this


@dataclass(frozen=True)
class SharpPlan:
    """A rung is a hidden size. It has a cell for each degree up to `width`, and a square of pairs.

    A model with exact means needs no rungs. A plain run has no names either.
    """

    names: tuple[str, ...] = ()  # of the observables with sharp means
    rungs: tuple[int, ...] = ()  # nodes added to the start graph, rising
    width: int = 0
    pair_width: int = 0  # 0 if no pairs are summed

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def cells(self) -> int:
        return self.width + 1 + ((self.pair_width + 1) ** 2 if self.pair_width else 0)

    @property
    def most_at_once(self) -> int:
        """The realizations of one batch."""
        return MOST_AT_ONCE if self.rungs else 2**62

    @property
    def chunk_factor(self) -> int:
        """The sums of pairs take long to collect."""
        return 4 if self.pair_width else 1

    def next_check(self, realizations: int) -> int:
        """Of a stopping rule. Each check of sharp means takes a solution, so they are rarer."""
        return realizations + max(realizations // (2 if self else 8), 1)

    def first_format(self, model: Model | None) -> int:
        if not self or not model:
            return 1
        return 2 if model.links == 1 else 3

    def stored(self) -> Description:
        sizes = {"rungs": self.rungs, "width": self.width, "pair_width": self.pair_width}
        return {"sharp": sizes} if self else {}

    @classmethod
    def restored(cls, definition: Description, model: Model) -> SharpPlan:
        if not (own := definition.get("sharp")):
            return cls()
        names = sharp_observables(model, tuple(definition["observables"]))
        return cls(names, tuple(own["rungs"]), own["width"], own["pair_width"])

    def differences(self, other: SharpPlan, *, is_else_alike: bool) -> list[str]:
        if bool(self) == bool(other):
            return ["the rungs of their sharp means"] if is_else_alike and self != other else []
        kinds = "sharp against plain" if self else "plain against sharp"
        return [
            f"the means: {kinds} (a plain run lacks the sums that sharp means need, so give "
            "--sharp, or sharp=True, to all parts of a run or to none)"
        ]

    def holds_its_nodes(self, model: Model | None, tally: Tally) -> bool:
        """Only hubs past the width may be missing, and the links allow few of those."""
        if not self.rungs or not model:
            return True
        if tally.rungs is None:
            return False
        rung, cell = np.divmod(tally.rungs.cells, self.cells)
        is_degree, added = cell <= self.width, np.array(self.rungs)
        found = np.zeros((len(added), len(tally.block_sizes)), np.int64)
        np.add.at(found, rung[is_degree], tally.rungs.counts[is_degree])
        missing = np.outer(model.start.nodes + added, tally.block_sizes) - found
        ends = 2 * (model.start.links + added * model.links)
        hubs = np.outer(ends // (self.width + 1), tally.block_sizes)
        return bool(np.all((missing >= 0) & (missing <= hubs)))


def plan_sharp_means(
    sharp: object, model: Model, sampler: Sampler, nodes: int, observables: tuple[str, ...]
) -> SharpPlan:
    """`sharp` is the user's argument."""
    if not isinstance(sharp, bool | np.bool_):
        raise InputError(f"sharp must be True or False, not {sharp!r}")
    if not sharp:
        return SharpPlan()
    if reason := why_not_sharp(model, observables):
        raise InputError(reason)
    if not sampler.has_sharp_means:
        raise InputError("leaps have no sharp means: drop --sharp (sharp=True) or the sampler")
    plan = SharpPlan(sharp_observables(model, observables))
    if nodes == model.start.nodes or has_degree_recursion(model):
        return plan
    width = min(max(largest_degree(model, nodes), HEAD_CLASSES), WIDEST)
    pair_width = min(width, _PAIR_WIDTH) if "degree_pairs" in plan.names else 0
    return replace(plan, rungs=_rungs(model, nodes), width=width, pair_width=pair_width)


def _rungs(model: Model, nodes: int) -> tuple[int, ...]:
    """In integers, so that every machine finds the same rungs. The last is at the last draw."""
    rungs, added = [], nodes - model.start.nodes - 1
    density = min(model.links, 2)  # several links make several hubs, whose degrees spread less
    while added >= 0:
        rungs.append(added)
        added -= 1 if rungs[0] < _ALL_SIZES else max(_spacing(added) // density, 1)
    return tuple(reversed(rungs))


def _spacing(added: int) -> int:
    """Twelve rungs for each factor of e at first, and five once they are dear and less needed."""
    return max(added * (added + 100) // (5 * added + 1400), 1)


def sharp_observables(model: Model, observables: tuple[str, ...]) -> tuple[str, ...]:
    """Those among them that can have sharp means."""
    able = ("degree", "degree_pairs") if model.links == 1 else ("degree",)
    return tuple(name for name in observables if name in able)


def why_not_sharp(model: Model, observables: tuple[str, ...]) -> str | None:
    if traits(model).link_counts:
        return (
            "sharp means need a weight that depends on the degree alone, and the same number of "
            f"links for every node, unlike [{model}]. Run without --sharp (sharp=True)"
        )
    if not has_theory(model):
        return (
            f"sharp means need a weight that depends on the degree alone, which [{model}] "
            "lacks. Run without --sharp (sharp=True)"
        )
    if model.links > WIDEST:
        return (
            f"sharp means reach up to degree {WIDEST}, but each new node brings {model.links} "
            "links. Run without --sharp (sharp=True)"
        )
    if has_isolated_nodes(model):
        return (
            "sharp means need a start graph without isolated nodes. Remove them, or run without "
            "--sharp (sharp=True)"
        )
    if sharp_observables(model, observables):
        return None
    if model.links > 1:
        return (
            "with several links per node only degree has sharp means, and it is not observed. "
            "Observe it, or run without --sharp (sharp=True)"
        )
    return (
        "only degree and degree_pairs have sharp means, and neither is observed. Observe one, "
        "or run without --sharp (sharp=True)"
    )

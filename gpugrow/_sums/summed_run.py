"""A plan with its sums: what a `Result` shows, and a file stores."""

from __future__ import annotations

from copy import copy
from functools import cached_property
from typing import Any

from .._base.arrays import Floats
from .._base.errors import UnknownNameError, unknown_name
from .._models.model import Model
from .._models.storage import describe_model, restore_model, same_data
from .._observables.registry import QUANTITIES, Derived
from .bin_ranges import read_kept_value
from .conservation import broken_law
from .cumulants import BlockPowers
from .description import differences
from .kept import KeptValue
from .plan import Plan
from .shards import Shard
from .spans import Span
from .statistics import Ratio, Statistics, WhereDefined
from .tally import Tally


class SummedRun:
    def __init__(self, plan: Plan, tally: Tally, shard: Shard | None = None) -> None:
        self.plan, self.tally, self.shard = plan, tally, shard
        self.names = plan.quantities
        self._computed: dict[str, Statistics] = {}
        self._block_powers: dict[str, BlockPowers] = {}

    def as_shard(self, shard: Shard | None) -> SummedRun:
        """It shares what has been computed, since sharp means take seconds to solve for."""
        run = copy(self)
        run.shard = shard
        return run

    @property
    def model(self) -> Model | None:
        """As it was grown, even if a Python function now gives other values."""
        model, then = self.plan.model, self.plan.model_description
        if (
            model is None
            or then is None
            or same_data(describe_model(model, self.plan.sizes[-1]), then)
        ):
            return model
        return restore_model(then)

    @cached_property
    def fault(self) -> str | None:
        return broken_law(self.plan, self.tally)

    @property
    def spans(self) -> tuple[Span, ...]:
        """The realizations that were grown; none for a measured network."""
        return self.tally.spans if self.plan.model else ()

    @property
    def seed(self) -> int | None:
        seeds = {span.seed for span in self.spans}
        return seeds.pop() if len(seeds) == 1 else None

    @property
    def provenance(self) -> dict[str, Any]:
        return {
            "model": str(self.model or "a measured network"),
            "nodes": list(self.plan.sizes),
            "realizations": self.tally.realizations,
            "seed": self.seed,
            "ranges": [list(span) for span in self.spans],
            "sampler": self.plan.sampler.name,
            "stream_version": self.plan.stream_version,
            "origins": [dict(origin) for origin in sorted(self.tally.origins)],
            **({"sharp": True} if self.plan.sharp else {}),
            **({"kept": [kept.label for kept in self.plan.kept]} if self.plan.kept else {}),
        }

    def statistics(self, name: str) -> Statistics:
        if name not in self.names:
            if name in list(QUANTITIES):
                raise UnknownNameError(
                    f"{name} was not observed in this run, which has {', '.join(self.names)}. "
                    f"Run again and observe {name}"
                )
            raise unknown_name("observable", name, self.names)
        if name not in self._computed:
            self._computed.update(self._compute(name))
        return self._computed[name]

    def _compute(self, name: str) -> dict[str, Statistics]:
        plan, tally = self.plan, self.tally
        if name in plan.sharp.names and (model := self.model):
            from .sharp.statistics import sharp_statistics

            return sharp_statistics(plan, tally, model)
        kind = plan.kind(name)
        if not (isinstance(kind, Derived) and kind.ratio):
            return {name: Statistics(plan, tally, name)}
        return {name: (Ratio if kind.indices else WhereDefined)(plan, tally, kind)}

    def kept(self, text: str) -> KeptValue:
        """By any spelling of its label."""
        name = str(text).partition(":")[0].strip()
        if name in self.names or name not in QUANTITIES:
            wanted = read_kept_value(self.plan, text)
            if wanted in self.plan.kept:
                return wanted
        labels = ", ".join(kept.label for kept in self.plan.kept) or "nothing"
        raise UnknownNameError(
            f"{text} was not kept in this run, which keeps {labels} of each network. Run again "
            f"with keep={text!r} (--keep {text})"
        )

    def sample(self, kept: KeptValue) -> Floats:
        """[realization, size]"""
        assert self.tally.samples
        return self.tally.samples.values[:, :, self.plan.kept.index(kept)]

    def block_powers(self, kept: KeptValue) -> BlockPowers:
        if kept.label not in self._block_powers:
            self._block_powers[kept.label] = BlockPowers(
                self.sample(kept), self.tally.block_of_each
            )
        return self._block_powers[kept.label]

    def same_as(self, other: SummedRun) -> bool:
        return self.tally.same_sums(other.tally) and not differences(self.plan, other.plan)

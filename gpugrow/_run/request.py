"""Which realizations a run is asked for."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._base.errors import InputError
from .._base.messages import tell
from .._base.numbers import Count, whole_number
from .._sums.plan import MOST_REALIZATIONS, MOST_SUMMED, Plan
from .._sums.shards import Shard, read_shard
from .._sums.spans import Span, overlaps


@dataclass(frozen=True)
class Request:
    seed: int | None
    first: int
    stop: int
    shard: Shard | None

    def spans(self) -> list[Span]:
        """A seed is drawn if there is none."""
        whole = Span(read_seed(self.seed), self.first, self.stop)
        spans = list(overlaps([whole], self.shard.spans(whole.seed))) if self.shard else [whole]
        if self.shard and not spans:
            raise InputError(
                f"the files of this array share out {self.shard.totals[-1]} realizations, and none "
                "of this shard's is among so few. Ask for that total, or use other file names"
            )
        return spans

    def conflicts(self, held: Sequence[Span]) -> list[str]:
        """Why a file that holds these realizations belongs to another command."""
        own = self.shard.spans(held[0].seed)[0].first if self.shard else self.first
        fits = self.shard.holds(held) if self.shard else self.first <= held[0].first < self.stop
        if fits or own == held[0].first:
            return []
        hint = " (for a shard from gpugrow 0.1, run its old command once more first)"
        return [f"the first realization: {held[0].first} against {own}{hint if self.shard else ''}"]


def read_request(
    plan: Plan, realizations: Count | None, seed: Any, first: Any, shard: Any, *, open_ended: bool
) -> Request:
    first = read_first(first)
    summable = MOST_SUMMED // plan.largest_count
    most = min(MOST_REALIZATIONS - first, summable)
    if realizations is None and (shard is not None or not open_ended):
        alternatives = "" if shard is not None else ", a time or an rtol"
        raise InputError(f"say when to stop: give a number of realizations{alternatives}")
    if (
        realizations is not None
        and whole_number(realizations, "realizations", 1) > summable == most
    ):
        raise InputError(
            f"realizations must be at most {most} at this size, since a run sums up "
            "to 2^62 links. Use fewer, or fewer nodes"
        )
    if realizations is not None and whole_number(realizations, "realizations", 1) > most:
        raise InputError(
            f"realizations must be at most {most}, since their indices begin at {first} and end "
            "at 2^48. Use fewer, or a smaller `first`"
        )
    if realizations is None and summable < 10**6:
        tell(f"at this size a run ends at {most} realizations, since it sums up to 2^62 links")
    count = most if realizations is None else whole_number(realizations, "realizations", 1, most)
    shard = None if shard is None else read_shard(shard, first, count)
    if shard and seed is None:
        raise InputError("shards must share a seed: give one")
    return Request(None if seed is None else read_seed(seed), first, first + count, shard)


def read_first(first: Count) -> int:
    return whole_number(first, "first", 0, MOST_REALIZATIONS - 1)


def read_seed(seed: Count | None) -> int:
    if seed is None:
        return secrets.randbits(53)  # small enough to survive a trip through a float
    if isinstance(seed, float) and seed > 2**53:
        raise InputError(f"the seed {seed} has lost digits as a float: give it as an integer")
    return whole_number(seed, "seed", 0, 2**64 - 1)

"""How many realizations' kept values fit the memory and the disk."""

from __future__ import annotations

import shutil
from collections import deque
from pathlib import Path

from .._base.errors import TooLargeError
from .._base.messages import tell
from .._base.numbers import format_bytes
from .._base.resources import usable_memory
from .._sums.plan import Plan
from .._sums.spans import Span

_USABLE_SHARE = 0.8
_WORTH_A_WORD = 10**9  # realizations; a larger limit is hardly ever reached


def within_room(
    plan: Plan, to_do: deque[Span], held: int, output: Path | None, *, open_ended: bool
) -> deque[Span]:
    """Too much is refused, unless the run may stop early anyway. Then it is cut short."""
    wanted = sum(span.size for span in to_do)
    if not plan.kept or not wanted:
        return to_do
    # A file is built in memory, and takes the place of the last one only when it is whole.
    copies = 2 if output or open_ended else 1
    limits = {"memory": (usable_memory() + held * plan.kept_bytes, copies)}
    if output:
        stored = output.stat().st_size if output.exists() else 0
        free = shutil.disk_usage(output.resolve().parent).free + stored
        limits[f"the disk of {output}"] = free, 2
    fitting = {
        place: int(_USABLE_SHARE * free) // (times * plan.kept_bytes) - held
        for place, (free, times) in limits.items()
    }
    place = min(fitting, key=fitting.__getitem__)
    most, (free, times) = fitting[place], limits[place]
    if wanted <= most:
        return to_do
    if not open_ended or most < 1:
        needed = times * (held + wanted) * plan.kept_bytes
        raise TooLargeError(
            f"keeping {plan.kept_bytes // 8} value(s) of each of {held + wanted:.3g} realizations "
            f"needs {format_bytes(needed)}, but {place} has {format_bytes(free)} free. Keep fewer "
            f"values or sizes, or grow at most {max(held + most, 0):.2g} realizations"
        )
    if held + most < _WORTH_A_WORD:
        tell(f"this run ends at {held + most} realizations at the latest, as {place} is then full")
    cut: deque[Span] = deque()
    for span in to_do:
        if most > 0:
            cut.append(span.beginning(most))
        most -= span.size
    return cut

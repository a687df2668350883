"""The cores and the memory that this process may use."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from .errors import TooLargeError, unknown_name
from .numbers import format_bytes

_ALWAYS_FITS = 2**25
_OWN_GROUPS, _HIERARCHIES = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    shares = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([cores or 1, *(math.ceil(quota / period) for quota, period in shares)])


def chosen_vector_path(usable: list[str]) -> str:
    """The first, which is the fastest, unless GPUGROW_VECTOR_PATH names another."""
    wanted = os.environ.get("GPUGROW_VECTOR_PATH") or usable[0]
    if wanted not in usable:
        raise unknown_name("GPUGROW_VECTOR_PATH for this processor:", wanted, usable)
    return wanted


def usable_memory() -> int:
    import resource

    import psutil

    limits = [psutil.virtual_memory().available]
    used = psutil.Process().memory_info()
    granted = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    limits += [limit - used.rss for (limit,) in granted]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space - used.vms)
    return max(min(limits), 0)


def require_memory(
    needed: int, what: str, way_out: str, error: type[TooLargeError] = TooLargeError
) -> None:
    if needed > _ALWAYS_FITS and needed > (usable := usable_memory()):
        raise error(
            f"{what} needs {format_bytes(needed)} of memory, but {format_bytes(usable)} is free. "
            f"{way_out}"
        )


def _limits(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in these files, for each control group that limits this process.

    Schedulers and containers set them. "" is cgroup v2; v1 has a folder for each controller.
    """
    for line in _words(_OWN_GROUPS, "\n"):
        _, controllers, own = line.split(":", 2)
        if controller not in controllers.split(","):
            continue
        group = Path(own.lstrip("/"))
        # A container may mount its own group as the top, so a folder that is missing is no fault.
        for mount, folder in product({controllers, controller}, (group, *group.parents)):
            words = [
                word for name in names for word in _words(_HIERARCHIES / mount / folder / name)
            ]
            if len(words) >= len(names) and all(map(str.isdigit, words)):  # not "max" or -1
                yield list(map(int, words))


def _words(path: Path, separator: str | None = None) -> list[str]:
    try:
        return [word for word in path.read_text().split(separator) if word]
    except OSError:
        return []

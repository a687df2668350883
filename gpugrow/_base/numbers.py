"""Numbers as people type them, and as they like to read them."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from typing import SupportsFloat

from .errors import InputError

Count = SupportsFloat | str  # NumPy's numbers too
Sizes = Count | Iterable[Count]

MOST_SIZES = 1000
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def whole_number(value: object, name: str, least: int = 0, most: int | None = None) -> int:
    """Read 1000, 1e3, "1e3" or "1_000" exactly."""
    problem = InputError(f"{name} must be a whole number such as 1000 or 1e6, not {value!r}")
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise problem
    try:
        exact = Decimal(value)
    except InvalidOperation:
        raise problem from None
    if not exact.is_finite() or exact != exact.to_integral_value():
        raise problem
    if exact < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    most = 2**64 - 1 if most is None else most
    if exact > most:
        raise InputError(f"{name} must be at most {most}, not {value}")
    return int(exact)


def real_number(value: object, name: str) -> float:
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value) + 0.0  # turns -0.0 into 0.0


def positive_number(value: object, name: str) -> float:
    number = real_number(value, name)
    if number <= 0:
        raise InputError(f"{name} must be above zero, not {value}")
    return number


def ladder(smallest: Count, largest: Count, per_decade: Count = 1) -> list[int]:
    """Network sizes, evenly spaced on a log axis.

    Args:
        smallest: The first size.
        largest: The last size.
        per_decade: How many sizes there are for each factor of ten.

    Returns:
        The sizes, rising.

    Examples:
        >>> import gpugrow as gg
        >>> gg.ladder(100, 1e3, 3)
        [100, 215, 464, 1000]
    """
    low = whole_number(smallest, "the ladder's smallest size", 1)
    high = whole_number(largest, "the ladder's largest size", low)
    steps = whole_number(per_decade, "the ladder's sizes per decade", 1, MOST_SIZES)
    rungs = math.ceil(steps * math.log10(high / low) - 1e-9)
    return sorted({min(round(low * 10 ** (i / steps)), high) for i in range(rungs)} | {high})


def read_sizes(nodes: Sizes) -> tuple[int, ...]:
    """Sorted, distinct sizes from a number, a list, "1e4,1e5" or the ladder "1e2:1e6:4"."""
    if isinstance(nodes, str):
        if re.fullmatch(r"\s*\d{1,3}(,0\d\d)(,\d{3})*\s*", nodes):
            raise InputError(f"commas separate sizes: write {nodes} as {nodes.replace(',', '_')}")
        items: list[Count] = list(nodes.split(","))
    elif isinstance(nodes, Iterable) and getattr(nodes, "shape", None) != ():
        items = list(nodes)
    else:
        items = [nodes]  # type: ignore[list-item]
    sizes: set[int] = set()
    for item in items:
        if isinstance(item, str) and ":" in item:
            if item.count(":") > 2:
                raise InputError(f"a ladder is SMALLEST:LARGEST:PER_DECADE, not {item!r}")
            sizes.update(ladder(*item.split(":")))
        else:
            sizes.add(whole_number(item, "nodes"))
    if not 1 <= len(sizes) <= MOST_SIZES:
        raise InputError(f"nodes must hold 1 to {MOST_SIZES} sizes, not {len(sizes)}")
    return tuple(sorted(sizes))


def read_seconds(value: float | str, name: str) -> float:
    """Read 90, "90s", "1h30m" or "01:30:00"."""
    if not isinstance(value, str):
        return positive_number(value, name)
    text = value.strip().lower()
    if re.fullmatch(r"\d+:\d\d:\d\d", text):
        text = "{}h{}m{}s".format(*text.split(":"))
    part = r"(\d+\.?\d*|\.\d+)\s*([smhd])\s*"
    if re.fullmatch(f"({part})+", text):
        seconds = sum(float(number) * _SECONDS[unit] for number, unit in re.findall(part, text))
        return positive_number(seconds, name)
    try:
        seconds = float(text)
    except ValueError:
        raise InputError(f"{name} must be like 90s, 15m, 2h or 01:30:00, not {value!r}") from None
    return positive_number(seconds, name)


def with_error(value: float, error: float) -> str:
    """The value with two digits of its error.

    >>> with_error(0.666713, 0.00012), with_error(4, float("nan")), with_error(2.31e-9, 4e-11)
    ('0.66671(12)', '4(?)', '2.310(40)e-09')
    """
    if not (math.isfinite(value) and math.isfinite(error)):
        return f"{value:.{16 if float(value).is_integer() else 7}g}(?)"
    is_huge_count = 1e10 <= abs(value) <= 2**53
    if is_huge_count and error > 0:  # the float's last bit may be more than the error
        error = max(error, math.ulp(value))
    elif error <= 1e-15 * abs(value):
        return f"{value:.{16 if is_huge_count else 10}g}(0)"
    place = int(f"{error:.1e}".split("e")[1]) - 1
    leading = math.floor(math.log10(max(abs(value), error)))
    exponent = leading if leading < -4 or place > 0 else 0
    digits = f"{value / 10.0**exponent:.{max(exponent - place, 0)}f}"
    spread = str(round(error / 10.0**place))
    if exponent - place == 1:
        spread = f"{spread[0]}.{spread[1]}"
    return f"{digits}({spread})" + (f"e{exponent:+03d}" if exponent else "")


def format_bytes(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} PB"

"""Reading times: numbers or dates, in a column or in an attribute of a graph."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import product
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.columns import Column, entry, matches
from ..._base.errors import InputError, unknown_name
from ..edge_output import MISSING, MONTHS
from ..topology import Times

Fault = Callable[[int, str], InputError]  # from a row and what is wrong with it

_PLAIN_NUMBER = r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?"
_SPACED_THOUSANDS = "-?[0-9]{1,3}([ '_’\xa0\u2009\u202f][0-9]{3})+([.,][0-9]+)?"
_YEAR_FIRST = "[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
_WEEK = "([0-9]{4})-?W([0-9]{2})"
# How dates look, and the formats that they may then have.
_DATE_FORMS = {
    r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}": ["%d/%m/%Y", "%m/%d/%Y"],
    r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2}": ["%d/%m/%y", "%m/%d/%y"],
    r"[0-9]{1,2}[-/. ][A-Za-z]{3}[-/. ][0-9]{4}": ["%d/%b/%Y"],
    r"[0-9]{1,2}[-/. ][A-Za-z]{3}[-/. ][0-9]{2}": ["%d/%b/%y"],
    r"[A-Za-z]{3} [0-9]{1,2} [0-9]{4}": ["%b/%d/%Y"],
    r"[A-Za-z]{3}[- ][0-9]{4}": ["%b/%Y"],
    r"[0-9]{2}[A-Za-z]{3}[0-9]{4}": ["%d%b%Y"],
}
_CLOCKS = {
    "": "",
    "[ :][0-9]{1,2}:[0-9]{2}": "/%H/%M",
    "[ :][0-9]{1,2}(:[0-9]{2}){2}": "/%H/%M/%S",
    r"[ :][0-9]{1,2}(:[0-9]{2}){2}\.[0-9]+": "/%H/%M/%S/%f",
    " [0-9]{1,2}:[0-9]{2} [AaPp][Mm]": "/%I/%M/%p",
    " [0-9]{1,2}(:[0-9]{2}){2} [AaPp][Mm]": "/%I/%M/%S/%p",
}
# Spellings that add nothing, and what takes their place.
_PLAINER_DATES = {
    r"(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +": "",
    rf"(?i)\b({MONTHS})[a-z]*\b": r"\1",
    r", +| {2,}": " ",
    r"^([A-Za-z]{3} [0-9]{1,2}) ([0-9]{1,2}:.*) ([0-9]{4})$": r"\1 \3 \2",  # as C's ctime
}
_ZONED = (
    r"^(?P<moment>.*?[0-9]:[0-9]{2}(?::[0-9]{2})?(?:\.[0-9]+)?(?: [AaPp][Mm])?) ?"
    r"(?P<name>[A-Za-z][A-Za-z/_]*)?? ?(?P<offset>[-+][0-9]{1,2}(?::?[0-9]{2})?)?(?: [A-Z]{3,5})?$"
)


def read_times(column: Column, used: NDArray[np.bool_], where: str, fault: Fault) -> Floats:
    """Numbers or dates, in any unit. NaN where there is none."""
    rows = np.flatnonzero(used & ~matches(column, f"(?i:{MISSING}|nat)?"))
    texts, times = column.take(rows), np.full(len(column), np.nan)

    def refusal(place: int, problem: str) -> InputError:
        return fault(rows[place], f"{entry(texts, place)[:40]!r} {where} {problem}")

    plain = _without_thousands_marks(texts, refusal)
    is_plain = matches(plain, _PLAIN_NUMBER)
    if is_plain.all():
        _refuse_year_dot_month(plain, refusal)
        times[rows] = _as_floats(plain)
    else:
        times[rows] = _as_seconds(texts, is_plain, refusal)
    return times


def _refuse_year_dot_month(texts: Column, refusal: Fault) -> None:
    """As decimals, October of 2019.1 to 2019.12 would be January. Weeks are written so too."""
    if not matches(texts, r"[0-9]{4}[.,][1-9][0-9]?").all():
        return
    is_short = matches(texts, ".*[.,].")
    are_months = (is_short | matches(texts, ".*1[0-2]")).all()
    if is_short.any() and not is_short.all() and (are_months or matches(texts, ".*0").any()):
        raise refusal(
            int(is_short.argmin()),
            "may be a decimal, or a year and its month or week. Write dates like 2019-10, or all "
            "decimals with the same number of digits",
        )


def _as_floats(texts: Column) -> Floats:
    plain = pc.utf8_ltrim(pc.replace_substring(texts, ",", "."), "+")
    return plain.cast(pa.float64()).to_numpy()


def _without_thousands_marks(texts: Column, refusal: Fault) -> Column:
    if (is_spaced := matches(texts, _SPACED_THOUSANDS)).any():
        return pc.if_else(is_spaced, pc.replace_substring_regex(texts, "[^-0-9.,]", ""), texts)
    for mark, decimal_mark in (",.", ".,"):
        groups = f"([{mark}][0-9]{{2}})*([{mark}][0-9]{{3}})+"
        is_grouped = matches(texts, f"-?[1-9][0-9]{{0,2}}{groups}([{decimal_mark}][0-9]+)?")
        if not is_grouped.any():
            continue
        is_bare = matches(texts, f"-?[0-9]+([{decimal_mark}][0-9]+)?")
        if (is_grouped | is_bare).all() and _marks_thousands(texts, is_grouped, mark, refusal):
            return pc.replace_substring(texts, mark, "")
    return texts


def _marks_thousands(
    texts: Column, is_grouped: NDArray[np.bool_], mark: str, refusal: Fault
) -> bool:
    """Whether 1,025 is above a thousand, where every such mark has three digits after it."""
    grouped, bare = texts.filter(is_grouped), texts.filter(~is_grouped)
    if matches(grouped, ".*[.,].*[.,].*").any() or matches(bare, ".*[.,].*").any():
        return True
    if not len(bare):
        return False  # either reading gives the same order
    as_decimals, others = _as_floats(grouped), _as_floats(bare)
    if others.max() < as_decimals.min() or others.max() >= 1000:
        return False  # the same order again; or thousands have no mark
    # Who writes 25 without decimals would write 1.05, and not 1.050.
    keeps_zeros = matches(grouped, ".*0").any()
    is_among_others = others.max() <= as_decimals.max() + 1
    if keeps_zeros != is_among_others:
        return bool(keeps_zeros)
    raise refusal(
        int(is_grouped.argmax()),
        f"may have {mark!r} as a thousands separator or as a decimal mark. Write times like 1025, "
        "or all with their decimals",
    )


def _as_seconds(texts: Column, is_number: NDArray[np.bool_], refusal: Fault) -> Floats:
    import pandas as pd

    if not pc.all(pc.string_is_ascii(texts)).as_py():
        texts = pc.replace_substring_regex(texts, "[\xa0\u202f]", " ")
    if not matches(texts[:1], "[0-9]{4}.*").all():
        for pattern, plainer in _PLAINER_DATES.items():
            texts = pc.replace_substring_regex(texts, pattern, plainer)
    texts, offsets = _without_zones(texts, refusal)
    forms = ["ISO8601"]
    for (date, possible), (clock, ending) in product(_DATE_FORMS.items(), _CLOCKS.items()):
        if matches(texts[:1], date + clock).all() and matches(texts, date + clock).all():
            texts = pc.replace_substring_regex(texts, "[-. :]", "/")
            forms = [form + ending for form in possible]
    if matches(texts[:1], _YEAR_FIRST + ".* [AaPp][Mm]").all():  # which ISO does not allow
        for clock, ending in _CLOCKS.items():
            if matches(texts, _YEAR_FIRST + clock).all():
                texts = pc.replace_substring_regex(texts, "[-. :]", "/")
                forms = ["%Y/%m/%d" + ending]
    if matches(texts[:1], _WEEK).all():
        texts, forms = pc.replace_substring_regex(texts, _WEEK, r"\1-\2-1"), ["%G-%V-%u"]
    tried = [pd.to_datetime(texts.to_numpy(), format=f, errors="coerce", utc=True) for f in forms]
    read = [dates for dates in tried if not dates.isna().any()]
    if len(read) != 1:
        faulty = ~is_number if is_number.mean() > 0.5 else tried[0].isna()
        problem = "may have the day or the month first" if read else "is no number and no date"
        raise refusal(
            int(faulty.argmax()), f"{problem}. Write times as numbers, or like 2020-12-31"
        )
    return (read[0] - read[0].min()).total_seconds().to_numpy() - offsets


def _without_zones(texts: Column, refusal: Fault) -> tuple[Column, Floats]:
    """With the seconds by which each is ahead of UTC, or of the one zone that all name."""
    offsets = np.zeros(len(texts))
    if not matches(texts, r".*:[0-9.]+( ?[A-Za-z+-].*)").any():
        return texts, offsets
    parts = pc.extract_regex(texts, _ZONED)
    moments = pc.coalesce(pc.struct_field(parts, "moment"), texts)
    names, shifts = (pc.struct_field(parts, part).fill_null("") for part in ("name", "offset"))
    is_half_day = matches(names, "[AaPp][Mm]")  # 8:15pm
    moments = pc.if_else(is_half_day, texts, moments)
    for shift in filter(None, shifts.unique().to_pylist()):
        hours, minutes = re.sub(r"^([0-9]{1,2}?):?([0-9]{2})?$", r"\1:\2", shift[1:]).split(":")
        seconds = 3600 * int(hours) + 60 * int(minutes or 0)
        offsets[pc.equal(shifts, shift).to_numpy()] = -seconds if shift[0] == "-" else seconds
    is_local = matches(shifts, "") & ~matches(names, "(?i:utc?|gmt|z)?") & ~is_half_day
    is_first_zone = pc.equal(names, names[int(is_local.argmax())]).to_numpy()
    if is_local.any() and not is_first_zone[matches(texts, ".*:.*")].all():
        raise refusal(
            int(is_local.argmax()),
            "names a time zone that other times do not. Write offsets such as +01:00 instead",
        )
    return moments, offsets


def times_of_igraph(graph: Any, name: str | int) -> Times:
    """From an attribute of the nodes, or else of the links."""
    if name in graph.vertex_attributes():
        return Times(None, _attribute_times(graph.vs[name], name, "node"))
    if name in graph.edge_attributes():
        of_links = _attribute_times(graph.es[name], name, "link")
        return Times(of_links, np.full(graph.vcount(), np.nan))
    raise _no_attribute(name, [*graph.vertex_attributes(), *graph.edge_attributes()])


def times_of_networkx(graph: Any, name: str | int, nodes: Sequence[Any]) -> Times:
    """The same, for the nodes in the given order."""
    of_nodes = [graph.nodes[node] for node in nodes]
    if any(name in own for own in of_nodes):
        return Times(None, _attribute_times([own.get(name) for own in of_nodes], name, "node"))
    of_links = [own for *_, own in graph.edges(data=True)]
    if any(name in own for own in of_links):
        times = _attribute_times([own.get(name) for own in of_links], name, "link")
        return Times(times, np.full(len(nodes), np.nan))
    raise _no_attribute(name, [str(key) for own in (*of_nodes, *of_links) for key in own])


def _no_attribute(name: str | int, valid: list[str]) -> InputError:
    if not valid:
        return InputError(f"the nodes and links have no attribute {name!r}, nor any other")
    return unknown_name("attribute", name, dict.fromkeys(valid))


def _attribute_times(values: Sequence[Any], name: str | int, owner: str) -> Floats:
    if all(value is None or isinstance(value, Real) for value in values):
        return np.array([np.nan if value is None else float(value) for value in values])
    texts = ["" if value is None else str(value).strip() for value in values]
    return read_times(
        pa.chunked_array([pa.array(texts, pa.large_string())]),
        np.ones(len(texts), bool),
        f"in the attribute {name!r}",
        lambda place, problem: InputError(f"{owner} {place + 1} of {len(texts)}: {problem}"),
    )

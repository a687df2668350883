"""Reading a column of times."""

from __future__ import annotations

from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..._base.arrays import Floats
from ..._base.columns import Column, TableBody, entry, matches
from ..edge_output import MISSING

_PLAIN_NUMBER = r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?"
_WEEK = "([0-9]{4})-?W([0-9]{2})"
# How dates look, and the formats that they may then have.
_DATE_FORMS = {
    r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}": ["%d/%m/%Y", "%m/%d/%Y"],
    r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2}": ["%d/%m/%y", "%m/%d/%y"],
    r"[0-9]{1,2}[-/. ][A-Za-z]{3}[-/. ][0-9]{4}": ["%d/%b/%Y"],
    r"[0-9]{1,2}[-/. ][A-Za-z]{3}[-/. ][0-9]{2}": ["%d/%b/%y"],
    r"[0-9]{2}[A-Za-z]{3}[0-9]{4}": ["%d%b%Y"],
}
_CLOCKS = {
    "": "",
    "[ :][0-9]{1,2}:[0-9]{2}": "/%H/%M",
    "[ :][0-9]{1,2}(:[0-9]{2}){2}": "/%H/%M/%S",
    " [0-9]{1,2}:[0-9]{2} [AaPp][Mm]": "/%I/%M/%p",
    " [0-9]{1,2}(:[0-9]{2}){2} [AaPp][Mm]": "/%I/%M/%S/%p",
}


def read_times(body: TableBody, column: Column, used: NDArray[np.bool_], label: str) -> Floats:
    """Numbers or dates, in any unit. NaN where there is none."""
    import pandas as pd

    rows = np.flatnonzero(used & ~matches(column, f"(?i:{MISSING}|nat)?"))
    texts, times = column.take(rows), np.full(len(column), np.nan)
    is_plain = matches(texts, _PLAIN_NUMBER)
    if is_plain.all():
        times[rows] = pc.replace_substring(texts, ",", ".").cast(pa.float64()).to_numpy()
        return times
    forms = ["ISO8601"]
    for (date, possible), (clock, ending) in product(_DATE_FORMS.items(), _CLOCKS.items()):
        if matches(texts[:1], date + clock).all() and matches(texts, date + clock).all():
            texts = pc.replace_substring_regex(texts, "[-. :]", "/")
            forms = [form + ending for form in possible]
    if matches(texts[:1], _WEEK).all():
        texts, forms = pc.replace_substring_regex(texts, _WEEK, r"\1-\2-1"), ["%G-%V-%u"]
    tried = [pd.to_datetime(texts.to_numpy(), format=f, errors="coerce", utc=True) for f in forms]
    read = [dates for dates in tried if not dates.isna().any()]
    if len(read) != 1:
        faulty = ~is_plain if is_plain.mean() > 0.5 else tried[0].isna()
        row = rows[faulty.argmax()]
        problem = "may have the day or the month first" if read else "is no number and no date"
        raise body.fault(
            row,
            f"{entry(column, row)[:40]!r} in column {label} {problem}. Write times as numbers, or "
            "like 2020-12-31",
        )
    times[rows] = (read[0] - read[0].min()).total_seconds()
    return times

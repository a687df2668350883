"""The table that is exported of one quantity."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping

from .._observables.tables import Columns, as_csv, as_records, index_columns
from .._sums.statistics import Statistics
from .._sums.summed_run import SummedRun
from .rare_networks import warn_about_one_number


def csv_text(run: SummedRun, name: str, beside: Mapping[str, Columns]) -> str:
    """`beside` may hold further columns for a quantity, in the shape of its means."""
    return as_csv(columns(run.statistics(name), beside.get(name)))


def json_text(run: SummedRun, names: Iterable[str], beside: Mapping[str, Columns]) -> str:
    tables = {name: as_records(columns(run.statistics(name), beside.get(name))) for name in names}
    return json.dumps({"provenance": run.provenance, "observables": tables}, indent=1) + "\n"


def columns(statistics: Statistics, more: Columns | None = None) -> Columns:
    warn_about_one_number(statistics)
    shown = statistics.hit | (statistics.mean > 0)
    found = index_columns(statistics.sizes, statistics.axes, shown) | {
        "mean": statistics.mean[shown],
        "sem": statistics.sem[shown],
    }
    if statistics.plain is not statistics:
        found["is_sharp"] = statistics.is_sharp[shown].astype(int)
    return found | {heading: values[shown] for heading, values in (more or {}).items()}

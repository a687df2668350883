"""The table that is exported of one quantity."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence

from .._observables.tables import Columns, as_records, index_columns
from .._sums.statistics import Statistics
from .._sums.summed_run import SummedRun
from .rare_networks import warn_about_one_number


def json_text(
    runs: Sequence[SummedRun], tables: Mapping[str, Iterable[Columns]], heading: str = "observables"
) -> str:
    """Each table may come in pieces."""
    records = {name: [row for own in tables[name] for row in as_records(own)] for name in tables}
    provenance = runs[0].provenance if len(runs) == 1 else [run.provenance for run in runs]
    return json.dumps({"provenance": provenance, heading: records}, indent=1) + "\n"


def columns(statistics: Statistics, more: Columns | None = None) -> Columns:
    """`more` has further columns, in the shape of its means."""
    warn_about_one_number(statistics)
    shown = statistics.hit | (statistics.mean > 0)
    found = index_columns(statistics.sizes, statistics.axes, shown) | {
        "mean": statistics.mean[shown],
        "sem": statistics.sem[shown],
    }
    if statistics.plain is not statistics:
        found["is_sharp"] = statistics.is_sharp[shown].astype(int)
    return found | {heading: values[shown] for heading, values in (more or {}).items()}

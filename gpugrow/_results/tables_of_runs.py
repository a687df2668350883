"""What `gpugrow export` prints of one result or several: their means, or their samples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.arrays import Floats
from .._base.errors import InputError
from .._observables.tables import Columns, as_csv
from .._sums.summed_run import SummedRun
from .differences import differing_parameters, model_names, nothing_else_differs
from .export import columns, json_text
from .result import Result, run_of

_ROWS_AT_ONCE = 2**16

Apart = dict[str, Sequence[Any]]  # for each heading, a value for each result


def export_text(
    results: list[Result],
    files: Sequence[str],
    names: Sequence[str],
    beside: Sequence[Mapping[str, Columns]],
    *,
    as_json: bool,
    samples: bool,
) -> Iterator[str]:
    """In pieces, since samples may be many. `beside` has further columns for each result."""
    runs, apart = [run_of(result) for result in results], _what_differs(results, files)
    tables = {
        name: _labelled(_samples(runs, name) if samples else _means(runs, name, beside), apart)
        for name in names
    }
    if as_json:
        yield json_text(runs, tables, "samples" if samples else "observables")
        return
    for number, table in enumerate(tables[names[0]]):
        yield as_csv(table).partition("\n")[2] if number else as_csv(table)


def _what_differs(results: list[Result], files: Sequence[str]) -> Apart:
    """Parameters if they say it all, or else the model; and the file, if rows could be confused."""
    if len(results) == 1:
        return {}
    models, names = [result.model for result in results], model_names(results)
    numbers = differing_parameters(models)
    apart: Apart = dict(numbers)
    if not nothing_else_differs(models, numbers) and len(set(names)) > 1:
        apart["model"] = names
    rows = [
        (*(values[place] for values in apart.values()), nodes)
        for place, result in enumerate(results)
        for nodes in result.nodes
    ]
    return apart | ({"file": files} if len(set(rows)) < len(rows) else {})


def _labelled(parts: Sequence[Iterable[Columns]], apart: Apart) -> Iterator[Columns]:
    for place, tables in enumerate(parts):
        for table in tables:
            rows = len(table["nodes"])
            first = {
                f"model_{name}" if name in table else name: np.full(rows, values[place])
                for name, values in apart.items()
            }
            yield first | table


def _means(
    runs: list[SummedRun], name: str, beside: Sequence[Mapping[str, Columns]]
) -> list[Iterable[Columns]]:
    tables = [
        columns(run.statistics(name), own.get(name)) for run, own in zip(runs, beside, strict=True)
    ]
    widest = max(tables, key=len)
    headings = list(widest)
    if "is_sharp" in headings:
        tables = [{"is_sharp": np.zeros(len(table["mean"]), int)} | table for table in tables]
    if any(table.keys() != set(headings) for table in tables):
        raise InputError(f"{name} has other columns in some of these files. Export them one by one")
    return [[{heading: table[heading] for heading in headings}] for table in tables]


def _samples(runs: list[SummedRun], name: str) -> list[Iterable[Columns]]:
    """A value that was not kept is refused before anything is printed."""
    with_seed = len({seed for run in runs for seed in run.tally.seeds}) > 1
    return [_sample_rows(run, run.sample(run.kept(name)), with_seed=with_seed) for run in runs]


def _sample_rows(run: SummedRun, sample: Floats, *, with_seed: bool) -> Iterator[Columns]:
    for size, nodes in enumerate(run.plan.sizes):
        row = 0
        for span in run.tally.spans:
            for first in range(span.first, span.stop, _ROWS_AT_ONCE):
                indices = np.arange(first, min(first + _ROWS_AT_ONCE, span.stop))
                values = sample[row : row + len(indices), size]
                row += len(indices)
                table: Columns = {"nodes": np.full(len(indices), nodes)}
                if with_seed:
                    table["seed"] = np.full(len(indices), span.seed, np.uint64)
                is_whole = np.all((values == np.round(values)) & (abs(values) < 2**53))
                yield table | {
                    "realization": indices,
                    "value": values.astype(int if is_whole else float),
                }

"""Short tables of a result, as text and as HTML."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from html import escape

import numpy as np
from numpy.typing import NDArray

from .._base.numbers import with_error
from .._models.model import has_theory
from .._observables.registry import ObservableKind, counts_per_node, is_one_per_network
from .._observables.tables import Columns
from .._sums.cumulants import HIGHEST_ORDER, Counted, cumulant_of
from .._sums.statistics import Statistics
from .._sums.summed_run import SummedRun
from .rare_networks import doubt_about_bins
from .samples import doubt_about
from .sharp_notes import about_bins, about_means

ROWS = 6
_BINS_IN_A_LINE = 3
_KEPT = "kept values: how they vary from network to network"
_PERCENTS = (5, 25, 50, 75, 95)

Rows = list[list[str]]


def _header(run: SummedRun) -> Rows:
    from ..theory._regimes import regime

    plan, count = run.plan, run.tally.realizations
    sizes = ", ".join(map(str, plan.sizes))
    if len(plan.sizes) > 30:
        sizes = f"{len(plan.sizes)} sizes from {plan.sizes[0]} to {plan.sizes[-1]}"
    model = run.model
    if model is None:
        return [["network", f"{sizes} nodes; one network has no error bars"]]
    spans = "; ".join(map(str, run.spans[:4]))
    if len(run.spans) > 4:
        spans += "; ..."
    unknown = ". Errors are unknown: (?)" if count == 1 else ""
    backends = sorted({origin["backend"] for origin in run.provenance["origins"]})
    rows = [["WRONG SUMS", f"{run.fault}. Do not use this result"]] if run.fault else []
    rows.append(["model", str(model)])
    if has_theory(model):
        rows.append(["regime", regime(model)])
    return [
        *rows,
        ["nodes", sizes + (" (the tables show the largest)" if len(plan.sizes) > 1 else "")],
        ["realizations", f"{count} ({spans}){unknown}"],
        ["computed by", f"sampler {plan.sampler.name}, backend {' and '.join(backends)}"],
        *about_means(run, model),
    ]


def _title(statistics: Statistics) -> str:
    name, kind = statistics.name, statistics.kind
    return f"{name}: {kind.meaning}" if kind else name


def _shown_bins(statistics: Statistics, most: int) -> tuple[NDArray[np.intp], int]:
    """The fullest bins of the largest size, and how many more bins were hit."""
    if not statistics.axes:
        return np.zeros((1, 0), np.intp), 0
    places = np.argwhere(statistics.hit[-1] | (statistics.kind is None))
    hidden = max(len(places) - most, 0)
    if isinstance(statistics.kind, ObservableKind) and statistics.name != "age_degree":
        # Per value, so that a wide bin does not win by its width.
        heights = (statistics.mean[-1] / statistics.values_in_bins[-1])[*places.T]
        places = places[np.sort(np.argsort(-heights, kind="stable")[:most])]
    return places[:most], hidden


def _rows(statistics: Statistics, most: int, exact: Columns | None = None) -> Rows:
    mean, sem, nodes = statistics.mean[-1], statistics.sem[-1], statistics.sizes[-1]
    if not statistics.axes and math.isnan(mean):
        return [["undefined in every network"]]
    if not statistics.axes and exact:
        return [["mean", "exact", "z"], [with_error(mean, sem), *_exact_cells(exact, ())]]
    if not statistics.axes:
        return [[with_error(mean, sem)]]
    per_node = counts_per_node(statistics.kind)
    rows = [[axis.name for axis in statistics.axes] + ["mean"]]
    if per_node:
        rows[0].append("per node")
    if exact:
        rows[0] += ["exact", "z"]
    for place in _shown_bins(statistics, most)[0]:
        labels = bin_labels(statistics, place)
        rows.append([*labels, with_error(mean[*place], sem[*place])])
        if per_node:
            rows[-1].append(_per_node(mean[*place], sem[*place], nodes))
        if exact:
            rows[-1] += _exact_cells(exact, tuple(place))
    return rows


def _per_node(mean: float, sem: float, nodes: int) -> str:
    """In a huge network, the error may be below the last bit of the density. It is not zero."""
    least = 10 * math.ulp(mean / nodes) if sem > 0 else 0
    return with_error(mean / nodes, max(sem / nodes, least))


def _exact_cells(exact: Columns, place: tuple[int, ...]) -> list[str]:
    """At the largest size, with no more digits than are right."""
    value, error, z = (float(exact[key][-1, *place]) for key in ("exact", "exact_error", "z"))
    if math.isnan(value):
        return ["-", "-"]
    digits = math.floor(math.log10(value / error)) if value > error > 0 else 12
    text = f"{value:.{min(max(digits, 1), 12)}g}" if value >= error else "0"
    return [text, "-" if math.isnan(z) else f"{z:+.1f}"]


def bin_labels(statistics: Statistics, place: Iterable[int]) -> list[str]:
    edges = [(axis.first[i], axis.last[i]) for axis, i in zip(statistics.axes, place, strict=True)]
    return [str(first) if first == last else f"{first}-{last}" for first, last in edges]


def aligned_rows(rows: Rows) -> list[str]:
    widths = [max(map(len, column)) + 3 for column in zip(*rows, strict=True)]
    return ["".join(map(str.rjust, row, widths)) for row in rows]


def _notes(statistics: Statistics, most: int) -> list[str]:
    places, hidden = _shown_bins(statistics, most)
    notes = _about_the_rest(statistics, hidden)
    largest = len(statistics.sizes) - 1
    if doubt := doubt_about_bins(statistics, [(largest, *place) for place in places]):
        notes.append(doubt)
    return notes


def _about_the_rest(statistics: Statistics, hidden: int) -> list[str]:
    kind = statistics.kind
    if not hidden:
        return about_bins(statistics)
    if is_one_per_network(kind):
        return [f"and {hidden} more bins, of less likely values", _quantiles(statistics)]
    return [f"and {hidden} more bins", *about_bins(statistics)]


def _quantiles(statistics: Statistics) -> str:
    """Of a number that each network has once. Each is the bin in which that share is reached."""
    counts = np.cumsum(np.round(statistics.mean[-1] * statistics.realizations))
    places = np.searchsorted(counts, np.array(_PERCENTS) * counts[-1] / 100)
    labels = (bin_labels(statistics, [place])[0] for place in places)
    return "quantiles: " + ", ".join(
        f"{p}% at {label}" for p, label in zip(_PERCENTS, labels, strict=True)
    )


def quantity_text(statistics: Statistics, most: int = ROWS, exact: Columns | None = None) -> str:
    lines = aligned_rows(_rows(statistics, most, exact))
    notes = [f"   {note}" for note in _notes(statistics, most)]
    return "\n".join([_title(statistics), *lines, *notes])


def result_text(
    run: SummedRun,
    most: int = ROWS,
    *,
    with_versions: bool = False,
    exact: Mapping[str, Columns] | None = None,
) -> str:
    """`exact` may hold exact means and scores, for some of the quantities."""
    rows = _header(run)
    if with_versions:
        rows.append(["streams", f"version {run.provenance['stream_version']}"])
        for origin in run.provenance["origins"]:
            rows.append(["origin", ", ".join(f"{key} {value}" for key, value in origin.items())])
    header = "\n".join(f"{label:14}{text}" for label, text in rows)
    tables = (quantity_text(run.statistics(n), most, (exact or {}).get(n)) for n in run.names)
    rows, notes = _kept_rows(run, most)
    kept = ["\n".join([_KEPT, *aligned_rows(rows), *(f"   {n}" for n in notes)])] if rows else []
    return "\n\n".join([header, *tables, *kept])


def _kept_rows(run: SummedRun, most: int) -> tuple[Rows, list[str]]:
    """At the largest size, and the notes below them."""
    if not run.plan.kept:
        return [], []
    rows = [["value", "mean", "variance", "cumulant 3", "cumulant 4", "5%", "median", "95%"]]
    notes = []
    for kept in run.plan.kept[:most]:
        sample = Counted.of(run.sample(kept)[:, -1])
        found = {order: [cumulant_of(sample, order)] for order in range(1, HIGHEST_ORDER + 1)}
        texts = ["-" if math.isnan(c.value) else with_error(*c[:2]) for (c,) in found.values()]
        quantiles = sample.quantiles([0.05, 0.5, 0.95]).tolist() if sample.size else []
        places = [f"{value:.{16 if value.is_integer() else 4}g}" for value in quantiles]
        rows.append([kept.label, *texts, *(places or "---")])
        if sample.size < run.tally.realizations:
            notes.append(f"{kept.label} is defined in {sample.size} of the networks")
        notes.append(doubt_about(run, kept, found))
    if (hidden := len(run.plan.kept) - most) > 0:
        notes.append(f"and {hidden} more values")
    return rows, list(filter(None, notes))


def _html_rows(rows: Rows, tag: str = "td", align: str = "right") -> str:
    def cell(text: str) -> str:
        return f'<{tag} style="text-align:{align};padding:1px 8px">{escape(text)}</{tag}>'

    return "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows)


def quantity_html(statistics: Statistics) -> str:
    rows = _rows(statistics, ROWS)
    body = _html_rows(rows[:1], "th" if statistics.axes else "td") + _html_rows(rows[1:])
    more = "<br>".join(f"<small>{escape(note)}</small>" for note in _notes(statistics, ROWS))
    return f"<div><b>{escape(_title(statistics))}</b><table>{body}</table>{more}</div>"


def _in_one_line(statistics: Statistics) -> list[str]:
    """Its name, its fullest bins, and any doubt about them."""
    places = _shown_bins(statistics, _BINS_IN_A_LINE)[0]
    cells = []
    for place in places:
        labels = zip(statistics.axes, bin_labels(statistics, place), strict=True)
        where = ", ".join(f"{axis.name} = {label}" for axis, label in labels)
        value = with_error(statistics.mean[-1, *place], statistics.sem[-1, *place])
        cells.append(f"{where}: {value}" if where else value)
    largest = len(statistics.sizes) - 1
    doubt = doubt_about_bins(statistics, [(largest, *place) for place in places])
    cells += [""] * (_BINS_IN_A_LINE - len(cells))
    return [statistics.name, *cells, "rare networks dominate the error" if doubt else ""]


def result_html(run: SummedRun) -> str:
    """A line for each quantity. Their tables unfold."""
    every = [run.statistics(name) for name in run.names]
    lines = [_in_one_line(statistics) for statistics in every]
    header = "".join(
        f'<tr><th style="text-align:left;padding:1px 8px">{escape(label)}</th>'
        f'<td colspan="{_BINS_IN_A_LINE + 1}" style="text-align:left;padding:1px 8px">'
        f"{escape(text)}</td></tr>"
        for label, text in _header(run)
    )
    parts = [f"<table>{header}{_html_rows(lines, align='left')}</table>"]
    rows, notes = _kept_rows(run, ROWS)
    if rows:
        parts.append(f"<table>{_html_rows(rows[:1], 'th')}{_html_rows(rows[1:])}</table>")
        parts += [f"<small>{escape(note)}</small><br>" for note in notes]
    tables = "".join(map(quantity_html, every))
    parts.append(
        "<details><summary>more bins</summary>"
        f'<div style="display:flex;flex-wrap:wrap;gap:1em 3em">{tables}</div></details>'
    )
    return "".join(parts)

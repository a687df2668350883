"""Runs the sections, and writes their figures and one page."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from .. import theory
from .._base.errors import FileError
from .._base.messages import tell
from .._base.safe_files import claimed, replacing
from .._base.streams import put
from .._base.version import __version__
from .._plots import style
from .._run.request import read_seed
from . import conjectures, degrees, structure
from .study import SIGMAS, Check, Study

Section = Callable[[Study, Axes], None]

SECTIONS: tuple[Section, ...] = (
    *(degrees.regimes, degrees.tunable_exponent, degrees.amplitude, degrees.gel),
    *(degrees.redirection, structure.age, structure.correlations, structure.in_components),
    *(structure.generations, structure.diameter, degrees.largest_degree, degrees.several_links),
    *(conjectures.conjectured_tail, conjectures.conjectured_depth),
)

_METHOD = f"""\
A claim **holds** if the measurement is within {SIGMAS} standard errors of theory, plus an
allowance, since the paper's results are for infinite networks. Each allowance says its basis:

- *drift*: how far the measurement moved over the last decade of sizes. That covers a correction
  which at least halves with each decade.
- *exact*: how far the exact value, at this size or degree, is from the paper's formula.
- *earlier*: the gain in the decade before; a count that keeps growing would exceed it.
- *fit*: half of what the fit adds to the slope at the largest sizes.
- *1 / birth*: the step of discrete time, which the rate equations take to be continuous.

For sub-linear kernels, the counts of degrees and of their pairs are sharp means. Their errors are
far below the finite-size correction, so the allowance alone decides. The two conjectures are also
tested with exact means at finite size. Those stand in the column of measurements, with the bounds
on their numerical errors, and the simulations are held to them with no allowance.

An exponent from a tail fit needs none: its error includes the shift from changing the fit's range.
In the figures, points are simulations and lines are theory. Above each stand the ensembles that
it shows, at their final size unless it is drawn against N.
"""


def reproduce(folder: Path, *, quick: bool, seed: Any, threads: int | None) -> bool:
    """True if every claim holds."""
    study = Study(quick, read_seed(seed), threads)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"cannot make the folder {folder}: {error.strerror}") from None
    page, parts = folder / "report.md", []
    with claimed(page):
        for number, section in enumerate(SECTIONS, 1):
            title = section.__doc__ or section.__name__
            tell(f"{number}/{len(SECTIONS)} {title}")
            earlier, picture = len(study.checks), f"{section.__name__}.png"
            style.save(style.one_panel(partial(_draw, section, study)), folder / picture)
            image = f'<img src="{picture}" alt="{title}" width="420">'
            parts.append(f"## {title}\n\n{image}\n\n{_table(study.checks[earlier:])}")
        failed = [check for check in study.checks if not check.holds]
        summary = f"{len(study.checks) - len(failed)} of {len(study.checks)} claims hold"
        introduction = (
            '# Krapivsky and Redner, "Organization of Growing Random Networks", simulated\n\n'
            f"**{summary}.** Made by gpugrow {__version__} with "
            f"`gpugrow paper{' --quick' if quick else ''} --seed {study.seed}`.\n\n{_METHOD}"
        )
        with replacing(page) as stream:
            stream.write("\n".join([introduction, *parts, _misprints()]).encode())
    put("".join(f"fails: {check.claim}\n" for check in failed) + f"{summary}; see {page}")
    return not failed


def _draw(section: Section, study: Study, ax: Axes) -> None:
    study.runs.clear()
    section(study, ax)
    runs = (f"{count} realizations, grown to {style.size_label(n)}" for n, count in study.runs)
    style.note(ax, "\n".join(dict.fromkeys(runs)), "left")
    style.finish(ax)


def _table(checks: list[Check]) -> str:
    rows = [["claim", "theory", "measured", "allowance", "verdict"], ["---"] * 5]
    for check in checks:
        allowance = f"{check.allowance:.2g} ({check.basis})" if check.basis else "none"
        verdict = "holds" if check.holds else "**fails**"
        expected = f"{check.theory:.9g}"
        if check.meaning:
            expected += f" ({check.meaning})"
        rows.append([check.claim, expected, str(check.measured), allowance, verdict])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _misprints() -> str:
    gamma = theory.gamma_from_max_degree(783_339, 8_904)
    return f"""\
## Where the printed paper is corrected

- Its ISI citation data, 783,339 papers with at most 8,904 citations, give γ = {gamma:.3f} by its
  own equation for the largest degree, not 0.86.
- Its scaling form of n_kl for the uniform kernel lacks a factor 9y² / (1 + y)².
- Its chance that one node takes every link is for a named node of the dimer. A star is twice as
  likely, and that is what is tested here.
"""

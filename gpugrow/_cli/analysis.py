"""The commands that bring in theory."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

from .._base.errors import InputError
from .._base.streams import put
from .._observables.registry import split_labels
from .options import BinOptions, ModelOptions, ResultFile, flag, option, with_option_groups

Against = Annotated[
    Path | None, option("Another result file, such as a model's ensemble.", "FILE", "--against")
]


@with_option_groups
def theory(
    *,
    observable: Annotated[
        str,
        Argument(
            metavar="[OBSERVABLE]",
            help="An observable, or summary for the regime, mu, nu and the like.",
            show_default=False,
        ),
    ] = "summary",
    model: ModelOptions,
    nodes: Annotated[str | None, option("Give exact mean counts at these sizes.", "N")] = None,
    up_to: Annotated[str | None, option("The largest index to print.", "K")] = None,
    asymptotic: Annotated[
        bool, flag("--asymptotic", "With --nodes, use the paper's large-size forms instead.")
    ] = False,
    time: Annotated[
        str | None, option("About the longest to spend on exact means. Default 1m.", "DURATION")
    ] = None,
    binning: BinOptions,
) -> None:
    """Print theory as CSV: infinite-size densities, or exact means."""
    from .._observables.tables import as_csv
    from .theory_tables import theory_table

    table = theory_table(
        *(model.build(), observable, nodes, up_to, binning.build()),
        asymptotic=asymptotic,
        seconds=time,
    )
    put(as_csv(table), end="")


def _reference(against: Path | None, model: ModelOptions) -> Any:
    if against and model.given():
        raise InputError(f"--against is the reference already: drop {' and '.join(model.given())}")
    return model.build() if model.given() else against


@with_option_groups
def compare(
    *,
    file: ResultFile,
    other: Annotated[Path | None, Argument(metavar="[OTHER]", help="As --against.")] = None,
    against: Against = None,
    alpha: Annotated[float, option("The chance of a false alarm. Default 0.001.", "A")] = 1e-3,
    model: ModelOptions,
) -> None:
    """Test a result against theory or another result.

    The reference is the theory of the file's own model, unless options name another. Exits with 1
    on disagreement; a difference from infinite-size theory is a correction, not a failure.
    """
    from .._analysis import comparison

    if other and against:
        raise InputError("give the other result once: as OTHER, or with --against")
    outcome = comparison.compare(file, _reference(other or against, model), alpha=alpha)
    put(outcome)
    raise Exit(0 if outcome.agrees else 1)


def extrapolate(
    file: ResultFile,
    quantity: Annotated[
        str, Argument(metavar="BINS", help="Such as degree:1, degree_pairs:1,2 or mean_height.")
    ],
    exponents: Annotated[str, option("Of 1/N, or free. Default 1.", "E1,E2")] = "1",
    smallest: Annotated[str, option("Leave out the sizes below this.", "N")] = "1",
    limit: Annotated[float | None, option("Fit only the corrections to this limit.", "Y")] = None,
    output: Annotated[Path | None, option("Plot the correction.", "FIG", "-o", "--output")] = None,
) -> None:
    """Fit a density over the sizes of a result, to infinite size."""
    from .._analysis.extrapolation import extrapolate_bins

    try:
        powers = [None if part.strip() == "free" else float(part) for part in exponents.split(",")]
    except ValueError:
        raise InputError(
            f"--exponents takes numbers or free, as in 1,free: {exponents!r}"
        ) from None
    fit = extrapolate_bins(file, quantity, powers, smallest, limit)
    put(fit)
    if output:
        from .._plots import finite_size, style

        style.save(style.one_panel(lambda ax: finite_size.correction(fit, ax=ax)), output)


def _numbers(text: str, flag: str) -> list[float]:
    try:
        return [float(Fraction(part)) for part in text.split(",")]
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{flag} takes numbers, as in 0.5,1 or 1/3: {text!r}") from None


def scaling(
    file: ResultFile,
    quantity: Annotated[
        str, Argument(metavar="BINS", help="Such as max_degree, degree:1, or degree:2- for a sum.")
    ],
    form: Annotated[str, option("power (the default) for a N^beta, or log.", "NAME")] = "power",
    corrections: Annotated[str | None, option("Their exponents, of 1/N.", "E1,E2")] = None,
    smallest: Annotated[str, option("Leave out the sizes below this.", "N")] = "1",
    cumulant: Annotated[
        int | None, option("Fit this cumulant of a kept value: 2 is its variance.", "ORDER")
    ] = None,
    output: Annotated[Path | None, option("Plot the fit.", "FIG", "-o", "--output")] = None,
) -> None:
    """Fit how a mean count grows over the sizes of a result."""
    from .._analysis.scaling import scaling_of_bins

    exponents = [] if corrections is None else _numbers(corrections, "--corrections")
    fit = scaling_of_bins(file, quantity, cumulant, form, exponents, smallest)
    put(fit)
    if output:
        from .._plots import growth, style

        name = f"cumulant {cumulant} of {quantity}" if cumulant else quantity
        style.save(growth.scaling_figure(fit, name), output)


@with_option_groups
def plot(
    *,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Results.", show_default=False)],
    output: Annotated[Path, option("A .png, .pdf or .svg file.", "FIG", "-o", "--output")],
    observe: Annotated[
        str | None,
        option(
            "What to show: observables, collapse, local_slope, kept bins such as degree:1, and "
            "distribution for all kept values.",
            "A,B",
        ),
    ] = None,
    rescale: Annotated[
        bool, flag("--rescale", "Show kept values less their mean, over their standard deviation.")
    ] = False,
    exponents: Annotated[
        str | None, option("Collapse what is shown, as N^B f(x / N^A). A law needs no B.", "A,B")
    ] = None,
    sweep: Annotated[
        str | None, option("Show bins such as degree:1 against the swept parameter.", "BINS")
    ] = None,
    nodes: Annotated[str | None, option("Show only this size.", "N")] = None,
    no_theory: Annotated[bool, flag("--no-theory", "Show the data alone.")] = False,
    against: Against = None,
    model: ModelOptions,
) -> None:
    """Plot a result beside theory or another result, or overlay several."""
    from .._plots import figures, style, sweeps
    from .._results.result import as_result

    style.check_format(output)
    results: list[Any] = files
    options: dict[str, Any] = {"nodes": nodes, "theory": not no_theory}
    own_flags = {"--observe": observe, "--against": against, "--rescale": rescale}
    names = None if observe is None else split_labels(observe)
    if exponents is not None:
        if len(files) > 1 or sweep or nodes or against or rescale or model.given():
            raise InputError("--exponents collapses the sizes of one file: give only --observe too")
        shown = ["degree" if name == "collapse" else name for name in names or ["degree"]]
        powers = _numbers(exponents, "--exponents")
        figure = figures.collapse_figure(as_result(files[0]), shown, powers)
    elif sweep is None:
        reference = _reference(against, model)
        figure = figures.figure(results, names, against=reference, rescale=rescale, **options)
    elif clashing := [flag for flag in own_flags if own_flags[flag]] + model.given():
        raise InputError(f"--sweep shows its own bins and theory: drop {' and '.join(clashing)}")
    else:
        figure = style.one_panel(lambda ax: sweeps.sweep(results, sweep, ax=ax, **options))
    style.save(figure, output)


def paper(
    output: Annotated[Path, option("The folder for figures and report.", "DIR", "-o", "--output")],
    quick: Annotated[bool, flag("--quick", "Smaller ensembles, with larger errors.")] = False,
    seed: Annotated[str, option("Default 2001.", "S")] = "2001",
    threads: Annotated[int | None, option("CPU threads. Default: all usable cores.", "T")] = None,
) -> None:
    """Test each claim of Krapivsky and Redner (2001).

    Writes the figures and report.md, and exits with 1 if a claim fails.
    """
    from .._paper.report import reproduce

    raise Exit(0 if reproduce(output, quick=quick, seed=seed, threads=threads) else 1)

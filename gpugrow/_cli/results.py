"""The commands that show and join result files."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from .._base.errors import InputError, NoTheoryError, unknown_name
from .._base.messages import tell
from .._base.streams import put
from .options import Force, ResultFile, flag, option

if TYPE_CHECKING:
    from .._observables.tables import Columns
    from .._results.result import Result

Exact = Annotated[bool, flag("--exact", "Add the model's exact mean, and the score z against it.")]
_SECONDS_TO_SHOW, _SECONDS_TO_EXPORT = 10, 60  # for the exact means of one quantity


def _exact_columns(
    result: "Result", names: list[str], seconds: float, *, only_largest: bool = False
) -> dict[str, "Columns"]:
    """For those of the quantities that have exact means."""
    from .._analysis.exact_beside import exact_beside

    found, refusals = {}, []
    for name in names:
        try:
            beside = exact_beside(result, name, seconds, only_largest=only_largest)
            found[name] = {"exact": beside.exact, "exact_error": beside.error, "z": beside.z}
        except NoTheoryError as error:
            refusals.append((name, error))
    if not found:
        raise refusals[0][1]
    if refusals:
        tell(f"there is no exact mean of {', '.join(name for name, _ in refusals)}")
    return found


def show(
    file: ResultFile,
    rows: Annotated[int, option("Bins in each table. Default 6.", "COUNT")] = 6,
    exact: Exact = False,
) -> None:
    """Print where a result came from, and its main averages."""
    from .._base.numbers import whole_number
    from .._results.result import as_result, run_of
    from .._results.summary import result_text

    result, most = as_result(file), whole_number(rows, "--rows", 1)
    beside = (
        _exact_columns(result, list(result), _SECONDS_TO_SHOW, only_largest=True) if exact else {}
    )
    put(result_text(run_of(result), most, with_versions=True, exact=beside))


def export(
    file: ResultFile,
    observable: Annotated[str | None, Argument(metavar="[FILE...]", show_default=False)] = None,
    more: Annotated[list[str] | None, Argument(metavar="OBSERVABLE", show_default=False)] = None,
    kind: Annotated[str, option("csv (the default) or json.", "NAME", "--format")] = "csv",
    exact: Exact = False,
    samples: Annotated[
        bool, flag("--samples", "Print each network's value of what was kept, such as degree:1.")
    ] = False,
) -> None:
    """Print one observable as CSV or JSON, at full precision.

    Several files make one table, with what differs between them in its first columns.
    """
    from .._results.result import load
    from .._results.tables_of_runs import export_text

    if kind not in ("csv", "json"):
        raise unknown_name("format", kind, ["csv", "json"])
    first, words = load(file), [word for word in (observable, *(more or ())) if word is not None]
    name = None
    if words and (words[-1] in first or not Path(words[-1]).is_file()):
        name = words.pop()
    for word in words:
        if (word in first or ":" in word) and not Path(word).is_file():
            raise InputError(f"export takes one quantity at a time: drop {word} or {name}")
    files, results = [str(file), *words], [first, *map(load, words)]
    if samples and exact:
        raise InputError("--exact belongs to means, and not to --samples: drop one")
    if name is None and samples:
        raise InputError(f"name the kept value to export: {', '.join(first.kept) or 'it has none'}")
    if name is None and kind == "csv":
        raise InputError(f"name the observable to export: {', '.join(first)}")
    if name and ":" in name and not samples:
        raise InputError(f"to export {name} of each network, add --samples. Or drop its bins")
    names = [name] if name else [own for own in first if all(own in each for each in results)]
    for path, each in zip(files[1:], results[1:], strict=True):
        try:
            for own in names:
                _ = each.samples(own) if samples else each[own]
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    beside = [_exact_columns(each, names, _SECONDS_TO_EXPORT) if exact else {} for each in results]
    for text in export_text(results, files, names, beside, as_json=kind == "json", samples=samples):
        put(text, end="")


def merge(
    files: Annotated[list[Path], Argument(metavar="FILE...", show_default=False)],
    output: Annotated[Path, option("Write the joined result here.", "FILE", "-o", "--output")],
    force: Force = False,
) -> None:
    """Join shards, or runs with different seeds."""
    from .._results.merge import merge as merge_results

    merged = merge_results(files)
    merged.save(output, force=force)
    put(merged)

"""The commands that grow, measure or fit single networks."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from .._base.errors import InputError
from .._base.messages import tell
from .._base.streams import put, writing_output
from .options import (
    BinOptions,
    Force,
    ModelOptions,
    Observe,
    Output,
    ReadingOptions,
    Sampler,
    Seed,
    flag,
    option,
    with_option_groups,
)

NetworkFile = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="An edge list or other table, GraphML, GML, Pajek, Matrix Market, Newick or SIF.",
        show_default=False,
    ),
]


@with_option_groups
def grow(
    *,
    model: ModelOptions,
    nodes: Annotated[str | None, option("The size.", "N")] = None,
    seed: Seed = None,
    index: Annotated[str, option("Which realization. Default 0.", "I")] = "0",
    ensemble: Annotated[
        Path | None, option("Regrow a member of this result file instead.", "FILE", "--from")
    ] = None,
    sampler: Sampler = "auto",
    output: Output = None,
    force: Force = False,
) -> None:
    """Grow one network, and write its edge list; or .graphml, .gml or .nwk, by the suffix of -o."""
    from .._networks.edge_output import write_edges
    from .._networks.network import topology
    from .._results.result import as_result
    from .._run import single

    as_typed: dict[str, Any] = {"nodes": nodes, "seed": seed, "index": index}
    if ensemble is not None:
        clashing = model.given() if sampler == "auto" else [*model.given(), "--sampler"]
        if clashing:
            raise InputError(f"--from takes the model from its file: drop {' and '.join(clashing)}")
        network = as_result(ensemble).regrow(**as_typed)
    elif nodes is None:
        raise InputError("give the size with --nodes, or a result file with --from")
    else:
        network = single.grow(model.build(), sampler=sampler, **as_typed)
        if seed is None:
            tell(f"the seed is {network.seed}")
    if output is None:
        with writing_output():
            write_edges(topology(network), sys.stdout.buffer)
    else:
        network.save(output, force=force)


@with_option_groups
def measure(
    *,
    edges: NetworkFile,
    observe: Observe = None,
    reading: ReadingOptions,
    binning: BinOptions,
    output: Output = None,
    force: Force = False,
) -> None:
    """Measure your own network, from a file."""
    from .._run import single

    result = single.measure(reading.read(edges), observe=observe, bins=binning.build())
    if output is not None:  # first, since printing may fail
        result.save(output, force=force)
    put(result)


@with_option_groups
def fit(
    *,
    edges: NetworkFile,
    time: Annotated[
        str | None, option("The column, or a graph's attribute, with the times or dates.", "NAME")
    ] = None,
    row_order: Annotated[bool, flag("--row-order", "The rows are in order of arrival.")] = False,
    by: Annotated[str, option("What k counts: degree (the default) or in_degree.", "K")] = "degree",
    shift: Annotated[
        str | None,
        option("Hold this shift, or free to fit it. Default: 0 (1 for in_degree), and free.", "S"),
    ] = None,
    reading: ReadingOptions,
    output: Annotated[
        Path | None,
        option(
            "The plot of A_k: .png, .pdf or .svg. Default: NAME-fit.png here.",
            "FIG",
            "-o",
            "--output",
        ),
    ] = None,
) -> None:
    """Estimate gamma in A_k = (k + shift)^gamma, from the order in which your network grew.

    That is the order of the nodes' numbers, unless --time or --row-order gives another.
    """
    from .._analysis.kernel_fit import fit_kernel, held_shift
    from .._plots import kernel_fit, style

    figure = output or Path(f"{edges.name.partition('.')[0] or 'network'}-fit.png")
    style.check_format(figure)
    held_shift(by, shift)  # a typo is refused before a long file is read
    found = fit_kernel(reading.read(edges, time), row_order=row_order, by=by, shift=shift)
    put(found)
    if output is None and figure.exists():
        tell(f"{figure} exists, so nothing is plotted. Name the figure with -o", warning=True)
        return
    style.save(style.one_panel(lambda ax: kernel_fit.draw_kernel(found, ax)), figure)
    tell(f"the plot is in {figure}")

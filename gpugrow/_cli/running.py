"""The command that grows ensembles."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

from .._base.errors import BackendError, FileError, InputError, TooLargeError
from .._base.messages import tell
from .._base.streams import put
from .._models.catalogue import spelled
from .options import (
    BinOptions,
    Force,
    ModelOptions,
    Observe,
    Sampler,
    Seed,
    flag,
    option,
    with_option_groups,
)


@with_option_groups
def run(
    *,
    model: ModelOptions,
    nodes: Annotated[str, option("Sizes: 1e6, or 1e4,1e5, or the ladder 1e2:1e6:4.", "N")],
    realizations: Annotated[str | None, option("How many networks.", "R")] = None,
    seed: Seed = None,
    observe: Observe = None,
    keep: Annotated[
        list[str] | None,
        option("Keep each network's value, as of degree:1 or max_degree. May be repeated.", "BINS"),
    ] = None,
    sharp: Annotated[
        bool, flag("--sharp", "Far smaller errors for degree, and with one link for degree_pairs.")
    ] = False,
    output: Annotated[
        Path | None,
        option("Save here as the run goes; resume if it exists.", "FILE", "-o", "--output"),
    ] = None,
    force: Force = False,
    checkpoint_every: Annotated[str, option("Default 30.", "SECONDS")] = "30",
    time: Annotated[str | None, option("Stop after a time such as 90s or 2h.", "T")] = None,
    rtol: Annotated[float | None, option("Stop at this relative error.", "E")] = None,
    rtol_bins: Annotated[
        list[str] | None, option("Bins for --rtol, such as degree:1-10. May be repeated.", "BINS")
    ] = None,
    min_realizations: Annotated[str, option("Before --rtol may stop. Default 128.", "R")] = "128",
    first: Annotated[str, option("The index of the first realization.", "I")] = "0",
    shard: Annotated[str | None, option("Grow only part I of N; count from 0 or 1.", "I/N")] = None,
    backend: Annotated[str, option("auto, cpu, cuda or jax.", "NAME")] = "auto",
    threads: Annotated[
        int | None, option("Threads of the backend cpu. Default: all usable cores.", "T")
    ] = None,
    devices: Annotated[str | None, option("The GPUs to use. Default: all.", "0,1")] = None,
    scheduler: Annotated[str | None, option("Run on this Dask cluster.", "ADDRESS")] = None,
    sampler: Sampler = "auto",
    binning: BinOptions,
    quiet: Annotated[bool, flag("--quiet", "Show no progress.")] = False,
) -> None:
    """Grow an ensemble, and print its averages.

    A list such as --gamma 0.5,0.7,0.9 runs a sweep, with a file for each: -o 'run-{gamma}.nc'.
    The same goes for --links, and for every flag of a model that takes one real number.
    """
    from .._base.safe_files import claimed
    from .._run.planning import plan_run
    from .._run.request import read_request
    from .._run.simulate import simulate

    # These are read exactly from their text, so that 1e6 and 2^64 - 1 both work.
    as_typed: dict[str, Any] = {"seed": seed, "first": first, "min_realizations": min_realizations}
    as_typed["devices"] = None if devices is None else devices.split(",")
    sweep, bins = model.sweep(), binning.build()
    paths = _file_names(output, [values for values, _ in sweep])
    for (_, each), path in zip(sweep[1:], paths[1:], strict=True):  # before hours go to the first
        plan = plan_run(each, nodes, observe, keep, bins, sampler, sharp=sharp)
        plan.for_workers()
        is_open_ended = bool(time or rtol)
        request = read_request(plan, realizations, seed, first, shard, open_ended=is_open_ended)
        if path:
            from .._run.checkpoint import Checkpoint

            with claimed(path):
                Checkpoint(path, plan, 0).resume(request, afresh=force)
    with _cluster(scheduler) as client, _rescuing(output):
        for number, ((values, each), path) in enumerate(zip(sweep, paths, strict=True), 1):
            if len(sweep) > 1:
                setting = ", ".join(f"{name} = {text}" for name, text in values.items())
                place = f", in {path}" if path else ""
                tell(f"run {number} of {len(sweep)}: {setting}{place}")
            result = simulate(
                each,
                nodes,
                realizations,
                observe=observe,
                bins=bins,
                backend=backend,
                threads=threads,
                sampler=sampler,
                shard=shard,
                progress=not quiet,
                output=path,
                checkpoint_every=checkpoint_every,
                force=force,
                time=time,
                rtol=rtol,
                rtol_bins=rtol_bins or None,
                executor=client,
                sharp=sharp,
                keep=keep,
                **as_typed,
            )
            try:
                put(f"\n{result}" if number > 1 else result)
            except FileError as error:
                error.result = None if path else result
                raise


def _file_names(pattern: Path | None, sweep: list[dict[str, str]]) -> list[Path | None]:
    if pattern is None:
        return [None] * len(sweep)
    pattern = Path(str(pattern).replace("{keep-target}", "{keep_target}"))
    for name in sweep[0]:
        if len({values[name] for values in sweep}) > 1 and f"{{{name}}}" not in str(pattern):
            example = pattern.with_name(f"{pattern.stem}-{{{name}}}{pattern.suffix}")
            raise InputError(
                f"a sweep needs a file for each {spelled([name])[0]}: write -o '{example}'"
            )

    def filled(values: dict[str, str]) -> Path:
        return Path(
            re.sub(r"\{(\w+)\}", lambda place: values.get(place[1], place[0]), str(pattern))
        )

    paths = [filled(values) for values in sweep]
    for path, count in Counter(paths).items():
        if count > 1:
            raise InputError(
                f"{count} runs would share {path}: put a sign such as - between values"
            )
    return list(paths)


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise BackendError("--scheduler needs Dask: pip install '.[cluster]'") from None
    # These log tracebacks for what gpugrow explains in a line.
    for library in ("distributed", "distributed.client", "tornado", "tornado.application"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BackendError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield client
    finally:
        with suppress(OSError):  # the scheduler may be gone
            client.close(timeout=5)


@contextmanager
def _rescuing(output: Path | None) -> Iterator[None]:
    """If the finished work cannot be saved where it was meant to go, try the temporary folder."""
    try:
        yield
    except (FileError, TooLargeError) as error:
        is_saved = output is not None and isinstance(error, TooLargeError)
        if error.result is not None and not is_saved:
            import tempfile

            try:
                spare = Path(tempfile.mkdtemp(prefix="gpugrow-"), "rescued.nc")
                error.result.save(spare)
                tell(f"the result was saved as {spare} instead", warning=True)
            except OSError:
                tell("the result could not be saved in the temporary folder either", warning=True)
            put(error.result)
        raise

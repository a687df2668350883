"""Grow an ensemble and average over it."""

from __future__ import annotations

import math
import os
import time as clock
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from .._backends.choice import BACKENDS, make_runners
from .._base.errors import (
    BackendError,
    InputError,
    MidRunError,
    OutgrownError,
    unknown_name,
)
from .._base.messages import tell
from .._base.numbers import Count, Sizes, read_seconds, whole_number
from .._base.safe_files import claimed
from .._models.leaps import cost_of_leaps, why_no_leaps
from .._models.model import Model
from .._models.samplers import LEAP
from .._observables.bins import Bins
from .._observables.searches import tell_of_long_searches
from .._observables.user import Observe
from .._results.result import Result
from .._sums.plan import Plan
from .._sums.spans import missing_spans
from .._sums.summed_run import SummedRun
from .._sums.tally import Tally
from .ensemble import Ensemble
from .planning import Keep, plan_run
from .precision import Precision
from .request import read_first, read_request, read_seed
from .room import within_room
from .supervision import see_through
from .trial import refuse_wrapping_integers
from .workers import ChoosingLater, LocalWorkers, Workers


def simulate(
    model: Model,
    nodes: Sizes,
    realizations: Count | None = None,
    *,
    seed: Count | None = None,
    observe: Observe = None,
    bins: Bins | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: Sequence[int] | None = None,
    sampler: str = "auto",
    first: int = 0,
    shard: str | tuple[int, int] | None = None,
    progress: bool = False,
    output: str | os.PathLike[str] | None = None,
    checkpoint_every: float | str = 30,
    force: bool = False,
    time: float | str | None = None,
    rtol: float | None = None,
    rtol_bins: str | Iterable[str] | None = None,
    min_realizations: Count = 128,
    executor: Any = None,
    sharp: bool = False,
    keep: Keep = None,
) -> Result:
    """Grow independent networks, and average their observables.

    Args:
        model: Any `Model`, such as an `Attachment`, a `Redirection` or a `Rule`.
        nodes: A size, several, or a ladder such as "1e2:1e6:4". Each network is measured as it
            passes through each size.
        realizations: How many networks to grow. With `time` or `rtol`, an upper limit.
        seed: From 0 to 2^64 - 1. By default one is drawn, or taken from `output`.
        observe: Names of observables, `Observable`s, `Histogram`s, and JAX functions of a
            network's parent array. By default degree, degree_pairs and, for trees, in_component and
            out_component. Some models with loops add a few more.
        bins: The bins of the histograms; by default, `Bins()`.
        backend: "auto", "cpu", "cuda" or "jax". All give the same bits. "auto" takes a GPU only
            if the job is long, and the GPU is faster in a short trial.
        threads: The number of threads of the backend "cpu", or of processes for an `Observable`;
            by default, all usable cores.
        devices: The numbers of the GPUs to use; by default, all that are visible.
        sampler: "auto", "redirection", "classes", or "leap" for the degrees of a gel, on the CPU.
            They follow the same model, but turn a seed into different networks.
        first: The index of the first realization.
        shard: (i, n) or "i/n": grow only part i of n of the realizations. Count from 0 or from 1.
            With `output`, a larger number of realizations later extends each part.
        progress: Whether to show progress on standard error.
        output: A file that is saved as the run goes, and resumed if it exists.
        checkpoint_every: The time between two saves, in seconds or like "5m".
        force: Whether to start afresh, and replace whatever `output` holds.
        time: Stop after this many seconds, or after a time such as "2h".
        rtol: Stop once the bins of `rtol_bins` have this relative error at every size.
        rtol_bins: Bins such as "degree:1-10", or a list of such. By default, the degree of a new
            node.
        min_realizations: `rtol` cannot stop the run before this many.
        executor: A Dask client or a `concurrent.futures` executor that does the work.
        sharp: Whether to give sharp means of degree and degree_pairs. Their errors hardly grow with
            the size, and are often a thousand times smaller. With several links per node, only
            degree is sharp.
        keep: What to keep of each network at every size, for `Result.samples`: a bin such as
            "degree:1", the sum of a range such as "degree:5-9" or "degree:10-", or one number
            such as "max_degree" or an `Observable`; or a list of these. Each is also observed.

    Returns:
        The averages, with their errors.

    Examples:
        >>> import gpugrow as gg
        >>> result = gg.simulate(gg.Attachment(gg.Linear()), 100, 1000, seed=1)
        >>> result["degree"].at(k=1)
        66.12(11)
    """
    deadline = None if time is None else clock.monotonic() + read_seconds(time, "time")
    tried = {"seed": 0 if seed is None else read_seed(seed), "first": read_first(first)}
    plan = plan_run(model, nodes, observe, keep, bins, sampler, sharp=sharp, **tried)
    open_ended = bool(time or rtol)
    request = read_request(plan, realizations, seed, first, shard, open_ended=open_ended)
    if rtol is None and rtol_bins is not None:
        raise InputError("rtol_bins names the bins for rtol: give rtol too")
    precision = None if rtol is None else Precision(plan, rtol, rtol_bins, min_realizations)
    interval = read_seconds(checkpoint_every, "checkpoint_every")
    _advise_on_leaps(plan, is_auto=sampler == "auto")
    with ExitStack() as stack:
        checkpoint, held = None, Tally()
        if output is not None:
            from .checkpoint import Checkpoint

            stack.enter_context(claimed(Path(output)))
            checkpoint = Checkpoint(Path(output), plan, interval)
            request, held = checkpoint.resume(request, afresh=force)
        if held.spans:
            tell(f"{output} already holds {held.realizations} realizations of this run")
        to_do = deque(gap for span in request.spans() for gap in missing_spans(span, held.spans))
        path = checkpoint.path if checkpoint else None
        to_do = within_room(plan, to_do, held.realizations, path, open_ended=open_ended)
        wanted = sum(span.size for span in to_do)
        length = _Length(max(wanted, 1), deadline, precision)
        workers = _make_workers(plan, backend, threads, devices, executor, length)
        if wanted:
            refuse_wrapping_integers(plan)
            networks = None if realizations is None else wanted
            tell_of_long_searches(plan.searched, plan.search_cost, networks)
        ensemble = Ensemble(SummedRun(plan, held), workers, to_do, deadline, precision)
        goal = None if realizations is None else held.realizations + wanted
        ensemble.room = 0 if open_ended else held.realizations + wanted
        del held  # its kept values move into that room
        try:
            see_through(ensemble, checkpoint, goal, progress=progress)
        except MidRunError as error:
            if ensemble.tally.realizations:
                _hand_over(error, Result(ensemble.summed), output)
            raise
        except BackendError as error:
            error.result = Result(ensemble.summed) if ensemble.tally.realizations else None
            raise
    return Result(ensemble.summed)


def _hand_over(error: MidRunError, finished: Result, output: object) -> None:
    """One network has ended the run, and those before it are sound."""
    place = f"saved in {output}" if output else "kept, in Python as this error's `result`"
    bias = ". Their means lack the largest networks" if isinstance(error, OutgrownError) else ""
    error.args = (f"{error}. The {finished.realizations} realizations before it are {place}{bias}",)
    error.result = finished


def _advise_on_leaps(plan: Plan, *, is_auto: bool) -> None:
    model = plan.grown_model
    if plan.stores_network or plan.sharp or why_no_leaps(model):
        return
    cost = cost_of_leaps(model, plan.sizes[-1])
    if is_auto and (gain := plan.links_added / cost) >= 10:
        times = float(f"{gain:.1g}")
        tell(f"--sampler leap (sampler='leap') would be about {times:g} times as fast")
    if plan.sampler == LEAP and cost > 1e12:
        hours = f"{cost / 1e12:.0f} hours"
        tell(f"so many links miss the hub that one network may take {hours}", warning=True)


class _Length(NamedTuple):
    """Of a run, at most."""

    realizations: int
    deadline: float | None
    precision: Precision | None

    @property
    def seconds(self) -> float:
        return math.inf if self.deadline is None else self.deadline - clock.monotonic()

    @property
    def forecast(self) -> int:
        needed = self.precision.forecast if self.precision else None
        return min(math.ceil(needed), self.realizations) if needed else self.realizations


def _make_workers(
    plan: Plan,
    backend: str,
    threads: int | None,
    devices: Sequence[int] | None,
    executor: Any,
    length: _Length,
) -> Workers:
    realizations, seconds = length.realizations, length.seconds
    if backend == "gpu":
        raise InputError(f"the backend for a GPU is named 'cuda'. Valid: {', '.join(BACKENDS)}")
    if backend not in BACKENDS:
        raise unknown_name("backend", backend, BACKENDS)
    if executor is None:
        threads = None if threads is None else whole_number(threads, "threads", 1, 4096)
        if length.precision and backend == "auto" and devices is None and not plan.python_users:
            return ChoosingLater(
                make_runners(plan, "cpu", threads, None, realizations),
                lambda: make_runners(plan, "auto", threads, None, length.forecast, length.seconds),
            )
        runners = make_runners(plan, backend, threads, devices, realizations, seconds)
        if not plan.python_users or len(runners) == 1:
            return LocalWorkers(runners)
        from .processes import ProcessWorkers, are_processes_worth_it

        if are_processes_worth_it(plan, realizations, seconds):
            return ProcessWorkers(plan, len(runners), realizations)
        return LocalWorkers(runners[:1])
    if threads is not None or devices is not None:
        raise InputError("an executor's workers use their own cores and GPUs: drop threads/devices")
    from .executors import workers_of

    return workers_of(executor, plan, backend, realizations, seconds)

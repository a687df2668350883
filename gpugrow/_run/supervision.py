"""Seeing a run through: its progress, its checkpoints, and the signals that stop it."""

from __future__ import annotations

import signal
import sys
from typing import TYPE_CHECKING

from .._base.errors import BackendError, InputError
from .._base.messages import tell
from .ensemble import Ensemble
from .progress import Progress
from .signals import signals_deferred

if TYPE_CHECKING:
    from .checkpoint import Checkpoint


def see_through(
    ensemble: Ensemble, checkpoint: Checkpoint | None, goal: int | None, *, progress: bool
) -> None:
    held = ensemble.tally.realizations
    bar = Progress(ensemble.summed.plan.sizes[-1], held, ensemble.deadline, shown=progress)

    def on_tick() -> None:
        tally = ensemble.tally
        if checkpoint:
            checkpoint.save_if_due(ensemble.summed)
        goals = [
            each for each in (goal, ensemble.precision and ensemble.precision.forecast) if each
        ]
        grown = max(ensemble.workers.realizations_grown(), tally.realizations - held)
        bar.show(tally.realizations, grown, min(goals, default=None))

    with signals_deferred(ensemble.signals, with_sigterm=checkpoint is not None):
        ended = False
        try:
            with bar:
                ensemble.run(on_tick)
            ended = not ensemble.signals
        except (BackendError, KeyboardInterrupt):
            # A signal to the whole job also ends the workers of a pool, which is then no error.
            if not ensemble.signals:
                raise
        finally:
            if checkpoint:
                checkpoint.save(ensemble.summed, last=ended)
    count = ensemble.tally.realizations
    if ensemble.signals:
        if checkpoint and count:
            tell(
                f"stopped, with {count} realizations saved in {checkpoint.path}. "
                "Run the same command again, without --force, to resume",
                warning=True,
            )
        elif checkpoint:
            tell("stopped before any realization was finished; nothing was saved", warning=True)
        raise KeyboardInterrupt if ensemble.signals[0] == signal.SIGINT else SystemExit(143)
    if not count:
        compiling = ", which must also cover JAX's compiling" if "jax" in sys.modules else ""
        raise InputError(
            f"the time ran out before one realization was finished. Allow more time{compiling}"
        )
    if ensemble.precision and not ensemble.precision.holds(ensemble.summed):
        why = ensemble.precision.out_of_reach
        tell(f"stopped at {count} realizations, before rtol was reached{why}", warning=True)

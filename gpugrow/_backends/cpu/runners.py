"""Putting the parts of the CPU together."""

from __future__ import annotations

from types import ModuleType
from typing import Any

from ..._base.messages import tell
from ..._base.optional import require_running_jax
from ..._base.resources import require_memory, usable_cores, usable_memory
from ..._models.model import links_each, traits, usual_link_count
from ..._models.samplers import LINKS
from ..._sums.plan import Plan
from ..._sums.tally import BLOCKS
from ..accumulators import Accumulators, RungAccumulators
from ..parts import Grower
from ..python_measuring import PythonMeasurer
from ..runner import Runner
from .engine import (
    EngineGrower,
    EngineMeasurer,
    MarkingGrower,
    SharedJob,
    SummingGrower,
    vector_path,
)

_OWN_BYTES_PER_LINK = 64  # a guess at what an observable of the user's takes
_HANDED_ON_ENTRIES = 2**21  # nodes and links of a batch for Python functions


def _with_jax() -> ModuleType:
    require_running_jax("a rule, or an observable of your own,")
    from . import with_jax

    return with_jax


def _with_marks(plan: Plan, grower: Grower) -> Grower:
    return MarkingGrower(plan, grower) if traits(plan.grown_model).has_fitness else grower


def network_grower(plan: Plan) -> Grower:
    """For single networks."""
    if plan.sampler.is_compiled:
        return _with_marks(plan, EngineGrower(plan))
    return _with_jax().RuleGrower(plan, 1, keeps_marks=True)


def cpu_runners(plan: Plan, threads: int | None, realizations: int) -> list[Runner]:
    """One for each thread."""
    details, measurers, handed_on, own_bytes = {"vector_path": vector_path()}, [], 0, 0
    with_jax: Any = _with_jax() if plan.jax_users or not plan.sampler.is_compiled else None
    if with_jax:
        details["jax"] = with_jax.JAX_VERSION
    if plan.users:
        entries = plan.sizes[-1] + usual_link_count(plan.grown_model, plan.sizes[-1])
        handed_on, own_bytes = max(_HANDED_ON_ENTRIES // entries, 1), _OWN_BYTES_PER_LINK * entries
    if plan.jax_users:
        measurers.append(with_jax.OwnMeasurer(plan, realizations))
        handed_on = measurers[0].batch_size
    if plan.python_users:
        measurers.append(PythonMeasurer(plan))
    growers: list[Grower]
    if plan.sampler.is_compiled:
        shared = SharedJob(plan)
        each = shared.current[1].workspace_bytes() + own_bytes
        count = _thread_count(plan, threads, realizations, each)
        if plan.users and plan.sampler == LINKS:  # whose shortcut hands on no networks
            growers = [EngineGrower(plan, handed_on)] * count
        else:
            growers = [SummingGrower(shared, handed_on) for _ in range(count)]
    else:
        each = with_jax.RuleGrower.bytes_needed(plan) + own_bytes
        count = _thread_count(plan, threads, realizations, each)
        share = -(-realizations // count)
        growers = [with_jax.RuleGrower(plan, share, keeps_marks=bool(plan.users))] * count
    if not isinstance(growers[0], SummingGrower):
        measurers.insert(0, EngineMeasurer(plan, plan.grown_model.start))
    if plan.users and plan.sampler.is_compiled:
        growers = [_with_marks(plan, grower) for grower in growers]
    return [Runner("cpu", grower, measurers, plan.kept, **details) for grower in growers]


def _thread_count(plan: Plan, threads: int | None, realizations: int, network_bytes: int) -> int:
    sums_bytes = Accumulators.bytes_needed(plan, min(realizations, BLOCKS))
    require_memory(sums_bytes, "keeping these bins", "Use fewer sizes or coarser bins")
    each = network_bytes + sums_bytes + RungAccumulators.bytes_needed(plan.sharp)
    count = min(threads or usable_cores(), realizations)
    if threads is None and count * each > 2**28:
        fitting = max(int(0.9 * usable_memory()) // each, 1)
        if fitting < count and each <= usable_memory():
            tell(f"using {fitting} of {count} cores, as memory allows no more", warning=True)
        count = min(count, fitting)
    model, about = plan.grown_model, ""
    if not links_each(model):
        about = f" with about {usual_link_count(model, plan.sizes[-1]):.2g} links"
    require_memory(
        count * each,
        f"growing {plan.sizes[-1]:.3g} nodes{about} on {count} thread(s)",
        f"Use fewer threads. {plan.way_to_less_memory}" if count > 1 else plan.way_to_less_memory,
    )
    return count

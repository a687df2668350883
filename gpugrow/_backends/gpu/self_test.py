"""Before a device is trusted, each raw kernel must give the CPU's bits for a tiny ensemble."""

from __future__ import annotations

from typing import Any

from ..._base.errors import SelfTestError
from ..._models.attachment import Attachment
from ..._models.attachment_kernels import Linear, Power
from ..._observables.registry import OBSERVABLES
from ..._sums.plan import Plan, make_plan
from ..._sums.spans import Span
from .. import cpu
from .jax_runner import JaxRunner

_SPAN = Span(seed=0x9E3779B97F4A7C15, first=2**32 - 20, stop=2**32 + 17)


def _plans() -> list[Plan]:
    everything, pairs = list(OBSERVABLES), ["degree_pairs"]
    return [
        make_plan(Attachment(Linear(-0.3)), 300, everything),
        make_plan(Attachment(Power(1.2)), 300, everything),
        make_plan(Attachment(Linear(), links=3), 100, pairs),
        make_plan(Attachment(Power(1.2), links=3), 100, pairs),
        make_plan(Attachment(Power(1.2), links=3, repeats=True), 100, "degree"),
        make_plan(Attachment(Power(0.7)), 100, pairs, sharp=True),
        make_plan(Attachment(Power(2.5)), 66_000, "degree"),  # its gel node outgrows the table
    ]


def check_device(backend: str, device: Any) -> None:
    for plan in _plans():
        found = JaxRunner(plan, plan.law, backend, device, 2**30, _SPAN.size).run(_SPAN)
        if not found.same_sums(cpu.cpu_runners(plan, 1, _SPAN.size)[0].run(_SPAN)):
            raise SelfTestError(
                f"{device} failed the self-test: its result for [{plan.model}] is not the CPU's. "
                "Use the backend 'cpu', and report this with the output of `gpugrow doctor`"
            )

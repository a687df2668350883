"""Before a device is trusted, each raw kernel must give the CPU's bits for a tiny ensemble."""

from __future__ import annotations

from ..._base.errors import SelfTestError
from ..._models.attachment import Attachment
from ..._models.attachment_kernels import Linear, Power
from ..._observables.bins import Bins
from ..._observables.registry import OBSERVABLES
from ..._sums.plan import Plan, make_plan
from ..._sums.spans import Span
from .. import cpu
from .jax_runner import Device, JaxRunner
from .orders import FUSED
from .placement import LARGE_NETWORK

_SEED, _FIRST = 0x9E3779B97F4A7C15, 2**32 - 20
_NETWORKS = 37


def _plans() -> list[Plan]:
    everything, pairs = list(OBSERVABLES), ["degree_pairs"]
    return [
        make_plan(Attachment(Linear(-0.3)), 300, everything),
        make_plan(Attachment(Power(1.2)), 300, everything),
        make_plan(Attachment(Linear(), links=3), 100, pairs),
        make_plan(Attachment(Power(1.2), links=3), 100, pairs),
        make_plan(Attachment(Power(1.2), links=3, repeats=True), 100, "degree"),
        make_plan(Attachment(Power(0.7)), 100, pairs, sharp=True),
        make_plan(Attachment(Linear(), links=3), 30, "degree", sharp=True),
        make_plan(Attachment(Power(0.7), links=3, repeats=True), 30, "degree", sharp=True),
        make_plan(Attachment(Power(2.5)), 66_000, "degree"),  # its gel node outgrows the table
    ]


def _fused_cases(processors: int) -> list[tuple[Plan, int]]:
    """Beside those plans: blocks that take many networks, and each way to place a network."""
    linear, bins = Attachment(Linear()), Bins(unit=64)
    return [
        (make_plan(linear, 100, FUSED), 4096 + 64 * processors),
        (make_plan(linear, [3000, 9000, 40_000], FUSED, bins), 2 * processors + 3),
        (make_plan(linear, LARGE_NETWORK, FUSED, bins), 1),
    ]


def check_device(device: Device) -> None:
    """The fused kernels if it has a card, and else those that leave the measuring to JAX."""
    cases = [(plan, _NETWORKS) for plan in _plans()]
    for plan, count in cases + (_fused_cases(device.card.processors) if device.card else []):
        span = Span(_SEED, _FIRST, _FIRST + count)
        found = JaxRunner(plan, device, count).run(span)
        if not found.same_sums(cpu.cpu_runners(plan, 1, count)[0].run(span)):
            raise SelfTestError(
                f"{device.place} failed the self-test: its result for [{plan.model}] is not the "
                "CPU's. Use the backend 'cpu', and report this with the output of `gpugrow doctor`"
            )

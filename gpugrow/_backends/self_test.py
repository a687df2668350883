"""Before a device is trusted, each raw kernel must give the CPU's bits for a tiny ensemble."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from .._base.errors import BackendError, SelfTestError
from .._base.messages import tell
from .._models.attachment import Attachment
from .._models.model import Model
from .._models.power_kernels import Linear, Power
from .._models.rules.presets import Choice, EnhancedRedirection, IsotropicRedirection
from .._models.rules.weighted_presets import Ageing, Fitness
from .._models.table_kernels import Table
from .._observables.bins import Bins
from .._observables.registry import OBSERVABLES
from .._sums.bin_ranges import read_kept_values
from .._sums.plan import Plan, make_plan
from .._sums.spans import Span
from .cpu.runners import cpu_runners
from .gpu import self_test_record
from .gpu.batching import Device
from .gpu.cuda import one_line, unusable
from .gpu.cupy_launcher import card_of, load_kernel
from .gpu.growers import device_runner
from .gpu.placement import LARGE_NETWORK, Card
from .gpu.tasks import FUSED

_SEED, _FIRST = 0x9E3779B97F4A7C15, 2**32 - 20
_NETWORKS = 37

_tested: dict[Any, Card | None] = {}
_testing = threading.Lock()


def _presets() -> list[Model]:
    by_weight = Fitness([1, 3], Power(0.5)), Fitness(lambda u: u * u), Ageing(1)
    return [
        IsotropicRedirection(0.5),
        EnhancedRedirection(1),
        Choice(2),
        Fitness("uniform"),
        *by_weight,
    ]


def _keeping(plan: Plan) -> Plan:
    labels = "degree:1", "degree:1-", "degree_square_sum"
    return replace(plan, kept=read_kept_values(plan, labels))


def _plans() -> list[Plan]:
    everything = [name for name, kind in OBSERVABLES.items() if not kind.only_on_cpu]
    pairs = ["degree_pairs"]
    return [
        _keeping(make_plan(Attachment(Linear(-0.3)), 300, everything)),
        make_plan(Attachment(Power(1.2)), 300, everything),
        make_plan(Attachment(Linear(), links=3), 100, pairs),
        make_plan(Attachment(Power(1.2), links=3), 100, pairs),
        make_plan(Attachment(Power(1.2), links=3, repeats=True), 100, "degree"),
        make_plan(Attachment(Power(0.7)), 100, pairs, sharp=True),
        make_plan(Attachment(Linear(), links=3), 30, "degree", sharp=True),
        make_plan(Attachment(Power(0.7), links=3, repeats=True), 30, "degree", sharp=True),
        # Its gel node outgrows the table.
        _keeping(make_plan(Attachment(Power(2.5)), 66_000, "degree")),
        # Its weights fall, until a new scale outgrows the narrow head.
        make_plan(Attachment(Table([1e-9, 1], 1e-9), start="star:3"), 300, "degree"),
        *(make_plan(model, 100, pairs) for model in _presets()),
    ]


def _fused_cases(processors: int) -> list[tuple[Plan, int]]:
    """Beside those plans: blocks that take many networks, and each way to place a network."""
    linear, bins = Attachment(Linear()), Bins(unit=64)
    return [
        (make_plan(linear, 100, FUSED), 4096 + 64 * processors),
        (_keeping(make_plan(linear, [3000, 9000, 40_000], FUSED, bins)), 2 * processors + 3),
        (make_plan(linear, LARGE_NETWORK, FUSED, bins), 1),
    ]


def check_device(device: Device) -> None:
    """The fused kernels if it has a card, and else those that leave the measuring to JAX."""
    cases = [(plan, _NETWORKS) for plan in _plans()]
    for plan, count in cases + (_fused_cases(device.card.processors) if device.card else []):
        span = Span(_SEED, _FIRST, _FIRST + count)
        found = device_runner(plan, device, count).run(span)
        if not found.same_sums(cpu_runners(plan, 1, count)[0].run(span)):
            raise SelfTestError(
                f"{device.place} failed the self-test: its result for [{plan.model}] is not the "
                "CPU's. Use the backend 'cpu', and report this with the output of `gpugrow doctor`"
            )


def require_self_test(gpu: Any, *, again: bool = False) -> Card | None:
    """The card for the fused kernels, or None if only the others work."""

    with _testing:
        if gpu not in _tested or again:
            with _explained(gpu):
                card, path = card_of(gpu.local_hardware_id), self_test_record.record_file(gpu)
            fault = None
            if again or not self_test_record.is_recorded(path):
                self_test_record.record(path, passed=False)
                fault = _fault_of_fused_kernels(gpu, card)
                self_test_record.record(path, passed=not fault)
            if fault:
                tell(
                    f"using slower kernels, since the fused ones fail here ({fault})", warning=True
                )
            _tested[gpu] = None if fault else card
        return _tested[gpu]


def _fault_of_fused_kernels(gpu: Any, card: Card) -> str | None:
    """The others go first, and a fault of theirs is raised."""

    with _explained(gpu):
        # Here, because an error inside JAX's callback comes back as an opaque one.
        load_kernel("take_census", gpu.local_hardware_id)
        check_device(Device("cuda", gpu, 2**30, None))
    try:
        check_device(Device("cuda", gpu, 2**30, card))
    except SelfTestError:
        return "they do not give the CPU's bits"
    except Exception as error:
        with _explained(gpu):  # a bad address spoils the device for the whole process
            check_device(Device("cuda", gpu, 2**30, None))
        return one_line(error)
    return None


@contextmanager
def _explained(gpu: Any) -> Iterator[None]:
    try:
        yield
    except BackendError:
        raise
    except Exception as error:
        raise unusable(f"the kernels do not run on {gpu} ({one_line(error)})") from error

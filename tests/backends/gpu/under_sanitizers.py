"""Runs the entry points on poisoned buffers. test_toolchain.py starts it with ASan preloaded."""

import ctypes
import sys

import batches
import numpy as np
from enumeration import observables_of
from released import RULES
from zoo import HUB_MODELS, LEAVE_THE_NARROW_HEAD, MODELS, samplers_of

import gpugrow as gg
from gpugrow._backends.cpu.runners import cpu_runners
from gpugrow._backends.gpu import launches
from gpugrow._backends.gpu.launchers import HostLauncher
from gpugrow._backends.gpu.placement import Card
from gpugrow._backends.gpu.tasks import FUSED
from gpugrow._models import law as law_module
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span

library = ctypes.CDLL(sys.argv[1])
seen = set()


class ShuffledLauncher(HostLauncher):
    def launch(self, launch):
        values = np.array([*launch.arguments, *launch.task], np.uint64)
        pointers = values.ctypes.data + 8 * np.arange(len(values), dtype=np.uint64)
        geometry = launch.blocks, launch.block_size, launch.shared_bytes
        assert library.run_shuffled(launch.kernel.encode(), *geometry, pointers.ctypes)
        seen.add(launch.kernel)


def grow_batch(plan, batch, shortfall=0):
    """NumPy takes buffers of over 1 kB from malloc, which ASan guards."""
    span = Span(77, 2**40, 2**40 + batch)
    return batches.grow_batch(plan, span, ShuffledLauncher(), shortfall=shortfall)


def check_fused(plan, batch):
    span = Span(77, 2**40, 2**40 + batch)
    expected = cpu_runners(plan, 1, batch)[0].run(span)
    for shared_bytes in (2**16, 6000, 0):
        card = Card(2, shared_bytes)
        assert batches.fused_tally(plan, span, card, ShuffledLauncher()).same_sums(expected)


def check(model, sampler, sizes, batch, observe):
    buffers = grow_batch(make_plan(model, sizes, observe, sampler=sampler), batch)
    assert not buffers.get("status", np.zeros(1)).any()
    for i in range(batch):
        for place, nodes in enumerate(sizes):
            network = gg.grow(model, nodes, seed=77, index=2**40 + i, sampler=sampler)
            if "targets" in buffers:
                added = network.targets[model.start.links :]
                assert np.array_equal(buffers["targets"][i::batch][: len(added)], added)
            else:
                degrees, counts = buffers[f"census{place}"].view(np.int64)[i::batch].reshape(2, -1)
                assert np.array_equal(np.repeat(degrees, counts), np.sort(network.degrees))


if sys.argv[2:] == ["short buffers"]:
    grow_batch(make_plan(MODELS["linear"], 500, "degree"), 3, shortfall=1)
launches.LINKS_PER_THREAD = 501
for number, model in enumerate([*MODELS.values(), *HUB_MODELS.values()]):
    law_module.FINE_BITS = 10 if number % 2 else 1
    for sampler in samplers_of(model):
        for observe in ("degree", "degree_pairs"):
            check(
                model,
                sampler,
                [model.start.nodes, 45, 900],
                131 if number % 16 == 1 else 3,
                observe,
            )
        for observe in ("degree,max_degree", [n for n in observables_of(model) if n in FUSED]):
            plan = make_plan(
                model, [model.start.nodes, 45, 900], observe, gg.Bins(unit=40), sampler
            )
            check_fused(
                batches.keeping(plan) if number % 3 else plan, 131 if number % 16 == 1 else 3
            )
check(gg.Attachment(gg.Power(1.5)), "classes", [70_000], 2, "degree")
for model in LEAVE_THE_NARROW_HEAD.values():
    for observe in ("degree", "degree_pairs"):
        check(model, "classes", [45, 900], 3, observe)
for name in ("heavy tail", "gel", "cliff"):
    plan = make_plan(HUB_MODELS[name], 1500, "degree", sharp=True)
    written = grow_batch(plan, 3)["rungs"].view(np.int64).reshape(len(plan.sharp.rungs), -1, 3)
    check_fused(make_plan(HUB_MODELS[name], 200, "degree_pairs", sharp=True), 3)
    degrees, nodes, _ = np.split(written[-1, :-1, 2], 3)
    expected = np.sort(gg.grow(plan.model, 1499, seed=77, index=2**40 + 2).degrees)
    assert np.array_equal(np.repeat(degrees, nodes), expected[expected <= plan.sharp.width])
for model in (model for model in HUB_MODELS.values() if model.links > 1):
    for sampler in samplers_of(model):
        check_fused(make_plan(model, [45, 200], "degree", None, sampler, sharp=True), 3)
for model in RULES.values():
    if not isinstance(model, gg.Rule):
        check(model, "auto", [900], 3, "degree")
for failing in (gg.Attachment(gg.Table([1, 1], 0), links=2), gg.Attachment(gg.Table(range(1, 20)))):
    plan = make_plan(failing, 3000, "degree,degree_pairs", sharp=True)
    assert grow_batch(plan, 5)["status"].all()
    buffers = batches.grow_batch(
        make_plan(failing, 3000, "degree_pairs"), Span(1, 0, 5), ShuffledLauncher(), Card(2, 2**16)
    )
    assert not buffers["sums"].any()  # the targets of a failed network are never followed
print(*sorted(seen))

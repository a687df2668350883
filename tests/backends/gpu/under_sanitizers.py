"""Runs the entry points on poisoned buffers. test_toolchain.py starts it with ASan preloaded."""

import ctypes
import sys

import numpy as np
from zoo import HUB_MODELS, MODELS, samplers_of

import gpugrow as gg
from gpugrow._backends.gpu import launches
from gpugrow._models import law as law_module
from gpugrow._sums.plan import make_plan

library = ctypes.CDLL(sys.argv[1])
seen = set()


class ShuffledLauncher(launches.HostLauncher):
    def launch(self, kernel, blocks, arguments):
        values = np.array(arguments, np.uint64)
        pointers = values.ctypes.data + 8 * np.arange(len(values), dtype=np.uint64)
        assert library.run_shuffled(kernel.encode(), blocks, launches.BLOCK_SIZE, pointers.ctypes)
        seen.add(kernel)


def grow_batch(plan, batch, shortfall=0):
    law = plan.law
    growth = launches.Growth.of(plan, law)
    # Over 1 kB each, so that NumPy takes them from malloc, which ASan guards.
    buffers = {
        name: np.full(np.prod(shape) - shortfall, -0x5A5A5A5B, np.int32)
        for name, shape in growth.buffers(batch).items()
    }
    streams = np.array([[77, 2**40 + i] for i in range(batch)], np.uint64)
    growth.run(
        ShuffledLauncher(), buffers | {"law": law.words, "streams": streams}, launches.Watch()
    )
    return buffers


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
check(gg.Attachment(gg.Power(1.5)), "classes", [70_000], 2, "degree")
for name in ("heavy tail", "gel", "cliff"):
    plan = make_plan(HUB_MODELS[name], 1500, "degree", sharp=True)
    written = grow_batch(plan, 3)["rungs"].view(np.int64).reshape(len(plan.ladder.rungs), -1, 3)
    degrees, nodes, _ = np.split(written[-1, :-1, 2], 3)
    expected = np.sort(gg.grow(plan.model, 1499, seed=77, index=2**40 + 2).degrees)
    assert np.array_equal(np.repeat(degrees, nodes), expected[expected <= plan.ladder.width])
for failing in (gg.Attachment(gg.Table([1, 1], 0), links=2), gg.Attachment(gg.Table(range(1, 20)))):
    assert grow_batch(make_plan(failing, 3000, "degree_pairs", sharp=failing.links == 1), 5)[
        "status"
    ].all()
print(*sorted(seen))

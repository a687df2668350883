"""The engine from other compilers and for other processors must give the same bits."""

import subprocess
from pathlib import Path
from unittest.mock import patch

import loop_histories
import loop_zoo
import numpy as np
import pytest
from enumeration import observables_of
from released import RULES
from zoo import HUB_MODELS, MODELS, samplers_of

import gpugrow as gg
from gpugrow._backends.accumulators import Accumulators, RungAccumulators
from gpugrow._backends.cpu import engine
from gpugrow._models.loops.link_law import LinkLaw
from gpugrow._models.model import traits
from gpugrow._sums.plan import make_plan

pytestmark = pytest.mark.toolchain

KERNELS = Path(__file__).parents[2] / "kernels"
FLAGS = "-std=c++17 -O3 -ffp-contract=off -Wall -Wextra -Wshadow -Wconversion -Werror"
EMULATED = f"-isystem {Path(__file__).with_name('emulated')} -Wno-psabi -DENGINE=kAvx512Engine"
# The compiler, the engine, and what runs the program.
BUILDS = {
    "GCC for ARM": ("aarch64-linux-gnu-g++ -static", "portable", ["qemu-aarch64"]),
    "Clang for ARM": ("clang++ --target=aarch64-linux-gnu -static", "portable", ["qemu-aarch64"]),
    "Clang without intrinsics": ("clang++ -DGG_PLAIN_LANES", "portable", []),
    "emulated AVX-512": (f"g++ {EMULATED}", "avx512", []),
}


def plans():
    for model in (*MODELS.values(), *HUB_MODELS.values()):
        for sampler in samplers_of(model):
            yield make_plan(model, [45, 1500], observables_of(model), sampler=sampler)
            yield make_plan(model, 2500, "degree,max_degree", sampler=sampler)
    for model in loop_zoo.MODELS.values():
        counts = traits(model).link_counts
        nodes = 6 if counts and counts.chances is None else 300
        yield make_plan(model, [5, nodes], loop_histories.OBSERVABLES)
    for gamma in (0.5, 1, 1.2, 1.5):
        model = gg.Attachment(gg.Power(gamma))
        yield make_plan(model, "10:3000:20", "degree,degree_pairs")
        yield make_plan(model, 70_000, "degree,height")
        yield make_plan(model, 1000, "degree,degree_pairs", sharp=True)
        for repeats in (False, True):
            model = gg.Attachment(gg.Power(gamma), links=4, repeats=repeats)
            yield make_plan(model, 300, "degree", sharp=True)
    for gamma, nodes in ((1.2, 1e5), (1.6, 1e10), (3, 1e15)):
        yield make_plan(gg.Attachment(gg.Power(gamma)), nodes, None, sampler="leap")


def record(plan, seed=2**63 + 5, first=7, count=13):
    """The job as replay.cpp reads it, and what the installed engine makes of it.

    The widest lanes are used from 12 realizations on.
    """
    if plan.sampler.name == "links":  # with room for any network at once
        vars(plan)["prepared"] = LinkLaw(plan.model, plan.sizes[-1], 10**5)
    with patch.object(engine._native, "Job", dict):
        arguments = engine.SharedJob(plan).current[1]
    job = engine._native.Job(**arguments)
    sums = [*Accumulators(plan).arrays, *RungAccumulators(plan.sharp).arrays]
    workspace, control = np.empty(job.workspace_bytes(), np.uint8), np.zeros(2, np.uint64)
    assert job.run(workspace, *sums, control, seed, first, count, np.empty(0, np.int32))[0] == count
    fields = []
    for name, value in list(arguments.items())[1:]:
        fields.append(np.empty(0) if value is None else value)
        if name.endswith("_last"):
            lookup = np.searchsorted(value, np.arange(4096)).clip(max=len(value) - 1)
            fields.append(lookup.astype(np.uint32))
    fields += [seed, first, count, *(words.size for words in sums[:5])]
    arrays = [np.asarray(f, np.uint64 if isinstance(f, int) else None) for f in fields]
    filled = [(np.flatnonzero(words).astype(np.uint64), words.ravel()) for words in sums[:5]]
    return (
        b"".join(np.uint64(array.nbytes).tobytes() + array.tobytes() for array in arrays),
        b"".join(np.column_stack([places, words[places]]).tobytes() for places, words in filled),
    )


@pytest.fixture(scope="module")
def recorded():
    small = [make_plan(gg.Attachment(gg.Power(gamma)), [20, 90], None) for gamma in (0.5, 1)]
    queued = [make_plan(gg.Attachment(gg.Power(gamma)), 2000, "degree") for gamma in (0.9, 1.2)]
    presets = [
        make_plan(model, 700, None) for model in RULES.values() if not isinstance(model, gg.Rule)
    ]
    in_batches = [record(plan, count=140) for plan in (*small, *queued)]
    return [*map(record, (*plans(), *presets)), *in_batches]


@pytest.mark.parametrize("build", BUILDS)
def test_recorded_jobs_give_the_same_bits(build, recorded, tmp_path):
    compiler, engine, runner = BUILDS[build]
    sources = Path(__file__).with_name("replay.cpp"), KERNELS / "cpu" / f"engine_{engine}.cpp"
    program = tmp_path / "replay"
    subprocess.check_call(
        [*compiler.split(), *FLAGS.split(), f"-I{KERNELS}", *sources, "-o", program]
    )
    jobs, expected = zip(*recorded, strict=True)
    found = subprocess.check_output([*runner, program], input=b"".join(jobs))
    ends = np.cumsum([0, *map(len, expected)])
    differing = [i for i, sums in enumerate(expected) if found[ends[i] : ends[i + 1]] != sums]
    assert (differing, len(found)) == ([], ends[-1])
    assert len(set(expected)) > 0.9 * len(expected)

"""Compiles the JAX side of the GPU path with XLA's real GPU compiler, on a machine with no GPU.

Nothing is run. It needs jax-cuda12-pjrt and nvidia-cuda-nvcc-cu12, and uses private parts of JAX.
"""

from __future__ import annotations

import os
import re
import sys
import time
from functools import cache
from typing import Any, NamedTuple

os.environ["JAX_PLATFORMS"] = "cpu"

import jax
import numpy as np
from jax.experimental import topologies

import gpugrow as gg
from gpugrow._backends.gpu.jax_sampling import networks_in
from gpugrow._backends.gpu.launches import Growth
from gpugrow._backends.jax_measuring.built_in import Setting, measure_and_sum
from gpugrow._backends.rules.compiled import CompiledRule
from gpugrow._models.rules.rule import trace
from gpugrow._sums.plan import Plan, make_plan

# The A100 SXM with 40 GB, from NVIDIA's data sheet and the limits of compute capability 8.0.
A100 = {
    "core_count": 108,
    "fpus_per_core": 64,
    "clock_rate_ghz": 1.41,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 65535,
    "block_dim_limit_z": 65535,
    "registers_per_block_limit": 2**16,
    "registers_per_core_limit": 2**16,
    "shared_memory_per_block": 48 * 2**10,
    "shared_memory_per_block_optin": 163 * 2**10,
    "shared_memory_per_core": 164 * 2**10,
    "l2_cache_size": 40 * 2**20,
    "device_memory_size": 40 * 2**30,
    "memory_bandwidth": 1555 * 10**9,
}
AIM_SECONDS = 5


class Compiled(NamedTuple):
    seconds: float
    memory_bytes: int


@cache
def _card() -> Any:
    facts = " ".join(f"{key}: {value}" for key, value in A100.items())
    config = (
        'platform_name: "CUDA" device_description_str: "A100" '
        f"gpu_device_info {{ cuda_compute_capability {{ major: 8 minor: 0 }} {facts} }}"
    )
    found = topologies.get_topology_desc(platform="cuda", target_config=config, topology="1x1x1")
    return jax.sharding.SingleDeviceSharding(found.devices[0])


def compile_measuring(plan: Plan, batch: int) -> Compiled:
    """As for a device on which JAX measures everything."""
    model, shapes = plan.grown_model, Growth.of(plan, plan.law).buffers(batch)
    grown = {
        name: jax.ShapeDtypeStruct(shape, np.int32, sharding=_card())
        for name, shape in shapes.items()
        if name.startswith(("targets", "census"))
    }
    valid = jax.ShapeDtypeStruct((batch,), bool, sharding=_card())
    with jax.enable_x64(True):
        names = plan.layout.observables
        setting = Setting(plan.layout, plan.sizes[-1], model.start, model.links, names)
        lowered = measure_and_sum.lower(setting, networks_in(grown), valid)
        started = time.perf_counter()
        compiled = lowered.compile()
        seconds = time.perf_counter() - started
    memory = compiled.memory_analysis()
    return Compiled(seconds, memory.temp_size_in_bytes + memory.output_size_in_bytes)


def copies_in_a_step(model: gg.Model, nodes: int, batch: int) -> list[str]:
    """The copies of whole arrays that one call of a rule makes. Each would make a step cost N."""
    grower = CompiledRule(trace(model, nodes), jax.devices("cpu")[0], batch, in_lanes=True)
    with jax.enable_x64(True):
        given = jax.tree.map(
            lambda own: jax.ShapeDtypeStruct(own.shape, own.dtype, sharding=_card()),
            grower.advance.args_info[0],
        )
        text = jax.jit(grower._advancing, donate_argnums=2).lower(*given).compile().as_text()
    has_draws = rf"%\S*region.*u64\[(256,{batch}|{batch},256)\]"
    steps = [part for part in text.split("\n\n") if re.match(has_draws, part)]
    if not steps:
        sys.exit(f"the loop over the calls of [{model}] was not found")
    return re.findall(r"%\S*copy\S* = \w+\[[\d,]*\d{5}[\d,]*\]", "\n".join(steps))


def main() -> None:
    model, nodes = gg.Attachment(gg.Linear()), 10_000
    compile_measuring(make_plan(model, 10, "degree"), 1)  # starts the compiler
    print("| JAX measures | batch | seconds to compile | bytes of memory a node |")
    print("|---" * 4 + "|")
    for label, observe in {"all four": None, "age_degree, diameter": "age_degree,diameter"}.items():
        seconds = []
        for batch in (64, 4096, 65536):
            found = compile_measuring(make_plan(model, nodes, observe), batch)
            seconds.append(found.seconds)
            verdict = f"{found.seconds:.1f}" + ", over the aim" * (found.seconds > AIM_SECONDS)
            print(
                f"| {label} | {batch} | {verdict} | {found.memory_bytes / batch / nodes:.0f} |",
                flush=True,
            )
        if max(seconds) > 4 * seconds[0]:
            sys.exit("the time to compile grows with the batch: XLA folds a constant of its size")
    for rule in (gg.IsotropicRedirection(0.5), gg.Fitness([1, 2], gg.Power(0.5)), gg.Ageing(2)):
        if copies := copies_in_a_step(rule, nodes, 64):
            sys.exit(f"each step of [{rule}] copies {copies}")
        print(f"[{rule}] compiles, and its steps copy no array")


if __name__ == "__main__":
    main()

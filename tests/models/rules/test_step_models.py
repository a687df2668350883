"""The compiled presets against their twins in JAX."""

import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pytest
from batches import grow_batch
from gpugrow_kernels import _native
from hypothesis import given, settings
from hypothesis import strategies as st

import gpugrow as gg
from gpugrow._backends.gpu import launches
from gpugrow._backends.one_network import grow_network
from gpugrow._models.samplers import RULE
from gpugrow._sums.plan import Plan, make_plan, network_plan
from gpugrow._sums.spans import Span

KERNELS = st.sampled_from(
    [gg.Linear(), gg.Power(0.5), gg.Power(1.5), gg.Table([0.01, 3], gg.Uniform())]
)
STARTS = st.sampled_from(["dimer", "self-loop", "star:9", "star:70"])
VALUES = st.just("uniform") | st.lists(st.floats(0.1, 10), min_size=1, max_size=4)
PRESETS = st.one_of(
    st.builds(gg.IsotropicRedirection, st.floats(0, 1), start=STARTS),
    st.builds(gg.EnhancedRedirection, st.floats(0, 3), start=STARTS),
    st.builds(gg.Choice, st.integers(1, 20), st.sampled_from(["max", "min"]), start=STARTS),
    st.builds(gg.Fitness, VALUES, KERNELS, start=STARTS),
    st.builds(gg.Ageing, st.floats(-4, 6), KERNELS, start=STARTS),
)


def both(model, nodes, seed):
    plan = network_plan(model, nodes, "auto")
    assert plan.sampler.is_compiled
    twin = Plan(model, plan.sizes, plan.layout, RULE)
    return (grow_network(each, seed, 2**40 + 1).targets for each in (plan, twin))


@pytest.mark.slow
@settings(max_examples=50, deadline=None)
@given(PRESETS, st.integers(70, 5000), st.integers(0, 2**64 - 1))
def test_a_preset_grows_the_network_of_its_rule(model, nodes, seed):
    assert np.array_equal(*both(model, nodes, seed))


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [gg.IsotropicRedirection(1), gg.Fitness([1, 50]), gg.Ageing(0.7), gg.Ageing(-2)],
    ids=str,
)
def test_in_large_networks_and_on_every_vector_path(model, monkeypatch):
    compiled, twin = both(model, 300_000, 1)
    assert np.array_equal(compiled, twin)
    for path in _native.vector_paths():
        monkeypatch.setenv("GPUGROW_VECTOR_PATH", path)
        assert np.array_equal(gg.grow(model, 300_000, seed=1, index=2**40 + 1).targets, twin)


def test_a_preset_needs_no_jax():
    script = (
        "import sys, gpugrow as gg; gg.simulate(gg.Ageing(1), 99, 9); print('jax' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@settings(max_examples=30, deadline=None)
@given(PRESETS, st.integers(70, 700), st.integers(0, 2**64 - 1))
def test_a_gpu_thread_grows_the_same_over_several_launches(model, nodes, seed):
    with patch.object(launches, "LINKS_PER_THREAD", 37):
        buffers = grow_batch(make_plan(model, nodes, "degree"), Span(seed, 4, 7))
    added = gg.grow(model, nodes, seed=seed, index=6).targets[model.start.links :]
    assert not buffers["status"].any() and np.array_equal(
        buffers["targets"][2::3][: len(added)], added
    )

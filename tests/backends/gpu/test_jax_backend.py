"""The GPU pipeline. As `jax` it runs anywhere; as `cuda`, on a real device."""

import logging
import sys
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from enumeration import observables_of
from zoo import HUB_MODELS, MODELS, samplers_of, with_samplers

import gpugrow as gg
from gpugrow._backends import choice, self_test
from gpugrow._backends.gpu import batching, cuda, installation, launches
from gpugrow._backends.gpu.growers import KernelGrower
from gpugrow._backends.gpu.jax_sampling import law_words, networks_in, sample
from gpugrow._backends.jax_measuring.built_in import Setting, measure_and_sum
from gpugrow._sums.plan import make_plan

LINEAR = gg.Attachment(gg.Linear())
BINS = gg.Bins(unit=12, per_octave=3, pair_unit=5, pair_per_octave=2)


def assert_same_bits(backend, model, nodes, realizations, **options):
    options |= {"seed": 2**64 - 3, "first": 2**32 - 30, "bins": BINS}
    expected = gg.simulate(model, nodes, realizations, backend="cpu", **options)
    found = gg.simulate(model, nodes, realizations, backend=backend, **options)
    assert found == expected
    assert found.provenance["origins"][0]["backend"] == backend


# One of each family from the dimer shares its compiled measurement; the rest are slower.
QUICK = [name for name, model in MODELS.items() if model._start_name == "dimer"] + ["two links"]
CASES = [
    pytest.param(
        models[name],
        sampler,
        id=f"{name}-{sampler}",
        marks=[] if quick and name in QUICK else pytest.mark.slow,
    )
    for models, quick in ((MODELS, True), (HUB_MODELS, False))
    for name, sampler in with_samplers(models)
]


@pytest.mark.parametrize(("model", "sampler"), CASES)
def test_the_cpus_bits_for_every_model_and_observable(model, sampler, device_backend):
    assert_same_bits(device_backend, model, 400, 70, sampler=sampler, observe=observables_of(model))
    if sampler == "classes":
        assert_same_bits(
            device_backend, model, 400, 70, sampler=sampler, observe="degree,max_degree"
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["linear", "gel", "redirection", "five links", "repeats"])
def test_jax_alone_measures_the_same(name, monkeypatch):
    monkeypatch.setattr(batching, "HOST_CARD", None)
    for observe in (observables_of(HUB_MODELS[name]), "degree,max_degree"):
        assert_same_bits("jax", HUB_MODELS[name], [50, 400], 70, observe=observe)


@pytest.mark.slow
@pytest.mark.parametrize("x64", [False, True])
def test_the_users_x64_setting_changes_nothing_and_stays(x64, device_backend):
    jax.config.update("jax_enable_x64", x64)
    try:
        for model in MODELS.values():
            assert_same_bits(device_backend, model, 400, 70, observe=observables_of(model))
        assert jnp.ones(1).dtype == (np.float64 if x64 else np.float32)
    finally:
        jax.config.update("jax_enable_x64", False)


@pytest.mark.slow
@pytest.mark.parametrize("observe", ["degree,max_degree", "degree_pairs"])
def test_growth_continues_over_launches_batches_and_sizes(observe, device_backend, monkeypatch):
    monkeypatch.setattr(launches, "LINKS_PER_PROCESSOR", 555)
    monkeypatch.setattr(batching, "LARGEST_BATCH", 9)
    for model in (gg.Redirection(0.8), HUB_MODELS["five links"]):
        for sampler in samplers_of(model):
            assert_same_bits(
                device_backend,
                model,
                [model.start.nodes, 333, 700],
                22,
                observe=observe,
                sampler=sampler,
            )


def test_a_gel_past_the_table_and_a_function_that_outgrows_it(device_backend):
    for kernel in (gg.Power(1.5, 0.5, 2), lambda k: k * k):
        assert_same_bits(device_backend, gg.Attachment(kernel), 80_000, 3, observe="degree")
    with pytest.raises(gg.InputError, match="nothing can attach"):
        gg.simulate(gg.Attachment(gg.Table([1, 1], 0), links=2), 50, 3, backend=device_backend)


def test_a_run_compiles_once(device_backend, monkeypatch):
    monkeypatch.setattr(batching, "LARGEST_BATCH", 16)
    traces = []
    compile_ = KernelGrower._compile
    monkeypatch.setattr(KernelGrower, "_compile", lambda *a: traces.append(1) or compile_(*a))
    gg.simulate(LINEAR, 37, 100, seed=1, observe="degree,height", backend=device_backend)
    assert len(traces) == 1


@pytest.mark.parametrize("observe", ["degree", "degree_pairs,in_component,diameter,age_degree"])
def test_the_pipeline_lowers_for_cuda(observe):
    model = gg.Attachment(gg.Power(0.5))
    plan = make_plan(model, 2000, observe)
    law, setting = plan.law, Setting(plan.layout, 2000, model.start, 1, plan.layout.observables)

    def pipeline(words, streams, valid):
        grown = sample(launches.Growth.of(plan, law), launches.Watch(), words, streams)
        return measure_and_sum(setting, networks_in(grown), valid)

    with jax.enable_x64(True):
        traced = jax.jit(pipeline).trace(
            law_words(law), np.zeros((9, 4), np.uint32), np.ones(9, bool)
        )
        text = traced.lower(lowering_platforms=("cuda",)).as_text()
    assert "buffer_python_gpu_callback" in text and "xf32>" not in text


@pytest.mark.parametrize("x64", [False, True])
@pytest.mark.parametrize("model", [gg.Redirection(0.6), gg.Attachment(gg.Power(1.2))], ids=str)
def test_parent_arrays_inside_jit_and_vmap(model, x64):
    expected = np.array(
        [[gg.grow(model, 60, seed=s, index=i).parents for i in range(3)] for s in (5, 6)]
    )
    grow = partial(gg.jax.grow_parents, model, 60)
    with jax.enable_x64(x64):
        one_by_one = jax.vmap(jax.vmap(lambda s, i: grow(seed=s, index=i), (None, 0)), (0, None))
        assert np.array_equal(jax.jit(one_by_one)(jnp.array([5, 6]), jnp.arange(3)), expected)
        assert np.array_equal(grow(seed=6, index=[0, 1, 2]), expected[1])
        largest = {"seed": 2**64 - 1, "index": 2**48 - 1}
        assert np.array_equal(
            jax.jit(lambda: grow(**largest))(), gg.grow(model, 60, **largest).parents
        )


def test_parent_arrays_with_several_links():
    model = gg.Attachment(gg.Linear(), links=2)
    parents = gg.jax.grow_parents(model, 20, seed=1)
    assert parents.shape == (20, 2) and parents[:2].tolist() == [[-1, -1], [0, -1]]
    assert np.array_equal(parents[parents >= 0], gg.grow(model, 20, seed=1).targets)
    stuck = partial(gg.jax.grow_parents, gg.Attachment(gg.Table([1, 1], 0), links=2), 20, seed=1)
    with pytest.raises(gg.InputError, match="nothing can attach"):
        stuck()
    with pytest.raises(Exception, match="nothing can attach"):
        jax.jit(lambda i: stuck(index=i))(0).block_until_ready()


def leaves(parents):
    return len(parents) - jnp.zeros(len(parents), bool).at[parents[1:]].set(True).sum()


def odd_floats(parents):
    return jnp.array([-jnp.sqrt(parents[-1] / 7), 1e-12 * parents.mean(), 1e25 + 0 * parents[0]])


@pytest.mark.slow
def test_the_users_own_observable_is_like_a_built_in_one(device_backend, tmp_path):
    def run(count, first=0, observe=("in_component", leaves, {"floats": odd_floats})):
        return gg.simulate(
            LINEAR, [10, 50], count, seed=1, first=first, observe=observe, backend=device_backend
        )

    result = run(100)
    built_in = result["in_component"].at(s=1)
    assert tuple(result["leaves"].at()) == tuple(built_in)
    difference = result.jackknife(lambda r: r["leaves"].mean - r["in_component"].mean.sel(s=1))
    assert not difference.value.any() and not difference.error.any()
    with jax.enable_x64(True):
        values = np.array(
            [odd_floats(jnp.array(result.regrow(i).parents, int)) for i in range(100)]
        )
    assert result["floats"].mean.values[1] == pytest.approx(values.mean(axis=0), rel=1e-13, abs=0)
    assert result["floats"].variance.values[1] == pytest.approx(
        [*values.var(axis=0, ddof=1)[:2], 0], rel=1e-12, abs=0
    )
    run(50).save(tmp_path / "half.nc")
    assert gg.merge([tmp_path / "half.nc", run(50, first=50)]) == result
    assert make_plan(LINEAR, 9, {"a": leaves}) != make_plan(
        LINEAR, 9, {"a": lambda p: leaves(p) + 1}
    )


@pytest.mark.parametrize(
    ("observe", "message"),
    [
        (lambda parents: parents.sum(), "name your own observable"),
        ({"degree": leaves}, "is taken"),
        ({"a": lambda parents: np.bincount(parents[1:])}, "gives a traced value to NumPy"),
        ({"a": lambda parents: parents}, "same shape at every size"),
        ({"a": lambda parents: 1 / parents[1]}, "NaN, infinite"),
    ],
)
def test_a_bad_observable_is_refused(observe, message):
    with pytest.raises(gg.InputError, match=message):
        gg.simulate(LINEAR, [5, 6], 2, observe=observe)


def test_auto_falls_back_and_cuda_does_not(monkeypatch, caplog, cli):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr(installation, "installed_packages", dict)
    for module in (choice, cuda):
        monkeypatch.setattr(module, "gpu_is_present", lambda: True)
    monkeypatch.setattr(choice, "GPU_START_SECONDS", 0)
    monkeypatch.setattr(choice, "_TRIAL_SECONDS", 0)
    with caplog.at_level(logging.WARNING, "gpugrow"):
        assert gg.simulate(LINEAR, 9, 2).provenance["origins"][0]["backend"] == "cpu"
    (line,) = caplog.messages
    assert "using the CPU" in line and "CuPy cannot be imported" in line and "\n" not in line
    refusal = cli("run --nodes 9 --realizations 2 --backend cuda", status=2).err
    assert "CuPy cannot be imported" in refusal and "pip install 'jax[cuda13]" in refusal


@pytest.mark.slow
def test_doctor_runs_the_self_test_of_every_kernel(cli):
    printed = cli("doctor").out
    assert all(word in printed for word in ("vector path", "GPU", "jax 0.", "self-test   passed"))
    kernels = {launches.Growth.of(p, p.law).kernel for p in self_test._plans()}
    assert len(kernels) == 7

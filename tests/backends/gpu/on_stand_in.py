"""Tests on the stand-in driver. test_toolchain.py gives them a process of their own."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import stand_in
from zoo import HUB_MODELS

import gpugrow as gg
from gpugrow._backends import choice, self_test
from gpugrow._backends.gpu import cuda, cupy_launcher, growers, launches
from gpugrow._backends.gpu.tasks import Tasks
from gpugrow._cli import benchmark
from gpugrow._models.rules.rule import trace
from gpugrow._run import remote

stand_in.install()
state = stand_in.state
MODEL = HUB_MODELS["gel"]


@pytest.fixture(autouse=True)
def fresh_devices():
    state.launches, state.faults, state.largest_batch, state.damage = [], [], 2**30, None


def run(backend="cuda", model=MODEL, observe="degree", **options):
    return gg.simulate(model, [40, 500], 300, seed=1, observe=observe, backend=backend, **options)


def take_the_gpu_for_any_job(monkeypatch):
    monkeypatch.setattr(choice, "GPU_START_SECONDS", 0)
    monkeypatch.setattr(choice, "_THREADS_PER_CORE", 0)
    monkeypatch.setattr(
        choice, "networks_per_second", lambda own, *_: 1 + (own[0].backend == "cuda")
    )


def test_both_devices_pass_the_self_test_with_every_kernel(cli):
    assert cli("doctor").out.count("passed: GPU") == 2
    assert len({(kernel, device) for kernel, device, _ in state.launches}) == 2 * 22


@pytest.mark.parametrize("observe", ["degree", None])
@pytest.mark.parametrize("name", ["gel", "redirection", "five links", "repeats"])
def test_two_devices_give_the_cpus_bits(name, observe, monkeypatch):
    monkeypatch.setattr(launches, "LINKS_PER_THREAD", 200)
    result = run("cuda", HUB_MODELS[name], observe)
    assert result == run("cpu", HUB_MODELS[name], observe)
    assert result.provenance["origins"][0]["backend"] == "cuda"
    assert {device for _, device, _ in state.launches} == {0, 1}


def test_only_the_named_device_is_used():
    assert run(devices=[1]) == run("cpu")
    assert {device for _, device, _ in state.launches} == {1}
    with pytest.raises(gg.InputError, match="at most 1"):
        run(devices=[2])


def test_batches_follow_free_memory_and_halve_when_it_runs_out(monkeypatch):
    monkeypatch.setattr(cuda, "free_memory", lambda device: 3 * 10**6)
    assert run(devices=[0]) == run("cpu")
    (fitted,) = {batch for _, _, batch in state.launches}
    assert 20 < fitted < 300
    state.launches, state.largest_batch = [], fitted // 3
    assert run(devices=[0]) == run("cpu")
    assert max(batch for _, _, batch in state.launches) == fitted // 4
    with monkeypatch.context() as full:
        full.setattr(cuda, "free_memory", lambda device: 0)
        take_the_gpu_for_any_job(full)
        assert run("auto").provenance["origins"][0]["backend"] == "cpu"
    state.largest_batch = 0
    with pytest.raises(MemoryError, match="the device ran out"):
        run(devices=[0])


@pytest.fixture
def new_process(monkeypatch, tmp_path):
    """Call it to forget all but what is on disk. `auto` then takes the GPU for any job."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    take_the_gpu_for_any_job(monkeypatch)
    plans = self_test._plans()[3:4]
    monkeypatch.setattr(self_test, "_plans", lambda: plans)
    monkeypatch.setattr(self_test, "_fused_cases", lambda _: [])

    def forget():
        monkeypatch.setattr(self_test, "_tested", {})
        state.launches = []

    forget()
    return forget


def kernels_launched():
    return {kernel for kernel, _, _ in state.launches}


def test_a_device_with_other_bits_stops_even_an_auto_run(new_process):
    state.damage = "targets"
    with pytest.raises(gg.BackendError, match="failed the self-test"):
        run("auto")


@pytest.mark.parametrize("fault", ["bits", "launch"])
def test_if_only_the_fused_kernels_fail_the_others_are_used(
    fault, new_process, caplog, monkeypatch
):
    if fault == "bits":
        read = Tasks.read
        monkeypatch.setattr(Tasks, "read", lambda self, words, count: read(self, 2 * words, count))
    else:
        altered(monkeypatch, lambda own: own._replace(shared_bytes=2**20) if own.task else own)
    for _ in range(2):  # and no pass is kept
        new_process(), caplog.clear()
        assert run("auto", observe=None) == run("cpu", observe=None)
        assert "using slower kernels" in caplog.text
    state.launches = []
    run(observe=None)
    assert kernels_launched() == {"number_streams", "network_narrow", "network_one_link"}


def test_a_pass_is_kept_until_the_driver_changes(new_process, monkeypatch):
    def tests_itself():
        new_process()
        assert run("auto").provenance["origins"][0]["backend"] == "cuda"
        return "network_many_links" in kernels_launched()

    assert tests_itself() and not tests_itself()
    monkeypatch.setattr(state, "driver_version", 13000)
    assert tests_itself() and not tests_itself()
    monkeypatch.setenv("XDG_CACHE_HOME", "/dev/null/no folder")
    assert tests_itself() and tests_itself()


def test_more_than_48_kb_of_shared_memory_is_asked_for(monkeypatch):
    def large(backend, **options):
        return gg.simulate(HUB_MODELS["linear"], 10_000, 5, seed=1, backend=backend, **options)

    for device, kernel in enumerate(["fused_on_chip", "fused_in_slabs"]):
        state.launches = []
        assert large("cuda", devices=[device]) == large("cpu")
        assert kernels_launched() == {"clear_sums", kernel}
    monkeypatch.setattr(stand_in, "allowed_shared", {})
    with pytest.raises(Exception, match="STAND_IN_REFUSAL"):
        large("cuda", devices=[0])
    assert state.faults == ["wrong shared memory"]


def test_the_benchmark_reports_on_the_gpu(cli, monkeypatch, new_process):
    monkeypatch.setattr(benchmark, "SECONDS_EACH", 0.001)
    monkeypatch.setattr(benchmark, "_FIRST_LINKS", 30_000)
    assert cli("doctor --benchmark").out.count("   yes\n") == len(benchmark.WORKLOADS)


def test_auto_times_the_gpu_and_then_uses_the_same_runners(monkeypatch, caplog):
    monkeypatch.setattr(choice, "GPU_START_SECONDS", 0)
    monkeypatch.setattr(choice, "_TRIAL_SECONDS", 0.05)
    timed = choice.networks_per_second
    monkeypatch.setattr(
        choice,
        "networks_per_second",
        lambda own, *given: timed(own, *given) * (1e6 if own[0].backend == "cuda" else 1),
    )
    with caplog.at_level("INFO", "gpugrow"):
        result = run("auto", keep="max_degree")
    assert "using 2 GPUs, since that was" in caplog.text
    assert result == run("cpu", keep="max_degree")


def test_the_tasks_of_an_executor_take_turns_on_each_gpu(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    busy, overlaps, run_chunk = [], [], remote.run_chunk

    def watched(runner, span):
        place = runner.grower._device.place
        overlaps.append(place in busy)
        busy.append(place)
        time.sleep(0.2)
        try:
            return run_chunk(runner, span)._replace(preferred_size=50)
        finally:
            busy.remove(place)

    monkeypatch.setattr(remote, "run_chunk", watched)
    with ThreadPoolExecutor(4) as pool:
        assert run(executor=pool) == run("cpu")
    assert len(overlaps) >= 4 and not any(overlaps)
    assert {device for _, device, _ in state.launches} == {0, 1}


def altered(monkeypatch, change):
    launch = cupy_launcher.CupyLauncher.launch
    monkeypatch.setattr(
        cupy_launcher.CupyLauncher, "launch", lambda self, own: launch(self, change(own))
    )


@pytest.mark.parametrize("mistake", ["width", "order", "stream", "device"])
def test_the_stand_in_notices_a_wrong_launch(mistake, monkeypatch):
    if mistake == "width":
        altered(monkeypatch, lambda own: own._replace(arguments=[a % 2**32 for a in own.arguments]))
    elif mistake == "order":
        altered(
            monkeypatch,
            lambda own: own._replace(arguments=own.arguments[1::-1] + own.arguments[2:]),
        )
    elif mistake == "stream":
        monkeypatch.setattr(cupy_launcher.CupyLauncher, "__cuda_stream__", lambda self: (0, 0))
    else:
        make = cupy_launcher.CupyLauncher.__init__
        monkeypatch.setattr(
            cupy_launcher.CupyLauncher, "__init__", lambda self, _, stream: make(self, 0, stream)
        )
    with pytest.raises(Exception, match="STAND_IN_REFUSAL"):
        run(devices=[1])
    assert state.faults[0].startswith(
        f"wrong {'pointer' if mistake in ('width', 'order') else mistake}"
    )


def test_the_stand_in_notices_a_grid_that_is_too_small(monkeypatch):
    altered(
        monkeypatch, lambda own: own._replace(blocks=own.blocks - (own.kernel == "sum_classes"))
    )
    with pytest.raises(gg.BackendError, match=r"refused: .* the sum of degree"):
        run(devices=[0])


def test_a_rule_runs_on_both_devices_after_a_trial_on_each(monkeypatch):
    model = gg.IsotropicRedirection(0.5)._rule(500)
    assert run("cuda", model, None) == run("cpu", model, None)
    compiled_rule = growers.compiled_rule

    def another_on_the_cpu(rule, *given, in_lanes):
        own = rule if in_lanes else trace(gg.IsotropicRedirection(0.6), rule.nodes)
        return compiled_rule(own, *given, in_lanes=in_lanes)

    monkeypatch.setattr(growers, "compiled_rule", another_on_the_cpu)
    with pytest.raises(gg.BackendError, match="another network"):
        run("cuda", model)

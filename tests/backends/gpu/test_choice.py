"""Which backend `auto` takes, and how processes share a GPU."""

import itertools
import logging
import multiprocessing
import os
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from zoo import LINEAR, run

import gpugrow as gg
from gpugrow._backends import choice, pace
from gpugrow._backends.cpu.runners import cpu_runners
from gpugrow._backends.gpu import batching, sharing
from gpugrow._backends.gpu.growers import device_runner
from gpugrow._backends.gpu.placement import Card
from gpugrow._run import remote, workers
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span

SUBLINEAR = gg.Attachment(gg.Power(0.5))
RULE = gg.Rule(lambda net, random: random.below(net.nodes))


@pytest.mark.parametrize(
    ("model", "nodes", "observe", "realizations", "seconds", "paces", "said"),
    [
        (LINEAR, 1e4, "degree", 1e3, 1e9, None, "CPU, since this job would be done before"),
        (LINEAR, 1e4, "degree", 1e9, 3, None, "CPU, since this job would be done before"),
        (LINEAR, 1e4, "degree", 1e6, 1e9, [2e5], "CPU, since this job would be done before"),
        (SUBLINEAR, 1e9, "degree", 100, 1e9, None, "CPU, since so few realizations"),
        (RULE, 100, "degree", 1e10, 1e9, None, "CPU, since each step of a rule"),
        (LINEAR, 100, "triangles", 1e10, 1e9, None, "CPU, since only the CPU measures"),
        (SUBLINEAR, 1e7, None, 1e5, 1e9, [10], "CPU, since only 1\\d\\d of these networks fit"),
        (gg.Fitness([1, 2]), 1e6, None, 1e5, 1e9, [99], "CPU, since only .* networks fit"),
        (SUBLINEAR, 1e6, "degree", 1e8, 20, [9, 99], "CPU, since the GPU would finish too few"),
        (SUBLINEAR, 1e4, "degree", 1e8, 1e9, [1e5, 5e4], "CPU, since that was 2 times as fast"),
        (SUBLINEAR, 1e4, "degree", 1e8, 1e9, [1e5, 3e5], "GPU, since that was 3 times as fast"),
        (LINEAR, 1e7, None, 1e3, 1e9, [10, 50], "GPU, since that was 5 times as fast"),
    ],
)
def test_auto_says_which_and_why(
    model, nodes, observe, realizations, seconds, paces, said, monkeypatch, caplog
):
    def a_t4(plan, devices, count):
        device = batching.host_device()._replace(backend="cuda", free_bytes=15 * 10**9)
        return [device_runner(plan, device._replace(card=Card(40, 2**16)), count)]

    timings = iter(paces or ())
    monkeypatch.setattr(choice, "gpu_is_present", lambda: True)
    monkeypatch.setattr(choice, "cuda_runners", a_t4)
    monkeypatch.setattr(choice, "networks_per_second", lambda *_: next(timings))
    with caplog.at_level(logging.INFO, "gpugrow"):
        plan = make_plan(model, nodes, observe)
        runners = choice.make_runners(plan, "auto", 16, None, int(realizations), seconds)
    message = caplog.messages[-1]
    assert re.match(f"using the {said}", message) and next(timings, None) is None
    assert runners[0].backend == ("cuda" if said.startswith("GPU") else "cpu")


def test_a_trial_ends_within_a_huge_network_and_leaves_no_trace():
    (runner,) = cpu_runners(make_plan(SUBLINEAR, 1e13, "degree"), 1, 9)
    assert 0 < pace.networks_per_second([runner], 9, 0.02) < 1e-2
    plan, span = make_plan(SUBLINEAR, 100, None), Span(1, 0, 70)
    runners = cpu_runners(plan, 2, 10**9)
    assert pace.networks_per_second(runners, 10**9, 0.02) > 0
    assert runners[1].watch.realizations_grown() == 0
    assert runners[1].run(span).same_sums(cpu_runners(plan, 1, 70)[0].run(span))


@pytest.mark.parametrize(("seconds", "backends"), [(60, ["cpu"]), (0, ["cpu", "jax"])])
def test_a_stopping_rule_begins_on_the_cpu(seconds, backends, monkeypatch):
    def on_the_host(plan, threads, realizations, seconds):
        return choice.make_runners(plan, "jax", realizations=realizations)

    options = {"realizations": None, "observe": "degree", "rtol": 5e-4, "threads": 1}
    expected = run(**options)
    for module in (choice, workers):
        monkeypatch.setattr(module, "gpu_is_present", lambda: True)
    monkeypatch.setattr(choice, "_faster_runners", on_the_host)
    monkeypatch.setattr(workers, "GPU_START_SECONDS", seconds)
    result = run(**options)
    assert result == expected
    assert [origin["backend"] for origin in result.provenance["origins"]] == backends


def test_a_node_decides_once_for_all_its_tasks(monkeypatch, tmp_path):
    asked = []

    def deciding(plan, threads, realizations, seconds):
        asked.append(realizations)
        return cpu_runners(plan, 1, 1)

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(choice, "_faster_runners", deciding)
    for module in (choice, remote):
        monkeypatch.setattr(module, "gpu_is_present", lambda: True)
    with ThreadPoolExecutor(2) as pool:
        assert run(realizations=99, executor=pool) == run(realizations=99, backend="cpu")
    assert asked == [99]
    decisions = [sharing.decided_once(own, lambda: str(time.time_ns())) for own in "aab"]
    assert decisions[0] == decisions[1] != decisions[2]


def hold_a_turn(folder):
    tempfile.tempdir = folder
    with sharing.turn_on_one_of(["first", "second"], lambda: False) as number:
        started = time.monotonic()
        time.sleep(0.1)
        return number, started, time.monotonic()


@pytest.mark.slow
def test_processes_take_turns_and_hold_no_memory_between_them(tmp_path):
    with ProcessPoolExecutor(3, multiprocessing.get_context("spawn")) as pool:
        run(realizations=999, executor=pool)
        turns = sorted(pool.map(hold_a_turn, [str(tmp_path)] * 18))
        assert "platform" in pool.map(os.getenv, ["XLA_PYTHON_CLIENT_ALLOCATOR"] * 99)
    assert {number for number, _, _ in turns} == {0, 1}
    assert all(a[2] <= b[1] for a, b in itertools.pairwise(turns) if a[0] == b[0])
    assert "XLA_PYTHON_CLIENT_ALLOCATOR" not in os.environ

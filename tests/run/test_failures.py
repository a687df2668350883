"""Whatever goes wrong in a run, its sums are those of the realizations that it claims."""

import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from zoo import LINEAR

import gpugrow as gg
from gpugrow._backends.choice import make_runners
from gpugrow._backends.runner import Runner
from gpugrow._results import result_file
from gpugrow._results.result import run_of
from gpugrow._run import executors
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span
from gpugrow._sums.summed_run import SummedRun

MODEL = gg.Attachment(gg.Power(0.5))
# About one network in forty outgrows it, so a chunk fails after it has summed others.
SHORT_TABLE = gg.Attachment(gg.Table(np.arange(1, 21) ** 0.5))


def claimed_realizations(result, **options):
    return gg.merge(
        gg.simulate(result.model, result.nodes, stop - first, seed=seed, first=first, **options)
        for seed, first, stop in result.ranges
    )


class Unruly:
    """An executor that holds tasks back, runs them in any order, and has mishaps."""

    _max_workers = 2

    def __init__(self, seed, mishap=None, after=0):
        self.random, self.mishap, self.left, self.held = random.Random(seed), mishap, after, []
        self.thread, self.open = threading.Thread(target=self.work), True

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *error):
        self.open = False
        self.thread.join()

    def submit(self, function, *arguments):
        self.held.append((future := Future(), function, arguments))
        if self.left == 0 and self.mishap == "stop":
            self.mishap = None
            signal.raise_signal(signal.SIGTERM)
        return future

    def work(self):
        while self.open:
            time.sleep(0.001)
            if self.held:
                future, function, arguments = self.held.pop(self.random.randrange(len(self.held)))
                if future.set_running_or_notify_cancel():
                    try:
                        future.set_result(self.run(function, arguments))
                    except Exception as error:
                        future.set_exception(error)

    def run(self, function, arguments):
        mishap, self.left = self.mishap if self.left == 0 else None, max(self.left - 1, 0)
        chunk = function(*arguments)
        if self.random.random() < 0.3:  # as after a lost worker
            chunk = function(*arguments)
        if mishap in (None, "stop"):
            return chunk._replace(preferred_size=self.random.randint(1, 20))
        self.mishap = None
        if mishap == "raise":
            raise MemoryError
        if mishap == "other realizations":
            return function(*arguments[:-1], arguments[-1]._replace(seed=2))
        return chunk._replace(tally=replace(chunk.tally + chunk.tally, spans=chunk.tally.spans))


@pytest.fixture
def short_chunks(monkeypatch):
    start = executors.ExecutorWorkers.__init__

    def with_short_chunks(self, *arguments):
        start(self, *arguments)
        self.chunk_size = 9

    monkeypatch.setattr(executors.ExecutorWorkers, "__init__", with_short_chunks)


MISHAPS = st.sampled_from([None, "stop", "raise", "other realizations", "counted twice"])


@settings(max_examples=15)
@given(
    st.sampled_from([MODEL, SHORT_TABLE]),
    st.lists(st.tuples(st.integers(0, 99), MISHAPS, st.integers(0, 8)), min_size=1, max_size=3),
)
@pytest.mark.slow
def test_failures_reorderings_stops_and_resumes(short_chunks, tmp_path_factory, model, attempts):
    path = tmp_path_factory.mktemp("run") / "run.nc"
    for number, attempt in enumerate(attempts, 1):
        ends = suppress(SystemExit, MemoryError, gg.BackendError, gg.InputError)
        with Unruly(*attempt) as executor, ends:
            gg.simulate(model, 200, 60 * number, seed=1, output=path, executor=executor)
        if path.exists():
            assert gg.load(path) == claimed_realizations(gg.load(path))
    if model is MODEL:
        assert gg.simulate(model, 200, 200, seed=1, output=path) == gg.simulate(
            model, 200, 200, seed=1
        )


@pytest.mark.parametrize(
    ("mishap", "message"),
    [
        ("counted twice", "sum of degree is 400 per network, not 200"),
        ("other realizations", "seed 2"),
    ],
)
def test_a_wrong_chunk_is_refused(mishap, message):
    with Unruly(0, mishap) as executor, pytest.raises(gg.BackendError, match=message):
        gg.simulate(MODEL, 200, 50, seed=1, executor=executor)


@pytest.mark.parametrize("backend", ["cpu", "jax"])
def test_a_chunk_that_fails_leaves_nothing_behind(backend):
    plan = make_plan(SHORT_TABLE, 200, "degree")
    (runner,) = make_runners(plan, backend, threads=1, realizations=4)
    with pytest.raises(gg.InputError, match="table of A_k ends"):
        runner.run(Span(1, 0, 1000))
    expected = gg.simulate(SHORT_TABLE, 200, 4, seed=1, observe="degree")
    assert runner.run(Span(1, 0, 4)).same_sums(run_of(expected).tally)


def test_a_file_with_wrong_sums_opens_but_is_never_built_upon(cli):
    run = run_of(gg.simulate(LINEAR, 100, 10, seed=1))
    twice = replace(run.tally + run.tally, spans=run.tally.spans)
    Path("bad.nc").write_bytes(result_file.encode(SummedRun(run.plan, twice)))
    before = Path("bad.nc").read_bytes()
    assert (
        "WRONG SUMS" in cli("show bad.nc").out and "wrong sums" in cli("export bad.nc degree").err
    )
    for command in ("merge bad.nc -o all.nc", "run --nodes 100 --realizations 20 -o bad.nc"):
        assert "wrong sums: at N = 100" in cli(command, status=2).err
    with pytest.raises(gg.FileError, match="sums are wrong"):
        gg.load("bad.nc").save("copy.nc")
    assert [path.name for path in Path().iterdir()] == ["bad.nc"]
    assert Path("bad.nc").read_bytes() == before


FORKING = """
import multiprocessing, signal, gpugrow as gg
from concurrent.futures import ProcessPoolExecutor

with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
    run = gg.Redirection(0.5), 100
    gg.simulate(*run, 100, output="run.nc", executor=pool)
    print(pool.submit(signal.getsignal, signal.SIGTERM).result().name)
    for worker in multiprocessing.active_children():
        worker.terminate()
    try:
        gg.simulate(*run, 1e7, output="run.nc", executor=pool)
    except gg.BackendError as error:
        print(error)
"""


def test_workers_forked_during_a_run_can_be_ended(tmp_path):
    command = [sys.executable, "-c", FORKING]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert ended.stdout.startswith("SIG_DFL\nthe executor has lost a worker"), ended.stderr


@pytest.mark.parametrize("threads", [1, 2])
def test_a_time_limit_with_room_for_one_and_a_half_networks(threads, monkeypatch):
    """A network takes a second here, and a chunk finishes none before it finishes all."""
    grow = Runner.run

    def slowly(self, span):
        end = time.monotonic() + span.size
        while time.monotonic() < end and not self.watch.stopped:
            time.sleep(0.01)
        return grow(self, span)

    monkeypatch.setattr(Runner, "run", slowly)
    assert gg.simulate(MODEL, 100, observe="degree", time=1.9, threads=threads).realizations >= 1

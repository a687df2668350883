"""Every route to a set of realizations gives the bits of one uninterrupted run."""

import logging
import os
import pty
import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import gpugrow as gg
from gpugrow._backends.cpu import engine
from gpugrow._base.numbers import read_seconds
from gpugrow._run import checkpoint, progress

LINEAR = gg.Attachment(gg.Linear())
ENDLESS = "run --nodes 3000 --realizations 1e9 --observe degree -o run.nc --checkpoint-every 0.01"
PATIENCE = 60  # seconds; nothing here is timed, but a hang must end

# Small chunks, so that a real process spends much of its time on checkpoints.
LAUNCHER = """
import resource, signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell has it ignored
{prelude}
from gpugrow._backends.cpu import engine
from gpugrow._cli.app import main
engine.CHUNK_LINKS = 2**20
main()
"""


def plain(realizations, seed, nodes=3000):
    return gg.simulate(LINEAR, nodes, realizations, seed=seed, observe="degree")


@contextmanager
def process(command, prelude="", **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    arguments = [sys.executable, "-c", LAUNCHER.format(prelude=prelude), *command.split()]
    with subprocess.Popen(arguments, **options) as running:
        try:
            yield running
        finally:
            running.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def saved():
    return gg.load("run.nc").realizations if Path("run.nc").exists() else 0


@pytest.mark.slow
def test_sigkill_at_random_moments_loses_nothing_saved(cli):
    moments, held = random.Random(1), 0
    for _ in range(5):
        with process(ENDLESS):
            wait_until(lambda held=held: saved() > held)
            time.sleep(moments.uniform(0, 0.15))
        assert saved() > held
        held = saved()
    cli(f"run --nodes 3000 --realizations {held + 500} --observe degree -o run.nc")
    resumed = gg.load("run.nc")
    assert resumed == plain(held + 500, resumed.seed)
    assert [path.name for path in Path().iterdir()] == ["run.nc"]


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_saves_and_says_how_to_go_on(number, status, cli):
    with process(ENDLESS) as running:
        wait_until(saved)
        assert "in use by another gpugrow process" in cli(ENDLESS, status=2).err
        running.send_signal(number)
        message = running.communicate(timeout=PATIENCE)[1]
    stopped = gg.load("run.nc")
    assert running.returncode == status and "Traceback" not in message
    assert f"{stopped.realizations} realizations saved" in message and "resume" in message
    assert stopped == plain(stopped.realizations, stopped.seed)


@pytest.mark.parametrize("options", ["--nodes 1e13 --observe degree", "--nodes 1e8 --threads 1"])
def test_ctrl_c_is_answered_within_a_realization_and_the_bar_shows_the_pace(options, cli):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with process(f"run {options} --realizations 1000", stderr=theirs, env=environment) as running:
        os.close(theirs)
        screen = b""
        while b"left" not in screen:
            screen += os.read(ours, 4096)
        running.send_signal(signal.SIGINT)
        with suppress(OSError):
            while os.read(ours, 4096):
                pass
        assert running.wait(PATIENCE) == 130
    os.close(ours)
    assert b"nodes/s" in screen and b" 0 realizations" in screen


def test_a_batch_log_gets_plain_lines(cli, monkeypatch):
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0)
    lines = cli("run --nodes 1e5 --time 0.8 --observe degree").err.splitlines()
    assert 1 <= len(lines) <= 8
    assert all("nodes/s" in line and "left" in line and "\x1b" not in line for line in lines)


def test_a_disk_that_fills_keeps_the_last_checkpoint_and_the_sums(cli):
    cli("run --nodes 3000 --realizations 10 --seed 1 --observe degree -o run.nc")

    fill_disk = "resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))"
    with process(ENDLESS.replace("1e9", "5000"), fill_disk) as running:
        printed, message = running.communicate(timeout=PATIENCE)
    assert (
        running.returncode == 2 and "cannot write run.nc" in message and "will try again" in message
    )
    assert str(plain(5000, 1)["degree"].at(k=1)) in printed
    assert gg.load("run.nc") == plain(10, 1)


def test_work_that_cannot_be_saved_is_rescued(cli, monkeypatch, tmp_path):
    def fail_here(result, path, **_):
        raise gg.FileError("cannot write run.nc: No space left on device")

    monkeypatch.setattr(checkpoint, "write_run", fail_here)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    message = cli("run --nodes 3000 --realizations 10 --seed 1 --observe degree -o run.nc", 2).err
    (rescued,) = tmp_path.glob("*/rescued.nc")
    assert str(rescued) in message and gg.load(rescued) == plain(10, 1)


@pytest.mark.parametrize(
    ("path", "message"),
    [("nowhere/run.nc", "does not exist"), (".", "is a folder"), ("/proc/run.nc", "cannot write")],
)
def test_a_bad_output_is_found_before_the_work(path, message, cli):
    with process(f"run --nodes 1e12 --realizations 1e3 --observe degree -o {path}") as running:
        assert message in running.communicate(timeout=PATIENCE)[1]
    assert running.returncode == 2


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("--gamma 0.5", "the model (kernel)"),
        ("--start star:3", "the model (start)"),
        ("--nodes 51", "the sizes"),
        ("--seed 2", "the seed: 1 against 2"),
        ("--observe degree", "the observables"),
        ("--bins 8,2", "the bins"),
        ("--sampler classes", "the sampler"),
        ("--first 3", "the first realization"),
    ],
)
def test_a_different_run_is_never_overwritten_or_merged(change, named, cli):
    command = "run --nodes 50 --realizations 9 --seed 1"
    cli(f"{command} -o run.nc")
    before = Path("run.nc").read_bytes()
    assert named in cli(f"{command} {change} -o run.nc", status=2).err
    assert Path("run.nc").read_bytes() == before
    cli(f"{command} {change} -o other.nc")
    if "seed" not in change:
        refusal = cli("merge run.nc other.nc -o both.nc", status=2).err
        assert ("3 to 8 of seed 1 overlap" if "first" in change else named) in refusal
    cli(f"{command} {change} -o run.nc --force")
    assert gg.load("run.nc") == gg.load("other.nc")


def test_a_finished_run_is_extended_but_never_cut(tmp_path):
    def run(realizations):
        return gg.simulate(LINEAR, 3000, realizations, observe="degree", output=tmp_path / "run.nc")

    seed = run(70).seed
    assert run(200) == run(200) == run(5) == gg.load(tmp_path / "run.nc") == plain(200, seed)


def test_python_functions_are_told_apart_by_their_values(tmp_path):
    def run(kernel, seed, **options):
        return gg.simulate(gg.Attachment(kernel), 3e5, 2, seed=seed, observe="degree", **options)

    first = run(lambda k: k**0.5, 1, output=tmp_path / "run.nc")
    assert gg.merge([tmp_path / "run.nc", run(lambda k: k**0.5, 2)]).realizations == 4
    assert run(lambda k: k**0.5, 1, output=tmp_path / "run.nc") == first
    for other in (lambda k: k**0.5000001, lambda k: min(k, 100_000) ** 0.5):
        with pytest.raises(gg.InputError, match="the names agree, the values do not"):
            gg.merge([gg.load(tmp_path / "run.nc"), run(other, 2)])


def test_a_function_that_reads_a_changing_variable_is_taken_as_it_was():
    settings, results, mus = {}, [], []
    model = gg.Attachment(lambda k: k ** settings["gamma"])
    for seed, settings["gamma"] in enumerate([0.25, 0.5]):
        results.append(gg.simulate(model, 100, 2, seed=seed))
        mus.append(gg.theory.mu(model))
    assert mus == pytest.approx([1.142615835, 1.327248835])
    with pytest.raises(gg.InputError, match="the values do not"):
        gg.merge(results)


def test_runs_with_different_seeds_merge():
    a, b = plain(30, 1), plain(10, 2)
    merged = gg.merge([a, b])
    assert merged == gg.merge([b, a]) and merged.ranges == ((1, 0, 30), (2, 0, 10))
    means = [result["degree"].at(k=1).value for result in (a, b, merged)]
    assert means[2] == pytest.approx(0.75 * means[0] + 0.25 * means[1])
    assert merged.seed is None and merged.regrow(3, seed=2) == b.regrow(3)


def test_a_time_limit_leaves_an_unbroken_range():
    stopped = gg.simulate(LINEAR, 3000, seed=1, observe="degree", time=0.4)
    assert stopped == plain(stopped.realizations, 1)
    assert [read_seconds(text, "time") for text in ("2h", "1h30m", "01:30:00", "45")] == [
        7200,
        5400,
        5400,
        45,
    ]


def test_a_stop_amid_networks_grown_in_step_keeps_the_finished_ones():
    # So many sizes that nearly all the time goes to measuring, one network after another.
    run = {"model": gg.Attachment(gg.Power(0.5)), "nodes": range(200_000, 200_010), "seed": 1}
    result = gg.simulate(**run, observe="height", threads=1, time=1)
    assert result == gg.simulate(**run, observe="height", realizations=result.realizations)


def test_rtol_stops_at_the_same_count_by_every_route(tmp_path, monkeypatch):
    def run(**options):
        return gg.simulate(
            LINEAR, 300, seed=1, observe="degree", rtol=4e-3, rtol_bins="degree:1-3", **options
        )

    result = run(threads=1)
    worst = max(e.error / e.value for e in (result["degree"].at(k=k) for k in (1, 2, 3)))
    assert 3.5e-3 < worst <= 4e-3 and result == plain(result.realizations, 1, nodes=300)
    monkeypatch.setattr(engine, "CHUNK_LINKS", 2**16)
    assert run(realizations=777, output=tmp_path / "run.nc").realizations == 777
    assert run(output=tmp_path / "run.nc", threads=3) == run(output=tmp_path / "run.nc") == result


def test_rtol_cannot_stop_early_by_luck(caplog):
    def count(model, rtol, bins, **options):
        return gg.simulate(
            model, 100, seed=1, observe="degree", rtol=rtol, rtol_bins=bins, **options
        ).realizations

    assert count(LINEAR, 0.5, "degree:1") == 128
    assert count(LINEAR, 0.5, "degree:50") > 5000  # a rare bin needs a hundred hits
    assert count(gg.Attachment(gg.Power(12)), 1e-5, "degree:1") > 1500  # it hardly ever varies
    with caplog.at_level(logging.WARNING, "gpugrow"):
        assert count(LINEAR, 1e-6, "degree:1", realizations=200) == 200
    assert "before rtol was reached" in caplog.text


@pytest.mark.slow
def test_memory_stays_flat_as_realizations_grow():
    script = (
        "import resource, gpugrow as gg\n"
        "for count in (1e6, 1e7):\n"
        "    gg.simulate(gg.Attachment(gg.Linear()), 10, count, seed=1, observe='degree')\n"
        "    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    smaller, larger = map(int, printed.split())
    assert larger < 1.05 * smaller

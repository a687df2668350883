"""A full disk or a closed pipe on standard output."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from zoo import LINEAR

import gpugrow as gg

needs_full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


def gpugrow(command, folder, **streams):
    arguments = [sys.executable, "-m", "gpugrow", *command.split()]
    options = {"stderr": subprocess.PIPE, "env": os.environ | {"TMPDIR": str(folder)}} | streams
    return subprocess.run(arguments, cwd=folder, text=True, **options)


@pytest.fixture
def folder(tmp_path):
    gg.simulate(LINEAR, 50, 500, seed=1, observe="degree").save(tmp_path / "run.nc")
    return tmp_path


@needs_full_disk
@pytest.mark.parametrize("command", ["--help", "export run.nc degree", "grow --nodes 9 --seed 1"])
def test_a_full_disk_is_one_line_and_status_2(command, folder):
    with open("/dev/full", "w") as full:
        ended = gpugrow(command, folder, stdout=full)
    (message,) = ended.stderr.splitlines()
    assert ended.returncode == 2 and "standard output: No space left" in message


@needs_full_disk
@pytest.mark.slow
def test_a_run_that_cannot_be_printed_is_rescued_and_a_full_log_stops_nothing(folder):
    with open("/dev/full", "w") as full:
        lost = gpugrow("run --nodes 9 --realizations 7", folder, stdout=full)
        logged = gpugrow(
            "run --nodes 50 --realizations 600 --observe degree -o run.nc", folder, stderr=full
        )
    assert lost.returncode == 2 and gg.load(*folder.glob("*/rescued.nc")).realizations == 7
    assert logged.returncode == 0 and gg.load(folder / "run.nc").realizations == 600


@pytest.mark.parametrize(
    ("command", "status"),
    [("--help", 0), ("grow --nodes 1e5 --seed 1", 0), ("compare run.nc --gamma 0", 1)],
)
def test_a_closed_pipe_is_quiet_and_keeps_the_verdict(command, status, folder):
    reader, writer = os.pipe()
    os.close(reader)
    ended = gpugrow(command, folder, stdout=writer)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (status, "")


def test_an_unforeseen_error_is_not_taken_for_a_disagreement(cli, monkeypatch):
    monkeypatch.setattr("gpugrow._analysis.comparison.compare", lambda *_, **__: 1 / 0)
    assert "ZeroDivisionError" in cli("compare run.nc", status=2).err

import os
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import gpugrow as gg
from gpugrow._backends import cuda
from gpugrow._cli import main

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(params=["jax", "cuda"])
def device_backend(request):
    """Each backend that must give the CPU's bits."""
    if request.param == "cuda":
        try:
            cuda.visible_gpus()
        except gg.BackendError as error:
            pytest.skip(f"needs a real GPU: {str(error).split('. ')[0]}")
    return request.param


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def column(self, name):
        header, *rows = (line.split(",") for line in self.out.splitlines())
        return [float(row[header.index(name)]) for row in rows]


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main(command.split())
        outcome = Outcome(ended.value.code, *capsys.readouterr())
        assert outcome.status == status, outcome
        return outcome

    return run

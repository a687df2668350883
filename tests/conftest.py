import os
from pathlib import Path
from typing import NamedTuple

import gpugrow_kernels
import pytest
from hypothesis import HealthCheck, settings

import gpugrow as gg
from gpugrow._backends.gpu import cuda
from gpugrow._base.errors import NoJaxError
from gpugrow._base.optional import has_jax
from gpugrow._cli.app import main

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


CHECKOUT = Path(__file__).parents[1]
_WITH_JAX = ("gpu", "jax_measuring", "rules")
collect_ignore_glob = [] if has_jax() else [f"backends/{name}/*" for name in _WITH_JAX]


def pytest_sessionstart():
    """An edit must never pass for tested while an older installed copy runs."""
    for folder, package in (("gpugrow", gg), ("kernels", gpugrow_kernels)):
        installed = Path(package.__file__).parent
        for source in (CHECKOUT / folder).rglob("*"):
            copy = installed / source.relative_to(CHECKOUT / folder)
            is_source = source.suffix in (".py", ".h", ".cpp", ".cu") and source.name[0] != "."
            if is_source and not (copy.exists() and copy.read_bytes() == source.read_bytes()):
                raise pytest.UsageError(
                    f"{source.relative_to(CHECKOUT)} differs from the installed copy, which the "
                    "tests would run. Install again, or use the development install of "
                    "CONTRIBUTING.md"
                )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except NoJaxError:
        if has_jax():
            raise
        pytest.skip("needs JAX")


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


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "table").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return tmp_path / "table"

    return save

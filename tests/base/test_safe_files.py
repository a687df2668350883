"""The lock that keeps a second process away from a file."""

import errno
import fcntl
import os

import pytest

import gpugrow as gg
from gpugrow._base.safe_files import claimed


def test_a_claim_excludes_others_and_leaves_nothing(tmp_path):
    for _ in range(2):
        with claimed(tmp_path / "run.nc"):
            for _ in range(2):  # a refused claim must not remove the holder's lock
                with pytest.raises(gg.FileError, match="in use"), claimed(tmp_path / "run.nc"):
                    pass
        assert not list(tmp_path.iterdir())


def test_a_lock_on_a_removed_file_is_no_claim(tmp_path, monkeypatch):
    """Between the second one's opening and locking, the first leaves and a third comes."""
    first, third, flock = claimed(tmp_path / "run.nc"), claimed(tmp_path / "run.nc"), fcntl.flock
    first.__enter__()

    def overtaken(*arguments):
        monkeypatch.setattr(fcntl, "flock", flock)
        first.__exit__(None, None, None)
        third.__enter__()
        flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", overtaken)
    with pytest.raises(gg.FileError, match="in use"), claimed(tmp_path / "run.nc"):
        pass
    third.__exit__(None, None, None)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_run_works_without_flock_and_says_so(code, cli, tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", unsupported)
    said = cli("run --nodes 50 --realizations 4 --seed 1 -o run.nc").err
    assert said.count("cannot be locked") == 1
    assert gg.load("run.nc") == gg.simulate(gg.Attachment(gg.Linear()), 50, 4, seed=1)
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]

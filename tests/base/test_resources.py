"""The machine's cores and memory."""

import os
from types import SimpleNamespace

import pytest
from zoo import run

from gpugrow._base import resources


def test_a_run_too_big_for_memory_says_what_it_needs(monkeypatch):
    monkeypatch.setattr(resources, "usable_memory", lambda: 10**9)
    with pytest.raises(MemoryError, match=r"needs 1\.2 GB .* 1 GB is free.*degree-only"):
        run(nodes=1e8, threads=1)


V1 = "4:memory:/slurm/job/step\n3:cpu,cpuacct:/slurm/job/step\n0::/\n"
QUOTA = {"cpu.cfs_quota_us": "250000", "cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("groups", "files", "limited"),
    [
        ("0::/job/step\n", {"job": {"cpu.max": "250000 100000", "memory.max": "2000000000"}}, True),
        ("0::/job\n", {"job": {"cpu.max": "max 100000", "memory.max": "max"}}, False),
        (
            V1,
            {
                "cpu,cpuacct/slurm/job": QUOTA,
                "memory/slurm/job": {"memory.limit_in_bytes": "2000000000"},
            },
            True,
        ),
        (
            V1,
            {"cpu": QUOTA, "memory": {"memory.limit_in_bytes": "2000000000"}},
            True,
        ),  # a container
        (
            V1,
            {
                "cpu": QUOTA | {"cpu.cfs_quota_us": "-1"},
                "memory": {"memory.limit_in_bytes": str(2**63 - 4096)},
            },
            False,
        ),
    ],
)
def test_the_limits_of_control_groups(groups, files, limited, tmp_path, monkeypatch):
    (tmp_path / "own").write_text(groups)
    for folder, contents in files.items():
        (tmp_path / folder).mkdir(parents=True)
        for name, text in contents.items():
            (tmp_path / folder / name).write_text(f"{text}\n")
    monkeypatch.setattr(resources, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(resources, "_HIERARCHIES", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=10**11))
    assert resources.usable_cores() == (3 if limited else 64)
    assert resources.usable_memory() < 2e9 if limited else resources.usable_memory() == 10**11

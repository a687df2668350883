"""`doctor` on the sets of packages that people have."""

import pytest

from gpugrow._backends.gpu import installation
from gpugrow._backends.gpu.installation import Driver, diagnose

JAX = {"jax": "0.10.2", "jaxlib": "0.10.2"}


def family(number, plugin="0.10.2", cupy="14.2.0"):
    parts = {f"jax-cuda{number}-{part}": plugin for part in ("plugin", "pjrt")}
    return JAX | parts | {f"cupy-cuda{number}x": cupy}


# Colab's GPU runtime of February 2026, after a plain install has brought a newer JAX.
HOSTED = family(12, "0.7.2", "14.0.1") | {"nvidia-cuda-runtime-cu12": "12.8.90"}
BOTH_CUPYS = "cupy-cuda12x cupy-cuda13x"


@pytest.mark.parametrize(
    ("packages", "driver", "fault", "removed", "wanted"),
    [
        (HOSTED, Driver(13), "jaxlib 0.10.2 rejects jax-cuda12-pjrt 0.7.2", "", 12),
        (HOSTED, Driver(13), "cupy-cuda12x 14.0.1 is not a tested", "", 12),
        (
            HOSTED | family(13),
            Driver(13),
            "overwrite each other",
            f"{BOTH_CUPYS} jax-cuda13-pjrt jax-cuda13-plugin",
            12,
        ),
        (
            family(12) | family(13),
            Driver(13),
            "plugins for two",
            f"{BOTH_CUPYS} jax-cuda12-pjrt jax-cuda12-plugin",
            13,
        ),
        (family(12) | {"cupy": "14.2.0"}, None, "cupy and cupy-cuda12x", "cupy cupy-cuda12x", 12),
        (
            family(13),
            Driver(12),
            "cannot run CUDA 13",
            "cupy-cuda13x jax-cuda13-pjrt jax-cuda13-plugin",
            12,
        ),
        (JAX, Driver(13), "CuPy is missing", "", 13),
        (JAX, Driver(13, (6, 0)), "plugin is missing", "", 12),
        (JAX | {"cupy-cuda12x": "14.2.0"}, Driver(13), "plugin is missing", "", 12),
        (JAX | {"cupy-cuda13x": "14.2.0"}, None, "plugin is missing", "", 13),
        (JAX | {"jax-cuda13-plugin": "0.10.2"}, None, "half of JAX's CUDA plugin", "", 13),
    ],
)
def test_one_command_mends_each_fault(packages, driver, fault, removed, wanted):
    found = diagnose(packages, driver)
    assert any(fault in each for each in found.faults)
    *removal, adding = found.command.split(" && ")
    assert removal == ([f"pip uninstall -y {removed}"] if removed else [])
    assert adding.startswith(f"pip install 'jax[cuda{wanted}]") and f"cupy-cuda{wanted}x<" in adding
    mended = {name: own for name, own in packages.items() if name not in removed.split()}
    assert diagnose(mended | family(wanted), driver)[:2] == ((wanted,), [])


def test_a_machine_without_a_gpu_has_no_fault():
    assert diagnose(JAX, None)[:2] == ((), [])


def test_doctor_prints_the_faults_and_the_command(cli, monkeypatch):
    monkeypatch.setattr(installation, "installed_packages", lambda: HOSTED)
    monkeypatch.setattr(installation, "find_driver", lambda: Driver(13))
    monkeypatch.setattr("gpugrow._backends.self_test.check_device", lambda device: None)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    printed = cli("doctor").out
    assert "packages for CUDA 12; the driver runs up to CUDA 13" in printed
    assert printed.count("pip install") == 1 and "fault       jaxlib 0.10.2 rejects" in printed

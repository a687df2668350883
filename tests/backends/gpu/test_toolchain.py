"""The evidence for the CUDA path that needs compilers, but no device. Nothing here may skip."""

import os
import re
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from batches import grow_batch, keeping

import gpugrow as gg
from gpugrow._backends.cpu.runners import cpu_runners
from gpugrow._backends.gpu.cupy_launcher import COMPILER_OPTIONS, joined_source
from gpugrow._backends.gpu.fusion import Fusion
from gpugrow._backends.gpu.launchers import HostLauncher
from gpugrow._backends.gpu.placement import ON_CHIP, Card
from gpugrow._backends.gpu.tasks import FUSED
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span

pytestmark = pytest.mark.toolchain
HERE = Path(__file__).parent
KERNELS = sorted(
    re.findall(r"__global__ void(?: __launch_bounds__\([\w, ]+\))?\s+(\w+)", joined_source())
)


def run(*command, **environment):
    environment = os.environ | {"PYTHONPATH": str(HERE.parents[1])} | environment
    return subprocess.run(list(map(str, command)), env=environment, capture_output=True, text=True)


def succeed(*command, **environment):
    finished = run(*command, **environment)
    assert finished.returncode == 0, finished.stdout[-5000:] + finished.stderr[-5000:]
    return finished.stdout


def build_for_host(library, *flags):
    source, headers = HERE / "host_device.cpp", files("gpugrow_kernels")
    common = ["-std=c++17", "-O1", "-shared", "-fPIC", "-ffp-contract=off", "-Wall", "-Werror"]
    succeed("g++", *common, *flags, f"-I{headers}", source, "-o", library)
    return library


@pytest.mark.parametrize("architecture", [75, 80, 90, 120])
@pytest.mark.parametrize("version", [12, 13])
def test_every_kernel_compiles_without_spills(version, architecture, tmp_path):
    # The two builds of CuPy cannot share an environment.
    python = sys.executable if version == 12 else os.environ["GPUGROW_CUDA13_PYTHON"]
    (tmp_path / "all.cu").write_text(joined_source())
    script = HERE.parents[2] / "benchmarks" / "nvrtc_compile.py"
    paths = tmp_path / "all.cu", tmp_path / "all.cubin"
    log = succeed(
        python,
        script,
        *paths,
        *COMPILER_OPTIONS,
        f"-arch=sm_{architecture}",
        CUDA_CACHE_DISABLE="1",
    )
    assert log.startswith(f"NVRTC {version}\n") and "warning" not in log
    assert sorted(re.findall(rf"entry function '(\w+)' for 'sm_{architecture}'", log)) == KERNELS
    frames = re.findall(
        r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill", log
    )
    assert frames == [("0", "0", "0")] * len(KERNELS)


def test_the_entry_points_under_the_sanitizers(tmp_path):
    flags = "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"
    library = build_for_host(tmp_path / "device.so", *flags)
    runtimes = [
        succeed("g++", f"-print-file-name={name}").strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    environment = {"LD_PRELOAD": " ".join(runtimes), "ASAN_OPTIONS": "detect_leaks=0"}
    command = sys.executable, HERE / "under_sanitizers.py", library
    assert succeed(*command, **environment).split() == KERNELS
    assert "heap-buffer-overflow" in run(*command, "short buffers", **environment).stderr


def test_the_launch_code_on_a_stand_in_driver(tmp_path):
    driver = build_for_host(tmp_path / "libcuda.so.1", "-Wl,-soname,libcuda.so.1")
    environment = {
        "STAND_IN_DRIVER": str(driver),
        "CUPY_CACHE_DIR": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path),
    }
    printed = succeed(
        sys.executable, "-m", "pytest", "-q", "--tb=short", HERE / "on_stand_in.py", **environment
    )
    assert re.search(r"^\d+ passed in", printed, re.M)


class Recorder(HostLauncher):
    """Keeps the fused launches for later, and lets the samplers run."""

    def __init__(self):
        self.arrays = []

    def launch(self, launch):
        if not launch.kernel.startswith("fused"):
            return super().launch(launch)
        geometry = min(launch.blocks, 2) if launch.kernel == ON_CHIP else launch.blocks
        self.arrays += [list(launch.kernel.encode()), [geometry, *launch[-2:]], launch.task]
        return None


def race(program, tmp_path, shared_bytes, *left_out, model=None, sharp=False):
    """What ThreadSanitizer says, and whether the totals are the CPU's."""
    plan = make_plan(model or gg.Attachment(gg.Linear()), 90 if sharp else 1200, FUSED, sharp=sharp)
    plan = plan if sharp else keeping(plan)
    span, card, recorder = Span(1, 0, 4), Card(1, shared_bytes), Recorder()
    buffers = grow_batch(plan, span, recorder, card)
    assert recorder.arrays
    names = "law", "tables", "targets", "status", "scales", "slabs", "sums"
    padded = [buffers[name].tobytes() + bytes(buffers[name].nbytes % 8) for name in names]
    arrays = [*(np.frombuffer(each, np.uint64) for each in padded), *recorder.arrays]
    words = [word for array in arrays for word in ([len(array)], array)]
    np.concatenate([np.array(each, np.uint64) for each in words]).tofile(tmp_path / "record")
    paths = tmp_path / "record", tmp_path / "sums"
    finished = run(program, *paths, *left_out, TSAN_OPTIONS="halt_on_error=1")
    if finished.returncode:
        return finished.stderr, False
    sums = Fusion(plan, card, 0).tasks.read(np.fromfile(tmp_path / "sums", np.uint64), 4).by_name
    expected = cpu_runners(plan, 1, 4)[0].run(span)
    return finished.stderr, all(sums[n].same_as(expected[n], by_block=False) for n in sums)


def build_threads(tmp_path, headers):
    flags = "-std=c++17", "-O1", "-g", "-fsanitize=thread", "-pthread", "-ffp-contract=off"
    succeed("g++", *flags, f"-I{headers}", HERE / "real_threads.cpp", "-o", tmp_path / "threads")
    return tmp_path / "threads"


def test_real_threads_never_race_and_need_every_barrier(tmp_path):
    program = build_threads(tmp_path, files("gpugrow_kernels"))
    for shared_bytes in (2**17, 9000, 0):  # on the chip, in slabs, and by phases
        assert race(program, tmp_path, shared_bytes) == ("", True)
    gel = gg.Attachment(gg.Power(1.4))
    assert race(program, tmp_path, 2**17, model=gel, sharp=True) == ("", True)
    # Those of the first network, and the last of the second. The very first guards only the tables,
    # which nothing touches for two more stretches, and is there to keep the stretches alike.
    for barrier in (*range(1, 7), 12):
        said = race(program, tmp_path, 2**17, barrier)[0]
        assert re.search("ThreadSanitizer: (data race|SEGV)", said), barrier


def test_an_atomic_that_is_made_plain_is_noticed(tmp_path):
    headers = shutil.copytree(HERE.parents[2] / "kernels", tmp_path / "kernels")
    header = headers / "cuda" / "fused.h"
    atomic, plain = "atomic_add(words + target, Word(1));", "++words[target];"
    assert atomic in header.read_text()
    header.write_text(header.read_text().replace(atomic, plain))
    assert "data race" in race(build_threads(tmp_path, headers), tmp_path, 2**17)[0]

"""Compiles CUDA source through CuPy's NVRTC with no device. It needs only CuPy.

    python nvrtc_compile.py SOURCE CUBIN OPTION...

Writes the PTX beside the cubin, and prints NVRTC's major version and ptxas's log. With no device,
only private calls of CuPy can compile.
"""

import io
import sys
from pathlib import Path

from cupy._core.core import assemble_cupy_compiler_options
from cupy.cuda import compiler, nvrtc


def main(source: str, cubin: str, *options: str) -> None:
    print(f"NVRTC {nvrtc.getVersion()[0]}")
    program = compiler._NVRTCProgram(Path(source).read_text(), "gpugrow.cu", method="cubin")
    all_options = (*assemble_cupy_compiler_options(options), "-ftz=true", "--ptxas-options=-v")
    log = io.StringIO()
    binary, _ = program.compile(all_options, log)
    print(log.getvalue().rstrip("\0"))
    Path(cubin).write_bytes(binary + b"\0")  # CuPy drops the last zero
    Path(cubin).with_suffix(".ptx").write_bytes(nvrtc.getPTX(program.ptr))


if __name__ == "__main__":
    main(*sys.argv[1:])

import numpy as np
from numpy.typing import NDArray

STAGES: int
POINTS_IN_VECTOR: int

class Loops:
    def __init__(self, vector_path: str, /) -> None: ...
    def make_steps(
        self, rule: NDArray[np.float64], rates: NDArray[np.float64], steps: NDArray[np.float64]
    ) -> None: ...
    def sweep(
        self,
        steps: NDArray[np.float64],
        carry: NDArray[np.complex128],
        previous: NDArray[np.complex128],
        ascends: bool = False,
        start: NDArray[np.complex128] | None = None,
        end: NDArray[np.complex128] | None = None,
        drive: NDArray[np.complex128] | None = None,
        driven: NDArray[np.complex128] | None = None,
        sources: NDArray[np.complex128] | None = None,
        source_slots: NDArray[np.int64] | None = None,
        kept: NDArray[np.complex128] | None = None,
        kept_slots: NDArray[np.int64] | None = None,
        probed: NDArray[np.complex128] | None = None,
        probe: NDArray[np.complex128] | None = None,
    ) -> None: ...
    def invert(self, matrices: NDArray[np.complex128]) -> None: ...

def vector_paths() -> list[str]: ...

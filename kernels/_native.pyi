from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

PARENT_PADDING: int
OBSERVABLES: list[str]
STEP_MODELS: list[str]
LINK_MODELS: list[str]

class Job:
    def __init__(
        self,
        *,
        vector_path: str,
        law: NDArray[np.uint64] | None,
        by_redirection: bool,
        stores_network: bool,
        links_per_node: int,
        most_links: int,
        start_sources: NDArray[np.int32],
        start_targets: NDArray[np.int32],
        start_degrees: NDArray[np.uint32],
        start_parents: NDArray[np.int32] | None,
        sizes: NDArray[np.uint64],
        fine_last: NDArray[np.uint64],
        coarse_last: NDArray[np.uint64],
        first_cells: Sequence[int],
        first_moments: Sequence[int],
        cells: int,
        moments: int,
        rungs: NDArray[np.uint64],
        width: int,
        pair_width: int,
        rung_cells: int,
    ) -> None: ...
    def workspace_bytes(self) -> int: ...
    def steps_per_network(self) -> int: ...
    def run(
        self,
        workspace: NDArray[np.uint8],
        counts: NDArray[np.uint64],
        count_squares: NDArray[np.uint64],
        moments: NDArray[np.uint64],
        moment_squares: NDArray[np.uint64],
        rungs: NDArray[np.uint64],
        touched: NDArray[np.bool_],
        control: NDArray[np.uint64],
        seed: int,
        first: int,
        count: int,
        targets: NDArray[np.int32],
        kept: tuple[NDArray[np.uint32], NDArray[np.uint64]] | None = None,
        /,
    ) -> tuple[int, int]: ...
    def measure(
        self,
        workspace: NDArray[np.uint8],
        counts: NDArray[np.uint64],
        count_squares: NDArray[np.uint64],
        moments: NDArray[np.uint64],
        moment_squares: NDArray[np.uint64],
        control: NDArray[np.uint64],
        targets: NDArray[np.int32],
        offsets: NDArray[np.uint32] | None,
        first: int,
        count: int,
        kept: tuple[NDArray[np.uint32], NDArray[np.uint64]] | None = None,
        /,
    ) -> None: ...
    def grow(
        self,
        workspace: NDArray[np.uint8],
        parents: NDArray[np.int32],
        offsets: NDArray[np.uint32],
        control: NDArray[np.uint64],
        seed: int,
        index: int,
        /,
    ) -> tuple[int, int]: ...

def vector_paths() -> list[str]: ...
def advance_flow(
    difference: NDArray[np.float64] | None,
    rates: NDArray[np.float64],
    down: NDArray[np.float64],
    start: NDArray[np.float64],
    feed: NDArray[np.float64],
    feed_row: int,
    outflow: NDArray[np.float64],
    values: NDArray[np.float64],
    end: NDArray[np.float64],
    /,
) -> None: ...
def draw_fitness(
    law: NDArray[np.uint64], seed: int, index: int, fitness: NDArray[np.float64], /
) -> None: ...
def launch_on_host(
    name: str, blocks: int, block_size: int, shared_bytes: int, arguments: Sequence[int], /
) -> None: ...
def outflow_words(law: NDArray[np.uint64]) -> int: ...
def state_words(law: NDArray[np.uint64], /) -> int: ...
def weight(law: NDArray[np.uint64], k: int, /) -> float: ...
def philox(key: int, counter_low: int, counter_high: int, /) -> tuple[int, int]: ...
def random_words(vector_path: str, seed: int, count: int, /) -> int: ...

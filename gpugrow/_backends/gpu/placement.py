"""Where the fused kernel keeps a network on a given card, and how many threads share it."""

from __future__ import annotations

from typing import NamedTuple

from ..._sums.tally import BLOCKS
from .launchers import BLOCK_SIZE
from .tasks import Task

ON_CHIP, IN_SLABS, BY_PHASES = "fused_on_chip", "fused_in_slabs", "fused_by_phases"

# On the chip a node's number takes 15 bits, and a count or a cell's number 16.
_MOST_ENTRIES_ON_CHIP = 2**15
_CELL_BYTES = {ON_CHIP: 10, IN_SLABS: 8, BY_PHASES: 8}
_HEAD_WORDS = 3  # of a table
_LEAST_COMMON_CELLS = 500  # with these, 24 networks of 100 nodes fit a processor of an A100
_COMMON_CELLS_BESIDE_SLABS = 3000
_NODES_PER_THREAD = 16
_WAVES = 4, 64  # the least and the most blocks for each processor
_LEAST_NETWORKS_PER_BLOCK = 64  # over which a block gathers its counts
_THREADS_PER_PROCESSOR = 2048
_SLABS_PER_PROCESSOR = 2
LARGE_NETWORK = 2**18  # from here on, a launch of few networks shares each among many blocks
# A display's watchdog ends a launch after about two seconds. A card's speed, and that of its
# memory, go roughly with its processors, so each of them gets at most so many nodes or links.
ENTRIES_PER_PROCESSOR = 2**21


class Card(NamedTuple):
    processors: int
    shared_bytes: int  # the most that one block may ask for


class Placement(NamedTuple):
    kernel: str
    block_size: int
    shared_bytes: int
    slab_words: int


def _words(count: int) -> int:
    return -(-count // 8)


def _network_words(task: Task, entry_bytes: int) -> int:
    parents = entry_bytes * task.entries if task.follows_links else 0
    return _words(entry_bytes * task.entries) + _words(2 * entry_bytes * task.nodes + parents)


def _cells_on_chip(task: Task, card: Card) -> int | None:
    """None if the network does not fit. A small one takes few, to leave room for more blocks."""
    network_bytes = 8 * _network_words(task, 2)
    fitting = 8 * ((card.shared_bytes - network_bytes) // 8 - _HEAD_WORDS) // _CELL_BYTES[ON_CHIP]
    is_short = max(task.entries, task.start_links + task.links) < _MOST_ENTRIES_ON_CHIP
    if not is_short or fitting < min(task.cells, _LEAST_COMMON_CELLS):
        return None
    return min(fitting, max(network_bytes // 2 // _CELL_BYTES[ON_CHIP], _LEAST_COMMON_CELLS))


def room_for_cells(task: Task, card: Card) -> int:
    on_chip = _cells_on_chip(task, card)
    beside_slabs = max(card.shared_bytes // 8 - _HEAD_WORDS, 0)
    return min(beside_slabs, _COMMON_CELLS_BESIDE_SLABS) if on_chip is None else on_chip


def networks_per_launch(task: Task, card: Card) -> int:
    return max(card.processors * ENTRIES_PER_PROCESSOR // task.entries, 1)


def place(task: Task, card: Card, networks: int) -> Placement:
    """For a launch of so many. The sizes are those that kernels/cuda/entry_points.cu lays out."""
    threads = max(1 << (task.entries // _NODES_PER_THREAD).bit_length(), 32)
    rare_words = task.cells - task.common_cells

    def table_words(kernel: str) -> int:
        return _HEAD_WORDS + _words(_CELL_BYTES[kernel] * task.common_cells)

    if _cells_on_chip(task, card) is not None:
        on_chip = 8 * (table_words(ON_CHIP) + _network_words(task, 2))
        # Threads with more nodes waste less at the barriers, if a second block fills the processor.
        most = 512 if 2 * on_chip <= card.shared_bytes else 1024
        return Placement(ON_CHIP, min(threads, most), on_chip, rare_words)
    slab_words, shared_bytes = rare_words + _network_words(task, 4), 8 * table_words(IN_SLABS)
    would_starve = task.entries >= LARGE_NETWORK and networks < most_slabs(card)
    if would_starve or shared_bytes > card.shared_bytes:
        return Placement(BY_PHASES, BLOCK_SIZE, 0, table_words(BY_PHASES) + slab_words)
    return Placement(IN_SLABS, min(threads, 512), shared_bytes, slab_words)


def blocks_on_chip(card: Card, networks: int) -> int:
    """A multiple of the blocks of the sums, so that each serves one of them, or one per network."""
    least, most = (waves * card.processors for waves in _WAVES)
    wanted = min(max(networks // _LEAST_NETWORKS_PER_BLOCK, least), most)
    return min(networks, -(-wanted // BLOCKS) * BLOCKS)


def most_slabs(card: Card) -> int:
    return _SLABS_PER_PROCESSOR * card.processors


def team_blocks(task: Task, card: Card, networks: int) -> tuple[int, int]:
    """By phases: the blocks for each network, and the launches among which they are divided.

    Each launch fills the device, if every thread still gets some nodes.
    """
    launches = -(-networks * task.entries // (card.processors * ENTRIES_PER_PROCESSOR))
    filling = -(-card.processors * _THREADS_PER_PROCESSOR // (BLOCK_SIZE * networks))
    return launches * min(filling, task.entries // (2 * BLOCK_SIZE * launches) + 1), launches

"""Where the fused kernel keeps a network on a given card, and how many threads share it."""

from __future__ import annotations

from typing import NamedTuple

from ..._sums.tally import BLOCKS
from .launchers import BLOCK_SIZE
from .tasks import Task

ON_CHIP, IN_SLABS, BY_PHASES = "fused_on_chip", "fused_in_slabs", "fused_by_phases"

# On the chip a node's number takes 15 bits, and a count or a cell's number 16.
_MOST_ENTRIES_ON_CHIP = 2**15
_NODES_PER_THREAD = 16
_WAVES = 4, 64  # the least and the most blocks for each processor
_LEAST_NETWORKS_PER_BLOCK = 64  # over which a block gathers its counts
# From here on, a few networks share the device, and a larger one would hold a block for too long.
LARGE_NETWORK = 2**18
HUGE_NETWORK = 2**24
_THREADS_PER_PROCESSOR = 2048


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


def place(task: Task, card: Card, networks: int) -> Placement:
    """The sizes are those that FusedKernel in kernels/cuda/fused.h lays out."""
    entries = task.start_nodes + task.links
    threads = 1 << (entries // _NODES_PER_THREAD).bit_length()

    def words_of_network(entry_bytes: int) -> int:
        parents = entry_bytes * entries if task.follows_links else 0
        return _words(entry_bytes * entries) + _words(2 * entry_bytes * task.nodes + parents)

    on_chip = 8 * (2 + _words(10 * task.cells) + words_of_network(2))
    longest = max(entries, task.start_links + task.links, task.cells // 2)
    if longest < _MOST_ENTRIES_ON_CHIP and on_chip <= card.shared_bytes:
        # Threads with more nodes waste less at the barriers, if a second block fills the processor.
        most = 512 if 2 * on_chip <= card.shared_bytes else 1024
        return Placement(ON_CHIP, min(max(threads, 32), most), on_chip, 0)
    table_words, network_words = 2 + task.cells, words_of_network(4)
    is_alone = entries >= (LARGE_NETWORK if networks < card.processors else HUGE_NETWORK)
    if is_alone or 8 * table_words > card.shared_bytes:
        return Placement(BY_PHASES, BLOCK_SIZE, 0, table_words + network_words)
    return Placement(IN_SLABS, min(max(threads, 32), 512), 8 * table_words, network_words)


def blocks_on_chip(card: Card, networks: int) -> int:
    """A multiple of the blocks of the sums, so that each serves one of them, or one per network."""
    least, most = (waves * card.processors for waves in _WAVES)
    wanted = min(max(networks // _LEAST_NETWORKS_PER_BLOCK, least), most)
    return min(networks, -(-wanted // BLOCKS) * BLOCKS)


def most_slabs(card: Card) -> int:
    return 2 * card.processors


def blocks_per_network(task: Task, card: Card, networks: int) -> int:
    """By phases: enough to fill the device, if each thread still gets some nodes."""
    filling = -(-card.processors * _THREADS_PER_PROCESSOR // (BLOCK_SIZE * networks))
    return min(filling, (task.start_nodes + task.links) // (2 * BLOCK_SIZE) + 1)

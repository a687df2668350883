"""What fits a card's chip, how long a launch is, and the narrow head of the degree classes."""

from collections import Counter

import numpy as np
import pytest
from batches import fused_tally, grow_batch
from zoo import LEAVE_THE_NARROW_HEAD, LINEAR, slow

import gpugrow as gg
from gpugrow._backends.cpu.runners import cpu_runners
from gpugrow._backends.gpu import launches, placement
from gpugrow._backends.gpu.fusion import Fusion
from gpugrow._backends.gpu.launchers import HostLauncher
from gpugrow._backends.gpu.placement import BY_PHASES, ON_CHIP, Card
from gpugrow._backends.gpu.tasks import FUSED, Task
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span

KB = 2**10
CARDS = {
    "GTX 1650": Card(14, 64 * KB),
    "T4": Card(40, 64 * KB),
    "RTX 4090": Card(128, 99 * KB),
    "A100": Card(108, 163 * KB),
}
_PLACES = np.cumsum([0, *(len(own) if isinstance(own, tuple) else 1 for own in Task())])
WORD_OF = dict(zip(Task._fields, _PLACES.tolist(), strict=False))


def placed(nodes, card):
    (task,) = Fusion(make_plan(LINEAR, nodes, None), card, 0).tasks.sizes
    return placement.place(task, card, 10**4)


def test_all_four_observables_stay_on_small_chips():
    assert placed(10**4, CARDS["RTX 4090"]).kernel == placed(5000, CARDS["T4"]).kernel == ON_CHIP
    small = placed(100, CARDS["A100"])
    assert 164 * KB // (small.shared_bytes + KB) * small.block_size // 32 >= 24


@pytest.mark.parametrize("card", CARDS.values(), ids=CARDS)
@pytest.mark.parametrize("nodes", [100, 1e4, 1e5, 1e6, 2e6, 1e7, 1e8])
def test_each_launch_is_bounded_and_fills_the_card(nodes, card):
    fusion = Fusion(make_plan(LINEAR, nodes, None), card, 2**32)
    most = card.processors * placement.ENTRIES_PER_PROCESSOR
    count = min(max(3 * int(most // nodes), 2), 2**19)
    addresses = Counter()
    every = [own for own, _ in fusion.of_networks(addresses, Span(1, 0, count), count, count)]
    for launch in every:
        networks, team = (launch.task[WORD_OF[name]] for name in ("networks", "team_size"))
        threads, entries = launch.blocks * launch.block_size, networks * nodes
        if launch.kernel == BY_PHASES:
            entries *= threads / (team * networks)
        assert entries <= most
        # Only the rest of a batch may be short.
        assert launch.blocks >= 2 * card.processors or launch is every[-1]
    assert every[0].blocks * every[0].block_size >= 128 * card.processors


@pytest.mark.parametrize("slabs", [1, 40, 100])
def test_rare_cells_make_do_with_little_memory(slabs, monkeypatch):
    plan, span, card = make_plan(LINEAR, 100, FUSED), Span(1, 3, 403), Card(64, 64 * KB)
    words = placement.place(Fusion(plan, card, 0).tasks.sizes[0], card, 1).slab_words
    monkeypatch.setattr(Fusion, "_slab_words", lambda self, batch: slabs * words)
    assert fused_tally(plan, span, card).same_sums(cpu_runners(plan, 1, 1)[0].run(span))


def test_a_sum_of_squares_carries_past_32_bits():
    plan, span = make_plan(gg.Redirection(0.99), 10**5, "degree"), Span(1, 0, 3)
    expected = cpu_runners(plan, 1, 1)[0].run(span)
    assert expected["degree_square_sum"].totals[0] > 3 * 2**32
    assert fused_tally(plan, span, Card(1, 64 * KB)).same_sums(expected)


class WithoutTheWideKernel(HostLauncher):
    def launch(self, launch):
        if not launch.kernel.endswith("one_link") or launch.arguments[-1] == 0:
            super().launch(launch)


@pytest.mark.parametrize("observe", ["degree", "degree_pairs"])
@pytest.mark.parametrize(
    ("model", "nodes", "fits"),
    [
        *((gg.Attachment(gg.Power(gamma)), 3000, True) for gamma in (0.5, 0.8, 1.2)),
        *((model, 3000, False) for model in LEAVE_THE_NARROW_HEAD.values()),
        slow(gg.Attachment(gg.Power(0.5)), 3 * 10**6, False),
    ],
    ids=str,
)
def test_the_narrow_head_gives_way_to_the_wide_one(model, nodes, fits, observe, monkeypatch):
    monkeypatch.setattr(launches, "LINKS_PER_THREAD", 777)
    plan, span, card = make_plan(model, nodes, observe), Span(1, 0, 4), Card(1, 64 * KB)
    assert fused_tally(plan, span, card).same_sums(cpu_runners(plan, 1, 1)[0].run(span))
    monkeypatch.setattr(launches, "LINKS_PER_THREAD", 2**30)
    monkeypatch.setattr(launches, "LINKS_PER_PROCESSOR", 2**30)
    state = grow_batch(plan, span, WithoutTheWideKernel())["state"].view(np.uint64)
    links_reached = state.reshape(-1, span.size)[31]  # kLinkReached
    assert np.all(links_reached == plan.links_added) == fits

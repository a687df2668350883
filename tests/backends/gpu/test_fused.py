"""The fused kernels' host build gives the CPU's bits, wherever it keeps a network."""

import bisect
import logging

import pytest
from batches import fused_tally
from hypothesis import given
from hypothesis import strategies as st
from zoo import any_models, seeds, slow

import gpugrow as gg
from gpugrow._backends.cpu.runners import cpu_runners
from gpugrow._backends.gpu import batching, placement
from gpugrow._backends.gpu.fusion import Fusion
from gpugrow._backends.gpu.growers import device_runner
from gpugrow._backends.gpu.placement import Card
from gpugrow._backends.gpu.tasks import FUSED
from gpugrow._models.model import not_a_tree
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span

LINEAR, SUBLINEAR = gg.Attachment(gg.Linear()), gg.Attachment(gg.Power(0.5))
SHARED_KB = {"sm_75": 64, "sm_80": 163, "sm_86": 99, "sm_90": 227}


def assert_same_bits(model, nodes, count, **options):
    found, expected = (
        gg.simulate(model, nodes, count, seed=2**64 - 1, first=2**32 - 2, backend=b, **options)
        for b in ("jax", "cpu")
    )
    assert found == expected


def last_size_of_each_way(observe, card, networks, largest):
    def way(nodes):
        (task,) = Fusion(make_plan(LINEAR, nodes, observe), card, 0).tasks.sizes
        return placement.place(task, card, networks)[:2]

    nodes = 2
    while (first := way(nodes)) != way(largest):
        nodes += bisect.bisect(range(nodes, largest), False, key=lambda n: way(n) != first)
        yield nodes - 1


@pytest.mark.parametrize("observe", [FUSED, slow("degree")])
@pytest.mark.parametrize("card", [*map(slow, list(SHARED_KB)[1:]), "sm_75"])
def test_both_sides_of_every_size_at_which_the_way_changes(card, observe, monkeypatch):
    card = Card(4, SHARED_KB[card] * 2**10)
    monkeypatch.setattr(batching, "HOST_CARD", card)
    edges = list(last_size_of_each_way(observe, card, 2, 2**19))
    assert len(edges) >= 6
    for edge in edges:
        for model in (LINEAR, SUBLINEAR) if observe == FUSED else (LINEAR,):
            assert_same_bits(model, [edge, edge + 1], 2, observe=observe)


def test_a_phase_of_a_huge_network_takes_several_launches(monkeypatch):
    monkeypatch.setattr(placement, "ENTRIES_PER_PROCESSOR", 10**5)
    plan, span = make_plan(LINEAR, placement.LARGE_NETWORK, FUSED), Span(1, 0, 2)
    expected = cpu_runners(plan, 1, 1)[0].run(span)
    assert fused_tally(plan, span, Card(1, 2**16)).same_sums(expected)


@given(
    any_models,
    st.lists(st.integers(0, 400), min_size=1, max_size=3),
    st.integers(1, 200),
    st.sets(st.sampled_from(FUSED), min_size=1),
    st.sampled_from([0, 9000, 2**16]),
    st.builds(gg.Bins, unit=st.integers(1, 99), pair_unit=st.integers(1, 20)),
    seeds,
)
def test_any_model_on_any_card(model, added, count, observe, shared_bytes, bins, seed):
    if not_a_tree(model):
        observe = observe - {"in_component", "out_component"} or {"degree"}
    plan = make_plan(model, [model.start.nodes + n for n in added], sorted(observe), bins)
    span = Span(seed, 61, 61 + min(count, 10 + 3000 // (plan.links_added + 1)))
    expected = cpu_runners(plan, 1, count)[0].run(span)
    assert fused_tally(plan, span, Card(1, shared_bytes)).same_sums(expected)


def test_gathered_counts_overflow_safely_and_launches_are_split(monkeypatch):
    """A star fills the same cells each time, until their sums or squares must be passed on."""
    monkeypatch.setattr(placement, "blocks_on_chip", lambda card, networks: min(networks, 64))
    for model, nodes, count in [(gg.Redirection(1), 9, 64 * 4200), (LINEAR, 2000, 64 * 20)]:
        plan, span = make_plan(model, nodes, FUSED), Span(1, 5, 5 + count)
        expected = cpu_runners(plan, 1, count)[0].run(span)
        assert fused_tally(plan, span, Card(1, 2**17)).same_sums(expected)
    monkeypatch.setattr(placement, "ENTRIES_PER_PROCESSOR", 50_000)
    assert_same_bits(SUBLINEAR, [700, 2000], 150)


def test_a_start_graph_that_is_any_tree():
    assert_same_bits(gg.Attachment(gg.Linear(), start=gg.grow(SUBLINEAR, 700, seed=1)), 900, 5)


def test_trees_that_are_too_deep_are_left_to_jax(caplog):
    with caplog.at_level(logging.INFO, "gpugrow"):
        assert_same_bits(gg.Attachment(gg.Table([1], 0), start="star:3"), 9000, 2)
    assert "too deep for the fused kernel" in caplog.text


@pytest.mark.parametrize("observe", ["degree", slow("degree,height")])
def test_a_stopping_rule_grows_about_what_it_needs(observe, monkeypatch):
    grown, grow = [], batching.DeviceGrower.grow

    def counting(grower, span, watch):
        batch = grow(grower, span, watch)
        grown.append(grower._width if "height" in observe else batch.span.size)
        return batch

    monkeypatch.setattr(batching.DeviceGrower, "grow", counting)
    result = gg.simulate(SUBLINEAR, 100, seed=1, observe=observe, backend="jax", rtol=2e-3)
    assert 500 < result.realizations <= sum(grown) < 3 * result.realizations


@pytest.mark.slow
def test_batches_are_sized_by_xlas_memory_analysis():
    plan, span = make_plan(LINEAR, 2000, "diameter"), Span(1, 0, 400)
    runner = device_runner(plan, batching.host_device()._replace(free_bytes=10**7), 400)
    assert runner.grower.chunk_size == 400  # the targets alone would fit
    assert runner.run(span).same_sums(cpu_runners(plan, 1, 400)[0].run(span))
    assert runner.grower.chunk_size < 300
    assert max(runner.grower._programs) < 300


def test_the_benchmark_without_a_gpu_times_the_cpu_alone(cli, monkeypatch):
    monkeypatch.setattr("gpugrow._backends.self_test.check_device", lambda device: None)
    monkeypatch.setattr("gpugrow._cli.benchmark.SECONDS_EACH", 0.001)
    monkeypatch.setattr("gpugrow._cli.benchmark._FIRST_LINKS", 1000)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    table = cli("doctor --benchmark").out.split("no GPU\n")[1]
    assert table.count("A_k = ") == 7 and "GPU" not in table

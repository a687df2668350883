"""The shortcuts for large trees and for many small networks, against the ordinary way."""

import os
from unittest.mock import patch

import numpy as np
import pytest
from gpugrow_kernels import _native
from hypothesis import given, settings
from hypothesis import strategies as st
from zoo import seeds, tree_models

import gpugrow as gg
from gpugrow._backends.cpu.runners import cpu_runners
from gpugrow._models import law
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span
from gpugrow._sums.tally import Tally

FOUR = ["degree", "degree_pairs", "in_component", "out_component"]
BINS = st.sampled_from([None, gg.Bins(unit=8, pair_unit=3), gg.Bins(unit=2, pair_unit=40)])
PATHS = st.sampled_from(_native.vector_paths())


def summed(plan, span, path, at_once):
    with patch.dict(os.environ, GPUGROW_VECTOR_PATH=path):
        (runner,) = cpu_runners(plan, 1, span.size)
        firsts = range(span.first, span.stop, at_once)
        return sum((runner.run(span._replace(first=i).beginning(at_once)) for i in firsts), Tally())


def assert_few_at_a_time_give_the_same(plan, span, path):
    """Four networks are too few for any shortcut that takes many."""
    assert summed(plan, span, path, span.size).same_sums(summed(plan, span, path, 4))


@settings(max_examples=25, deadline=None)
@given(tree_models, st.integers(700, 9000) | st.just(70_000), seeds, BINS, PATHS, st.data())
def test_inner_nodes_tell_the_counts_of_a_tree(model, nodes, seed, bins, path, data):
    names = data.draw(st.sets(st.sampled_from([*FOUR, "max_degree", "diameter"]), min_size=1))
    span, names = Span(seed, 0, 2), [*names, "height"]
    # With the ages, every node is visited.
    plans = (make_plan(model, [690, nodes], [*names, *more], bins) for more in ([], ["age_degree"]))
    by_inner_nodes, plain = (summed(plan, span, path, 2) for plan in plans)
    assert all(sums.same_as(plain[name]) for name, sums in by_inner_nodes.sums.items())


def test_a_measured_forest_with_isolated_nodes():
    parents = np.array([-1, -1, -1, *(max(i // 3, 1) for i in range(3, 2000))])
    forest = gg.measure(parents, observe=[*FOUR, "height"])
    plain = gg.measure(parents, observe=[*FOUR, "height", "age_degree"])
    assert all(forest.to_csv(name) == plain.to_csv(name) for name in forest)


@settings(max_examples=25, deadline=None)
@given(tree_models, st.sets(st.integers(40, 300), min_size=1, max_size=3), seeds, PATHS, st.data())
def test_small_trees_measured_together(model, sizes, seed, path, data):
    names = data.draw(st.sets(st.sampled_from(FOUR)))
    first, count = data.draw(st.integers(0, 99)), data.draw(st.integers(128, 170))
    plan = make_plan(model, sorted(sizes), [*names, data.draw(st.sampled_from(FOUR[2:]))])
    assert_few_at_a_time_give_the_same(plan, Span(seed, first, first + count), path)


@pytest.mark.parametrize("path", _native.vector_paths())
@pytest.mark.parametrize("model", [gg.Attachment(gg.Power(9)), gg.Choice(3, "min")], ids=str)
def test_the_sums_of_small_trees_never_pass_their_16_bits(model, path):
    plan, span = make_plan(model, 512, None), Span(1, 5, 9000)
    assert summed(plan, span, path, span.size).same_sums(summed(plan, span, path, 31))


QUEUED = {
    "no hub": gg.Attachment(gg.Power(0.9)),
    "rival hubs": gg.Attachment(gg.Power(1.2), start="star:9"),
    "one hub": gg.Attachment(gg.Power(1.35), start="triangle"),
    "a head": gg.Attachment(gg.Table([0.2], gg.Linear())),
    "too many classes": gg.Attachment(
        gg.Table([1] + [50] * 9, gg.Power(0.1, 0, 50)), start="star:3"
    ),
    "out of 30 bits": gg.Attachment(gg.Table([1e-3], gg.Power(1.1)), start="self-loop"),
    "a rescale": gg.Attachment(gg.Power(1.1), start="complete:14"),
}


@pytest.mark.parametrize("fine_bits", [10, 2])
@pytest.mark.parametrize("name", QUEUED)
def test_queued_links(name, fine_bits, monkeypatch):
    monkeypatch.setattr(law, "FINE_BITS", fine_bits)  # with few, most draws meet a remainder
    plan = make_plan(QUEUED[name], [77, 1000, 6000], "degree,max_degree", sampler="classes")
    for path in _native.vector_paths():
        assert_few_at_a_time_give_the_same(plan, Span(7, 3, 3 + 90), path)


@pytest.mark.slow
@settings(max_examples=150, deadline=None)
@given(st.floats(0.7, 1.5), st.floats(-0.9, 3), st.integers(300, 60_000), seeds, PATHS)
def test_queued_links_for_any_power(gamma, shift, nodes, seed, path):
    model = gg.Attachment(gg.Power(gamma, shift))
    plan = make_plan(model, nodes, "degree,max_degree", sampler="classes")
    assert_few_at_a_time_give_the_same(plan, Span(seed, 0, 82), path)

"""The CPU's shortcuts against the plain sampler, which is the one that a GPU thread runs."""

from unittest.mock import patch

import numpy as np
import pytest
from batches import grow_batch
from gpugrow_kernels import _native
from hypothesis import given, settings
from hypothesis import strategies as st
from zoo import any_models, seeds, tree_models

import gpugrow as gg
from gpugrow._models import law as law_module
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span

TREES = {
    "in lanes": gg.Attachment(gg.Power(0.5)),
    "often out of lanes": gg.Attachment(gg.Power(0.9), start="star:30"),
    "weights that fall": gg.Attachment(gg.Table([4000], then=gg.Power(-1))),
    "classes without weight": gg.Attachment(gg.Table([1, 1, 1e-7, 1, 0], then=1), start="star:5"),
    "a leap out of 32 bits": gg.Attachment(lambda k: np.where(k < 18, k**0.6, 1e9 / k**6.5)),
    "a leap within the head": gg.Attachment(lambda k: np.where(k == 9, 5e3, 1.0)),
    "marked root": gg.Redirection(0.3),
    "marked hub": gg.Redirection(0.97),
    "gel": gg.Attachment(gg.Power(1.5)),
    "rival hubs": gg.Attachment(gg.Power(1.25)),
    "a hub that leaves the lanes": gg.Attachment(lambda k: k**1.15 * np.where(k > 300, 1e5, 1)),
    "gel that overflows": gg.Attachment(gg.Power(7)),
    "gel of uneven weight": gg.Attachment(lambda k: k**1.7 * (1.1 + np.sin(k / 9))),
    "gel with a spike": gg.Attachment(lambda k: np.where(k == 700, 1e30, k**1.5)),
    "gel that melts": gg.Attachment(lambda k: k**2.0 * np.exp(-k / 150) + 1),
}


def plain_networks(model, nodes, seed, count):
    plan = make_plan(model, nodes, "degree_pairs", sampler="classes")
    buffers = grow_batch(plan, Span(seed, 0, count))
    assert not buffers["status"].any()
    sources = np.append(model.start.sources, np.arange(model.start.nodes, nodes))
    return [
        gg.Network(sources, np.append(model.start.targets, added[: nodes - model.start.nodes]))
        for added in buffers["targets"].reshape(-1, count).T
    ]


def check_every_path(model, nodes, seed, count):
    networks = plain_networks(model, nodes, seed, count)
    options = {"seed": seed, "sampler": "classes", "threads": 1, "bins": gg.Bins(unit=nodes + 30)}
    for path in _native.vector_paths():
        with patch.dict("os.environ", GPUGROW_VECTOR_PATH=path):
            grown = gg.grow(model, nodes, seed=seed, index=count - 1, sampler="classes")
            assert np.array_equal(grown.targets, networks[-1].targets)
            counted = gg.simulate(model, [nodes // 2, nodes], count, observe="degree", **options)
            stored = gg.simulate(model, nodes, count, observe="height", **options)
        degrees = np.bincount(np.concatenate([network.degrees for network in networks]))
        found = counted["degree"].mean.sel(nodes=nodes).values
        assert np.array_equal(np.trim_zeros(np.rint(found * count), "b"), degrees[1:])
        heights = [height(network) for network in networks]
        assert stored["mean_height"].at().value == sum(heights) / count


def height(network):
    above = np.append(0, network.targets[-(network.nodes - 1) :])
    nodes, links = np.arange(network.nodes), 0
    while nodes.any():
        nodes, links = above[nodes], links + 1
    return links


@pytest.mark.parametrize("name", TREES)
def test_each_shortcut_takes_the_plain_samplers_steps(name):
    check_every_path(TREES[name], 6002, seed=11, count=31)


@pytest.mark.parametrize(("name", "fine_bits"), [("in lanes", 2), ("in lanes", 18), ("gel", 2)])
def test_shortcuts_among_remainders_and_at_their_limits(name, fine_bits, monkeypatch):
    monkeypatch.setattr(law_module, "FINE_BITS", fine_bits)
    check_every_path(TREES[name], 6002, seed=11, count=31)


@pytest.mark.parametrize("name", ["in lanes", "gel"])
def test_shortcuts_beyond_the_cache_and_the_table(name):
    check_every_path(TREES[name], 150_000, seed=12, count=3)


@settings(max_examples=25)
@given(tree_models, seeds, st.integers(40, 1500), st.integers(1, 35))
def test_shortcuts_for_any_tree(model, seed, nodes, count):
    check_every_path(model, nodes, seed, count)


def test_a_hub_in_the_lanes_may_outgrow_the_table(monkeypatch):
    monkeypatch.setattr(law_module, "FIRST_TABLE_SIZE", 2**11)
    check_every_path(gg.Attachment(gg.Power(1.2)), 20_000, seed=12, count=16)


PICKERS = [
    gg.Power(0.5),
    gg.Linear(),
    gg.Power(1.6),
    gg.Power(9),
    gg.Table([1, 1, 1e-9, 1], then=2),
]
PICKERS += [lambda k: 1e25 if k == 40 else k]


@given(st.sampled_from(PICKERS), st.integers(2, 16), seeds, st.sampled_from([2, 10, 17]))
def test_the_shortcut_for_several_links(kernel, links, seed, fine_bits):
    """A stored network never takes it."""
    model = gg.Attachment(kernel, links=links)
    with patch.object(law_module, "FINE_BITS", fine_bits):
        options = {"seed": seed, "sampler": "classes"}
        expected = gg.simulate(model, [77, 900], 2, observe="degree,degree_pairs", **options)
        for path in _native.vector_paths():
            with patch.dict("os.environ", GPUGROW_VECTOR_PATH=path):
                found = gg.simulate(model, [77, 900], 2, observe="degree", **options)
            assert found["degree"].mean.equals(expected["degree"].mean)


@settings(max_examples=30)
@given(any_models, seeds, st.sampled_from(["degree,max_degree", "degree,degree_pairs"]))
def test_a_dense_ladder_counts_as_the_network_counter_does(model, seed, observe):
    def run(more):
        return gg.simulate(model, "25:1500:12", 3, seed=seed, observe=observe + more)

    expected = run(",age_degree")
    for path in _native.vector_paths():
        with patch.dict("os.environ", GPUGROW_VECTOR_PATH=path):
            found = run("")
        assert all(found[name].mean.equals(expected[name].mean) for name in found)

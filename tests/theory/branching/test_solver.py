"""The exact solver, against answers that are found in other ways."""

import numpy as np
import pytest
from enumeration import degrees_of, histories, observables_of
from gpugrow_kernels import _chains
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import (
    few_classes,
    from_histories,
    root_degree_law,
    solved,
    tree,
    uniform_fitness_leaves,
)
from two_classes import mean_leaves, two_classes

import gpugrow as gg
from gpugrow import Attachment, Fitness, Linear, Power, Redirection, Table, theory
from gpugrow._observables.registry import OWNERS
from gpugrow.theory._branching import periodicity, request, subtrees
from gpugrow.theory._degree_multisets import enumerate_multisets
from gpugrow.theory._exact_means import aim

ROOT = Attachment(Power(0.5))
NAMES = [name for name in request.QUANTITIES if name != "covariance"]
DEFAULTS = ("degree", "degree_pairs", "in_component", "out_component")
WIDE = gg.Bins(unit=2, per_octave=1, pair_unit=2, pair_per_octave=1)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def assert_covers(found, truth, name, nodes, *, slack=0.0, reaches_aim=True):
    """`slack` is the relative error of the truth."""
    value, error = found
    assert np.all(abs(value - truth) <= error + slack * abs(truth) + 1e-300), name
    if reaches_aim:
        assert np.all(error <= aim(name, value, np.atleast_1d(nodes))), name


SMALL = {
    "root": ROOT,
    "gel": Attachment(Power(2)),
    "falling": Attachment(Power(-1.5)),
    "tiny head": Attachment(Table([0.01], then=Linear())),
    "huge head": Attachment(Table([300], then=Power(0.5))),
    "capped": Attachment(Table([1, 2, 0])),
    "weightless leaves": Attachment(Table([0, 1, 3], then=1), start=tree(0, 0, 1)),
    "filling up": Attachment(Table([0, 1, 2, 1, 0]), start=tree(0, 0, 1)),
    "function": Attachment(lambda k: 1.5 + np.cos(2 * k), start="self-loop"),
    "deep tree": Attachment(Power(0.7), start=tree(0, 1, 1, 3)),
    "loop on a tree": Attachment(Power(1.3), start=[(0, 0), (1, 0), (2, 1)]),
    "multigraph": Attachment(Power(0.4), start=[(0, 0), (1, 0), (1, 0), (2, 2), (2, 1)]),
    "isolated": Attachment(Power(0.5, offset=0.3), start=gg.Network([2], [0], nodes=4)),
    "redirection": Redirection(0.7, start=tree(0, 1)),
    "all redirected": Redirection(1, start=tree(0, 1)),
    "fitness": Fitness([1, 3], Power(0.5), start=tree(0, 1, 1)),
}
EVERYDAY = ("root", "gel", "filling up", "loop on a tree", "isolated", "redirection")


@pytest.mark.parametrize("case", [c if c in EVERYDAY else slow(c) for c in SMALL])
def test_all_histories(case):
    model = SMALL[case]
    nodes = 7 if case in ("function", "fitness") else 8
    known = (
        observables_of(model) if case != "isolated" else ("degree", "degree_pairs", "max_degree")
    )
    names = [name for name in NAMES if OWNERS.get(name, name) in known]
    if isinstance(model, Redirection):  # its recursions give the rest
        names = [name for name in names if name.endswith(("height", "_degree"))]
    for name in names:
        for bins in [None, WIDE] if name in DEFAULTS or name == "height" else [None]:
            truth = from_histories(model, name, nodes, bins)
            assert_covers(solved(model, name, nodes, bins), truth, name, nodes, slack=3e-13)
    if not isinstance(model, Redirection):
        links, chances = zip(*histories(model, nodes), strict=True)
        counts = [np.bincount(degrees_of(each, nodes), minlength=5)[1:5] for each in links]
        truth = np.cov(counts, rowvar=False, aweights=chances, ddof=0)
        value, error = solved(model, "covariance", nodes, up_to=4)
        assert np.all(abs(value - truth) <= error + 1e-14)
        assert error.max() < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize("gamma", [0.5, 1.5, -1])
def test_degree_multisets(gamma):
    model = Attachment(Power(gamma))
    (states,) = enumerate_multisets(model, (40,))
    for name, truth in ("degree", states.degree()), ("max_degree", states.max_degree()):
        assert_covers(solved(model, name, 40), np.append(truth[1:], 0), name, 40, slack=1e-14)
    truth = states.covariance()[1:6, 1:6]
    assert_covers(solved(model, "covariance", 40, up_to=5), truth, "covariance", 40, slack=1e-13)


@pytest.mark.parametrize("leaf_weight", [4, slow(0.01), slow(1000)])
def test_the_chain_of_two_classes(leaf_weight):
    sizes = [2, 3, 70, 333, 5000]
    leaves = theory.exact(two_classes(leaf_weight), "degree", sizes).sel(k=1)
    truth = mean_leaves(leaf_weight, 5000)[sizes]
    assert_covers((leaves.values, leaves.error.values), truth, "degree", sizes)


@pytest.mark.parametrize("name", [*DEFAULTS, "degree_square_sum", "covariance"])
@pytest.mark.parametrize(
    "model",
    [
        slow(Attachment(Linear())),
        slow(Attachment(Linear(-0.6), start=tree(0, 1, 1))),
        slow(Attachment(gg.Uniform(), start="star:30")),
    ],
    ids=str,
)
def test_the_solver_and_the_linear_recursions_agree_within_their_errors(model, name):
    sizes, up_to = [1000, 10**9], 4 if name == "covariance" else 24
    if name == "covariance":
        known = theory.exact_covariance(model, sizes, up_to=up_to)
    else:
        known = theory.exact(model, name, sizes, up_to=up_to)
    value, error = solved(model, name, sizes, up_to=up_to)
    both = np.isfinite(value + known.values)
    assert both[1].sum() >= (1 if name == "degree_square_sum" else 16)
    assert np.all((abs(value - known.values) <= error + known.error.values)[both])
    for bounds in error, known.error.values:
        assert np.all((bounds <= 5 * aim(name, value, sizes))[both])


@pytest.mark.slow
def test_in_components_near_the_size_are_those_of_the_urn():
    model = Attachment(Linear(1), start=tree(0, 1))
    known = theory.exact(model, "in_component", 20_000)
    assert_covers(
        solved(model, "in_component", 20_000), known.values, "in_component", 20_000, slack=1e-12
    )


def test_the_root_of_a_linear_kernel_is_an_urn():
    model, truth = Attachment(Linear(-0.3)), root_degree_law(-0.3, 400)
    law = theory.exact(model, "root_degree", 400)
    assert_covers((law.values, law.error.values), truth, "root_degree", 400, slack=1e-14)
    mean = theory.exact(model, "mean_root_degree", 400)
    assert abs(mean - truth @ np.arange(1, 401)) <= mean.error < 1e-10


@pytest.mark.slow
def test_uniform_fitness():
    leaves = theory.exact(Fitness("uniform"), "degree", 4).sel(k=1)
    assert abs(leaves - uniform_fitness_leaves()) <= leaves.error < 1e-10


@pytest.mark.parametrize(
    ("model", "nodes", "name", "place", "expected"),
    [
        (ROOT, 1e4, "degree", {"k": [1, 2, 20]}, [5703.025061462, 2080.288855830, 1.09217121199]),
        (ROOT, 1e4, "degree_pairs", {"k": 1, "l": 2}, [1524.280084973]),
        (ROOT, 1e4, "in_component", {"s": [2, 7]}, [1524.279565001, 146.531050637]),
        (ROOT, 1e4, "out_component", {"s": [3, 9]}, [104.9442548284, 1475.642777376]),
        slow(ROOT, 1e4, "max_degree", {"k": slice(25)}, 0.37443678676),
        slow(ROOT, 1e4, "height", {"g": slice(15)}, 0.15543787),
        (ROOT, 1e9, "degree", {"k": 1}, [570308088.62697]),
        slow(ROOT, 1e9, "degree_pairs", {"k": 1, "l": 2}, [152429191.6167]),
        slow(ROOT, 1e9, "in_component", {"s": 7}, [14653463.4703]),
        slow(ROOT, 1e9, "out_component", {"s": 9}, [6628386.31626]),
        slow(Attachment(Power(1.5)), 300, "degree", {"k": [1, 2]}, [263.14010626, 23.36790702]),
        (Attachment(Table([0.05], then=Linear())), 200, "degree", {"k": 1}, [190.33369629]),
        (Attachment(Table([0.3], then=Linear())), 1e6, "degree", {"k": 1}, [825778.500151]),
        (Fitness([1, 2]), 1e6, "degree", {"k": 1}, [693816.641522]),
        slow(Attachment(gg.Uniform()), 1000, "mean_height", {}, [13.926031]),
        slow(Attachment(Linear()), 1000, "mean_height", {}, [9.841428]),
    ],
    ids=lambda given: str(given)[:20],
)
def test_values_from_an_independent_program(model, nodes, name, place, expected):
    """To the last digit that is written."""
    found = theory.exact(model, name, nodes, up_to=32).sel(place).values.ravel()
    if not isinstance(expected, list):  # the sum over a range
        found, expected = [found.sum()], [expected]
    for value, written in zip(found, expected, strict=True):
        last_digit = 10.0 ** -len(repr(written).partition(".")[2])
        assert value == pytest.approx(written, abs=last_digit, rel=1e-13)


def test_the_variance_of_the_leaves():
    assert theory.exact_covariance(ROOT, 1e4, up_to=1).item() == pytest.approx(928.83336, abs=1e-5)


@pytest.mark.parametrize(
    ("model", "sizes"),
    [
        (Attachment(Power(0.3), start=tree(0, 0, 1, 3)), [5, 90, 200]),
        slow(ROOT, [10**3, 10**12]),
        slow(Attachment(Power(-1), start="star:3000"), [3001, 10**5]),
        slow(Attachment(Power(0.5), start="star:1100"), [1200]),
        slow(Attachment(Power(2)), [150]),
        slow(Fitness([0.1, 1, 1], Power(0.4)), [10**5]),
    ],
    ids=str,
)
def test_conservation_laws_in_all_default_bins(model, sizes):
    nodes = np.array(sizes)
    found = {name: theory.exact(model, name, sizes) for name in (*DEFAULTS, "root_degree")}
    for name, means in found.items():
        total = {"degree_pairs": nodes - 1, "root_degree": 1}.get(name, nodes)
        indices = means.dims[1:]
        assert np.all(means.error <= 3 * aim(name, means.values, sizes)), name
        assert np.all(abs(means.sum(indices) - total) <= means.error.sum(indices)), name

    def assert_equal(one, other, differing=0):
        missed = abs(one.sum(one.dims[1:]) - other.sum(other.dims[1:]) - differing)
        assert np.all(missed <= one.error.sum(one.dims[1:]) + other.error.sum(other.dims[1:]))

    # Each node but the root has one link of its own, and has no descendant if that is its only one.
    lone_root = found["root_degree"].sel(k=1)
    leaves = found["degree"].sel(k=1)
    leaves = (leaves - lone_root).assign_coords(
        error=leaves.error.variable + lone_root.error.variable
    )
    assert_equal(found["in_component"].sel(s=1), leaves)
    assert_equal(found["degree_pairs"].sel(k=1), leaves)
    assert_equal(found["out_component"].sel(s=2), theory.exact(model, "mean_root_degree", sizes))


def test_means_that_oscillate_take_the_whole_circle(monkeypatch):
    """Nearly every other link goes to the one node of degree 2, so N_2 depends on N's parity."""
    head, nodes = (0.002, 1), 400
    model, truth = Attachment(Table([*head, 0])), few_classes(head, 0, (1, 1), nodes)[0]
    value, error = solved(model, "degree", nodes, up_to=2)
    assert_covers((value[:, :2], error[:, :2]), truth, "degree", nodes)
    monkeypatch.setattr(periodicity, "_BLURRED", 0)
    value, error = solved(model, "degree", nodes, up_to=2)
    assert abs(value[0, 1] - truth[1]) > 1000 * error[0, 1]


WEIGHTS = st.one_of(st.floats(-3, 3).map(lambda x: 10**x), st.sampled_from([0.5, 1.0, 2.0]))
TREES = st.lists(st.integers(0, 5), min_size=1, max_size=5).map(
    lambda picks: tree(*(pick % node for node, pick in enumerate(picks, 1)))
)
GRAPHS = st.one_of(TREES, st.sampled_from(["self-loop", "triangle", "complete:5", "star:12"]))
KERNELS = st.builds(
    lambda head, gamma, cap: Table([*head, *[0] * cap], then=Power(gamma)),
    st.lists(WEIGHTS, min_size=1, max_size=4),
    st.floats(-3, 3),
    st.sampled_from([0, 0, 0, 1]),
)


def model_or_none(kernel, start):
    model = Attachment(kernel, start=start)
    return model if kernel(model.start.degrees).any() else None


def check_small_networks(kernel, start, added, name):
    model = model_or_none(kernel, start)
    if model and OWNERS.get(name, name) in observables_of(model):
        nodes = model.start.nodes + min(added, 7 - model.start.nodes // 2)
        nodes = min(nodes, model.start.nodes + (2 if model.start.nodes > 6 else 4))
        truth = from_histories(model, name, nodes)
        assert_covers(
            solved(model, name, nodes), truth, name, nodes, slack=1e-13, reaches_aim=False
        )


def check_degrees(kernel, start, added):
    if model := model_or_none(kernel, start):
        nodes = model.start.nodes + added
        truth = enumerate_multisets(model, (nodes,))[0].degree()[1:]
        value, error = solved(model, "degree", nodes)
        found = value[:, : len(truth)], error[:, : len(truth)]
        assert_covers(found, truth, "degree", nodes, slack=1e-14, reaches_aim=False)
        assert error.max() < 1e-9 * nodes


def check_arcs(head, rest, start, added):
    """Large enough that an arc stands for the circle."""
    if model := model_or_none(Table(head, then=rest), start):
        nodes, count = model.start.nodes + added, len(head)
        means, covariances = few_classes(head, rest, tuple(model.start.degrees), nodes)
        value, error = solved(model, "degree", nodes, up_to=count)
        found = value[:, :count], error[:, :count]
        assert_covers(found, means, "degree", nodes, slack=1e-15, reaches_aim=False)
        assert found[1].max() < 1e-9 * nodes
        value, error = solved(model, "covariance", nodes, up_to=count)
        assert np.all(abs(value - covariances) <= error + 1e-15 * nodes)


ARCS = (
    st.lists(WEIGHTS, min_size=1, max_size=2).map(tuple),
    st.one_of(WEIGHTS, st.just(0)),
    GRAPHS,
    st.integers(65, 400),
)
PROPERTIES = [
    (check_small_networks, (KERNELS, GRAPHS, st.integers(1, 6), st.sampled_from(NAMES))),
    (check_degrees, (KERNELS, GRAPHS, st.integers(1, 22))),
    (check_arcs, ARCS),
]


@pytest.mark.parametrize("examples", [6, slow(60)])
@pytest.mark.parametrize(
    ("check", "arguments"), PROPERTIES, ids=["histories", "multisets", "chains"]
)
def test_the_true_error_never_passes_the_bound(check, arguments, examples):
    @settings(max_examples=examples)
    @given(st.tuples(*arguments))
    def holds(drawn):
        check(*drawn)

    holds()


def test_rare_bins_have_a_bound_where_both_solves_err_alike():
    check_degrees(Power(0), "self-loop", 9)


def test_weights_that_differ_widely_in_turn():
    check_degrees(Table([176, 0.007, 176, 0]), "triangle", 20)


def test_a_solve_with_coarse_steps_owns_up_to_them(monkeypatch):
    model = Attachment(Linear(-0.6))
    truth = theory.exact(model, "degree", 1e9, up_to=1).values[0, 0]
    monkeypatch.setattr(subtrees, "_SLACK", 1e4)
    value, error = solved(model, "degree", 1e9, up_to=1, seconds=0.6)
    assert 1e-11 * truth < abs(value[0, 0] - truth) <= error[0, 0]


@pytest.mark.parametrize("path", _chains.vector_paths())
def test_every_vector_path_gives_the_same_means(path, monkeypatch):
    monkeypatch.setenv("GPUGROW_VECTOR_PATH", path)
    leaves = theory.exact(two_classes(4), "degree", 333).sel(k=1)
    assert abs(leaves - mean_leaves(4, 333)[333]) <= leaves.error < 1e-10

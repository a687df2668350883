"""A rule of the user's: its random numbers, its errors, and its way through runs and files."""

import multiprocessing
import random as python_random
import re
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import h5py
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from enumeration import observables_of
from gpugrow_kernels import _native
from hypothesis import given, settings
from hypothesis import strategies as st
from zoo import seeds, slow

import gpugrow as gg
from gpugrow._backends.cpu import with_jax
from gpugrow._backends.rules.compiled import compiled_rule
from gpugrow._models.rules.draws import Random
from gpugrow._models.rules.rule import trace

DATA = Path(__file__).parents[2] / "data"
GENERATOR = np.random.default_rng(1)


def grandparent(net, random):
    node = random.below(net.nodes)
    return jnp.where(random.uniform() < 0.3, jnp.maximum(net.parents[node], 0), node)


def of_everything(net, random):
    node = jnp.where(random.uniform() < 0.5, net.by_degree(random), net.by_weight(random))
    child = net.child(node, random.below(net.child_count(node)))
    node = jnp.where(child < 0, node, child)
    return jnp.where(random.uniform() < net.marks[node, 0], node, -1)


RULE = gg.Rule(grandparent)
RICH = gg.Rule(
    of_everything,
    marks=lambda random: jnp.array([0.2 + random.uniform(), random.below(3)]),
    weight=lambda degree, mark: degree + mark[1],
    start="star:4",
)


def draw(seed, index, purpose, call, number):
    return _native.philox(seed, call // 2 | purpose << 56, index | number << 48)[call % 2]


def in_plain_python(nodes, seed, index):
    """`of_everything`, from the documented streams."""
    parents, call = [-1, 0, 0, 0], 0
    while (n := len(parents)) < nodes:
        bits, call = [draw(seed, index, 4, call, number) for number in range(5)], call + 1
        uniform = [(word >> 11) / 2**53 for word in bits]
        end = bits[1] * (2 * n - 2) >> 64
        degrees = np.bincount(parents[1:], minlength=n) + (np.arange(n) > 0)
        sums = np.cumsum(degrees + [draw(seed, index, 5, i, 1) * 3 >> 64 for i in range(n)])
        by_degree = parents[1 + end // 2] if end % 2 else 1 + end // 2
        node = by_degree if uniform[0] < 0.5 else int((sums <= uniform[2] * sums[-1]).sum())
        children = [i for i in range(n) if parents[i] == node]
        node = children[bits[3] * len(children) >> 64] if children else node
        if uniform[4] < 0.2 + (draw(seed, index, 5, node, 0) >> 11) / 2**53:
            parents.append(node)
    return parents


@settings(max_examples=8)
@given(seeds, st.integers(0, 2**48 - 1))
@pytest.mark.slow
def test_a_rule_grows_what_plain_python_does_from_the_same_streams(seed, index):
    assert gg.grow(RICH, 280, seed=seed, index=index).parents.tolist() == in_plain_python(
        280, seed, index
    )


@given(seeds, st.integers(-3, 2**63 - 1))
def test_below_is_the_high_half_of_a_product(bits, n):
    with jax.enable_x64(True):
        assert int(Random([jnp.uint64(bits)]).below(n)) == bits * max(n, 0) >> 64


MODELS = [RICH, gg.Ageing(1.5), gg.Fitness("uniform", gg.Power(1.3)), gg.IsotropicRedirection(1)]


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_one_seed_gives_one_answer(model, device_backend, monkeypatch):
    def run(nodes=(4, 60, 900), count=40, first=2**32 - 9, **options):
        observe = [*observables_of(model), gg.Histogram(lambda net: net.depths, "depths")]
        return gg.simulate(
            model, nodes, count, seed=2**64 - 1, first=first, observe=observe, **options
        )

    whole = run(threads=1)
    assert run(backend=device_backend) == whole
    monkeypatch.setattr(with_jax, "_NODES_PER_CALL", 1)
    assert gg.merge([run(count=11, threads=2), run(count=29, first=2**32 + 2)]) == whole
    assert np.array_equal(whole.regrow(2**32).parents[:60], whole.regrow(2**32, nodes=60).parents)


@pytest.mark.slow
def test_the_members_are_the_networks_that_grow_gives():
    result = gg.simulate(RULE, 50, 5, seed=3, observe="mean_leader,root_degree")
    networks = [gg.measure(result.regrow(i), observe="leader,root_degree") for i in range(5)]
    for name in ("mean_leader", "mean_root_degree"):
        assert result[name].at().value == np.mean([each[name].at().value for each in networks])


@pytest.mark.slow
def test_the_rule_of_the_redirection_model_follows_its_theory():
    result = gg.simulate(RULE, [10, 1000], 20_000, seed=1)
    assert gg.compare(result, gg.Redirection(0.3), alpha=1e-4).verdict == "agrees"
    assert gg.compare(result, gg.Redirection(0.305)).verdict == "disagrees"


@pytest.mark.slow
@pytest.mark.parametrize("model", [RULE, *MODELS, gg.Choice(3), gg.EnhancedRedirection(1)], ids=str)
@pytest.mark.parametrize("in_lanes", [False, True])
def test_no_step_copies_an_array(model, in_lanes):
    """That would make a step cost N. Copies outside the loop over the calls are harmless."""
    grower = compiled_rule(trace(model, 20_000), jax.devices("cpu")[0], 2, in_lanes=in_lanes)
    parts = grower.advance.as_text().split("\n\n")
    steps = [part for part in parts if re.match(r"%\S*region.*u64\[[2,]*256[,2]*\]", part)]
    assert steps and not any(re.search(r"\d{5}\S* copy\(", part) for part in steps)


def redirecting(chances):
    return gg.Rule(lambda net, random: jnp.where(random.uniform() < chances[0], 0, net.nodes - 1))


@pytest.mark.slow
def test_a_file_keeps_a_fingerprint_and_no_code(tmp_path, cli):
    chances = [0.25]
    rule = redirecting(chances)
    first = gg.simulate(rule, 20, 8, seed=1, output="run.nc")
    with h5py.File("run.nc") as file:
        assert file.attrs["format_version"] == 2 and "uniform" not in file.attrs["definition"]
    assert gg.load("run.nc") == first and "the rule <lambda>" in cli("show run.nc").out
    assert "only a fingerprint" in cli("grow --from run.nc", status=2).err
    assert gg.simulate(redirecting([0.25]), 20, 16, seed=1, output="run.nc").realizations == 16
    chances[0] = 0.250001
    with pytest.raises(gg.FileError, match=r"fingerprint.*the values do not"):
        gg.simulate(rule, 20, 24, seed=1, output="run.nc")
    with pytest.raises(gg.InputError, match="only a fingerprint"):
        first.regrow(0)


def test_the_fingerprint_sees_tables_marks_and_inner_functions():
    def fingerprint(table, scale=1):
        look_up = jax.jit(lambda k: jnp.asarray(table)[k])
        rule = gg.Rule(lambda net, _: look_up(net.nodes), marks=lambda r: scale * r.uniform())
        return trace(rule, 9).fingerprint

    table = np.zeros(5000, int)
    others = fingerprint(table + (np.arange(5000) == 2500)), fingerprint(table, 1 + 1e-15)
    assert fingerprint(table) == fingerprint(table.copy()) not in others


def stored_run(model, count, **options):
    observe = ["degree", "lead_changes", gg.Histogram(lambda net: net.depths, "depths")]
    return gg.simulate(model, 40, count, seed=1, observe=observe, **options)


@pytest.mark.parametrize(("name", "model"), [("rule", RULE), slow("ageing", gg.Ageing(1.5))])
def test_stored_files_open_whole_and_resume(name, model, tmp_path):
    """They were written by 0.2.0, and must never be written again."""
    stored = DATA / f"format_2_{name}.nc"
    assert gg.load(stored).to_json() == stored.with_suffix(".json").read_text()
    (tmp_path / "run.nc").write_bytes(stored.read_bytes())
    assert stored_run(model, 24, output=tmp_path / "run.nc") == stored_run(model, 24)


@pytest.mark.slow
def test_shards_and_executors():
    whole = gg.simulate(RULE, 200, 300, seed=1)
    assert gg.merge([gg.simulate(RULE, 200, 300, seed=1, shard=(i, 2)) for i in (0, 1)]) == whole
    for pool in (
        ThreadPoolExecutor(2),
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")),
    ):
        with pool:
            assert gg.simulate(redirecting([0.5]), 200, 300, seed=1, executor=pool) == gg.simulate(
                redirecting([0.5]), 200, 300, seed=1
            )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_worker_refuses_where_jax_would_hang():
    gg.grow(RULE, 5)
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
    with pool, pytest.raises(gg.BackendError, match="spawn"):
        gg.simulate(RULE, 20, 3, executor=pool)


@pytest.mark.slow
def test_a_slow_rule_can_be_interrupted():
    script = """if True:
        import gpugrow as gg, jax.numpy as jnp, os, signal, threading
        signal.signal(2, signal.default_int_handler)  # a job in the background ignores it
        threading.Timer(8, os.kill, (os.getpid(), 2)).start()
        gg.simulate(gg.Rule(lambda net, _: jnp.argmax(net.degrees % 7)), 3e5, 100)"""
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert finished.returncode == -signal.SIGINT


def with_if(net, random):
    return 0 if random.uniform() < 0.5 else 1


def in_a_loop(net, random):
    return jax.lax.fori_loop(0, 3, lambda _, node: jnp.minimum(node, random.below(net.nodes)), 1)


def by_weight(net, random):
    return net.by_weight(random)


@pytest.mark.parametrize(
    ("choose", "options", "message"),
    [
        (with_if, {}, r"with_if, in line \d+ of test_rules.py, uses Python's `if`.*jnp.where"),
        (lambda net, random: random.uniform() * net.nodes, {}, r"returned .*float64.*astype"),
        (lambda net, random: net.parents, {}, "must return one integer"),
        (lambda net, random: None, {}, "returned NoneType"),
        (lambda net, random: np.sqrt(net.nodes), {}, "Use jax.numpy"),
        (lambda net, random: [0, 1][random.below(2)], {}, "Wrap the list"),
        (lambda net, random: net.degrees[: net.nodes].argmax(), {}, "Mask instead"),
        (lambda net, random: random.below(2.5), {}, "takes one integer"),
        (lambda net, random: python_random.getrandbits(60), {}, "same for every node"),
        (lambda net, random: int(python_random.random() < 1e-9), {}, "same for every node"),
        (lambda net, random: int(GENERATOR.random() < 1e-9), {}, "same for every node"),
        (lambda net, random: net.depths[0], {}, "net has nodes, parents"),
        (grandparent, {"weight": lambda k, _: k}, "never calls"),
        (lambda net: 0, {}, "takes 1 positional argument"),
        (in_a_loop, {}, "every round would get the same number"),
        (lambda net, random: net.marks[0], {}, "marks=function"),
        (by_weight, {}, "weight=function"),
        (lambda net, r: net.by_weight(r, np.sin), {"weight": lambda k, _: k}, "only fall or"),
        (lambda net, random: net.nodes, {}, "target 2 at 2 nodes, in realization 0 of seed 1"),
        (
            lambda net, random: jnp.where(net.nodes < 7, 0, -1),
            {},
            "returned -1 more than.* 7 nodes",
        ),
        slow(lambda net, random: jnp.where(net.nodes < 6, 0, -2), {}, "target -2 at 6"),
        slow(by_weight, {"weight": lambda k, _: 3 - k * k}, "a weight is negative"),
        slow(by_weight, {"weight": lambda k, _: 0 * k}, "every weight is zero"),
    ],
)
def test_a_bad_rule_gets_the_way_out(choose, options, message):
    with pytest.raises(gg.InputError, match=message):
        gg.simulate(gg.Rule(choose, **options), 20, 3, seed=1, threads=1)


@pytest.mark.slow
def test_a_rule_that_xla_cannot_join_and_one_that_never_accepts_in_lanes():
    def median_of_three(net, random):
        return jnp.sort(jnp.array([random.below(net.nodes) for _ in range(3)]))[1]

    runs = [gg.simulate(gg.Rule(median_of_three), 50, 9, seed=1, backend=b) for b in ("cpu", "jax")]
    assert runs[0] == runs[1]
    with pytest.raises(gg.InputError, match="returned -1 more than"):
        gg.simulate(gg.Rule(lambda net, random: -1), 300, 2, backend="jax")


@pytest.mark.slow
def test_a_weight_does_not_wrap_like_an_integer():
    rule = gg.Rule(by_weight, weight=lambda k, _: 4**k)
    assert gg.grow(rule, 100, seed=1).degrees.max() > 80  # 4^32 is 0 in 64 bits


@pytest.mark.slow
def test_a_rule_sees_the_mark_of_the_newcomer():
    def nearest(net, random):
        distance = abs(net.marks - net.marks[net.nodes])
        return jnp.where(jnp.arange(len(distance)) < net.nodes, distance, 2).argmin()

    marks = np.array([(draw(7, 3, 5, node, 0) >> 11) / 2**53 for node in range(40)])
    found = gg.grow(gg.Rule(nearest, marks=lambda random: random.uniform()), 40, seed=7, index=3)
    assert found.parents[2:].tolist() == [abs(marks[:n] - marks[n]).argmin() for n in range(2, 40)]


@pytest.mark.slow
def test_functions_that_share_a_name_are_told_apart(caplog):
    def run(oldest, least_degree):
        rule = gg.Rule(lambda net, random: random.below(jnp.minimum(net.nodes, oldest)))
        hubs = gg.Histogram(lambda net: jnp.where(net.degrees >= least_degree, 0, -1), "hubs")
        return gg.simulate(rule, 30, 50, seed=oldest, observe=["degree", hubs])

    first, other_rule, other_histogram = run(5, 3), run(6, 3), run(5, 4)
    gg.compare(first, other_rule)
    assert "different functions" not in caplog.text
    gg.compare(first, other_histogram)
    assert "different functions for hubs" in caplog.text
    labels = gg.plot.figure([first, other_rule], "degree").axes[0].get_legend_handles_labels()[1]
    assert len(set(labels)) == 2 and all("the rule" in label for label in labels)

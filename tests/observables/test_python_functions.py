"""Observables that are plain Python."""

import functools
import math
import os
import re
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats
from zoo import LINEAR, run, slow

import gpugrow as gg
from gpugrow._observables.user import as_user
from gpugrow._run import processes


def leaves(network):
    return np.count_nonzero(network.degrees == 1)


def summary(network):
    marks = 0 if network.marks is None else network.marks[-1]
    return [[network.links, -network.targets.sum() / 7], [network.degrees.max(), marks]]


@pytest.mark.parametrize(
    "model",
    [
        LINEAR,
        gg.Attachment(gg.Power(0.5), links=2),
        gg.Duplication(0.5, 0.5),
        gg.Fitness([1, 3]),
        gg.Fitness("uniform", links={1: 0.5, 3: 0.5}),
        slow(gg.Rule(lambda net, random: net.by_degree(random), marks=lambda r: r.uniform())),
    ],
)
def test_it_sees_the_networks_of_the_run(model):
    observe = [gg.Observable(summary), gg.Observable(leaves)]
    count = 5 if isinstance(model, gg.Rule) else 70  # a rule is traced for each regrowing
    result = run(
        model, [9, 40], count, first=60, observe=observe, keep="leaves,degree:1,summary:0,0-1"
    )
    assert np.array_equal(result.samples("leaves"), result.samples("degree:1"))
    own, built_in = (
        result.jackknife(f)
        for f in (lambda r: r["leaves"].mean, lambda r: r["degree"].mean.sel(k=1))
    )
    assert np.allclose(tuple(own), tuple(built_in), rtol=1e-9)
    for nodes in result.nodes:
        every = np.array([summary(result.regrow(i, nodes=nodes)) for i in range(60, 60 + count)])
        assert result["summary"].mean.sel(nodes=nodes).values == pytest.approx(every.mean(axis=0))
        assert result["summary"].variance.sel(nodes=nodes).values == pytest.approx(
            every.var(0, ddof=1)
        )
        assert np.array_equal(result.samples("summary:0,0-1").sel(nodes=nodes), every[:, 0].sum(1))


def test_large_whole_numbers_are_summed_exactly():
    result = run(
        observe=gg.Observable(lambda network: 2**90 + int(leaves(network)), "huge"), keep="degree:1"
    )
    assert result["huge"].variance.item() == result["degree"].variance.sel(k=1).item() > 0
    assert (
        run(observe=gg.Observable(lambda network: Fraction(1, 4), "part"))["part"].at().value
        == 0.25
    )


def test_one_network_is_measured_with_it():
    assert gg.measure([(1, 0), (2, 0)], observe=gg.Observable(leaves))["leaves"].at().value == 2


@pytest.mark.parametrize("way", ["threads", "executor", slow("processes")])
def test_a_failure_names_its_network_and_loses_nothing(way, tmp_path, monkeypatch):
    bad = gg.grow(LINEAR, 100, seed=1, index=77).targets

    def fragile(network):
        return 1 / (not np.array_equal(network.targets, bad))

    monkeypatch.setattr(processes, "_START_SECONDS", 0 if way == "processes" else math.inf)
    options = {"observe": "degree", "keep": gg.Observable(fragile)}
    message = r"fragile raised ZeroDivisionError.* realization 77 of seed 1, at 100 nodes.* 77 real"
    with ThreadPoolExecutor(2) as pool, pytest.raises(gg.InputError, match=message) as caught:
        workers = {"executor": pool} if way == "executor" else {"threads": 2}
        run(LINEAR, [9, 100], 500, output=tmp_path / "run.nc", **workers, **options)
    before = run(LINEAR, [9, 100], 77, threads=1, **options)
    assert caught.value.result == before == gg.load(tmp_path / "run.nc")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda network: None, "returned None"),
        (lambda network: {"a": 1}, "Return a real number"),
        (lambda network: 1j, "Return a real number"),
        (lambda network: [[1], [1, 2]], "Return a real number"),
        (lambda network: math.nan, "NaN, infinite"),
        (lambda network: 2**100, "beyond 2.100"),
        (lambda network: network.degrees, r"shape \(100,\) in place of \(9,\)"),
    ],
)
def test_bad_values(function, message):
    with pytest.raises(gg.InputError, match=message):
        run(nodes=[9, 100], observe=gg.Observable(function, "mine"))


def test_a_fingerprint_follows_code_and_data():
    class Above:
        def __init__(self, least):
            self.least = least

        def __call__(self, network):
            return (network.degrees > self.least).sum()

    def closure(table):
        return lambda network: table[network.links]

    def functions():
        cached = [functools.cache(closure([n])) for n in (1, 2)]
        partials = [functools.partial(np.add, n) for n in (1, 2)]
        closures = [closure(np.arange(n)) for n in (5000, 5001)]
        makers = gg.Power, stats.norm, nx.path_graph, sparse.eye_array
        closures += [closure(make(n)) for make in makers for n in (2, 3)]
        closures += [closure(np.vectorize(own)) for own in (leaves, summary)]
        for own in (leaves, summary):
            closures.append(functools.singledispatch(closure(0)))
            closures[-1].register(int, own)
        return [leaves, summary, Above(1), Above(2), *closures, *partials, *cached]

    first, second = (
        [as_user("mine", gg.Observable(function, "mine")).fingerprint for function in functions()]
        for _ in range(2)
    )
    assert first == second and len(set(first)) == len(first)


def test_a_changed_function_resumes_only_by_its_version(tmp_path):
    def resume(function, path, **version):
        return run(observe=gg.Observable(function, "mine", **version), output=tmp_path / path)

    resume(leaves, "a.nc"), resume(leaves, "b.nc", version="1")
    with pytest.raises(gg.FileError, match="the code or the data of mine") as caught:
        resume(lambda network: leaves(network), "a.nc")
    stored = re.search(r"version='(\w+)'", str(caught.value))[1]
    assert resume(lambda network: leaves(network), "a.nc", version=stored).realizations == 4
    assert resume(lambda network: leaves(network), "b.nc", version="1").realizations == 4


def test_a_module_that_is_imported_inside_counts(tmp_path, monkeypatch):
    def late(network):
        import my_helpers

        return my_helpers.VALUE

    monkeypatch.syspath_prepend(tmp_path)
    prints = set()
    for value in (1, 2):
        (tmp_path / "my_helpers.py").write_text(f"VALUE = {value}")
        prints.add(as_user("late", gg.Observable(late)).fingerprint)
    assert len(prints) == 2


@pytest.mark.parametrize("value", [1e-25, 1e-40])
def test_tiny_values_get_a_warning(value, caplog):
    run(observe=gg.Observable(lambda network: value, "tiny"))
    assert "Scale it up" in caplog.text


@pytest.mark.slow
def test_a_crashed_process_loses_nothing(monkeypatch):
    bad = gg.grow(LINEAR, 100, seed=1, index=300)

    def crashing(network):
        time.sleep(0.005)
        return os.kill(os.getpid(), 9) if network == bad else 1

    monkeypatch.setattr(processes, "_START_SECONDS", 0)
    with pytest.raises(gg.BackendError, match="died while it measured crashing") as caught:
        run(realizations=400, observe=gg.Observable(crashing), threads=2)
    assert 0 < caught.value.result.realizations <= 300


def test_a_function_that_cannot_be_pickled_runs_here(monkeypatch, caplog):
    lock = threading.Lock()
    monkeypatch.setattr(processes, "_START_SECONDS", 0)
    result = run(threads=2, observe=gg.Observable(lambda network: lock and os.getpid(), "process"))
    assert result["process"].at().value == os.getpid() and "using one core" in caplog.text


@pytest.mark.slow
def test_a_plain_script_uses_its_cores_and_no_jax(tmp_path):
    (tmp_path / "script.py").write_text(
        """
import os, sys, time
import gpugrow as gg

def where(network):
    time.sleep(0.1)
    return [os.getpid(), "jax" in sys.modules, network.marks[0]]

options = dict(seed=1, observe=gg.Observable(where), keep="where:0,where:1", threads=2)
result = gg.simulate(gg.Fitness([1, 2]), 50, 60, **options)
others = {*result.samples("where:0").values[0]} - {os.getpid()}
print(len(others), result.samples("where:1").max().item())
"""
    )
    assert subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True) == "2 0.0\n"

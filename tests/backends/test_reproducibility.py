import subprocess
import sys

import numpy as np
import pytest
from enumeration import observables_of
from gpugrow_kernels import _native
from hypothesis import given
from hypothesis import strategies as st
from zoo import HUB_MODELS, MODELS, any_models, seeds, with_samplers

import gpugrow as gg
from gpugrow._backends.cpu import engine
from gpugrow._backends.cpu.engine import EngineGrower, EngineMeasurer
from gpugrow._backends.runner import Runner
from gpugrow._results.result import run_of
from gpugrow._sums.spans import Span

LINEAR = gg.Attachment(gg.Linear())


@pytest.mark.parametrize("degrees_only", [True, False])
@pytest.mark.parametrize(("name", "sampler"), with_samplers(HUB_MODELS))
def test_same_bits_for_any_threads_batches_and_vector_path(
    name, sampler, degrees_only, monkeypatch
):
    model = HUB_MODELS[name]
    observe = "degree,max_degree" if degrees_only else observables_of(model)

    def run(threads):
        return gg.simulate(
            model, [45, 2501], 23, seed=4, observe=observe, sampler=sampler, threads=threads
        )

    expected = run(1)
    for threads, path in enumerate(_native.vector_paths(), 2):
        monkeypatch.setenv("GPUGROW_VECTOR_PATH", path)
        monkeypatch.setattr(engine, "CHUNK_LINKS", 10**threads)
        found = run(threads)
        assert found == expected
        assert found.provenance["origins"][0]["vector_path"] == path


def test_a_gel_past_the_table_has_the_same_bits_on_every_vector_path(monkeypatch):
    results = []
    for path in _native.vector_paths():
        monkeypatch.setenv("GPUGROW_VECTOR_PATH", path)
        results.append(gg.simulate(gg.Attachment(gg.Power(1.4)), 2e5, 5, seed=1, observe="degree"))
    assert all(result == results[0] for result in results)


@given(any_models, seeds, st.lists(st.integers(1, 90), min_size=1, max_size=4), st.randoms())
def test_any_split_merges_to_the_same_bits(model, seed, counts, random):
    def run(first, count):
        return gg.simulate(model, 30, count, seed=seed, first=first)

    parts = [run(sum(counts[:i]), count) for i, count in enumerate(counts)]
    random.shuffle(parts)
    assert gg.merge(parts) == run(0, sum(counts))


def test_results_differ_when_anything_does():
    base = gg.simulate(LINEAR, 50, 10, seed=1)
    assert base != gg.simulate(LINEAR, 50, 10, seed=2)
    assert base != gg.simulate(LINEAR, 50, 10, seed=1, first=1)
    assert base != gg.simulate(LINEAR, 50, 10, seed=1, sampler="classes")


def test_a_functions_table_grows_with_its_degrees():
    function, formula = (
        gg.simulate(gg.Attachment(kernel), 150_000, 3, seed=1, observe="degree,max_degree")
        for kernel in (lambda k: k * k, gg.Power(2))
    )
    assert function["mean_max_degree"].at().value > 2 * 2**16
    assert run_of(function).tally.same_sums(run_of(formula).tally)


@pytest.mark.parametrize("seed", [0, 2**64 - 1, np.uint64(2**64 - 1), np.int32(7)])
@pytest.mark.slow
def test_the_same_seed_gives_the_same_network_in_another_process(seed):
    command = [sys.executable, "-m", "gpugrow", "grow", "--nodes", "200", "--seed", str(seed)]
    rows = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[1:]
    assert rows == [f"{a},{b}" for a, b in gg.grow(LINEAR, 200, seed=seed).to_edges()]


def test_a_drawn_seed_is_recorded():
    result, network = gg.simulate(LINEAR, 50, 10), gg.grow(LINEAR, 50)
    assert result == gg.simulate(LINEAR, 50, 10, seed=result.seed)
    assert network == gg.grow(LINEAR, 50, seed=network.seed)
    assert result.seed != network.seed


@pytest.mark.parametrize(("name", "sampler"), with_samplers(MODELS))
def test_growing_and_then_measuring_gives_the_bits_of_the_shortcut(name, sampler):
    model = MODELS[name]
    grown = gg.simulate(
        model, [20, 90], 70, seed=3, first=5, observe=observables_of(model), sampler=sampler
    )
    plan = run_of(grown).plan
    measured = Runner("cpu", EngineGrower(plan), [EngineMeasurer(plan, model.start)]).run(
        Span(3, 5, 75)
    )
    assert measured.same_sums(run_of(grown).tally)

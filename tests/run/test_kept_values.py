"""Each network's kept values are its own, by whichever way it was grown, measured and stored."""

import json
import pickle
import shutil
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from batches import fused_tally, keeping
from hypothesis import given, settings
from hypothesis import strategies as st
from zoo import LINEAR, any_models, run, seeds, slow

import gpugrow as gg
from gpugrow._backends.cpu.runners import cpu_runners
from gpugrow._backends.gpu.placement import Card
from gpugrow._backends.gpu.tasks import FUSED
from gpugrow._models.model import not_a_tree
from gpugrow._results.result import run_of
from gpugrow._run import checkpoint, room
from gpugrow._sums.conservation import broken_law
from gpugrow._sums.plan import make_plan
from gpugrow._sums.samples import Samples
from gpugrow._sums.spans import Span

DATA = Path(__file__).parents[1] / "data"
BY_DEGREES = {
    "degree:1": lambda k: (k == 1).sum(),
    "degree:1-3": lambda k: (k <= 3).sum(),
    "degree:3-": lambda k: (k >= 3).sum(),
    "degree_square_sum": lambda k: (k**2).sum(),
}
WITH_LARGEST = BY_DEGREES | {"max_degree": np.max, "max_degree:5-9": lambda k: 5 <= k.max() <= 9}
POWER = gg.Attachment(gg.Power(0.9))


@pytest.mark.parametrize(
    ("model", "sizes", "observe", "values"),
    [
        (LINEAR, [20, 90], None, BY_DEGREES),  # small trees, many at once
        (LINEAR, [20, 2000], None, WITH_LARGEST),
        (LINEAR, [20, 90], "degree", WITH_LARGEST),
        (LINEAR, "20:200:10", "degree,degree_pairs", WITH_LARGEST),
        (POWER, [300, 700], "degree", WITH_LARGEST),  # lanes and their queue
        (gg.Attachment(gg.Power(1.2), links=2), [20, 90], "degree", WITH_LARGEST),
        (gg.Choice(2), [20, 90], None, WITH_LARGEST),
        (gg.Duplication(0.4), [20, 90], None, WITH_LARGEST),
    ],
)
def test_a_sample_leads_back_to_its_network(model, sizes, observe, values):
    result = run(model, sizes, 203, observe=observe, keep=list(values), first=61, threads=1)
    plain = run(model, sizes, 203, observe=result.observables, first=61)
    assert plain.to_csv("degree") == result.to_csv("degree")
    for index in (61, 70, 150, 263):
        for nodes in (result.nodes[0], result.nodes[-1]):
            degrees = result.regrow(index, nodes=nodes).degrees
            for label, value in values.items():
                assert result.samples(label).sel(nodes=nodes, realization=index) == value(degrees)


def test_a_picked_sample_knows_its_size_and_seed():
    merged = gg.merge([run(LINEAR, [30, 90], 9, seed=seed, keep="max_degree") for seed in (1, 2)])
    for hubs in merged.samples("max_degree"):
        network = merged.regrow(hubs[hubs.argmax("realization")].realization)
        assert (network.nodes, network.degrees.max()) == (hubs.nodes, hubs.max())


def test_ratios_and_loops_are_those_of_networkx():
    import networkx as nx

    keep = ["triangles", "transitivity", "assortativity", "clustering:4", "mean_age:30", "diameter"]
    result = run(gg.TriadClosure(0.6), 40, 5, keep=keep)
    for index in range(5):
        graph = result.regrow(index).to_networkx().to_undirected()
        of_four = [nx.clustering(graph, node) for node, k in graph.degree if k == 4]
        expected = [sum(nx.triangles(graph).values()) / 3, nx.transitivity(graph)]
        expected += [nx.degree_assortativity_coefficient(graph), np.mean(of_four)]
        found = [result.samples(label).item(index) for label in keep]
        assert found == pytest.approx([*expected, np.nan, nx.diameter(graph)], nan_ok=True)


def test_leaps_keep_sums_wider_than_a_word():
    keep = ["max_degree", "degree_square_sum", "degree:1-"]
    result = run(gg.Attachment(gg.Power(2.5)), 1e13, 9, sampler="leap", keep=keep)
    largest, squares, nodes = (result.samples(label).values for label in keep)
    assert squares == pytest.approx(largest**2, rel=1e-12) and np.all(nodes == 1e13)


@settings(max_examples=15)
@given(any_models, seeds, st.sampled_from([0, 20_000, 2**16]), st.booleans())
def test_the_fused_kernels_keep_the_same(model, seed, shared_bytes, stores):
    observe = FUSED if stores and not not_a_tree(model) else "degree,max_degree"
    plan = keeping(make_plan(model, [model.start.nodes + 3, 70], observe))
    span = Span(seed, 62, 67)
    expected = cpu_runners(plan, 1, 5)[0].run(span)
    assert fused_tally(plan, span, Card(2, shared_bytes)).same_sums(expected)


@pytest.mark.slow
@pytest.mark.parametrize("model", [POWER, gg.Rule(lambda net, random: net.by_degree(random))])
def test_jax_keeps_the_same(model, device_backend):
    def thirds(parents):
        return parents[-3:] / 3

    depths = gg.Histogram(lambda net: net.depths, "depths")
    keep = ["degree:2-", "height", "mean_age:2", "age_degree:1-4,2", "thirds:0-2", "depths:1"]
    results = [
        run(model, [9, 40], 70, observe=[thirds, depths], keep=keep, backend=backend)
        for backend in ("cpu", device_backend)
    ]
    assert results[0] == results[1]
    if model is POWER:
        parents = results[0].regrow(69).parents
        assert results[0].samples("thirds:0-2")[1, 69] == pytest.approx(parents[-3:].sum() / 3)
        assert results[0].samples("depths:1")[1, 69] == (parents == 0).sum()


KEEP = {"observe": "degree", "keep": ["max_degree", "degree:1", "transitivity"]}


def test_checkpoints_shards_merges_and_executors_change_no_value(tmp_path):
    whole = run(LINEAR, [9, 300], 90, **KEEP)
    for count in (20, 90):
        resumed = run(LINEAR, [9, 300], count, output=tmp_path / "run.nc", **KEEP)
    shards = [run(LINEAR, [9, 300], 90, shard=(i, 3), **KEEP) for i in (2, 0, 1)]
    with ThreadPoolExecutor(2) as pool:
        pooled = run(LINEAR, [9, 300], 90, executor=pool, **KEEP)
    copies = [resumed, gg.load(tmp_path / "run.nc"), gg.merge(shards), pooled]
    for other in (*copies, pickle.loads(pickle.dumps(whole))):
        assert other == whole
        assert other.samples("mean_max_degree").identical(whole.samples("max_degree"))
    with xr.open_dataset(tmp_path / "run.nc", group="run/samples") as stored:
        assert stored["value_0"].attrs["label"] == "degree:1" and stored["value_0"].dtype == "u1"
        assert np.array_equal(stored["value_0"].T, whole.samples("degree:1"))
    with pytest.raises(gg.FileError, match=r"the kept values: degree:1, .* against degree:2"):
        run(
            LINEAR,
            [9, 300],
            99,
            observe=whole.observables,
            keep="degree:2",
            output=tmp_path / "run.nc",
        )


def test_adding_to_a_result_twice_changes_neither_it_nor_the_first_sum():
    first, second, third, fourth = (run(seed=seed, keep="degree:1") for seed in (1, 2, 3, 4))
    both = gg.merge([first, second])
    one, other = gg.merge([both, third]), gg.merge([both, fourth])
    for merged, last in ((one, third), (other, fourth)):
        samples = merged.samples("degree:1")
        assert np.array_equal(samples[:, 8:], last.samples("degree:1"))
        assert samples["seed"].values.tolist() == [1] * 4 + [2] * 4 + [last.seed] * 4


def test_a_stored_file_opens_whole_and_goes_on(tmp_path):
    """It was written by 0.3.0, and must never be written again."""
    path = Path(shutil.copy(DATA / "format_3_kept.nc", tmp_path))
    old = gg.load(path)
    for label, values in json.loads((DATA / "format_3_kept.json").read_text()).items():
        assert np.array_equal(old.samples(label), np.array(values, float), equal_nan=True)
    options = {"observe": old.observables, "keep": old.kept, "seed": old.seed}
    assert run(old.model, old.nodes, 30, output=path, **options) == run(
        old.model, old.nodes, 30, **options
    )
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 3


def test_values_that_do_not_add_up_to_the_sums_are_noticed():
    summed = run_of(run(keep="degree:1"))
    wrong = summed.tally.samples.values.copy()
    wrong[2] += 1
    assert broken_law(summed.plan, summed.tally) is None
    assert "do not add up" in broken_law(summed.plan, replace(summed.tally, samples=Samples(wrong)))


@pytest.mark.parametrize("count", [slow(10**7)])
def test_values_take_about_their_own_size(count, tmp_path):
    run(keep="degree:1", output=tmp_path / "first.nc").samples("degree:1")  # all imports
    tracemalloc.start()
    result = run(
        LINEAR, 10, count, observe="degree", keep="degree:1", output=tmp_path / "run.nc", threads=2
    )
    assert result.samples("degree:1").shape == (1, count)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * 8 * count and (tmp_path / "run.nc").stat().st_size < 1.1 * count


def test_a_slow_checkpoint_puts_off_the_next(tmp_path, monkeypatch):
    now, saves = [0.0], []

    def save(*given):
        saves.append(now[0])
        now[0] += 1

    monkeypatch.setattr(checkpoint, "write_run", save)
    results = [run_of(run(realizations=count, keep="degree:1")) for count in range(1, 9)]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    file = checkpoint.Checkpoint(tmp_path / "run.nc", results[0].plan, 5)
    for summed in results:
        now[0] += 10
        file.save_if_due(summed)
    assert saves == [10, 41, 72]


def test_what_cannot_fit_is_refused_or_cut_short(tmp_path, monkeypatch):
    with pytest.raises(gg.InputError, match=r"needs 8 TB, but memory has .* Keep fewer"):
        run(realizations=1e12, keep="degree:1")
    usage = shutil.disk_usage(tmp_path)._replace(free=10_000)
    monkeypatch.setattr(room.shutil, "disk_usage", lambda path: usage)
    options = {"keep": "degree:1", "output": tmp_path / "run.nc"}
    with pytest.raises(gg.InputError, match=r"the disk of .* at most 5e\+02"):
        run(realizations=501, **options)
    assert not list(tmp_path.iterdir())
    assert run(realizations=None, time=60, **options).realizations == 500


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        ("degree", "like degree:2-4"),
        ("degre:1", "Did you mean 'degree'"),
        ("degree:0", "at least 1"),
        ("degree:2000", r"wide bin of k. Take whole bins, here 1962-2048"),
        ("degree_pairs:1", "like degree_pairs:2-4,2-4"),
        ("age_sum:1", "unknown observable"),
        ([len], "Wrap a Python function in Observable"),
    ],
)
def test_bad_names(keep, message):
    with pytest.raises(gg.InputError, match=message):
        run(nodes=3000, keep=keep)

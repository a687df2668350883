"""Runs of the models with loops: their bits, their files, and their limits."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
from gpugrow_kernels import _native
from hypothesis import given, settings
from hypothesis import strategies as st
from loop_histories import OBSERVABLES
from loop_zoo import MODELS, STORED, loop_models, price
from zoo import run, seeds, slow

import gpugrow as gg
from gpugrow._backends.cpu import engine
from gpugrow._models.loops import link_law

DATA = Path(__file__).parents[2] / "data"


@settings(max_examples=40)
@given(loop_models, seeds, st.integers(0, 560), st.sampled_from(_native.vector_paths()))
def test_a_network_is_the_beginning_of_any_larger_one(model, seed, added, path):
    large = gg.grow(model, model.start.nodes + 570, seed=seed, index=3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GPUGROW_VECTOR_PATH", path)
        small = gg.grow(model, model.start.nodes + added, seed=seed, index=3)
    assert np.array_equal(small.to_edges(), large.to_edges()[large.sources < small.nodes])
    assert np.all(large.sources > large.targets) and (model.repeats or not large.repeated_links)


@pytest.mark.parametrize("name", STORED)
def test_a_stored_file_opens_whole_and_goes_on(name, tmp_path):
    """Each was written by the first release with its model, and must never be written again."""
    path, model = DATA / f"format_3_{name}.nc", STORED[name]
    loaded = gg.load(path)
    means = json.loads((DATA / "format_3_loops.json").read_text())[name]
    assert {own: float(loaded[own].mean.sum()) for own in loaded} == pytest.approx(means, rel=1e-12)
    assert loaded.model == model and loaded.regrow(2) == gg.grow(model, 40, seed=7, index=2)
    options = {"seed": 7, "observe": loaded.observables, "bins": loaded.bins}
    assert run(model, [10, 40], 4, **options) == loaded
    (tmp_path / "run.nc").write_bytes(path.read_bytes())
    whole = run(model, [10, 40], 9, **options)
    assert run(model, [10, 40], 9, output=tmp_path / "run.nc", **options) == whole
    assert gg.merge([loaded, run(model, [10, 40], 5, first=4, **options)]) == whole
    with h5py.File(tmp_path / "run.nc") as file:
        assert file.attrs["format_version"] == 3


@pytest.mark.parametrize("name", ["duplication", *map(slow, ["varying", "triads", "ageing"])])
def test_threads_shards_and_executors_give_the_same_bits(name):
    def grown(**options):
        return run(MODELS[name], [20, 200], 150, observe=OBSERVABLES, **options)

    with ThreadPoolExecutor(2) as pool:
        others = [grown(threads=3), grown(executor=pool)]
    others.append(gg.merge([grown(shard=(i, 3)) for i in range(3)]))
    assert all(other == grown(threads=1) for other in others)


def test_a_function_as_kernel_comes_back_from_its_file(tmp_path):
    result = run(
        price(lambda i: (i + 1) ** 0.5, {0: 0.1, 2: 0.9}), 50, 9, output=tmp_path / "run.nc"
    )
    assert gg.load(tmp_path / "run.nc").regrow(4) == result.regrow(4)
    with pytest.raises(gg.FileError, match="links"):
        run(price(lambda i: (i + 1) ** 0.5, {0: 0.2, 2: 0.8}), 50, 9, output=tmp_path / "run.nc")


def test_hubs_past_the_table_have_the_weights_of_the_formula():
    models = (
        price(kernel, 2, repeats=True) for kernel in (gg.Power(1.1, 1), lambda i: (i + 1) ** 1.1)
    )
    by_series, by_table = (gg.grow(model, 110_000, seed=1) for model in models)
    assert by_series.degrees.max() > 70_000 and by_series == by_table


def test_the_defaults_of_old_models_stay():
    assert run(gg.Attachment(gg.Linear(), links=2)).observables == ("degree", "degree_pairs")
    assert gg.Attachment(gg.Linear(), links={2: 1, 3: 0}) == gg.Attachment(gg.Linear(), links=2)
    assert gg.Fitness([1, 2], links=1) == gg.Fitness([1, 2]) != gg.Fitness([1, 2], links=2)


def test_isolated_nodes_have_a_bin():
    result = run(gg.Copying(0.5, 0.3), 100, 50, observe="degree,max_degree,age_degree")
    assert result["degree"].at(k=0).value > 20 and result["degree"].mean.sum() == pytest.approx(100)
    assert run(price(gg.Linear(1), 2), [1, 5])["degree"].at(nodes=1, k=0).value == 1


DENSE = gg.Duplication(0.8)


def test_the_room_for_links_grows_and_changes_no_bit(monkeypatch):
    ample = run(DENSE, 500, 40, threads=2)
    monkeypatch.setattr(link_law, "_SPARE_ROOM", 1.02)
    assert run(DENSE, 500, 40, threads=2) == ample
    counts = [ample.regrow(index).links for index in range(40)]
    assert max(counts) > 1.2 * np.mean(counts)
    assert np.mean(counts) == pytest.approx(ample["link_count"].at().value)


@pytest.fixture
def no_more_room(monkeypatch):
    def no_more(needed, what, way_out, error=None):
        if "outgrown" in what:
            raise error(f"{what} needs too much. {way_out}")

    monkeypatch.setattr(engine, "require_memory", no_more)
    monkeypatch.setattr(link_law, "_SPARE_ROOM", 1.25)


@pytest.mark.usefixtures("no_more_room")
@pytest.mark.parametrize(("output", "saved_as"), [("", "rescued.nc"), ("-o run.nc", "run.nc")])
def test_the_command_line_saves_an_outgrown_run_once(output, saved_as, cli, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cli(f"run --duplication 0.8 --nodes 500 --realizations 400 --seed 3 --threads 1 {output}", 2)
    (saved,) = tmp_path.rglob("*.nc")
    assert saved.name == saved_as and 0 < gg.load(saved).realizations < 400


@pytest.mark.usefixtures("no_more_room")
@pytest.mark.parametrize("is_saved", [False, True])
def test_nothing_is_lost_when_one_network_outgrows_the_memory(is_saved, monkeypatch, tmp_path):
    output = tmp_path / "run.nc" if is_saved else None
    with pytest.raises(
        gg.InputError, match=r"outgrown.*realizations before it.*lack the largest"
    ) as caught:
        run(DENSE, 500, 400, seed=3, threads=1, output=output)
    kept = caught.value.result
    assert not is_saved or gg.load(output) == kept
    monkeypatch.undo()
    assert kept == run(DENSE, 500, kept.realizations, seed=3)
    assert (
        gg.grow(DENSE, 500, seed=3, index=kept.realizations).links
        > 1.15 * kept["link_count"].at().value
    )


@pytest.mark.parametrize(
    "model", [DENSE, gg.Copying(1), gg.Duplication(0.5, 0.2), gg.Duplication(1)]
)
def test_the_estimate_of_the_links(model):
    exact = gg.theory.exact(model, "link_count", 1e7).item()
    assert model._link_totals(10**7).mean == pytest.approx(exact, rel=0.15)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: run(DENSE, 1e7), r"about \S+e\+1\d links"),
        (lambda: gg.grow(gg.Duplication(1), 5e4), "at most 1e.09"),
        (lambda: gg.Duplication(0, 0, retry=True), "can never succeed"),
        (lambda: gg.Duplication(0.5, 0, retry=True, start="node"), "can never succeed"),
        (lambda: gg.Duplication(1e-12, 0, retry=True), "almost never"),
        (lambda: gg.Copying(1.5), r"must lie in \[0, 1\]"),
        (lambda: gg.Copying(1, start="self-loop"), "simple start graph"),
        (lambda: gg.TriadClosure(1, 3, start="dimer"), "needs 3 different targets"),
        (lambda: gg.Attachment(gg.Linear(), links={1: 1, 2: 1}), "add up to 1, not to 2"),
        (lambda: gg.Attachment(gg.Linear(), links={1: 1.5, 2: -0.5}), "negative"),
        (lambda: gg.Attachment(gg.Linear(), links=[0.5, 0.5]), "For a distribution"),
        (lambda: gg.Attachment(gg.Linear(), links={1, 2}), "give the chances"),
        (lambda: gg.Attachment(gg.Linear(), by="indegree"), "Did you mean 'in_degree'"),
        (lambda: run(gg.Attachment(gg.Linear(), links=[1, 2]), [4, 6]), "at most 5"),
        (lambda: run(price(gg.Table([1, 2], then=3), 2)), "none at k = 0"),
        (lambda: run(price(gg.Linear(-0.5), 2)), r"negative \(-0.5\) at k = 0"),
        (lambda: run(price(lambda i: 1 if i < 3 else -1, 2)), r"negative \(-1\) at k = 3"),
        (lambda: run(price(gg.Linear(), {1: 0.5, 4: 0.5}, start="star:9")), "nothing can attach"),
        (lambda: run(gg.Ageing(1, lambda k: k < 3, links=2)), "nothing can attach"),
        (lambda: run(gg.Fitness([1], gg.Table([1, 2, 3]), links=2)), "table of A_k ends"),
        (lambda: run(gg.Copying(1), sharp=True), "sharp means need"),
        (lambda: run(gg.Copying(1), observe="height"), "needs a tree"),
        (lambda: run(gg.Copying(1), backend="cuda"), "only on the CPU"),
        (lambda: run(observe="triangles", backend="cuda"), "only the CPU measures triangles"),
        (
            lambda: run(gg.Attachment(gg.Linear(), links=2), observe="leader", backend="jax"),
            "no trees",
        ),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(gg.GpugrowError, match=message):
        attempt()


@pytest.mark.slow
def test_a_histogram_sees_the_fitness_that_drew_the_links():
    def by_fitness(net):
        return (net.marks > 1).astype(int), net.degrees

    histogram = gg.Histogram(by_fitness, indices=("fit", "k"))
    model, bins = (
        gg.Fitness([1e-9, 1e9], links={1: 0.5, 2: 0.5}, start="complete:30"),
        gg.Bins(pair_unit=400),
    )
    result = run(model, 300, 20, observe=["degree", histogram], bins=bins)
    counts = result["by_fitness"].mean
    assert counts.sel(fit=0, k=slice(3, 28)).sum() == 0 < counts.sel(fit=1, k=3)
    assert result["degree"].mean.equals(run(model, 300, 20, bins=bins)["degree"].mean)
    with pytest.raises(gg.InputError, match="JAX needs a bound"):
        run(gg.Copying(1), observe=histogram)

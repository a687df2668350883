"""A sharp run through backends, files, shards and the commands."""

import json
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest
from zoo import slow

import gpugrow as gg
from gpugrow import Attachment, Linear, Power, Table
from gpugrow._backends.cpu import engine
from gpugrow._backends.cpu.runners import cpu_runners
from gpugrow._base.optional import require_jax
from gpugrow._results.result import run_of
from gpugrow._sums.conservation import broken_law
from gpugrow._sums.sharp.equations import Equations
from gpugrow._sums.sharp.solution import Solution
from gpugrow._sums.spans import Span

MODEL = Attachment(Power(0.5))
DATA = Path(__file__).parents[1] / "data"
BOTH = "degree,degree_pairs"
THREE_LINKS = Attachment(Linear(), links=3)  # grown by redirection
REPEATS = Attachment(Power(0.5), links=2, repeats=True)


def run(model=MODEL, nodes=(20, 90), realizations=150, **options):
    options = {"seed": 1, "observe": BOTH, "sharp": True} | options
    return gg.simulate(model, nodes, realizations, **options)


@pytest.fixture
def solutions(monkeypatch):
    """Grows by two, for the whole ladder and half of it, whenever the degrees are solved for."""
    calls, solve = [], Equations.__init__
    monkeypatch.setattr(Equations, "__init__", lambda *given: calls.append(1) or solve(*given))
    return calls


def test_the_networks_are_those_of_the_plain_run():
    sharp, plain = run(observe=None), run(observe=None, sharp=False)
    assert (sharp.sharp, plain.sharp) == (True, False) and sharp != plain
    for name in plain:
        assert sharp[name].plain.to_xarray().equals(plain[name].to_xarray())
        assert sharp[name].is_sharp.any() == (name in BOTH.split(","))


@pytest.mark.parametrize("model", [THREE_LINKS, REPEATS, Attachment(Power(0.5), links=4)])
def test_with_several_links_only_the_degrees_are_sharp(model):
    sharp, plain = run(model, observe=None), run(model, observe=None, sharp=False)
    for name in plain:
        assert sharp[name].plain.to_xarray().equals(plain[name].to_xarray())
        assert sharp[name].is_sharp.any() == (name == "degree")
    assert "plain for all else (degree_pairs is sharp only with one link" in str(sharp)
    # Whether a network is stored changes nothing.
    assert run_of(run(model, observe="degree")).tally.rungs.same_as(run_of(sharp).tally.rungs)


@pytest.mark.parametrize("model", [THREE_LINKS, REPEATS])
@pytest.mark.slow
def test_own_observables_leave_the_sums_of_several_links_alone(model, device_backend):
    observe = ["degree", {"last": lambda parents: parents[-1, 0] / 3}]
    own = run(model, observe=observe)
    assert run_of(own).tally.rungs.same_as(run_of(run(model)).tally.rungs)
    assert run(model, observe=observe, backend=device_backend) == own


@pytest.mark.parametrize(
    ("model", "observe"),
    [
        (MODEL, "degree"),
        (THREE_LINKS, "degree"),
        slow(MODEL, BOTH),
        slow(REPEATS, BOTH),
        slow(Attachment(Power(0.5), links=4), "degree"),
    ],
)
def test_no_way_to_split_a_run_changes_a_bit(model, observe, tmp_path, monkeypatch):
    again = partial(run, model, observe=observe)
    whole = again(threads=1)
    assert again(threads=3) == whole
    assert gg.merge([again(shard=(i, 3)) for i in (2, 0, 1)]) == whole
    with ThreadPoolExecutor(2) as pool:
        assert again(executor=pool) == whole
    again(realizations=41, output=tmp_path / "run.nc")
    assert again(output=tmp_path / "run.nc") == whole
    loaded = gg.load(tmp_path / "run.nc")
    assert loaded == whole and loaded.to_csv("degree") == whole.to_csv("degree")
    monkeypatch.setattr("gpugrow._sums.sharp_plan.MOST_AT_ONCE", 7)
    for path in engine._native.vector_paths():
        monkeypatch.setenv("GPUGROW_VECTOR_PATH", path)
        assert again() == whole


@pytest.mark.parametrize(
    ("model", "nodes", "observe"),
    [
        (MODEL, [9, 30], "degree"),
        slow(Attachment(Power(0.8), start="self-loop"), [9, 90], BOTH),
        slow(Attachment(Power(1.4), start="star:40"), [50, 300], BOTH),
        slow(Attachment(Power(2)), [2, 3000], "degree"),
        slow(Attachment(Table([1, 2, 1, 0])), [4, 70], BOTH),
        (THREE_LINKS, [4, 30], "degree"),
        slow(Attachment(Linear(2), links=3, repeats=True, start="self-loop"), [1, 90], BOTH),
        slow(Attachment(Power(1.4), links=5, start="star:40"), [50, 300], BOTH),
        slow(Attachment(Power(2), links=3, repeats=True), [4, 700], "degree"),
        slow(Attachment(Power(0.7), links=18), [19, 70], "degree"),
    ],
)
@pytest.mark.parametrize("fused", [True, slow(False)])
def test_devices_give_the_same_bits(device_backend, model, nodes, observe, fused, monkeypatch):
    if not fused:
        require_jax("this test")
        monkeypatch.setattr("gpugrow._backends.gpu.batching.HOST_CARD", None)
    options = {"observe": observe, "first": 30}
    assert run(model, nodes, 70, backend=device_backend, **options) == run(
        model, nodes, 70, **options
    )


def test_seeds_merge_in_any_order():
    parts = [run(realizations=3, seed=seed, observe="degree") for seed in range(30)]
    merged = gg.merge(parts)
    assert merged == gg.merge(parts[::-1]) and run_of(merged).fault is None
    value, error = merged["degree"].at(nodes=20, k=1)
    assert abs(value - gg.theory.exact(MODEL, "degree", 20)[0, 0]) < 4 * error < 0.01


@pytest.mark.parametrize("links", [1, 3])
def test_a_table_that_is_outgrown_spoils_nothing(links, monkeypatch):
    model = Attachment(lambda k: k**1.2, links=links)
    whole = run(model, 300, 40, observe="degree")
    monkeypatch.setattr("gpugrow._models.law.FIRST_TABLE_SIZE", 20)
    assert run(model, 300, 40, observe="degree") == whole


@pytest.mark.parametrize("model", [MODEL, THREE_LINKS])
def test_a_stopped_chunk_leaves_no_unfinished_network(model):
    plan = run_of(run(model, nodes=10**5, realizations=1, observe="degree")).plan
    (runner,) = cpu_runners(plan, 1, 1)
    with ThreadPoolExecutor(1) as pool:
        chunk = pool.submit(runner.run, Span(1, 0, 10**5))
        while runner.watch.realizations_grown() < 40:
            pass
        runner.watch.stop()
    assert chunk.result().realizations < 10**5 and broken_law(plan, chunk.result()) is None


def test_wrong_sums_at_a_rung_are_noticed():
    summed = run_of(run())
    assert broken_law(summed.plan, summed.tally) is None
    summed.tally.rungs.counts[0, 5] += 1
    assert "sums for sharp means" in broken_law(summed.plan, summed.tally)


def test_it_is_solved_once_and_not_for_checkpoints(solutions, tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "CHUNK_LINKS", 3000)
    result = run(output=tmp_path / "run.nc", checkpoint_every=1e-9)
    (
        str(result),
        result["degree"].sem,
        result.jackknife(lambda r: r["degree"].mean),
        result.to_json(),
    )
    assert len(solutions) == 2
    with h5py.File(tmp_path / "run.nc") as file:
        assert file.attrs["format_version"] == 2
        assert np.array_equal(file["degree/mean"], result["degree"].mean)
        assert np.array_equal(file["degree/is_sharp"], result["degree"].is_sharp)


@pytest.mark.parametrize(
    ("version", "kind", "model", "observe"),
    [
        (2, "sharp", MODEL, BOTH),
        (3, "links", THREE_LINKS, "degree"),
        (3, "repeats", REPEATS, "degree"),
    ],
)
def test_a_stored_sharp_file_opens_whole_and_resumes(
    version, kind, model, observe, tmp_path, monkeypatch
):
    """Each was written by the first release with its format, and must never be written again."""
    path, again = DATA / f"format_{version}_{kind}.nc", partial(run, model, observe=observe)
    stored, loaded = json.loads(path.with_suffix(".json").read_text()), gg.load(path)
    for name, records in stored["observables"].items():
        table = loaded.to_pandas(name)
        assert table["mean"].tolist() == pytest.approx([r["mean"] for r in records], rel=1e-8)
        errors = np.array([r["sem"] for r in records])
        assert (table["sem"] >= errors * (1 - 1e-4)).all()
        with monkeypatch.context() as patch:  # the stored errors lack the bound for rare links
            patch.setattr("gpugrow._sums.sharp.equations.rare_per_step", lambda *_: 0.0)
            assert gg.load(path).to_pandas(name)["sem"].tolist() == pytest.approx(errors, rel=1e-4)
    (tmp_path / "run.nc").write_bytes(path.read_bytes())
    whole = again(realizations=30)
    assert again(realizations=30, output=tmp_path / "run.nc") == whole
    assert gg.merge([loaded, again(realizations=18, first=12)]) == whole
    with h5py.File(tmp_path / "run.nc") as file:
        assert file.attrs["format_version"] == version


def test_a_plain_run_with_several_links_keeps_format_1(tmp_path):
    run(THREE_LINKS, sharp=False, output=tmp_path / "run.nc")
    with h5py.File(tmp_path / "run.nc") as file:
        assert file.attrs["format_version"] == 1


def test_sharp_and_plain_do_not_mix(tmp_path):
    run(sharp=False, output=tmp_path / "plain.nc")
    before = (tmp_path / "plain.nc").read_bytes()
    with pytest.raises(gg.FileError, match=r"plain against sharp.*--sharp"):
        run(output=tmp_path / "plain.nc")
    with pytest.raises(gg.InputError, match=r"sharp against plain.*all parts of a run or to none"):
        gg.merge([run(seed=2), tmp_path / "plain.nc"])
    assert (tmp_path / "plain.nc").read_bytes() == before


def test_what_cannot_be_sharp_is_refused(cli):
    command = "run --gamma 0.5 --nodes 1e9 --realizations 9 --sharp"
    assert "only degree has" in cli(f"{command} --links 2 --observe degree_pairs", status=2).err
    assert "up to degree 1024" in cli(f"{command} --links 1025 --observe degree", status=2).err
    assert "neither is observed" in cli(f"{command} --observe max_degree", status=2).err
    with pytest.raises(gg.InputError, match="nothing can attach"):
        run(Attachment(Table([1, 1, 1], 0), links=3))
    with pytest.raises(gg.InputError, match="True or False"):
        run(sharp="no")


@pytest.mark.parametrize(
    ("model", "observe", "tip"),
    [
        (MODEL, None, "far smaller errors for degree and degree_pairs"),
        (Attachment(Linear()), "degree", "exact means for degree"),
        (Attachment(Power(1.5)), "degree", None),
        (Attachment(Power(0.5), links=2), BOTH, "far smaller errors for degree"),
        (Attachment(Power(0.5), links=2), "degree_pairs", None),
        (MODEL, "height", None),
    ],
)
def test_a_plain_run_says_if_it_would_gain(model, observe, tip):
    lines = [
        line
        for line in str(run(model, observe=observe, sharp=False)).splitlines()
        if "sharp" in line
    ]
    assert [line.split("would give ")[1] for line in lines] == [tip] * bool(tip)


def test_rtol_uses_the_sharp_error_and_knows_its_limit(caplog):
    result = run(nodes=1000, realizations=None, observe="degree", rtol=1e-6)
    value, error = result["degree"].at(k=1)
    assert 128 < result.realizations < 3000 and error < 1e-6 * value
    assert run(nodes=1000, realizations=None, observe="degree", rtol=1e-14).realizations == 128
    assert "more realizations cannot lower it" in caplog.text


@pytest.mark.slow
def test_the_commands_use_the_sharp_means(cli):
    printed = cli(
        "run --gamma 0.5 --nodes 1e2:1e3:4 --realizations 300 --seed 1 --sharp -o a.nc"
    ).out
    assert "sharp for degree and degree_pairs; plain for all else" in printed
    leaves = gg.load("a.nc")["degree"].at(k=1)
    assert leaves.error < 2e-3 and str(leaves) in printed and str(leaves) in cli("show a.nc").out
    assert leaves.value in cli("export a.nc degree").column("mean")
    assert str(leaves) in cli("compare a.nc").out
    assert "does not fit" in cli("extrapolate a.nc degree:1").out  # 1 / N alone is not enough
    cli("plot a.nc --observe degree -o a.png")
    assert Path("a.png").exists()


@pytest.mark.parametrize("failure", [MemoryError, KeyboardInterrupt])
def test_the_sums_are_on_disk_before_the_means_are_solved_for(
    failure, tmp_path, monkeypatch, caplog
):
    def fail(*arguments):
        raise failure

    options = {"seed": 1, "observe": "degree", "sharp": True}
    with monkeypatch.context() as patched, pytest.raises(failure):
        patched.setattr(Solution, "candidates", fail)
        gg.simulate(MODEL, 200, 100, output=tmp_path / "run.nc", **options)
    assert gg.load(tmp_path / "run.nc") == gg.simulate(MODEL, 200, 100, **options)
    assert ("all sums are safe" in caplog.text) == (failure is MemoryError)

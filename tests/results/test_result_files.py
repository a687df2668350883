import errno
import getpass
import hashlib
import io
import json
import os
import socket
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from enumeration import observables_of
from zoo import MODELS

import gpugrow as gg
from gpugrow._results import result_file
from gpugrow._results.result import run_of

DATA = Path(__file__).parents[1] / "data"
LINEAR = gg.Attachment(gg.Linear())


@pytest.fixture(scope="module")
def result():
    return gg.simulate(LINEAR, [20, 2000], 100, seed=2**64 - 1)


KINDS = ("linear", "gel", "head", "function", "redirection", "two links, repeats")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if name in KINDS else pytest.mark.slow) for name in MODELS]
)
def test_a_file_holds_the_whole_result(name, tmp_path):
    model = MODELS[name]
    result = gg.simulate(model, [10, 90], 70, seed=1, first=5, observe=observables_of(model))
    result.save(tmp_path / "run.nc")
    loaded = gg.load(tmp_path / "run.nc")
    assert loaded == result and loaded.provenance == result.provenance
    assert loaded.to_json() == result.to_json()
    assert loaded.regrow(7) == result.regrow(7)
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]


def test_other_readers_open_it(result, tmp_path):
    result.save(tmp_path / "run.nc")
    with xr.open_dataset(tmp_path / "run.nc", group="degree", engine="h5netcdf") as degree:
        assert degree["mean"].sel(nodes=2000, k=3) == result["degree"].at(k=3).value
    with h5py.File(tmp_path / "run.nc") as file:
        assert file.attrs["seed"] == str(2**64 - 1)
        attributes = str(dict(file.attrs))
    assert all(word in attributes for word in ("redirection", "stream_version", "cpu", "numpy"))
    assert (
        f'"{getpass.getuser()}"' not in attributes and f'"{socket.gethostname()}"' not in attributes
    )


@pytest.mark.parametrize("name", ["tree", "function", "own_observable", "measured"])
def test_files_of_format_1_open_whole(name):
    """These files were written by the first release, and must never be written again."""
    loaded = gg.load(DATA / f"format_1_{name}.nc")
    assert json.loads(loaded.to_json()) == json.loads((DATA / f"format_1_{name}.json").read_text())


def test_a_file_of_format_1_can_be_extended(tmp_path):
    (tmp_path / "run.nc").write_bytes((DATA / "format_1_tree.nc").read_bytes())
    old = gg.load(tmp_path / "run.nc")
    options = {"observe": old.observables, "bins": old.bins}
    extended = gg.simulate(old.model, old.nodes, 150, output=tmp_path / "run.nc", **options)
    assert extended == gg.simulate(old.model, old.nodes, 150, seed=old.seed, **options)


def test_a_file_of_format_2_opens_whole_and_merges():
    """It was written by 0.2.0, and must never be written again."""
    loaded = gg.load(DATA / "format_2_many_seeds.nc")
    stored = json.loads((DATA / "format_2_many_seeds.json").read_text())
    assert json.loads(loaded.to_json()) == stored["export"]
    leaves = loaded.jackknife(lambda r: r["degree"].mean.sel(nodes=30, k=1))
    assert list(leaves) == pytest.approx(stored["jackknife"], rel=1e-12)
    runs = [gg.simulate(LINEAR, 30, 2, seed=seed, observe="degree") for seed in range(51)]
    assert gg.merge([loaded, runs[50]]) == gg.merge(runs)


def test_a_file_with_isolated_start_nodes_opens_whole_and_goes_on():
    """It was written by 0.2.0, and must never be written again."""
    loaded = gg.load(DATA / "format_2_isolated.nc")
    model = gg.Attachment(lambda k: k**0.5 + 2, start=gg.Network([2], [1], nodes=4))
    assert loaded.model.start == model.start
    later = gg.simulate(loaded.model, 30, 10, seed=1, first=20)
    assert gg.merge([loaded, later]) == gg.simulate(model, 30, 30, seed=1)


def test_a_long_ladder_keeps_only_its_filled_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(result_file, "_MANY_SUMS", 10_000)

    def run(count, first=62):
        return gg.simulate(LINEAR, "300:3000:10", count, seed=1, first=first)

    run(3).save(tmp_path / "run.nc")
    loaded = gg.load(tmp_path / "run.nc")
    sums = run_of(loaded).tally["degree_pairs"]
    assert sums.rows.tolist() == [0, 62, 63]
    assert gg.merge([loaded, run(2, 65)]) == run(5)
    with xr.open_dataset(tmp_path / "run.nc", group="degree_pairs") as group:
        assert np.array_equal(group["block_sums"].sum("block")[:, 0], sums.totals)


def test_a_shard_that_records_its_totals_is_extended_again(tmp_path):
    """It was written by 0.2.0, as shard 1/3 of 30 realizations and then of 50."""
    (tmp_path / "run.nc").write_bytes((DATA / "format_1_extended_shard.nc").read_bytes())
    options = {"seed": 1, "observe": "degree", "shard": "1/3", "output": tmp_path / "run.nc"}
    assert gg.simulate(LINEAR, 30, 80, **options).ranges == ((1, 10, 20), (1, 36, 43), (1, 60, 70))


def test_only_several_seeds_need_format_2(result, tmp_path):
    for version, each in enumerate([result, gg.load(DATA / "format_2_many_seeds.nc")], 1):
        each.save(tmp_path / f"{version}.nc")
        with h5py.File(tmp_path / f"{version}.nc") as file:
            assert file.attrs["format_version"] == version


def test_any_damage_is_noticed(result, tmp_path):
    content, path = result_file.encode(run_of(result)), tmp_path / "run.nc"
    places = np.random.default_rng(1).integers(0, len(content), 25).tolist()
    damaged = [content[:place] for place in [0, *places, len(content) - 1]]
    damaged += [content[:p] + bytes([content[p] ^ 1]) + content[p + 1 :] for p in places]
    for bad in damaged:
        path.write_bytes(bad)
        with pytest.raises(gg.FileError, match=r"corrupted|damaged"):
            gg.load(path)


def as_newer_format(content):
    buffer = io.BytesIO(content)
    with h5py.File(buffer, "r+") as file:
        file.attrs["format_version"] = result_file.FORMAT_VERSION + 1
    sealed = buffer.getvalue() + b"gpugrow-sha256:"
    return sealed + hashlib.sha256(sealed).digest()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: content[:-999], "truncated or corrupted"),
        (lambda content: b"k,mean\n1,2\n", "not a gpugrow result"),
        (as_newer_format, "Upgrade gpugrow"),
    ],
)
def test_an_unreadable_file_is_named_and_left_alone(spoil, message, result, cli):
    content = spoil(result_file.encode(run_of(result)))
    Path("run.nc").write_bytes(content)
    for command in ("show run.nc", "run --nodes 20,2000 --realizations 200 -o run.nc"):
        assert message in cli(command, status=2).err
    assert Path("run.nc").read_bytes() == content


def test_saving_never_drops_data_without_force(result, tmp_path):
    path, more = tmp_path / "run.nc", gg.simulate(LINEAR, [20, 2000], 101, seed=result.seed)
    result.save(path)
    more.save(path)
    with pytest.raises(gg.FileError, match=r"100 to 100 .* would be lost"):
        result.save(path)
    result.save(path, force=True)
    assert gg.load(path) == result


def test_a_failed_write_leaves_the_old_file(result, tmp_path, monkeypatch):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    result.save(tmp_path / "run.nc")
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(gg.FileError, match="No space left"):
        gg.simulate(LINEAR, 10, 1).save(tmp_path / "run.nc", force=True)
    assert gg.load(tmp_path / "run.nc") == result
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]


def test_exports_agree_at_full_precision(result, cli):
    result.save("run.nc")
    exported, table = cli("export run.nc degree_pairs"), result.to_pandas("degree_pairs")
    assert exported.out.startswith("nodes,k,k_last,l,l_last,mean,sem\n")
    assert exported.column("mean") == table["mean"].tolist() and min(table["mean"]) > 0
    assert table.groupby("nodes")["mean"].sum().tolist() == pytest.approx([19, 1999])
    rows = json.loads(cli("export run.nc --format json").out)["observables"]["degree_pairs"]
    assert rows == table.to_dict("records")
    dataset = result.to_xarray()
    assert dataset["degree_sem"].sel(nodes=2000, degree_k=1) == result["degree"].at(k=1).error
    dataset.to_netcdf("plain.nc", engine="h5netcdf")


def test_summaries_show_each_observable(result, cli):
    result.save("run.nc")
    first_value = str(result["degree"].at(k=1))
    for text in (cli("show run.nc").out, repr(result), result._repr_html_()):
        assert all(word in text for word in (*result.observables, first_value, str(result.seed)))
    assert first_value in result["degree"]._repr_html_()

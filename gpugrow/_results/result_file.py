"""The result file: NetCDF-4, laid out as docs/file-format.md says."""

from __future__ import annotations

import hashlib
import io
import itertools
import json
import math
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats
from .._base.errors import FileError
from .._base.version import __version__
from .._models.model import first_format, has_isolated_nodes
from .._observables.registry import OBSERVABLES
from .._sums.description import describe, restore
from .._sums.plan import Plan
from .._sums.rung_sums import RungSums
from .._sums.samples import Samples
from .._sums.shards import Shard
from .._sums.spans import Span
from .._sums.statistics import Statistics
from .._sums.summed_run import SummedRun
from .._sums.tally import ALL_BLOCKS, BLOCKS, Integers, Sums, Tally, join_digits

FORMAT_VERSION = 3
# The file ends with this mark and the SHA-256 of all before it. HDF5 readers ignore the two.
_SEAL = b"gpugrow-sha256:"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_PACKING = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
_MANY_SUMS = 2**22  # from which empty blocks are neither written nor kept
_VALUES_AT_ONCE = 2**19

Arrays = dict[str, NDArray[Any]]


def encode(run: SummedRun, solved_names: tuple[str, ...] = ()) -> bytes:
    """The whole file, built in memory so that a full disk cannot trip the HDF5 library.

    Other readers see the sharp means of `solved_names`, and else the plain ones.
    """
    tally, provenance = run.tally, run.provenance
    arrays: Arrays = {"ranges": np.array(tally.spans, dtype=np.uint64)}
    if tally.mixed_sizes is not None:
        arrays["block_sizes"] = tally.mixed_sizes
    if tally.rungs:
        arrays |= {"rung_cells": tally.rungs.cells, "rung_sums": tally.rungs.words}
    definition = json.dumps(_lift_arrays(describe(run.plan), "definition", arrays))
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(
            format="gpugrow result",
            format_version=_oldest_format(run),
            written_by=f"gpugrow {__version__}",
            model=provenance["model"],
            realizations=tally.realizations,
            seed=str(run.seed),
            sampler=run.plan.sampler.name,
            stream_version=run.plan.stream_version,
            origins=json.dumps(provenance["origins"]),
            definition=definition,
        )
        if run.shard:
            file.attrs["shard"] = json.dumps(asdict(run.shard))
        _write_arrays(file.create_group("run"), arrays)
        if tally.samples:
            _write_samples(file["run"].create_group("samples"), run.plan, tally.samples.values)
        for name in run.plan.shapes:
            shown = (
                run.statistics(name) if name in solved_names else Statistics(run.plan, tally, name)
            )
            _write_quantity(file.create_group(name), shown, tally[name])
    buffer.seek(0, os.SEEK_END)
    buffer.write(_SEAL)
    with buffer.getbuffer() as sealed:
        digest = hashlib.sha256(sealed).digest()
    buffer.write(digest)
    return buffer.getvalue()


def _oldest_format(run: SummedRun) -> int:
    """That can hold the run, so that older releases open most files."""
    plan = run.plan
    formats = [plan.sampler.first_format, plan.sharp.first_format(plan.model)]
    formats += [OBSERVABLES[name].first_format for name in plan.layout.observables]
    if plan.model:
        formats.append(3 if plan.beyond_trees else first_format(plan.model))
    has_histogram = any(user.indices for user in plan.user_observables)
    has_isolated = plan.model is not None and has_isolated_nodes(plan.model)
    if has_histogram or has_isolated or run.tally.mixed_sizes is not None:
        formats.append(2)
    if plan.kept:
        formats.append(3)
    return max(formats)


def read_run(path: str | os.PathLike[str]) -> SummedRun:
    try:
        with Path(path).open("rb") as stream:
            if not stream.peek(len(_HDF5_SIGNATURE)).startswith(_HDF5_SIGNATURE):
                raise FileError(f"{path} is not a gpugrow result file, or its start is damaged")
            content = stream.read()
    except FileError:
        raise
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from None
    # Checked first, because the HDF5 library can crash or hang on a damaged file.
    sealed, digest = memoryview(content)[:-32], content[-32:]
    if sealed[-len(_SEAL) :] != _SEAL or hashlib.sha256(sealed).digest() != digest:
        raise FileError(
            f"{path} is truncated or corrupted, or was not written by gpugrow: its checksum does "
            "not match. Restore a copy, or run again"
        )
    with h5py.File(io.BytesIO(content), "r") as file:
        version = int(np.squeeze(file.attrs["format_version"]))
        if version > FORMAT_VERSION:
            raise FileError(
                f"{path} has the newer format {version}, from {_text(file, 'written_by')}; "
                f"gpugrow {__version__} reads formats up to {FORMAT_VERSION}. Upgrade gpugrow"
            )
        return _read(file)


def _read(file: h5py.File) -> SummedRun:
    arrays = file["run"]
    plan = restore(_lower_arrays(json.loads(_text(file, "definition")), arrays))
    sums = {}
    for name in plan.shapes:
        group = file[name]
        rows, blocks = _filled_blocks(group["block_sums"])
        sums[name] = Sums(
            group["cell"][...],
            blocks[..., 0].view(np.int64) if plan.is_count(name) else _from_words(blocks),
            _from_words(group["square_sums"][...]),
            rows,
        )
    spans = tuple(Span(*row) for row in arrays["ranges"][...].tolist())
    origins = frozenset(tuple(origin.items()) for origin in json.loads(_text(file, "origins")))
    sizes = arrays["block_sizes"][...] if "block_sizes" in arrays else None
    shard = json.loads(_text(file, "shard")) if "shard" in file.attrs else None
    shard = shard and Shard(**shard | {"totals": tuple(shard["totals"])})
    rungs = None
    if "rung_cells" in arrays:
        rungs = RungSums(arrays["rung_cells"][...], arrays["rung_sums"][...])
    samples = _read_samples(arrays["samples"], len(plan.kept)) if plan.kept else None
    return SummedRun(plan, Tally(spans, sums, origins, sizes, rungs, samples), shard)


def _write_samples(group: Any, plan: Plan, values: Floats) -> None:
    """Not packed, which would slow every checkpoint. Counts take as few bytes as they need."""
    group.dimensions = {"realization": len(values), "nodes": len(plan.sizes)}
    _write(group, "nodes", ("nodes",), np.array(plan.sizes))
    for place, kept in enumerate(plan.kept):
        own, kind = values[:, :, place], np.dtype(float)
        is_whole = plan.kind(kept.quantity) is not None and kept.unit == 1 and not kept.over
        if is_whole and own.max() < 2**32:
            kind = np.min_scalar_type(int(own.max()))
        stored = group.create_variable(f"value_{place}", ("realization", "nodes"), kind)
        stored.attrs["label"] = kept.label
        for rows in _pieces(own.shape):
            stored[rows] = own[rows].astype(kind)


def _read_samples(group: h5py.Group, count: int) -> Samples:
    shape = group["value_0"].shape
    values = np.empty((*shape, count))
    for place, rows in itertools.product(range(count), _pieces(shape)):
        values[rows, :, place] = group[f"value_{place}"][rows]
    return Samples(values)


def _pieces(shape: tuple[int, ...]) -> list[slice]:
    step = _VALUES_AT_ONCE // shape[1]
    return [slice(first, min(first + step, shape[0])) for first in range(0, shape[0], step)]


def _filled_blocks(stored: h5py.Dataset) -> tuple[NDArray[np.int64], NDArray[np.uint64]]:
    """A long ladder of a few networks has many cells, in few blocks."""
    if stored.size < _MANY_SUMS:
        return ALL_BLOCKS, stored[...]
    step, rows, kept = stored.chunks[0] if stored.chunks else 1, [], []
    for first in range(0, BLOCKS, step):
        some = stored[first : first + step]
        rows.append(first + np.flatnonzero(some.any(axis=(1, 2))))
        kept.append(some[rows[-1] - first])
    return np.concatenate(rows), np.concatenate(kept)


def _text(file: h5py.File, attribute: str) -> str:
    value = file.attrs[attribute]
    return value.decode() if isinstance(value, bytes) else str(value)


def _write_quantity(group: Any, statistics: Statistics, sums: Sums) -> None:
    indices = ("nodes", *(axis.name for axis in statistics.axes))
    blocks, squares = _to_words(sums.blocks), _to_words(sums.squares)
    group.dimensions = dict(zip(indices, statistics.mean.shape, strict=True)) | {
        "cell": len(sums.cells),
        "block": BLOCKS,
        "sum_word": blocks.shape[-1],
        "square_word": squares.shape[-1],
    }
    _write(group, "nodes", ("nodes",), np.array(statistics.sizes))
    for axis in statistics.axes:
        _write(group, axis.name, (axis.name,), axis.first)
        _write(group, f"{axis.name}_last", (axis.name,), axis.last)
    _write(group, "mean", indices, statistics.mean)
    _write(group, "sem", indices, statistics.sem)
    if statistics.is_sharp.any():
        _write(group, "is_sharp", indices, statistics.is_sharp.astype(np.int8))
    _write(group, "cell", ("cell",), sums.cells)
    dimensions, shape = ("block", "cell", "sum_word"), blocks.shape[1:]
    if BLOCKS * math.prod(shape) < _MANY_SUMS:
        all_blocks = np.zeros((BLOCKS, *shape), np.uint64)
        all_blocks[sums.rows] = blocks
        _write(group, "block_sums", dimensions, all_blocks)
    else:  # HDF5 reads zeros where nothing was written
        chunks = (1, min(shape[0], 2**16), shape[1])
        stored = group.create_variable(
            "block_sums", dimensions, np.uint64, chunks=chunks, **_PACKING
        )
        for row, block in zip(sums.rows.tolist(), blocks, strict=True):
            stored[row] = block
    _write(group, "square_sums", ("cell", "square_word"), squares)


def _write(group: Any, name: str, dimensions: tuple[str, ...], values: NDArray[Any]) -> None:
    group.create_variable(name, dimensions, data=values, **(_PACKING if values.size > 256 else {}))


def _write_arrays(group: Any, arrays: Arrays) -> None:
    for name, values in arrays.items():
        dimensions = tuple(f"{name}_{i}" for i in range(values.ndim))
        group.dimensions.update(zip(dimensions, values.shape, strict=True))
        _write(group, name, dimensions, values)


def _lift_arrays(data: Any, name: str, arrays: Arrays) -> Any:
    """Move the arrays out of a description, leaving their names."""
    if isinstance(data, np.ndarray):
        arrays[name] = data
        return {"$array": name}
    if isinstance(data, dict):
        return {key: _lift_arrays(value, f"{name}_{key}", arrays) for key, value in data.items()}
    return data


def _lower_arrays(data: Any, group: h5py.Group) -> Any:
    if not isinstance(data, dict):
        return data
    if "$array" in data:
        return group[data["$array"]][...]
    return {key: _lower_arrays(value, group) for key, value in data.items()}


def _to_words(values: Integers) -> NDArray[np.uint64]:
    """Little-endian 64-bit words of the two's complement, on a new last axis."""
    if values.dtype != object:
        return values.astype(np.uint64)[..., None]
    words = int(np.abs(values).max(initial=0)).bit_length() // 64 + 1
    return np.stack([(values >> 64 * i) & 2**64 - 1 for i in range(words)], -1).astype(np.uint64)


def _from_words(words: NDArray[np.uint64]) -> Integers:
    negative = (words[..., -1] >> np.uint64(63)).astype(object)
    return join_digits(words, 64) - (negative << 64 * words.shape[-1])

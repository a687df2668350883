"""Runs that differ anywhere must not mix, and those that do not must resume."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import gpugrow as gg
from gpugrow._results.result import run_of
from gpugrow._sums.summed_run import SummedRun

LINEAR = gg.Attachment(gg.Linear())


def jitted_table(value):
    table = np.full(50, value)
    return {"model": LINEAR, "observe": {"mine": jax.jit(lambda p: jnp.asarray(table)[p[-1]])}}


def table_in_a_loop(value):
    table = np.full(50, value)
    look_up = jax.jit(lambda i, total: total + jnp.asarray(table)[i])
    return {"model": LINEAR, "observe": {"mine": lambda p: jax.lax.fori_loop(0, 3, look_up, p[1])}}


def seeded_key(value):
    key = jax.random.key(value)
    return {"model": LINEAR, "observe": {"mine": jax.jit(lambda p: jax.random.uniform(key))}}


def callback(value):
    class Settings:
        factor = value

    def in_python(parents):
        return np.float32(Settings.factor * parents.max())

    def mine(parents):
        shape = jax.ShapeDtypeStruct((), np.float32)
        return jax.pure_callback(in_python, shape, parents.astype("i4"), vmap_method="sequential")

    return {"model": LINEAR, "observe": mine}


def late_ageing(value):
    def choose(net, random):
        return net.by_weight(random, ageing=lambda age: np.where(age > 66_000, 1 / value, 1))

    return {"model": gg.Rule(choose, weight=lambda k, mark: k), "nodes": 70_000}


def far_weight(value):
    return {"model": gg.Attachment(lambda k: value if k == 66_001 else k), "nodes": 70_000}


def run(make, value, count, **more):
    given = {"nodes": 50, "observe": "degree", "seed": 1} | make(value) | more
    return gg.simulate(realizations=count, **given)


@pytest.mark.parametrize(
    "make",
    [
        jitted_table,
        far_weight,
        *(
            pytest.param(make, marks=pytest.mark.slow)
            for make in (table_in_a_loop, seeded_key, callback, late_ageing)
        ),
    ],
)
def test_a_change_anywhere_keeps_runs_apart(make, tmp_path, caplog):
    path = tmp_path / "run.nc"
    run(make, 1, 2, output=path)
    with pytest.raises(gg.FileError, match="different run"):
        run(make, 100, 4, output=path)
    with pytest.raises(gg.InputError, match="cannot merge"):
        gg.merge([path, run(make, 100, 2, seed=2)])
    assert run(make, 1, 4, output=path).realizations == 4 and "fingerprint" not in caplog.text


def test_a_file_without_the_second_fingerprint_resumes_and_merges_with_a_warning(tmp_path, caplog):
    new = run_of(run(jitted_table, 1, 2))
    users = tuple(replace(user, contents="") for user in new.plan.user_observables)
    old = gg.Result(SummedRun(replace(new.plan, user_observables=users), new.tally))
    old.save(tmp_path / "old.nc")
    assert run(jitted_table, 1, 4, output=tmp_path / "old.nc")["mine"].at().value == 1
    assert "only part of a fingerprint" in caplog.text
    with pytest.raises(gg.InputError, match="cannot merge"):
        gg.merge([old, run(jitted_table, 1, 2, seed=2), run(jitted_table, 100, 2, seed=3)])

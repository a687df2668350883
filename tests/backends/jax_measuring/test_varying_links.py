"""JAX measures a batch with offsets as the engine does."""

import jax
import jax.numpy as jnp
import pytest

import gpugrow as gg
from gpugrow._backends.cpu.engine import EngineGrower, EngineMeasurer
from gpugrow._backends.cpu.with_jax import OwnMeasurer
from gpugrow._backends.jax_measuring.measurer import JaxMeasurer
from gpugrow._backends.runner import Runner
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span
from gpugrow._sums.summed_run import SummedRun


def links(parents):
    return jnp.sum(parents >= 0)


@pytest.mark.slow
def test_built_in_observables_and_the_users_own():
    model = gg.Attachment(gg.Linear(1), links={1: 0.5, 3: 0.5})
    plan = make_plan(model, [20, 60], ["degree,degree_pairs,age_degree,max_degree", links])
    on_cpu, in_jax = (
        Runner("cpu", EngineGrower(plan, 5), measurers).run(Span(1, 3, 13))
        for measurers in (
            [EngineMeasurer(plan, model.start), OwnMeasurer(plan, 3)],
            [JaxMeasurer(plan, jax.devices("cpu")[0])],
        )
    )
    run = SummedRun(plan, in_jax)
    pairs = run.statistics("degree_pairs").mean.sum(axis=(1, 2))
    assert in_jax.same_sums(on_cpu) and run.statistics("links").mean == pytest.approx(pairs)

"""Any grower goes with any measurer."""

from dataclasses import replace

import pytest
from gpugrow_kernels import _native

import gpugrow as gg
from gpugrow._backends.cpu.engine import EngineGrower, EngineMeasurer
from gpugrow._backends.cpu.runners import cpu_runners
from gpugrow._backends.runner import Runner
from gpugrow._observables.registry import OBSERVABLES
from gpugrow._sums.conservation import broken_law
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span


def test_the_engine_counts_every_observable():
    assert set(_native.OBSERVABLES) == set(OBSERVABLES)


@pytest.mark.parametrize("observe", ["degree", "degree,degree_pairs,age_degree,triangles"])
def test_networks_whose_nodes_bring_varying_numbers_of_links(observe):
    model, span = gg.Attachment(gg.Uniform(), links={0: 0.2, 1: 0.3, 3: 0.5}), Span(1, 3, 15)
    plan = make_plan(model, [20, 30, 40, 50, 55, 60], observe)
    tally = Runner("cpu", EngineGrower(plan, 5), [EngineMeasurer(plan, model.start)]).run(span)
    assert tally.same_sums(cpu_runners(plan, 1, span.size)[0].run(span))
    assert broken_law(plan, tally) is None
    equal_links = replace(plan, model=gg.Attachment(gg.Uniform(), links=3))
    assert "the sum of" in broken_law(equal_links, tally)

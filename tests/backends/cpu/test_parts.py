"""Any grower goes with any measurer."""

from dataclasses import replace

import numpy as np
import pytest
from gpugrow_kernels import _native
from varying_links import NODES, Varying, VaryingGrower

import gpugrow as gg
from gpugrow._backends.cpu.engine import EngineMeasurer
from gpugrow._backends.one_network import first_network
from gpugrow._backends.runner import Runner
from gpugrow._observables.registry import OBSERVABLES
from gpugrow._sums.conservation import broken_law
from gpugrow._sums.plan import make_plan
from gpugrow._sums.spans import Span
from gpugrow._sums.summed_run import SummedRun


def test_the_engine_counts_every_observable():
    assert set(_native.OBSERVABLES) == set(OBSERVABLES)


@pytest.mark.parametrize("observe", ["degree", "degree,degree_pairs,age_degree,max_degree"])
def test_networks_whose_nodes_bring_varying_numbers_of_links(observe):
    model, span = Varying(), Span(1, 3, 15)
    plan = make_plan(model, [20, 30, 40, 50, 55, NODES], observe)
    tally = Runner("cpu", VaryingGrower(), [EngineMeasurer(plan, model.start)]).run(span)
    result = gg.Result(SummedRun(plan, tally))
    assert broken_law(plan, tally) is None
    equal_links = replace(plan, model=gg.Attachment(gg.Uniform(), links=3))
    assert "the sum of" in broken_law(equal_links, tally)
    for nodes in (20, NODES):
        degrees, pairs = np.zeros(10), 0
        for index in range(span.first, span.stop):
            networks = VaryingGrower().grow(span._replace(first=index), None).networks
            networks = networks._replace(offsets=networks.offsets[: nodes - model.start.nodes + 1])
            network = first_network(networks, model.start, nodes)
            k = np.bincount(network.to_edges().ravel(), minlength=nodes)
            degrees += np.bincount(k, minlength=11)[1:11]
            pairs += np.sum((k[network.sources] == 2) & (k[network.targets] == 4))
        assert result["degree"].mean.sel(nodes=nodes).values[:10] == pytest.approx(degrees / 12)
        if "degree_pairs" in result:
            assert result["degree_pairs"].mean.sel(nodes=nodes, k=2, l=4) == pairs / 12 > 0

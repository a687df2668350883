"""Start graphs with isolated nodes, which a kernel with A_0 > 0 may link to."""

from pathlib import Path

import numpy as np
import pytest
from enumeration import ANY_OBSERVABLES, by_index, exact_moments, largest_z
from scipy.stats import norm
from zoo import samplers_of, slow

import gpugrow as gg

Z_LIMIT = norm.isf(1e-3 / 2000 / 2)
START = gg.Network([2], [1], nodes=4)
FAMILIES = {
    "linear": lambda e: gg.Attachment(gg.Linear(0.5 + e), start=START),
    "power": lambda e: gg.Attachment(gg.Power(1.5, offset=0.5 + e), start=START),
    "no link": lambda e: gg.Attachment(lambda k: 1 + e + k * k, start=gg.Network([], [], nodes=3)),
    "two links": lambda e: gg.Attachment(gg.Linear(1 + 2 * e), links=2, start=START),
    "repeats": lambda e: gg.Attachment(gg.Linear(1 + 2 * e), links=2, repeats=True, start=START),
}


def shown_moments(model):
    """A result has no bin for degree 0."""
    hidden = ("degree", "age_degree", "age_sum")
    return {k: v for k, v in exact_moments(model, 7).items() if k[0] not in hidden or k[-1]}


@pytest.mark.parametrize("name", FAMILIES)
def test_against_all_histories(name):
    model, wrong = FAMILIES[name](0), FAMILIES[name](0.05)
    for sampler in samplers_of(model):
        for observe in (ANY_OBSERVABLES, ("degree", "max_degree")):
            result = gg.simulate(model, 7, 300_000, seed=1, observe=observe, sampler=sampler)
            assert largest_z(result, shown_moments(model)) < Z_LIMIT
            assert largest_z(result, shown_moments(wrong)) > Z_LIMIT
    for key, mean in by_index(gg.theory.exact(model, "degree", 7).rename("degree")).items():
        assert mean == pytest.approx(shown_moments(model)[key][0])
    assert gg.compare(result).verdict == "agrees"


@pytest.mark.parametrize("name", list(map(slow, FAMILIES)))
def test_every_backend_gives_the_same_bits(name, device_backend):
    for observe in (None, "degree"):
        found, expected = (
            gg.simulate(
                FAMILIES[name](0), [4, 6, 300], 20, seed=1, observe=observe, backend=backend
            )
            for backend in (device_backend, "cpu")
        )
        assert found == expected


@pytest.mark.slow
def test_a_hub_past_the_table_has_the_weight_of_its_formula():
    formula = gg.Power(1.5, offset=0.5)
    tabulated = gg.Table(formula(np.arange(1, 2**17)))
    networks = [
        gg.grow(gg.Attachment(kernel, start=START), 1e5, seed=1)
        for kernel in (formula, lambda k: tabulated.values[k - 1] if k else 0.5)
    ]
    assert networks[0].degrees.max() > 2**16 + 1000
    assert networks[0] == networks[1]


def test_a_file_keeps_the_nodes_and_their_weight(tmp_path):
    def run(weight, first):
        model = gg.Attachment(lambda k: k or weight, start=START)
        return gg.simulate(model, 9, 5, seed=1, first=first)

    run(1, 0).save(tmp_path / "run.nc")
    stored = gg.load(tmp_path / "run.nc")
    assert stored.model.start == START
    assert stored.regrow(3) == run(1, 0).regrow(3)
    assert gg.merge([stored, run(1, 5)]).realizations == 10
    with pytest.raises(gg.InputError):
        gg.merge([stored, run(2, 5)])


def test_what_cannot_use_them_says_so():
    for kernel in (gg.Linear(), gg.Power(-1), gg.Table([1, 2], 1), lambda k: 1 / k):
        with pytest.raises(gg.InputError, match=r"node 0 .* gives degree 0 no weight"):
            gg.Attachment(kernel, start=START)
    with pytest.raises(gg.InputError, match=r"node 0 .* needs a tree"):
        gg.Redirection(0.5, start=START)
    with pytest.raises(gg.InputError, match="without isolated nodes"):
        gg.simulate(FAMILIES["power"](0), 100, 100, sharp=True)


def test_a_table_may_weigh_degree_0(cli):
    START.save("start.gml")
    Path("weights").write_text("k,A_k\n0,0.25\n1,2\n2,5\n")
    cli(
        "run --start start.gml --kernel-table weights --beyond last --nodes 30 "
        "--realizations 9 -o a.nc"
    )
    stored = gg.load("a.nc")
    model = gg.Attachment(lambda k: [0.25, 2, 5][min(k, 2)], start=START)
    assert stored.regrow(3) == gg.grow(model, 30, seed=stored.seed, index=3)

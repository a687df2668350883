"""Fitness from a continuous law, and rules that name themselves."""

import math
from pathlib import Path

import h5py
import numpy as np
import pytest
from oracles import uniform_fitness_leaves
from scipy import stats
from zoo import run, slow

import gpugrow as gg

DATA = Path(__file__).parents[2] / "data"
LAWS = {
    "exponential": stats.expon(),
    "power tail": stats.pareto(1.5),
    "condensing": stats.beta(1, 3),
    "kink": stats.triang(0.3, 1, 2),
    "narrow": stats.uniform(1, 1e-6),
    "gamma": stats.gamma(0.3),
    "log-normal": stats.lognorm(2),
    "cut": stats.truncnorm(-2, np.inf, 2),
}


@pytest.mark.parametrize("name", [*list(LAWS)[:4], *map(slow, list(LAWS)[4:])])
def test_each_mark_is_the_quantile_of_its_draw(name):
    model = gg.Fitness(LAWS[name])
    shares = 1 - gg.grow(gg.Fitness("uniform"), 20_000, seed=1).marks
    shares = (np.floor(shares * 2**52) + 0.5) / 2**52
    scale = LAWS[name].median()
    marks = gg.grow(model, 20_000, seed=1).marks
    assert np.allclose(marks, LAWS[name].ppf(shares), rtol=1e-10, atol=1e-13 * scale)
    firsts, inverse_lengths, *coefficients = model.values.table.T  # as far as either tail goes
    at_firsts = np.polyval(coefficients, -0.5)
    assert np.allclose(at_firsts, LAWS[name].ppf((firsts + 0.5) / 2**52), 1e-10, 1e-13 * scale)
    assert (1 / inverse_lengths).sum() == 2**52


@pytest.mark.parametrize(("power", "is_right"), [(1, True), (1.15, False)])
def test_a_quantile_function_grows_the_exact_law(power, is_right):
    model = gg.Fitness(lambda u: math.pow(u, power))
    value, error = run(model, 4, 10**6, observe="degree")["degree"].at(k=1)
    assert (abs(value - uniform_fitness_leaves()) < 3.5 * error) == is_right


def test_several_links_follow_it_as_they_do_a_list():
    options = {"nodes": 30, "realizations": 20_000, "observe": "degree"}
    listed = run(gg.Fitness([1, 4], links=2), seed=2, **options)
    for high, is_right in ((4, True), (5, False)):
        model = gg.Fitness(lambda u, high=high: np.where(u < 0.5, 1, high), links=2)
        assert gg.compare(run(model, **options), listed).agrees == is_right


@pytest.mark.slow
def test_every_backend_and_the_rule_give_the_same_bits(device_backend):
    model = gg.Fitness(stats.expon())
    assert run(model, backend=device_backend) == run(model, backend="cpu")
    as_rule = gg.grow(gg.Fitness(stats.expon(), lambda k: k), 3000, seed=1)
    compiled = gg.grow(model, 3000, seed=1)
    assert as_rule == compiled and np.array_equal(as_rule.marks, compiled.marks)


def test_a_stored_law_opens_whole_and_goes_on(tmp_path):
    """It was written by 0.3.0, and must never be written again."""
    old = gg.load(DATA / "format_3_fitness_law.nc")
    assert str(old.model) == "fitness drawn from square, A_k = k, start: dimer"
    assert (
        old
        == run(old.model, 50, 20, observe="degree")
        == run(gg.Fitness(np.square), 50, 20, observe="degree")
    )
    old.save(tmp_path / "run.nc")
    with h5py.File(tmp_path / "run.nc") as file:
        assert file.attrs["format_version"] == 3


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.norm(1, 0.2), "Cut its tail"),
        (stats.beta, "Freeze a SciPy law"),
        (stats.expon().pdf, "not the density"),
        (lambda u: u.astype(np.float32), "too rough"),
        (lambda u: 0 * u, "above zero"),
        (3, "quantile function; not 3"),
    ],
)
def test_bad_laws(law, message):
    with pytest.raises(gg.InputError, match=message):
        gg.Fitness(law)


@pytest.mark.slow
def test_a_rules_parameters_reach_legends_sweeps_and_tables(cli):
    import jax.numpy as jnp
    from matplotlib.figure import Figure

    def rule(r, **labels):
        def choose(net, random):
            return jnp.where(random.uniform() < r, 0, random.below(net.nodes))

        return gg.Rule(choose, **labels)

    for r in (0.1, 0.2):
        run(rule(r, name="to the root", parameters={"root_share": r}), output=f"{r}.nc")
    assert (
        str(gg.load("0.1.nc").model) == "the rule to the root with root_share = 0.1, start: dimer"
    )
    ax = gg.plot.sweep(["0.1.nc", "0.2.nc"], "degree:1", ax=Figure().subplots())
    assert (
        ax.containers[0].lines[0].get_xdata().tolist() == [0.1, 0.2] and "share" in ax.get_xlabel()
    )
    ax.figure.savefig("sweep.png")
    assert (
        "= 0.2"
        in gg.plot.figure(["0.1.nc", "0.2.nc"], "degree").axes[0].get_legend_handles_labels()[1][1]
    )
    assert set(cli("export 0.1.nc 0.2.nc degree").column("root_share")) == {0.1, 0.2}
    assert run(rule(0.1), realizations=9, output="0.1.nc").realizations == 9  # labels are no law
    with pytest.raises(gg.FileError, match="fingerprint"):
        run(rule(0.3, name="to the root", parameters={"root_share": 0.2}), output="0.2.nc")
    with pytest.raises(gg.InputError, match="finite number"):
        rule(0.1, parameters={"r": "high"})


def test_a_stored_rule_keeps_its_parameters():
    """It was written by 0.3.0, and must never be written again."""
    model = gg.load(DATA / "format_3_named_rule.nc").model
    assert (model.name, model.parameters) == ("uniform", {"r": 0.25})

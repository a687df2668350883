"""The presets against their definitions. Each test must reject a slightly wrong parameter."""

import inspect
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import released
from enumeration import exact_moments, largest_z, observables_of
from scipy.stats import norm
from zoo import LINEAR, slow

import gpugrow as gg
from gpugrow import Ageing, Choice, EnhancedRedirection, Fitness, IsotropicRedirection, Power

# This file tests fewer than 5000 bins, and all together may fail by chance once in a thousand.
Z_LIMIT = norm.isf(1e-3 / 5000 / 2)

# name: (the model, a slightly wrong one)
QUICK = {
    "isotropic": (IsotropicRedirection(0.5), IsotropicRedirection(0.52)),
    "enhanced": (EnhancedRedirection(1), EnhancedRedirection(1.05)),
    "choice": (Choice(2), Choice(3)),
    "fitness": (Fitness([1, 2]), Fitness([1, 2.3])),
    "ageing": (Ageing(1), Ageing(1.03)),
}
OTHERS = {
    "isotropic, 1": (IsotropicRedirection(1), IsotropicRedirection(0.98)),
    "isotropic, loop": tuple(IsotropicRedirection(r, start="self-loop") for r in (0.7, 0.73)),
    "isotropic, star": tuple(IsotropicRedirection(r, start="star:4") for r in (0.7, 0.72)),
    "enhanced, loop": tuple(EnhancedRedirection(p, start="self-loop") for p in (0.5, 0.53)),
    "choice, min": (Choice(3, "min"), Choice(4, "min")),
    "fitness, power": (Fitness([1, 2], Power(0.5)), Fitness([1, 2], Power(0.54))),
    "fitness, far apart": (Fitness([1, 50]), Fitness([1, 30])),
    "fitness, loop": tuple(Fitness([1, f], start="self-loop") for f in (3, 3.5)),
    "ageing, steep": (Ageing(4, Power(2)), Ageing(4.1, Power(2))),
    "ageing, rising": (Ageing(-1.5), Ageing(-1.55)),
    "ageing, capped": tuple(Ageing(a, gg.Table([1, 2], 0), start="star:3") for a in (2, 2.05)),
}


@pytest.mark.parametrize("name", ["isotropic", *map(slow, [*list(QUICK)[1:], *OTHERS])])
def test_every_observable_against_all_histories(name):
    model, wrong = (QUICK | OTHERS)[name]
    result = gg.simulate(model, 7, 300_000, seed=1, observe=observables_of(model))
    assert largest_z(result, exact_moments(model, 7)) < Z_LIMIT
    assert largest_z(result, exact_moments(wrong, 7)) > Z_LIMIT


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (IsotropicRedirection(0.5), (4.241601562, 1.443619792, 1.049592195, 2.677105035)),
        (EnhancedRedirection(1), (4.808898534, 0.932946566, 0.736794946, 3.5)),
        (Choice(2), (4.329074074, 1.250239198, 1.003425926, 2.695667438)),
        (Fitness([1, 2]), (4.391894665, 1.275527014, 0.971932891, 2.708878564)),
        (Ageing(1), (3.808880575, 1.913774382, 1.158365721, 1.865435587)),
    ],
    ids=str,
)
def test_the_histories_give_the_reference_values(model, expected):
    keys = ("degree", 1), ("degree", 2), ("degree_pairs", 1, 2), ("mean_root_degree",)
    assert [exact_moments(model, 7)[key][0] for key in keys] == pytest.approx(expected, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "gamma"),
    [(Ageing(0), 1), (Fitness([3]), 1), (Fitness([2], Power(1.2)), 1.2), (Choice(1), 0)],
    ids=str,
)
def test_special_cases_are_plain_attachment_in_large_networks(model, gamma):
    result = gg.simulate(model, 2000, 4000, seed=1)
    assert gg.compare(result, gg.Attachment(Power(gamma)), alpha=1e-4).verdict == "agrees"
    assert gg.compare(result, gg.Attachment(Power(gamma + 0.02))).verdict == "disagrees"


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [-1, 0.7, 2])
def test_ageing_in_deep_trees_of_sums_against_a_plain_sum(alpha):
    def plain(power):
        import jax.numpy as jnp

        def choose(net, random):
            age = jnp.maximum(net.nodes - jnp.arange(len(net.degrees)), 1)
            sums = jnp.cumsum(net.degrees * age ** -float(power))
            return (sums <= random.uniform() * sums[-1]).sum()

        return gg.simulate(gg.Rule(choose), 150, 6000, seed=2)

    result = gg.simulate(Ageing(alpha), 150, 50_000, seed=1)
    assert gg.compare(result, plain(alpha), alpha=1e-4).verdict == "agrees"
    assert gg.compare(result, plain(alpha + 0.1)).verdict == "disagrees"


@pytest.mark.slow
def test_a_uniform_fitness():
    """Nodes 2 and 3 take the same target; with equal fitnesses, they do so half the time."""
    a, b, c = np.meshgrid(*[(np.arange(200) + 0.5) / 200] * 3, sparse=True)
    chance = np.mean(2 * a / (a + b) * 2 * a / (2 * a + b + c))
    found = gg.simulate(Fitness("uniform"), 4, 400_000, seed=1, observe="max_degree")
    value, error = found["max_degree"].at(k=3)
    assert abs(value - chance) < Z_LIMIT * error < abs(value - 0.5)


@pytest.mark.parametrize("name", QUICK)
def test_no_theory_answers_for_a_preset(name, cli):
    model = QUICK[name][0]
    for function in (getattr(gg.theory, each) for each in gg.theory.__all__):
        parameters = inspect.signature(function).parameters.values()
        names = [each.name for each in parameters if each.kind != each.KEYWORD_ONLY]
        if names[:1] != ["model"] or function is gg.theory.regime:
            continue
        if name == "fitness" and function in (gg.theory.exact, gg.theory.exact_covariance):
            continue
        given = {"observable": "degree", "nodes": 10, "x": 0.5}
        arguments = [given.get(n, 2) for n in names[1:]]
        with pytest.raises(gg.NoTheoryError, match="no theory for"):
            function(model, *arguments)
    assert gg.theory.regime(model).startswith("unknown")


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        slow("--choice min:3", Choice(3, "min")),
        slow("--isotropic 0.5 --start star:3", IsotropicRedirection(0.5, start="star:3")),
        slow("--enhanced 0.75", EnhancedRedirection(0.75)),
        slow("--fitness 1,2 --gamma 0.5", Fitness([1, 2], Power(0.5))),
        slow("--fitness uniform", Fitness("uniform")),
        slow("--ageing 2 --head 0.5", Ageing(2, gg.Table([0.5], gg.Linear()))),
    ],
)
def test_the_command_line_and_the_file(flags, model, cli):
    assert str(model) in cli(f"run {flags} --nodes 30 --realizations 9 --seed 1 -o a.nc").out
    loaded = gg.load("a.nc")
    assert loaded.model == model and loaded == gg.simulate(model, 30, 9, seed=1)
    assert (
        cli("grow --from a.nc --index 4").out
        == cli(f"grow {flags} --nodes 30 --seed 1 --index 4").out
    )
    assert "no theory for" in cli(f"theory degree {flags}", status=2).err
    if isinstance(model, Fitness):
        assert "degree against exact finite-size mean" in cli("compare a.nc").out
    else:
        assert "no reference" in cli("compare a.nc", status=2).err


@pytest.mark.slow
def test_sweeps_plots_and_fits(cli):
    cli(
        "run --isotropic 0.2,0.5,0.8 --nodes 30:300:3 --realizations 500 --seed 1 "
        "-o r{isotropic}.nc"
    )
    cli("plot r0.2.nc r0.5.nc r0.8.nc -o overlay.png")
    ax = gg.plot.sweep(["r0.2.nc", "r0.5.nc", "r0.8.nc"], "degree:1")
    assert ax.get_xlabel() == "$r$" and ax.lines[0].get_xdata().tolist() == [0.2, 0.5, 0.8]
    assert gg.extrapolate("r0.2.nc", lambda r: r["degree"].density.sel(k=1)).limit.value > 0.5
    assert "verdict: agrees" in cli("compare r0.5.nc --isotropic 0.5").out
    assert "verdict: disagrees" in cli("compare r0.5.nc --isotropic 0.55", status=1).out
    assert not gg.compare("r0.5.nc", LINEAR).agrees


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--isotropic 1.5", "must lie in [0, 1]"),
        ("--enhanced -1", "must be zero or more"),
        ("--choice 2", "max:D or min:D"),
        ("--choice max:0", "at least 1"),
        ("--fitness 1,0", "a fitness must lie in"),
        ("--fitness normal", "or 'uniform'"),
        ("--choice max:2 --links 2", "drop --links"),
        ("--choice max:2 --gamma 2", "drop --gamma"),
        ("--ageing 1 --start triangle", "needs a tree"),
        ("--ageing 1 --sharp", "Run without --sharp"),
        ("--ageing 1 --sampler classes", "only the sampler 'rule'"),
    ],
)
def test_bad_flags(flags, message, cli):
    assert message in cli(f"run --nodes 9 --realizations 2 {flags}", status=2).err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Ageing(1, gg.Table([1, 2])), "the table of A_k ends"),
        (Fitness([1, 2], gg.Table([1, 2])), "the table of A_k ends"),
        (Fitness([1e-100], gg.Table([1e-223, 1.2e-223, 0])), "nothing can attach any more"),
        (Fitness([1e100], gg.Table([1, 1e250, 1, 0])), "overflow"),
        (Ageing(1, lambda k: 2 - k * k), "negative"),
        (Fitness([1], lambda k: k - 1), "nothing can attach in the start graph"),
        (Ageing(1, gg.Table([0, 1, 0], 0), start="star:3"), "nothing can attach any more"),
    ],
    ids=str,
)
def test_bad_kernels(model, message):
    with pytest.raises(gg.InputError, match=message):
        gg.simulate(model, 50, 20, seed=1)


@pytest.mark.slow
def test_ageing_that_finds_no_target_speaks_of_its_own_parameters():
    capped = gg.Table([1, 1, 0], gg.Linear())
    with pytest.raises(gg.InputError, match="Take alpha between -10 and 10"):
        gg.simulate(Ageing(-20, capped), 1e4, 2, seed=1)
    assert gg.grow(Ageing(-10, capped), 1e4, seed=1).degrees.max() == 3


@pytest.mark.slow
@pytest.mark.parametrize("pick", ["max", "min"])
def test_a_choice_among_many_draws_as_one_among_few_does(pick, monkeypatch):
    at_once = gg.grow(Choice(14, pick), 500, seed=1)
    for module in ("_models.rules.draws", "_backends.rules.steps"):
        monkeypatch.setattr(f"gpugrow.{module}.MOST_UNROLLED_DRAWS", 100)
    assert np.array_equal(gg.grow(Choice(14, pick), 500, seed=1).parents, at_once.parents)


@pytest.mark.parametrize("model", [EnhancedRedirection(1), Ageing(1)], ids=str)
def test_memory_is_checked_before_tables_are_made(model, monkeypatch):
    monkeypatch.setattr("gpugrow._base.resources.usable_memory", lambda: 10**9)
    gg.grow(Choice(1), 3, seed=1)  # so that loading JAX does not count
    tracemalloc.start()
    try:
        with pytest.raises(gg.InputError, match="Grow fewer nodes"):
            gg.simulate(model, 1e8, 2, seed=1)
        assert tracemalloc.get_traced_memory()[1] < 10**8
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", released.PRESETS)
def test_stored_files_of_0_2_resume_with_the_same_draws(name, tmp_path):
    def run(count, **options):
        model = released.PRESETS[name]
        return gg.simulate(model, 40, count, seed=1, observe="degree,leader", **options)

    stored = shutil.copy(Path(released.__file__).parent / "data" / f"format_2_{name}.nc", tmp_path)
    assert gg.load(stored).realizations == 12 and run(24, output=stored) == run(24)

"""Histograms of the user's, held to the built-in observables that count the same."""

import numpy as np
import pytest
from zoo import LINEAR, MODELS, slow

import gpugrow as gg
from gpugrow import Histogram

BINS = gg.Bins(unit=6, per_octave=2, pair_unit=3, pair_per_octave=1)


def pairs(net):
    import jax.numpy as jnp

    return net.degrees, jnp.where(net.parents < 0, -1, net.degrees[net.parents])


TWINS = {
    "degree": Histogram(lambda net: net.degrees, "own_degree", indices="k"),
    "degree_pairs": Histogram(pairs, indices=("k", "l")),
    "in_component": Histogram(lambda net: net.in_component_sizes, "sizes", indices="s"),
    "out_component": Histogram(lambda net: net.depths + 1, "paths", indices="s"),
}


def assert_twins(result, names):
    for name in names:
        own = result[TWINS[name].name].to_pandas()
        assert own.equals(result[name].to_pandas())


@pytest.mark.parametrize(
    ("name", "backend"),
    [
        ("sub-linear", "cpu"),
        slow("self-loop", "cpu"),
        slow("star", "jax"),
        slow("self-loop", "jax"),
    ],
)
def test_they_equal_the_built_in_observables(name, backend, tmp_path):
    def run(count, **options):
        options |= {"observe": [*TWINS, *TWINS.values()], "bins": BINS, "backend": backend}
        return gg.simulate(MODELS[name], [9, 300], count, seed=1, first=61, **options)

    result = run(70, output=tmp_path / "run.nc")
    assert_twins(result, TWINS)
    assert gg.load(tmp_path / "run.nc") == result
    gap = result.jackknife(lambda r: r["paths"].mean.sel(s=2) - r["out_component"].mean.sel(s=2))
    assert not gap.value.any() and not gap.error.any()
    assert "sizes: nodes by s" in str(result) and "per node" in str(result["sizes"])


@pytest.mark.slow
def test_with_several_links_there_are_only_degrees():
    model = MODELS["two links, repeats"]
    assert_twins(gg.simulate(model, 99, 9, observe=["degree", TWINS["degree"]]), ["degree"])
    with pytest.raises(gg.InputError, match="needs a tree, but each new node brings 2"):
        gg.simulate(model, 99, 9, observe=TWINS["out_component"])


@pytest.mark.slow
def test_marks_comparisons_and_plots():
    by_fitness = Histogram(lambda net: (net.marks > 1, net.degrees), "both", indices=("fit", "k"))
    children = Histogram(lambda net: net.degrees - 1, "children")

    def run(values, seed):
        return gg.simulate(gg.Fitness(values), 500, 400, seed=seed, observe=[by_fitness, children])

    result = run([1, 2], 1)
    both = result["both"].mean.sel(nodes=500)
    assert both.sum() == pytest.approx(500) and both.sel(fit=1).sum() == pytest.approx(250, abs=3)
    assert both.sel(fit=0, k=1) > 1.2 * both.sel(fit=1, k=1)
    assert (
        gg.compare(result, run([1, 2], 2)).agrees and not gg.compare(result, run([1, 3], 2)).agrees
    )
    points = gg.plot.figure(result).axes[-1].lines[0]
    assert points.get_xydata()[0].tolist() == [0, result["children"].at(value=0).value / 500]


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda net: net.degrees / 2, {}, r"returned float64\[9\].*astype"),
        (lambda net: net.degrees[1:], {}, "an integer for each node"),
        (lambda net: (net.degrees,) * 3, {}, "or a tuple of two"),
        (lambda net: net.degrees, {"indices": ("a", "b")}, "one array for each of"),
        (lambda net: net.degrees, {"indices": "mean"}, "cannot be named"),
        (lambda net: np.random.randint(2, size=9), {}, "same for every node and network"),
        (lambda net: net.marks, {}, "needs a model with marks"),
        (lambda net: net.sizes, {}, "net has nodes, parents"),
        (lambda net: net.degrees * 100, {}, r"above 9 .*largest="),
        slow(lambda net: -1 - net.degrees, {}, "below -1"),
    ],
)
def test_a_bad_histogram_gets_the_way_out(function, options, message):
    with pytest.raises(gg.InputError, match=message):
        gg.simulate(LINEAR, 9, 2, observe=Histogram(function, "own", **options))


@pytest.mark.slow
def test_large_values_and_a_histogram_that_counts_nothing():
    large = Histogram(lambda net: net.degrees << 40, "large", largest=2**50)
    result = gg.simulate(
        LINEAR, 99, 9, observe=["degree", large, Histogram(lambda net: 0 * net.degrees - 1, "none")]
    )
    assert tuple(result["large"].at(value=2**40)) == tuple(result["degree"].at(k=1))
    assert not result["none"].mean.any() and gg.plot.figure(result).axes


def test_a_function_may_still_be_named_root_degree(tmp_path):
    def root_degree(parents):
        return (parents == 0).sum()

    own = gg.simulate(
        LINEAR, 50, 99, seed=1, observe=["degree", root_degree], output=tmp_path / "a.nc"
    )
    built_in = gg.simulate(LINEAR, 50, 99, seed=1, observe="degree,root_degree")
    assert tuple(own["root_degree"].at()) == tuple(built_in["mean_root_degree"].at())
    assert "root_degree\n" in str(gg.load(tmp_path / "a.nc"))
    assert (
        list(gg.compare(own, built_in)) == list(gg.compare(own)) == ["degree", "degree_square_sum"]
    )
    with pytest.raises(gg.InputError, match="is taken"):
        gg.simulate(LINEAR, 50, 9, observe=["root_degree", root_degree])


@pytest.mark.slow
def test_own_observables_use_all_threads_and_keep_sharp_means_and_bits(monkeypatch):
    def run(**options):
        observe = ["degree", {"last": lambda parents: parents[-1] / 3}, TWINS["degree"]]
        return gg.simulate(
            MODELS["sub-linear"], 400, 333, seed=1, observe=observe, sharp=True, **options
        )

    whole = run(backend="jax")
    monkeypatch.setattr("gpugrow._backends.cpu.with_jax._MEASURED_NODES_PER_CALL", 9000)
    monkeypatch.setattr("gpugrow._backends.cpu.with_jax._BATCH_NODES", 20_000)
    assert run(backend="cpu", threads=3) == whole
    assert np.array_equal(whole["own_degree"].mean[:, 1:], whole["degree"].plain.mean)

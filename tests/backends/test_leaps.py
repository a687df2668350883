"""The sampler "leap". Each statistical test must reject a slightly wrong model."""

import math
from pathlib import Path

import numpy as np
import pytest
from gpugrow_kernels import _native
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm
from zoo import seeds, slow

import gpugrow as gg
from gpugrow import Attachment, Power, Table

ALPHA = 1e-3 / 20
GEL = Attachment(Power(1.5))
FAMILIES = {
    "rival hubs": lambda e: Attachment(Power(1.2 + e)),
    "gel": lambda e: Attachment(Power(1.6 + e)),
    "steep": lambda e: Attachment(Power(3 + 3 * e, shift=1, offset=2)),
    "equal hubs": lambda e: Attachment(Power(2 + e), start="complete:4"),
    "falling head": lambda e: Attachment(
        Table([1, 9, 0.5, 30, 2], Power(2 + e)), start="self-loop"
    ),
    "no gel": lambda e: Attachment(Power(0.5 + e)),
}


def leap(model, nodes, realizations, seed=1, **options):
    return gg.simulate(model, nodes, realizations, seed=seed, sampler="leap", **options)


@pytest.mark.parametrize(
    "name", ["rival hubs", "gel", *map(slow, ["falling head", "steep", "equal hubs", "no gel"])]
)
def test_against_the_exact_means(name):
    result = leap(FAMILIES[name](0), [8, 30], 400_000)
    comparison = gg.compare(result, alpha=ALPHA)
    assert comparison.verdict == "agrees"
    assert set(comparison.references.values()) == {"exact finite-size mean"}
    assert gg.compare(result, FAMILIES[name](0.02), alpha=ALPHA).verdict == "disagrees"


@pytest.mark.parametrize("gamma", [1.3, 1.5, 2.1])
@pytest.mark.slow
def test_against_the_class_sampler(gamma):
    classes = gg.simulate(Attachment(Power(gamma)), 1e5, 3000, seed=2, observe="degree,max_degree")
    for change, verdict in ((0, "agrees"), (0.002 if gamma < 2 else 0.05, "disagrees")):
        result = leap(Attachment(Power(gamma + change)), 1e5, 3000)
        assert gg.compare(result, classes, alpha=ALPHA).verdict == verdict


def test_the_misses_of_a_large_star_follow_their_exact_rate():
    """So few miss this hub that the mean number is the sum of the chances, to about 1e-3."""
    result = leap(Attachment(Power(2), start="star:100000"), [1e9, 1e14], 5000)
    for nodes in result.nodes:
        value, error = result["degree"].at(k=2, nodes=nodes)
        due = math.log(nodes / 1e5)
        assert abs(value - due) / error < norm.isf(ALPHA / 2) < abs(value - 1.04 * due) / error


@settings(max_examples=25)
@given(
    st.floats(1.3, 4), seeds, st.lists(st.integers(2, 10**6), min_size=2, max_size=5, unique=True)
)
def test_a_network_depends_on_seed_and_index_alone(gamma, seed, sizes):
    model, sizes = Attachment(Power(gamma)), sorted(sizes)
    ladder = leap(model, sizes, 5, seed, threads=2)
    parts = [leap(model, sizes[0], count, seed, first=first) for first, count in ((3, 2), (0, 3))]
    alone = gg.merge(parts)["degree"].mean.values[0]
    assert np.array_equal(alone, ladder["degree"].mean.values[0, : len(alone)])


def test_every_vector_path_gives_the_stored_bits(monkeypatch):
    """The file was written by 0.2.0, and must never be written again."""
    stored = gg.load(Path(__file__).parents[1] / "data" / "format_2_leap.nc")
    for path in _native.vector_paths():
        monkeypatch.setenv("GPUGROW_VECTOR_PATH", path)
        assert leap(stored.model, stored.nodes, stored.realizations) == stored


def test_a_run_that_would_never_end_stops_in_time():
    with pytest.raises(gg.GpugrowError, match="time"):
        leap(Attachment(Power(1.2)), 1e14, 1, time=0.2)


def test_auto_keeps_its_choice_and_names_leaps_where_they_pay(cli):
    run = "run --realizations 1 --observe degree"
    outcome = cli(f"{run} --gamma 1.6 --nodes 1e7")
    assert outcome.err.count("--sampler leap") == 1
    assert "sampler classes" in outcome.out
    for flags in ("--gamma 1.6 --nodes 1e4", "--gamma 1.05 --nodes 1e6", "--gamma 0.5 --nodes 1e6"):
        assert "leap" not in cli(f"{run} {flags}").err


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: leap(GEL, 100, 1, observe="height"), "only degree and max_degree"),
        (lambda: leap(GEL, 100, 100, sharp=True), "no sharp means"),
        (lambda: leap(GEL, 100, 1, backend="cuda"), "only on the CPU"),
        (lambda: leap(GEL, 100, 1).regrow(0), "makes no network"),
        (lambda: leap(Attachment(Power(2), links=2), 100, 1), "one link per node"),
        (lambda: leap(Attachment(lambda k: k * k), 100, 1), "a Power"),
        (lambda: leap(gg.Redirection(0.5), 100, 1), "an Attachment"),
        (
            lambda: leap(Attachment(Table([0], Power(2)), start="star:3"), 1e15, 5000),
            "at most 4611",
        ),
        (lambda: leap(Attachment(Table([0, 1, 0], Power(2)), start="star:3"), 9, 1), "nothing can"),
        (lambda: gg.merge(leap(Attachment(Power(9)), 4e15, 1100, s) for s in range(3)), "2\\^63"),
    ],
)
def test_what_leaps_cannot_do(call, message):
    with pytest.raises(gg.GpugrowError, match=message):
        call()


@pytest.mark.slow
def test_huge_results_print_plot_and_compare_honestly(cli):
    printed = cli(
        "run --gamma 2.5 --nodes 1e3:1e15:3 --realizations 300 --sampler leap --seed 1 -o a.nc"
    )
    assert "37 sizes from 1000" in printed.out
    assert repr(gg.load("a.nc")["degree"].at(k=1)).startswith("999999999999997.")
    ax = gg.plot.figure(gg.load("a.nc"), ["degree"]).axes[0]
    assert min(points.lines[0].get_ydata().min() for points in ax.containers) > 0
    result = leap(Attachment(Power(2)), 1e15, 300)
    comparison = gg.compare(result, Attachment(Power(2.1)))
    assert comparison.verdict == "disagrees"
    assert np.isnan(comparison["degree"]["z"].sel(k=1).item())
    with pytest.raises(gg.InputError, match="too long"):
        gg.compare(result, Attachment(Power(1.1)))

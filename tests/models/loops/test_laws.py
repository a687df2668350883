"""The models with loops against all their histories. A slightly wrong model must fail each test."""

import numpy as np
import pytest
from loop_histories import OBSERVABLES, exact_moments, largest_z
from loop_zoo import FAMILIES, MODELS, price
from scipy.stats import norm
from zoo import slow

import gpugrow as gg

# This file tests fewer than 20,000 values, and all together may fail by chance once in a thousand.
Z_LIMIT = norm.isf(1e-3 / 20_000 / 2)
QUICK = ("varying", "Price", "triads", "fitness", "ageing", "full copying", "divergence")

KEYS = [
    *(("degree", 2), ("in_degree", 0), ("triangles",), ("mean_clustering",), ("transitivity",)),
    *(("clustering", 3), ("neighbour_degree", 2), ("assortativity",), ("in_component", 2)),
    *(("out_component", 3), ("distance", 2), ("mean_diameter",)),
]
# At N = 6, from an independent enumeration in fractions. A column for each of KEYS.
REFERENCE = """
2.045342697 2.636909423 2.326233605 .487185057 .446859615 .519486198 3.664973840 -.515140371
    .736514319 1.831428702 6.373439701 2.662169956
2.851836524 2.738906571 3.855587676 .719715971 .531776433 .613890016 4.342684672 -.555880563
    .684462761 2.326060248 5.913374061 2.086625939
2.537711812 2.260476706 3.855967842 .708993223 .545770444 .625179181 4.124736504 -.482437902
    .783164425 1.668129381 5.820245826 2.179754174
2.553495715 2.255075410 3.737957910 .680929630 .527282655 .592272762 4.173737968 -.498474812
    .743259107 1.657790032 5.869041831 2.130958169
2.138271734 1.605142138 3.578473552 .631899122 .520904592 .567437011 3.930062440 -.415030534
    .855317449 1.208319773 5.775994527 2.224005473
1.783333333 3 4.833333333 .691944444 .584894058 .957805907 3.901869159 -.616163119
    1 1.875 6.3 1.991666667
2.051741536 3 1.704101562 .388163972 .361964947 .496793464 3.048782713 -.496388778
    1 1.875 6.096858724 2.968920898
1.601953125 2.1328125 4.520703125 .633123644 .591012577 .728142025 3.400278387 -.372636760
    1.038411458 1.584798177 4.970703125 2.652018229
1.636837243 3.157746992 0 0 0 0 2.781201489 -.731739994
    .760928214 1.622358612 7.245515175 2.887270588
"""
ROWS = dict(zip(MODELS, np.array(REFERENCE.split(), float).reshape(9, len(KEYS)), strict=False))


@pytest.mark.parametrize("name", [name if name in QUICK else slow(name) for name in MODELS])
def test_every_observable_against_all_histories(name):
    result = gg.simulate(MODELS[name], 6, 400_000, seed=1, observe=OBSERVABLES)
    moments = exact_moments(MODELS[name], 6)
    if name in ROWS:
        assert [moments[key][0] for key in KEYS] == pytest.approx(ROWS[name], abs=2e-9)
    assert largest_z(result, moments) < Z_LIMIT
    assert largest_z(result, exact_moments(FAMILIES[name](0.04), 6)) > Z_LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_errors_of_ratios_are_the_exact_ones(name):
    """A jackknife's error is itself uncertain by 9%, and that of r by far less."""
    result = gg.simulate(MODELS[name], 6, 50_000, seed=2, observe=OBSERVABLES)
    moments, shares = exact_moments(MODELS[name], 6), []
    for key, (_, variance) in moments.items():
        is_ratio = key[0] in ("clustering", "neighbour_degree") and key[1] > 0
        is_seen_to_vary = (
            variance * 50_000 > 10
        )  # else the manual's caveat on an error of (0) holds
        if is_ratio and is_seen_to_vary and moments["simple_degree", key[1]][0] > 0.02:
            shares.append(result[key[0]].sem.sel(k=key[1]).item() / (variance / 50_000) ** 0.5)
    assert shares and np.abs(np.subtract(shares, 1)).max() < 0.09 * Z_LIMIT
    exact = (moments[("assortativity",)][1] / 50_000) ** 0.5
    assert result["assortativity"].at().error == pytest.approx(exact, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("gamma", [0.5, 1, 1.3])
@pytest.mark.parametrize("links", [1, 3, 20])
def test_a_constant_sequence_follows_the_degree_classes(gamma, links):
    """At a size with hubs, where the tree of sums has two draws, and with stamps for 20 links."""

    def grown(model, seed):
        return gg.simulate(model, 5000, 9000 // links, seed=seed, observe="degree,max_degree")

    result = grown(gg.Attachment(gg.Power(gamma), links=[links] * 5000), 1)
    for change, verdict in ((0, "agrees"), (0.03, "disagrees")):
        other = grown(gg.Attachment(gg.Power(gamma + change), links=links), 2)
        assert gg.compare(result, other, alpha=1e-4).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(
    "family",
    [
        lambda e, **own: gg.Fitness("uniform", gg.Linear(e), **own),
        lambda e, **own: gg.Fitness([1] * 99 + [500], gg.Power(0.5 + e), **own),
        lambda e, **own: gg.Ageing(0.7 + e / 2, **own),
    ],
)
def test_one_link_in_turn_follows_the_presets(family):
    result = gg.simulate(family(0, links=[1] * 1000), 1000, 20_000, seed=1)
    for change, verdict in ((0, "agrees"), (0.03, "disagrees")):
        other = gg.simulate(family(change), 1000, 20_000, seed=2)
        assert gg.compare(result, other, alpha=1e-4).verdict == verdict


def test_price_with_one_link_is_a_shifted_kernel():
    """With a self-loop on the root, every node has made one link."""
    result = gg.simulate(price(gg.Linear(0.6), 1, start="self-loop"), 300, 20_000, seed=1)
    assert gg.compare(result, gg.Attachment(gg.Linear(-0.4), start="self-loop")).agrees
    assert not gg.compare(result, gg.Attachment(gg.Linear(-0.38), start="self-loop")).agrees


@pytest.mark.slow
@pytest.mark.parametrize(("nodes", "realizations"), [(1e5, 64), (3e5, 1)])
def test_tail_exponents(nodes, realizations):
    def tail(model, name):
        result = gg.simulate(model, nodes, realizations, seed=1, observe=name)
        return gg.tail_exponent(result, name)

    for model, name, nu in [
        (price(gg.Linear(1), 3), "in_degree", 2 + 1 / 3),
        (price(gg.Linear(5), 3, repeats=True), "in_degree", 2 + 5 / 3),
        (gg.TriadClosure(0.9, 5), "degree", 3),
    ]:
        value, error = tail(model, name)
        assert abs(value - nu) < 3 * error < 0.5
    for model in (gg.Copying(0.5), gg.Attachment(gg.Linear(), links={1: 0.95, 30: 0.05})):
        with pytest.raises(gg.InputError, match="no reliable error"):
            tail(model, "in_degree")

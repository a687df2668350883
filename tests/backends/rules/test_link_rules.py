"""Rules that are called for each link of a newcomer."""

import h5py
import jax.numpy as jnp
import numpy as np
import pytest
from loop_histories import OBSERVABLES, exact_moments, largest_z
from loop_zoo import FAMILIES, PATH
from scipy.stats import norm
from zoo import run, slow

import gpugrow as gg

Z_LIMIT = norm.isf(1e-3 / 3000 / 2)


def triads(p, links, **options):
    def close_triads(net, random):
        anchor = net.memo
        firsts = jnp.stack([net.neighbour(anchor, i) for i in range(links)])
        closes = ((firsts >= 0) & ~net.has_chosen(firsts)).any()
        near = net.neighbour(anchor, random.below(net.degrees[anchor]))
        target = jnp.where(closes, near, net.by_degree(random))
        return target, jnp.where(random.uniform() < p, jnp.where(closes, anchor, target), -1)

    return gg.Rule(close_triads, links=links, **options)


def one_or_two(net, random):
    """The first link's memo says whether a second follows."""
    return jnp.where(net.memo == 0, net.DONE, net.by_degree(random)), random.below(2)


def by_weight(net, random):
    return net.by_weight(random)


def by_age(net, random):
    return net.by_weight(random, ageing=lambda age: age**2)


# A rule, and the family whose law it has.
TWINS = [
    (triads(0.5, 2), "triads"),
    slow(triads(0.8, 3, start=PATH), "triads, three"),
    slow(gg.Rule(one_or_two, links=2), "varying"),
    slow(
        gg.Rule(by_weight, marks=lambda r: 1 + r.below(2), weight=jnp.multiply, links=2), "fitness"
    ),
    slow(gg.Rule(by_age, weight=lambda k, _: k + 1, links={0: 0.2, 2: 0.8}), "ageing, rising"),
    slow(
        gg.Rule(by_weight, weight=lambda k, _: k**2, links=[3, 1, 0, 2], start="dimer"),
        "sequence, cut",
    ),
]


@pytest.mark.parametrize(("rule", "family"), TWINS)
def test_against_all_histories(rule, family):
    result = gg.simulate(rule, 6, 200_000, seed=1, observe=OBSERVABLES)
    assert largest_z(result, exact_moments(FAMILIES[family](0), 6)) < Z_LIMIT
    assert largest_z(result, exact_moments(FAMILIES[family](0.06), 6)) > Z_LIMIT


@pytest.mark.slow
def test_files_ladders_and_observables_of_the_users(tmp_path):
    def links(parents):
        return (parents >= 0).sum()

    rule, path = gg.Rule(one_or_two, links=2), tmp_path / "run.nc"
    options = {"observe": ["link_count", links]}
    run(rule, [30, 700], 5, output=path, **options)
    result = run(rule, [30, 700], 11, output=path, threads=2, **options)
    assert result == run(rule, [30, 700], 11, threads=1, **options) == gg.load(path)
    assert np.array_equal(result["links"].mean, result["link_count"].mean)
    small = [result.regrow(index, nodes=30).links for index in range(11)]
    assert np.mean(small) == pytest.approx(result["link_count"].at(nodes=30).value)
    gg.load(path).save(path)
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 3
    with pytest.raises(gg.FileError, match="links"):
        run(gg.Rule(one_or_two, links=3, start="triangle"), [30, 700], 12, output=path, **options)


@pytest.mark.slow
def test_the_same_rule_grows_a_tree_with_one_link():
    def to_a_neighbour(net, random):
        node = random.below(net.nodes)
        return net.neighbour(node, random.below(net.degrees[node])), net.chosen_count

    for start in ("dimer", "self-loop"):
        result = run(gg.Rule(to_a_neighbour, start=start), 30, 20_000)
        assert gg.compare(result, gg.IsotropicRedirection(1, start=start)).agrees
    assert not gg.compare(result, gg.IsotropicRedirection(0.97, start=start)).agrees


@pytest.mark.slow
def test_no_array_is_copied_in_a_step():
    """Else these 400,000 nodes would take hours."""
    rule = gg.Rule(
        lambda net, random: jnp.maximum(net.by_weight(random), net.neighbour(0, random.below(9))),
        marks=lambda random: random.uniform(),
        weight=jnp.add,
        links=2,
    )
    assert run(rule, 400_000, 1, observe="link_count", time=120)["link_count"].at().value == 799_997


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (gg.Rule(lambda net, _: 0, links=2), "chosen already.*net.DONE"),
        (gg.Rule(lambda net, _: net.nodes, links=2), "chose the target 3"),
        (gg.Rule(lambda net, _: net.DONE), "links=2 or more"),
        (gg.Rule(lambda net, _: (0, 0.5), links=2), "integer as its memo"),
        (gg.Rule(lambda net, _: net.child(0, 0), links=2), "but no child"),
        (gg.Rule(by_weight, weight=lambda k, _: 4.5 - k, links=2), "negative"),
    ],
)
def test_refusals(rule, message):
    with pytest.raises(gg.InputError, match=message):
        run(rule)

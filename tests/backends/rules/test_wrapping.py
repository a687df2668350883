"""Integers that overflow in a user's observable."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import gpugrow as gg
from gpugrow._observables.wrapping import wraps

LINEAR = gg.Attachment(gg.Linear())


def leaves(parents):
    return (jnp.bincount(parents[1:], length=len(parents)) == 0).sum()


def test_a_wrap_is_refused_and_floats_are_the_way_out():
    with pytest.raises(gg.InputError, match=r"mine overflows.*astype\(float\)"):
        gg.simulate(LINEAR, [100, 1e5], 2, seed=1, observe={"mine": lambda p: leaves(p) ** 4})
    right = gg.simulate(LINEAR, 1e5, 2, seed=1, observe={"mine": lambda p: leaves(p) ** 4.0})
    assert right["mine"].at().value == pytest.approx((2e5 / 3) ** 4, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "function",
    [
        lambda p: p.sum() ** 4,
        lambda p: p.sum() ** (p[0] + 4),
        lambda p: (p**3).sum() * (p**3).sum() / 7,
        lambda p: p**4 @ p**3,
        lambda p: p[1:].prod(),
        lambda p: 2 ** p.max(),
        lambda p: jnp.zeros(1, jnp.uint8).at[0 * p].add(1)[0],
        lambda p: p.max() << 60,
        lambda p: (p * p * 100).astype(jnp.int32).sum(dtype=jnp.int32),
        lambda p: p.astype(jnp.int8).sum(),
        lambda p: (p.sum() ** 4.0).astype(int),
        lambda p: jnp.zeros(1, int).at[0 * p].add(p**6 * 2)[0],
        lambda p: jax.lax.fori_loop(0, 4, lambda i, x: x * p.sum(), p[1]),
        lambda p: jax.lax.cond(p[1] > 0, lambda x: x**4, lambda x: x, p.sum()),
        lambda p: jax.lax.while_loop(
            lambda x: x[0] < 4, lambda x: (x[0] + 1, x[1] ** 2), (0, p[-1])
        )[1],
    ],
)
def test_each_way_to_wrap(function):
    assert wraps(function, np.arange(1000)) and not wraps(function, np.arange(4))


@pytest.mark.slow
@pytest.mark.parametrize(
    "function",
    [
        lambda p: ((-1) ** p).sum(),
        lambda p: jnp.where(p < 10, p**9, 0).sum(),
        lambda p: (p.astype(jnp.uint64) * np.uint64(0x9E3779B97F4A7C15) >> 60).sum(),
        lambda p: jnp.where(p > 5, p * 2, jnp.iinfo(jnp.int64).max - 1 + p[1]).min(),
        lambda p: jax.nn.relu(jnp.sort(p * 2) - 3.0).sum(),
    ],
)
def test_a_wrap_that_is_meant_or_masked_passes(function):
    assert not wraps(function, np.arange(1000))


@pytest.mark.slow
@pytest.mark.parametrize("model", [gg.Attachment(gg.Power(0.5), links=3), gg.Choice(2)])
def test_the_trial_network_of_other_models(model):
    with pytest.raises(gg.InputError, match="overflows"):
        gg.simulate(model, 1e4, 2, seed=1, observe={"mine": lambda p: p.sum() ** 3 * 1000})


@pytest.mark.slow
def test_a_histogram_is_tried_too():
    def large(power):
        return gg.Histogram(lambda net: (net.degrees**power * net.marks > 1e18).astype(int), "big")

    with pytest.raises(gg.InputError, match="big overflows"):
        gg.simulate(gg.Fitness([1, 2]), 1e4, 2, seed=1, observe=large(10))
    assert gg.simulate(gg.Fitness([1, 2]), 1e4, 2, seed=1, observe=large(10.0))["big"].mean[0, 1]

"""Draws from a tree of sums, against the weights themselves."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.stats import chi2

from gpugrow._models.rules import sum_tree
from gpugrow._models.rules.draws import Random

SIZES = [1, 6, 7, 8, 15, 63, 64, 126, 127, 511, 700, 4095, 5000]
ALPHAS = [None, -8, -1, 0.7, 3]


def drawn(weights, alpha, capacity, count):
    bits = np.random.default_rng(1).integers(2**64, size=(count, 3), dtype=np.uint64)
    factors = np.arange(capacity + 1).clip(1) ** -float(alpha or 0)

    def draw(tree, own):
        if alpha is None:
            return sum_tree.draw(tree, Random(own))
        nodes = jnp.int64(len(weights))
        return sum_tree.draw_with_ages(tree, nodes, factors, alpha < 0, Random(own))

    with jax.enable_x64(True):
        tree = jax.jit(sum_tree.build, static_argnums=1)(weights, capacity)
        return np.asarray(jax.jit(jax.vmap(draw, (None, 0)))(tree, bits))


def chance_of(nodes, weights):
    """Of so poor a fit. Rare nodes are pooled."""
    expected = weights / weights.sum() * len(nodes)
    pools = np.unique(np.cumsum(expected) // (len(nodes) / 40), return_inverse=True)[1]
    expected, found = np.bincount(pools, expected), np.bincount(pools[nodes], None, pools[-1] + 1)
    return chi2.sf(np.sum((found - expected) ** 2 / expected.clip(5)), len(expected))


@pytest.mark.slow
@pytest.mark.parametrize("alpha", ALPHAS)
def test_draws_follow_the_weights_at_any_capacity(alpha):
    for size in SIZES:
        weights = np.random.default_rng(size).exponential(size=size) * (np.arange(size) % 5 != 3)
        nodes = drawn(weights, alpha, size, 400_000)
        nodes, ages = nodes[nodes >= 0], size - np.arange(size)
        assert len(nodes) > 40_000 and weights[nodes].min() > 0
        law = weights * ages ** -float(alpha or 0)
        assert chance_of(nodes, law) > 1e-3 / (len(SIZES) * len(ALPHAS))
        assert size < 6 or chance_of(nodes, law * ages**0.3) < 1e-6
    assert np.array_equal(drawn(weights, alpha, size, 999), drawn(weights, alpha, 40_000, 999))

"""The size at which a gel forms, against networks that were grown."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from zoo import run, slow

import gpugrow as gg
from gpugrow import Attachment, Power
from gpugrow.theory._onsets import onsets
from gpugrow.theory._turns import last_turn

GELS = {
    "shift": Attachment(Power(2, 6)),
    "steep": Attachment(Power(3, 20)),
    "offset": Attachment(Power(1.5, 0, 5)),
    "table": Attachment(gg.Table([1] * 12, Power(2))),
    "links": Attachment(Power(2, 10), links=3),
    "in-degree": Attachment(Power(2, 6), by="in_degree"),
}


@pytest.mark.parametrize("name", ["shift", *map(slow, list(GELS)[1:])])
def test_the_hub_takes_over_within_a_decade_of_the_onset(name):
    onset = 10 ** onsets(GELS[name]).gel_decades
    sizes = [round(onset / 10), round(onset * 10)]
    result = run(GELS[name], sizes, 64, observe="degree", keep="max_degree")
    before, after = np.median(result.samples("max_degree"), axis=1) / sizes
    assert before < 0.5 < after  # most newcomers link to the hub


@given(st.floats(1.05, 8), st.floats(0, 1e3), st.floats(0, 1e3), st.integers(1, 5))
def test_a_shift_never_hastens_a_gel(gamma, shift, offset, links):
    near, far = (onsets(Attachment(Power(gamma, w), links=links)) for w in (shift, 2 * shift + 1))
    assert 0 <= near.gel_decades <= far.gel_decades < np.inf
    assert np.isfinite(onsets(Attachment(Power(gamma, shift, offset), links=links))).all()


@pytest.mark.parametrize(
    "kernel",
    [
        Power(-300),
        Power(300),
        Power(-1, 0, 1),
        gg.Table([1, 0], 0),
        gg.Table([1, 2, 3, 4]),
        gg.Table([1e-200, 1e200] * 4, 1),
        lambda k: 2**k,
        lambda k: 2.0**-k,
        lambda k: k * np.log(k + 1),
        lambda k: 2 + np.sin(k),
        lambda k: 9 - k,
        lambda k: k if k < 10**4 else 0,
        lambda k: k * np.exp(-k / 100),
        gg.Table([1 + k % 3 for k in range(1, 2**16 + 1)]),
    ],
)
def test_any_kernel_has_onsets(kernel):
    assert np.isfinite(onsets(Attachment(kernel))).all()


K = np.arange(1.0, 3001)


@pytest.mark.parametrize(
    ("values", "gamma"),
    [
        (K**1.05, 1.05),
        (K**0.95 + 3, 0.95),
        (K + 7, 1),
        (K - np.sqrt(K) + 1, 1),
        (K * np.log(K + 1), 1),
        (K * np.random.default_rng(1).normal(1, 0.02, len(K)), 1),
        (np.ones_like(K), 0),
        (K * (1 + K % 3), 1),
        (K / (1 + K / 30), 0),
        (1 + 1 / K, 0),
    ],
)
def test_a_table_that_ends_is_no_gel_for_its_noise_or_a_slow_drift(values, gamma):
    assert onsets(Attachment(gg.Table(values))).gamma == pytest.approx(gamma)


@given(st.integers(30, 3000), st.floats(0.3, 0.95) | st.floats(1.05, 3), st.floats(0, 2))
def test_a_step_is_found_within_two_octaves(degree, factor, gamma):
    k = np.arange(1.0, 2**15)
    turn = last_turn(k, k**gamma * np.where(k < degree, factor, 1))
    assert degree / 4 < turn.degree < 4 * degree and not turn.is_under_way


@pytest.mark.parametrize(
    "kernel", [lambda k: k + 20, lambda k: (k + 20) ** 0.5, lambda k: k**0.5 + 9, Power(2, 50)]
)
def test_a_shift_or_an_offset_is_no_turn(kernel):
    own = onsets(Attachment(kernel))
    assert own.turn_decades == 0 and not own.is_unsettled and not own.creeps


@given(st.floats(0.01, 1), st.sampled_from([-1, 1]), st.integers(100, 3000))
def test_a_power_of_a_logarithm_creeps(size, sign, length):
    own = onsets(Attachment(gg.Table((K * np.log(K + 1) ** (sign * size))[:length])))
    assert own.creeps or own.gamma != 1
    assert own.hubs_gain == (own.creeps and sign > 0)


@pytest.mark.parametrize(
    ("kernel", "hubs_gain"),
    [
        (lambda k: 2 * k - k**0.8, True),
        (lambda k: k**0.9 * np.log(k + 1), True),
        (lambda k: k**0.5 * np.log(k + 1), False),
        (lambda k: 2 * k - k**0.5, False),
    ],
)
def test_hubs_gain_while_the_weight_of_a_link_lastingly_rises(kernel, hubs_gain):
    assert onsets(Attachment(kernel)).hubs_gain == hubs_gain


@pytest.mark.parametrize("shape", [lambda x: 1 - x, lambda x: np.exp(-x)], ids=["zero", "smooth"])
def test_a_later_cutoff_is_a_later_turn(shape):
    cutoffs = (10, 20, 30, 50, 100, 300, 1000)
    own = [onsets(Attachment(lambda k, c=c: k * shape(k / c))) for c in cutoffs]
    assert np.all(np.diff([each.turn_decades for each in own]) > 0)
    assert not any(each.is_unsettled for each in own)


def test_a_rippled_linear_tail_has_densities_but_no_exponent():
    model = Attachment(lambda k: (k + 20) * (1.5 if k % 2 else 0.5))
    assert gg.theory.degree(model, np.arange(1, 999)).sum() == pytest.approx(1)
    with pytest.raises(gg.NoTheoryError, match="ripples"):
        gg.theory.nu(model)


@pytest.mark.parametrize(
    ("then", "start", "words"),
    [
        (Power(2), "star:10", "unknown: A_k = 0 caps new nodes at degree 3, but a node of the"),
        (gg.Linear(), "star:10", "unknown: A_k = 0 caps new nodes"),
        (1, "star:10", "bounded: A_k = 0 caps the degree of new nodes at 3"),
        (Power(2), "star:4", "bounded: A_k = 0 caps the degree at 3"),
    ],
)
def test_a_zero_does_not_cap_a_hub_that_starts_beyond_it(then, start, words):
    assert gg.theory.regime(Attachment(gg.Table([1, 2, 0], then), start=start)).startswith(words)

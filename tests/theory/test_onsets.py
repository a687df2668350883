"""The size at which a gel forms, against networks that were grown."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from zoo import run, slow

import gpugrow as gg
from gpugrow import Attachment, Power
from gpugrow.theory._onsets import onsets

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
    ],
)
def test_a_table_that_ends_is_no_gel_for_its_noise_or_a_slow_drift(values, gamma):
    assert onsets(Attachment(gg.Table(values))).gamma == pytest.approx(gamma)

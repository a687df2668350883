"""Arithmetic with estimates and sizes."""

import math
import operator

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from zoo import LINEAR, run

import gpugrow as gg

OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]


@given(st.sampled_from(OPERATIONS), st.floats(0.5, 9), st.floats(0.5, 4), st.booleans())
def test_the_error_is_the_change_of_the_value(operation, value, number, is_reflected):
    def apply(own):
        return operation(np.float64(number), own) if is_reflected else operation(own, number)

    found = apply(gg.Estimate(value, 1e-6))
    assert found.value == pytest.approx(apply(value))
    assert found.error == pytest.approx(abs(apply(value + 1e-6) - apply(value)), 1e-3, 1e-12)


def test_what_has_no_honest_error():
    assert math.isnan((1 / gg.Estimate(0.1, 0.2)).error)
    assert math.isnan((gg.Estimate(0.0, 1.0) ** 2).error)
    with pytest.raises(gg.InputError, match="may be correlated"):
        gg.Estimate(1, 0.1) - gg.Estimate(1, 0.1)
    with pytest.raises(TypeError, match="real numbers"):
        gg.Estimate(1, 0.1) * "2"


def test_sizes_multiply_with_means_theory_and_estimates():
    result = run(LINEAR, [10, 10**4], keep="degree:1")
    assert (result["degree"].mean / result.sizes).equals(result["degree"].density)
    assert (gg.theory.degree(LINEAR, 1) * result.sizes**5).values == pytest.approx(
        [2e5 / 3, 2e20 / 3]
    )
    leaves = result.cumulant("degree:1", 1)
    assert (leaves / result.sizes).error.values == pytest.approx(
        result["degree"].density_sem.sel(k=1).values
    )
    assert (result.sizes * leaves).values[1].error == (leaves * result.sizes).error[1]

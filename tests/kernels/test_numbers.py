import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fdcore.kernels.fastmath import log1p, power, power32
from fdcore.kernels.random import new_stream, poisson, uniform


@given(st.floats(-300, 300))
def test_log1p_matches_the_library(decades):
    assert log1p(10**decades) == pytest.approx(math.log1p(10**decades), rel=1e-7, abs=0)


@given(st.floats(-3, 3), st.floats(-10, -1))
def test_powers_match_the_library(decades, exponent):
    base = np.float32(10**decades)
    exponent = np.float32(exponent)
    exact = float(base) ** float(exponent)
    assert power(float(base), float(exponent)) == pytest.approx(exact, rel=1e-7, abs=0)
    assert power32(base, exponent) == pytest.approx(exact, rel=3e-5, abs=0)


def test_uniform_draws_are_uniform():
    stream = new_stream(np.random.default_rng(1))
    assert stats.kstest([uniform(stream) for _ in range(20_000)], "uniform").pvalue > 1e-4


@pytest.mark.parametrize("mean", [0.3, 400.0, 1300.0])
def test_poisson_draws_have_their_mean_and_variance(mean):
    stream, count = new_stream(np.random.default_rng(1)), 10_000
    draws = np.array([poisson(stream, mean) for _ in range(count)])
    assert abs(draws.mean() - mean) < 4 * math.sqrt(mean / count)
    assert abs(draws.var() - mean) < 4 * math.sqrt((mean + 2 * mean**2) / count)

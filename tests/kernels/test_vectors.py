"""The vector operations of the general simulator, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import stats

from fdcore.kernels import simd
from fdcore.kernels.jit import kernel
from fdcore.kernels.simd import LANES, load, store
from fdcore.kernels.simd_math import as_normal, as_uniform, draw, exp2, log2

COUNT = 4096 * LANES


@kernel
def operate(x, keys, reals):
    for i in range(0, len(x), LANES):
        value, key = load(x, i), load(keys, i)
        store(reals[0], i, exp2(value))
        store(reals[1], i, log2(simd.absolute(value)))
        store(reals[2], i, as_uniform(draw(key, 0)))
        store(reals[3], i, as_normal(draw(key, 1)))
        store(reals[4], i, simd.where(value > 0, simd.sqrt(simd.maximum(value, 0)), simd.rint(value)))
        store(reals[5], i, simd.lookup(x, 3, key & 255))
        store(reals[6], i, simd.repeat(simd.lane_max(value)))


@pytest.fixture(scope="module")
def computed():
    x, reals = np.random.default_rng(1).uniform(-80, 80, COUNT).astype("f4"), np.empty((7, COUNT), "f4")
    operate(x, np.arange(COUNT, dtype=np.int32), reals)
    return x, reals


def test_powers_and_logarithms_are_good_to_five_digits(computed):
    x, (power, logarithm, *_) = computed
    np.testing.assert_allclose(power, np.exp2(x.astype(float)), rtol=1e-5)
    np.testing.assert_allclose(logarithm, np.log2(np.abs(x.astype(float))), atol=1e-5, rtol=0)


def test_lanewise_operations_are_numpys(computed):
    x, (*_, chosen, gathered, largest) = computed
    assert np.array_equal(chosen, np.where(x > 0, np.sqrt(np.abs(x)), np.rint(x)))
    assert np.array_equal(gathered, x[3 + np.arange(COUNT) % 256])
    assert np.array_equal(largest, np.repeat(x.reshape(-1, LANES).max(axis=1), LANES))


def test_consecutive_keys_give_independent_uniform_and_normal_draws(computed):
    uniform, normal = computed[1][2:4]
    assert stats.kstest(uniform, "uniform").pvalue > 1e-4
    assert stats.kstest(normal, "norm").pvalue > 1e-4
    for first, second in ((uniform, normal), (uniform[1:], uniform[:-1]), (normal[1:], normal[:-1])):
        assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(COUNT)

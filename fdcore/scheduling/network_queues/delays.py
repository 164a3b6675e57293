"""A histogram of delays in whole slots: exact below 32, then 16 bins to each doubling."""

import math

import numpy as np

from fdcore.kernels.fastmath import bits
from fdcore.kernels.jit import inline
from fdcore.network import FloatArray

DELAY_BINS = 16 * 25


@inline
def delay_bin(delay: int) -> int:
    """From the exponent and the four leading bits of the delay, which is at least 1."""
    return min((bits(float(delay)) >> 48) - (1023 << 4), DELAY_BINS - 1)


def delay_percentile(histogram: FloatArray, percent: float) -> float:
    """The least delay that this share of packets meets; NaN without packets."""
    cumulative = np.cumsum(histogram)
    if cumulative[-1] == 0:
        return math.nan
    wanted = cumulative[-1] * percent / 100
    found = int(np.searchsorted(cumulative, wanted))
    way = 1 - (cumulative[found] - wanted) / histogram[found]
    doublings, step = divmod(found, 16)
    start, width = 2**doublings * (1 + step / 16), 2**doublings / 16
    return float(start + max(math.ceil(way * width) - 1, 0))

"""Poisson arrivals in constant time at any load, from one uniform draw each, so that they can be replayed."""

import math

import numpy as np
from scipy.special import pdtr

from fdcore.kernels.jit import inline
from fdcore.network import FloatArray

_ENTRIES = 1024
_PACKETS, _CUMULATIVE, _GUIDE = range(3)


def tabulate_arrivals(means: FloatArray) -> FloatArray:
    """For each direction: counts, their cumulative law, and where the search for a draw starts.

    Exact up to a mean of 3,000. Beyond it an entry stands for a run of counts, by its middle.
    """
    rows = []
    for mean in means:
        reach = 8.5 * math.sqrt(mean) + 20
        first, stride = float(max(math.floor(mean - reach), 0)), 2.0 * int(2 * reach / _ENTRIES / 2 + 0.5) + 1
        last_counts = first + stride * np.arange(1, _ENTRIES + 1) - 1
        cumulative = np.append(np.maximum.accumulate(pdtr(last_counts[:-1], mean)), 1.0)
        guide = np.searchsorted(cumulative, np.arange(_ENTRIES) / _ENTRIES)
        rows.append((last_counts - (stride - 1) / 2, cumulative, guide))
    return np.array(rows)


@inline
def count_arrivals(arrivals: FloatArray, direction: int, draw: float) -> float:
    """The packets of one slot, by inversion of a uniform `draw`."""
    entry = np.uint64(arrivals[direction, _GUIDE, np.uint64(draw * _ENTRIES)])
    while arrivals[direction, _CUMULATIVE, entry] < draw:
        entry += np.uint64(1)
    return float(arrivals[direction, _PACKETS, entry])

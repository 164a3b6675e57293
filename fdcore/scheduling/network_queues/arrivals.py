"""Poisson arrivals in constant time at any load, from one uniform draw each, so that they can be replayed."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import pdtr

from fdcore.kernels.jit import inline
from fdcore.kernels.random import Stream, uniform
from fdcore.network import FloatArray, IntArray

_ENTRIES = 1024


class Arrivals(NamedTuple):
    """Each direction's law of packets a slot, for inversion. All are [direction, entry]."""

    packets: FloatArray
    cumulative: FloatArray
    guide: IntArray  # where the search starts for a draw in each 1/_ENTRIES of the unit interval


def tabulate_arrivals(means: FloatArray) -> Arrivals:
    """Exact up to a mean of 3,000. Beyond it an entry stands for a run of counts, by its middle."""
    rows = []
    for mean in means:
        reach = 8.5 * math.sqrt(mean) + 20
        first, stride = float(max(math.floor(mean - reach), 0)), 2.0 * int(2 * reach / _ENTRIES / 2 + 0.5) + 1
        last_counts = first + stride * np.arange(1, _ENTRIES + 1) - 1
        cumulative = np.append(np.maximum.accumulate(pdtr(last_counts[:-1], mean)), 1.0)
        guide = np.searchsorted(cumulative, np.arange(_ENTRIES) / _ENTRIES)
        rows.append((last_counts - (stride - 1) / 2, cumulative, guide))
    return Arrivals(*map(np.array, zip(*rows, strict=True)))


@inline
def draw_arrivals(arrivals: Arrivals, direction: int, stream: Stream) -> float:
    draw = uniform(stream)
    entry = arrivals.guide[direction, int(draw * _ENTRIES)]
    while arrivals.cumulative[direction, entry] < draw:
        entry += 1
    return float(arrivals.packets[direction, entry])

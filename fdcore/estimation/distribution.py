"""The distribution of a rate as a histogram: counted in a drop, read from sums, and mixed over a frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdcore.estimation.statistics import estimates, percentile_estimate
from fdcore.kernels.fastmath import bits
from fdcore.kernels.jit import kernel
from fdcore.network import Estimate, FloatArray


def rate_edges(least: float, bits_an_octave: int) -> FloatArray:
    """The edges of bins up to 512 nats/s/Hz, such that a bin's number is a float's leading bits."""
    shift = 52 - bits_an_octave
    return (np.arange(*(np.array([least, 2.0**9]).view(np.int64) >> shift)) << shift).view(np.float64)


@kernel
def count_below(
    rate: FloatArray, weight: FloatArray, least: float, bits_an_octave: int, below: FloatArray
) -> None:
    """Fill `below` with the weight of the rates below each of those `rate_edges`."""
    shift = 52 - bits_an_octave
    first = bits(least) >> shift
    below.fill(0.0)
    for i in range(len(rate)):
        below[min(max((bits(rate[i]) >> shift) - first + 1, 0), len(below) - 1)] += weight[i]
    for edge in range(1, len(below)):
        below[edge] += below[edge - 1]


class Histogram(NamedTuple):
    """Rates from zero up, the share of users below each, and its 95% half-width."""

    rates: FloatArray
    below: FloatArray
    ci95: FloatArray

    @classmethod
    def from_zero(cls, edges: FloatArray, below: FloatArray, ci95: FloatArray) -> "Histogram":
        """An estimate of `below` may dip, or leave the range of a share, within its interval."""
        below = np.minimum(np.maximum.accumulate(np.append(0.0, below)), 1)
        return cls(np.append(0.0, edges), below, np.append(0.0, ci95))

    def above(self, rates: FloatArray) -> list[Estimate]:
        below, ci95 = (np.interp(rates, self.rates, values) for values in (self.below, self.ci95))
        return estimates(1 - below, ci95)

    def percentiles(self, percents: FloatArray) -> list[Estimate]:
        return estimates(*percentile_estimate(*self, percents))


def mixture(parts: Sequence[Histogram], chances: Sequence[float], scales: Sequence[float]) -> Histogram:
    """Of a rate that comes from each part with its chance, and is then multiplied by its scale.

    The parts may share drops, so their half-widths add, which no correlation can exceed.
    """
    scaled = [scale * part.rates for part, scale in zip(parts, scales, strict=True)]
    rates = np.unique(scaled)
    mixed = np.zeros((2, len(rates)))
    for part, own, chance in zip(parts, scaled, chances, strict=True):
        mixed += chance * np.array([np.interp(rates, own, values) for values in (part.below, part.ci95)])
    return Histogram(rates, *mixed)

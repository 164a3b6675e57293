"""How users fare one by one: the shared rate and the meta distribution, as sums over drops.

The shared rate is ln(1 + SINR) over the number of users of the cell. A user's reliability is its chance of
exceeding a threshold, over fading alone, and the meta distribution is the law of that chance.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdcore.estimation.distribution import Histogram, count_below, rate_edges
from fdcore.estimation.statistics import SUMS, MeasuredRate, add_drop, grouped_ratio
from fdcore.estimation.tally import GROUPS, Tally, sample_rates
from fdcore.kernels.jit import kernel
from fdcore.network import LINKS, FloatArray, Link

COUNTED_LOAD = 56  # users a cell; where there are more, a drop counts only a share of them

# Interpolating across a bin of 2 to 3% errs by about 10⁻⁵ in a share.
_LEAST, _BITS = 2.0**-48, 5
SHARED_EDGES = rate_edges(_LEAST, _BITS)


class FairnessSums(NamedTuple):
    """Each array starts with [variant, link]. The last axis of one that is not wanted is empty."""

    means: FloatArray  # [group, total or weight]: of the shared rate
    below: FloatArray  # [SUMS, edge]: users with a lower shared rate
    reliable: FloatArray  # [SUMS, threshold and reliability]: users that are more reliable

    def vector(self, variant: int) -> FloatArray:
        return np.concatenate([sums[variant].ravel() for sums in self])


@dataclass(frozen=True)
class Fairness:
    """What a run measures beside its tally. Thresholds are linear, and reliabilities rise."""

    shared: bool = False
    thresholds: tuple[float, ...] = ()
    reliabilities: tuple[float, ...] = ()

    def empty_sums(self, variants: int) -> FairnessSums:
        pairs = len(self.thresholds) * len(self.reliabilities)
        shapes = (GROUPS, 2 * self.shared), (SUMS, len(SHARED_EDGES) * self.shared), (SUMS, pairs)
        return FairnessSums(*(np.zeros((variants, 2, *shape)) for shape in shapes))

    def _sums(self, tally: Tally, link: Link) -> FairnessSums:
        empty = self.empty_sums(1)
        parts = np.split(tally.appendix, np.cumsum([sums.size for sums in empty])[:-1])
        pairs = zip(parts, empty, strict=True)
        return FairnessSums(*(part.reshape(sums.shape)[0, LINKS.index(link)] for part, sums in pairs))

    def shared_mean(self, tally: Tally, link: Link) -> MeasuredRate:
        return grouped_ratio(*self._sums(tally, link).means.T)

    def shared_histogram(self, tally: Tally, link: Link) -> Histogram:
        return Histogram.from_zero(SHARED_EDGES, *tally.user_shares(self._sums(tally, link).below))

    def meta_distribution(self, tally: Tally, link: Link) -> FloatArray:
        """[share or half-width, threshold, reliability]."""
        shares = tally.user_shares(self._sums(tally, link).reliable)
        return np.reshape(shares, (2, len(self.thresholds), len(self.reliabilities)))


@kernel
def tally_shared(
    sums: FairnessSums,
    at: tuple[int, int, int],
    signal: FloatArray,
    denominator: FloatArray,
    weight: FloatArray,
    users: FloatArray,
    counted: FloatArray,
) -> None:
    """Add one drop `at` its variant, link and number.

    A sample's `users` are itself and that `counted` share of its cell's others. Scaling them keeps the mean,
    but spreads the rates. Spreading them as much again shows what that does to their distribution, which is
    then taken off: see "The shared rate" in docs/analysis.md.
    """
    variant, link, drop = at
    rate, total, total_weight = sample_rates(signal, denominator), 0.0, 0.0
    is_partial = False
    for i in range(len(rate)):
        is_partial |= counted[i] < 1
        rate[i] = rate[i] * counted[i] / users[i]
        total += weight[i] * rate[i]
        total_weight += weight[i]
    sums.means[variant, link, drop % GROUPS, 0] += total
    sums.means[variant, link, drop % GROUPS, 1] += total_weight
    below = np.empty(sums.below.shape[3])
    count_below(rate, weight, _LEAST, _BITS, below)
    if is_partial:
        for i in range(len(rate)):
            rate[i] *= 1 + (1 - 2 * (i & 1)) * math.sqrt((1 - counted[i]) / users[i])
        spread = np.empty(len(below))
        count_below(rate, weight, _LEAST, _BITS, spread)
        for edge in range(len(below)):
            below[edge] += below[edge] - spread[edge]
    add_drop(sums.below[variant, link], below, np.full(len(below), total_weight))


@kernel
def tally_reliable(sums: FloatArray, chance: FloatArray, weight: FloatArray, levels: FloatArray) -> None:
    """Add one drop's `chance` [threshold, sample] to one link's sums, for the rising reliability `levels`."""
    totals, total_weight = np.empty(sums.shape[1]), 0.0
    exceeded, by_count = np.empty(len(weight), np.int64), np.empty(len(levels) + 1)
    for threshold in range(len(chance)):
        exceeded.fill(0)
        by_count.fill(0.0)
        for level in levels:
            for i in range(len(weight)):
                exceeded[i] += chance[threshold, i] > level
        for i in range(len(weight)):
            by_count[exceeded[i]] += weight[i]
        for count in range(len(levels), 0, -1):
            totals[threshold * len(levels) + count - 1] = by_count[count]
            by_count[count - 1] += by_count[count]
        total_weight = by_count[0]
    add_drop(sums, totals, np.full(len(totals), total_weight))

"""What is kept of a drop, as a vector of sums, and what those sums say."""

import math
from dataclasses import dataclass

import numpy as np

from fdcore.montecarlo.statistics import SUMS, add_drop, ratio_estimate, share_estimate
from fdcore.network import Estimate, FloatArray, PerLink
from fdcore.scheduling.mode_choice import DL, UL
from fdcore.scheduling.network_queues.delays import DELAY_BINS, delay_percentile
from fdcore.scheduling.network_queues.slots import Tally

_RATIOS = _THROUGHPUT, _STABLE_SHARE, _MEAN_DELAY, _FD_SHARE = range(4)
_SUMS_SIZE = SUMS * 2 * len(_RATIOS)
TOTAL_SIZE = 1 + _SUMS_SIZE + 2 * DELAY_BINS


@dataclass(frozen=True)
class LinkSummary:
    """Delays are in slots, over the packets of stable links, and NaN if there are none."""

    throughput: Estimate  # nats a link and slot
    stable_share: float  # NaN if no link met a packet
    delay_p50: float
    delay_p95: float
    delay_mean: float
    stable_share_ci95: float


@dataclass(frozen=True)
class Summary(PerLink[LinkSummary]):
    fd_share: float  # of link-slots: the ν that the traffic produces
    drops: int


def drop_total(tally: Tally, stability: FloatArray, packet: float, horizon: int) -> FloatArray:
    """The count of drops, the sums behind each ratio, and each direction's histogram of delays."""
    links, stable = len(stability) // 2, stability == 1

    def by_direction(values: FloatArray) -> FloatArray:
        return np.asarray(values.reshape(2, links, *values.shape[1:]).sum(axis=1))

    delays = by_direction(tally.delays * stable[:, None])
    ratios = [
        (by_direction(tally.served) * packet / horizon, [links] * 2),
        (by_direction(1.0 * stable), by_direction(1.0 * np.isfinite(stability))),
        (by_direction(tally.delay * stable), delays.sum(axis=1)),
        ([tally.fd_slots[0] / horizon] * 2, [links] * 2),
    ]
    totals, weights = np.array(ratios, dtype=np.float64).transpose(1, 0, 2)
    sums = np.zeros((SUMS, totals.size))
    add_drop(sums, totals.flatten(), weights.flatten())
    return np.concatenate([[1.0], sums.ravel(), delays.ravel()])


def summarise(total: FloatArray) -> Summary:
    """Read the sum of any results of `simulate_drops`. One drop gives an infinite interval."""
    drops, sums = round(total[0]), total[1 : 1 + _SUMS_SIZE].reshape(SUMS, len(_RATIOS), 2)
    delays = total[1 + _SUMS_SIZE :].reshape(2, DELAY_BINS)
    mean, ci95 = ratio_estimate(sums, drops)
    judged = sums[:, _STABLE_SHARE]
    _, ci95[_STABLE_SHARE] = share_estimate(judged, drops, trials=judged[1])
    if drops < 2:
        ci95 = np.full_like(ci95, math.inf)

    def link(direction: int) -> LinkSummary:
        return LinkSummary(
            throughput=Estimate(float(mean[_THROUGHPUT, direction]), float(ci95[_THROUGHPUT, direction])),
            stable_share=float(mean[_STABLE_SHARE, direction]),
            delay_p50=delay_percentile(delays[direction], 50),
            delay_p95=delay_percentile(delays[direction], 95),
            delay_mean=float(mean[_MEAN_DELAY, direction]),
            stable_share_ci95=float(ci95[_STABLE_SHARE, direction]),
        )

    return Summary(link(DL), link(UL), float(mean[_FD_SHARE, DL]), drops)

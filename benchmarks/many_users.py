"""Time to ±1% on both links: fdcore beside a fair NumPy script, which measures many users in each drop.

Both run to the end, so nothing here is extrapolated. The script shares no code with the simulator. It covers
Rayleigh fading at ν = 1 with perfect cancellation, where users pick BSs by their mean power.
"""

import math
import statistics
import sys
import time

import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.spatial import cKDTree

from benchmarks.simulation import PRECISION, timed_job
from benchmarks.suite import verdict
from fdcore import montecarlo
from fdcore.config import build_network
from fdcore.network import Estimate
from tests.cases import errors_apart, paper_block

SIDE = 2000.0  # metres, of a torus; at 3 km the script takes twice as long, for the same rates
TYPICAL = (300, 3000)  # users a drop; the uplink's are cheap, since those of one BS share its interference
LEAST_DROPS = 24  # as in fdcore
SEEDS = range(8)


def drop_rates(network, rng):
    """The mean of ln(1 + SINR) over one drop's typical users, in the downlink and in the uplink."""
    alpha, user_power = network.path_loss_exponent, network.users.power

    def scatter(count):
        return SIDE * rng.random((count, 2))

    by_tier = [scatter(rng.poisson(tier.density * SIDE**2)) for tier in network.tiers]
    stations, counts = np.vstack(by_tier), [len(places) for places in by_tier]
    power, trees = np.repeat(network.powers, counts), [cKDTree(places, boxsize=SIDE) for places in by_tier]

    def associate(users):
        """[link, user]: the BS, and the distance to it."""
        distance, index = np.array([tree.query(users) for tree in trees]).transpose(1, 0, 2)
        index += np.cumsum([0, *counts[:-1]])[:, None]
        tier = [np.argmin(distance / network.powers[:, None] ** (1 / alpha), 0), np.argmin(distance, 0)]
        everyone = np.arange(len(users))
        return index[tier, everyone].astype(int), distance[tier, everyone]

    users = scatter(rng.poisson(network.users.density * SIDE**2))
    (downlink, uplink), _ = associate(users)
    radiating = np.bincount(downlink, minlength=len(stations)) > 0
    # Users are in random order, so each cell's first is a uniform pick. A void cell transmits 0 W.
    busy, first = np.unique(uplink, return_index=True)
    scheduled, scheduled_watts = np.zeros_like(stations), np.zeros(len(stations))
    scheduled[busy], scheduled_watts[busy] = users[first], user_power
    transmitters = np.vstack([stations, scheduled]).astype(np.float32)
    watts = np.append(power * radiating, scheduled_watts).astype(np.float32)
    edge = quad(lambda angle: (SIDE / 2 / math.cos(angle)) ** (2 - alpha), 0, math.pi / 4)[0]
    beyond_the_torus = watts.sum() / SIDE**2 * 8 * edge / (alpha - 2)

    def interference(places, own_station, own_cell):
        squared = np.zeros((len(places), len(transmitters)), np.float32)
        for here, there in zip(places.T.astype(np.float32), transmitters.T, strict=True):
            gap = np.abs(here[:, None] - there)
            squared += np.minimum(gap, SIDE - gap) ** 2
        rows = np.arange(len(places))
        squared[rows, own_station] = squared[rows, len(stations) + own_cell] = np.inf
        gains = rng.standard_exponential(squared.shape, np.float32) / squared ** (alpha / 2)
        return gains @ watts + beyond_the_torus

    typical = scatter(TYPICAL[0])
    (downlink, uplink), (distance, _) = associate(typical)
    signal = power[downlink] * rng.standard_exponential(len(typical)) * distance**-alpha
    downlink_rate = np.log1p(signal / interference(typical, downlink, uplink)).mean()

    (downlink, uplink), (_, distance) = associate(scatter(TYPICAL[1]))
    at_stations = interference(stations, *[np.arange(len(stations))] * 2)[uplink]
    # The typical user makes a void downlink BS radiate.
    [picked] = np.nonzero(~radiating[downlink] & (downlink != uplink))
    gap = np.abs(stations[downlink[picked]] - stations[uplink[picked]])
    path_gain = np.hypot(*np.minimum(gap, SIDE - gap).T) ** -alpha
    at_stations[picked] += power[downlink[picked]] * rng.standard_exponential(len(picked)) * path_gain
    signal = user_power * rng.standard_exponential(len(uplink)) * distance**-alpha
    return downlink_rate, np.log1p(signal / at_stations).mean()


def script_rates(network, precision, seed):
    """Each link's mean rate, from as many drops as bring both 95% intervals within `precision`."""
    rng, drops = np.random.default_rng(seed), []
    while True:
        drops.append(drop_rates(network, rng))
        if len(drops) >= LEAST_DROPS:
            means, widths = np.mean(drops, 0), stats.t.ppf(0.975, len(drops) - 1) * stats.sem(drops)
            if np.all(widths <= precision * means):
                return list(map(Estimate, means, widths))


def main() -> bool:
    block = paper_block()
    network, script_times, own_times, gaps = build_network(block), [], [], []
    exact = montecarlo.rates(network, precision=0.003)  # this also loads the kernels
    for seed in SEEDS:  # in turn, so that a machine whose speed drifts slows both alike
        started = time.perf_counter()
        rates = script_rates(network, PRECISION, seed)
        script_times.append(time.perf_counter() - started)
        own_times.append(timed_job(block, seed=seed)[0])
        gaps += [errors_apart(found, own.mean, own.ci95) for found, own in zip(rates, exact, strict=True)]
    slow, fast = statistics.mean(script_times), statistics.mean(own_times)
    text = f"the paper's network: the script's {slow:.1f} s / {fast:.3f} s"
    return all(
        [
            verdict(text, f"{slow / fast:,.0f}×", "at least 10", slow / fast >= 10),
            verdict("their rates differ by at most", f"{max(gaps):.1f} s.e.", "within 4", max(gaps) < 4),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())

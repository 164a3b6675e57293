"""The slotted simulator against dense NumPy, and its cost as drops grow."""

import numpy as np

from benchmarks.plain_channel import PlainChannel
from benchmarks.suite import typical_seconds
from fdcore import analytic
from fdcore.network import Network, Receivers, Tier, Users
from fdcore.paper.policies import POLICIES, Mode
from fdcore.slots.frames import frame_drop
from fdcore.slots.network_queues import ModeRates, Traffic
from fdcore.slots.network_queues.admission import admit_users
from fdcore.slots.network_queues.simulation import run_queues

SPEED_TARGET = 10
MOST_GROWTH = 1.2  # the power of the number of users that a slot's cost may grow by

NETWORK = Network(
    tiers=(Tier(density=4e-6, power=5), Tier(density=30e-6, power=1)),
    users=Users(density=100e-6, power=0.2),
    self_interference=Receivers(user=1e-9, bs=1e-9),
)


def dense_queues(channel, rates, traffic, rng):
    """[link, user]: throughput in nats a slot; and the share of users' slots in full duplex."""
    policy, half, full = POLICIES[traffic.policy], rates.half, rates.full
    weights = {Mode.DOWNLINK: (half.downlink, 0), Mode.UPLINK: (0, half.uplink), Mode.FULL: tuple(full)}
    both, both_weights = np.array(policy.both), np.array([weights[mode] for mode in policy.both])
    backlog, served, fd_slots = np.zeros((2, channel.users)), np.zeros((2, channel.users)), 0.0
    for slot in range(traffic.warmup + traffic.horizon):
        down, up = backlog > 0
        heaviest = both[np.argmax(both_weights @ backlog, axis=0)]
        mode = np.select(
            [up & down, up, down], [heaviest, policy.only_uplink, policy.only_downlink], policy.empty
        )
        on = np.array([mode & Mode.DOWNLINK, mode & Mode.UPLINK], bool)
        drained = np.minimum(np.log1p(channel.full_duplex_sinr(np.flatnonzero(on), rng)), backlog[on])
        backlog[on] -= drained
        served[on] += drained * (slot >= traffic.warmup)
        fd_slots += np.mean(mode == Mode.FULL) * (slot >= traffic.warmup)
        loads = np.array([[traffic.dl], [traffic.ul]])
        backlog += traffic.packet * rng.poisson(loads / traffic.packet, backlog.shape)
    return served / traffic.horizon, fd_slots / traffic.horizon


def exactly(network, count, seed=1):
    """Exactly `count` admitted users of the smallest drop that holds as many."""
    asked = float(count)
    while len((population := admit_users(network, seed, 0, asked)).users) < count:
        asked *= 1.05
    return population.subset(np.sort(np.random.default_rng(seed).permutation(len(population.users))[:count]))


def _slot_seconds(population, rates, rng):
    framed, traffic = frame_drop(NETWORK, population), Traffic("opportunistic", 0.2, 0.6, 1, 0, 2000)
    return typical_seconds(lambda: run_queues(framed, rates, traffic, rng), runs=3)[0] / traffic.horizon


def main() -> bool:
    rng = np.random.default_rng(1)
    rates = ModeRates.from_rates([analytic.bound(network) for network in ModeRates.networks(NETWORK)])
    drops = {count: exactly(NETWORK, count) for count in (200, 500, 1000, 2000)}
    seconds = {count: _slot_seconds(users, rates, rng) for count, users in drops.items()}
    print("Opportunistic scheduling at loads (0.2, 0.6)")
    print(f"{'users':>6}{'µs a slot':>12}{'user-slots a second':>22}")
    for count, cost in seconds.items():
        print(f"{count:>6}{1e6 * cost:>12.1f}{count / cost:>22.3g}")

    dense, traffic = PlainChannel(NETWORK, drops[1000]), Traffic("opportunistic", 0.2, 0.6, 1, 0, 60)
    dense_seconds = (
        typical_seconds(lambda: dense_queues(dense, rates, traffic, rng), runs=3)[0] / traffic.horizon
    )
    ratio, growth = dense_seconds / seconds[1000], float(np.log10(seconds[2000] / seconds[200]))
    print(f"At 1,000 users: {ratio:.0f} times as fast as dense NumPy (target {SPEED_TARGET})")
    print(f"From 200 to 2,000 users a slot costs users^{growth:.2f} (target at most {MOST_GROWTH})")
    return ratio >= SPEED_TARGET and growth <= MOST_GROWTH


if __name__ == "__main__":
    raise SystemExit(not main())

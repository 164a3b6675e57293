"""The slotted simulator against dense NumPy, and its cost as drops grow."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdcore import analytic
from fdcore.network import FloatArray, Network, Receivers, Tier, Users
from fdcore.scheduling import POLICIES, Mode
from fdcore.scheduling.network_queues import ModeRates, Traffic
from fdcore.scheduling.network_queues.coupling import couple
from fdcore.scheduling.network_queues.links import Links, drop_links
from fdcore.scheduling.network_queues.simulation import run_queues

SPEED_TARGET = 10
MOST_GROWTH = 1.2  # the power of the number of links that a slot's cost may grow by

NETWORK = Network(
    tiers=(Tier(density=4e-6, power=5), Tier(density=30e-6, power=1)),
    users=Users(density=100e-6, power=0.2),
    self_interference=Receivers(user=1e-9, bs=1e-9),
)


class Dense(NamedTuple):
    """Mean powers in watts, and the fading law of each. Uplinks come first, then downlinks."""

    signal: FloatArray
    signal_law: FloatArray
    cross: FloatArray  # [receiver, sender], with fading
    sender_law: FloatArray
    steady: FloatArray  # [receiver, sender], without: self-interference and all beyond the torus
    noise: FloatArray


def dense_channel(network: Network, links: Links, rng: np.random.Generator) -> Dense:
    drop, count, alpha = links.population, len(links.user), network.path_loss_exponent
    users, downlink_bs, uplink_bs = links.places
    gap = np.abs(np.vstack([uplink_bs, users])[:, None] - np.vstack([users, downlink_bs]))
    distance = np.linalg.norm(np.minimum(gap, drop.side - gap), axis=2)
    same_node = distance == 0
    power = np.r_[drop.user_power[links.user], network.powers[drop.tier[links.downlink_bs]]]
    channels = (*network.channels, network.channel)
    sender_law = np.r_[np.full(count, len(network.tiers)), drop.tier[links.downlink_bs]]

    shadowing = np.column_stack([channels[law].shadowing.sample(rng, 2 * count) for law in sender_law])
    shadowing[count:, count:] = drop.shadowing(links.user[:, None], links.downlink_bs)
    shadowing[range(count), range(count)] = drop.shadowing(links.user, links.uplink_bs)
    cross = power * shadowing * np.where(same_node, np.inf, distance) ** -alpha / network.path_loss_at_1m
    signal = cross.diagonal().copy()
    np.fill_diagonal(cross, 0)

    angle = np.linspace(0, 2 * np.pi, 3600, endpoint=False)
    edge = drop.side / 2 / np.maximum(np.abs(np.cos(angle)), np.abs(np.sin(angle)))
    outside = 2 * np.pi * np.mean(edge ** (2 - alpha)) / (alpha - 2) / network.path_loss_at_1m
    far = power * [channels[law].shadowing.moment(1) for law in sender_law] * outside / drop.side**2
    epsilon = np.repeat([network.self_interference.bs, network.self_interference.user], count)
    noise = np.repeat([network.noise.bs, network.noise.user], count)
    signal_law = drop.tier[np.r_[links.uplink_bs, links.downlink_bs]]
    return Dense(signal, signal_law, cross, sender_law, far + same_node * epsilon[:, None] * power, noise)


def dense_rates(network: Network, dense: Dense, on: np.ndarray, rng: np.random.Generator) -> FloatArray:
    """ln(1 + SINR) in one slot for the queues numbered `on`, with a fresh fade for every pair of them."""
    heard = dense.noise[on] + (dense.steady @ np.bincount(on, minlength=len(dense.noise)))[on]
    signal, rows = dense.signal[on], dense.cross[on]
    for law, channel in enumerate((*network.channels, network.channel)):
        cross = rows[:, on[dense.sender_law[on] == law]]
        heard += np.einsum("ij,ij->i", cross, channel.fading.sample(rng, cross.size).reshape(cross.shape))
        follows = dense.signal_law[on] == law
        signal[follows] *= channel.fading.sample(rng, follows.sum())
    return np.log1p(signal / heard)


def dense_queues(
    network: Network, dense: Dense, rates: ModeRates, traffic: Traffic, rng: np.random.Generator
) -> tuple[FloatArray, float]:
    """Each queue's throughput in nats a slot, and the share of link-slots in full duplex."""
    policy, count = POLICIES[traffic.policy], len(dense.noise) // 2
    both = np.array(policy.both)
    backlog, served, fd_slots = np.zeros(2 * count), np.zeros(2 * count), 0.0
    for slot in range(traffic.warmup + traffic.horizon):
        up, down = backlog.reshape(2, count) > 0
        heaviest = both[np.argmax(rates.by_mode[both] @ backlog.reshape(2, count), axis=0)]
        mode = np.select(
            [up & down, up, down], [heaviest, policy.only_uplink, policy.only_downlink], policy.empty
        )
        on = np.flatnonzero(np.r_[mode & Mode.UPLINK, mode & Mode.DOWNLINK])
        drained = np.minimum(dense_rates(network, dense, on, rng), backlog[on])
        backlog[on] -= drained
        if slot >= traffic.warmup:
            served[on] += drained
            fd_slots += np.mean(mode == Mode.FULL)
        backlog += traffic.packet * rng.poisson(np.repeat(traffic.packets, count))
    return served / traffic.horizon, fd_slots / traffic.horizon


def _seconds(work: Callable[[], object]) -> float:
    """The least CPU time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def exact_links(network: Network, count: int, rng: np.random.Generator) -> Links:
    """Exactly `count` links of the smallest drop that holds as many."""
    asked = float(count)
    while len((links := drop_links(network, rng, asked)).user) < count:
        asked *= 1.05
    kept = np.sort(rng.permutation(len(links.user))[:count])
    return Links(links.population, links.user[kept], links.downlink_bs[kept], links.uplink_bs[kept])


def _slot_seconds(links: Links, rates: ModeRates, rng: np.random.Generator) -> float:
    coupling, traffic = (
        couple(NETWORK, links, rng),
        Traffic("opportunistic", 0.2, 0.6, warmup=0, horizon=2000),
    )
    return _seconds(lambda: run_queues(NETWORK, coupling, rates, traffic, rng)) / traffic.horizon


def main() -> bool:
    rng = np.random.default_rng(1)
    rates = ModeRates.from_rates([analytic.bound(network) for network in ModeRates.networks(NETWORK)])
    drops = {count: exact_links(NETWORK, count, rng) for count in (200, 500, 1000, 2000)}
    seconds = {count: _slot_seconds(links, rates, rng) for count, links in drops.items()}
    print("Opportunistic scheduling at loads (0.2, 0.6)")
    print(f"{'links':>6}{'µs a slot':>12}{'link-slots a second':>22}")
    for count, cost in seconds.items():
        print(f"{count:>6}{1e6 * cost:>12.1f}{count / cost:>22.3g}")

    dense, traffic = dense_channel(NETWORK, drops[1000], rng), Traffic("opportunistic", 0.2, 0.6, 1, 0, 60)
    dense_seconds = _seconds(lambda: dense_queues(NETWORK, dense, rates, traffic, rng)) / traffic.horizon
    ratio, growth = dense_seconds / seconds[1000], float(np.log10(seconds[2000] / seconds[200]))
    print(f"At 1,000 links: {ratio:.0f} times as fast as dense NumPy (target {SPEED_TARGET})")
    print(f"From 200 to 2,000 links a slot costs links^{growth:.2f} (target at most {MOST_GROWTH})")
    return ratio >= SPEED_TARGET and growth <= MOST_GROWTH


if __name__ == "__main__":
    raise SystemExit(not main())

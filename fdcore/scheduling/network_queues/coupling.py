"""Who hears whom in a drop, before fading.

A queue has a sender and a receiver. With n links, queues 0 to n - 1 are the uplinks and the next n the
downlinks. A sender's kind is its tier, or one more than the last tier for a user.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdcore.network import FloatArray, IntArray, Network
from fdcore.scheduling.network_queues.links import Links

BLOCK = 16  # a receiver's list of interferers is read in blocks of this many
LISTED = 256
_PAIRS_AT_ONCE = 1 << 18


class Coupling(NamedTuple):
    """One entry a queue. What a receiver hears is given as a ratio to its own signal before fading."""

    signal_kind: IntArray  # whose fading law the signal follows
    sender_kind: IntArray
    sender_share: FloatArray  # of the power of all senders of its kind
    noise: FloatArray
    twin: IntArray  # the queue whose sender is this receiver itself
    leak: FloatArray  # self-interference while the twin sends; 0 if there is none
    source: NDArray[np.uint32]  # [block, queue, place in the block]: the loudest interferers
    gain: NDArray[np.float32]  # of each source
    rest: NDArray[np.float32]  # [block, queue, kind]: all senders after that block, out to infinity


def couple(network: Network, links: Links, rng: np.random.Generator) -> Coupling:
    count, kinds = len(links.user), len(network.tiers) + 1
    kind, power = _senders(network, links)
    twin = _twins(links)
    kind_power = np.bincount(kind, power, kinds)
    shadowing = [channel.shadowing.moment(1) for channel in (*network.channels, network.channel)]
    beyond = kind_power * shadowing * _gain_beyond(network, links.population.side)

    listed = min(LISTED, 2 * count)
    blocks = max(math.ceil(listed / BLOCK), 1)
    signal = np.empty(2 * count)
    source, gain = (
        np.zeros((2 * count, blocks * BLOCK), np.uint32),
        np.zeros((2 * count, blocks * BLOCK), np.float32),
    )
    rest = np.empty((2 * count, blocks, kinds), np.float32)
    for queues, own, heard in received_powers(network, links, rng):
        signal[queues] = own
        heard = np.minimum(heard / own[:, None], 1e30)
        loudest = np.argsort(-heard, axis=1)[:, :listed]
        source[queues, :listed], gain[queues, :listed] = loudest, np.take_along_axis(heard, loudest, axis=1)
        np.put_along_axis(heard, loudest, 0, axis=1)
        for which in range(kinds):
            of_kind = gain[queues].astype(np.float64) * (kind[source[queues]] == which)
            by_block = of_kind.reshape(len(own), blocks, BLOCK).sum(axis=2)
            unlisted = heard.sum(axis=1, where=kind == which) + np.minimum(beyond[which] / own, 1e30)
            rest[queues, ::-1, which] = np.column_stack([unlisted, by_block[:, :0:-1]]).cumsum(axis=1)

    epsilon, noise = (
        np.repeat([ends.bs, ends.user], count) for ends in (network.self_interference, network.noise)
    )
    return Coupling(
        signal_kind=links.population.tier[np.r_[links.uplink_bs, links.downlink_bs]].astype(np.int64),
        sender_kind=kind,
        sender_share=power / kind_power[kind],
        noise=noise / signal,
        twin=np.maximum(twin, 0),
        leak=np.where(twin >= 0, epsilon * power[twin] / signal, 0.0),
        # Most receivers read only the first blocks, so those lie together in memory.
        source=source.reshape(2 * count, blocks, BLOCK).swapaxes(0, 1).copy(),
        gain=gain.reshape(2 * count, blocks, BLOCK).swapaxes(0, 1).copy(),
        rest=rest.swapaxes(0, 1).copy(),
    )


def received_powers(
    network: Network, links: Links, rng: np.random.Generator
) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
    """Some queues at a time: their numbers, their signals, and [queue, sender] interference, in watts."""
    population, count = links.population, len(links.user)
    users, downlink_bs, uplink_bs = links.places
    senders, receivers = np.vstack([users, downlink_bs]), np.vstack([uplink_bs, users])
    kind, power = _senders(network, links)
    twin = _twins(links)
    sigma = np.array([channel.shadowing.sigma for channel in (*network.channels, network.channel)])[kind]
    step = max(_PAIRS_AT_ONCE // max(2 * count, 1), 1)
    for first in range(0, 2 * count, step):
        queues = np.arange(first, min(first + step, 2 * count))
        rows = np.arange(len(queues))
        squared = np.zeros((len(queues), 2 * count))
        for axis in range(2):
            gap = np.abs(receivers[queues, axis, None] - senders[:, axis])
            squared += np.minimum(gap, population.side - gap) ** 2
        paired = twin[queues] >= 0
        squared[rows[paired], twin[queues[paired]]] = np.inf
        heard = np.maximum(squared, 1e-12) ** (-1 / network.delta) * (power / network.path_loss_at_1m)
        if sigma.any():
            shadowing = np.exp(sigma * rng.standard_normal(heard.shape))
            # A user hears each BS, and its own BS hears it, through the shadowing that association saw.
            up = queues < count
            shadowing[~up, count:] = population.shadowing(
                links.user[queues[~up] - count, None], links.downlink_bs
            )
            shadowing[up, queues[up]] = population.shadowing(
                links.user[queues[up]], links.uplink_bs[queues[up]]
            )
            heard *= shadowing
        signal = np.maximum(heard[rows, queues], 1e-250)
        heard[rows, queues] = 0
        yield queues, signal, heard


def _senders(network: Network, links: Links) -> tuple[IntArray, FloatArray]:
    """The kind and the power of each queue's sender."""
    tier = links.population.tier[links.downlink_bs]
    kind = np.r_[np.full(len(tier), len(network.tiers)), tier].astype(np.int64)
    return kind, np.r_[links.population.user_power[links.user], network.powers[tier]]


def _twins(links: Links) -> IntArray:
    """The queue that each queue's receiver sends, or -1. A BS may send to another link's user."""
    count = len(links.user)
    downlink_of = np.full(len(links.population.tier), -1)
    downlink_of[links.downlink_bs] = count + np.arange(count)
    return np.concatenate([downlink_of[links.uplink_bs], np.arange(count)])


def _gain_beyond(network: Network, side: float) -> float:
    """The path gain summed over the plane outside a centred square, with one sender to each such area."""
    alpha = network.path_loss_exponent
    angles = (np.arange(256) + 0.5) * math.pi / 4 / 256
    integral = 2 * math.pi / (alpha - 2) * np.mean((2 * np.cos(angles) / side) ** (alpha - 2))
    return float(integral / side**2 / network.path_loss_at_1m)

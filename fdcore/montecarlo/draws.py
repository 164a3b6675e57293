"""The random gains of one drop.

Each drop draws a pool of gains from every law, and a pair of a receiver and a sender reads the entry that
`slot` names. One receiver's senders read different entries, so its gains are independent and follow their
law exactly. Neighbouring receivers read neighbouring entries, which makes the reads one vector load.
Entries shared between receivers only correlate samples within the drop, and intervals come from whole drops.
"""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import inline
from fdcore.kernels.lanes import LANES
from fdcore.network import Channel, FloatArray, LinkRule, LogNormal, Network

POOL = 8191  # a prime, so that steps of _STRIDE visit every entry
_STRIDE = 3129


class Draws(NamedTuple):
    """Pools, each with its first LANES entries repeated at the end."""

    gain: FloatArray  # [tier, slot]: H; one more row holds the law of interference from users
    shadowing: FloatArray  # [tier, slot]: the shadowing within that H
    handicap: FloatArray  # [link, tier, slot]: ψ^-δ; a user picks the BS with the least r²·handicap


@inline
def slot(receiver: int, sender: int) -> int:
    """The pool entry of a pair. Receivers are numbered from a random start, fresh for each set of them."""
    return (receiver + sender * _STRIDE) % POOL


def first_receiver(rng: np.random.Generator) -> int:
    return int(rng.integers(POOL))


def draw(network: Network, rng: np.random.Generator) -> Draws:
    laws = (*network.channels, network.channel)
    tiers = len(network.tiers)
    draws = Draws(*np.empty((2, tiers + 1, POOL + LANES)), np.empty((2, tiers, POOL + LANES)))
    for kind, law in enumerate(laws):
        _draw_gains(law, rng, draws.gain[kind, :POOL], draws.shadowing[kind, :POOL])
    for link, rule in enumerate((network.rules.downlink, network.rules.uplink)):
        for tier, weight in enumerate(rule.weights):
            if link == 1 and network.coupled:
                draws.handicap[1, tier, :POOL] = draws.handicap[0, tier, :POOL]
            else:
                bias = weight / max(rule.weights) * _random_part(rule, draws, tier, rng)
                draws.handicap[link, tier, :POOL] = np.maximum(bias, 1e-250) ** -network.delta
    for pool in draws:
        pool[..., POOL:] = pool[..., :LANES]
    return draws


def _draw_gains(law: Channel, rng: np.random.Generator, gain: FloatArray, shadowing: FloatArray) -> None:
    shadowing[:] = law.shadowing.sample(rng, POOL)
    np.multiply(law.fading.sample(rng, POOL), shadowing, out=gain)


def _random_part(rule: LinkRule, draws: Draws, tier: int, rng: np.random.Generator) -> FloatArray | float:
    if isinstance(rule.random, LogNormal):
        return rule.random.sample(rng, POOL)
    if rule.random == "none":
        return 1.0
    pool: FloatArray = {"shadowing": draws.shadowing, "gain": draws.gain}[rule.random][tier, :POOL]
    return pool

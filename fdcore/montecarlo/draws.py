"""The random gains of one drop.

Each drop draws a pool of gains from every law, and a pair of a receiver and a sender reads the entry that
`slot` names. One receiver's senders read different entries, so its gains are independent and follow their
law exactly. Neighbouring receivers read neighbouring entries, which makes the reads one vector load.
Entries shared between receivers only correlate samples within the drop, and intervals come from whole drops.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.jit import inline
from fdcore.kernels.lanes import LANES
from fdcore.network import Channel, FloatArray, LinkRule, LogNormal, Network

POOL = 8191  # a prime, so that steps of _STRIDE visit every entry
_STRIDE = 3129

Pool = NDArray[np.float32]


class Draws(NamedTuple):
    """Pools, each with its first LANES entries repeated at the end."""

    gain: Pool  # [tier, slot]: H; one more row holds the law of interference from users
    shadowing: Pool  # [tier, slot]: the shadowing within that H
    handicap: Pool  # [link, tier, slot]: ψ^-δ; a user picks the BS with the least r²·handicap


@inline
def slot(receiver: int, sender: int) -> int:
    """The pool entry of a pair. Receivers are numbered from a random start, fresh for each set of them."""
    return np.uint32(receiver + sender * _STRIDE) % np.uint32(POOL)  # type: ignore[return-value]


def first_receiver(rng: np.random.Generator) -> int:
    return int(rng.random() * POOL)


def draw(network: Network, rng: np.random.Generator) -> Draws:
    laws = (*network.channels, network.channel)
    tiers = len(network.tiers)
    gain, shadowing = np.empty((2, tiers + 1, POOL + LANES), np.float32)
    draws = Draws(gain, shadowing, np.empty((2, tiers, POOL + LANES), np.float32))
    for kind, law in enumerate(laws):
        _draw_gains(law, rng, draws.gain[kind, :POOL], draws.shadowing[kind, :POOL])
    for link, rule in enumerate((network.rules.downlink, network.rules.uplink)):
        for tier, weight in enumerate(rule.weights):
            if link == 1 and network.coupled:
                draws.handicap[1, tier, :POOL] = draws.handicap[0, tier, :POOL]
            else:
                bias = weight / max(rule.weights) * _random_part(rule, draws, tier, rng)
                draws.handicap[link, tier, :POOL] = np.maximum(bias, 1e-30) ** -network.delta
    for pool in draws:
        pool[..., POOL:] = pool[..., :LANES]
    return draws


def _draw_gains(law: Channel, rng: np.random.Generator, gain: Pool, shadowing: Pool) -> None:
    shadowing[:] = law.shadowing.sample(rng, POOL)
    np.multiply(law.fading.sample(rng, POOL), shadowing, out=gain)


def _random_part(
    rule: LinkRule, draws: Draws, tier: int, rng: np.random.Generator
) -> FloatArray | Pool | float:
    if isinstance(rule.random, LogNormal):
        return rule.random.sample(rng, POOL)
    if rule.random == "none":
        return 1.0
    pool: Pool = {"shadowing": draws.shadowing, "gain": draws.gain}[rule.random][tier, :POOL]
    return pool

"""The random gains of one drop.

Each drop draws a pool of gains from every law, and a pair of a receiver and a sender reads the entry that
`slot` names. One receiver's senders read different entries, so its gains are independent and follow their
law exactly. Neighbouring receivers read neighbouring entries, which makes the reads one vector load.
Entries shared between receivers only correlate samples within the drop, and intervals come from whole drops.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.fastmath import power32
from fdcore.kernels.jit import inline, step
from fdcore.kernels.lanes import LANES
from fdcore.kernels.random import Stream, below
from fdcore.network import BoolArray, Fading, FloatArray, LogNormal, Network, NoFading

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


@inline
def first_receiver(stream: Stream) -> int:
    return below(stream, POOL)


class Gains(NamedTuple):
    """What NumPy draws for one drop, as [law, slot], and how association mixes it. Empty means all ones."""

    fading: FloatArray
    shadowing: FloatArray
    own: tuple[FloatArray, FloatArray]  # each link's log-normal bias, apart from the channel
    parts: BoolArray  # [link]: whether its ψ holds the fading, and whether the shadowing
    weights: FloatArray  # [link, tier]
    delta: float


def gain_sampler(network: Network) -> Callable[[np.random.Generator], Gains]:
    """Works out once what all drops share, since Python's part of each drop holds the GIL."""
    laws, rules = (*network.channels, network.channel), list(network.rules)
    fading, shadowing = _sampler([law.fading for law in laws]), _sampler([law.shadowing for law in laws])
    parts = np.array([[rule.random == "gain", rule.random in ("gain", "shadowing")] for rule in rules])
    apart = [rule.random if isinstance(rule.random, LogNormal) else LogNormal() for rule in rules]
    biases = [_sampler([law] * len(network.tiers)) for law in apart[: 2 - network.coupled]]
    weights = np.array([[weight / max(rule.weights) for weight in rule.weights] for rule in rules])
    delta = network.delta

    def sample(rng: np.random.Generator) -> Gains:
        channel, own = (fading(rng), shadowing(rng)), [bias(rng) for bias in biases]
        return Gains(*channel, (own[0], own[-1]), parts, weights, delta)

    return sample


def _sampler(laws: Sequence[Fading | LogNormal]) -> Callable[[np.random.Generator], FloatArray]:
    """Draws in as few calls as can be, since each one waits for the GIL."""
    if all(law in (NoFading(), LogNormal()) for law in laws):
        return lambda _: np.empty((0, POOL))
    if len(set(laws)) == 1:
        return lambda rng: laws[0].sample(rng, len(laws) * POOL).reshape(-1, POOL)
    return lambda rng: np.array([law.sample(rng, POOL) for law in laws])


@step
def fill_pools(gains: Gains) -> Draws:
    fading, shadowing, own, parts, weights, delta = gains
    tiers, size, ones = weights.shape[1], POOL + LANES, np.ones(POOL)
    gain, shadow = np.empty((tiers + 1, size), np.float32), np.empty((tiers + 1, size), np.float32)
    handicap = np.empty((2, tiers, size), np.float32)
    for kind in range(tiers + 1):
        fade, shade = fading[kind] if len(fading) else ones, shadowing[kind] if len(shadowing) else ones
        for entry in range(POOL):
            gain[kind, entry], shadow[kind, entry] = fade[entry] * shade[entry], shade[entry]
        for entry in range(LANES):
            gain[kind, POOL + entry], shadow[kind, POOL + entry] = gain[kind, entry], shadow[kind, entry]
        for link in range(2 * (kind < tiers)):
            pool, weight = handicap[link, kind], weights[link, kind]
            faded, shaded = fade if parts[link, 0] else ones, shade if parts[link, 1] else ones
            apart = own[link][kind] if len(own[link]) else ones
            for entry in range(POOL):
                bias = np.float32(max(weight * faded[entry] * shaded[entry] * apart[entry], 1e-30))
                pool[entry] = power32(bias, np.float32(-delta))
            for entry in range(LANES):
                pool[POOL + entry] = pool[entry]
    return Draws(gain, shadow, handicap)

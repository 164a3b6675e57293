"""The mean gain from all that lies beyond reach, in an infinite network."""

import math
from functools import lru_cache

import numpy as np

from fdcore.montecarlo.general.antennas import without_steering
from fdcore.montecarlo.general.kinds import ends_of, kinds_of
from fdcore.montecarlo.general.window import Window
from fdcore.network import Antenna, Ends, FloatArray, Law, Network

_STEP = 0.1  # of ln(distance)
_STEPS = np.arange(0.5, 200) * _STEP


def _mean_antenna_gain(antenna: Antenna, downward_deg: FloatArray) -> FloatArray:
    """A sector's gain, averaged around the compass. A steered array counts with its peak."""
    array, around = antenna.array, np.linspace(-180, 180, 72 * antenna.array.columns, endpoint=False)
    peak = array.rows * array.columns if array.steer else 1
    return np.asarray(peak * without_steering(antenna).gain(around, downward_deg[:, None]).mean(axis=1))


@lru_cache(maxsize=4096)
def _beyond(law: Law, ends: Ends, reach: float, first: Antenna, second: Antenna, fall: float) -> float:
    """∫ 2πr·E[gain at r] dr from `reach` on, in m². The second node is `fall` metres below the first."""
    radii = reach * np.exp(_STEPS)
    rings = 2 * math.pi * radii**2 * law.mean_gain(radii, ends)
    for antenna, below in ((first, fall), (second, -fall)):
        if antenna != Antenna():
            rings *= _mean_antenna_gain(antenna, np.degrees(np.arctan2(below, radii)))
    # Between rings the integrand is a power of r, for which these sums and the tail's are exact.
    ratio = np.clip(rings[1:] / np.maximum(rings[:-1], 1e-300), 1e-9, 1 - 1e-9)
    curvature = np.sinh(np.log(ratio) / 2) / (np.log(ratio) / 2)
    return float(_STEP * (np.sum(rings[:-1] * curvature) + rings[-1] * curvature[-1] / (1 - ratio[-1])))


def far_gains(network: Network, window: Window) -> FloatArray:
    """[kind, kind]: the mean that a node receives, for each watt that a drop's nodes of a kind radiate.

    Walls and steered beams are left out, since they belong to single nodes.
    """
    kinds = kinds_of(network)
    gains = np.zeros((len(kinds), len(kinds)))
    antennas = [Antenna() if kind.tier is None else network.tiers[kind.tier].antenna for kind in kinds]
    for a, first in enumerate(kinds if window.endless else ()):
        for b, second in enumerate(kinds[: a + 1]):
            reach = float(window.reach[min(a, len(network.tiers)), min(b, len(network.tiers))])
            law, ends, fall = (
                network.law(first.tier, second.tier),
                ends_of(first, second),
                first.height - second.height,
            )
            gains[a, b] = gains[b, a] = (
                _beyond(law, ends, reach, antennas[a], antennas[b], fall) / window.area
            )
    return gains

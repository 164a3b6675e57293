"""Interference from beyond the near radius, out to infinity.

Far senders are taken as a Poisson field with the density measured in the drop. The few that shadowing or
a high power makes loud are drawn one by one. The many quiet ones are replaced by their exact mean, which
errs only through their variance: a rate moves by about 1e-4 of itself at most.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel
from fdcore.kernels.random import Stream, below, exponential
from fdcore.montecarlo.gain_law import gain_histogram
from fdcore.network import Channel, FloatArray

LOUDEST = 24  # a far sender is drawn if it would rank among this many loudest interferers, on average


class FarField(NamedTuple):
    """For senders of unit power and density, at falling levels y of received power."""

    depth: FloatArray  # y^-δ
    louder: FloatArray  # the mean number of far senders heard above y
    level: FloatArray  # the power that stands for those between y and the level before it
    quieter: FloatArray  # the mean sum of those heard below y


@lru_cache(maxsize=64)
def tabulate(channel: Channel, near: float, alpha: float) -> FarField:
    """A sender with gain h is heard above y out to the radius (h/y)^(1/α), if that is beyond `near`."""
    delta, step = 2 / alpha, 0.025
    gain, mass = gain_histogram(channel)
    depth = np.exp(np.arange(-18, 36, step)) / channel.moment(delta)
    level = depth ** (-1 / delta)
    first_loud = np.searchsorted(gain, level * near**alpha)

    def over_loud(values: FloatArray) -> FloatArray:
        return np.asarray(np.append(np.cumsum(values[::-1])[::-1], 0.0)[first_loud])

    spread = over_loud(mass * gain**delta)
    quiet_gain = np.append(0.0, np.cumsum(mass * gain))[first_loud]
    louder = math.pi * np.maximum(depth * spread - near**2 * over_loud(mass), 0)
    quieter = 2 * math.pi / (alpha - 2) * (level * depth * spread + near ** (2 - alpha) * quiet_gain)
    return FarField(depth, louder, level * math.exp(step / 2 / delta), quieter)


@kernel
def add_far_field(
    heard: FloatArray, field: FarField, density: float, powers: FloatArray, depth: float, stream: Stream
) -> None:
    """Add to each receiver a field whose senders take their power from `powers`, drawn down to `depth`.

    All receivers' loud senders form one Poisson process, taken from the loudest down. So one stream gives
    nearly the same senders at nearby densities.
    """
    last = min(int(np.searchsorted(field.depth, depth)), len(field.depth) - 1)
    mean = density * powers.mean() * field.quieter[last]
    for receiver in range(len(heard)):
        heard[receiver] += mean
    spacing = 1 / (density * len(heard))
    count, row = spacing * exponential(stream), 0
    while count < field.louder[last]:
        while field.louder[row] < count:
            row += 1
        heard[below(stream, len(heard))] += powers[below(stream, len(powers))] * field.level[row]
        count += spacing * exponential(stream)

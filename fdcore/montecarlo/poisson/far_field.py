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
_STEP = 0.025  # of ln(depth)


class FarField(NamedTuple):
    """[kind of sender, level]: for unit power and density, at falling levels y of received power."""

    depth: FloatArray  # y^-δ
    louder: FloatArray  # the mean number of far senders heard above y
    level: FloatArray  # the power that stands for those between y and the level before it
    quieter: FloatArray  # the mean sum of those heard below y


@lru_cache(maxsize=64)
def tabulate(laws: tuple[Channel, ...], near: float, alpha: float) -> FarField:
    return FarField(*map(np.array, zip(*(_tabulate(law, near, alpha) for law in laws), strict=True)))


def _tabulate(channel: Channel, near: float, alpha: float) -> tuple[FloatArray, ...]:
    """A sender with gain h is heard above y out to the radius (h/y)^(1/α), if that is beyond `near`."""
    delta = 2 / alpha
    gain, mass = gain_histogram(channel)
    depth = np.exp(np.arange(-18, 36, _STEP)) / channel.moment(delta)
    level = depth ** (-1 / delta)
    first_loud = np.searchsorted(gain, level * near**alpha)

    def over_loud(values: FloatArray) -> FloatArray:
        return np.asarray(np.append(np.cumsum(values[::-1])[::-1], 0.0)[first_loud])

    spread = over_loud(mass * gain**delta)
    quiet_gain = np.append(0.0, np.cumsum(mass * gain))[first_loud]
    louder = math.pi * np.maximum(depth * spread - near**2 * over_loud(mass), 0)
    quieter = 2 * math.pi / (alpha - 2) * (level * depth * spread + near ** (2 - alpha) * quiet_gain)
    return depth, louder, level * math.exp(_STEP / 2 / delta), quieter


@kernel
def add_far_field(
    heard: FloatArray,
    field: FarField,
    kind: int,
    density: float,
    powers: FloatArray,
    depth: float,
    stream: Stream,
) -> None:
    """Add to each receiver a field whose senders take their power from `powers`, drawn down to `depth`.

    All receivers' loud senders form one Poisson process, taken from the loudest down. So one stream gives
    nearly the same senders at nearby densities.
    """
    louder, level = field.louder[kind], field.level[kind]
    last = min(max(math.ceil(math.log(depth / field.depth[kind, 0]) / _STEP), 0), len(level) - 1)
    mean = density * powers.mean() * field.quieter[kind, last]
    for receiver in range(len(heard)):
        heard[receiver] += mean
    spacing = 1 / (density * len(heard))
    count, row = spacing * exponential(stream), 0
    while count < louder[last]:
        while louder[row] < count:
            row += 1
        heard[below(stream, len(heard))] += powers[below(stream, len(powers))] * level[row]
        count += spacing * exponential(stream)

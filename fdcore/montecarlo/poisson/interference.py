"""All that a set of receivers hears in a drop: the near field plus the far field."""

import math
from typing import NamedTuple

import numpy as np

from fdcore.kernels.fastmath import power
from fdcore.kernels.jit import kernel, step
from fdcore.kernels.random import Stream, fork
from fdcore.montecarlo.poisson.draws import first_receiver
from fdcore.montecarlo.poisson.drop import Drop
from fdcore.montecarlo.poisson.far_field import LOUDEST, add_far_field
from fdcore.montecarlo.poisson.grid import Points
from fdcore.montecarlo.poisson.near_field import Senders, near_interference
from fdcore.montecarlo.poisson.radio import Radio
from fdcore.network import FloatArray, IntArray


class Listeners(NamedTuple):
    """Receivers, and the cells whose BS and whose scheduled user each one does not hear."""

    points: Points
    first: int  # their numbering in the pools of gains
    station_cell: IntArray
    user_cell: IntArray


@step
def interference(
    radio: Radio,
    drop: Drop,
    stations: Senders,
    listeners: Listeners,
    fractions: FloatArray,
    stream: Stream,
) -> FloatArray:
    """[ν, receiver]: interference from BSs and users, for each of the `fractions` of users that send."""
    points, first, station_cell, user_cell = listeners
    gain, near, alpha, activity = drop.draws.gain, radio.near, radio.alpha, np.full(1, radio.activity)
    from_stations = near_interference(stations, activity, points, station_cell, first, gain, near, alpha)
    first = first_receiver(stream)
    heard = near_interference(drop.users, fractions, points, user_cell, first, gain, near, alpha)
    _complete(radio, stations, drop.users, fractions, from_stations[0], heard, fork(stream))
    return heard


@kernel
def _complete(
    radio: Radio,
    stations: Senders,
    users: Senders,
    fractions: FloatArray,
    from_stations: FloatArray,
    heard: FloatArray,
    stream: Stream,
) -> None:
    """Add the BSs' near field and both far fields to `heard`, which holds the users' near field."""
    # In the plane, senders of power P act like senders of unit power at P^δ·E[H^δ] times the density.
    delta, tiers, station_crowd = 2 / radio.alpha, len(radio.powers) - 1, 0.0
    for tier in range(tiers):
        density = radio.activity * stations.densities[tier]
        station_crowd += math.pi * density * radio.powers[tier] ** delta * radio.spreads[tier]
    for tier in range(tiers):
        density = radio.activity * stations.densities[tier]
        if density > 0:
            depth = LOUDEST * radio.powers[tier] ** delta / station_crowd
            add_far_field(
                from_stations, radio.far, tier, density, radio.powers[tier : tier + 1], depth, stream
            )

    mean_square, loudness = 0.0, 0.0
    for watts in users.power:
        mean_square += watts * watts / len(users.power)
        loudness += power(watts, delta) / len(users.power)
    start = stream[0]  # each ν draws from the same place, whichever others there are
    for row in range(len(fractions)):
        density = fractions[row] * users.densities[tiers]
        if density > 0:
            crowd = station_crowd + math.pi * density * loudness * radio.spreads[tiers]
            depth, stream[0] = LOUDEST * mean_square ** (delta / 2) / crowd, start
            add_far_field(heard[row], radio.far, tiers, density, users.power, depth, stream)
        for receiver in range(len(from_stations)):
            heard[row, receiver] += from_stations[receiver]

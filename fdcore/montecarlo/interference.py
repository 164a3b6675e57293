"""All that a set of receivers hears in a drop: the near field plus the far field."""

import math
from dataclasses import dataclass

import numpy as np

from fdcore.kernels.random import new_stream
from fdcore.montecarlo.draws import first_receiver
from fdcore.montecarlo.drop import Drop, Field
from fdcore.montecarlo.far_field import LOUDEST, add_far_field, tabulate
from fdcore.montecarlo.grid import Points
from fdcore.montecarlo.near_field import near_interference
from fdcore.montecarlo.window import Window
from fdcore.network import FloatArray, IntArray, Network


@dataclass(frozen=True)
class Listeners:
    """Receivers, and the cells whose BS and whose scheduled user each one does not hear."""

    points: Points
    first: int  # their numbering in the pools of gains
    station_cell: IntArray
    user_cell: IntArray


def interference(
    network: Network,
    window: Window,
    drop: Drop,
    stations: Field,
    listeners: Listeners,
    fractions: FloatArray,
    rng: np.random.Generator,
) -> FloatArray:
    """[ν, receiver]: interference from BSs and users, for each of the `fractions` of users that send."""
    alpha, delta, activity = float(network.path_loss_exponent), network.delta, network.downlink_activity
    laws = (*network.channels, network.channel)
    user_powers = drop.users.senders.power

    def near(field: Field, shares: FloatArray, cell: IntArray, first: int) -> FloatArray:
        own, gain = field.of_cell[cell], drop.draws.gain
        return near_interference(
            field.senders, shares, listeners.points, own, first, gain, window.near, alpha
        )

    # In the plane, senders of power P act like senders of unit power at P^δ·E[H^δ] times the density.
    loudness = np.append(network.powers, math.sqrt(np.mean(user_powers**2))) ** delta
    crowding = math.pi * loudness * [law.moment(delta) for law in laws]
    station_crowd = activity * float(np.sum(crowding * stations.densities))
    user_density = float(drop.users.densities[-1])
    user_crowd = math.pi * user_density * float(np.mean(user_powers**delta)) * network.channel.moment(delta)

    from_stations = near(stations, np.array([activity], float), listeners.station_cell, listeners.first)[0]
    for tier, density in enumerate(activity * stations.densities[:-1]):
        stream = new_stream(rng)
        if density > 0:
            field, depth = tabulate(laws[tier], window.near, alpha), LOUDEST * loudness[tier] / station_crowd
            add_far_field(from_stations, field, density, network.powers[tier : tier + 1], depth, stream)

    heard = near(drop.users, fractions, listeners.user_cell, first_receiver(rng))
    field, stream = tabulate(network.channel, window.near, alpha), new_stream(rng)
    for row, nu in zip(heard, fractions, strict=True):
        if nu > 0:
            depth = LOUDEST * loudness[-1] / (station_crowd + nu * user_crowd)
            add_far_field(row, field, nu * user_density, user_powers, depth, stream.copy())
    heard += from_stations
    return heard

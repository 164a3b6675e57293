"""What typical users hear: extra users at random places, each measured as if it were the only one."""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.fastmath import power
from fdcore.kernels.jit import kernel
from fdcore.kernels.random import Stream, below, new_stream
from fdcore.montecarlo.draws import POOL, Pool, first_receiver, slot
from fdcore.montecarlo.drop import Drop, user_power
from fdcore.montecarlo.grid import squared_distance
from fdcore.montecarlo.interference import Listeners, interference
from fdcore.montecarlo.places import place_users
from fdcore.montecarlo.serving import Cells, separation
from fdcore.montecarlo.window import Window
from fdcore.network import FloatArray, IntArray, Network


class Samples(NamedTuple):
    """One link's samples. Powers are in watts times (tile/1 m)^α times the path loss at 1 m."""

    signal: FloatArray
    interference: FloatArray  # [ν, sample]
    sent: FloatArray  # watts that the receiver itself sends
    weight: FloatArray
    serving: IntArray  # [link, sample]


@kernel
def _link_gain(
    cells: Cells, station: IntArray, squared: FloatArray, first: int, gain: Pool, alpha: float
) -> FloatArray:
    """H·r^-α, with the same H that the user saw when it picked its BS."""
    link_gain = np.empty(len(station))
    for user in range(len(station)):
        link_gain[user] = power(squared[user], -alpha / 2)
    for user, bs in enumerate(station):
        link_gain[user] *= gain[cells.tier[bs], slot(first + user, bs)]
    return link_gain


def downlink_samples(
    network: Network, window: Window, drop: Drop, fractions: FloatArray, rng: np.random.Generator
) -> Samples:
    cells, alpha = drop.cells, float(network.path_loss_exponent)
    users, first, serving, squared, weight = place_users(cells, "dl", rng)
    downlink, uplink = serving
    gain = _link_gain(cells, downlink, squared, first, drop.draws.gain, alpha)
    listeners = Listeners(users, first, station_cell=downlink, user_cell=uplink)
    heard = interference(network, window, drop, drop.stations.downlink, listeners, fractions, rng)
    sent = user_power(network, window, separation(cells, uplink, users))
    return Samples(network.powers[cells.tier[downlink]] * gain, heard, sent, weight, serving)


@kernel
def _heard_by_sample(
    cells: Cells,
    serving: IntArray,
    at_stations: FloatArray,
    woken_power: FloatArray,
    gain: Pool,
    alpha: float,
    stream: Stream,
) -> FloatArray:
    """What each sample's uplink BS hears, with the void downlink BS that the sample may have woken."""
    x, y, _, side = cells.stations
    heard = np.empty((len(at_stations), serving.shape[1]))
    for user in range(serving.shape[1]):
        downlink, uplink = serving[0, user], serving[1, user]
        woken = 0.0
        if woken_power[downlink] * (downlink != uplink) > 0:
            squared = squared_distance(x[downlink] - x[uplink], y[downlink] - y[uplink], side)
            fade = gain[cells.tier[downlink], below(stream, POOL)]
            woken = woken_power[downlink] * fade * power(squared, -alpha / 2)
        for row in range(len(at_stations)):
            heard[row, user] = at_stations[row, uplink] + woken
    return heard


def uplink_samples(
    network: Network, window: Window, drop: Drop, fractions: FloatArray, rng: np.random.Generator
) -> Samples:
    cells, gains, alpha = drop.cells, drop.draws.gain, float(network.path_loss_exponent)
    every_cell = np.arange(len(cells.tier))
    listeners = Listeners(cells.stations, first_receiver(rng), every_cell, every_cell)
    at_stations = interference(network, window, drop, drop.stations.uplink, listeners, fractions, rng)
    _, first, serving, squared, weight = place_users(cells, "ul", rng)
    uplink = serving[1]
    signal = user_power(network, window, squared) * _link_gain(cells, uplink, squared, first, gains, alpha)
    heard = _heard_by_sample(cells, serving, at_stations, drop.woken_power, gains, alpha, new_stream(rng))
    return Samples(signal, heard, network.powers[cells.tier][uplink], weight, serving)

"""Typical users: extra users at random places, each measured as if it were the only one.

The uplink's mean comes mostly from users next to a BS, so uplink samples mix evenly spread places with
places drawn around each BS. A place drawn around a BS counts only if that BS serves it, so the density of
samples depends on the serving distance alone. Each sample is weighted by the inverse of that density.
"""

import math
from typing import NamedTuple

import numpy as np

from fdcore.kernels.fastmath import power
from fdcore.kernels.jit import kernel
from fdcore.kernels.lanes import LANES
from fdcore.kernels.random import Stream, below, new_stream, uniform
from fdcore.montecarlo.draws import POOL, Pool, first_receiver, slot
from fdcore.montecarlo.drop import Drop, user_power
from fdcore.montecarlo.grid import Points, lattice_points, sort_into_tiles, squared_distance
from fdcore.montecarlo.interference import Listeners, interference
from fdcore.montecarlo.serving import Cells, associate, separation
from fdcore.montecarlo.window import Window
from fdcore.network import FloatArray, IntArray, Network

_DOWNLINK_A_TILE = LANES
_UPLINK_A_TILE = 2 * LANES
_AROUND_A_STATION = 2
# Around a BS, r² (in tiles) has a density proportional to 1/(r² + _INNER) up to _OUTER.
_INNER, _OUTER = 1e-8, 3e-3
_SPAN = math.log1p(_OUTER / _INNER)


class Samples(NamedTuple):
    """One link's samples. Powers are in watts times (tile/1 m)^α times the path loss at 1 m."""

    signal: FloatArray
    interference: FloatArray  # [ν, sample]
    sent: FloatArray  # watts that the receiver itself sends
    weight: FloatArray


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
) -> tuple[Samples, IntArray]:
    """The downlink's samples, and [link, sample]: the BSs that they picked."""
    cells, alpha = drop.cells, float(network.path_loss_exponent)
    users, first = lattice_points(new_stream(rng), _DOWNLINK_A_TILE, window.side), first_receiver(rng)
    serving = associate(cells, users, first)
    downlink, uplink = serving
    gain = _link_gain(cells, downlink, separation(cells, downlink, users), first, drop.draws.gain, alpha)
    listeners = Listeners(users, first, station_cell=downlink, user_cell=uplink)
    heard = interference(network, window, drop, drop.stations.downlink, listeners, fractions, rng)
    sent = user_power(network, window, separation(cells, uplink, users))
    return Samples(network.powers[cells.tier[downlink]] * gain, heard, sent, np.ones(len(gain))), serving


@kernel
def _uplink_places(stations: Points, stream: Stream) -> tuple[Points, IntArray]:
    """The places, and the BS that each was drawn around, or -1."""
    side = stations.side
    even = lattice_points(stream, _UPLINK_A_TILE, side)
    around = _AROUND_A_STATION * len(stations.x)
    x, y = np.empty(around + len(even.x)), np.empty(around + len(even.x))
    # Radii and angles step by irrational shares from random starts: each is uniform, and they spread evenly.
    start, angle = uniform(stream), 2 * math.pi * uniform(stream)
    for i in range(around):
        share = start + i * 0.6180339887498949
        x[i] = math.sqrt(_INNER * max(power(1 + _OUTER / _INNER, share - np.floor(share)) - 1, 1e-9))
    east, north = math.cos(angle), math.sin(angle)
    for i in range(around):
        radius, station = x[i], i // _AROUND_A_STATION
        x[i], y[i] = stations.x[station] + radius * east, stations.y[station] + radius * north
        x[i] += side if x[i] < 0 else -side if x[i] >= side else 0
        y[i] += side if y[i] < 0 else -side if y[i] >= side else 0
        east, north = -0.6 * east - 0.8 * north, 0.8 * east - 0.6 * north
    for i in range(len(even.x)):
        x[around + i], y[around + i] = even.x[i], even.y[i]
    places, centre = sort_into_tiles(x, y, side)
    for i in range(len(centre)):
        centre[i] = centre[i] // _AROUND_A_STATION if centre[i] < around else -1
    return places, centre


@kernel
def _uplink_weights(squared: FloatArray, centre: IntArray, uplink: IntArray) -> FloatArray:
    weight = np.empty(len(squared))
    for i in range(len(squared)):
        around = _AROUND_A_STATION / (math.pi * _SPAN * (squared[i] + _INNER))
        density = _UPLINK_A_TILE + (around if squared[i] < _OUTER else 0.0)
        weight[i] = 1 / density if (centre[i] < 0) | (centre[i] == uplink[i]) else 0.0
    return weight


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

    (users, centre), first = _uplink_places(cells.stations, new_stream(rng)), first_receiver(rng)
    serving = associate(cells, users, first)
    uplink = serving[1]
    squared = separation(cells, uplink, users)
    signal = user_power(network, window, squared) * _link_gain(cells, uplink, squared, first, gains, alpha)
    heard = _heard_by_sample(cells, serving, at_stations, drop.woken_power, gains, alpha, new_stream(rng))
    sent = network.powers[cells.tier][uplink]
    return Samples(signal, heard, sent, _uplink_weights(squared, centre, uplink))

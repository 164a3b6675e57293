"""What typical users hear: extra users at random places, each measured as if it were the only one."""

import numpy as np

from fdcore.kernels.fastmath import power
from fdcore.kernels.jit import kernel, step
from fdcore.kernels.random import Stream, below
from fdcore.montecarlo.poisson.draws import POOL, Pool, first_receiver, slot
from fdcore.montecarlo.poisson.drop import Drop
from fdcore.montecarlo.poisson.grid import squared_distance
from fdcore.montecarlo.poisson.interference import Listeners, interference
from fdcore.montecarlo.poisson.places import Places, place_users
from fdcore.montecarlo.poisson.radio import Radio, user_power
from fdcore.montecarlo.poisson.serving import Cells, separation
from fdcore.montecarlo.tally import Samples
from fdcore.network import FloatArray, IntArray


@kernel
def _powers(
    radio: Radio, cells: Cells, places: Places, link: np.int64, gain: Pool
) -> tuple[FloatArray, FloatArray]:
    """The signal, with the H that the user saw when it picked its BS, and what its receiver sends."""
    count, serving = len(places.weight), places.serving[link]
    at_user = user_power(
        radio, places.squared if link else separation(cells, places.serving[1], places.points)
    )
    signal, at_station = np.empty(count), np.empty(count)
    for user in range(count):
        signal[user] = power(places.squared[user], -radio.alpha / 2)
    sender, receiver = (at_user, at_station) if link else (at_station, at_user)
    for user in range(count):
        tier = cells.tier[serving[user]]
        at_station[user] = radio.powers[tier]
        signal[user] *= sender[user] * gain[tier, slot(places.first + user, serving[user])]
    return signal, receiver


@step
def _downlink(radio: Radio, drop: Drop, fractions: FloatArray, stream: Stream) -> Samples:
    places = place_users(drop.cells, 0, stream)
    listeners = Listeners(places.points, places.first, places.serving[0], places.serving[1])
    heard = interference(radio, drop, drop.stations[0], listeners, fractions, stream)
    signal, sent = _powers(radio, drop.cells, places, np.int64(0), drop.draws.gain)
    return Samples(signal, heard, sent, places.weight, places.serving)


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


@step
def _uplink(radio: Radio, drop: Drop, fractions: FloatArray, stream: Stream) -> Samples:
    cells, gain, every_cell = drop.cells, drop.draws.gain, drop.stations[0].of_cell
    listeners = Listeners(cells.stations, first_receiver(stream), every_cell, every_cell)
    at_stations = interference(radio, drop, drop.stations[1], listeners, fractions, stream)
    places = place_users(cells, 1, stream)
    heard = _heard_by_sample(cells, places.serving, at_stations, drop.woken_power, gain, radio.alpha, stream)
    signal, sent = _powers(radio, cells, places, np.int64(1), gain)
    return Samples(signal, heard, sent, places.weight, places.serving)


@step
def measure(radio: Radio, drop: Drop, fractions: FloatArray, stream: Stream) -> tuple[Samples, Samples]:
    """The downlink's and the uplink's samples, for each ν in `fractions`."""
    return _downlink(radio, drop, fractions, stream), _uplink(radio, drop, fractions, stream)

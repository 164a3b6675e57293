"""One drop of the network: its BSs, and who sends."""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel, step
from fdcore.kernels.random import Stream, uniform
from fdcore.montecarlo.poisson.draws import Draws, Gains, fill_pools
from fdcore.montecarlo.poisson.grid import poisson_points, sort_into_tiles
from fdcore.montecarlo.poisson.near_field import Senders
from fdcore.montecarlo.poisson.occupancy import Occupancy, occupy
from fdcore.montecarlo.poisson.radio import Radio, user_power
from fdcore.montecarlo.poisson.serving import Cells, separation
from fdcore.montecarlo.poisson.window import Window
from fdcore.network import BoolArray, FloatArray


class Drop(NamedTuple):
    cells: Cells
    draws: Draws
    non_void: BoolArray  # [link, station]
    stations: tuple[Senders, Senders]  # as each link's receivers hear them
    users: Senders
    woken_power: FloatArray  # [station]: what a void BS radiates once the typical user picks it


@kernel
def place_stations(window: Window, stream: Stream, gains: Gains) -> tuple[Cells, Draws]:
    stations, tier = poisson_points(stream, window.densities, window.side)
    draws = fill_pools(gains)
    return Cells(stations, tier, window.reach, draws.handicap), draws


@step
def physical_drop(window: Window, radio: Radio, cells: Cells, draws: Draws, stream: Stream) -> Drop:
    """BSs radiate if they have a downlink user, and each schedules one of its uplink users."""
    occupancy = occupy(cells, window.users, stream)
    non_void, busy = _busy_densities(cells, occupancy, window.densities, window.non_void)
    stations, woken_power = _radiating(radio, cells, non_void, busy[0], stream)
    users = _scheduled(radio, cells, occupancy, non_void, busy[1], stream)
    return Drop(cells, draws, non_void, (stations, stations), users, woken_power)


@step
def _busy_densities(
    cells: Cells, occupancy: Occupancy, densities: FloatArray, guess: FloatArray
) -> tuple[BoolArray, FloatArray]:
    """[link, station]: who is non-void; and [link, tier]: their density.

    A tier that is absent from the drop takes the `guess`. The window makes that a rare case or a faint tier.
    """
    non_void = np.empty((2, len(cells.tier)), np.bool_)
    busy, counts = np.zeros((2, len(densities))), np.zeros(len(densities))
    for station, tier in enumerate(cells.tier):
        counts[tier] += 1
        for link in range(2):
            non_void[link, station] = occupancy.arrival[link, station] < np.inf
            busy[link, tier] += non_void[link, station]
    for link in range(2):
        for tier in range(len(densities)):
            share = busy[link, tier] / counts[tier] if counts[tier] else guess[link, tier]
            busy[link, tier] = densities[tier] * share
    return non_void, busy


@step
def _radiating(
    radio: Radio, cells: Cells, non_void: BoolArray, densities: FloatArray, stream: Stream
) -> tuple[Senders, FloatArray]:
    count = len(cells.tier)
    watts, mark, woken_power = np.empty(count), np.empty(count), np.zeros(count)
    for station in range(count):
        watts[station], mark[station] = radio.powers[cells.tier[station]], uniform(stream)
        if not non_void[0, station]:
            woken_power[station] = watts[station] * (mark[station] < radio.activity)
            mark[station] = np.inf
    return Senders(cells.stations, cells.tier, watts, mark, np.arange(count), densities), woken_power


@step
def _scheduled(
    radio: Radio, cells: Cells, occupancy: Occupancy, non_void: BoolArray, busy: FloatArray, stream: Stream
) -> Senders:
    stations, count = len(cells.tier), 0
    x, y, owner = np.empty(stations), np.empty(stations), np.empty(stations, np.int64)
    for station in range(stations):
        x[count], y[count], owner[count] = occupancy.x[station], occupancy.y[station], station
        count += non_void[1, station]
    points, cell = sort_into_tiles(x[:count], y[:count], cells.stations.side)
    of_cell, mark = np.full(stations, -1), np.empty(count)
    for user in range(count):
        cell[user], mark[user] = owner[cell[user]], uniform(stream)
        of_cell[cell[user]] = user
    densities = np.zeros(len(busy) + 1)
    densities[-1] = busy.sum()
    sent = user_power(radio, separation(cells, cell, points))
    return Senders(points, np.full(count, len(busy)), sent, mark, of_cell, densities)

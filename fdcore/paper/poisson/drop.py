"""One drop of the network: its BSs, and who transmits."""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel, step
from fdcore.kernels.random import Stream, uniform
from fdcore.network import BoolArray, FloatArray, IntArray
from fdcore.paper.poisson.gains import GainDraws, Pools, fill_pools
from fdcore.paper.poisson.grid import poisson_points, sort_into_tiles
from fdcore.paper.poisson.near_field import Transmitters
from fdcore.paper.poisson.occupancy import Occupancy, occupy
from fdcore.paper.poisson.radio import Radio, user_power
from fdcore.paper.poisson.serving_cells import DOWNLINK, UPLINK, Stations, squared_distances
from fdcore.paper.poisson.window import Window


class PoissonDrop(NamedTuple):
    cells: Stations
    pools: Pools
    non_void: BoolArray  # [link, station]: whether it has a user on that link
    stations: tuple[Transmitters, Transmitters]  # [link]: the BSs that interfere with it
    users: Transmitters  # the scheduled uplink users
    user_numbers: IntArray  # [scheduled user]: its number in the pools when it picked its BSs
    power_if_picked: FloatArray  # [station]: the watts that a void BS radiates once the typical user picks it
    sharing: FloatArray  # [link, station]: its counted users with the typical one
    counted: float  # the share of all users that were counted


@kernel
def place_stations(window: Window, stream: Stream, draws: GainDraws) -> tuple[Stations, Pools]:
    stations, tier = poisson_points(stream, window.densities, window.side)
    pools = fill_pools(draws)
    return Stations(stations, tier, window.reach, pools.inverse_bias), pools


@step
def physical_drop(window: Window, radio: Radio, cells: Stations, pools: Pools, stream: Stream) -> PoissonDrop:
    """BSs radiate if they have a downlink user, and each schedules one of its uplink users."""
    occupancy = occupy(cells, window.users, stream, window.counted)
    non_void, densities = _non_void(window, cells, occupancy)
    stations, power_if_picked = _radiating(radio, cells, non_void, densities[DOWNLINK], stream)
    users, numbers = _scheduled(radio, cells, occupancy, non_void, densities[UPLINK], stream)
    both, shared = (stations, stations), (occupancy.sharing, occupancy.counted)
    return PoissonDrop(cells, pools, non_void, both, users, numbers, power_if_picked, *shared)


@step
def _non_void(window: Window, cells: Stations, occupancy: Occupancy) -> tuple[BoolArray, FloatArray]:
    """[link, station]: who is non-void; and [link, tier]: how many of those there are in a tile.

    A tier that is absent from the drop takes the window's guess. That is a rare case or a faint tier.
    """
    tiers = len(window.densities)
    non_void = np.empty((2, len(cells.tier)), np.bool_)
    busy, counts = np.zeros((2, tiers)), np.zeros(tiers)
    for station, tier in enumerate(cells.tier):
        counts[tier] += 1
        for link in range(2):
            non_void[link, station] = occupancy.arrival[link, station] < np.inf
            busy[link, tier] += non_void[link, station]
    for link in range(2):
        for tier in range(tiers):
            share = busy[link, tier] / counts[tier] if counts[tier] else window.non_void[link, tier]
            busy[link, tier] = window.densities[tier] * share
    return non_void, busy


@step
def _radiating(
    radio: Radio, cells: Stations, non_void: BoolArray, densities: FloatArray, stream: Stream
) -> tuple[Transmitters, FloatArray]:
    """The BSs as transmitters, and PoissonDrop.power_if_picked."""
    count = len(cells.tier)
    watts, mark, power_if_picked = np.empty(count), np.empty(count), np.zeros(count)
    for station in range(count):
        watts[station], mark[station] = radio.powers[cells.tier[station]], uniform(stream)
        if not non_void[DOWNLINK, station]:
            power_if_picked[station] = watts[station] * (mark[station] < radio.downlink_activity)
            mark[station] = np.inf
    return Transmitters(cells.stations, cells.tier, watts, mark, np.arange(count), densities), power_if_picked


@step
def _scheduled(
    radio: Radio, cells: Stations, occupancy: Occupancy, non_void: BoolArray, busy: FloatArray, stream: Stream
) -> tuple[Transmitters, IntArray]:
    """Each cell's first uplink user as a transmitter, and PoissonDrop.user_numbers."""
    stations, count = len(cells.tier), 0
    x, y, serving = np.empty(stations), np.empty(stations), np.empty(stations, np.int64)
    for station in range(stations):
        x[count], y[count], serving[count] = occupancy.x[station], occupancy.y[station], station
        count += non_void[UPLINK, station]
    points, origin = sort_into_tiles(x[:count], y[:count], cells.stations.side)
    cell, numbers = np.empty(count, np.int64), np.empty(count, np.int64)
    of_cell, mark = np.full(stations, -1), np.empty(count)
    for user in range(count):
        cell[user], mark[user] = serving[origin[user]], uniform(stream)
        mark[user] /= radio.tier_fractions[cells.tier[cell[user]]]
        of_cell[cell[user]], numbers[user] = user, occupancy.number[cell[user]]
    densities = np.zeros(len(busy) + 1)
    for tier in range(len(busy)):
        densities[-1] += busy[tier] * radio.tier_fractions[tier]
    watts = user_power(radio, squared_distances(cells, cell, points))
    return Transmitters(points, np.full(count, len(busy)), watts, mark, of_cell, densities), numbers

"""Which BSs have users, and whom each one schedules, without dropping users that cannot matter.

Give each user a uniform time of arrival. The first to arrive in a cell is a uniform pick among that cell's
users, and a cell is void if nobody arrives. So users arrive in rounds, and a tile stops receiving them once
every BS that it could feed has had one. This is exact, and its cost levels off as users grow denser.

Where the shared rate is wanted, a tile goes on to receive the users that only add to the counts.
"""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel
from fdcore.kernels.random import Stream, poisson, uniform
from fdcore.network import FloatArray, IntArray
from fdcore.paper.poisson.gains import first_number
from fdcore.paper.poisson.grid import room_for
from fdcore.paper.poisson.serving_cells import UPLINK, Stations, candidates, pick

_ROUND = 400.0  # users a tile, on average: 14 for each BS, so that one round fills most cells
_MOST = 1024  # in one round of one tile: thirty standard deviations above the mean


class Occupancy(NamedTuple):
    arrival: FloatArray  # [link, station]: when its first user came; infinite if it is void
    x: FloatArray  # [station]: where its first uplink user is
    y: FloatArray
    number: IntArray  # [station]: that user's number in the pools of gains
    sharing: FloatArray  # [link, station]: its counted users and one more
    counted: float  # their share of all users


@kernel
def occupy(cells: Stations, users_a_tile: float, stream: Stream, counted: float) -> Occupancy:
    """Let users arrive at one a tile in each unit of time, until the time `users_a_tile`.

    They are counted until the end of the round that holds the time `counted`.
    """
    side, stations = cells.stations.side, len(cells.tier)
    arrival = np.full((2, stations), np.inf)
    first_x, first_y, number = np.zeros(stations), np.zeros(stations), np.zeros(stations, np.int64)
    nearby = (room_for(cells.stations), room_for(cells.stations))
    counts = np.empty(2, np.int64)
    x, y, time, serving = np.empty(_MOST), np.empty(_MOST), np.empty(_MOST), np.empty(_MOST, np.int64)
    open_tiles, still_open, now = np.arange(side * side), side * side, 0.0
    sharing, counted_until = np.ones((2, stations)), 0.0
    spare = np.full(1, ~stream[0])  # for users that are only counted, so that they shift no other draw
    while still_open and now < users_a_tile:
        span, counting = min(_ROUND, users_a_tile - now), now < counted
        tiles, still_open = open_tiles[:still_open], 0
        for tile in tiles:
            latest = 0.0
            for link in range(2):
                counts[link] = candidates(cells, link, tile, nearby[link])
                for j in range(counts[link]):
                    latest = max(latest, arrival[link, nearby[link].point[j]])
            if latest <= now and not counting:
                continue
            source = spare if latest <= now else stream
            open_tiles[still_open] = tile
            still_open += 1
            users, first = min(poisson(source, span), _MOST), first_number(source)
            for user in range(users):
                x[user], y[user] = tile % side + uniform(source), tile // side + uniform(source)
                time[user] = now + span * uniform(source)
            for link in range(2):
                pick(cells, link, nearby[link], counts[link], tile, x[:users], y[:users], first, serving)
                for user in range(users if counting else 0):
                    sharing[link, serving[user]] += 1
                for user in range(users):
                    station = serving[user]
                    if time[user] < arrival[link, station]:
                        arrival[link, station] = time[user]
                        if link == UPLINK:
                            first_x[station], first_y[station] = x[user], y[user]
                            number[station] = first + user
        now += span
        counted_until = now if counting else counted_until
    return Occupancy(arrival, first_x, first_y, number, sharing, min(counted_until / users_a_tile, 1.0))

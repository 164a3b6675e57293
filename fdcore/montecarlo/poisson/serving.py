"""Association: which BS each user picks."""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.fastmath import fma
from fdcore.kernels.jit import inline, kernel
from fdcore.kernels.lanes import LANES, lanes
from fdcore.montecarlo.poisson.draws import Pool, slot
from fdcore.montecarlo.poisson.grid import Nearby, Points, gather, room_for, squared_distance
from fdcore.network import FloatArray, IntArray


class Cells(NamedTuple):
    """The BSs of a drop and all that decides their cells."""

    stations: Points
    tier: IntArray
    reach: FloatArray  # [link, tier]
    handicap: Pool  # [link, tier, slot]


@inline
def candidates(cells: Cells, link: int, tile: int, nearby: Nearby) -> int:
    """List the BSs that a user in `tile` may pick; returns how many."""
    count = gather(cells.stations, cells.tier, cells.reach[link], tile, nearby)
    return count or gather(cells.stations, cells.tier, np.full(len(cells.reach[link]), 1e9), tile, nearby)


@kernel
def pick(
    cells: Cells,
    link: int,
    nearby: Nearby,
    count: int,
    tile: int,
    x: FloatArray,
    y: FloatArray,
    first: int,
    serving: IntArray,
) -> None:
    """Fill `serving` for the users of `tile` at x, y, numbered from `first`, from `count` candidates."""
    handicap, tier = cells.handicap, cells.tier
    row, column = divmod(tile, cells.stations.side)
    here_x, here_y, least, best = lanes(np.float32), lanes(np.float32), lanes(np.float32), lanes(np.int32)
    for begin in range(0, len(x), LANES):
        for lane in range(LANES):
            user = min(begin + lane, len(x) - 1)
            here_x[lane], here_y[lane] = x[user] - column, y[user] - row
            least[lane], best[lane] = np.inf, 0
        for j in range(count):
            station, station_x, station_y = nearby.point[j], nearby.x[j], nearby.y[j]
            kind, entry = tier[station], slot(first + begin, station)
            for lane in range(LANES):
                dx, dy = here_x[lane] - station_x, here_y[lane] - station_y
                cost = fma(dx, dx, dy * dy) * handicap[link, kind, np.uint64(entry + lane)]
                best[lane] = np.int32(station) if cost < least[lane] else best[lane]
                least[lane] = cost if cost < least[lane] else least[lane]
        for lane in range(min(LANES, len(x) - begin)):
            serving[begin + lane] = best[lane]


@kernel
def associate(cells: Cells, users: Points, first: int) -> IntArray:
    """[link, user]: the BS that each user picks. Users are numbered from `first`."""
    serving = np.empty((2, len(users.x)), np.int64)
    nearby = room_for(cells.stations)
    for tile in range(users.side**2):
        begin, end = users.start[tile], users.start[tile + 1]
        x, y = users.x[begin:end], users.y[begin:end]
        for link in range(2):
            count = candidates(cells, link, tile, nearby)
            pick(cells, link, nearby, count, tile, x, y, first + begin, serving[link, begin:end])
    return serving


@kernel
def separation(cells: Cells, station: IntArray, users: Points) -> FloatArray:
    """Squared distances from users to the given BSs."""
    squared = np.empty(len(station))
    for user, bs in enumerate(station):
        dx, dy = users.x[user] - cells.stations.x[bs], users.y[user] - cells.stations.y[bs]
        squared[user] = squared_distance(dx, dy, users.side)
    return squared

"""Placing users: those that load the cells, and the typical ones that are measured.

Much of a mean rate comes from the few users next to a site, so evenly spread typical users are mixed with
some drawn around the sites. One drawn around a site counts only if that site serves it. The density of
samples then depends on the serving distance alone, and its inverse is the weight that keeps means unbiased.
"""

import math
from typing import NamedTuple

import numpy as np

from fdcore.kernels.fastmath import power
from fdcore.kernels.jit import inline, kernel, stage, vector
from fdcore.kernels.random import Stream, below, poisson, uniform
from fdcore.kernels.simd import LANES, load, minimum, repeat, store, to_floats, where
from fdcore.kernels.simd_math import as_normal, as_uniform, draw
from fdcore.kernels.structs import Struct
from fdcore.network import FloatArray, Indoor, IntArray, Network
from fdcore.network.users import FLOOR_HEIGHT
from fdcore.radio.clustering import Centres, Clustering, cluster_centres, clustering_of, squared_offset
from fdcore.radio.laws import OCTAVES_A_DB
from fdcore.radio.nodes import BUILDING_BITS, Int32Array, Nodes, arrange
from fdcore.radio.window import Window, lies_within, oversampling

EVEN, IN_HOT_SPOT, GIVEN = -1, -2, -3  # where a user was drawn, if not around a site; a cluster is a hot spot

_ROUND = 40.0  # users for each site that are placed at a time; more follow only while a cell is void
_LEAST_SAMPLES = 100
_MOST_AT_ONCE = 100_000  # in a large drop; bounds its memory
# Typical users for each user of a round, [link]: spread as users are, and around the sites. Uplink samples
# share their cell's interference, so they are cheaper, and a mean uplink rate needs more of them.
_SPREAD_SAMPLES, _CLOSE_SAMPLES = (0.22, 1.0), (0.02, 0.35)
_GOLDEN = (math.sqrt(5) - 1) / 2
_ROOT_TWO, _ROOT_SEVEN = math.sqrt(2), math.sqrt(7)
_DB_A_METRE_INDOORS = 0.5
# A user's draws; its depth takes two. The key's own leading 12 bits say if it is indoors, and its next 6 give
# the angle of its wall's normal term, so that typical users can take both in even steps. The rest are
# `BUILDING_BITS`.
_FLOOR, _DEPTH, _WALL = 1, 2, 4


class Buildings(NamedTuple):
    """Walls are [low or high loss], in octaves."""

    are_clusters: bool
    share: float  # of the keys that put a user indoors
    high_loss: float
    depth: float
    walls: tuple[float, float]
    wall_spreads: tuple[float, float]
    floors: FloatArray  # the chance of each floor or a lower one, but for the top


class UserPlacement(Struct, frozen=True):
    density: float  # of the users outside hot spots and clusters
    height: float
    outdoor_kind: int
    buildings: Buildings
    clustering: Clustering
    rounds: int
    even: tuple[float, float]  # [link]: the density of evenly spread typical users
    spread: tuple[float, float]  # [link]: typical users for each user of a cluster
    close: tuple[float, float]  # [link]: typical users around each site
    # [tier]: around a site, r² has a density proportional to 1/(r² + core), from `inner` to `outer`.
    core: FloatArray
    inner: FloatArray
    outer: FloatArray
    crest: FloatArray  # the constant of that density, for one sample


def _buildings(network: Network) -> Buildings:
    indoor = network.users.indoor or Indoor(share=0.0, loss_db=0.0)
    means, spreads = (
        OCTAVES_A_DB * np.array([indoor.wall_db(network.carrier, high) for high in (False, True)]).T
    )
    floors = np.cumsum(indoor.floor_shares)[:-1]
    are_clusters = bool(network.users.indoor and network.users.clusters)
    share = 0.5 if are_clusters else float(indoor.share)
    return Buildings(
        are_clusters, share, float(indoor.high_loss), indoor.depth, tuple(means), tuple(spreads), floors
    )


def placement_of(network: Network, window: Window, operator: int = 0) -> UserPlacement:
    users, clustering, sites = network.users, clustering_of(network, operator), float(network.densities.sum())
    most = min(_ROUND, _MOST_AT_ONCE / (sites * window.area))
    samples = min(max(users.density / sites, 8.0), most)  # for each site
    inner = np.array([float(own.min_distance) ** 2 for own in network.tiers])
    rises = np.array([own.mean_height - users.height for own in network.tiers])
    core, outer = rises**2 + 1e-5 / sites, inner + 0.1 / sites  # a third of a site's share of the plane
    spread = np.array(_SPREAD_SAMPLES) * oversampling(network) * samples * sites / users.density
    density = users.density * (1 - clustering.share)
    # A small measured area gets more samples, since the drop around it costs the same.
    measured = min(math.pi * window.radius**2, window.area)
    widened = max(min(window.area / measured, 3.0), _LEAST_SAMPLES / (samples * sites * measured))
    return UserPlacement(
        density=density,
        height=float(users.height),
        outdoor_kind=len(network.tiers),
        buildings=_buildings(network),
        clustering=clustering,
        rounds=math.ceil(users.density / sites / most),
        even=tuple(spread * density * widened),
        spread=tuple(spread),
        close=tuple(np.array(_CLOSE_SAMPLES) * oversampling(network) ** 2 * samples),
        core=core,
        inner=inner,
        outer=outer,
        crest=1 / (math.pi * np.log((outer + core) / (inner + core))),
    )


@inline
def new_key(stream: Stream) -> np.int32:
    return np.int32(below(stream, 1 << 32))


@kernel
def settle(
    placement: UserPlacement,
    x: FloatArray,
    y: FloatArray,
    key: Int32Array,
    size: FloatArray,
    groups: int | np.int64,
) -> Nodes:
    """Users at given places, each with the floor, depth and wall that its key gives (TR 38.901, 7.4.3).

    They are dealt to the `groups` in turn.
    """
    group = np.zeros(len(x), np.int64)
    for i in range(len(x) if groups > 1 else 0):
        group[i] = i % groups
    users, buildings = arrange(x, y, key, group, int(groups), size), placement.buildings
    for i in range(0, users.total + 1, LANES):
        store(users.kind, i, placement.outdoor_kind)
        store(users.height, i, placement.height)
        if buildings.share == 0:
            continue
        own = load(users.key, i)
        building, level, floor = as_uniform(own), as_uniform(draw(own, _FLOOR)), repeat(0)
        indoors, high = building < buildings.share, building < buildings.share * buildings.high_loss
        for lower in buildings.floors:
            floor = where(level > lower, floor + 1, floor)
        depth = buildings.depth * minimum(as_uniform(draw(own, _DEPTH)), as_uniform(draw(own, _DEPTH + 1)))
        wall = where(high, buildings.walls[1], buildings.walls[0]) + depth * (
            _DB_A_METRE_INDOORS * OCTAVES_A_DB
        )
        normal = as_normal(draw(own, _WALL) & ~0x3F0 | own >> 10 & 0x3F0)
        wall += where(high, buildings.wall_spreads[1], buildings.wall_spreads[0]) * normal
        store(users.kind, i, where(indoors, floor + (placement.outdoor_kind + 1), placement.outdoor_kind))
        store(users.height, i, where(indoors, to_floats(floor) * FLOOR_HEIGHT, 0) + placement.height)
        store(users.depth, i, where(indoors, depth, 0))
        store(users.wall, i, where(indoors, 0 - wall, 0))
    return users


class Scatter(NamedTuple):
    """Places before they are sorted."""

    x: FloatArray
    y: FloatArray
    source: IntArray  # EVEN, IN_HOT_SPOT, or the site that it was drawn around
    building: IntArray  # for IN_HOT_SPOT only: a number that its cluster's users share


@inline
def _room(count: int) -> Scatter:
    return Scatter(np.empty(count), np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64))


@stage
def _around(
    places: Scatter, begin: int, end: int, centres: Centres, period: FloatArray, stream: Stream
) -> None:
    """Turn a run of places that hold r² in `x` and a centre in `source` into positions.

    Each direction is the last one turned by an angle that no multiple makes whole, so each is uniform.
    """
    angle = 2 * math.pi * uniform(stream)
    east, north = math.cos(angle), math.sin(angle)
    for i in range(begin, end):
        radius, centre = math.sqrt(places.x[i]), places.source[i]
        x, y = centres.x[centre] + radius * east, centres.y[centre] + radius * north
        places.building[i] = centres.first_building + centre - centres.first
        places.x[i] = x - period[0] * np.rint(x / period[0])
        places.y[i] = y - period[1] * np.rint(y / period[1])
        east, north = -0.6 * east - 0.8 * north, 0.8 * east - 0.6 * north


@inline
def _housed(key: int, is_clustered: bool, building: int) -> int:
    """The key of a user where clusters are buildings. Its first bit is 0 indoors, and its others move on."""
    return (not is_clustered) << 31 | (key >> 21 & 0x7FF) << 20 | key & 0xFC000 | building & BUILDING_BITS


@kernel
def _within(
    placement: UserPlacement,
    places: Scatter,
    radius: float,
    stratified: np.bool_,
    window: Window,
    stream: Stream,
) -> tuple[Nodes, IntArray]:
    """The users at those of the places that lie within `radius`, and their sources by `origin`.

    If `stratified`, the keys' leading bits step evenly, and so then do the users' walls.
    """
    starts = uniform(stream), uniform(stream)
    kept, key = 0, np.empty(len(places.x), np.int32)
    for i in range(len(key)):
        x, y = places.x[i], places.y[i]
        places.x[kept], places.y[kept], places.source[kept], key[kept] = (
            x,
            y,
            places.source[i],
            new_key(stream),
        )
        if stratified:
            building, angle = int((starts[0] + i * _ROOT_TWO) * 4096), int((starts[1] + i * _ROOT_SEVEN) * 64)
            key[kept] = building << 20 | (angle & 63) << 14 | key[kept] & 0x3FFF
        if placement.buildings.are_clusters:
            is_clustered = places.source[kept] == IN_HOT_SPOT
            key[kept] = _housed(key[kept], is_clustered, places.building[i] if is_clustered else key[kept])
        kept += lies_within(window, radius, x, y)
    users = settle(placement, places.x[:kept], places.y[:kept], key[:kept], window.size, np.int64(1))
    return users, places.source


@kernel
def place_users(
    placement: UserPlacement, window: Window, sites: Nodes, share: float, stream: Stream
) -> tuple[Nodes, IntArray]:
    """A Poisson `share` of all users."""
    size, centres = window.size, cluster_centres(placement.clustering, window, sites, stream)
    even = poisson(stream, share * placement.density * size[0] * size[1])
    places = _room(even + poisson(stream, share * placement.clustering.users * centres.count))
    for i in range(even):
        places.x[i], places.y[i] = (uniform(stream) - 0.5) * size[0], (uniform(stream) - 0.5) * size[1]
        places.source[i] = EVEN
    for i in range(even, len(places.x)):
        places.x[i] = squared_offset(placement.clustering, uniform(stream))
        places.source[i] = centres.first + below(stream, centres.count)
        _around(places, i, i + 1, centres, window.period, stream)
        places.source[i] = IN_HOT_SPOT
    return _within(placement, places, window.extent, np.bool_(False), window, stream)


@kernel
def place_typical_users(
    placement: UserPlacement, window: Window, sites: Nodes, link: int, stream: Stream
) -> tuple[Nodes, IntArray]:
    """Every coordinate steps by an irrational share from a random start: each is uniform, yet well spread."""
    width = min(window.size[0], 2 * window.radius, 2 * window.walls[0])
    height = min(window.size[1], 2 * window.radius, 2 * window.walls[1])
    centres = cluster_centres(placement.clustering, window, sites, stream)
    first, spots = centres.first, centres.count
    mean_even = placement.even[link] * width * height
    a_spot, a_site = (
        placement.spread[link] * placement.clustering.users,
        placement.close[link] * (placement.density > 0),
    )
    shift, start = uniform(stream), uniform(stream)
    even = math.ceil(mean_even - shift)
    hot = even + math.ceil(a_spot * spots - shift)
    places = _room(hot + math.ceil(a_site * sites.total - shift))
    for i in range(len(places.x)):
        step = start + i * _GOLDEN
        step -= math.floor(step)
        if i < even:
            places.x[i], places.y[i] = ((i + shift) / mean_even - 0.5) * width, (step - 0.5) * height
            places.source[i] = EVEN
        elif i < hot:
            places.x[i] = squared_offset(placement.clustering, step)
            places.source[i] = first + min(int((i - even + shift) / a_spot), spots - 1)
        else:
            site = places.source[i] = min(int((i - hot + shift) / a_site), sites.total - 1)
            tier = sites.kind[site]
            least = placement.inner[tier] + placement.core[tier]
            span = (placement.outer[tier] + placement.core[tier]) / least
            places.x[i] = placement.inner[tier] + least * max(power(span, step) - 1, 0.0)
    _around(places, even, len(places.x), centres, window.period, stream)
    places.source[even:hot] = IN_HOT_SPOT
    return _within(placement, places, window.radius, np.bool_(True), window, stream)


@kernel
def place_at(
    placement: UserPlacement, window: Window, given: FloatArray, stream: Stream
) -> tuple[Nodes, IntArray]:
    """A user for each row of `given`: x, y, and the range of the uniform that says if it is indoors.

    Where clusters are buildings, a fifth column has the number of its building, or -1 outdoors.
    """
    places, key = _room(len(given)), np.empty(len(given), np.int32)
    for i in range(len(given)):
        places.x[i], places.y[i], places.source[i] = given[i, 0], given[i, 1], GIVEN
        key[i] = int((given[i, 2] + (given[i, 3] - given[i, 2]) * uniform(stream)) * 2**32)
        if placement.buildings.are_clusters:
            key[i] = _housed(key[i], given[i, 4] >= 0, int(given[i, 4]) if given[i, 4] >= 0 else key[i])
    return settle(placement, places.x, places.y, key, window.size, np.int64(1)), places.source


@vector
def sample_weight(
    placement: UserPlacement, link: int, source: int, site: int, tier: int, ground: float
) -> float:
    """The users that a sample stands for. `site` serves it from `ground` metres away, or is -1."""
    if source in (IN_HOT_SPOT, GIVEN):
        return 1 / placement.spread[link]
    close = site >= 0 and ground * ground < placement.outer[tier]
    if source != EVEN and not (close and source == site):
        return 0.0
    density = placement.even[link]
    if close:
        density += placement.close[link] * placement.crest[tier] / (ground * ground + placement.core[tier])
    return placement.density / density

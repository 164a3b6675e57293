"""A network's propagation laws as tables, for each two kinds of node.

Gains are in units of 2^`unit`, a typical path gain, which keeps them within single precision.
"""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import Annotated

import numpy as np

from fdcore.kernels.structs import Shape, Struct
from fdcore.network import Ends, Fading, FloatArray, Law, Network, NoFading
from fdcore.radio.kinds import Sides, ends_of, kinds_of, levels_of
from fdcore.radio.nodes import Float32Array, Int32Array, Torus
from fdcore.radio.window import Window

OCTAVES_A_DB = math.log2(10) / 10

# A distance finds its entry by the leading bits of its float. Loss has 64 entries an octave, and a pair
# takes one of the two around it at random, which interpolates on average. The chance of sight has 256.
LOSS_SHIFT, SIGHT_SHIFT = 23 - 6, 23 - 8
FADING_BITS = 12  # fading is one of 4,096 equally likely values
IMAGE_BITS = 10  # and an image lies at one of 1,024 distances


class Laws(Struct, frozen=True):
    """From a pair's first node to its second. A `row` has two states, without and with a line of sight."""

    torus: Torus
    reach: Annotated[FloatArray, Shape(2)]  # [class, class]
    search: Annotated[FloatArray, Shape(2)]  # the reach, or a least distance from the sites if that is longer
    image_share: Annotated[FloatArray, Shape(2)]  # [class, class]: a node's images for each node of the drop
    image_ground: Annotated[Float32Array, Shape(3)]  # [class, class, entry]: their distances
    kinds: int  # of the second node, with the levels
    row: Annotated[Int32Array, Shape(2)]  # [kind, kind]
    mates_row: Annotated[Int32Array, Shape(2)]  # likewise, for two users of one building; or else -1
    building_width: float  # they are at most this far apart; 0 unless the clusters are buildings
    log_gain: Annotated[Float32Array, Shape(3)]  # [row, state, distance]: log₂ of the median path gain
    sight: Annotated[Float32Array, Shape(2)]  # [row, distance outdoors]: the chance of a line of sight
    shadowing: Annotated[Float32Array, Shape(2)]  # [row, state]: σ of log₂
    fading_row: Annotated[Int32Array, Shape(2)]  # [row, state]: where its law starts in `fading`
    fading: Float32Array
    nearest: float  # the tables' range of distances
    farthest: float
    unit: float
    has_sight: bool  # what no law has is not drawn
    has_shadowing: bool
    has_fading: bool
    has_images: bool
    has_levels: bool


def _distances(nearest: float, farthest: float, shift: int) -> FloatArray:
    first, last = np.array([nearest, farthest], np.float32).view(np.int32) >> shift
    return (np.arange(first, last + 2, dtype=np.int32) << shift).view(np.float32).astype(np.float64)


@lru_cache(maxsize=2048)
def _tabulated(law: Law, ends: Ends, nearest: float, farthest: float) -> tuple[FloatArray, Float32Array]:
    ground, edges = _distances(nearest, farthest, LOSS_SHIFT), _distances(nearest, farthest, SIGHT_SHIFT)
    chance = law.los_probability(edges, ends)
    # An entry holds its bin's mean. Across a step it holds the nearer side, as "up to a" includes a.
    change = np.diff(chance)
    sight = chance[:-1] + np.where(np.abs(change) < 0.005, change / 2, 0)
    return -OCTAVES_A_DB * np.array([law.loss_db(ground, ends, los) for los in (False, True)]), sight.astype(
        np.float32
    )


@lru_cache(maxsize=64)
def fading_values(law: Fading) -> Float32Array:
    """The medians of equally likely bins. The last is raised to make the mean exactly 1."""
    count = 1 << FADING_BITS
    if law == NoFading():
        return np.ones(count, np.float32)
    wanted, log_gain = (np.arange(count) + 0.5) / count, np.linspace(-80, 12, 512)
    for points in (512, 4096):  # close in on the range that holds them
        below = 1 - law.survival(np.exp(log_gain))
        low, high = np.searchsorted(below, wanted[[0, -1]])
        log_gain = np.linspace(log_gain[max(low - 1, 0)], log_gain[min(high, len(log_gain) - 1)], points)
    values = np.exp(np.interp(wanted, 1 - law.survival(np.exp(log_gain)), log_gain))
    values[-1] = max(values[-1] + count - values.sum(), values[-2])
    return np.asarray(values / values.mean(), np.float32)


@lru_cache(maxsize=64)
def fading_laws(sides: Sides) -> list[Fading]:
    """The distinct laws, in their order in `Laws.fading`."""
    first, second = (kinds_of(network)[: len(network.tiers) + 1] for network in sides[:2])
    pairs = [(sides.law(a.tier, b.tier), ends_of(a, b)) for a in first for b in second]
    return list(dict.fromkeys(law.channel(ends, los).fading for law, ends in pairs for los in (False, True)))


def image_tables(network: Network, window: Window) -> tuple[FloatArray, Float32Array]:
    """Between reach and sight: the plane that is in line of sight over the window's, and its quantiles."""
    classes, count = [*range(len(network.tiers)), None], 1 << IMAGE_BITS
    share, ground = np.zeros(window.reach.shape), np.ones((*window.reach.shape, count), np.float32)
    for a, b in np.argwhere(window.sight > window.reach):
        radii, pair = np.geomspace(window.reach[a, b], window.sight[a, b], 513), (classes[a], classes[b])
        clear = network.law(*pair).los_probability(np.sqrt(radii[1:] * radii[:-1]), network.ends(*pair))
        area = np.append(0, np.cumsum(clear * math.pi * np.diff(radii**2)))
        share[a, b] = area[-1] / window.area
        ground[a, b] = np.interp((np.arange(count) + 0.5) / count * area[-1], area, radii)
    return share, ground


def tabulate_laws(sides: Sides, window: Window) -> Laws:
    network, farthest, search = sides.first, float(window.sight.max()), window.reach.copy()
    image_share, image_ground = image_tables(network, window)
    search[-1, :-1] = np.maximum(search[-1, :-1], [tier.min_distance for tier in sides.second.tiers])
    first, second = (kinds_of(own) + levels_of(own) for own in (network, sides.second))
    spacing, fadings = 1 / math.sqrt(network.densities.sum()), fading_laws(sides)
    # Below a 30,000th of the sites' spacing, a position's own rounding would show.
    nearest = 2.0 ** math.floor(math.log2(min(spacing, farthest)) - 15)
    farthest = 2.0 ** math.ceil(math.log2(farthest))
    between = {(a, b): sides.law(a, b) for a in {k.tier for k in first} for b in {k.tier for k in second}}
    rows: dict[tuple[Law, Ends], int] = {}
    row = [
        [rows.setdefault((between[a.tier, b.tier], ends_of(a, b)), len(rows)) for b in second] for a in first
    ]
    clusters = network.users.clusters if network.users.indoor and sides.twins is None else None
    mates_row = np.full_like(row, -1, np.int32)
    for (i, a), (j, b) in product(enumerate(first), enumerate(second)):
        if clusters and a.indoors and b.indoors:
            outdoors = replace(ends_of(a, b), indoors=False)
            mates_row[i, j] = rows.setdefault((between[None, None], outdoors), len(rows))
    log_gain, sight = map(np.array, zip(*(_tabulated(*key, nearest, farthest) for key in rows), strict=True))
    channels = [[law.channel(ends, los) for los in (False, True)] for law, ends in rows]
    shadowing = np.array(
        [[OCTAVES_A_DB * c.shadowing.sigma_db for c in both] for both in channels], np.float32
    )
    fading_row = [[fadings.index(c.fading) << FADING_BITS for c in both] for both in channels]
    typical = between[0, None].loss_db(np.array([min(spacing, farthest) / 2]), network.ends(0, None), False)
    unit = float(np.rint(-OCTAVES_A_DB * typical[0]))
    return Laws(
        torus=Torus.of(window.period),
        reach=window.reach,
        search=search,
        image_share=image_share,
        image_ground=image_ground,
        kinds=len(second),
        row=np.array(row, np.int32),
        mates_row=mates_row,
        building_width=2.002 * clusters.extent if clusters else 0.0,  # with a margin for rounding
        log_gain=(log_gain - unit).astype(np.float32),
        sight=sight,
        shadowing=shadowing,
        fading_row=np.array(fading_row, np.int32),
        fading=np.concatenate([fading_values(law) for law in fadings]),
        nearest=nearest,
        farthest=farthest,
        unit=unit,
        has_sight=bool(sight.any()),
        has_shadowing=bool(shadowing.any()),
        has_fading=fadings != [NoFading()],
        has_images=bool(image_share.any()),
        has_levels=bool(levels_of(network) or levels_of(sides.second)),
    )

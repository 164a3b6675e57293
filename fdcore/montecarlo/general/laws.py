"""One gain for each pair: the laws as tables, and the draw of a pair's state, shadowing and fading.

A pair's key is the sum of its nodes' keys, so its draws are the same both ways and wherever they are needed.
Gains are in units of 2^`unit`, a typical path gain, which keeps them within single precision.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fdcore.kernels.simd import (
    Floats,
    Ints,
    Mask,
    as_bits,
    lookup,
    maximum,
    minimum,
    multiply_add,
    repeat,
    sqrt,
    where,
)
from fdcore.kernels.simd_math import as_normal, as_uniform, draw, vector
from fdcore.montecarlo.general.kinds import ends_of, kinds_of
from fdcore.montecarlo.general.nodes import Float32Array, Int32Array, Node, Torus, offsets
from fdcore.network import Ends, Fading, FloatArray, Law, Network, NoFading

OCTAVES_A_DB = math.log2(10) / 10

# A distance finds its entry by the leading bits of its float. Loss has 64 entries an octave, and a pair
# takes one of the two around it at random, which interpolates on average. The chance of sight has 256.
_LOSS_SHIFT, _SIGHT_SHIFT = 23 - 6, 23 - 8
_FADING_BITS = 12  # fading is one of 4,096 equally likely values
_SHADOWING, _STATE, OWN_BIAS, _FADING = 0, 1, 2, 4  # a pair's draws; the last two run on, by link and sector


class Laws(NamedTuple):
    """A `row` has two states, without and with a line of sight."""

    kinds: int
    row: Int32Array  # [kind, kind]
    log_gain: Float32Array  # [row, state, distance]: log₂ of the median path gain
    sight: Float32Array  # [row, distance outdoors]: the chance of a line of sight
    shadowing: Float32Array  # [row, state]: σ of log₂
    fading_row: Int32Array  # [row, state]: where its law starts in `fading`
    fading: Float32Array
    nearest: float  # the tables' range of distances
    farthest: float
    unit: float
    has_sight: bool  # what no law has is not drawn
    has_shadowing: bool
    has_fading: bool


def _distances(nearest: float, farthest: float, shift: int) -> FloatArray:
    first, last = np.array([nearest, farthest], np.float32).view(np.int32) >> shift
    return (np.arange(first, last + 2, dtype=np.int32) << shift).view(np.float32).astype(np.float64)


@lru_cache(maxsize=1024)
def _tabulated(law: Law, ends: Ends, nearest: float, farthest: float) -> tuple[FloatArray, Float32Array]:
    ground, edges = _distances(nearest, farthest, _LOSS_SHIFT), _distances(nearest, farthest, _SIGHT_SHIFT)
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
    count = 1 << _FADING_BITS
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


def fading_laws(network: Network) -> list[Fading]:
    """The distinct laws, in their order in `Laws.fading`."""
    classes = [*range(len(network.tiers)), None]
    pairs = [(network.law(a, b), network.ends(a, b)) for a in classes for b in classes]
    return list(dict.fromkeys(law.channel(ends, los).fading for law, ends in pairs for los in (False, True)))


def tabulate_laws(network: Network, farthest: float) -> Laws:
    kinds, spacing, fadings = kinds_of(network), 1 / math.sqrt(network.densities.sum()), fading_laws(network)
    # Below a 30,000th of the sites' spacing, a position's own rounding would show.
    nearest = 2.0 ** math.floor(math.log2(min(spacing, farthest)) - 15)
    farthest = 2.0 ** math.ceil(math.log2(farthest))
    between = {(a, b): network.law(a, b) for a in {k.tier for k in kinds} for b in {k.tier for k in kinds}}
    rows: dict[tuple[Law, Ends], int] = {}
    row = [
        [rows.setdefault((between[a.tier, b.tier], ends_of(a, b)), len(rows)) for b in kinds] for a in kinds
    ]
    log_gain, sight = map(np.array, zip(*(_tabulated(*key, nearest, farthest) for key in rows), strict=True))
    channels = [[law.channel(ends, los) for los in (False, True)] for law, ends in rows]
    shadowing = np.array(
        [[OCTAVES_A_DB * c.shadowing.sigma_db for c in both] for both in channels], np.float32
    )
    fading_row = [[fadings.index(c.fading) << _FADING_BITS for c in both] for both in channels]
    typical = between[0, None].loss_db(np.array([min(spacing, farthest) / 2]), network.ends(0, None), False)
    unit = float(np.rint(-OCTAVES_A_DB * typical[0]))
    return Laws(
        kinds=len(kinds),
        row=np.array(row, np.int32),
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
    )


class PairLaw(NamedTuple):
    """What the pairs of one kind of node with a block have in common, so that it is looked up once."""

    row: Ints
    blocked_shadowing: Floats
    clear_shadowing: Floats
    blocked_fading: int  # a block holds one tier's sites or only users, so this is the same in each lane
    clear_fading: int


@vector
def law_toward(laws: Laws, kind: int, block: Node, block_class: int) -> PairLaw:
    """`block_class` is the block's tier, or the number of tiers for users."""
    row, common = lookup(laws.row, kind * laws.kinds, block.kind), laws.row[kind, block_class]
    blocked, clear = lookup(laws.shadowing, 0, row * 2), lookup(laws.shadowing, 1, row * 2)
    return PairLaw(row, blocked, clear, laws.fading_row[common, 0], laws.fading_row[common, 1])


class Pair(NamedTuple):
    dx: Floats  # from the one node to the block's
    dy: Floats
    fall: Floats  # how far below it they are
    ground: Floats
    in_reach: Mask
    key: Ints
    log_median: Floats  # log₂ of the path gain in the pair's state, through both walls
    log_shadowing: Floats
    sigma: Floats  # of `log_shadowing`
    fading_row: Ints


@vector
def couple(laws: Laws, torus: Torus, law: PairLaw, node: Node, block: Node, reach: float) -> Pair:
    """The pairs of one node with a block of others."""
    dx, dy = offsets(torus, node.x, node.y, block.x, block.y)
    ground, key = sqrt(multiply_add(dx, dx, dy * dy)), block.key + node.key
    word, first = draw(key, _STATE), as_bits(repeat(laws.nearest))
    state, sigma, fading_row = law.row * 2, law.blocked_shadowing, repeat(law.blocked_fading)
    if laws.has_sight:
        outdoors = minimum(maximum(ground - block.depth - node.depth, laws.nearest), laws.farthest)
        entry = law.row * laws.sight.shape[1] + ((as_bits(outdoors) - first) >> _SIGHT_SHIFT)
        clear = as_uniform(word) < lookup(laws.sight, 0, entry)
        state, sigma = where(clear, state + 1, state), where(clear, law.clear_shadowing, sigma)
        fading_row = where(clear, law.clear_fading, fading_row)
    dither = (word & 1023) << (_LOSS_SHIFT - 10)
    entry = (as_bits(minimum(maximum(ground, laws.nearest), laws.farthest)) - first + dither) >> _LOSS_SHIFT
    log_median = lookup(laws.log_gain, 0, state * laws.log_gain.shape[2] + entry) + block.wall + node.wall
    log_shadowing = sigma * as_normal(draw(key, _SHADOWING)) if laws.has_shadowing else repeat(0.0)
    fall = node.height - block.height
    return Pair(dx, dy, fall, ground, ground <= reach, key, log_median, log_shadowing, sigma, fading_row)


@vector
def fading_entry(key: Ints, fading_row: Ints, sector: int) -> Ints:
    """Where in `Laws.fading` a pair finds its draw for one sector."""
    return fading_row + (draw(key, _FADING + sector) >> (32 - _FADING_BITS))


@vector
def fade(laws: Laws, key: Ints, fading_row: Ints, sector: int) -> Floats:
    return lookup(laws.fading, 0, fading_entry(key, fading_row, sector)) if laws.has_fading else repeat(1.0)


def fading_law_numbers(fading_row: Int32Array) -> Int32Array:
    """Positions in `fading_laws`."""
    return fading_row >> _FADING_BITS

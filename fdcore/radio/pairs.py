"""One gain for each pair: its state, shadowing and fading, and the partners that a node couples with.

A pair's key is the sum of its nodes' keys, so its draws are the same both ways and wherever they are needed.
"""

from typing import Any, NamedTuple

from fdcore.kernels.jit import vector
from fdcore.kernels.simd import (
    LANES,
    Floats,
    Ints,
    Mask,
    as_bits,
    lane_max,
    lane_numbers,
    lookup,
    mask_bits,
    maximum,
    minimum,
    multiply_add,
    repeat,
    sqrt,
    store,
    to_ints,
    where,
)
from fdcore.kernels.simd_math import as_normal, as_uniform, draw
from fdcore.radio.laws import FADING_BITS, IMAGE_BITS, LOSS_SHIFT, SIGHT_SHIFT, Laws
from fdcore.radio.nodes import BUILDING_BITS, Box, Int32Array, Node, Nodes, find_near, offsets

# A pair's draws. It has a bias for each link, and fading for each sector.
_SHADOWING, _STATE, OWN_BIAS, _IMAGE, _FADING = 0, 1, 2, 4, 5
_IMAGE_KEYS = 0x632BE5AB  # parts a node's images from it and from each other; any odd number would do


@vector
def find_partners(
    laws: Laws, nodes: Nodes, group: int, other: int, own: int, box: Box, key: int, found: Int32Array
) -> tuple[int, int]:
    """List those of a group, of class `other`, that nodes of class `own` in `box` may couple with.

    Returns how many are within reach, and how many in all. The rest are images: nodes picked at random, by
    `key`, that stand for those farther out that are in line of sight.
    """

    near = find_near(laws.torus, nodes, group, box, laws.search[own, other], found)
    if not laws.has_images:
        return near, near
    first, words = nodes.start[group * nodes.rows], draw(repeat(key), _IMAGE + 8 * (1 + other))
    members = nodes.start[(group + 1) * nodes.rows] - first
    images = int(members * laws.image_share[own, other] + lane_max(as_uniform(words)))
    for i in range(0, images + LANES if images else 0, LANES):
        pick = as_uniform(draw(words + lane_numbers() + i, _IMAGE)) * members
        store(found, near + i, minimum(to_ints(pick), members - 1) + first)
    return near, near + images


class PairLaw(NamedTuple):
    """What the pairs of one kind of node with a block have in common, so that it is looked up once."""

    row: Ints
    blocked_shadowing: Floats
    clear_shadowing: Floats
    blocked_fading: int  # a block holds one tier's sites or only users, so this is the same in each lane
    clear_fading: int
    reach: float
    first_image: int  # in `Laws.image_ground`


@vector
def law_between(laws: Laws, kind: int, block_class: int) -> PairLaw:
    """Toward a tier's sites, or toward outdoor users if `block_class` is the number of tiers."""
    row, own = laws.row[kind, block_class], min(kind, len(laws.reach) - 1)
    blocked, clear = repeat(laws.shadowing[row, 0]), repeat(laws.shadowing[row, 1])
    fading, first_image = laws.fading_row[row], (own * laws.reach.shape[1] + block_class) << IMAGE_BITS
    reach = laws.reach[own, block_class]
    return PairLaw(repeat(row), blocked, clear, fading[0], fading[1], reach, first_image)


@vector
def _in_rows(laws: Laws, law: PairLaw, row: Ints) -> PairLaw:
    blocked, clear = lookup(laws.shadowing, 0, row * 2), lookup(laws.shadowing, 1, row * 2)
    return PairLaw(row, blocked, clear, law.blocked_fading, law.clear_fading, law.reach, law.first_image)


@vector
def law_toward(laws: Laws, kind: int, block: Node, block_class: int) -> PairLaw:
    """Toward a block of that class, whose users may be of any kind."""
    law = law_between(laws, kind, block_class)
    if not mask_bits(block.kind != block_class):
        return law
    return _in_rows(laws, law, lookup(laws.row, kind * laws.kinds, block.kind))


@vector
def at_levels(laws: Laws, law: PairLaw, first: Any, second: Ints) -> PairLaw:
    """The law between nodes of these kinds, where a site's is its level. No channel depends on a height."""
    if not laws.has_levels:
        return law
    row, (_, blocked, clear, blocked_fading, clear_fading, reach, image) = (
        lookup(laws.row, 0, second + first * laws.kinds),
        law,
    )
    return PairLaw(row, blocked, clear, blocked_fading, clear_fading, reach, image)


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
def draw_path(
    laws: Laws, law: PairLaw, key: Ints, ground: Floats, outdoors: Floats, in_sight: Mask
) -> tuple[Floats, Floats, Floats, Ints]:
    """Draw the pairs' states, unless they are known to be `in_sight`, and their shadowing.

    Returns log₂ of the median path gain, log₂ of the shadowing, the latter's σ, and the row of the fading.
    """
    word, first = draw(key, _STATE), as_bits(repeat(laws.nearest))
    state, sigma, fading_row = law.row * 2, law.blocked_shadowing, repeat(law.blocked_fading)
    if laws.has_sight:
        outdoors = minimum(maximum(outdoors, laws.nearest), laws.farthest)
        entry = law.row * laws.sight.shape[1] + ((as_bits(outdoors) - first) >> SIGHT_SHIFT)
        clear = (as_uniform(word) < lookup(laws.sight, 0, entry)) | in_sight
        state, sigma = where(clear, state + 1, state), where(clear, law.clear_shadowing, sigma)
        fading_row = where(clear, law.clear_fading, fading_row)
    dither = (word & 1023) << (LOSS_SHIFT - 10)
    entry = (as_bits(minimum(maximum(ground, laws.nearest), laws.farthest)) - first + dither) >> LOSS_SHIFT
    log_median = lookup(laws.log_gain, 0, state * laws.log_gain.shape[2] + entry)
    log_shadowing = sigma * as_normal(draw(key, _SHADOWING)) if laws.has_shadowing else repeat(0.0)
    return log_median, log_shadowing, sigma, fading_row


@vector
def _for_mates(laws: Laws, law: PairLaw, node: Node, block: Node, ground: Floats) -> tuple[PairLaw, Floats]:
    """Two users of one building couple as if outdoors. Returns the law, and 0 for those pairs or else 1."""
    row = lookup(laws.mates_row, node.kind * laws.kinds, block.kind)
    mates = (row >= 0) & ((block.key - node.key) & BUILDING_BITS == 0) & (ground <= laws.building_width)
    return _in_rows(laws, law, where(mates, row, law.row)), where(mates, 0, repeat(1.0))


@vector
def couple(laws: Laws, law: PairLaw, node: Node, block: Node, image: Ints) -> Pair:
    """The pairs of one node with a block of others. Where `image` is 0 or more, it numbers an image."""
    dx, dy = offsets(laws.torus, node.x, node.y, block.x, block.y)
    ground, key = sqrt(multiply_add(dx, dx, dy * dy)), block.key + node.key
    in_reach = ground <= law.reach
    if laws.has_images and mask_bits(image >= 0):  # it keeps its node's direction, which is as good as random
        key = where(image >= 0, key + (image + 1) * _IMAGE_KEYS, key)
        farther = lookup(laws.image_ground, law.first_image, draw(key, _IMAGE) >> (32 - IMAGE_BITS))
        stretch = where(image >= 0, farther / (ground + laws.nearest), 1)
        dx, dy, ground = dx * stretch, dy * stretch, where(image >= 0, farther, ground)
        in_reach |= image >= 0
    outdoors, block_wall, node_wall = ground - block.depth - node.depth, block.wall, repeat(0.0) + node.wall
    if laws.building_width:
        law, walled = _for_mates(laws, law, node, block, ground)
        outdoors = where(walled > 0, outdoors, ground)
        block_wall, node_wall = block_wall * walled, node_wall * walled
    log_median, log_shadowing, sigma, fading_row = draw_path(laws, law, key, ground, outdoors, image >= 0)
    log_median, fall = log_median + block_wall + node_wall, node.height - block.height
    return Pair(dx, dy, fall, ground, in_reach, key, log_median, log_shadowing, sigma, fading_row)


@vector
def fading_entry(key: Ints, fading_row: Ints, sector: int) -> Ints:
    """Where in `Laws.fading` a pair finds its draw for one sector."""
    return fading_row + (draw(key, _FADING + sector) >> (32 - FADING_BITS))


@vector
def fade(laws: Laws, key: Ints, fading_row: Ints, sector: int) -> Floats:
    return lookup(laws.fading, 0, fading_entry(key, fading_row, sector)) if laws.has_fading else repeat(1.0)

"""Association: on each link a user picks the cell with the largest weight × random part × coupling gain."""

import math
from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel, vector
from fdcore.kernels.simd import (
    LANES,
    Floats,
    Ints,
    Mask,
    lookup,
    mask_bits,
    maximum,
    minimum,
    repeat,
    store,
    where,
)
from fdcore.kernels.simd_math import as_normal, draw, exp2, log2
from fdcore.radio.antennas import level_gain, look, sector_gain, sectors_gain
from fdcore.radio.cells import DropCells
from fdcore.radio.model import Model, Rule, partner_room
from fdcore.radio.nodes import (
    Float32Array,
    Int32Array,
    Node,
    Nodes,
    block_at,
    enclosing_box,
    one_node,
)
from fdcore.radio.pairs import (
    OWN_BIAS,
    Pair,
    at_levels,
    couple,
    fade,
    fading_entry,
    find_partners,
    law_toward,
)
from fdcore.radio.power import open_loop_power, uplink_power


class Serving(NamedTuple):
    """Arrays are [link, user] and end in spare lanes. Gains are in the laws' unit."""

    cell: Int32Array  # -1 where no cell is in reach
    gain: Float32Array  # coupling gain × shadowing to that cell; 0 without one
    fading_entry: Int32Array  # in `Laws.fading`
    ground: Float32Array  # the distance to it
    v: Float32Array  # where it sees the user
    w: Float32Array
    control_gain: Float32Array  # [user]: the gain that power control goes by
    power: Float32Array  # [user]: watts
    allowed: Int32Array  # [user]: 0 for one that is too near a site, and so removed


class Choice(NamedTuple):
    """The best cell so far, for a block of users."""

    score: Floats
    cell: Ints
    log_median: Floats
    log_shadowing: Floats
    antenna: Floats
    fading_entry: Ints
    ground: Floats
    v: Floats
    w: Floats


@vector
def _no_choice() -> Choice:
    zero = repeat(0.0)
    return Choice(zero, repeat(-1), zero, zero, repeat(1.0), repeat(0), zero, zero, zero)


@vector
def _better(new: Choice, weight: float, old: Choice) -> Choice:
    wins = new.score * weight > old.score
    return Choice(
        where(wins, new.score * weight, old.score),
        where(wins, new.cell, old.cell),
        where(wins, new.log_median, old.log_median),
        where(wins, new.log_shadowing, old.log_shadowing),
        where(wins, new.antenna, old.antenna),
        where(wins, new.fading_entry, old.fading_entry),
        where(wins, new.ground, old.ground),
        where(wins, new.v, old.v),
        where(wins, new.w, old.w),
    )


@vector
def _log_score(rule: Rule, link: int, pair: Pair) -> Floats:
    """log₂ of what a link ranks sites by, but for the antenna, the fading and the tier's weight."""
    log_score = pair.log_median
    if rule.shadowing:
        log_score += pair.log_shadowing
    if rule.mean_gain:
        log_score += pair.sigma * pair.sigma * (math.log(2) / 2)
    if rule.own_sigma:
        log_score += rule.own_sigma * as_normal(draw(pair.key, OWN_BIAS + link))
    return log_score


@vector
def _best_sector_gain(model: Model, cells: DropCells, tier: int, site: int, pair: Pair, rule: Rule) -> Floats:
    antennas, facing, first = model.whole_antennas, cells.facing, cells.first[site]
    pattern = antennas.patterns[tier]
    view, best = look(antennas, pattern, pair.dx, pair.dy, pair.fall), repeat(0.0)
    if pattern.single_lobe and not (rule.fading or rule.cell_power):  # the best faces the user most nearly
        east, north, best = repeat(0.0), repeat(0.0), repeat(-math.inf)
        for cell in range(first, cells.first[site + 1]):
            along = pair.dx * facing.east[cell] + pair.dy * facing.north[cell]
            east, north = (
                where(along > best, facing.east[cell], east),
                where(along > best, facing.north[cell], north),
            )
            best = maximum(along, best)
        return level_gain(antennas, pattern, view, east, north)[0]
    for cell in range(first, cells.first[site + 1]):
        gain = sector_gain(antennas, pattern, view, facing, cell)[0]
        if rule.cell_power:
            gain *= cells.boost[cell]
        if rule.fading:
            gain *= fade(model.laws, pair.key, pair.fading_row, cell - first)
        best = maximum(gain, best)
    return best


@vector
def _best_of_tier(
    model: Model, cells: DropCells, tier: int, link: int, users: Node, found: Int32Array, near: int
) -> tuple[Choice, Mask]:
    """The best cell of the sites that were `found`, and whether a user keeps its distance from them all.

    The search keeps only a score, with few branches to mispredict. The winners' pairs are then drawn again.
    """
    laws, antennas, rule = model.laws, model.whole_antennas, model.rules[link]
    pattern, law = antennas.patterns[tier], law_toward(laws, tier, users, len(model.tiers))
    top, winner, nearest = repeat(-math.inf), repeat(0), repeat(math.inf)
    for number, site in enumerate(found):
        own_law = at_levels(laws, law, cells.level[site], users.kind)
        pair = couple(laws, own_law, one_node(cells.sites, site), users, repeat(number - near))
        nearest, log_score = minimum(pair.ground, nearest), _log_score(rule, link, pair)
        if pattern.directional and not (
            rule.fading or mask_bits(log_score + model.tiers[tier].log_boost > top)
        ):
            continue  # sectors are dear enough to be worth a branch
        if pattern.directional or rule.fading or rule.cell_power:
            log_score += log2(_best_sector_gain(model, cells, tier, site, pair, rule))
        wins = pair.in_reach & (log_score > top)
        top, winner = where(wins, log_score, top), where(wins, number, winner)

    best = _no_choice()
    if len(found):
        sites, at = cells.sites, lookup(found, 0, winner)
        x, y, key = lookup(sites.x, 0, at), lookup(sites.y, 0, at), lookup(sites.key, 0, at)
        law = at_levels(laws, law, lookup(cells.level, 0, at), users.kind)
        pair = couple(
            laws, law, Node(x, y, key, tier, lookup(sites.height, 0, at), 0.0, 0.0), users, winner - near
        )
        view, first = look(antennas, pattern, pair.dx, pair.dy, pair.fall), lookup(cells.first, 0, at)
        score, end = where(pair.in_reach, exp2(_log_score(rule, link, pair)), 0), lookup(cells.first, 1, at)
        for sector in range(pattern.sectors):
            cell = minimum(first + sector, end - 1)
            antenna, v, w = sectors_gain(antennas, pattern, view, cells.facing, cell)
            entry, own = fading_entry(pair.key, pair.fading_row, sector), score * antenna
            if rule.fading:
                own *= lookup(laws.fading, 0, entry)
            if rule.cell_power:
                own *= lookup(cells.boost, 0, cell)
            own = where(first + sector < end, own, 0)
            new = Choice(own, cell, pair.log_median, pair.log_shadowing, antenna, entry, pair.ground, v, w)
            best = _better(new, 1.0, best)
    return best, nearest >= model.tiers[tier].min_distance


@vector
def _record(model: Model, served_by: Serving, link: int, i: int, choice: Choice) -> None:
    at, served = link * served_by.cell.shape[1] + i, choice.cell >= 0
    store(served_by.cell, at, choice.cell)
    store(
        served_by.gain, at, where(served, exp2(choice.log_median + choice.log_shadowing) * choice.antenna, 0)
    )
    store(served_by.fading_entry, at, choice.fading_entry)
    store(served_by.ground, at, choice.ground)
    store(served_by.v, at, choice.v)
    store(served_by.w, at, choice.w)


@vector
def _associate(model: Model, cells: DropCells, users: Nodes, found: Int32Array, served_by: Serving) -> None:
    control = model.control
    for i in range(0, users.total, LANES):
        block, box = block_at(users, i), enclosing_box(model.laws.torus, users, i)
        downlink, uplink, allowed = _no_choice(), _no_choice(), repeat(1)
        for tier in range(len(model.tiers)):
            weights = model.tiers[tier].weights
            near, count = find_partners(
                model.laws, cells.sites, tier, tier, len(model.tiers), box, users.key[i], found
            )
            for link in range(2 - model.same_ranking):
                best, keeps_away = _best_of_tier(model, cells, tier, link, block, found[:count], near)
                allowed = where(keeps_away, allowed, 0)
                if link == 0:
                    downlink = _better(best, weights[0], downlink)
                if link == 1 or model.same_ranking:
                    uplink = _better(best, weights[1], uplink)
        _record(model, served_by, 0, i, downlink)
        _record(model, served_by, 1, i, uplink)
        log_gain = uplink.log_median + log2(uplink.antenna) + uplink.log_shadowing * control.shadowing
        store(served_by.control_gain, i, exp2(log_gain))
        store(served_by.power, i, uplink_power(control.max_power, open_loop_power(control, log_gain), 1.0))
        store(served_by.allowed, i, allowed)


@kernel
def associate(model: Model, cells: DropCells, users: Nodes) -> Serving:
    room = users.total + LANES
    reals, whole = np.empty((5, 2, room), np.float32), np.empty((3, 2, room), np.int32)
    served_by = Serving(
        cell=whole[0],
        gain=reals[0],
        fading_entry=whole[1],
        ground=reals[1],
        v=reals[2],
        w=reals[3],
        control_gain=reals[4, 0],
        power=reals[4, 1],
        allowed=whole[2, 0],
    )
    _associate(model, cells, users, partner_room(model, cells.sites.total), served_by)
    return served_by

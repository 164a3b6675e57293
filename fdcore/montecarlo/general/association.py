"""Association: on each link a user picks the cell with the largest weight × random part × coupling gain."""

import math
from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel, vector
from fdcore.kernels.simd import LANES, Floats, Ints, Mask, lookup, mask_bits, minimum, repeat, store, where
from fdcore.kernels.simd_math import as_normal, draw, exp2, log2
from fdcore.montecarlo.general.antennas import look, sector_gain
from fdcore.montecarlo.general.model import Model, partner_room
from fdcore.montecarlo.general.nodes import (
    Float32Array,
    Int32Array,
    Node,
    Nodes,
    block_at,
    enclosing_box,
    one_node,
)
from fdcore.montecarlo.general.pairs import OWN_BIAS, couple, fade, fading_entry, find_partners, law_toward
from fdcore.montecarlo.general.sites import Cells


class Service(NamedTuple):
    """Arrays are [link, user] and end in spare lanes. Gains are in the laws' unit."""

    cell: Int32Array  # -1 where no cell is in reach
    gain: Float32Array  # coupling gain × shadowing to that cell; 0 without one
    fading: Float32Array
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
def _best_of_tier(
    model: Model, cells: Cells, tier: int, link: int, users: Node, found: Int32Array, near: int
) -> tuple[Choice, Mask]:
    """The best cell of the sites that were `found`, and whether a user keeps its distance from them all."""
    laws, tables, pattern, rule = (
        model.laws,
        model.antennas.tables,
        model.antennas.patterns[tier],
        model.rules[link],
    )
    law = law_toward(laws, tier, users, len(model.tiers))
    best, nearest = _no_choice(), repeat(math.inf)
    for number, site in enumerate(found):
        pair = couple(laws, law, one_node(cells.sites, site), users, repeat(number - near))
        nearest, log_score = minimum(pair.ground, nearest), pair.log_median
        if rule.shadowing:
            log_score += pair.log_shadowing
        if rule.mean_gain:
            log_score += pair.sigma * pair.sigma * (math.log(2) / 2)
        if rule.own_sigma:
            log_score += rule.own_sigma * as_normal(draw(pair.key, OWN_BIAS + link))
        score = where(pair.in_reach, exp2(log_score), 0)
        if not rule.fading and not mask_bits(score * pattern.peak > best.score):
            continue
        view = look(tables, pattern, pair.dx, pair.dy, pair.fall)
        for sector in range(pattern.sectors):
            cell = cells.first[site] + sector
            antenna, w = sector_gain(tables, pattern, view, cells.east[cell], cells.north[cell])
            own = score * antenna
            if rule.fading:
                own *= fade(laws, pair.key, pair.fading_row, sector)
            if mask_bits(own > best.score):
                entry = fading_entry(pair.key, pair.fading_row, sector)
                new = Choice(
                    own,
                    repeat(cell),
                    pair.log_median,
                    pair.log_shadowing,
                    antenna,
                    entry,
                    pair.ground,
                    view.v,
                    w,
                )
                best = _better(new, 1.0, best)
    return best, nearest >= model.tiers[tier].min_distance


@vector
def _record(model: Model, service: Service, link: int, i: int, choice: Choice) -> None:
    at, served = link * service.cell.shape[1] + i, choice.cell >= 0
    store(service.cell, at, choice.cell)
    store(service.gain, at, where(served, exp2(choice.log_median + choice.log_shadowing) * choice.antenna, 0))
    store(service.fading, at, lookup(model.laws.fading, 0, choice.fading_entry))
    store(service.ground, at, choice.ground)
    store(service.v, at, choice.v)
    store(service.w, at, choice.w)


@vector
def _associate(model: Model, cells: Cells, users: Nodes, found: Int32Array, service: Service) -> None:
    control = model.control
    for i in range(0, users.total, LANES):
        block, box = block_at(users, i), enclosing_box(model.laws.torus, users, i)
        downlink, uplink, allowed = _no_choice(), _no_choice(), repeat(1)
        for tier in range(len(model.tiers)):
            weights = model.tiers[tier].weights
            near, count = find_partners(
                model.laws, cells.sites, tier, len(model.tiers), box, users.key[i], found
            )
            for link in range(2 - model.same_ranking):
                best, keeps_away = _best_of_tier(model, cells, tier, link, block, found[:count], near)
                allowed = where(keeps_away, allowed, 0)
                if link == 0:
                    downlink = _better(best, weights[0], downlink)
                if link == 1 or model.same_ranking:
                    uplink = _better(best, weights[1], uplink)
        _record(model, service, 0, i, downlink)
        _record(model, service, 1, i, uplink)
        log_gain = uplink.log_median + log2(uplink.antenna) + uplink.log_shadowing * control.shadowing
        wanted = exp2(control.log_target - control.compensation * log_gain)
        store(service.control_gain, i, exp2(log_gain))
        store(service.power, i, minimum(wanted, control.most))
        store(service.allowed, i, allowed)


@kernel
def associate(model: Model, cells: Cells, users: Nodes) -> Service:
    room = users.total + LANES
    reals = np.empty((6, 2, room), np.float32)
    service = Service(
        cell=np.empty((2, room), np.int32),
        gain=reals[0],
        fading=reals[1],
        ground=reals[2],
        v=reals[3],
        w=reals[4],
        control_gain=reals[5, 0],
        power=reals[5, 1],
        allowed=np.empty(room, np.int32),
    )
    _associate(model, cells, users, partner_room(model, cells.sites.total), service)
    return service

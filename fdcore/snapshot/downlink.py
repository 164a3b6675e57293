"""The interference at typical users, each measured as if it were the only one."""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel, vector
from fdcore.kernels.simd import LANES, Floats, Ints, load, repeat, store, where
from fdcore.kernels.simd_math import exp2
from fdcore.network import FloatArray
from fdcore.radio.antennas import look, sector_gain, steering
from fdcore.radio.cell_selection import Serving
from fdcore.radio.cells import DropCells
from fdcore.radio.model import Model, partner_room
from fdcore.radio.nodes import (
    Float32Array,
    Int32Array,
    Node,
    Nodes,
    block_at,
    enclosing_box,
    one_node,
)
from fdcore.radio.pairs import at_levels, couple, fade, find_partners, law_toward
from fdcore.snapshot.transmitters import SCHEDULES, Transmitters, Wanted


class Interference(NamedTuple):
    """At each typical user's receiver on one link, in watts times the laws' unit."""

    from_cells: Float32Array
    from_users: Float32Array  # [ν, user]
    own_power: Float32Array  # watts that the receiver transmits itself, and that ε scales
    co_site_power: Float32Array  # watts of its site's other sectors
    far_cells: Float32Array  # the part of `from_cells` that is a mean, and does not fade
    far_users: Float32Array  # the same at ν = 1
    factor: Float32Array  # [threshold, user]: θ over the signal S without its fading
    product: Float32Array  # [the cells and then each ν, by threshold; user]: Π (1 + θ·I/S), without fading


@kernel
def no_interference(signal: FloatArray, wanted: Wanted) -> Interference:
    """For users with this `signal`. If there are thresholds, it must be without its fading."""
    fractions, thresholds = len(wanted.fractions), len(wanted.thresholds)
    reals = np.zeros((5 + fractions + thresholds, len(signal) + LANES), np.float32)
    factor, product = (
        reals[5 + fractions :],
        np.ones(((1 + fractions) * thresholds, reals.shape[1]), np.float32),
    )
    for number, threshold in enumerate(wanted.thresholds):
        for user in range(len(signal)):
            factor[number, user] = min(threshold / signal[user], 1e38)
    return Interference(
        reals[0], reals[5 : 5 + fractions], reals[1], reals[2], reals[3], reals[4], factor, product
    )


@vector
def _multiply(sums: Interference, row: int, i: int, received: Floats) -> None:
    """One interferer's mean power at the users from `i` on goes into a row of their products."""
    thresholds, users = sums.factor.shape
    for threshold in range(thresholds):
        at, odds = (
            (row * thresholds + threshold) * users + i,
            load(sums.factor, threshold * users + i) * received,
        )
        store(sums.product, at, load(sums.product, at) * (1 + odds))


@vector
def _from_tier(
    model: Model,
    cells: DropCells,
    on: Transmitters,
    tier: int,
    users: Node,
    serving: Ints,
    found: Int32Array,
    near: int,
    sums: Interference,
    i: int,
) -> Floats:
    laws, antennas, pattern = model.laws, model.antennas, model.antennas.patterns[tier]
    law = law_toward(laws, tier, users, len(model.tiers))
    total = repeat(0.0)
    for number, site in enumerate(found):
        own_law = at_levels(laws, law, cells.level[site], users.kind)
        pair = couple(laws, own_law, one_node(cells.sites, site), users, repeat(number - near))
        view, radiated = look(antennas, pattern, pair.dx, pair.dy, pair.fall), repeat(0.0)
        first, path = cells.first[site], where(pair.in_reach, exp2(pair.log_median + pair.log_shadowing), 0)
        for cell in range(first, cells.first[site + 1]):
            if on.radiated[cell]:
                gain, v, w = sector_gain(antennas, pattern, view, cells.facing, cell)
                gain *= steering(antennas, pattern, v - on.beam_v[cell], w - on.beam_w[cell])
                if len(sums.factor):
                    _multiply(sums, 0, i, where(serving != cell, gain * on.radiated[cell], 0) * path)
                gain *= fade(laws, pair.key, pair.fading_row, cell - first)
                radiated += where(serving != cell, gain * on.radiated[cell], 0)
        total += where(pair.in_reach, radiated * path, 0)
    return total


@vector
def _add_users(
    model: Model,
    on: Transmitters,
    users: Node,
    replaced: Ints,
    found: Int32Array,
    near: int,
    fractions: FloatArray,
    sums: Interference,
    i: int,
) -> None:
    """Each ν has its own sum, in a fixed order, so its digits do not depend on the others."""
    laws, kind = model.laws, len(model.tiers)
    law = law_toward(laws, kind, users, kind)
    for number, other in enumerate(found):
        if on.user_mark[other] >= fractions[-1]:
            continue
        if on.users.kind[other] != kind:
            kind = on.users.kind[other]
            law = law_toward(laws, kind, users, len(model.tiers))
        pair = couple(laws, law, one_node(on.users, other), users, repeat(number - near))
        path, heard = (
            exp2(pair.log_median + pair.log_shadowing),
            pair.in_reach & (replaced != on.user_cell[other]),
        )
        received = where(heard, path * fade(laws, pair.key, pair.fading_row, 0) * on.user_power[other], 0)
        for row, fraction in enumerate(fractions):
            if on.user_mark[other] < fraction:
                at = row * sums.from_users.shape[1] + i
                store(sums.from_users, at, load(sums.from_users, at) + received)
                if len(sums.factor):
                    _multiply(sums, 1 + row, i, where(heard, path * on.user_power[other], 0))


@vector
def _sum(
    model: Model,
    cells: DropCells,
    on: Transmitters,
    users: Nodes,
    served_by: Serving,
    fractions: FloatArray,
    found: Int32Array,
    sums: Interference,
) -> None:
    tiers = len(model.tiers)
    for i in range(0, users.total, LANES):
        block, box, total = block_at(users, i), enclosing_box(model.laws.torus, users, i), repeat(0.0)
        for tier in range(tiers if model.activity else 0):
            near, count = find_partners(model.laws, cells.sites, tier, tier, tiers, box, users.key[i], found)
            serving = load(served_by.cell, i)
            total += _from_tier(model, cells, on, tier, block, serving, found[:count], near, sums, i)
        store(sums.from_cells, i, total)
        if fractions[-1]:
            # A full-duplex user takes the turn of its uplink cell's user; a half-duplex one does not.
            replaced = repeat(-1) if model.half_duplex_users else load(served_by.cell[1], i)
            near, count = find_partners(
                model.laws, on.users, i // LANES % SCHEDULES, tiers, tiers, box, users.key[i], found
            )
            _add_users(model, on, block, replaced, found[:count], near, fractions, sums, i)
        if not model.half_duplex_users:
            store(sums.own_power, i, load(served_by.power, i))
    for user in range(users.total if model.window.endless else 0):
        kind, wall = users.kind[user], np.exp2(users.wall[user])
        sums.far_cells[user], sums.far_users[user] = (
            wall * on.far_from_cells[kind],
            wall * on.far_from_users[kind],
        )
        sums.from_cells[user] += wall * on.far_from_cells[kind]
        for row, fraction in enumerate(fractions):
            sums.from_users[row, user] += wall * fraction * on.far_from_users[kind]


@kernel
def downlink_interference(
    model: Model,
    cells: DropCells,
    on: Transmitters,
    users: Nodes,
    served_by: Serving,
    fractions: FloatArray,
    sums: Interference,
) -> None:
    """Fill the `sums` for each ν in `fractions`, which rise."""
    _sum(model, cells, on, users, served_by, fractions, partner_room(model, len(cells.site)), sums)

"""The interference at the cells that receive typical users, each measured as if it were the only one.

A site lists its interferers, each sector weighs them by its pattern and fading, and each typical user sums
them through its own beam. What association did not see (pairs of BSs, fading, who is scheduled) changes
every few typical users. That is cheap, and averages out much of what a cell's users would share.
"""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel, stage, vector
from fdcore.kernels.simd import (
    LANES,
    Floats,
    Ints,
    Mask,
    lane_max,
    lane_numbers,
    lane_sum,
    load,
    lookup,
    repeat,
    store,
    where,
)
from fdcore.kernels.simd_math import exp2
from fdcore.montecarlo.general.antennas import horizon_steering, look, sector_gain, steering
from fdcore.montecarlo.general.association import Service
from fdcore.montecarlo.general.downlink import Interference, no_interference
from fdcore.montecarlo.general.model import Model, partner_room
from fdcore.montecarlo.general.nodes import Float32Array, Int32Array, Node, Nodes, block_of, one_node
from fdcore.montecarlo.general.pairs import Pair, couple, fade, find_partners, law_toward
from fdcore.montecarlo.general.sites import Cells
from fdcore.montecarlo.general.transmitters import SCHEDULES, Transmitters
from fdcore.network import FloatArray, IntArray

# These part the draws of a site's sectors, and its repeated draws. Any large, unrelated numbers would do.
_SECTOR_KEYS, _DRAW_KEYS = 0x2545F491, 0x1B873593


_USERS_A_DRAW = 4  # typical users of a site that share one draw of its interferers, where there are enough


class Interferers(NamedTuple):
    """One site's list, in whole vectors: first the users, then the cells of other sites."""

    dx: Float32Array
    dy: Float32Array
    fall: Float32Array
    key: Int32Array
    fading_row: Int32Array
    cell: Int32Array  # the cell itself, or a user's uplink cell; -1 in an empty lane
    gain: Float32Array  # of the pair and the transmitter's antenna, but for a steered beam
    power: Float32Array  # watts, times what a steered beam leaves of that gain
    mark: Float32Array  # of a user
    own_v: Float32Array  # where a cell sees the receiver
    own_w: Float32Array
    weighed: Float32Array  # `gain` with the receiving sector's gain and fading
    v: Float32Array  # where that sector sees it
    w: Float32Array
    received: Float32Array  # watts, through one typical user's beam
    entry: IntArray  # [cell]: its place in the list, if `cell` there says so


@vector
def _list_pair(
    listed: Interferers, at: int, pair: Pair, key: Ints, cell: Ints, gain: Floats, real: Mask
) -> None:
    store(listed.dx, at, pair.dx)
    store(listed.dy, at, pair.dy)
    store(listed.fall, at, pair.fall)
    store(listed.key, at, key)
    store(listed.fading_row, at, pair.fading_row)
    store(listed.cell, at, where(real, cell, -1))
    store(listed.gain, at, where(real & pair.in_reach, gain * exp2(pair.log_median + pair.log_shadowing), 0))


@stage
def _list_interferers(
    model: Model,
    cells: Cells,
    on: Transmitters,
    site: int,
    number: int,
    found: Int32Array,
    listed: Interferers,
) -> tuple[int, int]:
    """The list of draw `number`. Returns where its users end, and where its cells do."""
    laws, tables, tiers, own = (
        model.laws,
        model.antennas.tables,
        len(model.tiers),
        one_node(cells.sites, site),
    )
    box, end, users_end = (float(own.x), float(own.y), 0.0, 0.0), 0, 0
    for other in range(tiers, -1 if model.activity else tiers - 1, -1):
        nodes, group = (on.users, number % SCHEDULES) if other == tiers else (cells.sites, other)
        key = own.key + (other < tiers) * number * _DRAW_KEYS
        receiver = Node(own.x, own.y, key, own.kind, own.height, own.depth, own.wall)
        near, count = find_partners(laws, nodes, group, other, receiver.kind, box, receiver.key, found)
        for i in range(0, count, LANES):
            at, real = load(found, i), lane_numbers() < count - i
            block = block_of(nodes, at)
            pair = couple(
                laws,
                law_toward(laws, receiver.kind, block, other),
                receiver,
                block,
                lane_numbers() + (i - near),
            )
            if other == tiers:
                _list_pair(listed, end, pair, pair.key, lookup(on.user_cell, 0, at), repeat(1.0), real)
                store(listed.power, end, lookup(on.user_power, 0, at))
                store(listed.mark, end, lookup(on.user_mark, 0, at))
                end = users_end = end + LANES
                continue
            pattern, first = model.antennas.patterns[other], where(real, lookup(cells.first, 0, at), 0)
            view = look(tables, pattern, 0 - pair.dx, 0 - pair.dy, 0 - pair.fall)
            for sector in range(pattern.sectors):
                cell = first + sector
                gain, w = sector_gain(
                    tables, pattern, view, lookup(cells.east, 0, cell), lookup(cells.north, 0, cell)
                )
                _list_pair(
                    listed, end, pair, pair.key + sector * _SECTOR_KEYS, cell, gain, real & (at != site)
                )
                beam = steering(
                    tables, pattern, view.v - lookup(on.beam_v, 0, cell), w - lookup(on.beam_w, 0, cell)
                )
                store(listed.power, end, lookup(on.radiated, 0, cell) * beam)
                store(listed.own_v, end, view.v)
                store(listed.own_w, end, w)
                end += LANES
    for entry in range(end - 1, users_end - 1, -1):  # backward, so that a cell itself outlasts its images
        listed.entry[listed.cell[entry]] = entry  # empty lanes land on the spare last one
    return users_end, end


@vector
def _weigh(model: Model, cells: Cells, cell: int, salt: int, listed: Interferers, end: int) -> None:
    """The typical user takes the turn of the cell's own user, who then does not interfere."""
    tables, pattern = model.antennas.tables, model.antennas.patterns[cells.tier[cell]]
    sector = cell - cells.first[cells.site[cell]]
    for i in range(0, end, LANES):
        view = look(tables, pattern, load(listed.dx, i), load(listed.dy, i), load(listed.fall, i))
        gain, w = sector_gain(tables, pattern, view, cells.east[cell], cells.north[cell])
        gain *= fade(model.laws, load(listed.key, i) + salt, load(listed.fading_row, i), sector)
        store(listed.weighed, i, where(load(listed.cell, i) != cell, gain * load(listed.gain, i), 0))
        store(listed.v, i, view.v)
        store(listed.w, i, w)


@vector
def _power_for(
    model: Model, cells: Cells, on: Transmitters, service: Service, user: int, listed: Interferers
) -> float:
    """`Interferers.power` of a typical user's downlink cell, which serves that user and points at it."""
    cell = service.cell[0, user]
    entry, pattern = listed.entry[cell], model.antennas.patterns[cells.tier[cell]]
    v, w = repeat(listed.own_v[entry] - service.v[0, user]), repeat(listed.own_w[entry] - service.w[0, user])
    return float(on.willing[cell] * lane_max(steering(model.antennas.tables, pattern, v, w)))


@vector
def _measure_cell(
    model: Model,
    cells: Cells,
    on: Transmitters,
    cell: int,
    users: IntArray,
    service: Service,
    listed: Interferers,
    ends: tuple[int, int],
    fractions: FloatArray,
    sums: Interference,
) -> None:
    tier, first, (users_end, end) = cells.tier[cell], cells.first[cells.site[cell]], ends
    tables, pattern, plain = model.antennas.tables, model.antennas.patterns[tier], -1
    for user in users:
        sums.own_power[user] = model.tiers[tier].power
        woken = -1 if model.half_duplex_users else service.cell[0, user]
        for other in range(first, first + pattern.sectors):
            if other != cell:
                sums.co_site_power[user] += on.willing[other] if other == woken else on.radiated[other]

        entry, usual = listed.entry[woken], np.float32(0)
        changed = woken >= 0 and users_end <= entry < end and listed.cell[entry] == woken
        if changed:
            usual = listed.power[entry]
            listed.power[entry] = _power_for(model, cells, on, service, user, listed)
            changed = listed.power[entry] != usual
        if plain >= 0 and not (changed or pattern.steer):  # the sums of an earlier user hold for this one
            sums.from_cells[user] = sums.from_cells[plain]
            for row in range(len(fractions)):
                sums.from_users[row, user] = sums.from_users[row, plain]
            continue

        v, w, total = service.v[1, user], service.w[1, user], repeat(0.0)
        for i in range(0, end, LANES):
            beam = steering(tables, pattern, load(listed.v, i) - v, load(listed.w, i) - w)
            store(listed.received, i, load(listed.weighed, i) * load(listed.power, i) * beam)
        for i in range(users_end, end, LANES):
            total += load(listed.received, i)
        far = horizon_steering(tables, pattern, v, w) if model.window.endless else 0.0
        sums.from_cells[user] = lane_sum(total) + far * on.far_from_cells[tier]
        for row, fraction in enumerate(fractions):
            total = repeat(0.0)
            for i in range(0, users_end, LANES):
                total += where(load(listed.mark, i) < fraction, load(listed.received, i), 0)
            sums.from_users[row, user] = lane_sum(total) + far * fraction * on.far_from_users[tier]
        if changed:
            listed.power[entry] = usual
        else:
            plain = user


@vector
def _sum(
    model: Model,
    cells: Cells,
    on: Transmitters,
    service: Service,
    order: IntArray,
    start: IntArray,
    found: Int32Array,
    listed: Interferers,
    fractions: FloatArray,
    sums: Interference,
) -> None:
    most = SCHEDULES * (2 if model.activity else 1)
    keeps_fading = model.rules[0].fading or model.rules[1].fading
    for site in range(cells.sites.total):
        first = cells.first[site]
        last = first + model.antennas.patterns[cells.tier[first]].sectors
        draws = min((start[last] - start[first] + _USERS_A_DRAW - 1) // _USERS_A_DRAW, most)
        for number in range(draws):
            ends = _list_interferers(model, cells, on, site, number, found, listed)
            for cell in range(first, last):
                users = order[start[cell] + number : start[cell + 1] : draws]
                if len(users):
                    _weigh(model, cells, cell, 0 if keeps_fading else number * _DRAW_KEYS, listed, ends[1])
                    _measure_cell(model, cells, on, cell, users, service, listed, ends, fractions, sums)


@kernel
def uplink_interference(
    model: Model, cells: Cells, on: Transmitters, users: Nodes, service: Service, fractions: FloatArray
) -> Interference:
    count, found = len(cells.site), partner_room(model, len(cells.site))
    room = 2 * len(found)
    start, order = np.zeros(count + 3, np.int64), np.empty(users.total, np.int64)
    for user in range(users.total):
        start[service.cell[1, user] + 3] += 1
    for cell in range(1, len(start)):
        start[cell] += start[cell - 1]
    for user in range(users.total):  # sorts them by cell, with the unserved first
        order[start[service.cell[1, user] + 2]] = user
        start[service.cell[1, user] + 2] += 1
    for pattern in model.antennas.patterns:
        room += (LANES + 1) * pattern.sectors
    reals, whole = np.empty((12, room), np.float32), np.empty((3, room), np.int32)
    listed = Interferers(
        dx=reals[0],
        dy=reals[1],
        fall=reals[2],
        gain=reals[3],
        power=reals[4],
        mark=reals[5],
        own_v=reals[6],
        own_w=reals[7],
        weighed=reals[8],
        v=reals[9],
        w=reals[10],
        received=reals[11],
        key=whole[0],
        fading_row=whole[1],
        cell=whole[2],
        entry=np.zeros(count + 1, np.int64),
    )
    sums = no_interference(users.total, len(fractions))
    _sum(model, cells, on, service, order, start[1:], found, listed, fractions, sums)
    return sums

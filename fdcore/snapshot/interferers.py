"""The list of what one site receives: first the cells of other sites, then the scheduled users."""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import inline, stage, vector
from fdcore.kernels.simd import (
    LANES,
    Floats,
    Ints,
    lane_numbers,
    load,
    lookup,
    mask_bits,
    repeat,
    store,
    where,
)
from fdcore.kernels.simd_math import exp2
from fdcore.network import IntArray
from fdcore.radio.antennas import View, look, sectors_gain, steering
from fdcore.radio.cells import DropCells
from fdcore.radio.model import Model
from fdcore.radio.nodes import Float32Array, Int32Array, Node, block_of, one_node
from fdcore.radio.pairs import at_levels, couple, draw_path, find_partners, law_between, law_toward
from fdcore.snapshot.transmitters import Transmitters

# These part the draws of a site's sectors, and its repeated draws. Any large, unrelated numbers would do.
_SECTOR_KEYS, DRAW_KEYS = 0x2545F491, 0x1B873593


class Interferers(NamedTuple):
    """In whole vectors. A vector of sites is listed once for each of their sectors, one after the other."""

    tier: IntArray  # [vector]: of its cells
    sector: IntArray  # [vector]: 0 for users
    dx: Float32Array  # these six are the receiving site's `View`, and are kept with sector 0 only
    dy: Float32Array
    per_distance: Float32Array
    v: Float32Array
    vertical: Float32Array
    peak: Float32Array
    cell: Int32Array  # the cell itself, or a user's uplink cell; -1 in an empty lane
    power: Float32Array  # watts, times what a steered beam leaves of `gain`
    key: Int32Array
    fading_row: Int32Array
    gain: Float32Array  # of the pair and the transmitter's antenna, but for a steered beam
    mark: Float32Array  # of a user
    pair_key: Int32Array  # these seven are of a cell
    level: Int32Array
    ground: Float32Array
    image: Int32Array
    antenna: Float32Array  # its part of `gain`; 0 out of reach
    own_v: Float32Array  # where it sees the receiver
    own_w: Float32Array
    weighed: Float32Array  # `gain` with the receiving sector's gain and fading
    unfaded: Float32Array  # the same without the fading, if reliabilities are wanted
    seen_v: Float32Array  # where that sector sees it
    seen_w: Float32Array
    received: Float32Array  # watts, through one typical user's beam
    lanes: Float32Array  # room for one vector
    entry: IntArray  # [cell]: its place in the list, if `cell` there says so


@inline
def empty_list(room: int, cells: int) -> Interferers:
    reals, whole = np.empty((18, room), np.float32), np.empty((6, room), np.int32)
    vectors = np.empty((2, room // LANES), np.int64)
    return Interferers(
        tier=vectors[0],
        sector=vectors[1],
        dx=reals[0],
        dy=reals[1],
        per_distance=reals[2],
        v=reals[3],
        vertical=reals[4],
        peak=reals[5],
        cell=whole[0],
        power=reals[6],
        key=whole[1],
        fading_row=whole[2],
        gain=reals[7],
        mark=reals[8],
        pair_key=whole[3],
        level=whole[5],
        ground=reals[9],
        image=whole[4],
        antenna=reals[10],
        own_v=reals[11],
        own_w=reals[12],
        weighed=reals[13],
        seen_v=reals[14],
        seen_w=reals[15],
        received=reals[16],
        unfaded=reals[17],
        lanes=np.empty(LANES, np.float32),
        entry=np.zeros(cells + 1, np.int64),
    )


@vector
def _keep_view(listed: Interferers, at: int, view: View) -> None:
    store(listed.dx, at, view.dx)
    store(listed.dy, at, view.dy)
    store(listed.per_distance, at, view.per_distance)
    store(listed.v, at, view.v)
    store(listed.vertical, at, view.vertical)
    store(listed.peak, at, view.peak)


@vector
def view_at(listed: Interferers, at: int) -> View:
    return View(
        load(listed.dx, at),
        load(listed.dy, at),
        load(listed.per_distance, at),
        load(listed.v, at),
        load(listed.vertical, at),
        load(listed.peak, at),
    )


@vector
def _keep_draw(listed: Interferers, at: int, key: Ints, fading_row: Ints, gain: Floats) -> None:
    store(listed.key, at, key)
    store(listed.fading_row, at, fading_row)
    store(listed.gain, at, gain)


@stage
def list_cells(
    model: Model, cells: DropCells, on: Transmitters, site: int, found: Int32Array, listed: Interferers
) -> int:
    """All of them but their paths, which `draw_cells` adds. Returns where they end."""
    laws, antennas, own, end = model.laws, model.antennas, one_node(cells.sites, site), 0
    box = float(own.x), float(own.y), 0.0, 0.0
    for tier in range(len(model.tiers) if model.activity else 0):
        near, count = find_partners(laws, cells.sites, tier, tier, own.kind, box, own.key, found)
        pattern = model.antennas.patterns[tier]
        for i in range(0, count, LANES):
            at, image = load(found, i), lane_numbers() + (i - near)
            block, real = block_of(cells.sites, at), (lane_numbers() < count - i) & (at != site)
            pair = couple(laws, law_between(laws, own.kind, tier), own, block, image)
            _keep_view(
                listed, end, look(antennas, model.antennas.patterns[own.kind], pair.dx, pair.dy, pair.fall)
            )
            store(listed.pair_key, end, pair.key)
            store(listed.ground, end, pair.ground)
            store(listed.image, end, image)
            if laws.has_levels:
                store(listed.level, end, lookup(cells.level, 0, at))
            view = look(antennas, pattern, 0 - pair.dx, 0 - pair.dy, 0 - pair.fall)
            first, last = lookup(cells.first, 0, at), lookup(cells.first, 1, at)
            for sector in range(pattern.sectors):
                exists = real & (first + sector < last)
                if sector and not mask_bits(exists):
                    break
                listed.tier[end // LANES], listed.sector[end // LANES] = tier, sector
                cell = where(exists, first + sector, 0)
                gain, v, w = sectors_gain(antennas, pattern, view, cells.facing, cell)
                beam_v, beam_w = lookup(on.beam_v, 0, cell), lookup(on.beam_w, 0, cell)
                beam = steering(antennas, pattern, v - beam_v, w - beam_w)
                store(listed.cell, end, where(exists, cell, -1))
                store(listed.antenna, end, where(exists & pair.in_reach, gain, 0))
                store(listed.power, end, lookup(on.radiated, 0, cell) * beam)
                store(listed.own_v, end, v)
                store(listed.own_w, end, w)
                end += LANES
    for entry in range(end - 1, -1, -1):  # backward, so that a cell itself outlasts its images
        listed.entry[listed.cell[entry]] = entry  # empty lanes land on the spare last one
    return end


@stage
def draw_cells(model: Model, tier: int, level: int, number: int, listed: Interferers, end: int) -> None:
    """Draw `number` of the states and shadowing between a site of `tier` and `level` and the listed cells."""
    key, fading_row, gain = repeat(0), repeat(0), repeat(0.0)
    for i in range(0, end, LANES):
        other, sector = listed.tier[i // LANES], listed.sector[i // LANES]
        if sector == 0:
            law = at_levels(model.laws, law_between(model.laws, tier, other), level, load(listed.level, i))
            key, ground = load(listed.pair_key, i) + number * DRAW_KEYS, load(listed.ground, i)
            log_median, log_shadowing, _, fading_row = draw_path(
                model.laws, law, key, ground, ground, load(listed.image, i) >= 0
            )
            gain = exp2(log_median + log_shadowing)
        _keep_draw(listed, i, key + sector * _SECTOR_KEYS, fading_row, gain * load(listed.antenna, i))


@stage
def list_users(
    model: Model,
    own: Node,
    level: int,
    on: Transmitters,
    schedule: int,
    found: Int32Array,
    listed: Interferers,
    end: int,
) -> int:
    """List one schedule's users around the site `own`, from `end` on. Returns where they end."""
    laws, tiers, pattern = model.laws, len(model.tiers), model.antennas.patterns[own.kind]
    box = float(own.x), float(own.y), 0.0, 0.0
    near, count = find_partners(laws, on.users, schedule, tiers, own.kind, box, own.key, found)
    for i in range(0, count, LANES):
        at, real, listed.sector[end // LANES] = load(found, i), lane_numbers() < count - i, 0
        block = block_of(on.users, at)
        law = at_levels(laws, law_toward(laws, own.kind, block, tiers), level, block.kind)
        pair = couple(laws, law, own, block, lane_numbers() + (i - near))
        gain = where(real & pair.in_reach, exp2(pair.log_median + pair.log_shadowing), 0)
        _keep_view(listed, end, look(model.antennas, pattern, pair.dx, pair.dy, pair.fall))
        _keep_draw(listed, end, pair.key, pair.fading_row, gain)
        store(listed.cell, end, where(real, lookup(on.user_cell, 0, at), -1))
        store(listed.power, end, lookup(on.user_power, 0, at))
        store(listed.mark, end, lookup(on.user_mark, 0, at))
        end += LANES
    return end

"""Who transmits in a drop: the cells that have a downlink user, and each cell's scheduled uplink user.

Each user draws a turn for each link, and a cell serves the earliest, which is a uniform pick. Users come in
rounds, and later rounds have later turns. So once no cell is void, further users would change nothing
but the number of users of each cell, which the shared rate needs.
"""

import math
from typing import NamedTuple

import numpy as np

from fdcore.estimation.fairness import COUNTED_LOAD
from fdcore.kernels.jit import kernel, stage, step
from fdcore.kernels.random import Stream, fork, uniform
from fdcore.kernels.simd import LANES
from fdcore.network import BoolArray, FloatArray
from fdcore.radio.antennas import horizon_steering
from fdcore.radio.cell_selection import Serving, associate
from fdcore.radio.cells import DropCells
from fdcore.radio.model import Model
from fdcore.radio.nodes import Float32Array, Int32Array, Nodes
from fdcore.radio.users import place_users, settle

# Independent picks of the uplink users. A typical user meets one, so a drop averages over them.
SCHEDULES = 4
# Counting goes on until the smallest cell has so many users, or the average one has the second number.
# Stopping at a cell's first user would lower a mean shared rate by up to 2.5%, and this leaves under 0.2%.
_COUNTED_IN_EACH, _MOST_COUNTED = 12, 256


class Wanted(NamedTuple):
    """What a drop needs to know beside its model."""

    fractions: FloatArray  # the values of ν, which rise
    tier_fractions: FloatArray  # [tier]: a factor on ν
    thresholds: FloatArray  # of the reliabilities, if any are wanted
    counts_users: bool


class Picks(NamedTuple):
    """Each cell's earliest users so far."""

    turn: FloatArray  # [cell, each schedule and then the downlink]; infinite while it is void
    beam_v: Float32Array  # [cell]: toward its downlink user
    beam_w: Float32Array
    x: FloatArray  # [cell·SCHEDULES + schedule]: its uplink user
    y: FloatArray
    key: Int32Array
    power: FloatArray


class Sharing(NamedTuple):
    users: FloatArray  # [link, cell]: its counted users, with the typical one
    counted: float  # the share of all users that were counted


class Transmitters(NamedTuple):
    non_void: BoolArray  # [link, cell]
    power_if_busy: Float32Array  # [cell]: the watts that it radiates if it has a downlink user
    radiated: Float32Array
    beam_v: Float32Array
    beam_w: Float32Array
    users: Nodes  # the scheduled ones, a group for each schedule
    user_cell: Int32Array
    user_power: Float32Array
    user_mark: Float32Array  # a user transmits when this is below ν
    far_from_cells: FloatArray  # [kind of receiver]: the mean from beyond reach, before its wall and beam
    far_from_users: FloatArray  # at ν = 1
    sharing: Sharing


@stage
def _take_turns(picks: Picks, users: Nodes, served_by: Serving, earliest: int, stream: Stream) -> int:
    """Let a round's users draw their turns; returns how many turns were untaken until now."""
    filled = 0
    for user in range(users.total):
        chance = uniform(stream)
        if served_by.cell[0, user] < 0 or not served_by.allowed[user]:
            continue
        for pick in range(SCHEDULES + 1):
            cell, turn = served_by.cell[int(pick < SCHEDULES), user], earliest + chance
            chance = chance * 512 - math.floor(chance * 512)  # its further bits serve the next turn
            if turn >= picks.turn[cell, pick]:
                continue
            filled += picks.turn[cell, pick] == np.inf
            picks.turn[cell, pick], at = turn, cell * SCHEDULES + pick
            if pick < SCHEDULES:
                picks.x[at], picks.y[at] = users.x[user], users.y[user]
                picks.key[at], picks.power[at] = users.key[user], served_by.power[user]
            else:
                picks.beam_v[cell], picks.beam_w[cell] = served_by.v[0, user], served_by.w[0, user]
    return filled


@stage
def _count(sharing: FloatArray, users: Nodes, served_by: Serving) -> bool:
    """Add a round's users to their cells; returns whether those need more."""
    for user in range(users.total):
        if served_by.cell[0, user] >= 0 and served_by.allowed[user]:
            for link in range(2):
                sharing[link, served_by.cell[link, user]] += 1
    count, total, least = sharing.shape[1], 0.0, math.inf
    for cell in range(count):
        total, least = total + sharing[0, cell] - 1, min(least, sharing[0, cell] - 1, sharing[1, cell] - 1)
    return bool(total < count * (COUNTED_LOAD if least >= _COUNTED_IN_EACH else _MOST_COUNTED))


@step
def choose_transmitters(model: Model, cells: DropCells, wanted: Wanted, stream: Stream) -> Transmitters:
    count, marks = len(cells.site), fork(stream)
    beams, reals = np.zeros((2, count + LANES), np.float32), np.zeros((3, count * SCHEDULES))
    picks = Picks(
        turn=np.full((count, SCHEDULES + 1), np.inf),
        beam_v=beams[0],
        beam_w=beams[1],
        x=reals[0],
        y=reals[1],
        power=reals[2],
        key=np.empty(count * SCHEDULES, np.int32),
    )
    untaken, rounds, sharing = picks.turn.size, model.placement.rounds, np.ones((2, count))
    counting, placed = wanted.counts_users, 0
    for number in range(rounds):
        if untaken or counting:
            users, _ = place_users(model.placement, model.window, cells.sites, 1 / rounds, stream)
            served_by, placed = associate(model, cells, users), number + 1
            if untaken:
                untaken -= _take_turns(picks, users, served_by, number, stream)
            if wanted.counts_users:
                counting = _count(sharing, users, served_by)
    return _on_the_air(model, cells, picks, wanted.tier_fractions, Sharing(sharing, placed / rounds), marks)


@kernel
def _on_the_air(
    model: Model,
    cells: DropCells,
    picks: Picks,
    tier_fractions: FloatArray,
    sharing: Sharing,
    stream: Stream,
) -> Transmitters:
    count, kinds, scheduled = len(cells.site), len(model.far), 0
    non_void, source = np.empty((2, count), np.bool_), np.empty(len(picks.x), np.int64)
    reals, by_kind = np.zeros((4, len(picks.x) + LANES), np.float32), np.zeros(kinds)
    power_if_busy, radiated, user_power, user_mark, marks = (
        reals[0],
        reals[1],
        reals[2],
        reals[3],
        np.empty(len(source)),
    )
    for cell, tier in enumerate(cells.tier):
        non_void[0, cell], non_void[1, cell] = (
            picks.turn[cell, SCHEDULES] < np.inf,
            picks.turn[cell, 0] < np.inf,
        )
        power_if_busy[cell] = cells.power[cell] * (uniform(stream) < model.activity)
        radiated[cell], pattern = power_if_busy[cell] * non_void[0, cell], model.antennas.patterns[tier]
        beam = horizon_steering(model.antennas, pattern, picks.beam_v[cell], picks.beam_w[cell])
        by_kind[tier] += radiated[cell] * beam
        for at in range(cell * SCHEDULES, (cell + 1) * SCHEDULES):  # close the gaps that void cells leave
            picks.x[scheduled], picks.y[scheduled], picks.key[scheduled] = (
                picks.x[at],
                picks.y[at],
                picks.key[at],
            )
            source[scheduled], marks[at] = at, uniform(stream)
            scheduled += non_void[1, cell]
    x, y, key = picks.x[:scheduled], picks.y[:scheduled], picks.key[:scheduled]
    users = settle(model.placement, x, y, key, model.window.size, np.int64(SCHEDULES))
    user_cell = np.zeros(scheduled + LANES, np.int32)
    for user in range(scheduled):
        at = source[users.origin[user]]
        user_cell[user], user_power[user] = at // SCHEDULES, picks.power[at]
        fraction = tier_fractions[cells.tier[user_cell[user]]]
        user_mark[user] = marks[at] / fraction
        by_kind[users.kind[user]] += fraction * picks.power[at] * 2.0 ** users.wall[user] / SCHEDULES
    far = np.zeros((2, kinds))
    for kind in range(kinds):
        for receiver in range(kinds):
            far[int(kind >= len(model.tiers)), receiver] += by_kind[kind] * model.far[kind, receiver]
    return Transmitters(
        non_void=non_void,
        power_if_busy=power_if_busy,
        radiated=radiated,
        beam_v=picks.beam_v,
        beam_w=picks.beam_w,
        users=users,
        user_cell=user_cell,
        user_power=user_power,
        user_mark=user_mark,
        far_from_cells=far[0],
        far_from_users=far[1],
        sharing=sharing,
    )

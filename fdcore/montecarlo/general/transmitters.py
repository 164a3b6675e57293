"""Who transmits in a drop: the cells that have a downlink user, and each cell's scheduled uplink user.

Each user draws a turn for each link, and a cell serves the earliest, which is a uniform pick. Users come in
rounds, and later rounds have later turns. So once no cell is void, further users would change nothing.
"""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.jit import kernel, step
from fdcore.kernels.random import Stream, fork, uniform
from fdcore.kernels.simd import LANES
from fdcore.montecarlo.general.antennas import horizon_steering
from fdcore.montecarlo.general.association import Service, associate
from fdcore.montecarlo.general.model import Model
from fdcore.montecarlo.general.nodes import Float32Array, Int32Array, Nodes
from fdcore.montecarlo.general.sites import Cells
from fdcore.montecarlo.general.users import place_users, settle
from fdcore.network import BoolArray, FloatArray


class Picks(NamedTuple):
    """Each cell's earliest users so far."""

    turn: FloatArray  # [link, cell]; infinite while it is void
    beam_v: Float32Array  # [cell]: toward its downlink user
    beam_w: Float32Array
    x: FloatArray  # [cell]: its uplink user
    y: FloatArray
    key: Int32Array
    power: Float32Array


class Transmitters(NamedTuple):
    non_void: BoolArray  # [link, cell]
    willing: Float32Array  # [cell]: the watts that it radiates if it has a downlink user
    radiated: Float32Array
    beam_v: Float32Array
    beam_w: Float32Array
    users: Nodes  # the scheduled ones
    user_cell: Int32Array
    user_power: Float32Array
    user_mark: Float32Array  # a user transmits when this is below ν
    far_from_cells: FloatArray  # [kind of receiver]: the mean from beyond reach, before its wall and beam
    far_from_users: FloatArray  # at ν = 1


@kernel
def _take_turns(picks: Picks, users: Nodes, service: Service, earliest: int, stream: Stream) -> int:
    """Let a round's users draw their turns; returns how many of the cells' links were void until now."""
    filled = 0
    for user in range(users.total):
        for link in range(2):
            cell, turn = service.cell[link, user], earliest + uniform(stream)
            if cell < 0 or not service.allowed[user] or turn >= picks.turn[link, cell]:
                continue
            filled += picks.turn[link, cell] == np.inf
            picks.turn[link, cell] = turn
            if link == 0:
                picks.beam_v[cell], picks.beam_w[cell] = service.v[0, user], service.w[0, user]
            else:
                picks.x[cell], picks.y[cell] = users.x[user], users.y[user]
                picks.key[cell], picks.power[cell] = users.key[user], service.power[user]
    return filled


@step
def choose_transmitters(model: Model, cells: Cells, stream: Stream) -> Transmitters:
    count, marks = len(cells.site), fork(stream)
    reals = np.zeros((3, count + LANES), np.float32)
    picks = Picks(
        turn=np.full((2, count), np.inf),
        beam_v=reals[0],
        beam_w=reals[1],
        power=reals[2],
        x=np.empty(count),
        y=np.empty(count),
        key=np.empty(count, np.int32),
    )
    void, rounds = 2 * count, model.crowd.rounds
    for number in range(rounds):
        if void:
            users, _ = place_users(model.crowd, model.window, cells.sites, 1 / rounds, stream)
            void -= _take_turns(picks, users, associate(model, cells, users), number, stream)
    return _on_the_air(model, cells, picks, marks)


@kernel
def _on_the_air(model: Model, cells: Cells, picks: Picks, stream: Stream) -> Transmitters:
    count, kinds, scheduled = len(cells.site), model.laws.kinds, 0
    non_void, owner, mark = np.empty((2, count), np.bool_), np.empty(count, np.int64), np.empty(count)
    reals, by_kind = np.zeros((4, count + LANES), np.float32), np.zeros(kinds)
    willing, radiated, user_power, user_mark = reals[0], reals[1], reals[2], reals[3]
    for cell, tier in enumerate(cells.tier):
        non_void[0, cell], non_void[1, cell] = picks.turn[0, cell] < np.inf, picks.turn[1, cell] < np.inf
        willing[cell], mark[cell] = (
            model.tiers[tier].power * (uniform(stream) < model.activity),
            uniform(stream),
        )
        radiated[cell] = willing[cell] * non_void[0, cell]
        pattern = model.antennas.patterns[tier]
        beam = horizon_steering(model.antennas.tables, pattern, picks.beam_v[cell], picks.beam_w[cell])
        by_kind[tier] += radiated[cell] * beam
        picks.x[scheduled], picks.y[scheduled], picks.key[scheduled] = (
            picks.x[cell],
            picks.y[cell],
            picks.key[cell],
        )
        owner[scheduled] = cell
        scheduled += non_void[1, cell]
    users = settle(
        model.crowd, picks.x[:scheduled], picks.y[:scheduled], picks.key[:scheduled], model.window.size
    )
    user_cell = np.zeros(scheduled + LANES, np.int32)
    for user in range(scheduled):
        cell = user_cell[user] = owner[users.origin[user]]
        user_power[user], user_mark[user] = picks.power[cell], mark[cell]
        by_kind[users.kind[user]] += picks.power[cell] * 2.0 ** users.wall[user]
    far = np.zeros((2, kinds))
    for kind in range(kinds):
        for receiver in range(kinds):
            far[int(kind >= len(model.tiers)), receiver] += by_kind[kind] * model.far[kind, receiver]
    return Transmitters(
        non_void=non_void,
        willing=willing,
        radiated=radiated,
        beam_v=picks.beam_v,
        beam_w=picks.beam_w,
        users=users,
        user_cell=user_cell,
        user_power=user_power,
        user_mark=user_mark,
        far_from_cells=far[0],
        far_from_users=far[1],
    )

"""Interference from the senders within the near radius, summed one by one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.fastmath import exp2_32, fma, log2_32
from fdcore.kernels.jit import kernel
from fdcore.kernels.lanes import LANES, lanes
from fdcore.montecarlo.poisson.draws import Pool, slot
from fdcore.montecarlo.poisson.grid import Nearby, Points, gather, room_for
from fdcore.network import FloatArray, IntArray

_SPACING = 64.0  # scales a typical squared distance to about 1, the middle of single precision


class Senders(NamedTuple):
    """A sender is on when its `mark` is below the share of senders that are on."""

    points: Points
    kind: IntArray  # its row of Draws.gain
    power: FloatArray
    mark: FloatArray
    of_cell: IntArray  # [station]: the sender that belongs to its cell, or -1
    densities: FloatArray  # [kind]: senders a tile beyond the near field, when all are on


@kernel
def _hear_each(
    senders: Senders,
    nearby: Nearby,
    count: int,
    place: NDArray[np.float32],
    own: NDArray[np.int32],
    first: int,
    gain: Pool,
    near: float,
    alpha: float,
    terms: NDArray[np.float32],
    paths: NDArray[np.float32],
) -> None:
    """Fill `terms`, which is [sender, lane], with the link gains from nearby senders to LANES receivers.

    Three short loops, with `paths` between them, beat one long chain of steps that each wait for the last.
    """
    x, y, skip = lanes(np.float32), lanes(np.float32), lanes(np.int32)
    for lane in range(LANES):
        x[lane], y[lane], skip[lane] = place[0, lane], place[1, lane], own[lane]
    exponent, limit = np.float32(-alpha / 2), np.float32(near * near)
    for j in range(count):
        sender, sender_x, sender_y = nearby.point[j], nearby.x[j], nearby.y[j]
        kind, entry = senders.kind[sender], slot(first, sender)
        for lane in range(LANES):
            dx, dy = x[lane] - sender_x, y[lane] - sender_y
            squared = fma(dx, dx, dy * dy)
            paths[j, lane], fade = squared * np.float32(_SPACING), gain[kind, np.uint64(entry + lane)]
            audible = (squared < limit) & (skip[lane] != np.int32(sender))
            terms[j, lane] = fade if audible else np.float32(0)
    term, path = terms.reshape(-1), paths.reshape(-1)
    for pair in range(count * LANES):
        path[pair] = exponent * log2_32(path[pair])
    for pair in range(count * LANES):
        term[pair] = min(term[pair] * exp2_32(path[pair]), np.float32(1e38))


@kernel
def _add_up(
    senders: Senders, nearby: Nearby, count: int, terms: NDArray[np.float32], share: float, heard: FloatArray
) -> None:
    total = lanes(np.float64)
    for lane in range(LANES):
        total[lane] = 0.0
    for j in range(count):
        sender = np.uint64(nearby.point[j])
        watts = senders.power[sender] * (senders.mark[sender] < share)
        for lane in range(terms.shape[1]):  # a constant count would be unrolled into scalar code
            total[lane] = fma(watts, terms[j, lane], total[lane])
    for lane in range(len(heard)):
        heard[lane] = total[lane]


@kernel
def near_interference(
    senders: Senders,
    shares: FloatArray,
    receivers: Points,
    cell: IntArray,
    first: int,
    gain: Pool,
    near: float,
    alpha: float,
) -> FloatArray:
    """[share, receiver]: the power heard from all but the sender of the receiver's `cell`.

    Each share has its own sum, in a fixed order, so its digits do not depend on the other shares.
    """
    heard = np.empty((len(shares), len(receivers.x)))
    is_on, largest = np.empty(len(senders.mark), np.int64), shares.max()
    for sender in range(len(is_on)):
        is_on[sender] = senders.mark[sender] < largest
    nearby, reach = room_for(senders.points), np.array([0.0, near])
    place, skip = np.empty((2, LANES), np.float32), np.empty(LANES, np.int32)
    terms = paths = np.empty((0, LANES), np.float32)
    for tile in range(receivers.side**2):
        row, column = divmod(tile, receivers.side)
        count = gather(senders.points, is_on, reach, tile, nearby)
        if count > len(terms):
            terms, paths = np.empty((2 * count, LANES), np.float32), np.empty((2 * count, LANES), np.float32)
        last = receivers.start[tile + 1]
        for begin in range(receivers.start[tile], last, LANES):
            end = min(begin + LANES, last)
            for lane in range(LANES):
                receiver = min(begin + lane, end - 1)
                place[0, lane], place[1, lane] = receivers.x[receiver] - column, receivers.y[receiver] - row
                skip[lane] = senders.of_cell[cell[receiver]]
            _hear_each(senders, nearby, count, place, skip, first + begin, gain, near, alpha, terms, paths)
            for share in range(len(shares)):
                _add_up(senders, nearby, count, terms, shares[share], heard[share, begin:end])
    scale = _SPACING ** (alpha / 2)
    for share in range(len(shares)):
        for receiver in range(heard.shape[1]):
            heard[share, receiver] *= scale
    return heard

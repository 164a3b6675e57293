"""Interference from the senders within the near radius, summed one by one."""

from typing import NamedTuple

import numpy as np

from fdcore.kernels.fastmath import power
from fdcore.kernels.jit import kernel
from fdcore.kernels.lanes import LANES, lanes
from fdcore.montecarlo.draws import slot
from fdcore.montecarlo.grid import Points, gather, room_for
from fdcore.network import FloatArray, IntArray


class Senders(NamedTuple):
    """A sender is on when its `mark` is below the share of senders that are on."""

    points: Points
    kind: IntArray  # its row of Draws.gain
    power: FloatArray
    mark: FloatArray


@kernel
def near_interference(
    senders: Senders,
    shares: FloatArray,
    receivers: Points,
    own: IntArray,
    first: int,
    gain: FloatArray,
    near: float,
    alpha: float,
) -> FloatArray:
    """[share, receiver]: the power heard from all but the receiver's `own` sender.

    Each share has its own sum, in a fixed order, so its digits do not depend on the other shares.
    """
    heard = np.empty((len(shares), len(receivers.x)))
    sums = np.empty((len(shares), LANES))
    nearby, reach = room_for(senders.points), np.full(len(gain), near)
    x, y, term, skip = lanes(np.float64), lanes(np.float64), lanes(np.float64), lanes(np.int64)
    largest, exponent, limit = shares.max(), -alpha / 2, near * near
    for tile in range(receivers.side**2):
        count = gather(senders.points, senders.kind, reach, tile, nearby)
        end = receivers.start[tile + 1]
        for begin in range(receivers.start[tile], end, LANES):
            for lane in range(LANES):
                receiver = min(begin + lane, end - 1)
                x[lane], y[lane], skip[lane] = receivers.x[receiver], receivers.y[receiver], own[receiver]
            sums.fill(0.0)
            for j in range(count):
                sender, sender_x, sender_y = nearby.point[j], nearby.x[j], nearby.y[j]
                mark, kind, watts = senders.mark[sender], senders.kind[sender], senders.power[sender]
                if mark >= largest:
                    continue
                entry = slot(first + begin, sender)
                for lane in range(LANES):
                    dx, dy = x[lane] - sender_x, y[lane] - sender_y
                    squared = dx * dx + dy * dy
                    received = watts * gain[kind, np.uint64(entry + lane)] * power(squared, exponent)
                    term[lane] = received if (squared < limit) & (skip[lane] != sender) else 0.0
                for row in range(len(shares)):
                    if mark < shares[row]:
                        for lane in range(LANES):
                            sums[row, lane] += term[lane]
            for row in range(len(shares)):
                for lane in range(min(LANES, end - begin)):
                    heard[row, begin + lane] = sums[row, lane]
    return heard

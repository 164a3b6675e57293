"""The one loop over slots: schedule, transmit, receive, adapt, and hand the bits to the traffic.

The scheduler and the traffic are callbacks. So the loop is compiled once, whatever they are.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fdcore.kernels.callbacks import Callback, call_back
from fdcore.kernels.jit import kernel, stage
from fdcore.kernels.structs import Struct
from fdcore.network import DL, UL
from fdcore.slots.interference.reception import Fades, OnAir, fall_silent, receive, transmit
from fdcore.slots.interference.rejection import Rejection
from fdcore.slots.link_adaptation import adapt
from fdcore.slots.slot import Slot

_FORGETTING = 0.01  # of `Slot.average`, in each slot


class Engine(Struct):
    """Between calls, slot `number` is open: its queues are waiting, and Python may give grants."""

    number: int
    operators: int
    turns: int  # after which all frames repeat
    slots: tuple[Slot, ...]  # [turn·operators + operator]
    scheduler: Callback
    traffic: tuple[Callback, ...]  # [operator]: sets each grant's `served`, and then the backlogs
    fades: tuple[Fades, ...]  # [operator]
    air: OnAir
    rejection: Rejection


@kernel
def run_slots(engine: Engine, count: int) -> None:
    for _ in range(count):
        first = engine.number % engine.turns * engine.operators
        for operator in range(engine.operators):
            slot = engine.slots[first + operator]
            if engine.scheduler.function:
                call_back(engine.scheduler, slot)
            transmit(slot._table, slot._grants, engine.air)
        for operator in range(engine.operators):
            slot = engine.slots[first + operator]
            receive(
                slot._table, slot._grants, slot.noise, engine.air, engine.fades[operator], engine.rejection
            )
            adapt(slot._curve, slot._estimates, slot._grants, slot.link, slot._wanted)
            call_back(engine.traffic[operator], slot)
        engine.number += 1
        for operator in range(engine.operators):
            slot = engine.slots[first + operator]
            fall_silent(slot._table, slot._grants, engine.air)
            _close(slot)
            _open(engine.slots[engine.number % engine.turns * engine.operators + operator], engine.number)


@stage
def _close(slot: Slot) -> None:
    state, grants, average = slot._state, slot._grants, slot._state.average
    for queue in range(len(average)):
        average[queue] = average[queue] * (1 - _FORGETTING) if average[queue] > 1e-200 else 0.0
    for number in range(grants.count):
        at = np.uint64(grants.queue[number])
        average[at] += _FORGETTING * grants.served[number]
        state.last_served[at], grants.queue_share[at] = slot.number, 0.0
        state.last_link[np.uint64(slot.cell[at])] = grants.cell_share[UL, np.uint64(slot.cell[at])] > 0
    for cell in range(slot.cells):
        grants.cell_share[DL, cell] = grants.cell_share[UL, cell] = 0.0
    grants.count = 0


@stage
def _open(slot: Slot, number: int) -> None:
    state, users, count = slot._state, len(slot.link) >> 1, 0
    begin, end = 0 if slot.band[DL] else users, 2 * users if slot.band[UL] else users
    for word in range(begin >> 6, end + 63 >> 6):
        bits = state.has_data[word]
        while bits:
            queue = 64 * word + int(np.int64(trailing_zeros(bits)))
            state.waiting[np.uint64(count)] = queue
            count += (queue >= begin) & (queue < end)
            bits &= bits - np.uint64(1)
    slot._number, slot._waiting_count = number, count  # type: ignore[attr-defined]

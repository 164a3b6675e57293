"""Each queue's strongest interferers in one kind of slot, listed once for a drop.

A queue's row lists the groups that interfere with it, strongest first, and G(queue, j) for each queue j of
those. No power is folded in.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.jit import vector
from fdcore.kernels.simd import LANES
from fdcore.kernels.structs import Shape, Struct
from fdcore.network import BoolArray, FloatArray, IntArray
from fdcore.radio.beams import Singles
from fdcore.slots.interference.gains import Gains, gain_between
from fdcore.slots.interference.pairs import Words
from fdcore.slots.queues import QueueIndex

LISTED = 256  # groups in a row at most; weaker ones count by their mean
KEYS = 512  # by which a row finds a group
LAW_MASK = 0b11111  # the lowest bits of a listed gain name its fading law, which moves it by under 4e-6
# In `positions`: the groups with that key that reach the queue are several or unlisted; or there is none.
UNSURE, OUT_OF_REACH = 254, 255

FIRST_BLOCK, END_BLOCK, FIRST_GAIN, OWN_LAW = range(4)
GROUP, OFFSET = range(2)

Entries = NDArray[np.uint16]


class InterferenceTable(Struct):
    """A row has the blocks from FIRST_BLOCK to END_BLOCK, each of LANES entries.

    An entry is a GROUP and then an OFFSET. The gain from that group's k-th queue is
    `unit·words[FIRST_GAIN + offset + k]`, and offset 0 holds a zero.
    """

    gains: Gains
    unit: float
    wanted: FloatArray  # [queue]: G(queue, queue)
    rows: Annotated[IntArray, Shape(2)]
    entries: Entries
    words: Words  # the bits of single-precision gains, each with its law
    positions: Annotated[NDArray[np.uint8], Shape(2)]  # [queue, `key_of` a group]: its entry
    is_tabled: BoolArray  # [group]: whether the slot has its link
    # Transmitters are of a class: the tiers, then each operator's users.
    rest: Annotated[Singles, Shape(2)]  # [block, class]: all after that block, if a class's activity is 1
    transmitter_class: IntArray  # [queue]
    activity_a_watt: FloatArray  # [queue]


@vector
def key_of(queues: QueueIndex, group: int) -> np.uint64:
    """Cells are numbered by place, so the groups near one receiver seldom share a key."""
    return np.uint64((2 * group + (group >= queues.cells) * (1 - 2 * queues.cells)) & KEYS - 1)


@vector
def entry_at(table: InterferenceTable, entry: int) -> tuple[int, int]:
    """Its group and its offset."""
    group, offset = table.entries[np.uint64(2 * entry + GROUP)], table.entries[np.uint64(2 * entry + OFFSET)]
    return int(np.int64(group)), int(np.int64(offset))


@vector
def as_gain(word: int) -> float:
    return float(np.int32(word & ~LAW_MASK).view(np.float32))


@vector
def look_up_gain(table: InterferenceTable, queue: int, other: int) -> float:
    """G(queue, other), from the table where it is listed."""
    if queue == other:
        return float(table.wanted[queue])
    queues, row = table.gains.queues, np.uint64(queue)
    group = queues.group[np.uint64(other)]
    position = table.positions[row, key_of(queues, group)]
    if position == UNSURE or not (table.rows[row, END_BLOCK] and table.is_tabled[np.uint64(group)]):
        return gain_between(table.gains, queue, other)
    if position == OUT_OF_REACH:
        return 0.0
    listed, offset = entry_at(table, table.rows[row, FIRST_BLOCK] * LANES + position)
    at = table.rows[row, FIRST_GAIN] + offset + queues.place[np.uint64(other)]
    return table.unit * as_gain(table.words[np.uint64(at)]) if listed == group else 0.0

"""The signal and the interference of each grant in a slot, under fresh fading."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fdcore.kernels import simd
from fdcore.kernels.jit import stage, vector
from fdcore.kernels.random import Stream, new_stream, uniform
from fdcore.kernels.simd import LANES, Floats, Ints, Mask
from fdcore.kernels.structs import Shape, Struct
from fdcore.network import Fading, FloatArray
from fdcore.radio.beams import Singles
from fdcore.slots.grants import Grants
from fdcore.slots.interference.pairs import NO_FADING, Words
from fdcore.slots.interference.rejection import Rejection, add_source, reject
from fdcore.slots.interference.table import (
    END_BLOCK,
    FIRST_BLOCK,
    FIRST_GAIN,
    LAW_MASK,
    LISTED,
    OWN_LAW,
    InterferenceTable,
    entry_at,
)
from fdcore.slots.queues import QueueIndex

FADED = 20  # a receiver reads its row, block by block, until it has met this many groups that are on
FADED_WITH_REJECTION = 48  # since what is left after rejection comes from the weaker ones
POOL_SLOTS = 128  # after which the fades are drawn again
_POOL = 4096  # fades of each law, from which each receiver takes a run at a random place
_AHEAD = 2  # receivers, by which a row is asked for before it is read


class OnAir(Struct):
    """The grants of all operators in this slot, by group.

    Most groups have one grant at most. So first grants are read in vectors of groups, and the others in
    vectors of one group's queues.
    """

    place: Words  # [group]: of the queue of its first grant, or 0
    watts: Singles  # [group]: of that grant, and negative if others follow; 0 while it is silent
    later_watts: Singles  # [position in `QueueIndex.members`]: of those others
    activity: FloatArray  # [class]: 1 if each of its groups gives the whole band to an average queue

    @classmethod
    def silent(cls, queues: QueueIndex, classes: int) -> "OnAir":
        groups, count = 2 * queues.cells + 1, len(queues.link)
        return cls(
            place=np.zeros(groups, np.int32),
            watts=np.zeros(groups, np.float32),
            later_watts=np.zeros(count + LANES, np.float32),
            activity=np.zeros(classes),
        )


class Fades(Struct):
    pool: Annotated[Singles, Shape(2)]  # [law, draw]
    stream: Stream

    @classmethod
    def new(cls, laws: int, rng: np.random.Generator) -> "Fades":
        return cls(pool=np.ones((1 + laws, _POOL + LISTED), np.float32), stream=new_stream(rng))

    def renew(self, laws: Sequence[Fading], rng: np.random.Generator) -> None:
        for number, law in enumerate(laws, NO_FADING + 1):
            self.pool[number] = law.sample(rng, self.pool.shape[1])


@vector
def _fetch_ahead(table: InterferenceTable, queue: int) -> None:
    """A large drop's table outgrows the cache, and a slot reads rows from all over it."""
    block, word = table.rows[np.uint64(queue), FIRST_BLOCK], table.rows[np.uint64(queue), FIRST_GAIN]
    simd.prefetch(table.rest, block * table.rest.shape[1])
    for line in range(3):  # about as much as a receiver reads at half utilisation
        simd.prefetch(table.entries, 2 * (block + line) * LANES)
    for line in range(12):
        simd.prefetch(table.words, word + line * LANES)


@stage
def transmit(table: InterferenceTable, grants: Grants, air: OnAir) -> None:
    queues = table.gains.queues
    for number in range(grants.count):
        queue, watts = np.uint64(grants.first_queue + grants.queue[number]), grants.watts[number]
        group = np.uint64(queues.group[queue])
        simd.prefetch(table.rows, 4 * queue)
        air.activity[np.uint64(table.transmitter_class[queue])] += watts * table.activity_a_watt[queue]
        watts, place, is_first = max(watts, 1e-30), queues.place[queue], air.watts[group] == 0
        air.later_watts[np.uint64(queues.group_start[group] + place)] = 0.0 if is_first else watts
        air.watts[group] = watts if is_first else -abs(air.watts[group])
        air.place[group] = place if is_first else air.place[group]


@stage
def fall_silent(table: InterferenceTable, grants: Grants, air: OnAir) -> None:
    queues = table.gains.queues
    for number in range(grants.count):
        queue = np.uint64(grants.first_queue + grants.queue[number])
        group = np.uint64(queues.group[queue])
        air.place[group], air.watts[group] = 0, 0
        air.later_watts[np.uint64(queues.group_start[group] + queues.place[queue])] = 0
    for which in range(len(air.activity)):
        air.activity[which] = 0.0


@stage
def receive(
    table: InterferenceTable,
    grants: Grants,
    noise: FloatArray,
    air: OnAir,
    fades: Fades,
    rejection: Rejection,
) -> None:
    """Set each grant's `signal`, W·G·h, and its `interference`: I = s·N + Σ Wⱼ·G(i, j)·h, after rejection.

    The strongest groups that are on count grant by grant, each with its own fade h. All the others, out to
    infinity, count by their mean times the activity of their class.
    """
    pool, queues = fades.pool, table.gains.queues
    for number in range(grants.count):
        queue = grants.first_queue + grants.queue[number]
        _fetch_ahead(table, grants.first_queue + grants.queue[min(number + _AHEAD, grants.count - 1)])
        row, draws = np.uint64(queue), np.int64(uniform(fades.stream) * _POOL**3)
        own_draw, draw, other_draw = draws & _POOL - 1, draws >> 12 & _POOL - 1, draws >> 24
        rejects = rejection.counts[row] > 0
        block, end = table.rows[row, FIRST_BLOCK], table.rows[row, END_BLOCK]
        gains = table.words[np.uint64(table.rows[row, FIRST_GAIN]) :]
        terms, unmet = simd.repeat(0.0), FADED_WITH_REJECTION if rejects else FADED
        while True:
            words, watts = _first_grants(table, block, gains, air)
            on, shared = watts != 0, simd.mask_bits(watts < 0)
            power = _faded(words, pool, draw) * simd.absolute(watts)
            terms, unmet = terms + power, unmet - simd.lane_count(on)
            if rejects:
                simd.store(rejection.lanes, 0, power)
                _add_first_sources(
                    table, air, block * LANES, simd.mask_bits(on & _over_the_air(words)), rejection
                )
            while shared:
                group, offset = entry_at(table, block * LANES + trailing_zeros(shared))
                position, last = queues.group_start[group], queues.group_start[group + 1]
                while True:
                    words = simd.where(simd.lane_numbers() < last - position, simd.load(gains, offset), 0)
                    other_draw = other_draw + LANES & _POOL - 1
                    power = _faded(words, pool, other_draw) * simd.load(air.later_watts, position)
                    terms += power
                    if rejects:
                        simd.store(rejection.lanes, 0, power)
                        _add_later_sources(
                            queues, position, simd.mask_bits((power > 0) & _over_the_air(words)), rejection
                        )
                    position, offset = position + LANES, offset + LANES
                    if position >= last:
                        break
                shared &= shared - 1
            if unmet <= 0 or block + 1 == end:
                break
            block, draw = block + 1, draw + LANES
        total: float = np.float64(simd.lane_sum(terms))
        for which in range(len(air.activity)):
            total += air.activity[which] * table.rest[np.uint64(block), which]
        total += noise[np.uint64(grants.queue[number])] / table.unit
        if rejects:
            total = reject(table.gains, queue, total, rejection)
        fade = pool[np.uint64(table.rows[row, OWN_LAW]), np.uint64(own_draw)]
        grants.signal[number] = grants.watts[number] * table.wanted[row] * fade
        grants.interference[number] = total * table.unit


@vector
def _first_grants(table: InterferenceTable, block: int, gains: Words, air: OnAir) -> tuple[Ints, Floats]:
    """The words and the watts of a block's groups. Lane by lane, no offset has to leave a vector."""
    words, watts = simd.repeat(0), simd.repeat(0.0)
    for lane in range(LANES):
        group, offset = entry_at(table, block * LANES + lane)
        words = simd.with_lane(words, lane, gains[np.uint32(offset + air.place[group])])
        watts = simd.with_lane(watts, lane, air.watts[group])
    return words, watts


@vector
def _over_the_air(words: Ints) -> Mask:
    return (words & LAW_MASK) != NO_FADING


@vector
def _faded(words: Ints, pool: Singles, draw: np.int64) -> Floats:
    """A vector of listed gains, each times a fade of its own law. Most networks have one law."""
    (laws, width), law = pool.shape, NO_FADING + 1
    fade = simd.where((words & LAW_MASK) == law, simd.load(pool, law * width + draw), 1)
    while law + 1 < laws:
        law += 1
        fade = simd.where((words & LAW_MASK) == law, simd.load(pool, law * width + draw), fade)
    return simd.from_bits(words & ~LAW_MASK) * fade


@vector
def _add_later_sources(queues: QueueIndex, position: int, lanes: int, rejection: Rejection) -> None:
    while lanes:
        lane = trailing_zeros(lanes)
        other = queues.members[np.uint64(position + lane)]
        add_source(rejection, queues.transmitter[np.uint64(other)], rejection.lanes[lane])
        lanes &= lanes - 1


@vector
def _add_first_sources(
    table: InterferenceTable, air: OnAir, entry: int, lanes: int, rejection: Rejection
) -> None:
    queues = table.gains.queues
    while lanes:
        lane = trailing_zeros(lanes)
        group = entry_at(table, entry + lane)[0]
        other = queues.members[np.uint64(queues.group_start[group] + air.place[group])]
        add_source(rejection, queues.transmitter[np.uint64(other)], rejection.lanes[lane])
        lanes &= lanes - 1

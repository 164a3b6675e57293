"""What a scheduler sees of a slot, and the rules that its grants must keep. See docs/ideas.md."""

from operator import index
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.callbacks import compiled_as
from fdcore.kernels.jit import method, raising, vector
from fdcore.kernels.structs import Shape, Struct
from fdcore.network import FloatArray, IntArray
from fdcore.radio.power import uplink_power
from fdcore.slots.grants import Grants
from fdcore.slots.interference.table import InterferenceTable, look_up_gain
from fdcore.slots.link_adaptation import Estimates, RateCurve, bits_at, expected_sinr
from fdcore.slots.rules import Rule, RuleError

MEMORY = 8  # numbers for each queue
_ROUNDING = 1e-9  # of a share

Reals = Annotated[FloatArray, Shape(read_only=True)]
Wholes = Annotated[IntArray, Shape(read_only=True)]


class QueueState(Struct):
    """The arrays of an operator's `Slot` as the engine and the traffic write them."""

    backlog: FloatArray
    average: FloatArray
    last_served: IntArray
    last_link: IntArray
    waiting: IntArray
    has_data: NDArray[np.uint64]  # a bit for each queue that has data and a cell


class Slot(Struct, sealed=True):
    """One operator's whole network in one slot. A queue is an integer, and only `memory` may be written."""

    number: int  # from 0 at the start of the warm-up
    operator: int  # 0 for our network, and 1 for the neighbour's
    cells: int
    dynamic: bool  # whether each cell must keep to one link, as in an F slot
    half_duplex: bool  # whether each user must
    outer_loop: bool  # whether a sender picks its rate from the expected SINR, and may lose the grant
    band: Reals  # [link]: its share s of the band; 0 if the slot does not have it
    min_sinr: Reals  # [link]: below it a grant carries nothing
    last_link: Wholes  # [cell]: the link of its latest grant before this slot, the uplink if both; or −1
    neighbours: Annotated[IntArray, Shape(2, read_only=True)]  # [cell]: itself, those it couples to, then −1
    waiting: Annotated[IntArray, Shape(read_only=True, length="_waiting_count")]
    # One entry for each queue.
    link: Wholes
    user: Wholes
    cell: Wholes
    backlog: Reals
    average: Reals
    last_served: Wholes
    noise: Reals
    interference: Reals
    memory: Annotated[FloatArray, Shape(2)]

    _waiting_count: int
    _most_watts: FloatArray
    _band_watts: FloatArray  # what a grant of the whole band would transmit, but for `_most_watts`
    _wanted: FloatArray  # G(i, i)
    _state: QueueState
    _grants: Grants
    _curve: RateCurve
    _estimates: Estimates
    _table: InterferenceTable

    @compiled_as(lambda: _room)
    def room(self, queue: int) -> float:
        """The largest share that the rules still allow the queue; 0 if none."""
        return _room(self, index(queue))

    @compiled_as(lambda: _grant)
    def grant(self, queue: int, share: float = 1.0, power: float = 1.0) -> None:
        """Give the queue a share of its link's band, at a factor on its usual power."""
        _grant(self, index(queue), float(share), float(power))

    @compiled_as(lambda: _watts)
    def watts(self, queue: int, share: float = 1.0) -> float:
        """What a grant of that share transmits, at a power factor of 1."""
        return _watts(self, index(queue), float(share))

    @compiled_as(lambda: _gain)
    def gain(self, queue: int, other: int) -> float:
        """The mean power that the queue's receiver gets for each watt of the other's transmitter."""
        return _gain(self, index(queue), index(other))

    @compiled_as(lambda: _sinr)
    def sinr(self, queue: int, share: float = 1.0) -> float:
        """The SINR that its cell expects for a grant of that share, at a power factor of 1."""
        return _sinr(self, index(queue), float(share))

    @compiled_as(lambda: _bits)
    def bits(self, queue: int, sinr: float, share: float = 1.0) -> float:
        """What a grant would carry in this slot at that SINR, whatever the backlog."""
        return _bits(self, index(queue), float(sinr), float(share))


@raising
def _refuse(slot: Slot, rule: int, queue: int, value: float, limit: float) -> None:
    raise RuleError(rule, slot.number, queue, value, limit)


@vector
def _checked(slot: Slot, queue: int) -> np.uint64:
    if not 0 <= queue < len(slot.link):
        _refuse(slot, Rule.NO_SUCH_QUEUE.value, queue, 0.0, float(len(slot.link)))
    return np.uint64(queue)


@vector
def _obstacle(slot: Slot, queue: np.uint64) -> int:
    """The rule that allows the queue no grant at all, or 0."""
    grants, link, users = slot._grants, slot.link[queue], len(slot.link) >> 1
    if slot.cell[queue] < 0:
        return Rule.NO_CELL.value
    if slot.band[np.uint64(link)] == 0:
        return Rule.NO_LINK.value
    if slot.backlog[queue] <= 0:
        return Rule.NO_DATA.value
    if grants.queue_share[queue] > 0:
        return Rule.SECOND_GRANT.value
    if slot.half_duplex and grants.queue_share[np.uint64((1 - link) * users + slot.user[queue])] > 0:
        return Rule.HALF_DUPLEX_USER.value
    if slot.dynamic and grants.cell_share[np.uint64(1 - link), np.uint64(slot.cell[queue])] > 0:
        return Rule.ONE_LINK_A_CELL.value
    return 0


@vector
def _band_left(slot: Slot, queue: np.uint64) -> float:
    left = 1 - slot._grants.cell_share[np.uint64(slot.link[queue]), np.uint64(slot.cell[queue])]
    return float(left) if left >= _ROUNDING else 0.0


@method
def _room(slot: Slot, queue: int) -> float:
    at = _checked(slot, queue)
    return 0.0 if _obstacle(slot, at) else _band_left(slot, at)


@method
def _watts(slot: Slot, queue: int, share: float) -> float:
    at = _checked(slot, queue)
    return uplink_power(slot._most_watts[at], slot._band_watts[at], share)


@method
def _grant(slot: Slot, queue: int, share: float, power: float) -> None:
    at = _checked(slot, queue)
    rule = _obstacle(slot, at)
    if rule:
        _refuse(slot, rule, queue, 0.0, 0.0)
    if not 0 < share <= 1 + _ROUNDING:
        _refuse(slot, Rule.SHARE_RANGE.value, queue, share, 1.0)
    if not 0 < power <= 1 + _ROUNDING:
        _refuse(slot, Rule.POWER_RANGE.value, queue, power, 1.0)
    left = _band_left(slot, at)
    if share > left + _ROUNDING:
        _refuse(slot, Rule.BAND_FULL.value, queue, share, left)
    assign(slot, queue, share, power)


@vector
def assign(slot: Slot, queue: int, share: float, power: float) -> None:
    """A grant, whatever the rules say."""
    grants, at, number = slot._grants, np.uint64(queue), np.uint64(slot._grants.count)
    grants.queue[number], grants.share[number], grants.queue_share[at] = queue, share, share
    grants.watts[number] = power * uplink_power(slot._most_watts[at], slot._band_watts[at], share)
    grants.cell_share[np.uint64(slot.link[at]), np.uint64(slot.cell[at])] += share
    grants.count += 1


@method
def _gain(slot: Slot, queue: int, other: int) -> float:
    _checked(slot, queue)
    _checked(slot, other)
    return look_up_gain(slot._table, slot._grants.first_queue + queue, slot._grants.first_queue + other)


@method
def _sinr(slot: Slot, queue: int, share: float) -> float:
    share = 1e-12 if share == 0 else share
    signal = _watts(slot, queue, share) * slot._wanted[np.uint64(queue)]
    return expected_sinr(slot._estimates, queue, signal, share)


@method
def _bits(slot: Slot, queue: int, sinr: float, share: float) -> float:
    at = _checked(slot, queue)
    if not sinr >= 0:
        _refuse(slot, Rule.SINR_RANGE.value, queue, sinr, 0.0)
    return share * bits_at(slot._curve, slot.link[at], sinr)


@vector
def set_backlog(slot: Slot, queue: int, bits: float) -> None:
    """For the traffic."""
    state, at = slot._state, np.uint64(queue)
    word, bit = at >> np.uint64(6), np.uint64(1) << (at & np.uint64(63))
    state.backlog[at], waits = bits, bits > 0 and slot.cell[at] >= 0
    state.has_data[word] = state.has_data[word] | bit if waits else state.has_data[word] & ~bit

"""Makes a drop's interference table.

The powers of whole-band grants only rank the groups, and weigh the mean of those that a slot does not read.
"""

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.fastmath import bits
from fdcore.kernels.jit import inline, kernel, stage, vector
from fdcore.kernels.simd import LANES
from fdcore.kernels.structs import Struct
from fdcore.network import DL, UL, BeyondLimitsError, BoolArray, FloatArray, IntArray
from fdcore.radio.beams import Panel, Singles
from fdcore.radio.drop import Drop
from fdcore.slots.interference.gains import Gains, beam_gain, gain_before_beam, gain_between, gain_on_site
from fdcore.slots.interference.pairs import NO_FADING, Words, find_pair
from fdcore.slots.interference.table import (
    END_BLOCK,
    FIRST_BLOCK,
    FIRST_GAIN,
    GROUP,
    KEYS,
    LAW_MASK,
    LISTED,
    OFFSET,
    OUT_OF_REACH,
    OWN_LAW,
    UNSURE,
    Entries,
    InterferenceTable,
    key_of,
)
from fdcore.slots.queues import QueueIndex

_LARGEST_OFFSET = np.iinfo(np.uint16).max
_RANGE = 1e25  # of listed gains about their unit: sums of powers stay finite and normal in single precision
_RANKS = 256  # quarter octaves below the strongest interferer, by which a row is sorted


class _Received(Struct):
    """What one receiver gets, while its row is made."""

    watts: FloatArray  # [queue]: what it weighs; 0 if the slot does not have its link
    group_class: IntArray  # [group]
    site_start: IntArray  # [site]: where its cells begin in `site_cells`
    site_cells: IntArray
    gain: FloatArray  # [position in `QueueIndex.members`]
    law: Words  # likewise
    mean: FloatArray  # [group]: in watts, over its queues
    reaching: IntArray  # the first `count` are the groups whose mean is above 0
    count: int


def tabulate(drop: Drop, gains: Gains, watts: FloatArray) -> InterferenceTable:
    """`watts[queue]` is the power of a grant of the whole band, or 0 if the slot does not have its link."""
    if len(drop.fading_laws) > LAW_MASK:
        raise BeyondLimitsError(f"queues take at most {LAW_MASK} different fading laws; use fewer")
    queues, tiers = gains.queues, len(drop.tiers)
    classes = tiers + len(drop.networks)
    group_class = np.concatenate([drop.cell_tier, tiers + drop.cell_operator, [tiers]], dtype=np.int64)
    # Nobody knows which users will transmit, and those behind thick walls do so most often. So each user
    # weighs as if its class's average power left its building.
    transmitter_class, uplink = group_class[queues.group], queues.link == UL
    through_wall = np.where(uplink, drop.wall_gain[queues.user], 1.0)
    totals, counts = (
        np.bincount(transmitter_class, own, classes) for own in (watts * through_wall, watts > 0)
    )
    average = (totals / np.maximum(counts, 1))[transmitter_class]
    weights = np.where(uplink & (watts > 0), average / through_wall, watts)
    a_group = weights * through_wall / np.diff(queues.group_start)[queues.group]
    class_watts = np.bincount(transmitter_class, a_group, classes).astype(np.float64)
    site_cells = np.argsort(drop.cell_site, kind="stable")
    received = _Received(
        watts=weights,
        group_class=group_class,
        site_start=np.searchsorted(drop.cell_site[site_cells], np.arange(len(drop.sites) + 1)),
        site_cells=site_cells,
        gain=np.zeros(len(watts)),
        law=np.zeros(len(watts), np.int32),
        mean=np.zeros(len(group_class)),
        reaching=np.zeros(len(group_class) + 1, np.int64),
        count=0,
    )
    wanted, own_law = _wanted_gains(gains)
    known = wanted[(wanted > 0) & (queues.operator == 0)]
    unit = 2.0 ** np.rint(np.log2(np.median(known))) if len(known) else 1.0
    beyond = _far_field(drop, gains) * class_watts
    rows, entries, words, positions, rest = _list_rows(gains, received, watts > 0, beyond, unit)
    rows[:, OWN_LAW] = own_law
    return InterferenceTable(
        gains=gains,
        unit=unit,
        wanted=wanted,
        rows=rows,
        entries=entries,
        words=words,
        positions=positions,
        is_tabled=np.bincount(queues.group, watts, len(group_class)) > 0,
        rest=rest,
        transmitter_class=transmitter_class,
        activity_a_watt=through_wall / np.where(class_watts > 0, class_watts, 1)[transmitter_class],
    )


def _far_field(drop: Drop, gains: Gains) -> FloatArray:
    """[queue, class]: the mean gain from beyond reach in an infinite network. Nulls do not change it."""
    queues, tiers, operators = gains.queues, len(drop.tiers), len(drop.networks)
    far = np.column_stack(
        [*map(drop.far_field, range(tiers)), *(drop.far_field(None, o) for o in range(operators))]
    )
    if not far.any():
        return np.zeros((len(queues.link), tiers + operators))
    operator = np.r_[np.arange(tiers) >= len(drop.networks[0].tiers), np.arange(operators)].astype(int)
    link = np.r_[[DL] * tiers, [UL] * operators]
    # What splitting leaves of a tier's gain toward the horizon.
    kept, tier = np.ones(tiers + operators), drop.cell_tier[queues.cell]
    for number in np.unique(tier).tolist():
        aims, halved = (
            gains.beams.direction[tier == number, 0],
            gains.beams.panel[queues.cell[tier == number]],
        )
        panels = (Panel.of(drop.tiers[number].antenna.array, own) for own in (halved[0] % 2 == 1, False))
        part, whole = (panel.ports * np.mean(panel.overlap(aims, 0 * aims) ** 2) for panel in panels)
        kept[number] = part / max(whole, 1e-12)
    leaks = gains.leakage[queues.operator[:, None], queues.link[:, None], operator, link]
    return np.asarray(
        far[queues.receiver] * leaks * kept * np.where(queues.link == UL, kept[tier], 1)[:, None]
    )


@kernel
def _wanted_gains(gains: Gains) -> tuple[FloatArray, IntArray]:
    """G(i, i), and the law of its fading."""
    queues = gains.queues
    wanted, law = np.zeros(len(queues.link)), np.zeros(len(queues.link), np.int64)
    for queue in range(len(wanted)):
        wanted[queue] = gain_between(gains, queue, queue)
        if wanted[queue] > 0:
            pairs = gains.pairs[3 * queues.link[queue]]
            law[queue] = pairs.law[find_pair(pairs, queues.receiver[queue], queues.transmitter[queue])]
    return wanted, law


@kernel
def _list_rows(
    gains: Gains, received: _Received, served: BoolArray, beyond: FloatArray, unit: float
) -> tuple[IntArray, Entries, Words, NDArray[np.uint8], Singles]:
    """`beyond` is [queue, class]: the watts that come from out of reach."""
    queues, count = gains.queues, len(served)
    most_blocks = count * (min(LISTED, len(received.mean)) // LANES + 1)
    rows, positions = np.zeros((count, 4), np.int64), np.full((count, KEYS), OUT_OF_REACH, np.uint8)
    entries = np.empty(2 * most_blocks * LANES, np.uint16)
    rest = np.empty((most_blocks, beyond.shape[1]), np.float32)
    words, blocks, filled = np.empty(0, np.int32), 0, 0
    for queue in range(count):
        if not served[queue]:
            continue
        _receive(gains, queue, received)
        ranked = _strongest_first(received, queues.group[queue])
        if filled + count + 1 + LANES > len(words):  # the last word may begin a vector
            longer = np.empty(2 * len(words) + count + 1 + LANES, np.int32)
            for word in range(filled):
                longer[word] = words[word]
            words = longer
        listed, size = _list(ranked, queues, received, unit, entries[2 * blocks * LANES :], words[filled:])
        for entry, group in enumerate(ranked):
            key = key_of(queues, group)
            is_sure = entry < min(listed, UNSURE) and positions[queue, key] == OUT_OF_REACH
            positions[queue, key] = entry if is_sure else UNSURE
        rows[queue, FIRST_BLOCK], rows[queue, FIRST_GAIN] = blocks, filled
        blocks, filled = blocks + max(-(-listed // LANES), 1), filled + size
        rows[queue, END_BLOCK] = blocks
        _sum_the_rest(ranked, listed, received, beyond[queue], unit, rest[rows[queue, FIRST_BLOCK] : blocks])
        for group in received.reaching[: received.count]:
            received.mean[group] = 0.0
            for position in range(queues.group_start[group], queues.group_start[group + 1]):
                received.gain[position] = 0.0
    return rows, entries[: 2 * blocks * LANES], words[:filled], positions, rest[:blocks]


@stage
def _receive(gains: Gains, queue: int, received: _Received) -> None:
    queues, receiver, link = gains.queues, gains.queues.receiver[queue], gains.queues.link[queue]
    received.count = 0
    for other_link in range(2):
        pairs = gains.pairs[2 * link + other_link]
        for pair in range(pairs.start[receiver], pairs.start[receiver + 1]):
            begin, end = _queues_of(queues, pairs.transmitter[pair])
            if begin < end and received.watts[queues.members[begin]] > 0:
                shared = gain_before_beam(gains, pairs, pair, queue, queues.members[begin])
                for position in range(begin, end):
                    gain = shared * beam_gain(gains, pairs, pair, queues.members[position])
                    received.gain[position], received.law[position] = gain, pairs.law[pair]
                _note(queues, received, begin, end)
    site = gains.site[receiver]
    first, last = (received.site_start[site], received.site_start[site + 1]) if link == UL else (0, 1)
    for entry in range(first, last):
        begin, end = _queues_of(queues, received.site_cells[entry] if link == UL else receiver)
        if begin < end and received.watts[queues.members[begin]] > 0:
            for position in range(begin, end):
                received.gain[position] = gain_on_site(gains, queue, queues.members[position])
                received.law[position] = NO_FADING
            _note(queues, received, begin, end)


@vector
def _queues_of(queues: QueueIndex, node: int) -> tuple[int, int]:
    """The range in `members` of the queues that a node transmits for."""
    if node < queues.cells:
        return queues.group_start[node], queues.group_start[node + 1]
    queue = queues.uplink_queue[node - queues.cells]
    begin = queues.group_start[queues.group[queue]] + queues.place[queue]
    return begin, begin + 1


@vector
def _note(queues: QueueIndex, received: _Received, begin: int, end: int) -> None:
    """Add the gains of some queues of one group to its mean."""
    group, total = queues.group[queues.members[begin]], 0.0
    for position in range(begin, end):
        total += received.gain[position] * received.watts[queues.members[position]]
    if total > 1e-290:
        received.reaching[received.count] = group
        received.count += received.mean[group] == 0
        received.mean[group] += total / (queues.group_start[group + 1] - queues.group_start[group])
    else:
        received.gain[begin:end] = 0.0


@kernel
def _strongest_first(received: _Received, own: int) -> IntArray:
    """The groups other than `own`, by a counting sort on the leading bits of their mean power."""
    groups, mean = received.reaching[: received.count], received.mean
    strongest = 0
    for group in groups:
        if group != own:
            strongest = max(strongest, bits(mean[group]))
    start = np.zeros(_RANKS + 1, np.int64)
    for group in groups:
        if group != own:
            start[_rank(strongest, mean[group]) + 1] += 1
    for rank in range(_RANKS):
        start[rank + 1] += start[rank]
    ranked = np.empty(start[_RANKS], np.int64)
    for group in groups:
        if group != own:
            rank = _rank(strongest, mean[group])
            ranked[start[rank]] = group
            start[rank] += 1
    return ranked


@inline
def _rank(strongest: int, power: float) -> int:
    return min((strongest - bits(power)) >> 50, _RANKS - 1)


@stage
def _list(
    ranked: IntArray, queues: QueueIndex, received: _Received, unit: float, entries: Entries, words: Words
) -> tuple[int, int]:
    """Write a row's entries and words, and return how many there are of each."""
    words[0] = 0
    listed, size, per_unit = 0, 1, 1 / unit
    for group in ranked[:LISTED]:
        if size > _LARGEST_OFFSET:
            break
        entries[2 * listed + GROUP], entries[2 * listed + OFFSET] = group, size
        for position in range(queues.group_start[group], queues.group_start[group + 1]):
            gain = min(max(received.gain[position] * per_unit, 1 / _RANGE), _RANGE)
            word = np.float32(gain).view(np.int32) & ~LAW_MASK | received.law[position]
            words[size] = word if received.gain[position] > 0 else 0
            size += 1
        listed += 1
    for entry in range(listed, max(-(-listed // LANES), 1) * LANES):
        entries[2 * entry + GROUP], entries[2 * entry + OFFSET] = 2 * queues.cells, 0  # it never transmits
    return listed, size


@stage
def _sum_the_rest(
    ranked: IntArray, listed: int, received: _Received, total: FloatArray, unit: float, rest: Singles
) -> None:
    """`total` starts as what comes from beyond reach."""
    end = len(ranked)
    for block in range(len(rest) - 1, -1, -1):
        begin = min((block + 1) * LANES, listed)
        for group in ranked[begin:end]:
            total[received.group_class[group]] += received.mean[group]
        end = begin
        for which in range(len(total)):
            rest[block, which] = min(total[which] / unit, _RANGE)

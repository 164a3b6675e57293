"""A drop made ready for its frames: what all loads and schedulers share."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdcore.network import DL, FloatArray, IntArray, Network
from fdcore.radio.drop import Drop, operators_of
from fdcore.radio.leakage import band_shares
from fdcore.slots.interference.gains import gains_in
from fdcore.slots.interference.neighbours import neighbouring_cells
from fdcore.slots.interference.pairs import sorted_pairs
from fdcore.slots.interference.table import InterferenceTable
from fdcore.slots.interference.tabulation import tabulate
from fdcore.slots.queues import QueueIndex, index_queues

Letters = tuple[str, ...]  # the slot of each operator at one time
_UNBOUNDED = 1e30  # watts; unlike infinity, a share of 0 makes it 0


class SlotKind(NamedTuple):
    table: InterferenceTable
    band_watts: FloatArray  # [queue]: of a grant of its link's whole band, but for the user's cap


@dataclass(frozen=True)
class FramedDrop:
    networks: tuple[Network, ...]  # ours, then any neighbour's
    drop: Drop
    queues: QueueIndex
    most_watts: FloatArray  # [queue]
    neighbours: IntArray  # from `neighbouring_cells`
    turns: list[Letters]  # until all frames repeat
    kinds: dict[Letters, SlotKind]


def has_cross_links(network: Network) -> bool:
    """Whether a downlink and an uplink can be on at once."""
    return any(set(letters) - set("DS") and set(letters) != {"U"} for letters in _turns(network))


def _turns(network: Network) -> list[Letters]:
    frames = [own.frame for own in operators_of(network)]
    period = math.lcm(*map(len, frames))
    return list(zip(*(frame * (period // len(frame)) for frame in frames), strict=True))


def frame_drop(network: Network, drop: Drop, cross_link: bool = False) -> FramedDrop:
    """With `cross_link`, a scheduler finds those gains under TDD too."""
    networks, queues, turns = operators_of(network), index_queues(drop), _turns(network)
    pairs, downlink = sorted_pairs(drop, cross_link or has_cross_links(network)), queues.link == DL
    cell_watts = np.append(drop.cell_power, 0.0)[queues.cell]
    most_watts = np.where(downlink, cell_watts, drop.user_max_power[queues.user] * (queues.cell >= 0))
    whole_watts = np.where(downlink, cell_watts, np.minimum(drop.open_loop_power[queues.user], _UNBOUNDED))

    def kind(letters: Letters) -> SlotKind:
        shares = np.array([band_shares(*own) for own in zip(networks, letters, strict=True)])
        watts = whole_watts * shares[queues.operator, queues.link]
        gains = gains_in(networks, drop, queues, pairs, letters)
        return SlotKind(tabulate(drop, gains, np.minimum(watts, most_watts)), watts)

    # An S slot interferes as a D slot does. An F slot is a B slot in which each cell keeps to one link.
    alike = {"S": "D"} | ({} if any(tier.antenna.array.split for tier in drop.tiers) else {"F": "B"})
    stands_for = {letters: tuple(alike.get(letter, letter) for letter in letters) for letters in turns}
    distinct = {letters: kind(letters) for letters in set(stands_for.values())}
    kinds = {own: distinct[like] for own, like in stands_for.items()}
    neighbours = neighbouring_cells(kinds[turns[0]].table.gains, drop.cell_operator)
    return FramedDrop(networks, drop, queues, most_watts, neighbours, turns, kinds)

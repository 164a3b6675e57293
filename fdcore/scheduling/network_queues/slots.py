"""The slotted kernel. It counts in packets, and its memory grows with neither load nor time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fdcore.kernels.jit import kernel
from fdcore.kernels.lanes import lanes
from fdcore.kernels.random import Stream, below, uniform
from fdcore.network import FloatArray, IntArray
from fdcore.scheduling.mode_choice import choose_mode
from fdcore.scheduling.network_queues.arrivals import count_arrivals
from fdcore.scheduling.network_queues.coupling import BLOCK, Coupling
from fdcore.scheduling.network_queues.delays import DELAY_BINS, delay_bin
from fdcore.scheduling.policies import Mode

FADES = 4096  # of each law, drawn afresh for each call of `run_slots`
_HEARD = 20  # a receiver reads its list until it has met this many senders that are on
_GRAINS = 2.0**26  # service comes in whole grains of a packet, so sums are exact up to 2^27 packets
_DOWNLINK, _UPLINK, _FULL = int(Mode.DOWNLINK), int(Mode.UPLINK), int(Mode.FULL)


class Queues(NamedTuple):
    """The state of each queue.

    Service is first in, first out. So a copy of its arrivals' stream, advanced as packets leave, tells
    when each one came, and no packet is stored.
    """

    backlog: FloatArray
    departed: FloatArray
    streams: Stream
    replays: Stream
    replayed_slots: IntArray
    replayed_packets: FloatArray

    @classmethod
    def empty(cls, count: int, rng: np.random.Generator) -> "Queues":
        streams = rng.bit_generator.random_raw(count)
        return cls(
            np.zeros(count),
            np.zeros(count),
            streams,
            streams.copy(),
            np.zeros(count, np.int64),
            np.zeros(count),
        )


class Tally(NamedTuple):
    """Sums over slots, for each queue."""

    arrived: FloatArray
    served: FloatArray
    offered: FloatArray  # what its sender could have served
    contended: FloatArray  # slots in which it was busy or its sender was on
    emptied: FloatArray  # slots after whose service it was empty
    delay: FloatArray  # of all completed packets
    delays: FloatArray  # [queue, bin]
    fd_slots: FloatArray  # one sum for all links

    @classmethod
    def empty(cls, count: int) -> "Tally":
        return cls._make([*np.zeros((6, count)), np.zeros((count, DELAY_BINS)), np.zeros(1)])


@kernel
def run_slots(
    first: int,
    last: int,
    table: IntArray,
    mode_rates: FloatArray,
    packet: float,
    coupling: Coupling,
    arrivals: FloatArray,
    fades: NDArray[np.float32],
    stream: Stream,
    queues: Queues,
    tally: Tally,
) -> None:
    """Advance from slot `first` to `last`. `fades` is [1 + kind, draw], after a row of zeros."""
    backlog = queues.backlog
    links, width = len(backlog) // 2, fades.shape[1]
    pool = fades.ravel()
    row = np.zeros(2 * links, np.uint32)  # where a sender's fades start in `pool`; 0 while it is off
    activity = np.zeros(len(fades) - 1)
    senders, capacity = np.zeros(2 * links + 1, np.int64), np.zeros(2 * links)
    for slot in range(first, last):
        for link in range(links):
            mode = choose_mode(table, mode_rates, backlog[link], backlog[links + link])
            row[link], row[links + link] = mode & _UPLINK != 0, mode & _DOWNLINK != 0
            tally.fd_slots[0] += mode == _FULL
        activity[:] = 0.0
        sending = 0
        for queue in range(2 * links):
            on, kind = row[queue], coupling.sender_kind[queue]
            activity[kind] += on * coupling.sender_share[queue]
            row[queue] = on * (1 + kind) * width
            tally.contended[queue] += (on > 0) | (backlog[queue] > 0)
            senders[sending] = queue
            sending += on
        _find_sinr(coupling, senders[:sending], row, activity, pool, width, stream, capacity)
        for entry in range(sending):
            capacity[entry] = np.ceil(math.log1p(capacity[entry]) / packet * _GRAINS) / _GRAINS
        _serve(slot, senders[:sending], capacity, arrivals, queues, tally)
        _arrive(arrivals, queues, tally)


@kernel
def _find_sinr(
    coupling: Coupling,
    senders: IntArray,
    row: NDArray[np.uint32],
    activity: FloatArray,
    pool: NDArray[np.float32],
    width: int,
    stream: Stream,
    sinr: FloatArray,
) -> None:
    """Each receiver's loudest active interferers with their fades, and the mean of the rest."""
    signal_kind, _, _, noise, twin, leak, source, gain, rest = coupling
    terms = lanes(np.float32)
    for entry in range(len(senders)):
        queue = np.uint64(senders[entry])
        start = np.uint64(below(stream, FADES))
        heard = noise[queue] + leak[queue] * (row[twin[queue]] != 0)
        met = block = 0
        for lane in range(BLOCK):
            terms[lane] = 0
        while met < _HEARD and block < len(rest):
            for lane in range(BLOCK):
                rank = np.uint64(block * BLOCK + lane)
                fades = row[source[block, queue, lane]]
                terms[lane] += gain[block, queue, lane] * pool[fades + start + rank]
                met += fades != 0
            block += 1
        for lane in range(BLOCK // 4):
            heard += (terms[lane] + terms[lane + 4]) + (terms[lane + 8] + terms[lane + 12])
        for kind in range(len(activity)):
            heard += activity[kind] * rest[block - 1, queue, kind]
        sinr[entry] = pool[(1 + signal_kind[queue]) * width + below(stream, FADES)] / (heard + 1e-300)


@kernel
def _serve(
    slot: int, senders: IntArray, capacity: FloatArray, arrivals: FloatArray, queues: Queues, tally: Tally
) -> None:
    backlog, departed, _, replays, replayed_slots, replayed = queues
    stream = replays[:1].copy()
    for entry, queue in enumerate(senders):
        served = min(capacity[entry], backlog[queue])
        tally.offered[queue] += capacity[entry]
        tally.served[queue] += served
        backlog[queue] -= served
        done = np.floor(departed[queue])
        departed[queue] += served
        due = np.floor(departed[queue])
        stream[0] = replays[queue]
        while done < due:
            while replayed[queue] <= done and replayed_slots[queue] < slot:
                replayed[queue] += count_arrivals(arrivals, int(2 * queue >= len(backlog)), uniform(stream))
                replayed_slots[queue] += 1
            # Past 2^27 packets, rounding can make more leave than came.
            reached = min(replayed[queue], due) if replayed[queue] > done else due
            delay = slot + 1 - replayed_slots[queue]
            tally.delays[queue, delay_bin(delay)] += reached - done
            tally.delay[queue] += (reached - done) * delay
            done = reached
        replays[queue] = stream[0]


@kernel
def _arrive(arrivals: FloatArray, queues: Queues, tally: Tally) -> None:
    backlog, streams = queues.backlog, queues.streams
    stream = streams[:1].copy()
    for queue in range(len(backlog)):
        stream[0] = streams[queue]
        packets = count_arrivals(arrivals, int(2 * queue >= len(backlog)), uniform(stream))
        streams[queue] = stream[0]
        tally.emptied[queue] += backlog[queue] == 0
        tally.arrived[queue] += packets
        backlog[queue] += packets

"""Run the file traffic of whole drops."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fdcore.kernels.callbacks import Callback, callback
from fdcore.network import FloatArray, Network
from fdcore.network.frames import unframed
from fdcore.network.support import TRAFFIC_MODEL, require_support
from fdcore.radio.drop import populate
from fdcore.slots.file_traffic.queues import FileQueues, serve_files
from fdcore.slots.file_traffic.record import add_drop, empty_record
from fdcore.slots.file_traffic.traffic import FileTraffic
from fdcore.slots.frames import FramedDrop, frame_drop
from fdcore.slots.run import SlotRun
from fdcore.slots.scheduler_runs import run_scheduler, try_scheduler
from fdcore.slots.slot import Slot

SUPPORT = (TRAFFIC_MODEL - {"fd_fraction", "downlink_activity"}) | {"frame"}  # those two are outcomes


def prepare_drop(
    network: Network, seed: int, number: int, sites: float | None = None, cross_link: bool = False
) -> FramedDrop:
    """The frame moves no node and no pair's gain, so networks that differ in it share their drops."""
    require_support(network, SUPPORT, "file_traffic")
    return frame_drop(network, populate(unframed(network), seed, number, sites), cross_link)


class FileRun(SlotRun):
    """A queue's files come at the times of a Poisson process of rate 1 that depends on `seed` alone.

    It is stretched to the load, so all frames, loads and schedulers see the same process.
    """

    def __init__(
        self, framed: FramedDrop, traffic: FileTraffic, seed: Sequence[int], scheduler: Callback | None = None
    ) -> None:
        drop, operators = framed.drop, range(len(framed.networks))
        rngs = [np.random.default_rng([*seed, *[1] * operator]) for operator in operators]
        self.end = traffic.warmup_slots + traffic.measured_slots
        self.queues = [
            FileQueues.empty(traffic, drop.measured[drop.user_operator == operator], rngs[operator])
            for operator in operators
        ]
        serving = [callback(serve_files, Slot, queues) for queues in self.queues]
        super().__init__(
            framed, traffic.adaptation, traffic.slot * traffic.bandwidth, scheduler, serving, rngs
        )

    def steps(self) -> Iterator[Slot]:
        """Each operator's view of each slot that is left, for Python to give grants in."""
        while self.number < self.end:
            yield from self.open_slots
            self.advance(self.number + 1)


def run_drop(framed: FramedDrop, traffic: FileTraffic, seed: Sequence[int]) -> list[FileQueues]:
    """Each operator's queues at the end, with their sums after the warm-up."""
    start, end = partial(FileRun, framed, traffic, seed), traffic.warmup_slots + traffic.measured_slots
    return run_scheduler(traffic.scheduler, start, end, seed).queues


def try_drop(network: Network, traffic: FileTraffic, seed: int) -> bool:
    """The start of the first drop, to find a plug-in's mistakes. False if its scheduler grants nothing."""
    framed, draws = prepare_drop(network, seed, 0, cross_link=traffic.asks_any_gain), [seed, 0, 1]
    start, end = partial(FileRun, framed, traffic, draws), traffic.warmup_slots + traffic.measured_slots
    return traffic.scheduler.is_built_in or try_scheduler(traffic.scheduler, start, end, draws)


def simulate_drops(
    network: Network, traffics: Sequence[FileTraffic], seed: int, drops: range, sites: float | None = None
) -> list[FloatArray]:
    """For each of `traffics`, sums over the numbered `drops`, which add across calls and `Summary` reads."""
    totals: list[FloatArray] = []
    for number in drops:
        framed = prepare_drop(network, seed, number, sites, any(one.asks_any_gain for one in traffics))
        totals = totals or [empty_record(framed) for _ in traffics]
        for total, traffic in zip(totals, traffics, strict=True):
            add_drop(total, number, framed, traffic, run_drop(framed, traffic, [seed, number, 1]))
    return totals

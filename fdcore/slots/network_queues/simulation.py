"""Run the queues of whole drops."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fdcore.kernels.callbacks import callback
from fdcore.network import FloatArray, Network
from fdcore.network.support import DEPLOYMENT_MODEL, require_support
from fdcore.paper.mode_choice import mode_table, service_rates
from fdcore.paper.mode_rates import ModeRates, check_traffic
from fdcore.paper.policies import policy_named
from fdcore.radio.drop import Drop
from fdcore.slots.frames import FramedDrop, frame_drop
from fdcore.slots.link_adaptation import LinkAdaptation
from fdcore.slots.network_queues.admission import admit_users, admitted_size
from fdcore.slots.network_queues.arrivals import tabulate_arrivals
from fdcore.slots.network_queues.queues import PacketCounters, PacketQueues, follow_policy, serve_packets
from fdcore.slots.network_queues.summary import TOTAL_SIZE, drop_total
from fdcore.slots.run import SlotRun
from fdcore.slots.slot import Slot

MAX_PACKETS_A_SLOT = 1e12
_SUPPORT = DEPLOYMENT_MODEL - {"users.duplex"}
_SECONDS_A_USER_SLOT = 1.1e-7


@dataclass(frozen=True)
class Traffic:
    """Every user's loads in nats a slot, as Poisson packets of `packet` nats, and how long they run."""

    policy: str
    ul: float
    dl: float
    packet: float = 1.0
    warmup: int = 1000
    horizon: int = 4000  # slots measured after the warm-up

    def __post_init__(self) -> None:
        policy_named(self.policy)
        check_traffic(self.ul, self.dl, self.packet)
        if self.warmup < 0 or self.horizon < 1:
            raise ValueError(
                f"warmup is {self.warmup} and horizon {self.horizon}; give at least 0 and 1 slots"
            )
        if self.packets.max() > MAX_PACKETS_A_SLOT:
            raise ValueError(
                f"a load is {self.packets.max():.3g} packets a slot, above {MAX_PACKETS_A_SLOT:.0e}; "
                "lower the load or enlarge the packet"
            )

    @property
    def packets(self) -> FloatArray:
        """[link]: the mean number that arrive in a slot."""
        return np.array([self.dl / self.packet, self.ul / self.packet])


def simulate_loads(
    network: Network, rates: ModeRates, traffics: Sequence[Traffic], seed: int, drops: range
) -> list[FloatArray]:
    """For each of `traffics`, sums over the numbered `drops`, which add up and `summarise` reads."""
    totals = [np.zeros(TOTAL_SIZE) for _ in traffics]
    for drop in drops:
        population, runs = _run_drop(network, rates, traffics, seed, drop)
        for total, traffic, counters in zip(totals, traffics, runs, strict=True):
            stable = stability(counters, traffic)
            total += drop_total(counters, stable, population.measured, traffic.packet, traffic.horizon)
    return totals


def simulate_drops(
    network: Network, rates: ModeRates, traffic: Traffic, seed: int, drops: range
) -> FloatArray:
    return simulate_loads(network, rates, [traffic], seed, drops)[0]


def map_drop(network: Network, rates: ModeRates, traffic: Traffic, seed: int) -> FloatArray:
    """A row for each measured user of drop 0.

    It holds x and y in metres, on a torus or in the area, of the user, the downlink BS and the uplink BS.
    Then come the downlink and the uplink: 0 if found unstable, otherwise 1.
    """
    population, [counters] = _run_drop(network, rates, [traffic], seed, 0)
    sites = [population.sites[population.cell_site[cell]] for cell in population.serving]
    stable = (stability(counters, traffic) != 0).reshape(2, -1)
    return np.column_stack([population.users, *sites, *stable])[population.measured]


def seconds_a_drop(network: Network, traffic: Traffic) -> float:
    """A rough cost on one core. Raises BeyondLimitsError if a drop cannot be made."""
    size = admitted_size(network)
    return size.seconds + size.users * (traffic.warmup + traffic.horizon) * _SECONDS_A_USER_SLOT


def run_queues(
    framed: FramedDrop, rates: ModeRates, traffic: Traffic, rng: np.random.Generator
) -> PacketQueues:
    """From empty queues: their state at the end, with the sums over the horizon."""
    policy = mode_table(policy_named(traffic.policy)), service_rates(rates)
    queues = PacketQueues.empty(len(framed.queues.link), *policy, tabulate_arrivals(traffic.packets), rng)
    scheduler, serving = (callback(own, Slot, queues) for own in (follow_policy, serve_packets))
    # With this many symbols in a slot, the engine's bits are packets.
    run = SlotRun(framed, LinkAdaptation(), math.log(2) / traffic.packet, scheduler, [serving], [rng])
    run.advance(traffic.warmup)
    queues.counters.reset()
    run.advance(traffic.warmup + traffic.horizon)
    return queues


def stability(counters: PacketCounters, traffic: Traffic) -> FloatArray:
    """For each queue: 1 if stable, 0 if not, and NaN if it had a load but never met a packet.

    A queue is stable if its backlog drifts down while it is busy: the service offered then exceeds the load.
    Taking the known load, and not the arrivals, keeps their noise out of the test.
    """
    load = np.repeat(traffic.packets, len(counters.offered) // 2)
    stable = counters.offered > load * counters.contended
    if len(policy_named(traffic.policy).both) > 1:
        # Service by backlog follows the arrivals, also while both queues of a user grow together.
        stable &= counters.emptied > 0
    return np.where(load == 0, 1.0, np.where(counters.contended > 0, stable, np.nan))


def _run_drop(
    network: Network, rates: ModeRates, traffics: Sequence[Traffic], seed: int, drop: int
) -> tuple[Drop, Iterator[PacketCounters]]:
    for name in ("fd_fraction", "downlink_activity"):
        if getattr(network, name) != 1:
            raise ValueError(
                f"{name} is {getattr(network, name)}; here the queues decide it, so leave it at 1"
            )
    require_support(network, _SUPPORT, "network_queues")
    population = admit_users(network, seed, drop)
    framed, stream = frame_drop(network, population), [seed, drop, 1]
    return population, (
        run_queues(framed, rates, one, np.random.default_rng(stream)).counters for one in traffics
    )

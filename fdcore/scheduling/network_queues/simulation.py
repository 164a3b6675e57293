"""Run the queues of whole drops."""

from dataclasses import dataclass

import numpy as np

from fdcore.kernels.random import new_stream
from fdcore.network import FloatArray, Network
from fdcore.scheduling.mode_choice import mode_table
from fdcore.scheduling.network_queues.arrivals import tabulate_arrivals
from fdcore.scheduling.network_queues.coupling import LISTED, Coupling, couple
from fdcore.scheduling.network_queues.links import Links, drop_links, expected_links
from fdcore.scheduling.network_queues.slots import FADES, Queues, Tally, run_slots
from fdcore.scheduling.network_queues.summary import TOTAL_SIZE, drop_total
from fdcore.scheduling.policies import policy_named
from fdcore.scheduling.rates import ModeRates, check_traffic

MAX_PACKETS_A_SLOT = 1e12
_SLOTS_A_POOL = 50
_SECONDS_A_LINK_SLOT, _SECONDS_A_PAIR = 1.7e-7, 3e-7


@dataclass(frozen=True)
class Traffic:
    """Every link's loads in nats a slot, as Poisson packets of `packet` nats, and how long they run."""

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
        """(ul, dl) a slot."""
        return np.array([self.ul / self.packet, self.dl / self.packet])


def simulate_drops(
    network: Network, rates: ModeRates, traffic: Traffic, seed: int, drops: range
) -> FloatArray:
    """Sums over the numbered `drops`, which add across calls and which `summarise` reads."""
    total = np.zeros(TOTAL_SIZE)
    for drop in drops:
        _, tally = _run_drop(network, rates, traffic, seed, drop)
        total += drop_total(tally, stability(tally, traffic), traffic.packet, traffic.horizon)
    return total


def map_drop(network: Network, rates: ModeRates, traffic: Traffic, seed: int) -> FloatArray:
    """A row for each link of drop 0.

    It holds x and y in metres, on a torus, of the user, the downlink BS and the uplink BS. Then come the
    downlink and the uplink: 0 if found unstable, otherwise 1.
    """
    links, tally = _run_drop(network, rates, traffic, seed, 0)
    uplink, downlink = np.split(stability(tally, traffic) != 0, 2)
    return np.column_stack([*links.places, downlink, uplink])


def seconds_a_drop(network: Network, traffic: Traffic) -> float:
    """A rough cost on one core. Raises BeyondLimitsError if a drop cannot be made."""
    links = expected_links(network)
    return links * (traffic.warmup + traffic.horizon) * _SECONDS_A_LINK_SLOT + links**2 * _SECONDS_A_PAIR


def run_queues(
    network: Network, coupling: Coupling, rates: ModeRates, traffic: Traffic, rng: np.random.Generator
) -> tuple[Queues, Tally]:
    """From empty queues: their state at the end, and the sums over the horizon."""
    count, width = len(coupling.noise), FADES + LISTED
    laws = [channel.fading for channel in (*network.channels, network.channel)]
    queues, stream = Queues.empty(count, rng), new_stream(rng)
    rule = mode_table(policy_named(traffic.policy)), rates.by_mode, float(traffic.packet)
    arrivals, fades = tabulate_arrivals(traffic.packets), np.zeros((1 + len(laws), width), np.float32)
    for begin, end in ((0, traffic.warmup), (traffic.warmup, traffic.warmup + traffic.horizon)):
        tally = Tally.empty(count)
        for first in range(begin, end, _SLOTS_A_POOL):
            fades[1:] = [law.sample(rng, width) for law in laws]
            last = min(first + _SLOTS_A_POOL, end)
            run_slots(first, last, *rule, coupling, arrivals, fades, stream, queues, tally)
    return queues, tally


def stability(tally: Tally, traffic: Traffic) -> FloatArray:
    """For each queue: 1 if stable, 0 if not, and NaN if it had a load but never met a packet.

    A queue is stable if its backlog drifts down while it is busy: the service offered then exceeds the load.
    Taking the known load, and not the arrivals, keeps their noise out of the test.
    """
    load = np.repeat(traffic.packets, len(tally.offered) // 2)
    stable = tally.offered > load * tally.contended
    if len(policy_named(traffic.policy).both) > 1:
        # Service by backlog follows the arrivals, also while both queues of a link grow together.
        stable &= tally.emptied > 0
    return np.where(load == 0, 1.0, np.where(tally.contended > 0, stable, np.nan))


def _run_drop(
    network: Network, rates: ModeRates, traffic: Traffic, seed: int, drop: int
) -> tuple[Links, Tally]:
    for name in ("fd_fraction", "downlink_activity"):
        if getattr(network, name) != 1:
            raise ValueError(
                f"{name} is {getattr(network, name)}; here the queues decide it, so leave it at 1"
            )
    rng = np.random.default_rng([seed, drop])
    links = drop_links(network, rng)
    return links, run_queues(network, couple(network, links, rng), rates, traffic, rng)[1]

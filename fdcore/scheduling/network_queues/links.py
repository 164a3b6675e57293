"""The links that fill one resource block of a drop."""

from dataclasses import dataclass

import numpy as np

from fdcore.kernels.jit import kernel
from fdcore.montecarlo.poisson.population import Population, populate, population_window
from fdcore.montecarlo.poisson.window import mean_load_activity
from fdcore.network import BeyondLimitsError, BoolArray, FloatArray, IntArray, Network

LINKS_A_DROP = 400  # roughly; a network may need more
MAX_LINKS = 15_000  # keeps a core under 500 MB
_LOUDEST_SENDERS = 64  # a drop's BSs are worth at least this many of the loudest tier's


@dataclass(frozen=True)
class Links:
    """Each link's user and BSs, as indices into `population`."""

    population: Population
    user: IntArray
    downlink_bs: IntArray
    uplink_bs: IntArray

    @property
    def places(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Of the users, the downlink BSs and the uplink BSs, in metres."""
        stations = self.population.stations
        return self.population.users[self.user], stations[self.downlink_bs], stations[self.uplink_bs]


def drop_links(network: Network, rng: np.random.Generator, count: float = LINKS_A_DROP) -> Links:
    """Take the users in random order. Each becomes a link unless one of its BSs is taken in that role."""
    population = populate(network, rng, _stations(network, count))
    downlink, uplink = population.serving.downlink, population.serving.uplink
    order = rng.permutation(len(downlink))
    # Sorting keeps neighbours close in memory, since users are listed tile by tile.
    user = np.sort(order[_admitted(downlink[order], uplink[order], len(population.tier))])
    return Links(population, user, downlink[user], uplink[user])


def expected_links(network: Network) -> float:
    """A slight overestimate of the links in a drop. Raises BeyondLimitsError if a drop cannot be made."""
    return population_window(network, _stations(network, LINKS_A_DROP)).stations * _busy_share(network)


@kernel
def _admitted(downlink: IntArray, uplink: IntArray, stations: int) -> BoolArray:
    sends, receives = np.zeros(stations, np.bool_), np.zeros(stations, np.bool_)
    admitted = np.zeros(len(downlink), np.bool_)
    for user in range(len(downlink)):
        if not (sends[downlink[user]] or receives[uplink[user]]):
            admitted[user] = sends[downlink[user]] = receives[uplink[user]] = True
    return admitted


def _busy_share(network: Network) -> float:
    shares = network.densities / network.densities.sum()
    return float(min(np.sum(shares * mean_load_activity(network, link)) for link in ("dl", "ul")))


def _stations(network: Network, count: float) -> float:
    """BSs enough for `count` links, and for the mean to stand well for the senders beyond the drop."""
    delta, busy = network.delta, _busy_share(network)
    shadowings = [channel.shadowing for channel in (*network.channels, network.channel)]
    # Strong shadowing lets loud senders lie farther away.
    reach = np.clip(max(law.moment(1) / law.moment(delta) ** (1 / delta) for law in shadowings) / 2, 1, 4)
    loudness = network.powers**delta * [law.moment(delta) for law in shadowings[:-1]]
    heard = np.average(loudness * mean_load_activity(network, "dl"), weights=network.densities)
    stations = float(max(reach * count / busy, _LOUDEST_SENDERS * loudness.max() / heard))
    if (links := busy * population_window(network, stations).stations) > MAX_LINKS:
        raise BeyondLimitsError(
            f"a drop of this network needs {links:.3g} links, and the limit is {MAX_LINKS:,}. "
            "Use tiers closer in density and power, or less shadowing in the association rule"
        )
    return stations

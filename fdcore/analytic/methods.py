"""The analytic methods, for both links of a network."""

from fdcore.analytic.proposition import Bound
from fdcore.network import LINKS, Network, PerLink


def bound(network: Network) -> PerLink[float]:
    """Mean rates in nats/s/Hz by the paper's Proposition 1. It can be far below the truth in the uplink."""
    return PerLink(*(Bound(network, link).rate() for link in LINKS))

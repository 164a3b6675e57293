"""Changes that moved a task's numbers, each with the networks that it moved."""

from collections.abc import Callable
from dataclasses import dataclass

from fdcore.network import Channel, Network, NoFading

_CONSTANT = Channel(NoFading())


@dataclass(frozen=True)
class Revision:
    """Results stored before it are computed again for the networks that it `affects`; the others stay."""

    reason: str  # what a run tells the user, after "because"
    affects: Callable[[Network], bool] = lambda _: True


def _pairs_had_two_gains(network: Network) -> bool:
    """Whether association sees a random gain, or a tier's fading or shadowing differs from the network's."""
    return any(channel != network.channel for channel in network.channels) or any(
        rule.random in ("shadowing", "gain") and rule.random_law(network.channel) != _CONSTANT
        for rule in network.rules
    )


ONE_GAIN_A_PAIR = Revision(
    "a user and a base station now have one gain for association, signal and interference, "
    "by that tier's fading and shadowing",
    _pairs_had_two_gains,
)

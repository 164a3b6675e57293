"""Who serves whom: a user picks the BS with the largest ψ·r^-α (the paper's DGUA)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from fdcore.network.channel import Channel, LogNormal
from fdcore.network.fading import NoFading

# "shadowing" and "gain" are the very draws that carry the signal; a LogNormal is drawn apart from
# them, afresh for each pair of a user and a BS.
RandomPart = Literal["none", "shadowing", "gain"] | LogNormal


@dataclass(frozen=True)
class LinkRule:
    """ψ = the tier's weight × a random part."""

    weights: tuple[float, ...]
    random: RandomPart = "none"

    def __post_init__(self) -> None:
        if not all(0 < weight < math.inf for weight in self.weights):
            raise ValueError(f"association weights are {self.weights}; each must be positive")

    def random_law(self, channel: Channel) -> Channel:
        """The law of ψ / weight in a tier whose links follow `channel`."""
        if isinstance(self.random, LogNormal):
            return Channel(NoFading(), self.random)
        return {
            "none": Channel(NoFading()),
            "shadowing": Channel(NoFading(), channel.shadowing),
            "gain": channel,
        }[self.random]


@dataclass(frozen=True)
class Association:
    """A rule for each link. The tiers' biases multiply the downlink weights.

    Without an uplink rule the links are coupled: a user sends to the BS that it listens to.
    """

    downlink: LinkRule
    uplink: LinkRule | None = None


def _mdroa(powers: Sequence[float], channels: Sequence[Channel]) -> Association:
    mean_gains = tuple(channel.moment(1) for channel in channels)
    received = tuple(power * gain for power, gain in zip(powers, mean_gains, strict=True))
    return Association(LinkRule(received), LinkRule(mean_gains))


def _droa(powers: Sequence[float], channels: Sequence[Channel]) -> Association:
    return Association(LinkRule(tuple(powers), "gain"), LinkRule((1.0,) * len(powers), "gain"))


def _coupled(powers: Sequence[float], channels: Sequence[Channel]) -> Association:
    return Association(_mdroa(powers, channels).downlink)


def _nearest(powers: Sequence[float], channels: Sequence[Channel]) -> Association:
    equal = LinkRule((1.0,) * len(powers))
    return Association(equal, equal)


ASSOCIATION_PRESETS: dict[str, Callable[[Sequence[float], Sequence[Channel]], Association]] = {
    "mdroa": _mdroa,
    "droa": _droa,
    "coupled": _coupled,
    "nearest": _nearest,
}

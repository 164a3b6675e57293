"""The network, in SI units: metres, watts, points per m² and linear ratios."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fdcore.network.association import ASSOCIATION_PRESETS, Association, LinkRule
from fdcore.network.channel import Channel
from fdcore.network.types import FloatArray, Link, PerLink


def _require(holds: bool, name: str, value: object, remedy: str) -> None:
    if not holds:
        raise ValueError(f"{name} is {value!r}; it must be {remedy}")


def _require_positive(owner: object, *names: str) -> None:
    for name in names:
        value = getattr(owner, name)
        _require(0 < value < math.inf, name, value, "positive and finite")


@dataclass(frozen=True, kw_only=True)
class Tier:
    """A Poisson field of like base stations. Without a `channel` it follows the network's."""

    density: float
    power: float
    bias: float = 1.0
    channel: Channel | None = None
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        _require_positive(self, "density", "power", "bias")


@dataclass(frozen=True, kw_only=True)
class PowerControl:
    """A user sends min(its power, target · loss^compensation); loss is the path loss to its uplink BS."""

    target: float
    compensation: float

    def __post_init__(self) -> None:
        _require_positive(self, "target")
        _require(0 <= self.compensation <= 1, "compensation", self.compensation, "from 0 to 1")


@dataclass(frozen=True, kw_only=True)
class Users:
    """The Poisson field of users (the paper's μ and Q)."""

    density: float
    power: float
    power_control: PowerControl | None = None

    def __post_init__(self) -> None:
        _require_positive(self, "density", "power")


@dataclass(frozen=True, kw_only=True)
class Receivers:
    """One value at the user and one at the base station."""

    user: float = 0.0
    bs: float = 0.0

    def __post_init__(self) -> None:
        _require(0 <= self.user < math.inf and 0 <= self.bs < math.inf, "a value", self, "zero or positive")

    def of(self, link: Link) -> float:
        """The value at the end that receives `link`."""
        return self.user if link == "dl" else self.bs


@dataclass(frozen=True, kw_only=True)
class Network:
    """A multi-tier cellular network.

    `self_interference` is the paper's (ε₀, ε*) and `fd_fraction` its ν. The path gain at r metres is
    r^-α / `path_loss_at_1m`. `bandwidth`, in Hz, only converts rates to bit/s.
    """

    tiers: tuple[Tier, ...]
    users: Users
    path_loss_exponent: float = 4.0
    channel: Channel = Channel()
    association: str | Association = "mdroa"
    self_interference: Receivers = Receivers()
    fd_fraction: float = 1.0
    path_loss_at_1m: float = 1.0
    noise: Receivers = Receivers()
    downlink_activity: float = 1.0
    bandwidth: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "tiers", tuple(self.tiers))
        alpha, epsilon, rule = self.path_loss_exponent, self.self_interference, self.association
        _require(len(self.tiers) > 0, "tiers", self.tiers, "one tier or more")
        _require(2 < alpha < math.inf, "path_loss_exponent", alpha, "above 2")
        _require(epsilon.user <= 1 and epsilon.bs <= 1, "self_interference", epsilon, "at most 1")
        _require(0 <= self.fd_fraction <= 1, "fd_fraction", self.fd_fraction, "from 0 to 1")
        _require(0 <= self.downlink_activity <= 1, "downlink_activity", self.downlink_activity, "from 0 to 1")
        _require_positive(self, "path_loss_at_1m")
        if isinstance(rule, str):
            _require(rule in ASSOCIATION_PRESETS, "association", rule, " or ".join(ASSOCIATION_PRESETS))
        else:
            counts = {len(link.weights) for link in (rule.downlink, rule.uplink) if link}
            _require(counts == {len(self.tiers)}, "association", rule, "given one weight a tier")

    @property
    def delta(self) -> float:
        """δ = 2/α."""
        return 2 / self.path_loss_exponent

    @property
    def densities(self) -> FloatArray:
        return np.array([tier.density for tier in self.tiers], dtype=np.float64)

    @property
    def powers(self) -> FloatArray:
        return np.array([tier.power for tier in self.tiers], dtype=np.float64)

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The law of each tier's links. Interference from users follows `channel`."""
        return tuple(tier.channel or self.channel for tier in self.tiers)

    @cached_property
    def _association(self) -> Association:
        if isinstance(self.association, Association):
            return self.association
        return ASSOCIATION_PRESETS[self.association]([tier.power for tier in self.tiers], self.channels)

    @property
    def coupled(self) -> bool:
        """Whether each user sends to the BS that it listens to."""
        return self._association.uplink is None

    @cached_property
    def rules(self) -> PerLink[LinkRule]:
        """Each link's rule with presets and biases worked in."""
        rule = self._association.downlink
        weights = tuple(tier.bias * weight for tier, weight in zip(self.tiers, rule.weights, strict=True))
        downlink = LinkRule(weights, rule.random)
        return PerLink(downlink, self._association.uplink or downlink)

    def bias_moments(self, link: Link, order: float) -> FloatArray:
        """E[ψ^order] for each tier."""
        rule = self.rules[link]
        random = [rule.random_law(channel).moment(order) for channel in self.channels]
        return np.asarray(np.array(rule.weights) ** order * random)

    def unbounded_links(self) -> list[Link]:
        """The links that hear no interference and no noise, and so have an infinite rate."""
        if self.downlink_activity > 0 or self.fd_fraction > 0:
            return []
        links: list[Link] = ["dl", "ul"]
        return [link for link in links if self.noise.of(link) == self.self_interference.of(link) == 0]

    def half_duplex(self) -> "Network":
        """The paper's half duplex: ν = 0 and no self-interference."""
        return replace(self, fd_fraction=0.0, self_interference=Receivers())

    def tdd_uplink(self) -> "Network":
        """The uplink slot of synchronous TDD: every cell's user sends and no BS does."""
        return replace(self, fd_fraction=1.0, downlink_activity=0.0, self_interference=Receivers())

    def geometry(self) -> "Network":
        """This network with ν, ε and noise at their defaults. Networks that share it share their drops."""
        return replace(self, fd_fraction=1.0, self_interference=Receivers(), noise=Receivers())

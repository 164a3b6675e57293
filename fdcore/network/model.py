"""The network, in SI units: metres, watts, points per m² and linear ratios."""

import math
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from fdcore.network.association_rules import ASSOCIATION_PRESETS, Association, LinkRule, PluginAssociation
from fdcore.network.channel import Channel
from fdcore.network.checks import (
    Keys,
    SettingError,
    require,
    require_positive,
    require_share,
)
from fdcore.network.layout import Area, Sites
from fdcore.network.memo import depends_on, independent_of
from fdcore.network.neighbour import Neighbour
from fdcore.network.propagation import (
    Ends,
    Law,
    LawDefaults,
    PowerLaw,
    Propagation,
    TierPropagation,
    diverges,
)
from fdcore.network.tier import Tier
from fdcore.network.types import LINKS, FloatArray, Link, PerLink
from fdcore.network.users import Users
from fdcore.plugins import PluginError

SLOTS = "DSUBXF"  # downlink, special, uplink, both, sub-band full duplex, and each cell's own choice

# Networks that differ only in these fields share their drops.
VARIANT_FIELDS = ("fd_fraction", "self_interference", "noise", "co_site")
RULE_FIELDS = ("tiers", "association", "channel", "propagation")  # all that `Network.rules` rests on

_LAW_FIELDS = ("tiers", "propagation", "channel", "path_loss_exponent", "path_loss_at_1m", "carrier")
_NO_LAWS, _NO_OWN_LAWS = Propagation(), TierPropagation()


def _filled(values: list[float | None], default: float | FloatArray) -> FloatArray:
    own = np.array(values, dtype=np.float64)  # None becomes NaN
    return np.where(np.isnan(own), default, own)


@dataclass(frozen=True, kw_only=True)
class Receivers:
    """One value at the user and one at the base station."""

    user: float = 0.0
    bs: float = 0.0

    def __post_init__(self) -> None:
        require(0 <= self.user < math.inf and 0 <= self.bs < math.inf, "a value", self, "zero or positive")

    def of(self, link: Link) -> float:
        """The value at the end that receives `link`."""
        return self.user if link == "dl" else self.bs


@dataclass(frozen=True, kw_only=True)
class Subband:
    """An `X` slot: the uplink's share of the band, and the share of cross-link power that leaks across."""

    uplink_share: float = 0.2
    leakage: Receivers = Receivers(user=10**-2.8, bs=10**-4.25)

    def __post_init__(self) -> None:
        require(0 < self.uplink_share < 1, "uplink_share", self.uplink_share, "between 0 and 1")
        require_share(self.leakage, "user", "bs")


@dataclass(frozen=True, kw_only=True)
class Network:
    """A multi-tier cellular network.

    `self_interference` is the paper's (ε₀, ε*) and `fd_fraction` its ν. The path gain at r metres is
    r^-α / `path_loss_at_1m`, unless `propagation` gives a law. `bandwidth`, in Hz, converts rates to bit/s.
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
    carrier: float | None = None
    propagation: Propagation = Propagation()
    max_distance: float | None = None  # nodes farther apart on the ground do not couple
    area: Area | None = None
    co_site: float | None = None  # leakage between a site's sectors; by default `self_interference.bs`
    frame: str = "B"
    subband: Subband = Subband()
    special_slot: float = 6 / 7  # the share of a D slot's bits that an S slot carries
    neighbour: Neighbour | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "tiers", tuple(self.tiers))
        alpha, epsilon = self.path_loss_exponent, self.self_interference
        require(2 < alpha < math.inf, "path_loss_exponent", alpha, "above 2")
        require(epsilon.user <= 1 and epsilon.bs <= 1, "self_interference", epsilon, "at most 1")
        require_positive(self, "path_loss_at_1m")
        require_share(self, "fd_fraction", "downlink_activity", "co_site")
        require(0 < self.special_slot <= 1, "special_slot", self.special_slot, "above 0, and at most 1")
        self._check_parts()
        if self.has_laws:
            self._check_laws()
        if self.neighbour:
            self.neighbour.check(self)

    @depends_on("tiers", "users", "association", "carrier", "max_distance", "area", "frame")
    def _check_parts(self) -> None:
        require(len(self.tiers) > 0, "tiers", self.tiers, "one tier or more")
        require_positive(self, "carrier", "max_distance")
        known, rule = bool(self.frame) and not self.frame.strip(SLOTS), self.association
        require(known, "frame", self.frame, f"a pattern of the letters {', '.join(SLOTS)}")
        if isinstance(rule, str):
            require(rule in ASSOCIATION_PRESETS, "association", rule, " or ".join(ASSOCIATION_PRESETS))
        else:
            counts = {len(link.weights) for link in (rule.downlink, rule.uplink) if link}
            require(counts == {len(self.tiers)}, "association", rule, "given one weight a tier")
        self._check_places()

    def _check_places(self) -> None:
        for number, tier in enumerate(self.tiers):
            try:
                tier.layout.check(tier.density)
            except SettingError as error:
                raise SettingError(("tiers", number, *error.keys), error.problem) from None
            if not self.area and isinstance(tier.layout, Sites):
                raise SettingError(("tiers", number, "layout"), "has given sites; add the network's `area`")
        indoor, hot_spots = self.users.indoor, self.users.hot_spots
        if indoor and indoor.loss_db is None and not self.carrier:
            raise SettingError(
                ("users", "indoor"), "needs the carrier; add `carrier: 4 GHz`, or a fixed `loss`"
            )
        if hot_spots and not 0 <= hot_spots.tier < len(self.tiers):
            raise SettingError(("users", "hot_spots", "tier"), "is no tier of the network; name one of them")

    @depends_on(*_LAW_FIELDS, "users", "max_distance", "area")
    def _check_laws(self) -> None:
        for first, second in combinations_with_replacement([*range(len(self.tiers)), None], 2):
            keys, law, ends = (
                self._stated_law(first, second)[0],
                self.law(first, second),
                self.ends(first, second),
            )
            if law.needs_carrier and not self.carrier:
                raise SettingError(keys, "needs the carrier; add `carrier: 4 GHz` to the network")
            if law.within_a_hall and self.users.indoor:
                raise SettingError(
                    ("users", "indoor"),
                    "puts users behind outer walls, which the laws of an office or a factory do not have; "
                    "remove it",
                )
            if law.least_height is not None and ends.low <= law.least_height:
                raise SettingError(
                    keys,
                    f"needs both ends above {law.least_height:g} m; give the users a `height` such as 1.5 m, "
                    "and each tier one such as 25 m",
                )
            for number in {first, second} if law.least_height is not None else ():
                if number is not None and (tier := self.tiers[number]).lowest <= (law.least_height or 0):
                    raise SettingError(
                        ("tiers", number, "height_spread" if tier.height_spread else "layout"),
                        f"puts a site at {tier.lowest:g} m, and its law needs over {law.least_height:g} m; "
                        "raise the lowest sites",
                    )
            try:
                law.check(ends)
                is_unbounded = not (self.max_distance or self.area) and diverges(law, ends)
            except PluginError as error:
                raise SettingError(keys, str(error)) from None
            if is_unbounded:
                raise SettingError(
                    keys,
                    "falls no faster than distance⁻², so an infinite network has infinite interference; add "
                    "`max_distance` to the network, or a breakpoint to an exponent above 2",
                )

    @property
    @depends_on("tiers", "propagation")
    def has_laws(self) -> bool:
        """Whether any pair follows another law than the single slope."""
        return self.propagation != _NO_LAWS or any(tier.propagation != _NO_OWN_LAWS for tier in self.tiers)

    def leading_tier(self, first: int, second: int) -> int:
        """Whose law and channel hold between BSs of two tiers: the higher, then the stronger."""

        def rank(number: int) -> tuple[float, float, float, str]:
            tier = self.tiers[number]
            return (
                tier.mean_height,
                tier.power,
                -tier.density,
                repr((self.channels[number], tier.propagation.bs_bs)),
            )

        return first if first == second else max(first, second, key=rank)

    def _stated_law(self, first: int | None, second: int | None) -> tuple[Keys, Law | None, Channel]:
        """Where the law between two kinds of node is stated, the law, and the channel that it defaults to."""
        if first is None or second is None:
            number, kind = first if second is None else second, "bs_user"
            if number is None:
                return ("propagation", "user_user"), self.propagation.user_user, self.channel
        else:
            number, kind = self.leading_tier(first, second), "bs_bs"
            entries = [
                (("tiers", one, "propagation", "tiers", other), law)
                for one, other in ((first, second), (second, first))
                for toward, law in self.tiers[one].propagation.tiers
                if toward == other
            ]
            if len({law for _, law in entries}) > 1:
                raise SettingError(
                    entries[-1][0], "differs from that tier's law toward this one; keep only one"
                )
            if entries:
                return *entries[0], self.channels[number]
        if own := getattr(self.tiers[number].propagation, kind):
            return ("tiers", number, "propagation", kind), own, self.channels[number]
        return ("propagation", kind), getattr(self.propagation, kind), self.channels[number]

    def law(self, first: int | None, second: int | None) -> Law:
        """The whole law between two kinds of node: a tier by its position, or None for the users."""
        _, law, channel = self._stated_law(first, second)
        defaults = LawDefaults(self.path_loss_exponent, self.path_loss_at_1m, channel, self.carrier)
        return (law or PowerLaw()).completed(defaults)

    def ends(self, first: int | None, second: int | None) -> Ends:
        """The heights of two kinds of node, with users outdoors."""
        one, other = (self.users.height if k is None else self.tiers[k].mean_height for k in (first, second))
        return Ends.between((one, other), (first is None, second is None))

    @property
    def co_site_leakage(self) -> float:
        return self.self_interference.bs if self.co_site is None else self.co_site

    @property
    def fd_fractions(self) -> FloatArray:
        """ν in each tier's cells."""
        return _filled([tier.fd_fraction for tier in self.tiers], self.fd_fraction)

    def residuals(self, link: Link) -> FloatArray:
        """ε at the end that receives `link`, in each tier's cells."""
        own = [tier.self_interference.of(link) for tier in self.tiers]
        return _filled(own, self.self_interference.of(link))

    @property
    def co_site_leakages(self) -> FloatArray:
        """`co_site` at each tier's sites. Where nothing sets it, it is their ε."""
        own = [tier.self_interference.co_site for tier in self.tiers]
        return _filled(own, self.residuals("ul") if self.co_site is None else self.co_site)

    @property
    def tier_fractions(self) -> FloatArray:
        """Each tier's own ν, or 1. In the form of `with_tier_fractions`, it is a factor on the network's."""
        return _filled([tier.fd_fraction for tier in self.tiers], 1.0)

    def with_tier_fractions(self) -> "Network":
        """If a tier has a ν of its own: the same network with every tier's spelled out, and ν = 1."""
        if all(tier.fd_fraction is None for tier in self.tiers):
            return self
        pairs = zip(self.tiers, self.fd_fractions.tolist(), strict=True)
        return replace(self, tiers=tuple(replace(t, fd_fraction=own) for t, own in pairs), fd_fraction=1.0)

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
        """The fading and shadowing between each tier's BSs and the users."""
        return tuple(tier.channel or self.channel for tier in self.tiers)

    @property
    @depends_on("tiers", "association")
    def _association(self) -> Association:
        if isinstance(self.association, Association):
            return self.association
        preset, powers = ASSOCIATION_PRESETS[self.association], [tier.power for tier in self.tiers]
        rules = preset(powers)
        if any(isinstance(tier.layout, Sites) and tier.layout.has_powers for tier in self.tiers):
            follows_power = preset([2 * power for power in powers]).downlink != rules.downlink
            return replace(rules, downlink=replace(rules.downlink, cell_power=follows_power))
        return rules

    @property
    def plugin_association(self) -> PluginAssociation | None:
        return self._association.plugin

    @property
    def coupled(self) -> bool:
        """Whether each user has one BS for both links."""
        return self._association.uplink is None

    @property
    @depends_on(*RULE_FIELDS)
    def rules(self) -> PerLink[LinkRule]:
        """Each link's rule with presets and biases worked in."""
        rule, uplink = self._with_mean_gains(self._association.downlink), self._association.uplink
        weights = tuple(tier.bias * weight for tier, weight in zip(self.tiers, rule.weights, strict=True))
        downlink = replace(rule, weights=weights)
        return PerLink(downlink, self._with_mean_gains(uplink) if uplink else downlink)

    def _with_mean_gains(self, rule: LinkRule) -> LinkRule:
        """Under the single slope, E[H] is one number a tier, and so a part of its weight."""
        if not rule.mean_gain or self.has_laws:
            return rule
        pairs = zip(rule.weights, self.channels, strict=True)
        weights = tuple(weight * channel.moment(1) for weight, channel in pairs)
        return replace(rule, weights=weights, mean_gain=False)

    def bias_moments(self, link: Link, order: float) -> FloatArray:
        """E[ψ^order] for each tier."""
        rule = self.rules[link]
        random = [rule.random_law(channel).moment(order) for channel in self.channels]
        return np.asarray(np.array(rule.weights) ** order * random)

    def unbounded_links(self) -> list[Link]:
        """The links that suffer no interference and no noise, and so have an infinite rate."""
        if self.downlink_activity > 0 or self.fd_fractions.any():
            return []
        return [link for link in LINKS if not self.has_floor(link)]

    def has_floor(self, link: Link) -> bool:
        """Whether every receiver of `link` suffers noise or self-interference."""
        transmits = link == "ul" or self.users.duplex == "full"
        return bool(self.noise.of(link) or (transmits and self.residuals(link).all()))

    def without_self_interference(self, **changes: Any) -> "Network":
        """No tier has any either. A new `fd_fraction` among the further `changes` holds in every tier."""
        cleared: dict[str, Any] = {"self_interference": Tier.self_interference}
        cleared |= {"fd_fraction": None} if "fd_fraction" in changes else {}
        tiers = self.tiers  # the very same where nothing changes, since what is derived from them is kept
        if any(getattr(tier, name) != value for tier in tiers for name, value in cleared.items()):
            tiers = tuple(replace(tier, **cleared) for tier in tiers)
        return replace(self, tiers=tiers, self_interference=Receivers(), co_site=None, **changes)

    def unsplit(self) -> "Network":
        """With whole arrays, as in a slot that has one direction."""
        if not any(tier.antenna.array.split for tier in self.tiers):
            return self
        antennas = [replace(t.antenna, array=replace(t.antenna.array, split=False)) for t in self.tiers]
        tiers = tuple(replace(tier, antenna=own) for tier, own in zip(self.tiers, antennas, strict=True))
        return replace(self, tiers=tiers)

    def half_duplex(self) -> "Network":
        """The paper's half duplex: ν = 0 and no self-interference."""
        return self.unsplit().without_self_interference(fd_fraction=0.0)

    def tdd_uplink(self) -> "Network":
        """The uplink slot of synchronous TDD: every cell's user transmits and no BS does."""
        return self.unsplit().without_self_interference(fd_fraction=1.0, downlink_activity=0.0)

    @independent_of(*VARIANT_FIELDS)
    def geometry(self) -> "Network":
        """This network with ν, ε and noise at their defaults. Networks that share it share their drops."""
        return replace(self, **{name: getattr(Network, name) for name in VARIANT_FIELDS})

"""One spelling for each physical network, so that equal networks get equal hashes and equal digits.

Both the canonical form and the fingerprints walk the dataclasses' fields, so a new field is never forgotten.
"""

import hashlib
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache, lru_cache
from typing import Any, TypeVar

from fdcore.network.association_rules import Association, LinkRule
from fdcore.network.channel import Channel, LogNormal
from fdcore.network.memo import depends_on, independent_of, other_fields
from fdcore.network.model import RULE_FIELDS, VARIANT_FIELDS, Network
from fdcore.network.support import Support, unsupported
from fdcore.network.tier import Tier

T = TypeVar("T")

# The fields that format 1 spells in a fixed text. Each later one is appended when away from its default.
_FORMAT_1: Support = frozenset(
    {
        *("tiers.density", "tiers.power", "tiers.bias", "tiers.channel"),
        *("users.density", "users.power"),
        *("users.power_control", "users.power_control.target", "users.power_control.compensation"),
        *("path_loss_exponent", "path_loss_at_1m", "channel", "association", "downlink_activity"),
        *("fd_fraction", "self_interference", "noise"),
        *("Channel.fading", "Channel.shadowing", "LogNormal.sigma_db", "Receivers.user", "Receivers.bs"),
        *("Association.downlink", "Association.uplink", "LinkRule.weights", "LinkRule.random"),
        "LinkRule.mean_gain",
    }
)
_LABELS = frozenset({"tiers.name", "bandwidth"})  # they move no stored result
_SPELLED = _FORMAT_1 | _LABELS
_IMPAIRMENTS = tuple(name for name in VARIANT_FIELDS if name != "fd_fraction")
_PLAIN_NUMBERS = ("path_loss_exponent", "path_loss_at_1m", "downlink_activity")
_OFTEN_SWEPT = (*VARIANT_FIELDS, "users", *_PLAIN_NUMBERS)


@lru_cache(maxsize=4096)
def rounded(value: float) -> float:
    """To 12 digits, which hides the last-bit differences between spellings such as 1 W and 30 dBm."""
    return float(f"{value:.11e}") + 0.0


def digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


@cache
def _declared(block: type) -> list[tuple[str, Any, bool]]:
    """Each field's name, its default, and whether its numbers are real rather than whole."""
    return [(field.name, field.default, "float" in str(field.type)) for field in fields(block)]


def _rounded_fields(value: T, real: bool = False) -> T:
    """A copy with every real number rounded, at any depth. A value at its default is that default."""
    if isinstance(value, float) or (real and isinstance(value, int)):
        return rounded(value)  # type: ignore[return-value]
    if isinstance(value, tuple):
        return tuple(_rounded_fields(item, real) for item in value)  # type: ignore[return-value]
    block: Any = type(value)
    if not is_dataclass(value):
        return value
    changes = {}
    for name, default, is_real in _declared(block):
        if (item := getattr(value, name)) is not default:
            item = _rounded_fields(item, is_real)
            at_default = default is not MISSING and item == _rounded_fields(default, is_real)
            changes[name] = default if at_default else item
    return replace(value, **changes)  # type: ignore[type-var]


def _spelling(value: Any) -> str:
    """A text for a rounded value. It leaves out fields at their defaults, so adding one changes no text."""
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, tuple):
        return f"({' '.join(map(_spelling, value))})"
    if not is_dataclass(value):
        return str(value)
    block: Any = type(value)
    own = [name for name, default, _ in _declared(block) if getattr(value, name) != default]
    return f"{type(value).__name__}({' '.join(f'{name}={_spelling(getattr(value, name))}' for name in own)})"


@lru_cache(maxsize=1024)
def _channel_text(channel: Channel) -> str:
    channel = _rounded_fields(channel)
    law = [type(channel.fading).__name__, *vars(channel.fading).values(), channel.shadowing.sigma_db]
    return " ".join(map(str, law))


def _weights(rule: LinkRule) -> list[float]:
    largest = max(rule.weights)
    return [rounded(weight / largest) for weight in rule.weights]


def _tier_values(network: Network) -> list[tuple[float, float, float, float, str]]:
    """Each tier's density, power, downlink weight, uplink weight and channel."""
    if any(rounded(value) != value for tier in network.tiers for value in (tier.power, tier.bias)):
        # Round before the weights are derived, or digits past the twelfth could tip theirs.
        tiers = (replace(tier, power=rounded(tier.power), bias=rounded(tier.bias)) for tier in network.tiers)
        network = replace(network, tiers=tuple(tiers))
    weights = _weights(network.rules.downlink), _weights(network.rules.uplink)
    return [
        (rounded(tier.density), float(tier.power), downlink, uplink, _channel_text(channel))
        for tier, downlink, uplink, channel in zip(network.tiers, *weights, network.channels, strict=True)
    ]


def tier_order(network: Network) -> list[int]:
    """For each tier of `canonical(network)`, its place in `network.tiers`.

    What places the sites ranks first, so that the order, and with it a drop, survives a change of power.
    """
    values = _tier_values(network)

    def rank(number: int) -> tuple[Any, ...]:
        tier, (density, *rest) = network.tiers[number], values[number]
        own = replace(tier, name="", bias=1.0, channel=None, propagation=replace(tier.propagation, tiers=()))
        return (
            density,
            _spelling(_rounded_fields(tier.layout)),
            tier.height,
            rest,
            _spelling(_rounded_fields(own)),
        )

    densities = [density for density, *_ in values]
    distinct = len(set(densities)) == len(densities)
    return sorted(range(len(values)), key=densities.__getitem__ if distinct else rank)


def canonical(network: Network) -> Network:
    """The same network with values rounded, tiers unnamed and sorted, and presets and biases spelled out."""
    values, order, users = _tier_values(network), tier_order(network), network.users

    def tier(number: int) -> Tier:
        own = network.tiers[number]
        toward = sorted(
            ((order.index(other), law) for other, law in own.propagation.tiers), key=lambda x: x[0]
        )
        propagation = replace(own.propagation, tiers=tuple(toward))
        return replace(own, name="", bias=1.0, channel=network.channels[number], propagation=propagation)

    def rule(original: LinkRule, column: int) -> LinkRule:
        return replace(original, weights=tuple(float(values[number][column]) for number in order))

    if users.hot_spots:
        users = replace(users, hot_spots=replace(users.hot_spots, tier=order.index(users.hot_spots.tier)))
    uplink = None if network.coupled else rule(network.rules.uplink, 3)
    if plugin := network.plugin_association:
        plugin = replace(plugin, tier_numbers=tuple(plugin.tier_numbers[number] for number in order))
    association = Association(rule(network.rules.downlink, 2), uplink, plugin)
    tiers, neighbour = tuple(map(tier, order)), network.neighbour
    if neighbour:
        places: dict[int | None, int] = {number: place for place, number in enumerate(order)}
        twins = neighbour.twins_in(network)
        twins = tuple(places.get(twins[number]) for number in tier_order(neighbour.network))
        neighbour = replace(neighbour, network=canonical(neighbour.network), twins=twins)
    # The two networks must agree at every step, so ours is rounded before it gets its neighbour back.
    ours = replace(network, tiers=tiers, users=users, association=association, bandwidth=None, neighbour=None)
    ours = _rounded_fields(ours)
    return replace(ours, neighbour=_rounded_fields(neighbour)) if neighbour else ours


def fingerprints(network: Network) -> tuple[str, str]:
    """Texts that are equal just when the physics is: one of the geometry, and one of VARIANT_FIELDS.

    They name stored results, so their form is fixed.
    """
    return _geometry_text(network), _variant_text(network)


def _fields_but(network: Network, names: tuple[str, ...]) -> tuple[str, ...]:
    block: type = type(network)
    return other_fields(block, names)


def _later_text(network: Network, only: tuple[str, ...]) -> str:
    """The settings of a canonical network that format 1 did not have."""
    text = ""
    for keys in unsupported(network, _SPELLED, only):
        value: Any = network
        for key in keys:
            value = value[key] if isinstance(key, int) else getattr(value, key)
        text += f" {'.'.join(map(str, keys))}={_spelling(value)}"
    return text


@independent_of(*VARIANT_FIELDS)
def _geometry_text(network: Network) -> str:
    text = f"{_tiers_text(network)} {_numbers_text(network)}"
    if _has_later_settings(network) or _has_later_users(network):
        network = canonical(network)
        # It names tiers by position, so their order counts.
        if later := _later_text(network, _fields_but(network, VARIANT_FIELDS)):
            text += f"{later} {_spelling(network.association)} {_tier_values(network)}"
    return text


@depends_on(*RULE_FIELDS)
def _tiers_text(network: Network) -> str:
    rules = (network.rules.downlink.random, network.rules.uplink.random)
    randoms = [rounded(part.sigma_db) if isinstance(part, LogNormal) else part for part in rules]
    return f"{sorted(_tier_values(network))} {randoms} {network.coupled} {_channel_text(network.channel)}"


@depends_on("users", *_PLAIN_NUMBERS)
def _numbers_text(network: Network) -> str:
    users, control = network.users, network.users.power_control
    numbers = [users.density, users.power, network.path_loss_exponent]
    numbers += [network.path_loss_at_1m, network.downlink_activity]
    return _digits(numbers + ([control.target, control.compensation] if control else []))


def _variant_text(network: Network) -> str:
    return f"{network.fd_fraction + 0.0:.11e} {_impairments_text(network)}"


@depends_on(*_IMPAIRMENTS)
def _impairments_text(network: Network) -> str:
    epsilon, noise = network.self_interference, network.noise
    text = _digits([epsilon.user, epsilon.bs, noise.user, noise.bs])
    if unsupported(network, _SPELLED, _IMPAIRMENTS):
        text += _later_text(_rounded_fields(network), _IMPAIRMENTS)
    return text


@independent_of(*_OFTEN_SWEPT)
def _has_later_settings(network: Network) -> bool:
    """Apart from its users, which a sweep varies independently of the tiers."""
    return bool(unsupported(network, _SPELLED, _fields_but(network, _OFTEN_SWEPT)))


@depends_on("users")
def _has_later_users(network: Network) -> bool:
    return bool(unsupported(network, _SPELLED, ("users",)))


def _digits(numbers: list[float]) -> str:
    return " ".join([f"{number + 0.0:.11e}" for number in numbers])


def drop_seed(network: Network, seed: int) -> int:
    """The seed of a Poisson network's drops. It leaves out ν, ε and noise, so those do not change them."""
    return int(digest(f"{seed} {fingerprints(network)[0]}"), 16)

"""One spelling for each physical network, so that equal networks get equal hashes and equal digits."""

import hashlib
from dataclasses import replace
from functools import lru_cache

from fdcore.network.association import Association, LinkRule
from fdcore.network.channel import Channel, LogNormal
from fdcore.network.model import Network, PowerControl, Receivers, Tier, Users


def rounded(value: float) -> float:
    """To 12 digits, which hides the last-bit differences between spellings such as 1 W and 30 dBm."""
    return float(f"{value:.11e}") + 0.0


def digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


@lru_cache(maxsize=1024)
def _channel(channel: Channel) -> Channel:
    fading = type(channel.fading)(*map(rounded, vars(channel.fading).values()))
    return Channel(fading, LogNormal(rounded(channel.shadowing.sigma_db)))


def _receivers(values: Receivers) -> Receivers:
    return Receivers(user=rounded(values.user), bs=rounded(values.bs))


def _weights(rule: LinkRule) -> list[float]:
    largest = max(rule.weights)
    return [rounded(weight / largest) for weight in rule.weights]


def _tier_values(network: Network) -> list[tuple[float, float, float, float, Channel]]:
    if any(rounded(value) != value for tier in network.tiers for value in (tier.power, tier.bias)):
        # Round before the weights are derived, or digits past the twelfth could tip theirs.
        tiers = (replace(tier, power=rounded(tier.power), bias=rounded(tier.bias)) for tier in network.tiers)
        network = replace(network, tiers=tuple(tiers))
    weights = _weights(network.rules.downlink), _weights(network.rules.uplink)
    return [
        (rounded(tier.density), float(tier.power), downlink, uplink, _channel(channel))
        for tier, downlink, uplink, channel in zip(network.tiers, *weights, network.channels, strict=True)
    ]


def _order(values: list[tuple[float, float, float, float, Channel]]) -> list[int]:
    return sorted(range(len(values)), key=lambda tier: (values[tier][:4], _describe(values[tier][4])))


@lru_cache(maxsize=1024)
def _describe(channel: Channel) -> str:
    law = [type(channel.fading).__name__, *vars(channel.fading).values(), channel.shadowing.sigma_db]
    return " ".join(map(str, law))


def tier_order(network: Network) -> list[int]:
    """For each tier of `canonical(network)`, its place in `network.tiers`."""
    return _order(_tier_values(network))


def canonical(network: Network) -> Network:
    """The same network with values rounded, tiers unnamed and sorted, and presets and biases spelled out."""
    values = _tier_values(network)
    densities, powers, downlink, uplink, channels = zip(
        *(values[tier] for tier in _order(values)), strict=True
    )

    def rule(weights: tuple[float, ...], original: LinkRule) -> LinkRule:
        random = original.random
        return LinkRule(
            weights, LogNormal(rounded(random.sigma_db)) if isinstance(random, LogNormal) else random
        )

    control = network.users.power_control
    if control:
        control = PowerControl(target=rounded(control.target), compensation=rounded(control.compensation))
    users = network.users
    return Network(
        tiers=tuple(
            Tier(density=density, power=power, channel=channel)
            for density, power, channel in zip(densities, powers, channels, strict=True)
        ),
        users=Users(density=rounded(users.density), power=rounded(users.power), power_control=control),
        path_loss_exponent=rounded(network.path_loss_exponent),
        channel=_channel(network.channel),
        association=Association(
            rule(downlink, network.rules.downlink),
            None if network.coupled else rule(uplink, network.rules.uplink),
        ),
        self_interference=_receivers(network.self_interference),
        fd_fraction=rounded(network.fd_fraction),
        path_loss_at_1m=rounded(network.path_loss_at_1m),
        noise=_receivers(network.noise),
        downlink_activity=rounded(network.downlink_activity),
    )


def fingerprints(network: Network) -> tuple[str, str]:
    """Texts that are equal just when the physics is: one of the geometry, and one of ν, ε and noise.

    They name stored results, so their form is fixed: a new setting may appear only away from its default.
    """
    values = _tier_values(network)
    tiers = sorted((*tier[:4], _describe(tier[4])) for tier in values)
    rules = (network.rules.downlink.random, network.rules.uplink.random)
    randoms = [rounded(part.sigma_db) if isinstance(part, LogNormal) else part for part in rules]
    users, control = network.users, network.users.power_control
    numbers = [users.density, users.power, network.path_loss_exponent]
    numbers += [network.path_loss_at_1m, network.downlink_activity]
    numbers += [control.target, control.compensation] if control else []
    geometry = (
        f"{tiers} {randoms} {network.coupled} {_describe(_channel(network.channel))} {_digits(numbers)}"
    )
    epsilon, noise = network.self_interference, network.noise
    return geometry, _digits([network.fd_fraction, epsilon.user, epsilon.bs, noise.user, noise.bs])


def _digits(numbers: list[float]) -> str:
    return " ".join([f"{number + 0.0:.11e}" for number in numbers])


def drop_seed(network: Network, seed: int) -> int:
    """The seed of a network's drops. It leaves out ν, ε and noise, so those do not change the drops."""
    return int(digest(f"{seed} {fingerprints(network)[0]}"), 16)

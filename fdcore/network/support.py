"""What each method models. A setting that a method does not list is refused, so a new one starts so."""

from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import cache, partial
from typing import Any

from fdcore.network.antenna import Antenna, Array
from fdcore.network.association_rules import Association, LinkRule
from fdcore.network.channel import Channel, LogNormal
from fdcore.network.checks import Keys, SettingError
from fdcore.network.memo import independent_of
from fdcore.network.model import Network, Receivers
from fdcore.network.users import PowerControl, Users

Support = frozenset[str]  # paths of fields, with no position after `tiers`

# A type that several settings share is listed once, under its own name.
_SHARED_TYPES = (Channel, LogNormal, Receivers, Association, LinkRule, Antenna, Array)
_SHARED_FIELDS: Support = frozenset(
    {
        *("Channel.fading", "Channel.shadowing", "LogNormal.sigma_db", "Receivers.user", "Receivers.bs"),
        *("Association.downlink", "Association.uplink", "LinkRule.weights", "LinkRule.random"),
        "LinkRule.mean_gain",
    }
)
# The last five change nothing by themselves: they matter only with settings that are listed further down.
PAPER_MODEL: Support = _SHARED_FIELDS | frozenset(
    {
        *("tiers.density", "tiers.power", "tiers.bias", "tiers.channel", "tiers.name"),
        *("users.density", "users.power"),
        *("path_loss_exponent", "path_loss_at_1m", "channel", "association"),
        *("self_interference", "fd_fraction", "noise", "downlink_activity"),
        *("bandwidth", "carrier", "co_site", "subband", "special_slot"),
    }
)
POISSON_MODEL: Support = PAPER_MODEL | {
    *("users.power_control", "users.power_control.target", "users.power_control.compensation"),
}
DEPLOYMENT_MODEL: Support = POISSON_MODEL | {
    *("tiers.height", "tiers.layout", "tiers.min_distance", "tiers.antenna", "tiers.propagation"),
    *("users.height", "users.duplex", "users.indoor", "users.hot_spots", "users.power_control.shadowing"),
    *("propagation", "max_distance", "area", "tiers.height_spread", "LinkRule.cell_power", "users.clusters"),
    *(f"Antenna.{field.name}" for field in fields(Antenna)),
    *("Array.rows", "Array.columns", "Array.tilt_deg", "Array.steer"),
    *("Array.row_spacing", "Array.subarray", "Array.split"),
}
TRAFFIC_MODEL: Support = DEPLOYMENT_MODEL | {
    "Array.nulls",
    "Array.rejection",
    "Association.plugin",
    "neighbour",
}
# Only what measures single slots takes these: the other tasks vary the network's ν and ε, or work them out.
TIER_DUPLEX: Support = frozenset({"tiers.fd_fraction", "tiers.self_interference"})


@cache
def _defaults(block: type, only: tuple[str, ...]) -> list[tuple[str, Any]]:
    return [(field.name, field.default) for field in fields(block) if not only or field.name in only]


def _unlisted(
    block: Any, support: Support, keys: Keys, path: str, only: tuple[str, ...] = ()
) -> Iterator[Keys]:
    for name, default in _defaults(block.__class__, only):
        value = getattr(block, name)
        if value is default or value == default:
            continue
        if name == "tiers":
            for number, tier in enumerate(value):
                yield from _unlisted(tier, support, ("tiers", number), "tiers.")
        elif name != "users" and path + name not in support:
            yield (*keys, name)
        elif isinstance(value, Users | PowerControl):
            yield from _unlisted(value, support, (*keys, name), f"{path}{name}.")
        elif isinstance(value, _SHARED_TYPES):
            shared = next(kind for kind in _SHARED_TYPES if isinstance(value, kind))
            yield from _unlisted(value, support, (*keys, name), f"{shared.__name__}.")


def unsupported(network: Network, support: Support, only: tuple[str, ...] = ()) -> list[Keys]:
    """The settings that are away from their defaults and not in `support`, in all fields or `only` some."""
    return list(_unlisted(network, support, (), "", only))


@cache
def _outside(support: Support) -> Callable[[Network], list[Keys]]:
    """`unsupported`, remembered, since each batch and each step of an analysis asks again."""
    return independent_of()(partial(unsupported, support=support))


def is_supported(network: Network, support: Support) -> bool:
    return not _outside(support)(network)


def require_support(network: Network, support: Support, method: str) -> None:
    for keys in _outside(support)(network):
        methods = {"use montecarlo": DEPLOYMENT_MODEL, "use the task file_traffic": TRAFFIC_MODEL}
        able = (remedy for remedy, model in methods.items() if keys not in unsupported(network, model))
        remedy = next(able, "leave it out")
        raise SettingError(keys, f"is a setting that {method} cannot model; {remedy}")

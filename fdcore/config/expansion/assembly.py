"""From merged settings to a `Network` in SI units."""

from collections.abc import Iterator
from typing import Any

from fdcore.config import limits
from fdcore.config.errors import did_you_mean
from fdcore.config.expansion.layers import Settings
from fdcore.config.keys.network import (
    LinkRuleBlock,
    NetworkBlock,
    NoiseBlock,
    SelfInterferenceBlock,
    TierBlock,
    fading_law,
)
from fdcore.config.syntax.block import Block
from fdcore.config.syntax.quantities import from_db
from fdcore.network import (
    Association,
    Channel,
    LinkRule,
    LogNormal,
    Network,
    PowerControl,
    Receivers,
    Tier,
    Users,
)

THERMAL_NOISE = 1e-3 * from_db(-174)  # W/Hz
M2_PER_KM2 = 1e6


def _defaults(block: type[Block]) -> Settings:
    return {key: field.default for key, field in block.model_fields.items()}


_NETWORK, _TIER, _RULE = _defaults(NetworkBlock), _defaults(TierBlock), _defaults(LinkRuleBlock)
_NOISE, _RESIDUAL = _defaults(NoiseBlock), _defaults(SelfInterferenceBlock)

Gap = tuple[tuple[str, ...], str]  # the keys of a fault, and its problem


def gaps(settings: Settings) -> Iterator[Gap]:
    """What keeps merged settings from being a whole network."""
    named = settings.get("tiers", {})
    tiers = {name: tier for name, tier in named.items() if tier is not None}
    if not tiers:
        yield ("tiers",), "the network needs a tier; add one such as `macro: {density: 1, power: 40 W}`"
    if len(tiers) > limits.TIERS:
        yield ("tiers",), f"the network has {len(tiers)} tiers; keep to the limit of {limits.TIERS}"
    for name, tier in tiers.items():
        yield from _missing(("tiers", name), tier, density="50", power="30 dBm")
    if "users" not in settings:
        yield ("users",), "is missing; add `users: {density: 500, power: 100 mW}` to the network"
    else:
        yield from _missing(("users",), settings["users"], density="500", power="100 mW")
        if (control := settings["users"].get("power_control")) is not None:
            yield from _missing(("users", "power_control"), control, target="-80 dBm", compensation="0.8")
    if isinstance(rule := settings.get("association"), dict):
        yield from _missing(("association",), rule, downlink="{weights: {...}}", uplink="downlink")
    for link, part in rules(settings).items():
        for name in part.get("weights", ()):
            if name not in named:
                keys = ("association", link, "weights", name)
                yield keys, f"the network has no such tier; {did_you_mean(name, tiers)}"
    for end, noise in (settings.get("noise") or {}).items():
        if isinstance(noise, dict) and not settings.get("bandwidth"):
            yield ("noise", end, "figure"), "a noise figure needs the `bandwidth`; add `bandwidth: 20 MHz`"


def rules(settings: Settings) -> dict[str, Settings]:
    """The rules that are spelled out, by link."""
    association = settings.get("association")
    parts = association.items() if isinstance(association, dict) else ()
    return {link: rule for link, rule in parts if isinstance(rule, dict)}


def _missing(keys: tuple[str, ...], block: Settings, **examples: str) -> Iterator[Gap]:
    for key, example in examples.items():
        if key not in block:
            yield (*keys, key), f"is missing; add it, as in `{key}: {example}`"


def with_defaults(settings: Settings) -> Settings:
    full = _NETWORK | settings
    full["tiers"] = {name: _TIER | tier for name, tier in (full["tiers"] or {}).items() if tier is not None}
    full["self_interference"] = _RESIDUAL | (full["self_interference"] or {})
    full["noise"] = _NOISE | (full["noise"] or {})
    return full


def assemble(settings: Settings) -> Network:
    """The network of settings that have no gaps."""
    full = with_defaults(settings)
    tiers = tuple(_tier(name, tier, full) for name, tier in full["tiers"].items())
    users, control = full["users"], full["users"].get("power_control")
    residual, noise = full["self_interference"], full["noise"]
    bandwidth = full["bandwidth"] and float(full["bandwidth"])
    return Network(
        tiers=tiers,
        users=Users(
            density=users["density"] / M2_PER_KM2,
            power=float(users["power"]),
            power_control=control
            and PowerControl(target=float(control["target"]), compensation=float(control["compensation"])),
        ),
        path_loss_exponent=float(full["path_loss_exponent"]),
        channel=_channel(full["fading"], full["shadowing"]),
        association=_association(full["association"], tiers),
        self_interference=Receivers(user=float(residual["user"]), bs=float(residual["bs"])),
        fd_fraction=float(full["fd_fraction"]),
        path_loss_at_1m=from_db(full["path_loss_at_1m"]),
        noise=Receivers(user=noise_power(noise["user"], bandwidth), bs=noise_power(noise["bs"], bandwidth)),
        downlink_activity=float(full["downlink_activity"]),
        bandwidth=bandwidth,
    )


def noise_power(setting: Any, bandwidth: float) -> float:
    return float(THERMAL_NOISE * bandwidth * setting["figure"] if isinstance(setting, dict) else setting)


def _channel(fading: Any, shadowing: float) -> Channel:
    return Channel(fading_law(fading), LogNormal(float(shadowing)))


def _tier(name: str, tier: Settings, network: Settings) -> Tier:
    fading, shadowing = tier["fading"], tier["shadowing"]
    channel = None
    if fading is not None or shadowing is not None:
        channel = _channel(
            fading or network["fading"], network["shadowing"] if shadowing is None else shadowing
        )
    return Tier(
        density=tier["density"] / M2_PER_KM2,
        power=float(tier["power"]),
        bias=float(tier["bias"]),
        channel=channel,
        name=name,
    )


def _association(setting: str | Settings, tiers: tuple[Tier, ...]) -> str | Association:
    if isinstance(setting, str):
        return setting
    uplink = setting["uplink"]
    return Association(
        _rule(setting["downlink"], tiers), None if uplink == "downlink" else _rule(uplink, tiers)
    )


def _rule(settings: Settings, tiers: tuple[Tier, ...]) -> LinkRule:
    rule = _RULE | settings
    random = rule["random"]
    return LinkRule(
        tuple(float(rule["weights"].get(tier.name) or 1) for tier in tiers),
        LogNormal(float(random["lognormal"])) if isinstance(random, dict) else random,
    )

"""What is modelled: frozen types, channel laws and association. No I/O."""

from fdcore.network.association import ASSOCIATION_PRESETS, Association, LinkRule, RandomPart
from fdcore.network.channel import Channel, LogNormal
from fdcore.network.fading import FADING_LAWS, RAYLEIGH, Fading, Nakagami, NoFading, Rician
from fdcore.network.model import Network, PowerControl, Receivers, Tier, Users
from fdcore.network.types import (
    LINKS,
    BeyondLimitsError,
    BoolArray,
    Estimate,
    FloatArray,
    IntArray,
    Link,
    PerLink,
)

__all__ = [
    "ASSOCIATION_PRESETS",
    "FADING_LAWS",
    "LINKS",
    "RAYLEIGH",
    "Association",
    "BeyondLimitsError",
    "BoolArray",
    "Channel",
    "Estimate",
    "Fading",
    "FloatArray",
    "IntArray",
    "Link",
    "LinkRule",
    "LogNormal",
    "Nakagami",
    "Network",
    "NoFading",
    "PerLink",
    "PowerControl",
    "RandomPart",
    "Receivers",
    "Rician",
    "Tier",
    "Users",
]

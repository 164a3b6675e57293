"""What is modelled: frozen types, channel laws and association. No I/O."""

from fdcore.network.antenna import Antenna, Array, Pattern, Suppression
from fdcore.network.association_rules import ASSOCIATION_PRESETS, Association, LinkRule, RandomPart
from fdcore.network.channel import Channel, LogNormal
from fdcore.network.checks import SettingError
from fdcore.network.fading import FADING_LAWS, RAYLEIGH, Fading, Nakagami, NoFading, Rician
from fdcore.network.layout import Area, Grid, HardCore, Hexagonal, Layout, Poisson, Sites
from fdcore.network.model import Network, Receivers, Subband
from fdcore.network.named_laws import NAMED_LAWS
from fdcore.network.neighbour import Leakage, Neighbour
from fdcore.network.propagation import Breakpoint, Ends, Law, PowerLaw, Propagation, TierPropagation
from fdcore.network.tier import Tier, TierSelfInterference
from fdcore.network.types import (
    DL,
    LINKS,
    UL,
    BeyondLimitsError,
    BoolArray,
    Estimate,
    FloatArray,
    IntArray,
    Link,
    PerLink,
)
from fdcore.network.users import Clusters, HotSpots, Indoor, PowerControl, Users

__all__ = [
    "ASSOCIATION_PRESETS",
    "DL",
    "FADING_LAWS",
    "LINKS",
    "NAMED_LAWS",
    "RAYLEIGH",
    "UL",
    "Antenna",
    "Area",
    "Array",
    "Association",
    "BeyondLimitsError",
    "BoolArray",
    "Breakpoint",
    "Channel",
    "Clusters",
    "Ends",
    "Estimate",
    "Fading",
    "FloatArray",
    "Grid",
    "HardCore",
    "Hexagonal",
    "HotSpots",
    "Indoor",
    "IntArray",
    "Law",
    "Layout",
    "Leakage",
    "Link",
    "LinkRule",
    "LogNormal",
    "Nakagami",
    "Neighbour",
    "Network",
    "NoFading",
    "Pattern",
    "PerLink",
    "Poisson",
    "PowerControl",
    "PowerLaw",
    "Propagation",
    "RandomPart",
    "Receivers",
    "Rician",
    "SettingError",
    "Sites",
    "Subband",
    "Suppression",
    "Tier",
    "TierPropagation",
    "TierSelfInterference",
    "Users",
]

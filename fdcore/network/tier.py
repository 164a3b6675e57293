"""A tier of base stations, in SI units."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from fdcore.network.antenna import Antenna
from fdcore.network.channel import Channel
from fdcore.network.checks import (
    SettingError,
    require_not_negative,
    require_positive,
    require_share,
)
from fdcore.network.layout import Layout, Poisson, Sites
from fdcore.network.propagation import (
    TierPropagation,
)
from fdcore.network.types import Link


@dataclass(frozen=True, kw_only=True)
class TierSelfInterference:
    """ε in one tier's cells: at their users, at their BSs, and between sectors. None is the network's."""

    user: float | None = None
    bs: float | None = None
    co_site: float | None = None

    def __post_init__(self) -> None:
        require_share(self, "user", "bs", "co_site")

    def of(self, link: Link) -> float | None:
        """The value at the end that receives `link`."""
        return self.user if link == "dl" else self.bs


@dataclass(frozen=True, kw_only=True)
class Tier:
    """Like base stations (BSs). `density` counts sites. A setting that is None follows the network's."""

    density: float
    power: float
    bias: float = 1.0
    channel: Channel | None = None
    name: str = field(default="", compare=False)
    height: float = 0.0
    layout: Layout = Poisson()
    min_distance: float = 0.0  # users nearer than this to a site, on the ground, are removed
    antenna: Antenna = Antenna()
    propagation: TierPropagation = TierPropagation()
    height_spread: float = 0.0  # each site's height is uniform within this of `height`
    fd_fraction: float | None = None
    self_interference: TierSelfInterference = TierSelfInterference()

    def __post_init__(self) -> None:
        require_share(self, "fd_fraction")
        require_positive(self, "density", "power", "bias")
        require_not_negative(self, "height", "min_distance", "height_spread")
        if self.height_spread > self.height:
            raise SettingError(
                ("height_spread",),
                f"would put sites underground; keep it within the `height`, {self.height:g} m",
            )
        # With no pattern whose peak it would move, a tilt of 0 is the default, and must have its key.
        patterns = getattr(self.layout, "patterns", ())
        if self.antenna.tilt_deg == 0 and not (self.antenna.pattern or patterns):
            object.__setattr__(self, "antenna", replace(self.antenna, tilt_deg=None))

    def with_power_scaled(self, factor: float) -> "Tier":
        """With that factor on its power, and on those of its table."""
        layout = self.layout.with_power_scaled(factor) if isinstance(self.layout, Sites) else self.layout
        return replace(self, power=factor * self.power, layout=layout)

    def _tabled_heights(self, otherwise: float) -> list[float]:
        if not (isinstance(self.layout, Sites) and self.layout.cells):
            return [otherwise]
        return list(np.nan_to_num(self.layout.rows["height"], nan=otherwise).tolist())

    @property
    def mean_height(self) -> float:
        """`height`, unless a cell table gives others."""
        return math.fsum(heights := self._tabled_heights(self.height)) / len(heights)

    @property
    def lowest(self) -> float:
        """No site is lower than this."""
        return min(self._tabled_heights(self.height - self.height_spread))

"""The kinds of value that keys in several files take."""

from collections.abc import Iterator
from typing import Annotated

from fdcore.config.errors import did_you_mean
from fdcore.config.syntax import quantities
from fdcore.config.syntax.block import Gap, Settings, number
from fdcore.network import LogNormal

Power = Annotated[float, number(quantities.POWER)]
Density = Annotated[float, number(quantities.DENSITY)]
Weight = Annotated[float, number(quantities.WEIGHT)]
Fraction = Annotated[float, number(quantities.FRACTION)]
Spread = Annotated[float, number(quantities.SPREAD, lambda sigma_db: LogNormal(float(sigma_db)))]
Residual = Annotated[float, number(quantities.RESIDUAL)]
Loss = Annotated[float, number(quantities.LOSS)]
Attenuation = Annotated[float, number(quantities.ATTENUATION)]
Distance = Annotated[float, number(quantities.DISTANCE)]
Clearance = Annotated[float, number(quantities.CLEARANCE)]
Height = Annotated[float, number(quantities.HEIGHT)]


def tier_names(network: Settings) -> list[str]:
    """In the order of the network's tiers, without those that a layer removed."""
    return [name for name, tier in network.get("tiers", {}).items() if tier is not None]


def unknown_tiers(key: str, settings: Settings, network: Settings) -> Iterator[Gap]:
    """The entries of a mapping by tier that name no tier. One for a removed tier goes with that tier."""
    for name in settings.get(key) or ():
        if name not in network.get("tiers", ()):
            yield (key, name), f"the network has no such tier; {did_you_mean(name, tier_names(network))}"

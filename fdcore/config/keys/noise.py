"""`noise`: a power or a noise figure at each kind of receiver."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from fdcore.config.syntax import quantities
from fdcore.config.syntax.block import Block, Gap, OneOf, OrScalar, Settings, number, scalar_default
from fdcore.network import Receivers


class NoiseFigure(OneOf):
    figure: Annotated[float, number(quantities.NOISE_FIGURE)] = scalar_default(None)
    """Noise figure over -174 dBm/Hz: 9 dB. Needs `bandwidth`."""

    @classmethod
    def gaps(cls, settings: Settings, network: Settings) -> Iterator[Gap]:
        if not network.get("bandwidth"):
            yield ("figure",), "a noise figure needs the `bandwidth`; add `bandwidth: 20 MHz`"

    @classmethod
    def build(cls, fields: dict[str, Any], network: Settings) -> float:
        return float(quantities.THERMAL_NOISE * network["bandwidth"] * fields["figure"])


Noise = Annotated[NoiseFigure, OrScalar(number(quantities.NOISE))]


class NoiseBlock(Block):
    """Noise power at each receiver, over the whole band."""

    builds: ClassVar = Receivers

    user: Noise = scalar_default(0.0)
    """At the user: -95 dBm or {figure: 9 dB}. A bare number is watts."""
    bs: Noise = scalar_default(0.0)
    """At the base station: -99 dBm or {figure: 5 dB}. A bare number is watts."""

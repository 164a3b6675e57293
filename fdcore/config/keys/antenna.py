"""A tier's `antenna`: sectors, the pattern of one element, and an array of elements."""

from typing import Annotated, Any, ClassVar

from fdcore.config.keys.values import Attenuation
from fdcore.config.syntax import quantities
from fdcore.config.syntax.block import Block, Into, Removable, Settings, number
from fdcore.network import Antenna, Array

Tilt = Annotated[float, number(quantities.TILT), Into("tilt_deg")]
Beamwidth = Removable[Annotated[float, number(quantities.BEAMWIDTH)]]
Elements = Annotated[float, number(quantities.ELEMENTS)]


class BeamwidthBlock(Block):
    """The 3 dB beamwidths of one element. A plane that is left out has no pattern."""

    horizontal: Annotated[Beamwidth, Into("horizontal_deg")] = None
    vertical: Annotated[Beamwidth, Into("vertical_deg")] = None


class ArrayBlock(Block):
    """A planar array of elements half a wavelength apart."""

    builds: ClassVar = Array

    rows: Elements = Array.rows
    columns: Elements = Array.columns
    tilt: Tilt = Array.tilt_deg
    """Of a fixed beam, downward: 12°."""
    steer: bool = Array.steer
    """Point the beam at the scheduled user."""


class AntennaBlock(Block):
    """The antennas of a site. By default there is one, which is isotropic."""

    remedies: ClassVar = dict.fromkeys(("rows", "columns", "steer"), "move it under `array`") | {
        "height": "move it up into the tier",
        "downtilt": "did you mean `tilt`?",
    }

    gain: Annotated[float, number(quantities.GAIN), Into("gain_db")] = Antenna.gain_db
    """Of one element, at its peak: 8 dBi."""
    sectors: Annotated[float, number(quantities.SECTORS)] = Antenna.sectors
    """Each is a base station with the tier's power."""
    beamwidth: Removable[BeamwidthBlock] = None
    tilt: Tilt = Antenna.tilt_deg
    """Of the element's pattern, downward."""
    max_attenuation: Annotated[Attenuation, Into("max_attenuation_db")] = Antenna.max_attenuation_db
    """The most that an element's gain falls below its peak, in dB."""
    vertical_side_lobe: Annotated[Attenuation, Into("vertical_side_lobe_db")] = Antenna.vertical_side_lobe_db
    """The most that it falls in the vertical plane alone, in dB."""
    array: Removable[ArrayBlock] = None

    @classmethod
    def build(cls, fields: dict[str, Any], network: Settings) -> Antenna:
        beamwidths = fields.pop("beamwidth", {})
        return Antenna(**fields, **beamwidths)

"""A site's antennas: sectors, an element's pattern (3GPP TR 38.901, table 7.3-1) and an array of elements."""

import math
from dataclasses import dataclass

import numpy as np

from fdcore.network.checks import require, require_not_negative, require_positive
from fdcore.network.types import FloatArray


def array_factor(elements: int, offset: FloatArray) -> FloatArray:
    """sin²(Nπx/2)/(N·sin²(πx/2)): the gain of N elements half a wavelength apart.

    x is the direction's sine less the beam's. The factor is N at x = 0, and repeats with period 2.
    """
    half = (np.mod(offset + 1, 2) - 1) / 2
    return np.asarray(elements * (np.sinc(elements * half) / np.sinc(half)) ** 2)


@dataclass(frozen=True, kw_only=True)
class Array:
    """A planar array. A steered one points at the scheduled user; a fixed one, `tilt_deg` downward."""

    rows: int = 1
    columns: int = 1
    tilt_deg: float = 0.0
    steer: bool = False

    def __post_init__(self) -> None:
        for name in ("rows", "columns"):
            count = getattr(self, name)
            require(count >= 1 and count == int(count), name, count, "a whole number, 1 or more")


@dataclass(frozen=True, kw_only=True)
class Antenna:
    """Each of the evenly spaced `sectors` is a BS with the tier's power. The default is isotropic.

    An element's gain is gain_db − min(horizontal_loss_db + vertical_loss_db, max_attenuation_db). The
    simulators tabulate the two losses, so a subclass with other patterns needs no kernel.
    """

    gain_db: float = 0.0
    sectors: int = 1
    horizontal_deg: float | None = None  # the 3 dB beamwidth; None is no pattern in that plane
    vertical_deg: float | None = None
    tilt_deg: float = 0.0
    max_attenuation_db: float = 30.0
    vertical_side_lobe_db: float = 30.0
    array: Array = Array()

    def __post_init__(self) -> None:
        whole = self.sectors >= 1 and self.sectors == int(self.sectors)
        require(whole, "sectors", self.sectors, "a whole number, 1 or more")
        require_positive(self, "horizontal_deg", "vertical_deg")
        require_not_negative(self, "max_attenuation_db", "vertical_side_lobe_db")

    def horizontal_loss_db(self, azimuth_deg: FloatArray) -> FloatArray:
        """12(φ/beamwidth)², for φ from boresight, between −180° and 180°."""
        return 12 * (azimuth_deg / (self.horizontal_deg or math.inf)) ** 2

    def vertical_loss_db(self, downward_deg: FloatArray) -> FloatArray:
        """min(12((θ − tilt)/beamwidth)², side lobe), for θ below the horizon."""
        off_axis = (downward_deg - self.tilt_deg) / (self.vertical_deg or math.inf)
        return np.minimum(12 * off_axis**2, self.vertical_side_lobe_db)

    def gain(self, azimuth_deg: FloatArray, downward_deg: FloatArray) -> FloatArray:
        """One sector's linear gain, with the beam of a fixed array."""
        loss_db = self.horizontal_loss_db(azimuth_deg) + self.vertical_loss_db(downward_deg)
        element = 10 ** ((self.gain_db - np.minimum(loss_db, self.max_attenuation_db)) / 10)
        azimuth, downward, array = np.radians(azimuth_deg), np.radians(downward_deg), self.array
        rows = array_factor(array.rows, np.sin(downward) - math.sin(math.radians(array.tilt_deg)))
        return np.asarray(element * rows * array_factor(array.columns, np.cos(downward) * np.sin(azimuth)))

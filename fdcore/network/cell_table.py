"""The cells of a tier on given sites, with what its table lacks taken from the tier."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fdcore.network.antenna import Antenna
from fdcore.network.layout import Sites
from fdcore.network.tier import Tier
from fdcore.network.types import BoolArray, FloatArray, IntArray


class TierCells(NamedTuple):
    """One entry a cell, by site."""

    site: IntArray  # in the layout's `places`
    azimuth_deg: FloatArray  # the bearing, clockwise from north
    turns: BoolArray  # whether each drop turns the site's sectors at random, from that bearing
    height: FloatArray  # of its site, which is the mean of its cells'
    spread: FloatArray  # each drop draws the height within this of `height`
    tilt_deg: FloatArray  # of the array's beam if it has several rows, and otherwise of the element's
    mechanical_tilt_deg: FloatArray
    power: FloatArray  # watts
    antenna: IntArray  # in `antennas`
    antennas: tuple[Antenna, ...]  # the tier's, and then the tier's with each pattern of the table

    def antenna_of(self, cell: int) -> Antenna:
        """A cell's antenna, with both of its tilts."""
        antenna, tilt = self.antennas[int(self.antenna[cell])], float(self.tilt_deg[cell])
        antenna = replace(antenna, mechanical_tilt_deg=float(self.mechanical_tilt_deg[cell]))
        if antenna.array.rows > 1:
            return replace(antenna, array=replace(antenna.array, tilt_deg=tilt))
        return replace(antenna, tilt_deg=tilt)


def electrical_tilt(antenna: Antenna) -> float:
    """The one of an antenna's tilts that a table's `tilt` sets, in degrees."""
    return antenna.array.tilt_deg if antenna.array.rows > 1 else antenna.peak_deg


@lru_cache(maxsize=64)
def planned_cells(tier: Tier) -> TierCells:
    """The cells of a tier's table. Without one, those of one site, which stands for all."""
    layout = tier.layout if isinstance(tier.layout, Sites) and tier.layout.cells else None
    layout = layout or Sites.at([0, 0], tier.layout.aligned)
    return _resolved(tier, layout)


@lru_cache(maxsize=64)
def tier_cells(tier: Tier) -> TierCells:
    """Every cell of a tier whose layout is `Sites`."""
    assert isinstance(tier.layout, Sites)
    return _resolved(tier, tier.layout)


def _resolved(tier: Tier, layout: Sites) -> TierCells:
    antenna, rows = tier.antenna, layout.rows
    copies = np.where(np.isnan(rows["azimuth"]), antenna.sectors, 1)
    sector = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
    rows = np.repeat(rows, copies)

    def filled(name: str, otherwise: FloatArray | float) -> FloatArray:
        return np.where(np.isnan(rows[name]), otherwise, rows[name])

    site, pattern = rows["site"], rows["pattern"] + 1
    antennas = (antenna, *(replace(antenna, pattern=own) for own in layout.patterns))
    first = 90.0 if antenna.azimuth_deg is None else antenna.azimuth_deg
    heights = np.bincount(site, filled("height", tier.height) - tier.height) / np.bincount(site) + tier.height
    return TierCells(
        site=site,
        azimuth_deg=filled("azimuth", first - 360 * sector / antenna.sectors) % 360,
        turns=np.isnan(rows["azimuth"]) & (antenna.azimuth_deg is None and not layout.aligned),
        height=heights[site],
        spread=np.where(np.bincount(site, ~np.isnan(rows["height"]))[site] > 0, 0.0, tier.height_spread),
        tilt_deg=filled("tilt", np.array([electrical_tilt(own) for own in antennas])[pattern]),
        mechanical_tilt_deg=filled("mechanical_tilt", antenna.mechanical_tilt_deg),
        power=filled("power", tier.power),
        antenna=pattern,
        antennas=antennas,
    )


def mean_sectors(tier: Tier) -> float:
    """Cells for each site."""
    if isinstance(tier.layout, Sites) and tier.layout.cells:
        return len(tier_cells(tier).site) / len(tier.layout.places)
    return tier.antenna.sectors


def cell_density(tier: Tier) -> float:
    """Cells for each m²."""
    return tier.density * mean_sectors(tier)


def has_bearings(tier: Tier) -> bool:
    """Whether it matters which way the tier's cells face."""
    antenna, has_table = tier.antenna, isinstance(tier.layout, Sites) and bool(tier.layout.cells)
    shaped = antenna.horizontal_deg or antenna.pattern or antenna.mechanical_tilt_deg
    return bool(has_table or shaped or antenna.sectors > 1 or antenna.array.columns > 1)
